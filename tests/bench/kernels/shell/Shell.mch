/* Shell's sort, on numbers that an imported machine keeps. */
MACHINE Shell
OPERATIONS
  result <-- run(seed) = PRE seed : 0..1000000 THEN result :: INT END
END
