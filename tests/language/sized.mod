/* A parameter of the root sizes an array, here and in an imported library machine. */
MACHINE Shelf(room)
CONSTRAINTS room : NAT1 & room <= 8
OPERATIONS
  put(ii, vv) = PRE ii : INT & vv : 0..room THEN skip END;
  vv <-- get(ii) = PRE ii : 1..room THEN vv :: 0..room END;
  vv <-- copied(ii) = PRE ii : INT THEN vv :: INT END
END

IMPLEMENTATION Shelf_i(room)
REFINES Shelf
IMPORTS BASIC_ARRAY_VAR(1..room, 0..room)
CONCRETE_VARIABLES spare
INVARIANT spare : 0..room - 1 --> NAT
INITIALISATION spare := (0..room - 1) * {7}
OPERATIONS
  put(ii, vv) = STR_ARRAY(ii, vv);
  vv <-- get(ii) = vv <-- VAL_ARRAY(ii);
  vv <-- copied(ii) = vv := spare(ii)
END
