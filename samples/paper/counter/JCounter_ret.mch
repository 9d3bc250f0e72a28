/* JCounter on pairs of shorts, by retrenchment instead of refinement. After the JCounter_ret of
   Deharbe, Gomes and Moreira, "Refining interfaces: the case of the B method". */
MACHINE JCounter_ret

RETRENCHES
    JCounter

SEES
    JInt, JCInt, InterfaceContext

VARIABLES
    cvalue

/* The paper has JCInt, which is the machine and not its set. */
INVARIANT
    cvalue : JCINT

/* The paper converts `value` itself. */
RETRIEVES
    value = jint_of_jcint(cvalue)

INITIALISATION
    cvalue := jcint_of(0)

OPERATIONS
    increment(cvv) =
    BEGIN
        PRE cvv : JCINT & sum_jcint(cvalue, cvv) : JCINT THEN
            cvalue := sum_jcint(cvalue, cvv)
        END
    WITHIN
        vv = jint_of_jcint(cvv)
    END;

    decrement(cvv) =
    BEGIN
        PRE
            cvv : JCINT &
            subt_jcint(cvalue, cvv) : JCINT &
            /* The paper compares the pair itself with 0. */
            int_of_jcint(subt_jcint(cvalue, cvv)) >= 0
        THEN
            cvalue := subt_jcint(cvalue, cvv)
        END
    WITHIN
        vv = jint_of_jcint(cvv)
    END;

    ccc <-- getCounterValue =
    BEGIN
        /* The paper calls the output `cc` in the header, and has = for := here. */
        ccc := cvalue
    CONCEDES
        cc = jint_of_jcint(ccc)
    END
END
