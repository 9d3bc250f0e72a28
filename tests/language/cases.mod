/* Definitions by cases: unions of lambdas, guards that exclude one another, counts and sums. */
MACHINE Cases
SETS PHASE = {idle, busy, done}
CONSTANTS clamp, torn
PROPERTIES
  clamp = %xx.(xx : INT & xx < 0 | 0) \/ {0 |-> 7} \/ %yy.(yy : NAT1 | (yy * yy) / yy) &
  torn = %xx.(xx : INT & xx <= 1 | 0) \/ %xx.(xx : NAT | xx)
VARIABLES phase, votes
INVARIANT phase : PHASE & votes : PHASE --> 0..9
INITIALISATION phase := idle || votes := PHASE * {0}
OPERATIONS
  rr <-- clamped(xx) = PRE xx : INT THEN rr := clamp(xx) END;
  rr <-- overlap(xx) = PRE xx : INT THEN rr := torn(xx) END;
  step =
  SELECT phase = idle THEN phase := busy || votes(idle) := 4
  WHEN phase = busy THEN phase := done || votes(busy) := 5
  END;
  rr <-- order(xx, yy) =
  PRE xx : INT & yy : INT THEN
    IF xx = 0 THEN rr := 0 ELSE SELECT xx < yy THEN rr := -1 WHEN yy < xx THEN rr := 1 END END
  END;
  voters, total <-- tally =
  BEGIN voters := card(votes |>> {0}) || total := SIGMA(pp).(pp : PHASE | votes(pp)) END;
  rr <-- series(low, high) =
  PRE low : -9..9 & high : -9..9 THEN rr := SIGMA(ii).(ii : low..high & ii /= 3 | ii * 200000000) END
END
