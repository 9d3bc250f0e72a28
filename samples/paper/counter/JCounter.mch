/* A counter with Java's int in its interface. After Figure 1 of Deharbe, Gomes and Moreira,
   "Refining interfaces: the case of the B method". */
MACHINE JCounter

SEES
    JInt

VARIABLES
    value

INVARIANT
    value : JINT

INITIALISATION
    value := jint_of(0)

OPERATIONS
    /* Adds vv, unless the sum is no int. */
    increment(vv) =
    PRE vv : JINT & sum_jint(value, vv) : JINT THEN
        value := sum_jint(value, vv)
    END;

    /* Takes vv away, unless that leaves less than nothing. */
    decrement(vv) =
    PRE vv : JINT & subt_jint(value, vv) : JINT & value - vv >= 0 THEN
        value := subt_jint(value, vv)
    END;

    cc <-- getCounterValue =
    cc := value
END
