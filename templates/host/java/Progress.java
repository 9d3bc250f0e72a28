import javax.smartcardio.CardException;

/** Knows whether an operation of host code can still be undone: each command commits on the card by itself. */
final class Progress {
    private boolean committed;
    private boolean halted;

    void begin() throws Fault {
        if (halted) {
            throw new Fault(Fault.Kind.HALTED, "an earlier operation was left half done");
        }
        committed = false;
    }

    /** The card has changed. */
    void commit() {
        committed = true;
    }

    /** A refusal says that nothing has changed, so one that comes too late is a fault. */
    void fail(Exception failure) throws Fault {
        halted = committed || failure instanceof CardException;
        if (committed && failure instanceof Refusal) {
            throw new Fault(Fault.Kind.INNER_PRECONDITION, failure.getMessage());
        }
    }
}
