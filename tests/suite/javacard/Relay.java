import com.sun.javacard.apduio.Apdu;
import com.sun.javacard.apduio.CadClientInterface;
import com.sun.javacard.apduio.CadDevice;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.InetAddress;
import java.net.Socket;
import java.util.Arrays;

/** Starts cref, and passes it the commands on the standard input: one a line, in hexadecimal. */
public final class Relay {
    private static final int PORT = 9025;

    public static void main(String[] arguments) throws Exception {
        Process cref = new ProcessBuilder(arguments[0], "-s", "-p", "" + PORT)
            .redirectErrorStream(true).redirectOutput(ProcessBuilder.Redirect.DISCARD).start();
        try (Socket socket = connect()) {
            socket.setSoTimeout(60_000);
            socket.setTcpNoDelay(true);
            CadClientInterface card = CadDevice.getCadClientInstance(CadDevice.PROTOCOL_T1,
                new BufferedInputStream(socket.getInputStream()), new BufferedOutputStream(socket.getOutputStream()));
            card.powerUp();
            BufferedReader lines = new BufferedReader(new InputStreamReader(System.in));
            for (String line = lines.readLine(); line != null; line = lines.readLine()) {
                Apdu apdu = parse(line);
                card.exchangeApdu(apdu);
                StringBuilder response = new StringBuilder();
                for (int index = 0; apdu.dataOut != null && index < apdu.getLe(); index++) {
                    response.append(String.format("%02X", apdu.dataOut[index]));
                }
                System.out.println(response + String.format("%04X", apdu.getStatus()));
            }
        } finally {
            cref.destroyForcibly();
        }
    }

    private static Socket connect() throws IOException, InterruptedException {
        for (int attempt = 0; ; attempt++) {
            try {
                return new Socket(InetAddress.getLoopbackAddress(), PORT);
            } catch (IOException notYetListening) {
                if (attempt == 500) {
                    throw notYetListening;
                }
                Thread.sleep(20);
            }
        }
    }

    private static Apdu parse(String line) {
        byte[] bytes = new byte[line.length() / 2];
        for (int index = 0; index < bytes.length; index++) {
            bytes[index] = (byte) Integer.parseInt(line.substring(2 * index, 2 * index + 2), 16);
        }
        Apdu apdu = new Apdu();
        System.arraycopy(bytes, 0, apdu.command, 0, 4);
        int next = 4;
        if (bytes.length > 5) {
            next = 5 + (bytes[4] & 0xFF);
            apdu.setDataIn(Arrays.copyOfRange(bytes, 5, next));
        }
        if (next < bytes.length) {
            apdu.setLe(bytes[next] == 0 ? 256 : bytes[next] & 0xFF);
        }
        return apdu;
    }
}
