/* Java's byte. An operator gives the exact result, which need not be a byte: ask for that in a
   precondition, as in `sum_jbyte(aa, bb) : JBYTE`. Nothing wraps. */
MACHINE JByte

CONCRETE_CONSTANTS
    JBYTE, jbyte_of, sum_jbyte, subt_jbyte, mult_jbyte, div_jbyte, mod_jbyte, neg_jbyte

PROPERTIES
    JBYTE = -128..127 &
    jbyte_of = %ii.(ii : JBYTE | ii) &
    sum_jbyte = %(aa, bb).(aa : JBYTE & bb : JBYTE | aa + bb) &
    subt_jbyte = %(aa, bb).(aa : JBYTE & bb : JBYTE | aa - bb) &
    mult_jbyte = %(aa, bb).(aa : JBYTE & bb : JBYTE | aa * bb) &
    /* Rounds toward zero, in B as in Java. */
    div_jbyte = %(aa, bb).(aa : JBYTE & bb : JBYTE & bb /= 0 | aa / bb) &
    /* Defined where B's mod and Java's % agree. */
    mod_jbyte = %(aa, bb).(aa : JBYTE & bb : JBYTE & aa >= 0 & bb > 0 | aa mod bb) &
    neg_jbyte = %aa.(aa : JBYTE | -aa)
END
