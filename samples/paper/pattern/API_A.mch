/* Any machine, reduced to one variable and one operation. After the paper's API_A. */
MACHINE API_A

SEES
    Context_A

VARIABLES
    v_A

INVARIANT
    v_A : type_A & v_A : inv_A

INITIALISATION
    v_A :: init_A

OPERATIONS
    r_A <-- operation_A(p_A) =
    PRE p_A : type_A & v_A |-> p_A : pre_A THEN
        /* The paper applies the two relations, which gives one value where `::` needs a set. */
        v_A :: stf_A[{v_A |-> p_A}] ||
        r_A :: ouf_A[{v_A |-> p_A}]
    END
END
