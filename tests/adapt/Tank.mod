/* Abstract state that a refinement and an implementation with a loop and an import do away with. */
MACHINE Tank
SETS VALVE
CONSTANTS capacity
PROPERTIES capacity : NAT1
VARIABLES level, samples
INVARIANT level : 0..capacity & samples : 0..3 --> NAT
INITIALISATION level := 0 || samples :: 0..3 --> NAT
OPERATIONS
    pour(litres) = PRE litres : NAT & level + litres <= capacity THEN level := level + litres END;
    sample(at) = PRE at : 0..3 & samples(at) /= level THEN samples(at) := level END;
    mean, all <-- average = BEGIN mean :(mean : NAT & mean <= capacity) || all := samples END;
    open, rest <-- drain(valve, litres) =
    PRE valve : VALVE & litres : 0..100000 THEN open := valve || level, rest :: (0..level) * NAT END
END

REFINEMENT Tank_r
REFINES Tank
VARIABLES room, samples
INVARIANT room : 0..capacity & level = capacity - room
INITIALISATION room := capacity || samples := (0..3) * {1}
OPERATIONS
    pour(litres) = room := room - litres;
    sample(at) = samples(at) := capacity - room;
    open, rest <-- drain(valve, litres) = BEGIN open := valve || room :: room..capacity || rest :: NAT END
END

IMPLEMENTATION Tank_i
REFINES Tank_r
IMPORTS L_ARITHMETIC1
DEFINITIONS LEVEL == (capacity - room)
VALUES capacity = 250000; VALVE = 1..4
CONCRETE_VARIABLES room, samples
INITIALISATION room := capacity; samples := (0..3) * {1}
OPERATIONS
    pour(litres) = room := room - litres;
    sample(at) = samples(at) := LEVEL;
    mean, all <-- average =
    VAR ii IN
        ii := 0; mean := 0; all := samples;
        WHILE ii < 4 DO mean := mean + samples(ii); ii := ii + 1 INVARIANT ii : 0..4 VARIANT 4 - ii END;
        mean := mean / 4
    END;
    /* Faults when there is less than that. */
    open, rest <-- drain(valve, litres) = BEGIN open := valve; room := room + litres; rest <-- MAX(room, litres) END
END
