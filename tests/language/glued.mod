/* Preconditions over abstract state, through the invariants of this module and of those it imports. */
MACHINE Meter
VARIABLES used
INVARIANT used : 0..3
INITIALISATION used := 0
OPERATIONS
  take = PRE used < 3 THEN used := used + 1 END;
  give = PRE used > 0 THEN used := used - 1 END
END

IMPLEMENTATION Meter_i
REFINES Meter
CONCRETE_VARIABLES spare
INVARIANT spare : 0..3 & spare + used = 3
INITIALISATION spare := 3
OPERATIONS
  take = spare := spare - 1;
  give = spare := spare + 1
END

MACHINE Glued
SETS MODE = {open, shut}
VARIABLES queue, mode
INVARIANT queue : iseq(0..99) & size(queue) <= 3 & mode : MODE
INITIALISATION queue := [] || mode := open
OPERATIONS
  join(nn) = PRE nn : 0..99 & mode = open & size(queue) < 3 & nn /: ran(queue) THEN queue := queue <- nn END;
  leave = PRE queue /= [] THEN queue := front(queue) END;
  close = mode := shut
END

IMPLEMENTATION Glued_i
REFINES Glued
IMPORTS Meter
CONCRETE_VARIABLES cells, length, is_open
INVARIANT
  cells : 1..3 --> 0..99 & length : 0..3 & is_open : BOOL &
  used = size(queue) & queue = cells /|\ length & is_open = bool(mode = open)
INITIALISATION cells := (1..3) * {0}; length := 0; is_open := TRUE
OPERATIONS
  join(nn) = BEGIN take; length := length + 1; cells(length) := nn END;
  leave = BEGIN give; length := length - 1 END;
  close = is_open := FALSE
END
