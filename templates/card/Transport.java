{% include "card/header.java" %}

/** Messages that take several APDUs, through the chaining and GET RESPONSE of ISO 7816-4. */
final class Transport {
{%- if responds %}
    private static final byte INS_GET_RESPONSE = (byte) 0xC0;
    private static final short LONGEST_RESPONSE = 256;
{% endif %}
    /** In state: one more than the even INS that carries the exchange on, or 0 if none is open. */
    private static final short AWAITED = 0;
    /** In state: how many bytes have come, or where the next to go lies. */
    private static final short POSITION = 1;
    /** In state: how many bytes are still to go. */
    private static final short REMAINING = 2;

    private final short[] state =
            JCSystem.makeTransientShortArray((short) 3, JCSystem.CLEAR_ON_DESELECT);
{%- if responds %}
    /** The array that holds the rest of a response. */
    private final Object[] response =
            JCSystem.makeTransientObjectArray((short) 1, JCSystem.CLEAR_ON_DESELECT);
{%- endif %}

    boolean isOpen() {
        return state[AWAITED] != 0;
    }

    /** Closes the exchange, so that only a command that succeeds can keep it going. */
    boolean isBrokenOffBy(byte ins) {
        short awaited = state[AWAITED];
        state[AWAITED] = 0;
        return awaited != 0 && awaited != (short) (ins + 1);
    }

    void wipe() {
        state[POSITION] = 0;
        state[REMAINING] = 0;
{%- if responds %}
        response[0] = null;
{%- endif %}
    }
{%- if chains %}

    /**
     * Adds a command's data to what its chain has brought.
     *
     * @return the length of the whole, or -1 if the chain goes on
     */
    short receive(APDU apdu, byte[] message, short offset, short longest) {
        byte[] buffer = apdu.getBuffer();
        short position = state[POSITION];
        short missing = (short) (buffer[ISO7816.OFFSET_LC] & 0xFF);
        if (missing > (short) (longest - position)) {
            ISOException.throwIt(ISO7816.SW_WRONG_LENGTH);
        }
        for (boolean isFirst = true; missing > 0; isFirst = false) {
            short block = isFirst
                    ? apdu.setIncomingAndReceive()
                    : apdu.receiveBytes(ISO7816.OFFSET_CDATA);
            if (block == 0) {
                ISOException.throwIt(ISO7816.SW_WRONG_LENGTH);
            }
            Util.arrayCopyNonAtomic(
                    buffer, ISO7816.OFFSET_CDATA, message, (short) (offset + position), block);
            position += block;
            missing -= block;
        }
        if ((byte) (buffer[ISO7816.OFFSET_CLA] & 0x10) == 0) {
            return position;
        }
        state[POSITION] = position;
        state[AWAITED] = (short) (buffer[ISO7816.OFFSET_INS] + 1);
        return -1;
    }
{%- endif %}
{%- if responds %}

    /** Any other command has wiped the response, so this also says that GET RESPONSE has come. */
    boolean hasResponse() {
        return response[0] != null;
    }

    void send(APDU apdu, byte[] message, short offset, short length) {
        response[0] = message;
        state[POSITION] = offset;
        state[REMAINING] = length;
        apdu.setOutgoing();
        sendPart(apdu, LONGEST_RESPONSE);
    }

    void sendMore(APDU apdu) {
        short expected = apdu.setOutgoing();
        sendPart(apdu, expected > 0 && expected < LONGEST_RESPONSE ? expected : LONGEST_RESPONSE);
    }

    private void sendPart(APDU apdu, short longest) {
        short length = state[REMAINING] < longest ? state[REMAINING] : longest;
        apdu.setOutgoingLength(length);
        apdu.sendBytesLong((byte[]) response[0], state[POSITION], length);
        short remaining = (short) (state[REMAINING] - length);
        if (remaining > 0) {
            state[POSITION] = (short) (state[POSITION] + length);
            state[REMAINING] = remaining;
            state[AWAITED] = (short) (INS_GET_RESPONSE + 1);
            short announced = remaining < LONGEST_RESPONSE ? remaining : (short) 0;
            ISOException.throwIt((short) (ISO7816.SW_BYTES_REMAINING_00 | announced));
        }
    }
{%- endif %}
}
