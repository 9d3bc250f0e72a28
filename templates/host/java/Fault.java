/** The model is wrong: a check failed while the operation ran. */
public final class Fault extends Exception {
    private static final long serialVersionUID = 1L;

    /** The first seven are the status words 6F01 to 6F07. */
    public enum Kind {
        OVERFLOW,
        UNDEFINED,
        INDEX,
        ASSERTION,
        INNER_PRECONDITION,
        RANGE,
        BASIC_MACHINE,
        /** A status word from 6F08 to 6F0F. */
        OTHER,
        /** An earlier operation of host code failed after it had changed the card. */
        HALTED
    }

    private final Kind kind;

    Fault(Kind kind, String place) {
        super(place + ": " + kind);
        this.kind = kind;
    }

    public Kind kind() {
        return kind;
    }
}
