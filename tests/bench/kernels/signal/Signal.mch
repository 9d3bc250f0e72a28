/* A level crossing, driven by a stream of events. */
MACHINE Signal
OPERATIONS
  result <-- run(seed) = PRE seed : 0..1000000 THEN result :: INT END
END
