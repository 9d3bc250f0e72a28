/* A text console. This is a basic machine: the program that hosts the model supplies it. */
MACHINE BASIC_IO

OPERATIONS
    /* Reads an integer from low to high, and asks again until it gets one. */
    value <-- INTERVAL_READ(low, high) =
    PRE low : NAT & high : NAT & low <= high THEN
        value :: low..high
    END;

    /* Writes an integer in decimal, with no line end. */
    INT_WRITE(value) =
    PRE value : INT THEN
        skip
    END;

    /* Reads TRUE or FALSE, and asks again until it gets one. */
    value <-- BOOL_READ =
    value :: BOOL;

    /* Writes TRUE or FALSE, with no line end. */
    BOOL_WRITE(value) =
    PRE value : BOOL THEN
        skip
    END;

    /* Reads one byte. */
    value <-- CHAR_READ =
    value :: 0..255;

    /* Writes one byte. */
    CHAR_WRITE(value) =
    PRE value : 0..255 THEN
        skip
    END;

    /* Writes a text, with no line end. */
    STRING_WRITE(text) =
    PRE text : STRING THEN
        skip
    END
END
