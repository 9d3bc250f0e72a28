package bgen;

import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.Collections;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

/** A field of an object or an element of an array: what a card writes atomically. */
final class Cell {
    /** The instance fields that an applet's own classes declare. */
    private static final ClassValue<Map<String, Field>> FIELDS = new ClassValue<Map<String, Field>>() {
        @Override
        protected Map<String, Field> computeValue(Class<?> type) {
            Map<String, Field> fields = new HashMap<>();
            for (; type.getClassLoader() instanceof Instrumenter; type = type.getSuperclass()) {
                for (Field field : type.getDeclaredFields()) {
                    if (!Modifier.isStatic(field.getModifiers())) {
                        field.setAccessible(true);
                        fields.putIfAbsent(field.getName(), field);
                    }
                }
            }
            return fields;
        }
    };

    private final Object owner;
    private final Field field;
    private final int index;

    private Cell(Object owner, Field field, int index) {
        this.owner = owner;
        this.field = field;
        this.index = index;
    }

    static Cell field(Object object, String name) {
        return new Cell(object, FIELDS.get(object.getClass()).get(name), 0);
    }

    static Cell element(Object array, int index) {
        return new Cell(array, null, index);
    }

    /** Every persistent cell that can be reached from an object, with what it holds. */
    static Map<Cell, Object> snapshot(Object root) {
        Map<Cell, Object> cells = new HashMap<>();
        gather(root, cells, Collections.newSetFromMap(new IdentityHashMap<>()));
        return cells;
    }

    private static void gather(Object object, Map<Cell, Object> cells, Set<Object> seen) {
        boolean scalar = object instanceof Number || object instanceof Boolean;
        if (object == null || scalar || Memory.isTransient(object) || !seen.add(object)) {
            return;
        }
        if (object.getClass().isArray()) {
            for (int index = 0; index < Array.getLength(object); index++) {
                element(object, index).gather(cells, seen);
            }
        } else {
            for (Field field : FIELDS.get(object.getClass()).values()) {
                new Cell(object, field, 0).gather(cells, seen);
            }
        }
    }

    private void gather(Map<Cell, Object> cells, Set<Object> seen) {
        cells.put(this, get());
        gather(get(), cells, seen);
    }

    Object get() {
        try {
            return field == null ? Array.get(owner, index) : field.get(owner);
        } catch (IllegalAccessException impossible) {
            throw new IllegalStateException(impossible);
        }
    }

    void set(Object value) {
        try {
            if (field == null) {
                Array.set(owner, index, value);
            } else {
                field.set(owner, value);
            }
        } catch (IllegalAccessException impossible) {
            throw new IllegalStateException(impossible);
        }
    }

    @Override
    public boolean equals(Object other) {
        if (!(other instanceof Cell)) {
            return false;
        }
        Cell cell = (Cell) other;
        return owner == cell.owner && index == cell.index && Objects.equals(field, cell.field);
    }

    @Override
    public int hashCode() {
        return System.identityHashCode(owner) * 31 + Objects.hashCode(field) + index;
    }
}
