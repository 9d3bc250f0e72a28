import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import javax.smartcardio.Card;
import javax.smartcardio.CardChannel;
import javax.smartcardio.CardException;
import javax.smartcardio.CommandAPDU;
import javax.smartcardio.ResponseAPDU;
import p0.host.ArchiveClient;
import p0.host.Fault;
import p0.host.Refusal;

/** The Java client of archive.mod, against a card that answers from a list. */
public final class Failures extends CardChannel {
    private static final String SELECT = "02A40400";

    /** How each command must begin, then its response; "lost" for a reader that fails. */
    private final Deque<String> exchanges = new ArrayDeque<>();

    private interface Call {
        Object run() throws Exception;
    }

    public static void main(String[] arguments) throws Exception {
        Failures card = new Failures();
        card.expect("CardException", () -> new ArchiveClient(card), SELECT, "6A82");
        card.exchanges.addAll(Arrays.asList(SELECT, "9000"));
        ArchiveClient client = new ArchiveClient(card);
        Call echo = () -> client.echo(true);
        Call store = () -> {
            client.store(new int[150]);
            return "stored";
        };

        card.expect("true", echo, "820A0000010101", "019000");
        card.expect("false", echo, "820A", "6101", "02C0000001", "009000");
        card.expect("true", echo, "820A", "6102", "02C0000002", "6C01", "02C0000001", "019000");
        card.expect("Refusal", echo, "820A", "6985");
        card.expect("Refusal", echo, "820A", "6A80");
        card.expect("INDEX", echo, "820A", "6F03");
        card.expect("OTHER", echo, "820A", "6F0F");
        card.expect("Refusal", () -> client.ends(new int[139]));
        card.expect("Refusal", () -> client.ends(Arrays.stream(new int[140]).map(cell -> 256).toArray()));

        card.expect("CardException", echo, "820A", "029000");
        card.expect("CardException", echo, "820A", "9000");
        card.expect("CardException", echo, SELECT, "9000", "820A", "01019000");
        card.expect("CardException", echo, SELECT, "9000", "820A", "6F00");
        card.expect("CardException", echo, SELECT, "9000", "820A", "6101", "02C0", "6101");
        card.expect("CardException", echo, SELECT, "9000", "820A", "6101", "02C0", "6985");
        card.expect("CardException", echo, SELECT, "9000", "820A", "6101", "02C0", "016985");
        card.expect("CardException", echo, SELECT, "9000", "820A", "6C01", "820A", "6C01");
        card.expect("CardException", store, SELECT, "9000", "9202000080", "9000", "9202", "lost");
        card.expect("stored", store,
            SELECT, "9000", "9202", "9000", "9202", "9000", "9202", "9000", "9202", "9000", "8202000058", "9000");

        require(Arrays.equals(p1.host.LinkClient.installData(300, true), new byte[] {1, 44, 1}), "install data");
        System.out.println("passed");
    }

    private void expect(String outcome, Call call, String... script) throws Exception {
        exchanges.addAll(Arrays.asList(script));
        String found;
        try {
            found = call.run().toString();
        } catch (Fault fault) {
            found = fault.kind().toString();
        } catch (Refusal | CardException failure) {
            found = failure.getClass().getSimpleName();
        }
        require(found.equals(outcome) && exchanges.isEmpty(), found + " for " + Arrays.toString(script));
    }

    private static void require(boolean condition, String what) {
        if (!condition) {
            throw new AssertionError(what);
        }
    }

    @Override
    public ResponseAPDU transmit(CommandAPDU command) throws CardException {
        StringBuilder sent = new StringBuilder();
        for (byte each : command.getBytes()) {
            sent.append(String.format("%02X", each));
        }
        require(sent.toString().startsWith(exchanges.remove()), "sent " + sent);
        String response = exchanges.remove();
        if (response.equals("lost")) {
            throw new CardException("the reader is gone");
        }
        byte[] bytes = new byte[response.length() / 2];
        for (int index = 0; index < bytes.length; index++) {
            bytes[index] = (byte) Integer.parseInt(response.substring(2 * index, 2 * index + 2), 16);
        }
        return new ResponseAPDU(bytes);
    }

    @Override
    public int getChannelNumber() {
        return 2;
    }

    @Override
    public int transmit(ByteBuffer command, ByteBuffer response) {
        throw new UnsupportedOperationException();
    }

    @Override
    public Card getCard() {
        throw new UnsupportedOperationException();
    }

    @Override
    public void close() {
    }
}
