/* Where a form beyond B0 has an edge that is easy to get wrong. */
MACHINE Edges(DOOR, width)
CONSTRAINTS card(DOOR) = 4 & width : 1..3
CONSTANTS shl_u8, add_u8
PROPERTIES
  shl_u8 : (0..255) * (0..8) --> 0..65535 & add_u8 : (0..255) * (0..255) --> 0..255 &
  !(aa, bb).(aa : 0..255 & bb : 0..8 => shl_u8(aa, bb) = aa * 2 ** bb) &
  !(aa, bb).(aa : 0..255 & bb : 0..255 => add_u8(aa, bb) = (aa + bb) mod 256)
CONCRETE_VARIABLES items
INVARIANT items : 1..3 --> 0..9
INITIALISATION items := [1, 2, 3]
OPERATIONS
  open(door) = PRE door : DOOR THEN skip END;
  rr <-- scaled(aa, bb) = PRE aa : 0..255 & bb : 0..8 THEN rr :: INT END;
  keep(nn) = PRE nn : INT & 0 /: ran(items /|\ nn) THEN skip END;
  pass(nn) = PRE nn : INT & size(items \|/ nn) = 0 THEN skip END;
  pop(nn) = PRE nn : 0..3 & 0 /: ran(front(items /|\ nn)) THEN skip END;
  rr <-- newest(nn) = PRE nn : 0..9 THEN rr :: INT END;
  rr <-- logged = rr :: 0..1 --> INT;
  rr <-- tagged = rr :: 0..1 --> INT;
  rr <-- alike(value) = PRE value : 0..9 THEN rr :: BOOL END;
  rr <-- folded(aa) = PRE aa : INT THEN rr :: INT END
END

IMPLEMENTATION Edges_i(DOOR, width)
REFINES Edges
IMPORTS Source, BASIC_ARRAY_RGE(1..width, 0..9, 0..1)
INITIALISATION items := [1, 2, 3]
OPERATIONS
  open(door) = skip;
  rr <-- scaled(aa, bb) = rr := shl_u8(aa, bb) + add_u8(aa, 100);
  keep(nn) = skip;
  pass(nn) = skip;
  pop(nn) = skip;
  rr <-- newest(nn) = rr := last(items /|\ nn);
  rr <-- logged = VAR old IN rr := (0..1) * {0}; old, rr(turn) <-- next END;
  rr <-- tagged = VAR at IN rr := (0..1) * {0}; at := 1 - turn; at, rr(at) <-- next END;
  rr <-- alike(value) = BEGIN STR_ARR_RGE(0, width, value); rr <-- CMP_ARR_RGE(0, 1) END;
  rr <-- folded(aa) =
  IF aa : 0..2 ** 31 - 1 & {MAXINT + 1 - 1} <: INT THEN
    rr := SIGMA(ii).(ii : 1..2 | MAXINT * ii / 4)
  ELSE
    rr := card(INT)
  END
END

MACHINE Source
CONCRETE_VARIABLES turn
INVARIANT turn : 0..1
INITIALISATION turn := 0
OPERATIONS old, value <-- next = BEGIN turn := 1 - turn || old := turn || value := 77 END
END

IMPLEMENTATION Source_i
REFINES Source
INITIALISATION turn := 0
OPERATIONS old, value <-- next = BEGIN old := turn; turn := 1 - turn; value := 77 END
END
