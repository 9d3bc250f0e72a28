MACHINE Fares
SETS ZONE = {centre, suburb}
CONCRETE_CONSTANTS fare
PROPERTIES fare : ZONE --> 0..9 & fare = {centre |-> 2, suburb |-> 3}
END
