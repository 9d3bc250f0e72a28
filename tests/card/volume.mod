/* More than a commit buffer, an APDU or the RAM of a small card holds. */
MACHINE Tally
CONCRETE_VARIABLES rounds, seen
INVARIANT rounds : 0..40 & seen : BOOL
INITIALISATION rounds := 0 || seen := FALSE
OPERATIONS
  count = BEGIN rounds :: 0..40 || seen := TRUE END;
  clear = BEGIN rounds := 0 || seen := FALSE END
END

IMPLEMENTATION Tally_i
REFINES Tally
INITIALISATION rounds := 0; seen := FALSE
OPERATIONS
  count = BEGIN rounds := rounds + 1; seen := TRUE END;
  clear = BEGIN rounds := 0; seen := FALSE END
END

MACHINE Volume
OPERATIONS
  load(tt) = PRE tt : 0..89 --> INT THEN skip END;
  scale(nn) = PRE nn : -3..60 THEN skip END;
  poke(ii, vv) = PRE ii : 0..89 & vv : INT THEN skip END;
  reset = skip;
  mirror = skip;
  tt <-- samples = tt :: 0..89 --> INT;
  tt, rr, ss <-- state = BEGIN tt :: 0..199 --> 0..255 || rr :: 0..40 || ss :: BOOL END;
  uu <-- echo(tt) = PRE tt : 1..70 --> BOOL THEN uu :: 1..70 --> BOOL END
END

IMPLEMENTATION Volume_i
REFINES Volume
IMPORTS Tally
CONCRETE_VARIABLES wave, marks
INVARIANT wave : 0..89 --> INT & marks : 0..199 --> 0..255
INITIALISATION wave := (0..89) * {70000}; marks := (0..199) * {0}
OPERATIONS
  load(tt) = wave := tt;
  scale(nn) =
  VAR ii IN
    ii := 0;
    count;
    WHILE ii < 45 DO
      wave(2 * ii) := wave(2 * ii) / (nn - ii);
      marks(4 * ii) := (marks(4 * ii) + ii) mod 256;
      ii := ii + 1
    INVARIANT ii : 0..45 VARIANT 45 - ii END
  END;
  poke(ii, vv) = BEGIN wave(ii) := vv; marks(ii) := ii END;
  reset = BEGIN marks := (0..199) * {7}; clear END;
  mirror =
  VAR copy, ii IN
    copy := wave;
    ii := 0;
    WHILE ii < 90 DO wave(ii) := copy(89 - ii); ii := ii + 1 INVARIANT ii : 0..90 VARIANT 90 - ii END
  END;
  tt <-- samples = tt := wave;
  tt, rr, ss <-- state = BEGIN tt := marks; rr := rounds; ss := seen END;
  uu <-- echo(tt) = BEGIN uu := tt; uu(1) := tt(70); uu(70) := tt(1) END
END
