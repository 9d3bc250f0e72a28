/* What bgen chooses for a constant gives way to all that the model says. */
MACHINE Chosen
SEES Bits
SETS SLOT
CONSTANTS square, rise, steps, shr_u8, add_u8
PROPERTIES
  card(SLOT) = 3 &
  square : 0..3 --> NAT & rise : 0..3 --> NAT &
  !ii.(ii : 0..3 => square(ii) = ii * ii & rise(ii) = square(ii) - square(0) + ii) &
  steps = %ii.(ii : NAT | ii + 1) \/ %ii.(ii : 0..4 | 2 * ii) &
  shr_u8 : (0..255) * (0..7) --> 0..255 &
  add_u8 : (0..255) * (0..255) --> 0..255 &
  add_u8 = %(aa, bb).(aa : 0..255 & bb : 0..255 | and_u16(aa + bb, 255))
VARIABLES low, high
INVARIANT low : 0..3 --> 0..99 & high : 0..3 --> 0..999
INITIALISATION low := %ii.(ii : 0..3 | 10 * ii) || high := %ii.(ii : 0..3 | ii)
OPERATIONS
  rr <-- slot = rr :: SLOT;
  rr <-- risen(aa) = PRE aa : 0..3 THEN rr := rise(aa) END;
  rr <-- has_step(aa) = PRE aa : INT THEN rr := bool(aa : dom(steps)) END;
  rr <-- step(aa) = PRE aa : INT THEN rr := steps(aa) END;
  rr <-- halve(aa) = PRE aa : 0..255 THEN rr := shr_u8(aa, 1) END;
  rr <-- sum(aa) = PRE aa : 0..255 THEN rr := add_u8(aa, 200) END;
  rr <-- flip(aa) = PRE aa : 0..15 THEN rr := not_u8(aa) END;
  rr <-- left(aa) = PRE aa : 0..9 THEN rr :: INT END;
  is_high(aa, bb) = PRE aa : 0..3 & bb : NAT & high(aa) = bb THEN skip END;
  has_high(bb) = PRE bb : NAT & bb : ran(high) THEN skip END
END

IMPLEMENTATION Chosen_i
REFINES Chosen
SEES Bits
IMPORTS Slots
VALUES shr_u8 = %(aa, bb).(aa : 0..255 & bb : 0..7 | or_u8(aa / 2 ** bb, 128))
CONCRETE_VARIABLES cells, items
INVARIANT
  cells : 0..3 --> 0..99 & items : 1..3 --> 0..9 &
  !ii.(ii : 0..3 => low(ii) = cells(ii) & high(ii) = low(0) + ii)
INITIALISATION cells := %ii.(ii : 0..3 | 10 * ii); items := [4, 5, 6]
OPERATIONS
  rr <-- slot = rr <-- pick;
  rr <-- risen(aa) = rr := rise(aa);
  rr <-- has_step(aa) = rr := bool(aa : dom(steps));
  rr <-- step(aa) = rr := steps(aa);
  rr <-- halve(aa) = rr := shr_u8(aa, 1);
  rr <-- sum(aa) = rr := add_u8(aa, 200);
  rr <-- flip(aa) = rr := not_u8(aa);
  rr <-- left(aa) = rr := SIGMA(ii).(ii : dom(items \|/ aa) | 1);
  is_high(aa, bb) = skip;
  has_high(bb) = skip
END

MACHINE Bits
CONSTANTS or_u8, and_u16, not_u8
PROPERTIES
  or_u8 : (0..255) * (0..255) --> 0..255 & and_u16 : (0..65535) * (0..65535) --> 0..65535 &
  not_u8 : 0..15 --> 0..250
END

MACHINE Slots SETS SLOT PROPERTIES card(SLOT) = 3 OPERATIONS rr <-- pick = rr :: SLOT END

IMPLEMENTATION Slots_i REFINES Slots VALUES SLOT = 0..2 OPERATIONS rr <-- pick = rr := 0 END
