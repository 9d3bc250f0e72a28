/* Moves an array of records about in a box. */
MACHINE Particles
OPERATIONS
  result <-- run(seed) = PRE seed : 0..1000000 THEN result :: INT END
END
