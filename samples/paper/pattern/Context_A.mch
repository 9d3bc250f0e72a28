/* The sets and relations that stand for any machine. After the Context_A of Deharbe, Gomes and
   Moreira, "Refining interfaces: the case of the B method". */
MACHINE Context_A

SETS
    type_A

CONSTANTS
    inv_A,  /* The valid states. */
    init_A, /* The first states. */
    pre_A,  /* The states and inputs that the operation accepts. */
    stf_A,  /* From a state and an input to the next states. */
    ouf_A   /* From a state and an input to the outputs. */

PROPERTIES
    inv_A <: type_A &
    init_A <: type_A &
    pre_A <: type_A * type_A &
    /* The paper has <: in these two. A relation is a member of a set of relations, not a subset. */
    stf_A : type_A * type_A <-> type_A &
    ouf_A : type_A * type_A <-> type_A &
    inv_A <| pre_A <: dom(stf_A) &
    inv_A <| pre_A <: dom(ouf_A) &
    init_A <: inv_A &
    /* Not in the paper, though `v_A :: init_A` needs a state to choose. */
    init_A /= {} &
    stf_A[inv_A <| pre_A] <: inv_A
END
