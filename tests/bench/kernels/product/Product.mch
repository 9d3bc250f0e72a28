/* Multiplies two matrices. */
MACHINE Product
OPERATIONS
  result <-- run(seed) = PRE seed : 0..1000000 THEN result :: INT END
END
