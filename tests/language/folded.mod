/* Code computes the members of a listed set even if they are constant, and works out an interval beforehand. */
MACHINE Folded
OPERATIONS
  rr <-- least(nn) = PRE nn : 0..9 THEN rr := nn + min({MAXINT * MAXINT, 1}) END;
  rr <-- inside(nn) = PRE nn : 0..9 THEN rr := bool(nn : 1..MAXINT * MAXINT) END
END
