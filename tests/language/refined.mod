/* A refinement's precondition stands in for one that code cannot check. A local operation may
   return a variable that is outside its range for the moment. */
MACHINE Peak
VARIABLES seen
INVARIANT seen : FIN(1..9)
INITIALISATION seen := {}
OPERATIONS
  note(nn) = PRE nn : 1..9 THEN seen := seen \/ {nn} END;
  top <-- highest = PRE seen /= {} THEN top := max(seen) END
END

REFINEMENT Peak_r
REFINES Peak
VARIABLES best
INVARIANT best : 0..9 & best = max(seen \/ {0})
INITIALISATION best := 0
OPERATIONS
  note(nn) = best := max({best, nn});
  top <-- highest = PRE best /= 0 THEN top := best END
END

IMPLEMENTATION Peak_i
REFINES Peak_r
CONCRETE_VARIABLES best
INITIALISATION best := 0
LOCAL_OPERATIONS
  now <-- current = now := best
OPERATIONS
  now <-- current = now := best;
  note(nn) =
  VAR shifted IN
    best := best + 100;
    shifted <-- current;
    best := max({shifted - 100, nn})
  END;
  top <-- highest = top := best
END
