{% include "card/header.java" %}

/**
 * Arithmetic on 32 bits for a card without int. A pair stands for high * 65536 + low, with low read
 * as unsigned. The low half of a sum, difference or product is that of the low halves, so only the
 * high half needs a method.
 */
final class Pairs {
{%- if uses.has("below") %}

    /** Compares shorts as unsigned. */
    static boolean below(short a, short b) {
        return (short) (a ^ (short) 0x8000) < (short) (b ^ (short) 0x8000);
    }
{%- endif %}
{%- if uses.has("less") %}

    static boolean less(short aHigh, short aLow, short bHigh, short bLow) {
        return aHigh == bHigh ? below(aLow, bLow) : aHigh < bHigh;
    }
{%- endif %}
{%- if uses.has("lessUnsigned") %}

    static boolean lessUnsigned(short aHigh, short aLow, short bHigh, short bLow) {
        return aHigh == bHigh ? below(aLow, bLow) : below(aHigh, bHigh);
    }
{%- endif %}
{%- if uses.has("addHigh") %}

    static short addHigh(short aHigh, short aLow, short bHigh, short bLow) {
        short high = (short) (aHigh + bHigh);
        return below((short) (aLow + bLow), aLow) ? (short) (high + 1) : high;
    }
{%- endif %}
{%- if uses.has("subtractHigh") %}

    static short subtractHigh(short aHigh, short aLow, short bHigh, short bLow) {
        short high = (short) (aHigh - bHigh);
        return below(aLow, bLow) ? (short) (high - 1) : high;
    }
{%- endif %}
{%- if uses.has("addHighExact") %}

    /** Throws the status if the sum needs more than 32 bits. */
    static short addHighExact(short aHigh, short aLow, short bHigh, short bLow, short status) {
        short high = addHigh(aHigh, aLow, bHigh, bLow);
        if ((short) (aHigh ^ bHigh) >= 0 && (short) (aHigh ^ high) < 0) {
            ISOException.throwIt(status);
        }
        return high;
    }
{%- endif %}
{%- if uses.has("subtractHighExact") %}

    /** Throws the status if the difference needs more than 32 bits. */
    static short subtractHighExact(short aHigh, short aLow, short bHigh, short bLow, short status) {
        short high = subtractHigh(aHigh, aLow, bHigh, bLow);
        if ((short) (aHigh ^ bHigh) < 0 && (short) (aHigh ^ high) < 0) {
            ISOException.throwIt(status);
        }
        return high;
    }
{%- endif %}
{%- if uses.has("multiplyHigh") %}

    static short multiplyHigh(short aHigh, short aLow, short bHigh, short bLow) {
        return (short) (upperProduct(aLow, bLow) + aHigh * bLow + aLow * bHigh);
    }
{%- endif %}
{%- if uses.has("multiplyHighExact") %}

    /** Throws the status if the product needs more than 32 bits. */
    static short multiplyHighExact(short aHigh, short aLow, short bHigh, short bLow, short status) {
        boolean isNegative = (short) (aHigh ^ bHigh) < 0;
        if (aHigh < 0) {
            aHigh = negateHigh(aHigh, aLow);
            aLow = (short) -aLow;
        }
        if (bHigh < 0) {
            bHigh = negateHigh(bHigh, bLow);
            bLow = (short) -bLow;
        }
        // One of the two high halves must be zero, so there is one cross term.
        short large = (short) (aHigh | bHigh);
        short small = aHigh == 0 ? aLow : bLow;
        short cross = (short) (large * small);
        short high = (short) (upperProduct(aLow, bLow) + cross);
        short low = (short) (aLow * bLow);
        boolean isLeast = isNegative && high == (short) 0x8000 && low == 0;
        if ((aHigh != 0 && bHigh != 0)
                || upperProduct(large, small) != 0
                || below(high, cross)
                || (high < 0 && !isLeast)) {
            ISOException.throwIt(status);
        }
        return isNegative ? negateHigh(high, low) : high;
    }
{%- endif %}
{%- if uses.has("power") %}

    /** Leaves the power in results 0 and 1, or throws the status if it needs more than 32 bits. */
    static void power(short baseHigh, short baseLow, short exponent, short status, short[] results) {
        short high = 0;
        short low = 1;
        for (; exponent > 0; exponent--) {
            high = multiplyHighExact(high, low, baseHigh, baseLow, status);
            low = (short) (low * baseLow);
        }
        results[0] = high;
        results[1] = low;
    }
{%- endif %}
{%- if uses.has("divide") %}

    /** Leaves the quotient, rounded toward zero, in results 0 and 1. */
    static void divide(short aHigh, short aLow, short bHigh, short bLow, short[] results) {
        boolean isNegative = (short) (aHigh ^ bHigh) < 0;
        if (aHigh < 0) {
            aHigh = negateHigh(aHigh, aLow);
            aLow = (short) -aLow;
        }
        if (bHigh < 0) {
            bHigh = negateHigh(bHigh, bLow);
            bLow = (short) -bLow;
        }
        divideUnsigned(aHigh, aLow, bHigh, bLow, results);
        if (isNegative) {
            results[0] = negateHigh(results[0], results[1]);
            results[1] = (short) -results[1];
        }
    }
{%- endif %}
{%- if uses.has("divideUnsigned") %}

    /** Leaves the quotient in results 0 and 1, and the remainder in 2 and 3. */
    static void divideUnsigned(short aHigh, short aLow, short bHigh, short bLow, short[] results) {
        short restHigh = 0;
        short restLow = 0;
        short steps = 32;
        if (aHigh == 0 && bHigh == 0 && aLow >= 0 && bLow > 0) {
            restLow = (short) (aLow % bLow);
            aLow = (short) (aLow / bLow);
            steps = 0;
        } else if (aHigh == 0) {
            aHigh = aLow;
            aLow = 0;
            steps = 16;
        }
        // The dividend leaves a at the top, bit by bit, as the quotient enters at the bottom.
        for (; steps > 0; steps--) {
            restHigh = doubled(restHigh, restLow);
            restLow = doubled(restLow, aHigh);
            aHigh = doubled(aHigh, aLow);
            aLow = (short) (aLow << 1);
            if (!lessUnsigned(restHigh, restLow, bHigh, bLow)) {
                restHigh = subtractHigh(restHigh, restLow, bHigh, bLow);
                restLow = (short) (restLow - bLow);
                aLow++;
            }
        }
        results[0] = aHigh;
        results[1] = aLow;
        results[2] = restHigh;
        results[3] = restLow;
    }

    /** Shifts left by one, taking in the top bit of the word below. */
    private static short doubled(short word, short lower) {
        return (short) (word + word - (short) (lower >> 15));
    }
{%- endif %}
{%- if uses.has("negateHigh") %}

    private static short negateHigh(short high, short low) {
        return low == 0 ? (short) -high : (short) ~high;
    }
{%- endif %}
{%- if uses.has("upperProduct") %}

    /** The high half of the product of two unsigned shorts, from the products of their bytes. */
    private static short upperProduct(short a, short b) {
        short a0 = (short) (a & 0xFF);
        short b0 = (short) (b & 0xFF);
        short a1 = highByte(a);
        short b1 = highByte(b);
        short first = (short) (a1 * b0 + highByte((short) (a0 * b0)));
        short second = (short) (a0 * b1 + (short) (first & 0xFF));
        return (short) (a1 * b1 + highByte(first) + highByte(second));
    }

    private static short highByte(short word) {
        return (short) ((short) (word >> 8) & 0xFF);
    }
{%- endif %}
}
