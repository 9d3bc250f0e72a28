/* Aggregates of every layout, moved between types whose cells differ in width. */
MACHINE Store
CONCRETE_VARIABLES kept
INVARIANT kept : 1..3 --> INT
INITIALISATION kept := (1..3) * {-1}
OPERATIONS
  old, total, full <-- swap(new) =
  PRE new : 1..3 --> INT THEN old := kept || kept := new || total :: INT || full :: BOOL END
END

IMPLEMENTATION Store_i
REFINES Store
INITIALISATION kept := (1..3) * {-1}
OPERATIONS
  old, total, full <-- swap(new) =
  BEGIN
    old := kept;
    kept := new;
    total := new(1) / 3 + new(2) / 3 + new(3) / 3;
    full := bool(!ii.(ii : 1..3 => new(ii) /= 0))
  END
END

MACHINE Shapes
SETS TONE = {low, mid, high}
CONCRETE_CONSTANTS weights, blend, ceiling
PROPERTIES
  weights = {low |-> 3, mid |-> 40000, high |-> -7} & weights : TONE --> -10..50000 &
  ceiling = 100000 &
  blend = %(aa, bb).(aa : INT & bb : 0..255 | aa / 2 + bb * bb)
DEFINITIONS NOTE == struct(tone : TONE, held : BOOL, beats : 0..1 --> 0..65535, shift : -5..5)
OPERATIONS
  old, total, full <-- widen(tt) = PRE tt : 1..3 --> 0..255 THEN
    old :: 1..3 --> INT || total :: INT || full :: BOOL END;
  tt <-- narrow(uu) = PRE uu : 1..3 --> -300..70000 THEN tt :: 1..3 --> 0..40000 END;
  put(ii, nn) = PRE ii : 0..3 & nn : NOTE THEN skip END;
  nn <-- turn(ii) = PRE ii : 0..3 THEN nn :: NOTE END;
  rr <-- find(nn) = PRE nn : NOTE THEN rr :: BOOL END;
  rr <-- hop(ii, vv) = PRE ii : 0..3 & vv : INT THEN rr :: 0..3 --> INT END;
  rr <-- weigh(tt, nn, bb) = PRE tt : TONE & nn : INT & bb : BOOL THEN rr :: INT END;
  rr <-- grade(nn, dd) = PRE nn : INT & dd : -3..3 THEN rr :: 0..9 END;
  pp <-- flip(qq) = PRE qq : BOOL * (-200..200) THEN pp :: (-200..200) * BOOL END
END

IMPLEMENTATION Shapes_i
REFINES Shapes
IMPORTS Store
DEFINITIONS NOTE == struct(tone : TONE, held : BOOL, beats : 0..1 --> 0..65535, shift : -5..5)
CONCRETE_VARIABLES tune, links
INVARIANT tune : 0..3 --> NOTE & links : 0..3 --> INT
INITIALISATION
  tune := (0..3) * {rec(tone : mid, held : TRUE, beats : {0 |-> 1, 1 |-> 65535}, shift : -5)};
  links := {0 |-> 1, 1 |-> 2, 2 |-> 3, 3 |-> 0}
OPERATIONS
  old, total, full <-- widen(tt) = old, total, full <-- swap(tt);
  tt <-- narrow(uu) = tt := uu;
  put(ii, nn) = tune(ii) := nn;
  nn <-- turn(ii) =
  BEGIN
    tune(ii) := rec(tone : tune(3 - ii)'tone, held : bool(tune(ii)'held = FALSE),
      beats : {0 |-> tune(ii)'beats(1), 1 |-> tune(ii)'beats(0)}, shift : -tune(ii)'shift);
    nn := tune(ii)
  END;
  rr <-- find(nn) = rr := bool(#ii.(ii : 0..3 & (tune(ii) = nn or tune(ii)'beats = nn'beats)));
  rr <-- hop(ii, vv) = BEGIN links(links(ii) mod 4) := links(ii) + vv / 2; rr := links END;
  rr <-- weigh(tt, nn, bb) =
  CASE bb OF
    EITHER TRUE THEN rr := blend(nn, 200) + blend(weights(tt), 3)
    OR FALSE THEN rr := max({min({nn, ceiling}), weights(tt)})
    END
  END;
  rr <-- grade(nn, dd) =
  IF dd = 0 THEN
    CASE nn OF EITHER 0, 65536 THEN rr := 1 OR -1, 2147483647 THEN rr := 2 ELSE rr := 3 END END
  ELSIF nn / dd > ceiling or nn * dd < -40000 THEN rr := 4
  ELSIF nn > 0 & nn mod 7 = 1 THEN rr := 5
  ELSE
    rr := 0;
    WHILE rr < 9 & nn / (rr + 2) /= 0 DO rr := rr + 1 INVARIANT rr : 0..9 VARIANT 9 - rr END
  END;
  pp <-- flip(qq) = pp := (prj2(BOOL, INTEGER)(qq) |-> prj1(BOOL, INTEGER)(qq))
END
