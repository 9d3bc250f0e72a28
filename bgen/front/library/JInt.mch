/* Java's int. An operator gives the exact result, which need not be an int: ask for that in a
   precondition, as in `sum_jint(aa, bb) : JINT`. Nothing wraps. */
MACHINE JInt

CONCRETE_CONSTANTS
    JINT, jint_of, sum_jint, subt_jint, mult_jint, div_jint, mod_jint, neg_jint

PROPERTIES
    JINT = -2147483648..2147483647 &
    jint_of = %ii.(ii : JINT | ii) &
    sum_jint = %(aa, bb).(aa : JINT & bb : JINT | aa + bb) &
    subt_jint = %(aa, bb).(aa : JINT & bb : JINT | aa - bb) &
    mult_jint = %(aa, bb).(aa : JINT & bb : JINT | aa * bb) &
    /* Rounds toward zero, in B as in Java. */
    div_jint = %(aa, bb).(aa : JINT & bb : JINT & bb /= 0 | aa / bb) &
    /* Defined where B's mod and Java's % agree. */
    mod_jint = %(aa, bb).(aa : JINT & bb : JINT & aa >= 0 & bb > 0 | aa mod bb) &
    neg_jint = %aa.(aa : JINT | -aa)
END
