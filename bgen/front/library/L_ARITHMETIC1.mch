/* Arithmetic on NAT. */
MACHINE L_ARITHMETIC1

OPERATIONS
    /* The lesser of two numbers. */
    result <-- MIN(one, other) =
    PRE one : NAT & other : NAT THEN
        result :(result : NAT & result = min({one, other}))
    END;

    /* The greater of two numbers. */
    result <-- MAX(one, other) =
    PRE one : NAT & other : NAT THEN
        result :(result : NAT & result = max({one, other}))
    END;

    /* The next number. */
    result <-- INC(number) =
    PRE number : NAT & number < MAXINT THEN
        result :(result : NAT & result = number + 1)
    END;

    /* The number before. */
    result <-- DEC(number) =
    PRE number : NAT & number > 0 THEN
        result :(result : NAT & result = number - 1)
    END;

    /* A power, which must not exceed MAXINT. */
    result <-- EXP(base, exponent) =
    PRE base : NAT & exponent : NAT & base ** exponent : NAT THEN
        result :(result : NAT & result = base ** exponent)
    END;

    /* The square root, rounded down. */
    root <-- SQRT(number) =
    PRE number : NAT THEN
        root :(root : NAT & root * root <= number & number < (root + 1) * (root + 1))
    END;

    /* The logarithm rounded down, and the base to that power. The number 0 gives 0 and 1. */
    exponent, power <-- LOG_BY_DEFAULT(base, number) =
    PRE base : NAT & base > 1 & number : NAT THEN
        exponent, power :(
            exponent : NAT & power : NAT & power = base ** exponent &
            (exponent = 0 or power <= number) & number < power * base)
    END;

    /* The logarithm rounded up, and whether it is exact. The number 0 gives 0 and FALSE. */
    exponent, exact <-- LOG_BY_EXCESS(base, number) =
    PRE base : NAT & base > 1 & number : NAT THEN
        exponent, exact :(
            exponent : NAT & exact : BOOL & number <= base ** exponent &
            (exponent = 0 or base ** (exponent - 1) < number) &
            exact = bool(base ** exponent = number))
    END
END
