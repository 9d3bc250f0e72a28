package bgen;

import com.licel.jcardsim.base.SimulatorRuntime;
import com.licel.jcardsim.base.TransientMemory;
import com.licel.jcardsim.utils.AIDUtil;
import java.io.ByteArrayOutputStream;
import java.lang.reflect.Array;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import javacard.framework.AID;
import javacard.framework.Applet;
import javacard.framework.ISOException;
import javacard.framework.SystemException;

/** jCardSim's runtime, held to the limits of a small card, with one applet on it. */
final class Card extends SimulatorRuntime {
    /** The least transient memory among the cards in use. */
    private static final int RAM_BYTES = 636;
    private static final int SUCCESS = 0x9000;
    private static final byte GET_RESPONSE = (byte) 0xC0;

    private final AID aid;
    /** Under T=0, a response that the reader has yet to fetch, and the command that it answers. */
    private byte[] held;
    private byte[] heldFor;

    Card(byte[] aid) {
        super(new Ram());
        this.aid = new AID(aid, (short) 0, (byte) aid.length);
        Memory.newCard();
    }

    private static final class Ram extends TransientMemory {
        final List<Object> arrays = new ArrayList<>();
        private int free = RAM_BYTES;

        @Override
        protected void storeArray(Object array, byte event) {
            int bytes = Array.getLength(array) * (array instanceof byte[] || array instanceof boolean[] ? 1 : 2);
            if (bytes > free) {
                SystemException.throwIt(SystemException.NO_TRANSIENT_SPACE);
            }
            free -= bytes;
            super.storeArray(array, event);
            arrays.add(array);
            Memory.addTransient(array);
        }
    }

    /** Returns the status word. */
    int install(Class<? extends Applet> applet, byte[] data) {
        byte[] instance = new byte[16];
        int length = aid.getBytes(instance, (short) 0);
        ByteArrayOutputStream parameters = new ByteArrayOutputStream();
        parameters.write(length);
        parameters.write(instance, 0, length);
        parameters.write(0);
        parameters.write(data.length);
        parameters.write(data, 0, data.length);

        Memory.newCommand();
        Memory.installing = true;
        int status = SUCCESS;
        try {
            loadApplet(aid, applet);
            installApplet(aid, parameters.toByteArray(), (short) 0, (byte) parameters.size());
        } catch (ISOException refused) {
            status = refused.getReason() & 0xFFFF;
        } catch (RuntimeException failed) {
            Memory.raise(Halt.violation("install throws " + failed));
        } finally {
            Script.flush();
            Memory.installing = false;
            Memory.rollBack();
        }
        Memory.requireRunning();
        return status;
    }

    /** One exchange as the reader sees it. After a {@link Halt} the card has been reset. */
    byte[] exchange(byte[] command) {
        Memory.newCommand();
        if (held != null && (command[1] == GET_RESPONSE || isRepeated(command))) {
            return deliver(command);
        }
        held = null;
        byte[] response = process(command);
        if (!Port.byteProtocol || response.length == 2) {
            return response;
        }
        held = response;
        heldFor = command;
        return Port.hasData(command) ? new byte[] {0x61, (byte) (response.length - 2)} : deliver(command);
    }

    private boolean isRepeated(byte[] command) {
        return !Port.hasData(heldFor) && Arrays.equals(Arrays.copyOf(command, 4), Arrays.copyOf(heldFor, 4));
    }

    /** T=0 transfers exactly Le bytes: a wrong Le is answered with the right one. */
    private byte[] deliver(byte[] command) {
        byte[] response = held;
        if (Port.expectedBy(command) != response.length - 2) {
            return new byte[] {0x6C, (byte) (response.length - 2)};
        }
        held = null;
        return response;
    }

    private byte[] process(byte[] command) {
        Port.open(command);
        // The data reaches the applet through Port, so jCardSim needs it only to select.
        byte[] status = transmitCommand(isAppletSelectionApdu(command) ? command : Arrays.copyOf(command, 4));
        Script.flush();
        Memory.rollBack();
        boolean carriesData = status[0] == (byte) 0x90 || status[0] == 0x61;
        byte[] data = carriesData ? Port.sent() : new byte[0];
        if (Memory.halt != null) {
            powerCycle();
            throw Memory.halt;
        }
        byte[] response = Arrays.copyOf(data, data.length + 2);
        System.arraycopy(status, 0, response, data.length, 2);
        return response;
    }

    /** Puts the persistent memory back, and leaves the applet selected. */
    void restore(Map<Cell, Object> snapshot) {
        snapshot.forEach(Cell::set);
        powerCycle();
        exchange(AIDUtil.select(aid));
    }

    private void powerCycle() {
        held = null;
        reset();
    }

    /** How many cells of the applet's transient arrays are not zero. */
    int residue() {
        int count = 0;
        for (Object array : ((Ram) transientMemory).arrays) {
            for (int index = 0; index < Array.getLength(array); index++) {
                Object cell = Array.get(array, index);
                boolean zero = cell instanceof Number ? ((Number) cell).intValue() == 0 : Boolean.FALSE.equals(cell);
                count += cell == null || zero ? 0 : 1;
            }
        }
        return count;
    }

    Map<Cell, Object> snapshot() {
        return Cell.snapshot(getApplet(aid));
    }

    @Override
    public void beginTransaction() {
        Memory.begin();
    }

    @Override
    public void commitTransaction() {
        Memory.commit();
    }

    @Override
    public void abortTransaction() {
        Memory.abort();
    }

    @Override
    public byte getTransactionDepth() {
        return (byte) (Memory.inTransaction ? 1 : 0);
    }

    @Override
    public short getMaxCommitCapacity() {
        return Memory.COMMIT_BYTES;
    }

    @Override
    public short getUnusedCommitCapacity() {
        return Memory.unusedCapacity();
    }
}
