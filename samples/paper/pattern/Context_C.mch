/* Context_A once more, for the concrete side. */
MACHINE Context_C

SETS
    type_C

CONSTANTS
    inv_C,  /* The valid states. */
    init_C, /* The first states. */
    pre_C,  /* The states and inputs that the operation accepts. */
    stf_C,  /* From a state and an input to the next states. */
    ouf_C   /* From a state and an input to the outputs. */

PROPERTIES
    inv_C <: type_C &
    init_C <: type_C &
    pre_C <: type_C * type_C &
    stf_C : type_C * type_C <-> type_C &
    ouf_C : type_C * type_C <-> type_C &
    inv_C <| pre_C <: dom(stf_C) &
    inv_C <| pre_C <: dom(ouf_C) &
    init_C <: inv_C &
    init_C /= {} &
    stf_C[inv_C <| pre_C] <: inv_C
END
