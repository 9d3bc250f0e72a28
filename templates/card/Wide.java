{% include "card/header.java" %}

/**
 * A calculator for the rare values of more than 32 bits. Its registers hold big-endian two's
 * complement. An operand is entered into RIGHT, which moves the one before it to LEFT, and an
 * operation leaves its result in RIGHT.
 */
final class Wide {
    private static final short SIZE = {{ size }};
    private static final short LEFT = 0;
    private static final short RIGHT = SIZE;
    private static final short SPARE = (short) (2 * SIZE);
    private static final short END = (short) (3 * SIZE);

    private final byte[] bytes = JCSystem.makeTransientByteArray(END, JCSystem.CLEAR_ON_DESELECT);

    void wipe() {
        Util.arrayFillNonAtomic(bytes, LEFT, END, (byte) 0);
    }

    /** Begins an operand with its highest word, which has the sign. */
    Wide push(short word) {
        move(RIGHT, LEFT);
        Util.arrayFillNonAtomic(bytes, RIGHT, SIZE, (byte) (word >> 15));
        return append(word);
    }

    /** Adds the next lower word to the operand. */
    Wide append(short word) {
        Util.arrayCopyNonAtomic(bytes, (short) (RIGHT + 2), bytes, RIGHT, (short) (SIZE - 2));
        Util.setShort(bytes, (short) (SPARE - 2), word);
        return this;
    }

    /** A word of the result, counted from the lowest. */
    short word(short position) {
        return Util.getShort(bytes, (short) (SPARE - 2 - position * 2));
    }

    private void move(short from, short to) {
        Util.arrayCopyNonAtomic(bytes, from, bytes, to, SIZE);
    }
{%- if uses.has("fits") %}

    /** Whether the result can be written in so many words. */
    boolean fits(short words) {
        short top = (short) (SPARE - words * 2);
        for (short at = RIGHT; at < top; at++) {
            if (bytes[at] != (byte) (bytes[top] >> 7)) {
                return false;
            }
        }
        return true;
    }
{%- endif %}
{%- if uses.has("multiply") %}

    /** Leaves LEFT as it is. */
    void multiply() {
        move(RIGHT, SPARE);
        Util.arrayFillNonAtomic(bytes, RIGHT, SIZE, (byte) 0);
        for (short row = 0; row < SIZE; row++) {
            short digit = (short) (bytes[(short) (SPARE + row)] & 0xFF);
            short from = RIGHT;
            short carry = 0;
            for (short to = (short) (RIGHT + row); digit != 0 && to >= RIGHT; to--) {
                from--;
                short factor = (short) (bytes[from] & 0xFF);
                short sum = (short) (digit * factor + (short) (bytes[to] & 0xFF) + carry);
                bytes[to] = (byte) sum;
                carry = (short) ((short) (sum >> 8) & 0xFF);
            }
        }
    }
{%- endif %}
{%- if uses.has("power") %}

    /** Raises RIGHT to a power, and gives up with false once that passes half a register. */
    boolean power(short exponent) {
        push((short) 1);
        for (; exponent > 0; exponent--) {
            multiply();
            if (!fits((short) (SIZE / 4))) {
                return false;
            }
        }
        return true;
    }
{%- endif %}
{%- if uses.has("divide") %}

    /** Rounds toward zero. */
    void divide() {
        boolean isNegative = (byte) (bytes[LEFT] ^ bytes[RIGHT]) < 0;
        if (bytes[LEFT] < 0) {
            negate(LEFT);
        }
        if (bytes[RIGHT] < 0) {
            negate(RIGHT);
        }
        modulo();
        move(LEFT, RIGHT);
        if (isNegative) {
            negate(RIGHT);
        }
    }

    private void negate(short register) {
        short carry = 1;
        for (short at = (short) (register + SIZE - 1); at >= register; at--) {
            short sum = (short) (0xFF - (short) (bytes[at] & 0xFF) + carry);
            bytes[at] = (byte) sum;
            carry = (short) (sum >> 8);
        }
    }
{%- endif %}
{%- if uses.has("modulo") %}

    /** Of naturals. The dividend leaves LEFT at the top as the quotient enters at the bottom. */
    void modulo() {
        move(RIGHT, SPARE);
        Util.arrayFillNonAtomic(bytes, RIGHT, SIZE, (byte) 0);
        for (short step = (short) (8 * SIZE); step > 0; step--) {
            twice(RIGHT, twice(LEFT, (short) 0));
            if (subtractSpare(false)) {
                subtractSpare(true);
                bytes[(short) (RIGHT - 1)] = (byte) (bytes[(short) (RIGHT - 1)] | 1);
            }
        }
    }

    /** Whether SPARE can be taken from RIGHT. */
    private boolean subtractSpare(boolean stores) {
        short borrow = 0;
        for (short at = (short) (SPARE - 1); at >= RIGHT; at--) {
            short spare = (short) (bytes[(short) (at + SIZE)] & 0xFF);
            short difference = (short) ((short) (bytes[at] & 0xFF) - spare + borrow);
            if (stores) {
                bytes[at] = (byte) difference;
            }
            borrow = (short) (difference >> 8);
        }
        return borrow == 0;
    }
{%- endif %}
{%- if uses.has("shiftLeft") %}

    void shiftLeft(short count) {
        for (; count > 0; count--) {
            twice(RIGHT, (short) 0);
        }
    }
{%- endif %}
{%- if uses.has("twice") %}

    /** Shifts one bit in at the bottom, and returns the one that leaves at the top. */
    private short twice(short register, short bit) {
        for (short at = (short) (register + SIZE - 1); at >= register; at--) {
            short sum = (short) ((short) (bytes[at] & 0xFF) * 2 + bit);
            bytes[at] = (byte) sum;
            bit = (short) (sum >> 8);
        }
        return bit;
    }
{%- endif %}
{%- if uses.has("shiftRight") %}

    /** Rounds down. */
    void shiftRight(short count) {
        for (; count > 0; count--) {
            for (short at = (short) (SPARE - 1); at > RIGHT; at--) {
                bytes[at] = (byte) (Util.getShort(bytes, (short) (at - 1)) >> 1);
            }
            bytes[RIGHT] = (byte) (bytes[RIGHT] >> 1);
        }
    }
{%- endif %}
}
