package bgen;

import java.nio.ByteBuffer;
import javax.smartcardio.CardChannel;
import javax.smartcardio.CommandAPDU;
import javax.smartcardio.ResponseAPDU;

/** A logical channel to the simulated card. It leaves 61xx and 6Cxx to its user, as some readers do. */
final class Channel extends CardChannel {
    private final Card card;
    private final int number;

    Channel(Card card, int number) {
        this.card = card;
        this.number = number;
    }

    @Override
    public ResponseAPDU transmit(CommandAPDU command) {
        if ((command.getCLA() & 3) != number) {
            throw Halt.violation("a command is sent on another logical channel");
        }
        return new ResponseAPDU(card.exchange(command.getBytes()));
    }

    @Override
    public int transmit(ByteBuffer command, ByteBuffer response) {
        byte[] bytes = transmit(new CommandAPDU(command)).getBytes();
        response.put(bytes);
        return bytes.length;
    }

    @Override
    public int getChannelNumber() {
        return number;
    }

    @Override
    public javax.smartcardio.Card getCard() {
        throw new UnsupportedOperationException("the channel is all there is");
    }

    @Override
    public void close() {
    }
}
