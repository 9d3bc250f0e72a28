/* Sixteen megabytes of state, half of it in an import. */
MACHINE Half
CONCRETE_VARIABLES grid
INVARIANT grid : (0..1023) * (0..2047) --> INT
INITIALISATION grid := (0..1023) * (0..2047) * {7}
OPERATIONS
  wipe = grid := (0..1023) * (0..2047) * {0}
END

IMPLEMENTATION Half_i
REFINES Half
INITIALISATION grid := (0..1023) * (0..2047) * {7}
OPERATIONS
  wipe = grid := (0..1023) * (0..2047) * {0}
END

MACHINE Large
OPERATIONS
  save = skip;
  out <-- peek(row) = PRE row : NAT THEN out :: INT END;
  poke(row) = PRE row : NAT THEN skip END
END

IMPLEMENTATION Large_i
REFINES Large
IMPORTS Half
CONCRETE_VARIABLES copy
INVARIANT copy : (0..1023) * (0..2047) --> INT
INITIALISATION copy := (0..1023) * (0..2047) * {1}
OPERATIONS
  save = BEGIN copy := grid; wipe END;
  out <-- peek(row) = out := 10 * copy(row, 2047) + grid(row, 0);
  poke(row) = copy(row, 0) := 2
END
