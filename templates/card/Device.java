package {{ package }};

import javacard.framework.ISOException;

/**
 * The basic machine {{ machine }}. Write its operations here: bgen leaves this file alone.
 * Allocate only in the constructor, which runs when the applet is installed.
 */
final class {{ name }} implements {{ interface.name }} {
    private static final short SW_BASIC_MACHINE = 0x6F07;
{%- for operation in interface.operations %}

    public {{ operation.method.signature() }} {
        ISOException.throwIt(SW_BASIC_MACHINE);
{%- if let Some(zero) = operation.zero %}
        return {{ zero }};
{%- endif %}
    }
{%- endfor %}
}
