/* Java's short. An operator gives the exact result, which need not be a short: ask for that in a
   precondition, as in `sum_jshort(aa, bb) : JSHORT`. Nothing wraps. */
MACHINE JShort

CONCRETE_CONSTANTS
    JSHORT, jshort_of, sum_jshort, subt_jshort, mult_jshort, div_jshort, mod_jshort, neg_jshort

PROPERTIES
    JSHORT = -32768..32767 &
    jshort_of = %ii.(ii : JSHORT | ii) &
    sum_jshort = %(aa, bb).(aa : JSHORT & bb : JSHORT | aa + bb) &
    subt_jshort = %(aa, bb).(aa : JSHORT & bb : JSHORT | aa - bb) &
    mult_jshort = %(aa, bb).(aa : JSHORT & bb : JSHORT | aa * bb) &
    /* Rounds toward zero, in B as in Java. */
    div_jshort = %(aa, bb).(aa : JSHORT & bb : JSHORT & bb /= 0 | aa / bb) &
    /* Defined where B's mod and Java's % agree. */
    mod_jshort = %(aa, bb).(aa : JSHORT & bb : JSHORT & aa >= 0 & bb > 0 | aa mod bb) &
    neg_jshort = %aa.(aa : JSHORT | -aa)
END
