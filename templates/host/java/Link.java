import java.io.ByteArrayOutputStream;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import javax.smartcardio.CardChannel;
import javax.smartcardio.CardException;
import javax.smartcardio.CommandAPDU;
import javax.smartcardio.ResponseAPDU;

/** Carries calls to one applet: selects it, chains long inputs and gathers long outputs. */
final class Link {
    /** The data that the smallest APDU buffer holds. */
    private static final int BLOCK = 128;
    private static final int SUCCESS = 0x9000;

    private final CardChannel channel;
    private final byte[] aid;
    /** Cleared while an exchange is under way: after one that broke off, a SELECT drops its remains. */
    private boolean ready;

    Link(CardChannel channel, byte[] aid) {
        this.channel = channel;
        this.aid = aid.clone();
    }

    static byte[] hex(String digits) {
        byte[] bytes = new byte[digits.length() / 2];
        for (int i = 0; i < bytes.length; i++) {
            bytes[i] = (byte) Integer.parseInt(digits.substring(2 * i, 2 * i + 2), 16);
        }
        return bytes;
    }

    static void requireLength(String name, int length, int wanted) throws Refusal {
        if (length != wanted) {
            throw new Refusal(name + " has an array of " + length + " cells where " + wanted + " are needed");
        }
    }

    void select() throws CardException {
        ready = false;
        int status = transmit(new CommandAPDU(logicalChannel(), 0xA4, 0x04, 0x00, aid)).getSW();
        if (status != SUCCESS && status >> 8 != 0x61) {
            throw unexpected("SELECT", status);
        }
        ready = true;
    }

    Reader call(String operation, int ins, Writer inputs, int size) throws Refusal, Fault, CardException {
        if (!ready) {
            select();
        }
        ready = false;
        ResponseAPDU response = send(ins, inputs.toBytes(), size);
        int status = response.getSW();
        if (status == 0x6985 || status == 0x6A80) {
            ready = true;
            throw new Refusal("the card refuses " + operation);
        }
        if (status >= 0x6F01 && status <= 0x6F0F) {
            ready = true;
            throw new Fault(Fault.Kind.values()[Math.min(status - 0x6F01, Fault.Kind.OTHER.ordinal())], operation);
        }
        byte[] outputs = gather(operation, response, size);
        ready = true;
        return new Reader(outputs);
    }

    /** Returns the response to the last link of the chain, or to the first that failed. */
    private ResponseAPDU send(int ins, byte[] data, int size) throws CardException {
        int cla = 0x80 | logicalChannel();
        int offset = 0;
        for (; data.length - offset > BLOCK; offset += BLOCK) {
            ResponseAPDU response = transmit(new CommandAPDU(cla | 0x10, ins, 0, 0, data, offset, BLOCK));
            if (response.getSW() != SUCCESS) {
                return response;
            }
        }
        byte[] rest = Arrays.copyOfRange(data, offset, data.length);
        return exchange(new CommandAPDU(cla, ins, 0, 0, rest, Math.min(size, 256)));
    }

    /** Follows 61xx with GET RESPONSE. The operation has run by then, so no later status is a refusal. */
    private byte[] gather(String operation, ResponseAPDU response, int size) throws CardException {
        ByteArrayOutputStream outputs = new ByteArrayOutputStream();
        outputs.write(response.getData(), 0, response.getNr());
        while (response.getSW1() == 0x61 && outputs.size() < size) {
            response = exchange(new CommandAPDU(logicalChannel(), 0xC0, 0, 0, announced(response)));
            if (response.getNr() == 0) {
                throw unexpected("GET RESPONSE", response.getSW());
            }
            outputs.write(response.getData(), 0, response.getNr());
        }
        if (response.getSW() != SUCCESS) {
            throw unexpected(operation, response.getSW());
        }
        if (outputs.size() != size) {
            throw new CardException(operation + " gave " + outputs.size() + " bytes instead of " + size);
        }
        return outputs.toByteArray();
    }

    /** Answers 6Cxx by asking again for the length that the card names. */
    private ResponseAPDU exchange(CommandAPDU command) throws CardException {
        ResponseAPDU response = transmit(command);
        if (response.getSW1() != 0x6C) {
            return response;
        }
        return transmit(new CommandAPDU(command.getCLA(), command.getINS(), 0, 0, command.getData(), announced(response)));
    }

    private ResponseAPDU transmit(CommandAPDU command) throws CardException {
        try {
            return channel.transmit(command);
        } catch (IllegalStateException closed) {
            throw new CardException("the card has been removed, or the channel closed", closed);
        }
    }

    /** javax.smartcardio puts the channel into interindustry class bytes only. */
    private int logicalChannel() throws CardException {
        int number;
        try {
            number = channel.getChannelNumber();
        } catch (IllegalStateException closed) {
            throw new CardException("the card has been removed, or the channel closed", closed);
        }
        if (number > 3) {
            throw new CardException("the applet serves logical channels 0 to 3, not " + number);
        }
        return number;
    }

    private static int announced(ResponseAPDU response) {
        return response.getSW2() == 0 ? 256 : response.getSW2();
    }

    private static CardException unexpected(String command, int status) {
        return new CardException(String.format("%s gave the status %04X", command, status));
    }

    /** Checks arguments and lays them out. */
    static final class Writer {
        private final ByteArrayOutputStream data = new ByteArrayOutputStream();

        void integer(String name, long value, int bytes, long low, long high) throws Refusal {
            if (value < low || value > high) {
                throw new Refusal(name + " holds " + value + ", which is outside " + low + ".." + high);
            }
            put(value, bytes);
        }

        void bool(boolean value) {
            put(value ? 1 : 0, 1);
        }

        void element(Enum<?> value, int bytes) {
            put(value.ordinal(), bytes);
        }

        void string(String name, String value) throws Refusal {
            byte[] text = value.getBytes(StandardCharsets.UTF_8);
            if (text.length > 255) {
                throw new Refusal(name + " is longer than 255 bytes");
            }
            put(text.length, 1);
            data.write(text, 0, text.length);
        }

        byte[] toBytes() {
            return data.toByteArray();
        }

        private void put(long value, int bytes) {
            for (int shift = 8 * (bytes - 1); shift >= 0; shift -= 8) {
                data.write((int) (value >> shift));
            }
        }
    }

    /** Reads outputs, and does not take the card's word for their types. */
    static final class Reader {
        private final byte[] data;
        private int offset;

        private Reader(byte[] data) {
            this.data = data;
        }

        long integer(int bytes, long low, long high) throws CardException {
            long value = low < 0 && data[offset] < 0 ? -1 : 0;
            for (int i = 0; i < bytes; i++) {
                value = value << 8 | data[offset++] & 0xFF;
            }
            if (value < low || value > high) {
                throw new CardException("the card gave " + value + ", which is outside " + low + ".." + high);
            }
            return value;
        }

        boolean bool() throws CardException {
            return integer(1, 0, 1) == 1;
        }

        <T> T element(T[] values) throws CardException {
            return values[(int) integer(values.length > 256 ? 2 : 1, 0, values.length - 1)];
        }
    }
}
