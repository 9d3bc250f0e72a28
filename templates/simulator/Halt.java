package bgen;

/**
 * Ends a command from outside. An applet may catch anything, so once one is raised, every later
 * write raises it again.
 */
final class Halt extends Error {
    private static final long serialVersionUID = 1L;

    /** The line that tells bgen what happened. */
    private Halt(String report) {
        super(report, null, false, false);
    }

    static Halt powerLoss() {
        return new Halt("cut");
    }

    static Halt endless() {
        return new Halt("endless");
    }

    /** A basic machine was called and has no answer. */
    static Halt unanswered(String channel) {
        return new Halt("unanswered " + channel);
    }

    /** The applet did what a real card does not allow. */
    static Halt violation(String rule) {
        return new Halt("violation " + rule);
    }
}
