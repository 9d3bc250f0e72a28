package bgen;

import com.licel.jcardsim.esotericsoftware.asm.ClassReader;
import com.licel.jcardsim.esotericsoftware.asm.ClassVisitor;
import com.licel.jcardsim.esotericsoftware.asm.ClassWriter;
import com.licel.jcardsim.esotericsoftware.asm.Label;
import com.licel.jcardsim.esotericsoftware.asm.MethodVisitor;
import com.licel.jcardsim.esotericsoftware.asm.Opcodes;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Set;

/**
 * Loads an applet's classes so that each write, allocation and loop reports to {@link Memory}, and
 * each use of the APDU object goes to {@link Port}. jCardSim sees none of these by itself.
 */
final class Instrumenter extends ClassLoader implements Opcodes {
    private static final String MEMORY = "bgen/Memory";
    private static final String APDU = "javacard/framework/APDU";

    private final Path classes;
    private final String prefix;
    private final boolean onCard;

    /** Serves the package of {@code member}. Of code that is not on the card, only loops are watched. */
    Instrumenter(Path classes, String member, boolean onCard) {
        super(Instrumenter.class.getClassLoader());
        this.classes = classes;
        this.prefix = member.substring(0, member.lastIndexOf('.') + 1);
        this.onCard = onCard;
    }

    @Override
    protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
        if (!name.startsWith(prefix) || name.indexOf('.', prefix.length()) >= 0) {
            return super.loadClass(name, resolve);
        }
        Class<?> loaded = findLoadedClass(name);
        if (loaded != null) {
            return loaded;
        }
        try {
            byte[] code = rewrite(Files.readAllBytes(classes.resolve(name.replace('.', '/') + ".class")));
            return defineClass(name, code, 0, code.length);
        } catch (IOException missing) {
            throw new ClassNotFoundException(name, missing);
        }
    }

    private byte[] rewrite(byte[] code) {
        ClassWriter writer = new ClassWriter(ClassWriter.COMPUTE_MAXS);
        new ClassReader(code).accept(new ClassVisitor(ASM5, writer) {
            @Override
            public MethodVisitor visitMethod(int access, String name, String type, String generic, String[] thrown) {
                MethodVisitor next = new LoopHooks(super.visitMethod(access, name, type, generic, thrown));
                // What a static initialiser makes is part of the CAP file, however late the JVM runs it.
                boolean runsOnCard = onCard && !name.equals("<clinit>");
                return runsOnCard ? Meter.around(new CardHooks(next, name.equals("<init>")), name) : next;
            }
        }, 0);
        return writer.toByteArray();
    }

    private abstract static class Hooks extends MethodVisitor {
        Hooks(MethodVisitor next) {
            super(ASM5, next);
        }

        void hook(String name, String type) {
            mv.visitMethodInsn(INVOKESTATIC, MEMORY, name, type, false);
        }
    }

    /** Every loop has a jump backwards. */
    private static final class LoopHooks extends Hooks {
        private final Set<Label> passed = new HashSet<>();

        LoopHooks(MethodVisitor next) {
            super(next);
        }

        @Override
        public void visitLabel(Label label) {
            passed.add(label);
            mv.visitLabel(label);
        }

        @Override
        public void visitJumpInsn(int opcode, Label target) {
            if (passed.contains(target)) {
                hook("loop", "()V");
            }
            mv.visitJumpInsn(opcode, target);
        }

        @Override
        public void visitLookupSwitchInsn(Label otherwise, int[] keys, Label[] targets) {
            beforeSwitch(otherwise);
            mv.visitLookupSwitchInsn(otherwise, keys, targets);
        }

        @Override
        public void visitTableSwitchInsn(int low, int high, Label otherwise, Label... targets) {
            beforeSwitch(otherwise);
            mv.visitTableSwitchInsn(low, high, otherwise, targets);
        }

        private void beforeSwitch(Label otherwise) {
            if (passed.contains(otherwise)) {
                hook("loop", "()V");
            }
        }
    }

    private static final class CardHooks extends Hooks {
        /** Such code only runs at install, and may store into an object that cannot be passed on yet. */
        private final boolean initialiser;

        CardHooks(MethodVisitor next, boolean initialiser) {
            super(next);
            this.initialiser = initialiser;
        }

        @Override
        public void visitFieldInsn(int opcode, String owner, String name, String type) {
            if (opcode == PUTFIELD && !initialiser) {
                mv.visitInsn(DUP2);
                mv.visitInsn(POP);
                mv.visitLdcInsn(name);
                hook("beforeField", "(Ljava/lang/Object;Ljava/lang/String;)V");
            } else if (opcode == PUTSTATIC && !initialiser) {
                hook("beforeStatic", "()V");
            }
            mv.visitFieldInsn(opcode, owner, name, type);
        }

        @Override
        public void visitInsn(int opcode) {
            if (opcode == BASTORE) {
                hook("storeByte", "(Ljava/lang/Object;II)V");
            } else if (opcode == SASTORE) {
                hook("storeShort", "([SII)V");
            } else if (opcode == AASTORE) {
                hook("storeReference", "([Ljava/lang/Object;ILjava/lang/Object;)V");
            } else {
                mv.visitInsn(opcode);
            }
        }

        @Override
        public void visitIntInsn(int opcode, int operand) {
            mv.visitIntInsn(opcode, operand);
            if (opcode == NEWARRAY) {
                hook("allocated", "()V");
            }
        }

        @Override
        public void visitTypeInsn(int opcode, String type) {
            mv.visitTypeInsn(opcode, type);
            if (opcode == NEW || opcode == ANEWARRAY) {
                hook("allocated", "()V");
            }
        }

        @Override
        public void visitMethodInsn(int opcode, String owner, String name, String type, boolean isInterface) {
            boolean writes = name.equals("setShort") || name.startsWith("arrayCopy") || name.startsWith("arrayFill");
            if (owner.equals("javacard/framework/Util") && writes) {
                hook(name, type);
            } else if (owner.equals(APDU) && !name.equals("getCurrentAPDU")) {
                String full = opcode == INVOKESTATIC ? type : "(L" + APDU + ";" + type.substring(1);
                mv.visitMethodInsn(INVOKESTATIC, "bgen/Port", name, full, false);
            } else {
                if (name.startsWith("makeTransient")) {
                    hook("allocated", "()V");
                }
                mv.visitMethodInsn(opcode, owner, name, type, isInterface);
            }
        }
    }
}
