package bgen;

import java.lang.reflect.Array;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.math.BigInteger;
import java.nio.charset.StandardCharsets;
import java.util.Iterator;

/** Converts between the Java values of host code and flat lists of integers. */
final class Values {
    private final String[] lengths;
    private final Iterator<String> scalars;
    private int nextLength;

    /** {@code lengths} lists, between commas, the length of each array type in the order of reading. */
    Values(String lengths, Iterator<String> scalars) {
        this.lengths = lengths.split(",");
        this.scalars = scalars;
    }

    /** Throws ArithmeticException for an integer that the type cannot carry. */
    Object read(Class<?> type) throws ReflectiveOperationException {
        if (type == int.class) {
            return scalar().intValueExact();
        } else if (type == long.class) {
            return scalar().longValueExact();
        } else if (type == BigInteger.class) {
            return scalar();
        } else if (type == boolean.class) {
            return scalar().signum() != 0;
        } else if (type.isEnum()) {
            return type.getEnumConstants()[scalar().intValue()];
        } else if (type == String.class) {
            byte[] text = new byte[scalar().intValue()];
            for (int index = 0; index < text.length; index++) {
                text[index] = scalar().byteValue();
            }
            return new String(text, StandardCharsets.UTF_8);
        } else if (type.isArray()) {
            Object array = Array.newInstance(type.getComponentType(), Integer.parseInt(lengths[nextLength]));
            int inner = nextLength + 1;
            for (int index = 0; index < Array.getLength(array); index++) {
                nextLength = inner;
                Array.set(array, index, read(type.getComponentType()));
            }
            return array;
        }
        Constructor<?> constructor = type.getConstructors()[0];
        return constructor.newInstance(readAll(constructor.getParameterTypes()));
    }

    Object[] readAll(Class<?>[] types) throws ReflectiveOperationException {
        Object[] values = new Object[types.length];
        for (int index = 0; index < types.length; index++) {
            values[index] = read(types[index]);
        }
        return values;
    }

    private BigInteger scalar() {
        return new BigInteger(scalars.next());
    }

    /** Each integer comes after a space. Null, the result of a void method, has none. */
    static StringBuilder write(Object value, StringBuilder text) throws ReflectiveOperationException {
        if (value instanceof Number) {
            text.append(' ').append(value);
        } else if (value instanceof Boolean) {
            text.append((Boolean) value ? " 1" : " 0");
        } else if (value instanceof Enum) {
            text.append(' ').append(((Enum<?>) value).ordinal());
        } else if (value instanceof String) {
            byte[] bytes = ((String) value).getBytes(StandardCharsets.UTF_8);
            text.append(' ').append(bytes.length);
            for (byte each : bytes) {
                text.append(' ').append(each & 0xFF);
            }
        } else if (value != null && value.getClass().isArray()) {
            for (int index = 0; index < Array.getLength(value); index++) {
                write(Array.get(value, index), text);
            }
        } else if (value != null) {
            for (Field field : value.getClass().getDeclaredFields()) {
                write(field.get(value), text);
            }
        }
        return text;
    }
}
