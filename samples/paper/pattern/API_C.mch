/* API_A once more, over other data. */
MACHINE API_C

SEES
    Context_C

VARIABLES
    v_C

INVARIANT
    v_C : type_C & v_C : inv_C

INITIALISATION
    v_C :: init_C

OPERATIONS
    r_C <-- operation_C(p_C) =
    PRE p_C : type_C & v_C |-> p_C : pre_C THEN
        v_C :: stf_C[{v_C |-> p_C}] ||
        r_C :: ouf_C[{v_C |-> p_C}]
    END
END
