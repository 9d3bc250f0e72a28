/* Basic machines with every kind of input and output, and a root with parameters. */
MACHINE Modes
SETS MODE = {idle, busy, jammed}
END

MACHINE Probe
SEES Modes
CONCRETE_VARIABLES level
INVARIANT level : 0..200
INITIALISATION level :: 0..200
OPERATIONS
  mm, tt <-- mode = BEGIN mm :: MODE || tt :: 0..1 --> 5..9 END;
  nn <-- count(bb) = PRE bb : BOOL THEN nn :: 0..65535 END;
  ok, nn, mm <-- sample(gain, tt) = PRE gain : INT & tt : 0..1 --> -9..300 THEN
    ok :: BOOL || nn :: NAT || mm :: 0..1 --> MODE END;
  show(lead, nn, tail) = PRE lead : STRING & nn : 0..255 & tail : STRING THEN skip END
END

/** Ends in a star and a slash: * /, holds \u002a\u002f, <tags> & @signs, and is écrit en UTF-8. */
MACHINE Devices(bound, strict)
CONSTRAINTS bound : 1..70000 & strict : BOOL
SEES Modes
OPERATIONS
  /** \u000a class Broken { */
  mm, nn <-- select = BEGIN mm :: MODE || nn :: NAT END;
  int, buffer <-- process(apdu) = PRE apdu : INT & apdu <= bound THEN
    int :: NAT || buffer :: 0..1 --> MODE END;
  wipe(first, nn, second) = PRE first : STRING & nn : 0..255 & second : STRING THEN skip END
END

IMPLEMENTATION Devices_i(bound, strict)
REFINES Devices
SEES Modes
IMPORTS left.Probe, right.Probe
OPERATIONS
  mm, nn <-- select =
  VAR tt IN
    mm, tt <-- left.mode;
    nn <-- right.count(strict);
    nn := nn + left.level + tt(0)
  END;
  int, buffer <-- process(apdu) =
  VAR root IN
    root, int, buffer <-- right.sample(apdu, {0 |-> -9, 1 |-> 300});
    IF root = strict THEN int := int mod bound END
  END;
  wipe(first, nn, second) = BEGIN left.show(second, nn, "café \\u0022"); right.show(first, 1, second) END
END
