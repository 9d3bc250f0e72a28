package bgen;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Iterator;
import java.util.Map;
import javacard.framework.Applet;

/** Serves bgen over the standard streams: one line in, one line out. */
public final class Simulator {
    private static final BufferedReader REQUESTS =
        new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));

    private final Path classes;
    private final Map<String, Map<Cell, Object>> saved = new HashMap<>();
    private Class<? extends Applet> applet;
    private Card card;
    private Caller caller;

    private Simulator(Path classes) {
        this.classes = classes;
    }

    /** Takes the folder of the classes, and how many milliseconds a command may take. */
    public static void main(String[] arguments) {
        Simulator simulator = new Simulator(Paths.get(arguments[0]));
        Memory.patience = Long.parseLong(arguments[1]) * 1_000_000;
        String reply = "ok";
        while (true) {
            String[] request = converse(reply).split(" ", -1);
            try {
                reply = simulator.serve(request);
            } catch (Halt halt) {
                reply = halt.getMessage();
            } catch (ReflectiveOperationException | RuntimeException | LinkageError broken) {
                reply = "broken " + broken;
            }
        }
    }

    /** Ends the process once bgen has gone. */
    static String converse(String line) {
        byte[] bytes = (line.replace('\n', ' ').replace('\r', ' ') + "\n").getBytes(StandardCharsets.UTF_8);
        System.out.write(bytes, 0, bytes.length);
        System.out.flush();
        try {
            String reply = REQUESTS.readLine();
            if (reply == null) {
                System.exit(0);
            }
            return reply;
        } catch (IOException failed) {
            throw new UncheckedIOException(failed);
        }
    }

    private String serve(String[] request) throws ReflectiveOperationException {
        switch (request[0]) {
        case "install":
            return install(request[1], bytes(request[2]), bytes(request[3]));
        case "send":
            String response = hex(card.exchange(bytes(request[1])));
            Meter.writes += Memory.writes;
            return "ok " + response + " " + Memory.writes + " " + Memory.transactions;
        case "meter":
            return "ok " + Meter.read();
        case "residue":
            return "ok " + card.residue();
        case "line":
            Port.byteProtocol = request[1].equals("T=0");
            Port.block = Integer.parseInt(request[2]);
            return "ok";
        case "power":
            Memory.power = Long.parseLong(request[1]);
            return "ok";
        case "save":
            saved.put(request[1], card.snapshot());
            return "ok";
        case "restore":
            card.restore(saved.get(request[1]));
            return "ok";
        case "connect":
            caller = new Caller(new Instrumenter(classes, request[1], false).loadClass(request[1]));
            return caller.connect(new Channel(card, Integer.parseInt(request[2])), rest(request, 3));
        case "call":
            return caller.call(request[1], rest(request, 2));
        default:
            throw new IllegalArgumentException(request[0]);
        }
    }

    private String install(String name, byte[] aid, byte[] data) throws ClassNotFoundException {
        if (applet == null || !applet.getName().equals(name)) {
            applet = new Instrumenter(classes, name, true).loadClass(name).asSubclass(Applet.class);
        }
        saved.clear();
        card = new Card(aid);
        return "ok " + card.install(applet, data);
    }

    private static Iterator<String> rest(String[] words, int from) {
        return Arrays.asList(words).subList(from, words.length).iterator();
    }

    private static byte[] bytes(String hex) {
        byte[] bytes = new byte[hex.length() / 2];
        for (int index = 0; index < bytes.length; index++) {
            bytes[index] = (byte) Integer.parseInt(hex.substring(2 * index, 2 * index + 2), 16);
        }
        return bytes;
    }

    private static String hex(byte[] bytes) {
        StringBuilder text = new StringBuilder();
        for (byte each : bytes) {
            text.append(Character.forDigit(each >> 4 & 15, 16)).append(Character.forDigit(each & 15, 16));
        }
        return text.toString();
    }
}
