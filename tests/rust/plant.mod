/* Instances that see one another, over two basic machines of one kind. */
MACHINE Gauge
CONCRETE_VARIABLES powered
INVARIANT powered : BOOL
INITIALISATION powered := TRUE
OPERATIONS
  level <-- sample = level :: 0..100
END

MACHINE Log
CONCRETE_VARIABLES entries
INVARIANT entries : 0..2 --> 0..100
INITIALISATION entries := (0..2) * {0}
OPERATIONS
  note(level) = PRE level : 0..100 THEN entries :: 0..2 --> 0..100 END
END

IMPLEMENTATION Log_i
REFINES Log
INITIALISATION entries := (0..2) * {0}
OPERATIONS
  note(level) = entries := {0 |-> level, 1 |-> entries(0), 2 |-> entries(1)}
END

MACHINE Trend
SEES Log
OPERATIONS
  rising <-- trend = rising :: BOOL
END

IMPLEMENTATION Trend_i
REFINES Trend
SEES Log
OPERATIONS
  rising <-- trend = rising := bool(entries(0) > entries(1))
END

MACHINE Plant(offset)
CONSTRAINTS offset : 0..10
CONCRETE_VARIABLES alarms
INVARIANT alarms : 0..255
INITIALISATION alarms := 0
OPERATIONS
  poll = alarms :: 0..255;
  acknowledge(count) = PRE count : 0..1000 THEN alarms :: 0..255 END;
  rising <-- trend = rising :: BOOL;
  out <-- ratio(by) = PRE by : INT THEN out :: INT END
END

IMPLEMENTATION Plant_i(offset)
REFINES Plant
IMPORTS inlet.Gauge, outlet.Gauge, Log, Trend
PROMOTES trend
INITIALISATION alarms := 0
OPERATIONS
  poll =
  VAR level IN
    IF inlet.powered = TRUE THEN level <-- inlet.sample ELSE level <-- outlet.sample END;
    note(level);
    IF level + offset > 90 THEN alarms := alarms + 1 END
  END;
  acknowledge(count) = alarms := alarms - count;
  out <-- ratio(by) = out := alarms / by
END
