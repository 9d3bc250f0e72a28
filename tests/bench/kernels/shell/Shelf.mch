MACHINE Shelf
ABSTRACT_VARIABLES items
INVARIANT items : 0..1999 --> INT
INITIALISATION items := (0..1999) * {0}
OPERATIONS
  item <-- get(place) = PRE place : 0..1999 THEN item := items(place) END;
  put(place, item) = PRE place : 0..1999 & item : INT THEN items(place) := item END
END
