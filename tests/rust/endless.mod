/* Code that follows a loop without end, in a branch that is the last of its operation. */
MACHINE Endless
CONCRETE_VARIABLES count
INVARIANT count : 0..9
INITIALISATION count := 0
OPERATIONS
  rr <-- branch(aa) = PRE aa : 0..9 THEN rr :: INT END;
  rr <-- repeat(aa) = PRE aa : 0..9 THEN rr :: INT END
END

IMPLEMENTATION Endless_i
REFINES Endless
INITIALISATION count := 0
OPERATIONS
  rr <-- branch(aa) =
  BEGIN
    rr := 0;
    IF aa = 1 THEN
      WHILE aa <= 9 DO count := 1 INVARIANT btrue VARIANT 0 END
    ELSE
      WHILE aa <= 9 DO count := 2 INVARIANT btrue VARIANT 0 END;
      IF count < aa THEN count := 3 ELSE count := 4 END
    END
  END;

  rr <-- repeat(aa) =
  BEGIN
    rr := 0;
    IF aa = 1 THEN
      WHILE aa <= 9 DO count := 1 INVARIANT btrue VARIANT 0 END
    ELSE
      WHILE aa <= 9 DO count := 2 INVARIANT btrue VARIANT 0 END;
      WHILE count < aa DO count := count + 1 INVARIANT btrue VARIANT 9 - count END
    END
  END
END
