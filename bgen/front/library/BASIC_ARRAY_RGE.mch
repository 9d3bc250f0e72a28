/* For each ROW, an array of VALUE indexed by INDEX. Their first contents are arbitrary. */
MACHINE BASIC_ARRAY_RGE(INDEX, VALUE, ROW)

CONCRETE_VARIABLES
    arr_rge

INVARIANT
    arr_rge : ROW --> (INDEX --> VALUE)

INITIALISATION
    arr_rge :: ROW --> (INDEX --> VALUE)

OPERATIONS
    /* Reads an element of a row. */
    value <-- VAL_ARR_RGE(row, index) =
    PRE row : ROW & index : INDEX THEN
        value := arr_rge(row)(index)
    END;

    /* Writes an element of a row. */
    STR_ARR_RGE(row, index, value) =
    PRE row : ROW & index : INDEX & value : VALUE THEN
        arr_rge(row)(index) := value
    END;

    /* Copies the row `source` over the row `target`. */
    COP_ARR_RGE(target, source) =
    PRE target : ROW & source : ROW THEN
        arr_rge(target) := arr_rge(source)
    END;

    /* Tells whether two rows hold the same elements. */
    same <-- CMP_ARR_RGE(one, other) =
    PRE one : ROW & other : ROW THEN
        same := bool(arr_rge(one) = arr_rge(other))
    END
END
