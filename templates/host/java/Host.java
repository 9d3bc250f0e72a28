import java.math.BigInteger;
import java.util.Arrays;
import java.util.Objects;
import javax.smartcardio.CardChannel;
import javax.smartcardio.CardException;
{%- for name in imported %}
import {{ package }}.{{ client }}.{{ name }};
{%- endfor %}

/**
 * The host's side of {{ class }}, which calls the card through {@link {{ client }}}. It is for one
 * thread at a time.
 *
 * <p>After a {@link Refusal} nothing has changed, here or on the card. Nor has it after a {@link Fault},
 * unless the operation had already changed the card. Then, and after a {@link CardException},
 * every later call is a fault of the kind {@code HALTED}.
 */
public final class {{ class }} {
{{- declarations }}
{%- for interface in interfaces %}

    /** The basic machine <code>{{ interface.machine }}</code>. */
    public interface {{ interface.name }} {
{%- for signature in interface.signatures %}
        {{ signature }};
{%- endfor %}
    }
{%- endfor %}
{% for field in fields %}
    {{ field }}
{%- endfor %}
    private final {{ client }} card;
    private final Progress progress = new Progress();
{%- if !statics.is_empty() %}
{% for line in statics.iter() %}
    {{ line }}
{%- endfor %}
{%- endif %}
{%- include "host/java/methods.java" %}
}
