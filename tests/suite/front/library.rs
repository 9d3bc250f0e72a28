//! The built-in machines give the right values.

use super::{check, play};

/// The interpreter also evaluates the invariants and variants of the library's loops.
fn agree(model: &str, scenario: &str) {
    assert!(!play(model, scenario, "all").stderr.contains("warning"));
}

#[test]
fn arithmetic() {
    let mut scenario = String::from(
        "MIN(3, 2) -> 2\nMAX(3, 2) -> 3\nINC(0) -> 1\nINC(MAXINT) -> refused\nDEC(1) -> 0
         DEC(0) -> refused\nEXP(0, 0) -> 1\nEXP(2, 30) -> 1073741824\nEXP(2, 31) -> refused
         LOG_BY_DEFAULT(1, 5) -> refused\nLOG_BY_DEFAULT(7, 0) -> 0, 1\nLOG_BY_EXCESS(7, 0) -> 0, FALSE\n",
    );
    for number in (1..20_u64).chain([999, 1000, 1001, 46340 * 46340 - 1, 46340 * 46340, 2147483647])
    {
        scenario += &format!("SQRT({number}) -> {}\n", number.isqrt());
        for base in [2, 10, 2147483647] {
            let (exponent, power) = (number.ilog(base), base.pow(number.ilog(base)));
            scenario += &format!("LOG_BY_DEFAULT({base}, {number}) -> {exponent}, {power}\n");
            let (excess, exact) =
                if power == number { (exponent, "TRUE") } else { (exponent + 1, "FALSE") };
            scenario += &format!("LOG_BY_EXCESS({base}, {number}) -> {excess}, {exact}\n");
        }
    }
    agree(
        "MACHINE Top EXTENDS L_ARITHMETIC1 END IMPLEMENTATION Top_i REFINES Top EXTENDS L_ARITHMETIC1 END",
        &scenario,
    );
}

#[test]
fn arrays_and_bits() {
    let links = "SEES BitOperations EXTENDS BASIC_ARRAY_VAR(1..4, 0..9), BASIC_ARRAY_RGE(0..2, -5..5, BOOL)";
    let outputs = "aa, bb, cc, dd, ee, ff";
    let model = format!(
        "MACHINE Top {links} OPERATIONS {outputs} <-- bits(xx, yy) = PRE xx : 0..255 & yy : -128..127 THEN
             {outputs} :: INT * INT * INT * INT * INT * INT END END
         IMPLEMENTATION Top_i REFINES Top {links} OPERATIONS {outputs} <-- bits(xx, yy) = BEGIN
             aa := and_u8(xx, 15); bb := or_i32(yy, 1); cc := xor_u16(xx, 65535);
             dd := not_i8(yy); ee := lshift_u8(xx, 4); ff := rshift_i16(yy, 1) END END"
    );
    let scenario =
        "VAL_ARRAY(4) -> 0\nSTR_ARRAY(4, 9)\nVAL_ARRAY(4) -> 9\nSTR_ARRAY(0, 1) -> refused
        STR_ARR_RGE(TRUE, 2, -5)\nCMP_ARR_RGE(TRUE, FALSE) -> FALSE\nCOP_ARR_RGE(FALSE, TRUE)
        CMP_ARR_RGE(TRUE, FALSE) -> TRUE\nVAL_ARR_RGE(FALSE, 2) -> -5
        bits(0xA7, -6) -> 7, -5, 0xFF58, 5, 0x70, -3";
    agree(&model, scenario);
}

#[test]
fn a_copy_in_the_project_hides_the_built_in_machine() {
    let model = "MACHINE Top OPERATIONS out <-- run = out :: NAT END
        IMPLEMENTATION Top_i REFINES Top IMPORTS L_ARITHMETIC1 OPERATIONS out <-- run = out <-- INC(1) END";
    check(model, &["--strict"]).succeeds();
    play(model, "run -> 2", "model");
    let copy =
        "MACHINE L_ARITHMETIC1 OPERATIONS out <-- INC(nn) = PRE nn : NAT THEN out :: NAT END END";
    play(&format!("{model}\n{copy}"), "given INC -> 40\nrun -> 40", "model");
}
