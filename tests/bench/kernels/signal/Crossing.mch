MACHINE Crossing
SETS
  PHASE = {open, warning, lowering, closed, raising, failed};
  EVENT = {tick, approach, leave, jam, repair}
CONCRETE_VARIABLES phase, timer, trains
INVARIANT phase : PHASE & timer : 0..10 & trains : 0..3
INITIALISATION phase := open || timer := 0 || trains := 0
OPERATIONS
  stop <-- step(event) =
  PRE event : EVENT THEN stop :: BOOL || phase :: PHASE || timer :: 0..10 || trains :: 0..3 END
END
