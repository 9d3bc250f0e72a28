import javacard.framework.Util;

/** The basic machine of the controller sample, for a real card: it plays back a list of readings. */
final class BoilerImpl implements Boiler {
    private static final short[] READINGS = {/* readings */};

    /** In RAM, so that a fault does not give a reading back. */
    private final short[] next = javacard.framework.JCSystem.makeTransientShortArray(
            (short) 1, javacard.framework.JCSystem.CLEAR_ON_RESET);

    public void readSensors(byte[] one, short oneOffset, byte[] other, short otherOffset) {
        Util.setShort(one, oneOffset, READINGS[next[0]++]);
        Util.setShort(other, otherOffset, READINGS[next[0]++]);
    }

    public void setBurner(boolean lit) {
    }
}
