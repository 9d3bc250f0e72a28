/* Modular powers and greatest common divisors. */
MACHINE Powers
OPERATIONS
  result <-- run(seed) = PRE seed : 0..1000000 THEN result :: INT END
END
