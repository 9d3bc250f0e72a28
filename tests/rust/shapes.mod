/* B that is right, and that clippy would have written otherwise. */
MACHINE Shapes
SETS MODE = {idle, busy, broken}
DEFINITIONS WORD == (0..4294967295); POINT == struct(xx : 0..255, yy : INT)
OPERATIONS
  rr <-- truth(aa, bb) = PRE aa : INT & bb : INT THEN rr :: BOOL END;
  rr <-- sums(aa, bb) = PRE aa : WORD & bb : WORD THEN rr :: WORD END;
  rr, ss <-- branches(aa, bb, mode) = PRE aa : INT & bb : INT & mode : MODE THEN rr :: INT || ss :: INT END;
  rr <-- sorted(tt) = PRE tt : 0..3 --> INT & !ii.(ii : 0..3 => tt(ii) /= 0) THEN rr :: BOOL END;
  rr <-- moved(pp) = PRE pp : POINT THEN rr :: POINT END;
  rr <-- never(aa) = PRE aa : INT THEN rr :: INT END;
  many(aa, bb, cc, dd, ee, ff, gg, hh) =
  PRE aa : BOOL & bb : BOOL & cc : BOOL & dd : BOOL & ee : BOOL & ff : BOOL & gg : BOOL & hh : BOOL
  THEN skip END
END

IMPLEMENTATION Shapes_i
REFINES Shapes
CONCRETE_VARIABLES kept, unread
INVARIANT kept : INT & unread : INT
INITIALISATION kept := 0; unread := 1
OPERATIONS
  rr <-- truth(aa, bb) =
  IF aa = aa & (aa < bb or aa = bb) & not(bb >= 1 & bb <= 5) & aa / 2 >= bb / 2 + 1 THEN
    rr := TRUE
  ELSE
    rr := FALSE
  END;

  rr <-- sums(aa, bb) =
  BEGIN
    IF aa > bb THEN rr := aa - bb ELSE rr := 0 END;
    IF aa mod 4 = 0 & bb <= 0 THEN rr := (rr / 2 + 7) / 8 END;
    IF bb > 0 THEN rr := rr / bb END;
    rr := rr * 1 + 0 + 0 * aa + aa mod 1
  END;

  rr, ss <-- branches(aa, bb, mode) =
  VAR spare IN
    IF aa > 0 THEN rr := aa; ss := bb ELSIF aa > 0 THEN rr := bb; ss := aa ELSE rr := bb; ss := aa END;
    spare := rr; rr := ss; ss := spare;
    IF bb < -3 or 3 < bb THEN rr := 0 END;
    IF aa > 1 THEN IF bb > 1 THEN kept := kept END END;
    CASE mode OF EITHER idle THEN unread := 2 ELSE skip END END;
    CASE mode OF EITHER idle THEN IF aa = 3 THEN kept := 1 END OR busy THEN skip ELSE skip END END;
    CASE aa OF EITHER 1, 2, 3 THEN kept := 1 OR -1, 5 THEN kept := 2 ELSE skip END END;
    WHILE aa = 77 DO kept := kept / 2 INVARIANT kept : INT VARIANT kept END
  END;

  rr <-- sorted(tt) = rr := bool(!ii.(ii : 0..2 => 100 / tt(ii) >= 100 / tt(ii + 1)));

  rr <-- moved(pp) = BEGIN rr := pp; rr'xx := pp'xx + 1; IF rr = rec(xx : 1, yy : 1) THEN rr'yy := 2 END END;

  rr <-- never(aa) = IF aa > 0 THEN ASSERT 1 = 2 THEN rr := 1 END ELSE rr := aa / 0 END;

  many(aa, bb, cc, dd, ee, ff, gg, hh) = skip
END
