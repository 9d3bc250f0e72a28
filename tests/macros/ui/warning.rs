#![deny(warnings)]

bgen_macros::b_machine! {
    MACHINE Echo
    OPERATIONS out <-- sign(number) = PRE number : INTEGER THEN out := bool(number < 0) END
    END
}

fn main() {}
