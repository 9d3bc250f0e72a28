package bgen;

import java.io.ByteArrayOutputStream;
import java.util.Arrays;
import javacard.framework.APDU;
import javacard.framework.APDUException;

/**
 * The APDU object of a small card: a 133-byte buffer, and data that arrives in blocks. Instrumented
 * code calls these methods in place of those of {@link APDU}.
 */
public final class Port {
    static final byte[] BUFFER = new byte[133];
    private static final int HEADER = 5;
    private static final int LONGEST_RESPONSE = 256;
    /** What the buffer holds where the command put nothing, so that code which reads it goes wrong. */
    private static final byte LITTER = (byte) 0xA5;

    /** Whether the reader speaks T=0 rather than T=1. */
    static boolean byteProtocol;
    /** The most bytes that arrive at once. */
    static int block = 128;

    private static final ByteArrayOutputStream SENT = new ByteArrayOutputStream();
    private static byte[] data;
    private static int received;
    private static int expected;
    private static int announced;
    private static byte state;
    private static boolean whole;

    private Port() {
    }

    static boolean hasData(byte[] command) {
        return command.length > HEADER;
    }

    /** The Le of a command, or 0 if it has none. */
    static int expectedBy(byte[] command) {
        int before = hasData(command) ? HEADER + (command[4] & 0xFF) : HEADER - 1;
        if (command.length <= before) {
            return 0;
        }
        return command[before] == 0 ? LONGEST_RESPONSE : command[before] & 0xFF;
    }

    static void open(byte[] command) {
        Arrays.fill(BUFFER, LITTER);
        System.arraycopy(Arrays.copyOf(command, HEADER), 0, BUFFER, 0, HEADER);
        int length = hasData(command) ? command[4] & 0xFF : 0;
        data = length == 0 ? new byte[0] : Arrays.copyOfRange(command, HEADER, HEADER + length);
        // T=0 has one length byte: it cannot carry Le after data, nor tell no Le from 256.
        boolean hidden = byteProtocol && command.length != HEADER;
        expected = hidden ? LONGEST_RESPONSE : expectedBy(command);
        received = 0;
        announced = 0;
        whole = false;
        state = APDU.STATE_INITIAL;
        SENT.reset();
    }

    static byte[] sent() {
        if (SENT.size() < announced) {
            Memory.raise(Halt.violation("fewer bytes are sent than setOutgoingLength announced"));
        }
        return SENT.toByteArray();
    }

    private static void require(boolean condition, short reason) {
        if (!condition) {
            APDUException.throwIt(reason);
        }
    }

    public static byte[] getBuffer(APDU apdu) {
        return BUFFER;
    }

    public static byte[] getCurrentAPDUBuffer() {
        return BUFFER;
    }

    public static byte getProtocol() {
        return byteProtocol ? APDU.PROTOCOL_T0 : APDU.PROTOCOL_T1;
    }

    public static short getInBlockSize() {
        return (short) (byteProtocol ? 1 : Math.min(block, 32));
    }

    public static byte getCurrentState(APDU apdu) {
        return state;
    }

    public static boolean isCommandChainingCLA(APDU apdu) {
        return (BUFFER[0] & 0x10) != 0;
    }

    public static short getOffsetCdata(APDU apdu) {
        requireIncoming();
        return HEADER;
    }

    public static short getIncomingLength(APDU apdu) {
        requireIncoming();
        return (short) data.length;
    }

    private static void requireIncoming() {
        require(state == APDU.STATE_PARTIAL_INCOMING || state == APDU.STATE_FULL_INCOMING, APDUException.ILLEGAL_USE);
    }

    public static short setIncomingAndReceive(APDU apdu) {
        require(state == APDU.STATE_INITIAL, APDUException.ILLEGAL_USE);
        if (byteProtocol && data.length == 0 && BUFFER[4] != 0) {
            throw Memory.raise(Halt.violation("under T=0, the card waits for data that is not coming"));
        }
        state = APDU.STATE_PARTIAL_INCOMING;
        return receiveBytes(apdu, (short) HEADER);
    }

    public static short receiveBytes(APDU apdu, short offset) {
        requireIncoming();
        int left = data.length - received;
        int room = BUFFER.length - offset;
        require(offset >= 0 && room >= Math.min(left, getInBlockSize()), APDUException.BUFFER_BOUNDS);
        int count = Math.min(Math.min(left, block), room);
        System.arraycopy(data, received, BUFFER, offset, count);
        received += count;
        if (received == data.length) {
            state = APDU.STATE_FULL_INCOMING;
        }
        return (short) count;
    }

    public static short setOutgoing(APDU apdu) {
        require(state < APDU.STATE_OUTGOING, APDUException.ILLEGAL_USE);
        state = APDU.STATE_OUTGOING;
        return (short) expected;
    }

    public static short setOutgoingNoChaining(APDU apdu) {
        return setOutgoing(apdu);
    }

    public static void setOutgoingLength(APDU apdu, short length) {
        require(state == APDU.STATE_OUTGOING, APDUException.ILLEGAL_USE);
        require(length >= 0 && length <= LONGEST_RESPONSE, APDUException.BAD_LENGTH);
        announced = length;
        state = APDU.STATE_OUTGOING_LENGTH_KNOWN;
    }

    public static void sendBytes(APDU apdu, short offset, short length) {
        require(offset >= 0 && length >= 0 && offset + length <= BUFFER.length, APDUException.BUFFER_BOUNDS);
        send(BUFFER, offset, length);
    }

    /** A card may use the buffer to send another array, so what it held is lost. */
    public static void sendBytesLong(APDU apdu, byte[] from, short offset, short length) {
        Memory.requireWithin(from, offset, length);
        send(from, offset, length);
        Arrays.fill(BUFFER, LITTER);
    }

    public static void setOutgoingAndSend(APDU apdu, short offset, short length) {
        setOutgoing(apdu);
        setOutgoingLength(apdu, length);
        sendBytes(apdu, offset, length);
        whole = true;
    }

    private static void send(byte[] from, int offset, int length) {
        boolean open = state >= APDU.STATE_OUTGOING_LENGTH_KNOWN && !whole;
        require(open && SENT.size() + length <= announced, APDUException.ILLEGAL_USE);
        SENT.write(from, offset, length);
        state = SENT.size() == announced ? APDU.STATE_FULL_OUTGOING : APDU.STATE_PARTIAL_OUTGOING;
    }
}
