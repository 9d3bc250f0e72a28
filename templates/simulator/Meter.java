package bgen;

import com.licel.jcardsim.esotericsoftware.asm.Label;
import com.licel.jcardsim.esotericsoftware.asm.MethodVisitor;
import com.licel.jcardsim.esotericsoftware.asm.Opcodes;

/**
 * Counts the instructions that an applet executes. They are the JVM's, from which a converter makes
 * the card's. Casts to short, which it drops, are left out.
 */
public final class Meter extends MethodVisitor implements Opcodes {
    private static boolean isOn;
    private static long instructions;
    static long writes;

    private Meter(MethodVisitor next) {
        super(ASM5, next);
    }

    /** Gives the counts since the last reading. Applets loaded after the first one are metered. */
    static String read() {
        String counts = instructions + " " + writes;
        isOn = true;
        instructions = 0;
        writes = 0;
        return counts;
    }

    static MethodVisitor around(MethodVisitor next, String method) {
        return isOn && !method.startsWith("<") ? new Meter(next) : next;
    }

    public static void tick() {
        if (!Memory.installing) {
            instructions++;
        }
    }

    private void count() {
        mv.visitMethodInsn(INVOKESTATIC, "bgen/Meter", "tick", "()V", false);
    }

    @Override
    public void visitInsn(int opcode) {
        if (opcode != I2S) {
            count();
        }
        mv.visitInsn(opcode);
    }

    @Override
    public void visitIntInsn(int opcode, int operand) {
        count();
        mv.visitIntInsn(opcode, operand);
    }

    @Override
    public void visitVarInsn(int opcode, int local) {
        count();
        mv.visitVarInsn(opcode, local);
    }

    @Override
    public void visitFieldInsn(int opcode, String owner, String name, String type) {
        count();
        mv.visitFieldInsn(opcode, owner, name, type);
    }

    @Override
    public void visitMethodInsn(int opcode, String owner, String name, String type, boolean isInterface) {
        count();
        mv.visitMethodInsn(opcode, owner, name, type, isInterface);
    }

    @Override
    public void visitJumpInsn(int opcode, Label target) {
        count();
        mv.visitJumpInsn(opcode, target);
    }

    @Override
    public void visitTableSwitchInsn(int low, int high, Label otherwise, Label... targets) {
        count();
        mv.visitTableSwitchInsn(low, high, otherwise, targets);
    }

    @Override
    public void visitLookupSwitchInsn(Label otherwise, int[] keys, Label[] targets) {
        count();
        mv.visitLookupSwitchInsn(otherwise, keys, targets);
    }
}
