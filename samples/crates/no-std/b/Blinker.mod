/* The pin of a lamp. It has no implementation, so it becomes a trait. */
MACHINE Lamp
OPERATIONS
  light(on) = PRE on : BOOL THEN skip END
END

MACHINE Blinker(period)
CONSTRAINTS period : 2..1000
OPERATIONS
  /* Lights the lamp for the first half of each period. */
  tick = skip
END

IMPLEMENTATION Blinker_i(period)
REFINES Blinker
IMPORTS Lamp
CONCRETE_VARIABLES phase
INVARIANT phase : 0..999 & phase < period
INITIALISATION phase := 0
OPERATIONS
  tick =
  BEGIN
    light(bool(phase < period / 2));
    phase := (phase + 1) mod period
  END
END
