/* An array of VALUE, indexed by INDEX. Its first contents are arbitrary. */
MACHINE BASIC_ARRAY_VAR(INDEX, VALUE)

CONCRETE_VARIABLES
    arr_vrb

INVARIANT
    arr_vrb : INDEX --> VALUE

INITIALISATION
    arr_vrb :: INDEX --> VALUE

OPERATIONS
    /* Reads an element. */
    value <-- VAL_ARRAY(index) =
    PRE index : INDEX THEN
        value := arr_vrb(index)
    END;

    /* Writes an element. */
    STR_ARRAY(index, value) =
    PRE index : INDEX & value : VALUE THEN
        arr_vrb(index) := value
    END
END
