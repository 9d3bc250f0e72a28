/* Membership, inclusion and quantifiers in preconditions and in code. */
MACHINE Sets
SETS DAY = {mon, tue, wed, sat, sun}
CONSTANTS PRIMES, WEEKEND, EVEN, code
PROPERTIES
  PRIMES = {2, 3, 5, 7} & WEEKEND = {sat, sun} & EVEN = {nn | nn : 0..20 & nn mod 2 = 0} &
  code = {1 |-> 10, 5 |-> 50, 9 |-> 90}
VARIABLES pick, off
INVARIANT pick : PRIMES & off : WEEKEND
INITIALISATION pick := 2 || off := sun
OPERATIONS
  choose(nn, dd) = PRE nn : INT & dd : DAY THEN pick := nn || off := dd END;
  rr <-- kind(nn) = PRE nn : INT THEN
    IF nn : PRIMES - {2} THEN rr := 1
    ELSIF nn : EVEN \/ (100..109) THEN rr := 2
    ELSIF nn : (30..nn * 2) /\ {31, 33} THEN rr := 3
    ELSE rr := 0 END
  END;
  rr <-- decode(nn) = PRE nn : INT THEN rr := code(nn) END;
  known(nn) = PRE nn : dom(code) THEN skip END;
  distinct(tt) = PRE tt : 1..3 >-> 0..9 THEN skip END;
  shuffle(tt) = PRE tt : 1..3 >->> 4..6 THEN skip END;
  rr <-- has(tt, nn) = PRE tt : 0..2 --> INT & nn : INT THEN rr := bool(nn : ran(tt)) END;
  rr <-- top(tt) = PRE tt : 0..2 --> -5..5 THEN rr := max(ran(tt)) - min({tt(0), 0, tt(2)}) END;
  rr <-- inside(aa, bb) = PRE aa : 0..99 & bb : 0..99 THEN rr := bool(aa..bb <: 10..20) END;
  rr <-- count(aa, bb) = PRE aa : 0..99 & bb : 0..99 THEN rr := card(aa..bb) END;
  rr <-- square(nn) = PRE nn : 0..200 THEN rr := bool(#ii.(ii : NAT & ii <= nn & ii * ii = nn)) END;
  rr <-- works(tt) = PRE tt : DAY --> BOOL THEN
    rr := bool(!dd.(dd : DAY & dd /: WEEKEND => tt(dd) = TRUE))
  END;
  rr <-- twins(tt) = PRE tt : 0..2 --> 0..9 THEN
    rr := bool(#(ii, jj).(ii : dom(tt) & jj : ii + 1..2 & tt(ii) = tt(jj)))
  END;
  rr <-- same(aa, bb) = PRE aa : BOOL & bb : 0..1 THEN rr := bool((aa = TRUE) <=> (bb = 1)) END
END
