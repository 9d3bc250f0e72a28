{% include "card/header.java" %}

/** Operations on runs of bytes. */
final class Cells {
{%- if uses.has("update") %}
    private static final short PAGE = 32;
{% endif %}
    private Cells() {
    }
{%- if uses.has("repeat") %}

    /** Repeats the first cell of an array through all its bytes. */
    static void repeat(byte[] array, short offset, short cell, short size) {
        short end = (short) (offset + size);
        for (short at = (short) (offset + cell); at < end; at++) {
            array[at] = array[(short) (at - cell)];
        }
    }
{%- endif %}
{%- if uses.has("update") %}

    /** Copies only the pages that differ, since writes wear persistent memory. */
    static void update(byte[] from, short fromOffset, byte[] to, short toOffset, short size) {
        while (size > 0) {
            short page = size < PAGE ? size : PAGE;
            if (Util.arrayCompare(from, fromOffset, to, toOffset, page) != 0) {
                Util.arrayCopyNonAtomic(from, fromOffset, to, toOffset, page);
            }
            fromOffset += page;
            toOffset += page;
            size -= page;
        }
    }
{%- endif %}
}
