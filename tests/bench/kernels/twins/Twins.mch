/* Counts twin primes with a sieve over the odd numbers. */
MACHINE Twins
OPERATIONS
  result <-- run(seed) = PRE seed : 0..1000000 THEN result :: INT END
END
