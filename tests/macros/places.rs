//! Invocations that must compile, in each place where an item can stand.

#![deny(warnings)]

use bgen_macros::b_machine;

b_machine! { MACHINE First OPERATIONS out <-- get = out := 1 END }
b_machine! {
    MACHINE Loop
    CONCRETE_VARIABLES r#type, pairs
    INVARIANT r#type : -9..9 & pairs : 0..1 --> BOOL
    INITIALISATION r#type:=-1 || pairs := {0|->TRUE, 1|->FALSE}
    OPERATIONS
      /** Has a /* nested */ comment. */
      out <-- all = out := bool(!ii.(ii : 0..1 => pairs(ii) = TRUE));
      step = PRE r#type < 9 THEN r#type :(r#type = r#type$0 + 1) END
    END
}

#[test]
fn several_share_a_module() {
    assert_eq!(First::new().unwrap().get(), Ok(1));
    let mut machine: loop_::Loop = Loop::new().unwrap();
    machine.step().unwrap();
    assert_eq!((machine.all(), machine.type_()), (Ok(false), 0));
}

#[test]
fn one_stands_in_a_function_and_imports_a_file() {
    b_machine! {
        from_spec = "Step",
        MACHINE Twice OPERATIONS out <-- twice(nn) = PRE nn : 0..8 THEN out :: NAT END END
        IMPLEMENTATION Twice_i REFINES Twice IMPORTS aa.Step
        OPERATIONS out <-- twice(nn) = BEGIN out <-- aa.next(nn); out <-- aa.next(out) END END
    }
    assert_eq!(Twice::new().unwrap().twice(3), Ok(5));
}

#[test]
fn one_stands_in_another_macro() {
    macro_rules! scaler {
        ($name:ident, $factor:expr, $($precondition:tt)*) => {
            b_machine! {
                MACHINE $name
                OPERATIONS out <-- scale(nn) = PRE $($precondition)* THEN out := nn * $factor END
                END
            }
        };
    }
    scaler!(Triple, 1 + 2, nn:-5..5 & nn/=0 & (nn<=1 <=> nn<2));
    assert_eq!(Triple::new().unwrap().scale(-4), Ok(-12));
}

#[test]
fn a_string_may_hold_unicode_and_escapes() {
    b_machine!(
        maxint = 255,
        "MACHINE Byte\nOPERATIONS rr ← id(nn) = PRE nn ∈ NAT THEN rr := nn END END"
    );
    assert_eq!(Byte::new().unwrap().id(7_u8), Ok(7_u8));
}
