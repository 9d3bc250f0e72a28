/* Counts events, up to a million: more than a card's 16 bits can hold. */
MACHINE Counter

DEFINITIONS LIMIT == 1000000

CONCRETE_VARIABLES count

INVARIANT count : 0..LIMIT

INITIALISATION count := 0

OPERATIONS
    /* Adds some events, if there is room for them. */
    add(events) =
    PRE events : 1..LIMIT & count + events <= LIMIT THEN
        count := count + events
    END;

    /* Takes back one event. */
    undo =
    PRE count > 0 THEN
        count := count - 1
    END;

    /* Gives the count. */
    total <-- read =
    total := count;

    /* Gives the count and starts again from zero. */
    total <-- take =
    BEGIN
        total := count || count := 0
    END
END
