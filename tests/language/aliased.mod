/* An array that is both the input and the output of a call: the callee must not see its own writes. */
MACHINE Mirror
OPERATIONS
    image <-- reflect(row) =
    PRE row : 1..4 --> -100000..100000 THEN image :: 1..4 --> -100000..100000 END
END

IMPLEMENTATION Mirror_i
REFINES Mirror
OPERATIONS
    image <-- reflect(row) =
    BEGIN
        image := (1..4) * {0};
        image(1) := row(4); image(2) := row(3); image(3) := row(2); image(4) := row(1)
    END
END

MACHINE Aliased
OPERATIONS
    result <-- turn(given) =
    PRE given : 1..4 --> -100000..100000 THEN result :: 1..4 --> -100000..100000 END
END

IMPLEMENTATION Aliased_i
REFINES Aliased
IMPORTS Mirror
OPERATIONS
    result <-- turn(given) = BEGIN result := given; result <-- reflect(result) END
END
