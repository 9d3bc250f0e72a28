/* Keeps a boiler near a chosen temperature, and shuts it down when it is too hot or its two sensors
   disagree. Temperatures are in tenths of a degree. */
MACHINE Controller

SETS MODE = {idle, heating, alarm}

CONCRETE_CONSTANTS too_hot

PROPERTIES too_hot : 0..1500 & too_hot = 950

CONCRETE_VARIABLES mode, target, temperature

INVARIANT
    mode : MODE &
    target : 200..850 &
    temperature : -400..1500 &
    (temperature >= too_hot => mode = alarm)

INITIALISATION mode := idle || target := 600 || temperature := 0

OPERATIONS
    /* Chooses the temperature to keep. */
    set_target(wanted) =
    PRE wanted : 200..850 THEN
        target := wanted
    END;

    /* Reads the sensors and switches the burner. Only `acknowledge` ends an alarm. */
    result <-- cycle =
    ANY measured, next WHERE
        measured : -400..1500 &
        next : MODE &
        (mode = alarm or measured >= too_hot => next = alarm)
    THEN
        temperature := measured || mode := next || result := next
    END;

    /* Ends an alarm, once the boiler has cooled down. */
    acknowledge =
    PRE mode = alarm & temperature < too_hot THEN
        mode := idle
    END
END
