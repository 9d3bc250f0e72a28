import java.math.BigInteger;

/** A check of the model: where it stands in the B, and what its failure means. */
final class Site {
    /** Null for a refusal. */
    private final Fault.Kind kind;
    private final String condition;

    private Site(Fault.Kind kind, String condition) {
        this.kind = kind;
        this.condition = condition;
    }

    static Site refusal(String condition) {
        return new Site(null, condition);
    }

    static Site fault(Fault.Kind kind, String condition) {
        return new Site(kind, condition);
    }

    void require(boolean holds) throws Refusal, Fault {
        if (holds) {
            return;
        }
        if (kind == null) {
            throw new Refusal(condition);
        }
        throw new Fault(kind, condition);
    }

    int within(int value, int low, int high) throws Refusal, Fault {
        require(low <= value && value <= high);
        return value;
    }

    long within(long value, long low, long high) throws Refusal, Fault {
        require(low <= value && value <= high);
        return value;
    }

    BigInteger within(BigInteger value, BigInteger low, BigInteger high) throws Refusal, Fault {
        require(low.compareTo(value) <= 0 && value.compareTo(high) <= 0);
        return value;
    }

    int nonZero(int value) throws Refusal, Fault {
        require(value != 0);
        return value;
    }

    long nonZero(long value) throws Refusal, Fault {
        require(value != 0);
        return value;
    }

    BigInteger nonZero(BigInteger value) throws Refusal, Fault {
        require(value.signum() != 0);
        return value;
    }
}
