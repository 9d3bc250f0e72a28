package {{ package }};

import javacard.framework.ISOException;

/** A basic machine that answers as a scenario says. It runs in a simulator only. */
final class {{ name }} implements {{ interface.name }} {
{%- for operation in interface.operations %}
    public {{ operation.method.signature() }} {
        bgen.Script.call("{{ prefix }}{{ operation.name }}");
{%- for line in operation.script %}
        {{ line }}
{%- endfor %}
    }
{% endfor %}
    private static void put$(boolean signed, short word) {
        bgen.Script.put(signed ? word : word & 0xFFFF);
    }

    private static void put$(boolean signed, short high, short low) {
        bgen.Script.put((signed ? high : high & 0xFFFF) * 65536L + (low & 0xFFFF));
    }

    private static void put$(boolean signed, byte[] array, int offset, int size) {
        long value = signed && array[offset] < 0 ? -1 : 0;
        for (int at = 0; at < size; at++) {
            value = value << 8 | array[offset + at] & 0xFF;
        }
        bgen.Script.put(value);
    }

    private static long next$(long low, long high) {
        long value = bgen.Script.next();
        if (value < low || value > high) {
            ISOException.throwIt((short) 0x6F07);
        }
        return value;
    }

    private static void store$(long value, byte[] array, int offset, int size) {
        for (int at = 0; at < size; at++) {
            array[offset + at] = (byte) (value >> 8 * (size - 1 - at));
        }
    }
}
