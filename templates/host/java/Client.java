{% if !declarations.classes.is_empty() -%}
import java.util.Arrays;
{% endif -%}
import javax.smartcardio.CardChannel;
import javax.smartcardio.CardException;

/**
 * Calls the operations of the {{ machine }} applet. It is for one thread at a time.
 *
 * <p>After a {@link Refusal} or a {@link Fault} the card is as it was. A {@link CardException} means
 * that the reader failed or the answer made no sense: the operation has then run wholly or not at all.
 */
public final class {{ class }} {
    /** The applet's AID, in hexadecimal. */
    public static final String AID = "{{ aid }}";
{{- declarations }}

    private final Link link;

    /** Selects the applet. */
    public {{ class }}(CardChannel channel) throws CardException {
        this(channel, Link.hex(AID));
    }

    /** Selects an instance of the applet that was installed under another AID. */
    public {{ class }}(CardChannel channel, byte[] aid) throws CardException {
        link = new Link(channel, aid);
        link.select();
    }

    /** Selects the applet again, after a reset or after another applet has used the channel. */
    public void selectApplet() throws CardException {
        link.select();
    }
{%- include "host/java/methods.java" %}
}
