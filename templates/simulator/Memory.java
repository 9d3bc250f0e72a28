package bgen;

import java.lang.reflect.Array;
import java.util.Collections;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.Set;
import javacard.framework.TransactionException;

/**
 * The persistent memory of the one card that is running: it logs transactions in a small commit
 * buffer, counts writes and can lose power before any of them. Instrumented code calls the public
 * methods.
 */
public final class Memory {
    /** The smallest commit buffer among the cards in use. */
    static final int COMMIT_BYTES = 384;
    private static final int CELL_BYTES = 8;

    private static final Set<Object> TRANSIENT = Collections.newSetFromMap(new IdentityHashMap<>());
    /** What the cells that the open transaction has written held before it. */
    private static final Map<Cell, Object> LOG = new HashMap<>();

    static boolean installing;
    static boolean inTransaction;
    /** Why the command in progress has ended, if it has. */
    static Halt halt;
    /** Persistent writes and transactions in this command. */
    static long writes;
    static long transactions;
    /** How many more writes the power lasts for; negative for ever. */
    static long power = -1;
    /** How long one command may take, in nanoseconds. */
    static long patience;

    private static long deadline;
    private static int loops;
    private static int logged;

    private Memory() {
    }

    static void newCard() {
        TRANSIENT.clear();
        TRANSIENT.add(Port.BUFFER);
        power = -1;
    }

    static void newCommand() {
        halt = null;
        writes = 0;
        transactions = 0;
        deadline = System.nanoTime() + patience;
    }

    static void addTransient(Object array) {
        TRANSIENT.add(array);
    }

    static boolean isTransient(Object object) {
        return TRANSIENT.contains(object);
    }

    static Halt raise(Halt reason) {
        if (halt == null) {
            halt = reason;
        }
        return halt;
    }

    static void requireRunning() {
        if (halt != null) {
            throw halt;
        }
    }

    static void begin() {
        requireRunning();
        if (inTransaction) {
            TransactionException.throwIt(TransactionException.IN_PROGRESS);
        }
        inTransaction = true;
        transactions++;
    }

    static void commit() {
        requireTransaction();
        // Marking the log as done is itself a write that the power may not last for.
        drawPower();
        close();
    }

    static void abort() {
        requireTransaction();
        rollBack();
    }

    static void rollBack() {
        LOG.forEach(Cell::set);
        close();
    }

    static short unusedCapacity() {
        return (short) (COMMIT_BYTES - logged);
    }

    private static void close() {
        LOG.clear();
        logged = 0;
        inTransaction = false;
    }

    private static void requireTransaction() {
        requireRunning();
        if (!inTransaction) {
            TransactionException.throwIt(TransactionException.NOT_IN_PROGRESS);
        }
    }

    private static void drawPower() {
        requireRunning();
        if (power >= 0 && power-- == 0) {
            throw raise(Halt.powerLoss());
        }
        writes++;
    }

    private static void requireRoom(int bytes) {
        if (bytes > COMMIT_BYTES) {
            throw raise(Halt.violation("the commit buffer of " + COMMIT_BYTES + " bytes is full"));
        }
    }

    /** Rewriting a cell takes no more room. Returns whether the cell is new to the log. */
    private static boolean remember(Cell cell) {
        if (LOG.containsKey(cell)) {
            return false;
        }
        LOG.put(cell, cell.get());
        return true;
    }

    private static void log(Cell cell) {
        if (remember(cell)) {
            requireRoom(logged += CELL_BYTES);
        }
    }

    private static void beforeElement(Object array, int index) {
        if (!isTransient(array)) {
            drawPower();
            if (inTransaction) {
                log(Cell.element(array, index));
            }
        }
    }

    public static void beforeField(Object object, String name) {
        drawPower();
        if (inTransaction) {
            log(Cell.field(object, name));
        }
    }

    public static void beforeStatic() {
        throw raise(Halt.violation("a static field is written, which all instances would share"));
    }

    public static void storeByte(Object array, int index, int value) {
        beforeElement(array, index);
        if (array instanceof byte[]) {
            ((byte[]) array)[index] = (byte) value;
        } else {
            ((boolean[]) array)[index] = value != 0;
        }
    }

    public static void storeShort(short[] array, int index, int value) {
        beforeElement(array, index);
        array[index] = (short) value;
    }

    public static void storeReference(Object[] array, int index, Object value) {
        beforeElement(array, index);
        array[index] = value;
    }

    public static void allocated() {
        if (!installing) {
            throw raise(Halt.violation("an object is allocated after install"));
        }
    }

    public static void loop() {
        requireRunning();
        if ((++loops & 0xFFF) == 0 && System.nanoTime() - deadline > 0) {
            throw raise(Halt.endless());
        }
    }

    public static short setShort(byte[] array, short offset, short value) {
        return arrayCopy(new byte[] {(byte) (value >> 8), (byte) value}, (short) 0, array, offset, (short) 2);
    }

    /** Atomic by itself, so it needs the commit buffer outside a transaction too: a cell for two bytes. */
    public static short arrayCopy(byte[] from, short start, byte[] to, short offset, short length) {
        requireWithin(from, start, length);
        requireWithin(to, offset, length);
        if (!isTransient(to) && length > 0) {
            drawPower();
            int fresh = 0;
            for (int index = offset; index < offset + length; index++) {
                fresh += !inTransaction || remember(Cell.element(to, index)) ? 1 : 0;
            }
            int needed = logged + (fresh + 1) / 2 * CELL_BYTES;
            requireRoom(needed);
            logged = inTransaction ? needed : 0;
        }
        System.arraycopy(from, start, to, offset, length);
        return (short) (offset + length);
    }

    public static short arrayCopyNonAtomic(byte[] from, short start, byte[] to, short offset, short length) {
        requireWithin(from, start, length);
        return storeUnlogged(java.util.Arrays.copyOfRange(from, start, start + length), to, offset);
    }

    public static short arrayFillNonAtomic(byte[] array, short offset, short length, byte value) {
        requireWithin(array, offset, length);
        byte[] bytes = new byte[length];
        java.util.Arrays.fill(bytes, value);
        return storeUnlogged(bytes, array, offset);
    }

    /** No transaction restores these bytes, and the power may fail between any two. */
    private static short storeUnlogged(byte[] bytes, byte[] to, short offset) {
        requireWithin(to, offset, bytes.length);
        boolean persistent = !isTransient(to);
        for (int index = 0; index < bytes.length; index++) {
            if (persistent) {
                drawPower();
            }
            to[offset + index] = bytes[index];
        }
        return (short) (offset + bytes.length);
    }

    static void requireWithin(Object array, int offset, int length) {
        if (offset < 0 || length < 0 || offset + length > Array.getLength(array)) {
            throw new ArrayIndexOutOfBoundsException(offset);
        }
    }
}
