import java.math.BigInteger;

/** The operations whose right operand is a natural of any size. */
final class Exact {
    /** No value of a model has this many bits. */
    private static final BigInteger BEYOND = BigInteger.valueOf(128);

    private Exact() {
    }

    /** Exact up to 128 bits. Past that it gives some number past that, which the caller's check refuses. */
    static BigInteger power(BigInteger base, BigInteger exponent) {
        boolean large = exponent.compareTo(BEYOND) > 0;
        return base.pow(large ? BEYOND.intValue() + (exponent.testBit(0) ? 1 : 0) : exponent.intValue());
    }

    static BigInteger shiftRight(BigInteger value, BigInteger count) {
        return value.shiftRight(count.min(BEYOND).intValue());
    }

    /** Wraps into a type of so many bits. */
    static BigInteger shiftLeft(BigInteger value, BigInteger count, int bits, boolean signed) {
        BigInteger size = BigInteger.ONE.shiftLeft(bits);
        BigInteger low = value.shiftLeft(count.min(BEYOND).intValue()).mod(size);
        return signed && low.testBit(bits - 1) ? low.subtract(size) : low;
    }
}
