/* Arithmetic at the ends of each type. */
MACHINE Numbers
DEFINITIONS
  I32 == (-2147483648..2147483647);
  I64 == (-9223372036854775808..9223372036854775807);
  U64 == (0..18446744073709551615)
CONSTANTS ends
PROPERTIES
  ends : struct(top : U64, bottom : I64) &
  ends = rec(top : 18446744073709551615, bottom : -9223372036854775808)
OPERATIONS
  rr <-- minus(aa, bb) = PRE aa : INT & bb : INT THEN rr :: INT END;
  rr <-- over(aa, bb) = PRE aa : I64 & bb : I64 THEN rr :: I64 END;
  rr <-- negated(aa) = PRE aa : I64 THEN rr :: I64 END;
  rr <-- power(aa, bb) = PRE aa : INT & bb : U64 THEN rr :: I64 END;
  rr <-- times(aa, bb) = PRE aa : U64 & bb : U64 THEN rr :: U64 END;
  rr <-- below(aa, bb) = PRE aa : I64 & bb : U64 THEN rr :: BOOL END;
  rr <-- mean(aa, bb) = PRE aa : 0..255 & bb : 0..255 THEN rr :: 0..255 END;
  rr <-- narrow(aa) = PRE aa : I32 THEN rr :: -128..127 END
END

IMPLEMENTATION Numbers_i
REFINES Numbers
OPERATIONS
  rr <-- minus(aa, bb) = rr := aa - bb;
  rr <-- over(aa, bb) = rr := aa / bb;
  rr <-- negated(aa) = rr := -aa;
  rr <-- power(aa, bb) = rr := aa ** bb;
  rr <-- times(aa, bb) = rr := aa * bb;
  rr <-- below(aa, bb) = rr := bool(aa < bb);
  rr <-- mean(aa, bb) = rr := (aa + bb) / 2;
  rr <-- narrow(aa) = rr := aa
END
