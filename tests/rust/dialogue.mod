MACHINE Dialogue
OPERATIONS
  talk = skip
END

IMPLEMENTATION Dialogue_i
REFINES Dialogue
IMPORTS BASIC_IO
OPERATIONS
  talk =
  VAR number, answer, letter IN
    STRING_WRITE("How many?\n");
    number <-- INTERVAL_READ(1, 9);
    answer <-- BOOL_READ;
    letter <-- CHAR_READ;
    INT_WRITE(2 * number);
    CHAR_WRITE(letter);
    BOOL_WRITE(answer)
  END
END
