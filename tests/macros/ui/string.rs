bgen_macros::b_machine!(
    r"MACHINE Lift
    OPERATIONS
      out <-- top = out := highest
    END"
);

fn main() {}
