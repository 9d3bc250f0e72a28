/* Code that analysis decides in advance, and outputs that only their implementation types. */
MACHINE Dial
OPERATIONS
  rr <-- origin = rr := 12
END

MACHINE Corners
INCLUDES Dial
PROMOTES origin
OPERATIONS
  rr <-- never(nn) = PRE nn : 0..9 & nn > 20 THEN rr := nn END;
  rr <-- doomed(nn) = PRE nn : 0..9 THEN rr :: INT END;
  rr <-- by_zero(nn) = PRE nn : 0..9 THEN rr :: INT END;
  rr <-- decided(nn) = PRE nn : 0..2 THEN rr :: INT END;
  tt <-- backwards(ss) = PRE ss : 1..3 --> 0..255 THEN tt := rev(ss) END;
  rr <-- unused(nn) = PRE nn : INT THEN rr := 0 END;
  rr <-- nowhere(nn) = PRE nn : INT THEN rr :: INT END;
  rr <-- deep = rr :: NAT
END

IMPLEMENTATION Corners_i
REFINES Corners
IMPORTS Dial
PROMOTES origin
CONCRETE_VARIABLES none, nothing
INVARIANT none : 1..0 --> NAT & nothing : 0..-5 --> NAT
INITIALISATION none := {}; nothing := (1..0) * {3}
OPERATIONS
  rr <-- nowhere(nn) = BEGIN none := nothing; rr := none(nn) END;
  rr <-- never(nn) = rr := nn;
  rr <-- doomed(nn) =
  BEGIN
    IF nn < 5 THEN ASSERT nn > 7 THEN rr := 1 END ELSE ASSERT nn < 2 THEN rr := 2 END END;
    rr := rr + 1
  END;
  rr <-- by_zero(nn) = IF nn = 3 THEN rr := nn / 0 ELSE rr := nn END;
  rr <-- decided(nn) =
  CASE nn OF EITHER 0, 77 THEN rr := 5 OR 1, 2 THEN rr := 6 OR -1 THEN rr := 7 ELSE rr := 8 END END;
  tt <-- backwards(ss) = BEGIN tt := ss; tt(1) := ss(3); tt(3) := ss(1) END;
  rr <-- unused(nn) = VAR spare IN spare := nn * nn; spare := spare + 0; rr := 0 END;
  rr <-- deep =
  VAR aa, bb, cc, dd IN
    rr := 0; aa := 0;
    WHILE aa < 2 DO
      bb := 0;
      WHILE bb < 3 DO
        cc := 4;
        WHILE cc > 0 DO
          dd := 0;
          WHILE dd /= 5 DO rr := rr + aa; dd := dd + 1 INVARIANT dd : 0..5 VARIANT 5 - dd END;
          cc := cc - 1
        INVARIANT cc : 0..4 VARIANT cc END;
        bb := bb + 1
      INVARIANT bb : 0..3 VARIANT 3 - bb END;
      aa := aa + 1
    INVARIANT aa : 0..2 VARIANT 2 - aa END
  END
END

IMPLEMENTATION Dial_i
REFINES Dial
OPERATIONS
  rr <-- origin = rr := 12
END
