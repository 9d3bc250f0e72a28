/* Results that go into a variable which the callee uses, or which holds nothing yet. */
MACHINE Results
CONCRETE_VARIABLES total
INVARIANT total : INT
INITIALISATION total := 0
OPERATIONS
  out <-- shrink(start) = PRE start : INT THEN total :: INT || out :: INT END;
  out <-- reset = BEGIN total :: INT || out :: INT END;
  out <-- choose(few) = PRE few : BOOL THEN out :: INT END;
  out <-- fits(asks) = PRE asks : BOOL THEN out :: BOOL END;
  grow(base, times) = PRE base : NAT & times : NAT & min({base ** times, 1000}) = 1000 THEN skip END
END

IMPLEMENTATION Results_i
REFINES Results
LOCAL_OPERATIONS
  part <-- thousands = part :: 0..999;
  part <-- spoil = BEGIN part :: 0..999 || total :: INT END
INITIALISATION total := 0
OPERATIONS
  part <-- thousands = part := max({total, 0}) / 1000 mod 1000;
  part <-- spoil = BEGIN total := 1000000; part := 7 END;

  out <-- shrink(start) = BEGIN total := start; total <-- thousands; out := total END;
  out <-- reset = BEGIN total <-- spoil; out := total END;

  out <-- choose(few) =
  VAR cells, wide IN
    IF few = TRUE THEN
      cells := (0..299) * {1};
      cells(2) := 5;
      wide := cells;
      wide(0) := 3
    ELSE
      cells := (0..299) * {2};
      wide := cells;
      wide(1) := 4
    END;
    out := cells(2) + 10 * wide(0) + 100 * wide(1)
  END;

  out <-- fits(asks) = out := bool(asks = TRUE & MAXINT + 1 : INT);
  grow(base, times) = skip
END
