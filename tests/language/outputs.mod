/* An output that its specification keeps starts from the caller's value. A local operation may
   leave a variable out of range. A basic machine is checked both ways. */
MACHINE Patch
OPERATIONS
  tt <-- mark(ii) = PRE ii : 0..2 & tt : 0..2 --> 0..9 THEN tt(ii) := 9 END;
  rr <-- raise(go) = PRE go : BOOL & rr : 0..9 THEN IF go = TRUE THEN rr := 9 END END
END

IMPLEMENTATION Patch_i
REFINES Patch
OPERATIONS
  tt <-- mark(ii) = tt(ii) := 9;
  rr <-- raise(go) = IF go = TRUE THEN rr := 9 END
END

MACHINE Port
CONSTANTS gain
PROPERTIES gain : 1..4
CONCRETE_VARIABLES level
INVARIANT level : 0..100
INITIALISATION level := 0
OPERATIONS
  send(nn) = PRE nn : 0..100 & nn mod 2 = 0 THEN skip END
END

MACHINE Outputs
OPERATIONS
  tt <-- marked(ii) = PRE ii : INT THEN tt :: 0..2 --> NAT END;
  rr <-- raised(go) = PRE go : BOOL THEN rr :: NAT END;
  rr <-- detour(nn) = PRE nn : 0..1000 THEN rr :: NAT END;
  rr <-- sample = rr :: NAT;
  emit(nn) = PRE nn : INT THEN skip END;
  tt <-- scattered = tt :: 0..1 --> NAT
END

IMPLEMENTATION Outputs_i
REFINES Outputs
IMPORTS Patch, Port
CONCRETE_VARIABLES digit
INVARIANT digit : 0..9
INITIALISATION digit := 0
LOCAL_OPERATIONS
  add(nn) = PRE nn : NAT THEN digit := digit + nn END;
  aa, bb <-- two = BEGIN aa := 1 || bb := 2 END
OPERATIONS
  add(nn) = digit := digit + nn;
  aa, bb <-- two = BEGIN aa := 1; bb := 2 END;
  tt <-- marked(ii) = BEGIN tt := {0 |-> 1, 1 |-> 2, 2 |-> 3}; tt <-- mark(ii) END;
  rr <-- raised(go) = BEGIN rr := 4; rr <-- raise(go) END;
  rr <-- detour(nn) = BEGIN add(nn); add(nn); rr := digit; digit := digit mod 7 END;
  rr <-- sample = rr := level * gain;
  emit(nn) = send(nn);
  tt <-- scattered = VAR last IN tt := (0..1) * {0}; last, tt(0) <-- two; tt(1) := last END
END
