import com.licel.jcardsim.esotericsoftware.asm.ClassReader;
import com.licel.jcardsim.esotericsoftware.asm.ClassVisitor;
import com.licel.jcardsim.esotericsoftware.asm.FieldVisitor;
import com.licel.jcardsim.esotericsoftware.asm.Label;
import com.licel.jcardsim.esotericsoftware.asm.MethodVisitor;
import com.licel.jcardsim.esotericsoftware.asm.Opcodes;
import com.licel.jcardsim.esotericsoftware.asm.Type;
import java.io.File;
import java.nio.file.Files;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;

/**
 * Takes folders of class files, one package each. Prints a line for each use of what a card without
 * int lacks, and for each allocation that a command can reach.
 */
public final class Scan extends ClassVisitor implements Opcodes {
    private final Set<String> findings = new TreeSet<>();
    /** By name and descriptor alone, which covers every override. */
    private final Map<String, Set<String>> callees = new HashMap<>();
    private final Map<String, String> allocating = new HashMap<>();
    private String owner;

    private Scan() {
        super(ASM5);
    }

    public static void main(String[] folders) throws Exception {
        for (String folder : folders) {
            Scan scan = new Scan();
            for (File file : new File(folder).listFiles((parent, name) -> name.endsWith(".class"))) {
                new ClassReader(Files.readAllBytes(file.toPath())).accept(scan, 0);
            }
            scan.findAllocations();
            scan.findings.forEach(System.out::println);
        }
    }

    private void findAllocations() {
        Set<String> seen = new HashSet<>(Arrays.asList("process(Ljavacard/framework/APDU;)V", "select()Z", "deselect()V"));
        for (Deque<String> pending = new ArrayDeque<>(seen); !pending.isEmpty(); ) {
            String method = pending.pop();
            if (allocating.containsKey(method)) {
                findings.add(allocating.get(method) + ": allocation after install");
            }
            callees.getOrDefault(method, new HashSet<>()).stream().filter(seen::add).forEach(pending::push);
        }
    }

    private void requireCardType(String place, String descriptor) {
        if (descriptor.contains("java/lang/String") || descriptor.replaceAll("L[^;]*;", "L").matches(".*([IJCFD]|\\[\\[).*")) {
            findings.add(place + ": a type that cards lack");
        }
    }

    @Override
    public void visit(int version, int access, String name, String generic, String parent, String[] interfaces) {
        owner = name;
    }

    @Override
    public FieldVisitor visitField(int access, String name, String descriptor, String generic, Object value) {
        requireCardType(owner + "." + name, descriptor);
        return null;
    }

    @Override
    public MethodVisitor visitMethod(int access, String name, String descriptor, String generic, String[] thrown) {
        requireCardType(owner + "." + name, descriptor);
        return new Code(owner + "." + name, name + descriptor);
    }

    /** Follows the operand stack, to know which values may have left the range of a short. */
    private final class Code extends MethodVisitor {
        private final String place;
        private final String key;
        private final Map<Label, BitSet> jumps = new HashMap<>();
        /** A bit for each slot that is wide, under one that marks the top. Null where nothing falls through. */
        private BitSet stack = BitSet.valueOf(new long[] {1});

        Code(String place, String key) {
            super(ASM5);
            this.place = place;
            this.key = key;
        }

        private void push(boolean wide) {
            int top = stack.length() - 1;
            stack.set(top, wide);
            stack.set(top + 1);
        }

        private boolean pop() {
            int top = stack.length() - 1;
            boolean wide = stack.get(top - 1);
            stack.clear(top);
            stack.set(top - 1);
            return wide;
        }

        /** Takes operands whose upper half would matter. */
        private void consume(int count) {
            for (; count > 0; count--) {
                if (pop()) {
                    findings.add(place + ": arithmetic in int");
                }
            }
        }

        private void duplicate(int count, int under) {
            boolean[] slots = new boolean[count + under];
            for (int index = slots.length - 1; index >= 0; index--) {
                slots[index] = pop();
            }
            for (int index = 0; index < slots.length + count; index++) {
                push(slots[(index + under) % slots.length]);
            }
        }

        private void jump(Label target) {
            jumps.computeIfAbsent(target, label -> new BitSet()).or(stack);
        }

        private void unsupported() {
            findings.add(place + ": an instruction that cards lack");
            // What it does to the stack no longer matters, so long as the stack does not run out.
            for (int spare = 0; spare < 4; spare++) {
                push(false);
            }
        }

        @Override
        public void visitLabel(Label label) {
            if (stack == null) {
                stack = BitSet.valueOf(new long[] {jumps.containsKey(label) ? 0 : 1});
            }
            stack.or(jumps.getOrDefault(label, new BitSet()));
        }

        @Override
        public void visitTryCatchBlock(Label start, Label end, Label handler, String type) {
            jumps.put(handler, BitSet.valueOf(new long[] {2}));
        }

        @Override
        public void visitInsn(int opcode) {
            switch (opcode) {
            case ACONST_NULL: case ICONST_M1: case ICONST_0: case ICONST_1: case ICONST_2: case ICONST_3:
            case ICONST_4: case ICONST_5:
                push(false);
                break;
            case AALOAD: case BALOAD: case SALOAD: case IREM: case ISHR:
                consume(2);
                push(false);
                break;
            case IDIV:
                consume(2);
                push(true);
                break;
            case AASTORE: case BASTORE: case SASTORE:
                consume(3);
                break;
            case IADD: case ISUB: case IMUL: case ISHL: case IUSHR:
                pop();
                pop();
                push(true);
                break;
            case IAND: case IOR: case IXOR:
                push(pop() | pop());
                break;
            case INEG:
                consume(1);
                push(true);
                break;
            case I2B: case I2S: case ARRAYLENGTH:
                pop();
                push(false);
                break;
            case POP:
                pop();
                break;
            case DUP: case DUP_X1: case DUP_X2:
                duplicate(1, opcode - DUP);
                break;
            case DUP2:
                duplicate(2, 0);
                break;
            case IRETURN: case ARETURN: case ATHROW: case RETURN:
                consume(opcode == RETURN ? 0 : 1);
                stack = null;
                break;
            default:
                unsupported();
            }
        }

        @Override
        public void visitIntInsn(int opcode, int operand) {
            if (opcode == NEWARRAY) {
                consume(1);
                allocating.put(key, place);
                requireCardType(place, operand == T_BOOLEAN || operand == T_BYTE || operand == T_SHORT ? "S" : "I");
            }
            push(false);
        }

        @Override
        public void visitVarInsn(int opcode, int slot) {
            if (opcode == ILOAD || opcode == ALOAD) {
                push(false);
            } else if (opcode == ISTORE || opcode == ASTORE) {
                consume(1);
            } else {
                unsupported();
            }
        }

        @Override
        public void visitTypeInsn(int opcode, String type) {
            if (opcode == NEW || opcode == ANEWARRAY) {
                allocating.put(key, place);
            }
            if (opcode == ANEWARRAY && type.startsWith("[")) {
                unsupported();
            }
            consume(opcode == NEW ? 0 : 1);
            push(false);
        }

        @Override
        public void visitFieldInsn(int opcode, String holder, String name, String descriptor) {
            requireCardType(place, descriptor);
            consume(opcode == GETSTATIC ? 0 : opcode == PUTFIELD ? 2 : 1);
            if (opcode == GETSTATIC || opcode == GETFIELD) {
                push(false);
            }
        }

        @Override
        public void visitMethodInsn(int opcode, String holder, String name, String descriptor, boolean isInterface) {
            requireCardType(place, descriptor);
            callees.computeIfAbsent(key, caller -> new HashSet<>()).add(name + descriptor);
            if (name.startsWith("makeTransient") || name.equals("clone")) {
                allocating.put(key, place);
            }
            consume(Type.getArgumentTypes(descriptor).length + (opcode == INVOKESTATIC ? 0 : 1));
            if (!descriptor.endsWith(")V")) {
                push(false);
            }
        }

        @Override
        public void visitJumpInsn(int opcode, Label target) {
            consume(opcode == GOTO ? 0 : opcode >= IF_ICMPEQ && opcode <= IF_ACMPNE ? 2 : 1);
            jump(target);
            if (opcode == GOTO) {
                stack = null;
            }
        }

        @Override
        public void visitTableSwitchInsn(int low, int high, Label otherwise, Label... targets) {
            consume(1);
            stack = null;
        }

        @Override
        public void visitLookupSwitchInsn(Label otherwise, int[] keys, Label[] targets) {
            consume(1);
            stack = null;
        }

        @Override
        public void visitLdcInsn(Object constant) {
            unsupported();
        }

        @Override
        public void visitIincInsn(int slot, int step) {
            unsupported();
        }

        @Override
        public void visitMultiANewArrayInsn(String descriptor, int dimensions) {
            unsupported();
        }

        @Override
        public void visitLocalVariable(String name, String descriptor, String generic, Label start, Label end, int slot) {
            requireCardType(place, descriptor);
        }
    }
}
