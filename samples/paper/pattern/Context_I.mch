/* The conversions between the two sides, and the eleven conditions under which API_r refines API_A.
   After the paper's Context_I. */
MACHINE Context_I

SEES
    Context_A, Context_C

CONSTANTS
    AofC, CofA

PROPERTIES
    /* 1 to 3: they are bijections, each the inverse of the other. */
    AofC : type_C >->> type_A &
    CofA : type_A >->> type_C &
    CofA~ = AofC &

    /* 4 to 6: they keep the valid states and the first ones. */
    !aa.(aa <: type_A & aa <: inv_A => CofA[aa] <: inv_C) &
    !cc.(cc <: type_C & cc <: inv_C => AofC[cc] <: inv_A) &
    !cc.(cc <: type_C & cc <: init_C => AofC[cc] <: init_A) &

    /* 7: they keep the precondition. The paper has CofA[vs * ps], which is ill typed, since CofA
       converts values and not pairs of them. */
    !(vs, ps).(vs <: type_A & ps <: type_A & vs * ps <: pre_A => CofA[vs] * CofA[ps] <: pre_C) &

    /* 8 and 9: they keep the next states. */
    !(vv, pp).(vv : type_A & pp : type_A & vv |-> pp : dom(stf_A) =>
        CofA(vv) |-> CofA(pp) : dom(stf_C)) &
    !(vv, pp).(vv : type_A & pp : type_A & vv |-> pp : dom(stf_A) =>
        CofA[stf_A[{vv |-> pp}]] = stf_C[{CofA(vv) |-> CofA(pp)}]) &

    /* 10 and 11: they keep the outputs. */
    !(vv, pp).(vv : type_A & pp : type_A & vv |-> pp : dom(ouf_A) =>
        CofA(vv) |-> CofA(pp) : dom(ouf_C)) &
    !(vv, pp).(vv : type_A & pp : type_A & vv |-> pp : dom(ouf_A) =>
        CofA[ouf_A[{vv |-> pp}]] = ouf_C[{CofA(vv) |-> CofA(pp)}])

ASSERTIONS
    AofC~ = CofA;
    dom(AofC) = type_C;
    dom(CofA) = type_A;
    !(aa, cc).(aa : type_A & cc : type_C => ((AofC(cc) = aa) <=> (cc = CofA(aa))));
    !(vv, pp).(vv : type_A & pp : type_A & vv |-> pp : inv_A <| pre_A =>
        CofA[stf_A[{vv |-> pp}]] <: inv_C);
    !ss.(ss <: type_A => AofC[CofA[ss]] = ss);
    !ss.(ss <: type_C => CofA[AofC[ss]] = ss)
END
