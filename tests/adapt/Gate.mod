/* A precondition on a state that the code keeps in another form. */
MACHINE Gate
SETS STATE = {open, shut}
VARIABLES state, passed
INVARIANT state : STATE & passed : 0..4294967295
INITIALISATION state := shut || passed := 0
OPERATIONS
  admit(nn) = PRE nn : NAT & state = open THEN passed := passed + nn END;
  turn = IF state = open THEN state := shut ELSE state := open END;
  nn <-- count = nn := passed
END

IMPLEMENTATION Gate_i
REFINES Gate
CONCRETE_VARIABLES is_open, passed
INVARIANT is_open : BOOL & ((state = open) <=> (is_open = TRUE))
INITIALISATION is_open := FALSE; passed := 0
OPERATIONS
  admit(nn) = passed := passed + nn;
  turn = is_open := bool(is_open = FALSE);
  nn <-- count = nn := passed
END
