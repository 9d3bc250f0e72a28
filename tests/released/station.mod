MACHINE Sensor CONCRETE_VARIABLES ready INVARIANT ready : BOOL INITIALISATION ready := FALSE
OPERATIONS level <-- measure = level :: 0..255 END

MACHINE Station(size) CONSTRAINTS size : 1..4 SETS MODE = {idle, busy}
OPERATIONS
  sum <-- poll(mode, limits, entry, both, note) =
    PRE mode : MODE & limits : (0..1) * BOOL --> -9..9 & entry : struct(id1 : NAT, on : BOOL) &
      both : (0..9) * MODE & note : STRING
    THEN sum :: 0..600 END
END

IMPLEMENTATION Station_i(size) REFINES Station IMPORTS aa.Sensor
CONCRETE_VARIABLES total INVARIANT total : 0..600 INITIALISATION total := 0
OPERATIONS
  sum <-- poll(mode, limits, entry, both, note) = VAR level IN
    level <-- aa.measure;
    IF aa.ready = TRUE THEN total := total + level END;
    sum := total
  END
END
