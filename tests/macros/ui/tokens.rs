bgen_macros::b_machine! {
    MACHINE Lift
    CONCRETE_VARIABLES level
    INVARIANT level : 0..9
    INITIALISATION level := TRUE
    OPERATIONS
      up = PRE level < 9 THEN level := levl + 1 END
    END
}

bgen_macros::b_machine! {
    MACHINE Door
    OPERATIONS open = IF 1 = 1 skip END
    END
}

fn main() {}
