/** The call's precondition does not hold, or an argument is outside its type. Nothing has changed. */
public final class Refusal extends Exception {
    private static final long serialVersionUID = 1L;

    Refusal(String message) {
        super(message);
    }
}
