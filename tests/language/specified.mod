/* A deterministic machine, with what it includes, in all the forms that leave no choice. */
MACHINE Tally(start)
CONSTRAINTS start : 0..9
VARIABLES total
INVARIANT total : 0..99
INITIALISATION total := start
OPERATIONS
  bump(nn) = PRE nn : 1..9 & total + nn <= 99 THEN total := total + nn END
END

MACHINE Specified
INCLUDES left.Tally(1), right.Tally(2)
PROMOTES right.bump
VARIABLES row, point, seen
INVARIANT row : 1..4 --> 0..50 & point : struct(xx : INT, yy : INT) & seen : NAT
INITIALISATION row := %ii.(ii : 1..4 | ii * ii) || point := rec(xx : 1, yy : 2) || seen := 0
OPERATIONS
  both(nn) = PRE nn : 1..9 THEN left.bump(nn) || seen := left.total + right.total END;
  aa, bb, cc <-- totals = aa, bb, cc := left.total, right.total, seen;
  exchange(ii, jj) = PRE ii : 1..4 & jj : 1..4 THEN row := row <+ {ii |-> row(jj), jj |-> row(ii)} END;
  old <-- put(ii, vv) = PRE ii : 1..4 & vv : INT THEN row(ii) := vv || old := row(ii) END;
  restart = row := id(1..4);
  listed = row := [4, 3, 2, 1];
  tt <-- cells = tt := row;
  rr <-- is_listed = rr := bool(row = [4, 3, 2, 1] & row /= [4, 3, 2, 1000]);
  mirror = BEGIN point'xx := point'yy || point'yy := point'xx END;
  pp <-- where = pp := point;
  rr <-- doubled(nn) = SELECT nn : 0..9 THEN LET dd BE dd = nn + nn IN rr := dd END END;
  rr <-- next(nn) = PRE nn : 0..9 THEN ANY mm WHERE mm : 0..9 & mm = nn + 1 THEN rr := mm END END;
  rr <-- grow = seen, rr :(seen = seen$0 + 1 & rr = seen * 10);
  rr <-- flip(pp) = PRE pp : (0..9) * BOOL THEN rr := prj2(0..9, BOOL)(pp) |-> prj1(0..9, BOOL)(pp) END
END
