package bgen;

import java.math.BigInteger;
import java.util.Arrays;
import java.util.Iterator;

/** Stands for every basic machine: passes each call on to bgen, which gives the answer. */
public final class Script {
    /** The call whose inputs are being gathered. */
    private static StringBuilder call;
    private static Iterator<String> answer;

    private Script() {
    }

    public static void call(String channel) {
        flush();
        call = new StringBuilder(channel);
    }

    public static void put(long input) {
        call.append(' ').append(input);
    }

    /** A value past the range of long is past every type of the card too, so any such will do. */
    public static long next() {
        if (call != null) {
            answer = ask(take());
        }
        BigInteger value = new BigInteger(answer.next());
        return value.bitLength() < 64 ? value.longValue() : Long.MAX_VALUE;
    }

    /** A call without outputs is only known to be complete when something else happens. */
    static void flush() {
        if (call != null) {
            tell(take());
        }
    }

    /** Takes a channel followed by the inputs. */
    static Iterator<String> ask(String request) {
        Iterator<String> reply = Arrays.asList(Simulator.converse("ask " + request).split(" ")).iterator();
        if (!reply.next().equals("answer")) {
            throw Memory.raise(Halt.unanswered(reply.next()));
        }
        return reply;
    }

    static void tell(String request) {
        Simulator.converse("tell " + request);
    }

    private static String take() {
        String request = call.toString();
        call = null;
        return request;
    }
}
