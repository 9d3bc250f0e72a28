//! `--strict`: what it refuses is translated without it.

use super::{check, refused};

fn implemented(body: &str) -> String {
    format!(
        "MACHINE Top CONSTANTS span PROPERTIES span = 0..3
OPERATIONS out <-- run(arg) = PRE arg : 0..3 THEN out :: INT END END
IMPLEMENTATION Top_i REFINES Top VALUES span = 0..3
CONCRETE_VARIABLES row, twin, flag INVARIANT row : 0..3 --> INT & twin : span --> INT & flag : BOOL
INITIALISATION row := {{0 |-> 1, 1 |-> 1, 3 |-> 2, 2 |-> 3}}; twin := span * {{0}}; flag := TRUE
OPERATIONS out <-- run(arg) = BEGIN out := 0; {body} END END"
    )
}

#[track_caller]
fn only_strictly_refused(marked: &str, cure: &str) {
    let errors = refused(marked, &["--strict"]);
    assert!(errors[0]["help"].as_str().unwrap().contains(cure), "{marked}: {}", errors[0]["help"]);
    let pieces =
        marked.split('«').enumerate().map(|(index, piece)| &piece[if index > 0 { 6 } else { 0 }..]);
    check(&pieces.collect::<String>().replace('»', ""), &[]).succeeds();
}

#[test]
fn b0_passes() {
    let body = "VAR cell, copy IN
        cell :: INT; cell := -row(succ(arg) mod 4) ** 2; copy := row; copy(0) := cell;
        flag := bool(copy /= row & not(cell < -1) or flag = TRUE);
        CASE arg OF EITHER 0, 1 THEN skip ELSE ASSERT arg : {2, 3} THEN out := 1 END END END;
        WHILE out > 0 DO out := out - 1 INVARIANT out : NAT VARIANT out END
    END";
    check(&implemented(body), &["--strict"]).succeeds();
}

#[test]
fn code_beyond_b0_is_refused_with_the_b0_way() {
    for (body, cure) in [
        ("BEGIN «B0601 out := 1 || flag := TRUE» END", "write `;`"),
        ("«B0601 out, flag := 1, TRUE»", "one after the other"),
        ("«B0601 WHILE out > 0 DO out := 0 END»", "add both"),
        ("out := «B0602 max({arg, 2})»", "IF"),
        ("CASE «B0602 arg + 1» OF EITHER 1 THEN skip END END", "local variable"),
        ("IF «B0603 row(0)» = «B0603 arg + 1» THEN skip END", "local variable"),
        ("IF «B0603 arg : 1..2» THEN skip END", "bounds"),
        ("flag := bool(«B0603 arg = 1 => out = 1»)", "not(P) or Q"),
        ("row := «B0608 twin»", "same way"),
        ("IF arg = 9 THEN out := «B0611 2147483648» - 1 END", "--maxint"),
        ("VAR «B0209 left» IN «B0209 left» := 1 END", "another name"),
    ] {
        only_strictly_refused(&implemented(body), cure);
    }
}

#[test]
fn data_and_dialects_beyond_atelier_b_are_refused() {
    let implemented = |machine: &str, implementation: &str| {
        format!("MACHINE Top {machine} END IMPLEMENTATION Top_i REFINES Top {implementation} END")
    };
    let variable = |typing: &str| {
        implemented("", &format!("CONCRETE_VARIABLES vv INVARIANT {typing} INITIALISATION vv := 1"))
    };
    for (model, cure) in [
        ("«B0209 MODEL» Top END".to_owned(), "MACHINE"),
        (variable("vv : «B0604 INTEGER» & vv : INT"), "later conjunct"),
        (variable("«B0605 vv» > 0 & vv : INT"), "`vv : ...`"),
        (variable("vv : INT & (vv = 1 <=> «B0209 vv = 2»)"), "brackets"),
        (
            implemented(
                "CONSTANTS aa, bb PROPERTIES aa : NAT & bb : NAT",
                "VALUES aa = «B0606 bb»; bb = 1",
            ),
            "move",
        ),
        (
            implemented("CONSTANTS aa PROPERTIES aa = 1", "").replace("Top_i", "«B0606 Top_i»"),
            "VALUES",
        ),
        (
            implemented("", "CONCRETE_VARIABLES vv INVARIANT vv : INT INITIALISATION «B0607 skip»"),
            "`vv := ...`",
        ),
        (
            implemented(
                "ABSTRACT_CONSTANTS aa PROPERTIES aa = 1",
                "CONSTANTS bb PROPERTIES bb : NAT VALUES bb = «B0609 aa»",
            ),
            "CONCRETE",
        ),
        (implemented("SEES BitOperations", "").replace("Top_i", "«B0610 Top_i»"), "SEES"),
        (
            implemented("CONSTANTS aa PROPERTIES aa : NAT", "CONSTANTS «B0417 aa» VALUES aa = 1"),
            "inherited",
        ),
    ] {
        only_strictly_refused(&model, cure);
    }
}
