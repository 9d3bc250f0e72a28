/* Three bijections: an integer and a record, two ranges of integers, and BOOL and an enumeration. */
MACHINE Conversions

SEES
    Units

CONSTANTS
    seconds_of_clock, clock_of_seconds,
    bay_of_slot, slot_of_bay,
    bool_of_verdict, verdict_of_bool

PROPERTIES
    seconds_of_clock = %time.(time : CLOCK | 60 * time'minute + time'second) &
    clock_of_seconds = %ss.(ss : SECONDS | rec(minute : ss / 60, second : ss mod 60)) &
    bay_of_slot = %ss.(ss : SLOT | ss + 750000) &
    slot_of_bay = %bb.(bb : BAY | bb - 750000) &
    bool_of_verdict = {expired |-> FALSE, valid |-> TRUE} &
    verdict_of_bool = {FALSE |-> expired, TRUE |-> valid}

ASSERTIONS
    seconds_of_clock~ = clock_of_seconds;
    bay_of_slot~ = slot_of_bay;
    bool_of_verdict~ = verdict_of_bool
END
