/* Java's int on a card that has none: a pair of shorts, the high and the low 16 bits of its two's
   complement. The low half is negative when its top bit is set, so 32768 is (0, -32768) and -1 is
   (-1, -1).

   An operator gives the exact result, whose high half need not be a short: ask for that in a
   precondition, as in `sum_jcint(aa, bb) : JCINT`. Nothing wraps. */
MACHINE JCInt

SEES
    JShort

CONCRETE_CONSTANTS
    JCINT, halves_of, jcint_of, int_of_jcint,
    sum_jcint, subt_jcint, mult_jcint, div_jcint, mod_jcint, neg_jcint

PROPERTIES
    JCINT = JSHORT * JSHORT &

    /* Adding 2 ** 62 makes a natural, since `/` rounds toward zero and `mod` takes no negative. */
    halves_of = %ii.(ii : -(2 ** 62)..2 ** 62 |
        (ii + 2 ** 62) / 65536 - 2 ** 46 |-> (ii + 2 ** 62 + 32768) mod 65536 - 32768) &

    jcint_of : -2147483648..2147483647 --> JCINT &
    jcint_of = %ii.(ii : -2147483648..2147483647 | halves_of(ii)) &

    int_of_jcint : JCINT --> -2147483648..2147483647 &
    int_of_jcint = %(hi, lo).(hi : JSHORT & lo : JSHORT | hi * 65536 + (lo + 65536) mod 65536) &

    sum_jcint : JCINT * JCINT --> (-65536..65535) * JSHORT &
    sum_jcint = %(aa, bb).(aa : JCINT & bb : JCINT |
        halves_of(int_of_jcint(aa) + int_of_jcint(bb))) &

    subt_jcint : JCINT * JCINT --> (-65536..65535) * JSHORT &
    subt_jcint = %(aa, bb).(aa : JCINT & bb : JCINT |
        halves_of(int_of_jcint(aa) - int_of_jcint(bb))) &

    mult_jcint = %(aa, bb).(aa : JCINT & bb : JCINT |
        halves_of(int_of_jcint(aa) * int_of_jcint(bb))) &

    /* Rounds toward zero, in B as in Java. */
    div_jcint = %(aa, bb).(aa : JCINT & bb : JCINT & int_of_jcint(bb) /= 0 |
        halves_of(int_of_jcint(aa) / int_of_jcint(bb))) &

    /* Defined where B's mod and Java's % agree. */
    mod_jcint = %(aa, bb).(aa : JCINT & bb : JCINT & int_of_jcint(aa) >= 0 & int_of_jcint(bb) > 0 |
        jcint_of(int_of_jcint(aa) mod int_of_jcint(bb))) &

    neg_jcint = %aa.(aa : JCINT | halves_of(-int_of_jcint(aa)))
END
