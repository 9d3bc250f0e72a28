/* Unsigned 32-bit data, and the bit operations that are declared without a definition. */
MACHINE Bits
CONSTANTS U8, I8, U32, and_u32, xor_u8, not_u8, lshift_i8, rshift_i8, lshift_u32, pow_u8
PROPERTIES
  U8 = 0..255 & I8 = -128..127 & U32 = 0..4294967295 &
  and_u32 : U32 * U32 --> U32 & xor_u8 : U8 * U8 --> U8 & not_u8 : U8 --> U8 &
  lshift_i8 : I8 * NAT --> I8 & rshift_i8 : I8 * NAT --> I8 & lshift_u32 : U32 * NAT --> U32 &
  pow_u8 : U8 * NAT +-> U8
END

MACHINE Words
SEES Bits
CONCRETE_VARIABLES clock
INVARIANT clock : U32
INITIALISATION clock := 4294967290
OPERATIONS
  advance(nn) = PRE nn : U32 THEN clock := clock + nn END;
  rr <-- since(nn) = PRE nn : U32 & nn <= clock & rr : U32 THEN rr := clock - nn END;
  rr <-- masked(nn) = PRE nn : U32 THEN rr := and_u32(clock, nn) END;
  rr <-- scrambled(aa, bb) = PRE aa : INT & bb : U8 THEN rr := not_u8(xor_u8(aa, bb)) END;
  up, down <-- shifted(aa, nn) = PRE aa : I8 & nn : NAT THEN up, down := lshift_i8(aa, nn), rshift_i8(aa, nn) END;
  rr <-- bit(nn) = PRE nn : NAT THEN rr := lshift_u32(1, nn) END;
  rr <-- raised(aa, nn) = PRE aa : U8 & nn : NAT THEN rr := pow_u8(aa, nn) END
END
