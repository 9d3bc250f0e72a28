package bgen;

import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.Map;
import javax.smartcardio.CardChannel;

/** Calls a generated client, or generated host code, through its public methods. */
final class Caller {
    private final Class<?> type;
    private Object machine;

    Caller(Class<?> type) {
        this.type = type;
    }

    private interface Action {
        Object run() throws ReflectiveOperationException;
    }

    /** An answer that the Java types of a basic machine cannot carry. */
    private static final class BadAnswer extends RuntimeException {
        private static final long serialVersionUID = 1L;
    }

    /** The words describe each basic machine, then give the array lengths and the parameters. */
    String connect(CardChannel channel, Iterator<String> words) throws ReflectiveOperationException {
        Constructor<?> constructor = Arrays.stream(type.getConstructors())
            .min(Comparator.comparing(Constructor::getParameterCount)).get();
        Class<?>[] types = constructor.getParameterTypes();
        Object[] arguments = new Object[types.length];
        arguments[0] = channel;
        for (int index = 1; index < types.length; index++) {
            arguments[index] = types[index].isInterface() ? scripted(types[index], words) : null;
        }
        Values values = new Values(words.next(), words);
        return outcome(() -> {
            for (int index = 1; index < types.length && arguments[index] == null; index++) {
                arguments[index] = values.read(types[index]);
            }
            machine = constructor.newInstance(arguments);
            return null;
        });
    }

    String call(String name, Iterator<String> words) throws ReflectiveOperationException {
        Method method = Arrays.stream(type.getMethods()).filter(each -> each.getName().equals(name)).findAny().get();
        Values values = new Values(words.next(), words);
        return outcome(() -> method.invoke(machine, values.readAll(method.getParameterTypes())));
    }

    private String outcome(Action action) throws ReflectiveOperationException {
        Memory.newCommand();
        try {
            return Values.write(action.run(), new StringBuilder("ok")).toString();
        } catch (ArithmeticException uncarried) {
            return "refused an argument does not fit its Java type";
        } catch (InvocationTargetException wrapper) {
            Throwable thrown = wrapper.getCause();
            if (thrown instanceof Halt) {
                throw (Halt) thrown;
            }
            switch (thrown.getClass().getSimpleName()) {
            case "Refusal":
                return "refused " + thrown.getMessage();
            case "Fault":
            case "BadAnswer":
                resume();
                return "fault " + thrown.getMessage();
            default:
                return "broken " + thrown;
            }
        }
    }

    /** bgen puts the card back after a fault, so host code that has halted can go on. */
    private void resume() throws ReflectiveOperationException {
        for (Field field : type.getDeclaredFields()) {
            if (machine != null && field.getType().getSimpleName().equals("Progress")) {
                Field halted = field.getType().getDeclaredField("halted");
                field.setAccessible(true);
                halted.setAccessible(true);
                halted.set(field.get(machine), false);
            }
        }
    }

    /** Takes the number of methods, then for each its name, its channel and its array lengths. */
    private static Object scripted(Class<?> basic, Iterator<String> words) {
        Map<String, String[]> methods = new HashMap<>();
        for (int left = Integer.parseInt(words.next()); left > 0; left--) {
            methods.put(words.next(), new String[] {words.next(), words.next()});
        }
        return Proxy.newProxyInstance(basic.getClassLoader(), new Class<?>[] {basic}, (self, method, inputs) -> {
            String[] description = methods.get(method.getName());
            String request = Values.write(inputs, new StringBuilder(description[0])).toString();
            if (method.getReturnType() == void.class) {
                Script.tell(request);
                return null;
            }
            try {
                return new Values(description[1], Script.ask(request)).read(method.getReturnType());
            } catch (ArithmeticException uncarried) {
                throw new BadAnswer();
            }
        });
    }
}
