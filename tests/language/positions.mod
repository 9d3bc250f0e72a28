/* Locals that index arrays, among values of other widths; and a local array wider than its source. */
MACHINE Positions
OPERATIONS
  sum <-- stride(step) = PRE step : 1..300 THEN sum :: INT END;
  far <-- leap(base, times) = PRE base : 0..9 & times : 0..40 THEN far :: INT END;
  near, far <-- nearest(at) = PRE at : INT THEN near :: 0..299 || far :: INT END;
  gap <-- spread(first, second) =
  PRE first : 0..4294967295 & second : 0..4294967295 THEN gap :: BOOL END
END

IMPLEMENTATION Positions_i
REFINES Positions
CONCRETE_VARIABLES cells, marks
INVARIANT cells : 0..299 --> 0..255 & marks : 0..1 --> 0..4294967295
INITIALISATION cells := (0..299) * {2}; marks := (0..1) * {0}
OPERATIONS
  sum <-- stride(step) =
  VAR at IN
    at := 0;
    sum := 0;
    WHILE at < 300 DO
      cells(at) := cells(299 - at);
      sum := sum + cells(at) * at * 1000 - at;
      at := at + step
    INVARIANT at : 0..599 VARIANT 600 - at END
  END;

  far <-- leap(base, times) =
  VAR at, to IN
    at := base;
    to := times;
    cells(at) := cells(to);
    cells(to) := cells(at);
    far := cells(at ** to) + at
  END;

  near, far <-- nearest(at) =
  BEGIN
    near := min({max({0, at}), 299});
    far := max({min({at, 5}), 9})
  END;

  gap <-- spread(first, second) =
  VAR copy IN
    marks(0) := first;
    copy := marks;
    copy(1) := copy(0) - second;
    gap := bool(copy(1) < 0)
  END
END
