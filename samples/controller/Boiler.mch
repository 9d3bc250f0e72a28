/* The hardware. It has no implementation, so it is a basic machine: a trait in Rust and an
   interface on a card. */
MACHINE Boiler

OPERATIONS
    /* Reads the two sensors, in tenths of a degree. */
    one, other <-- read_sensors =
    BEGIN
        one :: -400..1500 || other :: -400..1500
    END;

    /* Switches the burner. */
    set_burner(lit) =
    PRE lit : BOOL THEN
        skip
    END
END
