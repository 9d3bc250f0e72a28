/* JCounter in the types of a card. After the paper's JCCounter, which leaves jc_decrement out. */
MACHINE JCCounter

SEES
    JCInt

VARIABLES
    jc_value

INVARIANT
    jc_value : JCINT

INITIALISATION
    jc_value := jcint_of(0)

OPERATIONS
    jc_increment(vv) =
    PRE vv : JCINT & sum_jcint(jc_value, vv) : JCINT THEN
        jc_value := sum_jcint(jc_value, vv)
    END;

    jc_decrement(vv) =
    PRE
        vv : JCINT &
        subt_jcint(jc_value, vv) : JCINT &
        int_of_jcint(subt_jcint(jc_value, vv)) >= 0
    THEN
        jc_value := subt_jcint(jc_value, vv)
    END;

    cc <-- jc_getCounterValue =
    cc := jc_value
END
