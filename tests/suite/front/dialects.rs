//! What texts mean: priorities, DEFINITIONS, and the forms of other tools.

use super::{check, play};

/// Checks the value of each expression, in a machine that also has these clauses.
#[track_caller]
fn evaluate(clauses: &str, cases: &[(&str, &str)]) -> String {
    let (mut operations, mut scenario) = (Vec::new(), String::new());
    for (index, (expression, value)) in cases.iter().enumerate() {
        operations.push(format!("out <-- case{index} = out := {expression}"));
        scenario += &format!("case{index} -> {value}\n");
    }
    let text = format!("MACHINE Top {clauses}\nOPERATIONS {}\nEND", operations.join(";\n"));
    play(&text, &scenario, "model").stderr
}

#[test]
fn operators_bind_as_in_atelier_b() {
    let cases = [
        ("-2 ** 2", "4"),
        ("- 2 ** 2", "4"),
        ("2 ** 3 ** 2", "512"),
        ("10 - 4 - 3", "3"),
        ("7 - -2 * 3", "13"),
        ("2 * 7 mod 4", "2"),
        ("bool(1 = 1 or 1 = 1 & 1 = 2)", "FALSE"),
        ("bool(1 = 2 => 1 = 1 => 1 = 2)", "FALSE"),
        ("bool(1 = 2 & 1 = 1 <=> 1 = 2)", "FALSE"),
        ("bool(3 : 1..1 + 2)", "TRUE"),
        ("bool(3 /: {1} \\/ {3})", "FALSE"),
        ("010 + 0x1F + 0b11", "44"),
    ];
    evaluate("", &cases);
}

#[test]
fn unicode_and_prob_spell_the_same_things() {
    let cases = [
        ("7 × 6 ÷ 4 − 1", "9"),
        ("bool(1 =\u{338} 2 & 0 ∈\u{338} 1..2)", "TRUE"),
        ("bool(¬(2 ≥ 3) ∧ (1 ≠ 1 ∨ 2 ∈ 1‥2) ∧ 0 ∉ ℕ₁ ∧ (1 ≤ 0 ⇒ ⊥))", "TRUE"),
        ("bool(∀x·(x ∈ 1‥3 ⇒ ∃y.(y ∈ 1‥4 ∧ y > x)))", "TRUE"),
        ("bool(2 : {1, 2} \\ {2} or bfalse)", "FALSE"),
        ("IF 1 = 2 THEN 1 ELSIF btrue THEN 2 ELSE 3 END", "2"),
        ("LET side BE side = 3 IN side * side END", "9"),
        ("1 /*@ desc one */ + /*? hint(2) ?*/ 2", "3"),
    ];
    evaluate("", &cases);
}

#[test]
fn keywords_that_no_grammar_needs_are_free_as_names() {
    let clauses =
        "SETS ref = {top, right, REAL} CONSTANTS left, max, PI, size, WITHIN, MODEL, `skip`
        PROPERTIES left = {1 |-> 7} & max = max({2, 3}) & PI = 3 & size : 0..1 --> NAT &
            size = (0..1) * {5} & WITHIN = 1 & MODEL = 2 & `skip` = 4";
    let cases = [
        ("left(1) + size(0)", "12"),
        ("max({max, 1}) * PI", "9"),
        ("WITHIN + MODEL + `skip`", "7"),
        ("REAL", "REAL"),
    ];
    evaluate(clauses, &cases);
}

#[test]
fn definitions_replace_tokens_and_warn_where_brackets_would_matter() {
    let clauses = "DEFINITIONS \"LibraryStrings.def\"; Sum(a, b) == a + b; Twice(a) == a * 2;
        Later == Last; Last == (Sum(1, 2)); Nothing == ; SET_PREF_MAXINT == ?;";
    let safe = [("Twice(Twice(3))", "12"), ("Later * 5 Nothing", "15"), ("1 + Sum(2, 3)", "6")];
    assert!(!evaluate(clauses, &safe).contains("B0207"));
    let warnings = evaluate(clauses, &[("Sum(1, 2) * 5", "11"), ("Twice(1 + 2)", "5")]);
    assert!(warnings.contains("the body of `Sum`") && warnings.contains("an argument of `Twice`"));
}

#[test]
fn definitions_that_are_well_typed_only_in_brackets_get_them() {
    let cases = [("bool((2, 3) : Row * Row)", "TRUE"), ("bool((2, 4) : Row * Row)", "FALSE")];
    assert!(evaluate("DEFINITIONS Row == 1..3", &cases).contains("as if in brackets"));
}

#[test]
fn a_definition_may_hold_a_loop_and_end_at_a_clause() {
    let model = "MACHINE Top
        DEFINITIONS Count(n) == n := 0; WHILE n < 3 DO n := n + 1 INVARIANT n : NAT VARIANT 3 - n END
        INVARIANT total : NAT VARIABLES total INITIALIZATION Count(total)
        OPERATIONS out <-- get = out := total END";
    play(model, "get -> 3", "model");
}

#[test]
fn types_come_from_any_use_and_fields_from_any_order() {
    let model = "MODEL Top CONSTANTS twice, base PROPERTIES twice = base * base - base & 3 = base
        VARIABLES point INVARIANT point'xx <= point'yy & point : struct(xx : 0..9, yy : 0..9)
        INITIALISATION point := rec(yy : twice, xx : 1)
        OPERATIONS
            xx, yy <-- get = xx := point'xx || yy := point'yy;
            move() = point := rec(2, 8);
            swap = point'xx := point'yy - 5 || point'yy := point'xx + 5;
        END";
    play(model, "get -> 1, 6\nmove\nget -> 2, 8\nswap\nget -> 3, 7", "model");
}

#[test]
fn a_refinement_may_omit_what_it_would_only_repeat() {
    let model = "MACHINE Sizes CONSTANTS most PROPERTIES most = 4 END
        MACHINE Top(STEP) CONSTRAINTS STEP : 1..3 SEES Sizes SETS ROOM
        OPERATIONS out <-- next(room) = PRE room : ROOM THEN out :: NAT END END
        IMPLEMENTATION Top_i REFINES Top PROPERTIES ROOM = 1..5
        OPERATIONS out <-- next(room) = VAR spare IN out := room + STEP * most; END END";
    play(model, "machine Top(2)\nnext(5) -> 13\nnext(6) -> refused", "model").says("B0415");
}

#[test]
fn a_retrenchment_has_signatures_of_its_own_and_is_translated_like_a_machine() {
    let model = "MACHINE Wide VARIABLES total INVARIANT total : NAT INITIALISATION total := 0
        OPERATIONS sum <-- add(amount) = PRE amount : NAT THEN total, sum := total + amount, total END END
        MACHINE Narrow RETRENCHES Wide VARIABLES tens INVARIANT tens : 0..99 RETRIEVES total = 10 * tens
        INITIALISATION tens := 0
        OPERATIONS before <-- add(high, low) = BEGIN
            PRE high : 0..9 & low : 0..9 THEN tens, before := tens + high, tens END
        LVAR lost WITHIN amount = 10 * high + low & lost = low CONCEDES sum = 10 * before & lost : NAT
        END END";
    play(model, "machine Narrow\nadd(2, 5) -> 0\nadd(1, 0) -> 2", "model");
    check(&model.replace("lost = low", "lost = TRUE"), &[]).exits(1).says("BOOL");
    check(&model.replace("tens + high", "total + high"), &[]).exits(1).says("unknown name `total`");
}
