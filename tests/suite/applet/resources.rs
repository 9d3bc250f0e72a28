//! What the report says of a model, and which models are refused.

use std::fmt::Write;

use bgen::card::applet::atomicity::Atomicity;
use bgen::card::{Applet, Settings, TARGET, generate};
use bgen_compile::Compile;
use bgen_front::pipeline::on_large_stack;

use crate::common::in_memory;

/// The applet if there is one, and the diagnostics as text.
fn translate(text: &str) -> (Option<Applet>, String) {
    on_large_stack(|| {
        let mut session = in_memory(text);
        let program = session.checked().and_then(|checked| session.lower(&checked, TARGET));
        let applet =
            program.and_then(|program| generate(&program, &Settings::default(), &mut session.sink));
        (applet, session.finish().render(false))
    })
}

#[track_caller]
fn applet(text: &str) -> Applet {
    let (applet, diagnostics) = translate(text);
    applet.unwrap_or_else(|| panic!("{diagnostics}"))
}

#[track_caller]
fn refused(text: &str, parts: &[&str]) {
    let (applet, diagnostics) = translate(text);
    assert!(
        applet.is_none() && parts.iter().all(|part| diagnostics.contains(part)),
        "{diagnostics}"
    );
}

fn with_array(typing: &str, operations: &str) -> String {
    let domain = typing.split(" -->").next().unwrap();
    format!(
        "MACHINE Box CONCRETE_VARIABLES row, flag\nINVARIANT row : {typing} & flag : BOOL
         INITIALISATION row := ({domain}) * {{0}} || flag := FALSE OPERATIONS {operations} END"
    )
}

#[test]
fn the_writes_of_an_operation_decide_how_it_is_atomic() {
    let operations = "rr <-- peek = rr := row(1); raise = flag := TRUE;
        one = BEGIN row(1) := 5 || flag := TRUE END; all = row := (1..48) * {1};
        more = BEGIN row := (1..48) * {1} || flag := TRUE END";
    let report = applet(&with_array("1..48 --> 0..255", operations)).report;
    let chosen: Vec<_> = report.operations.iter().map(|operation| operation.atomicity).collect();
    use Atomicity::*;
    assert_eq!(chosen, [ReadOnly, SingleWrite, Transaction(2), Transaction(48), Backup]);
    assert_eq!((report.state, report.backups, report.ram), (49, 50, 0));
}

#[test]
fn an_applet_has_only_the_helpers_that_it_calls() {
    let classes = |operations| {
        let applet = applet(&with_array("1..4 --> INT", operations));
        let names =
            applet.scripted().map(|file| file.path.trim_start_matches("card/box/").to_owned());
        (names.collect::<Vec<_>>(), applet.scripted().any(|file| file.text.contains("divide")))
    };
    assert_eq!(classes("rr <-- peek = rr := row(1)"), (vec!["BoxApplet.java".into()], false));
    let both = vec!["BoxApplet.java".into(), "Pairs.java".into()];
    assert_eq!(classes("add = row(1) := row(2) + row(3)"), (both.clone(), false));
    assert_eq!(classes("third = row(1) := row(2) / 3"), (both, true));
}

#[test]
fn temporaries_past_the_least_ram_are_reported() {
    let operations = "put(tt) = PRE tt : 1..300 --> INT THEN row := tt END; tt <-- get = tt := row";
    let (applet, diagnostics) = translate(&with_array("1..300 --> INT", operations));
    let report = applet.unwrap().report;
    assert_eq!(report.operations.iter().map(|usage| usage.spacious).collect::<Vec<_>>(), [1200, 0]);
    assert!(
        diagnostics.contains("B0810") && diagnostics.contains("`put` needs 1200 bytes"),
        "{diagnostics}"
    );
    assert!(report.file().text.contains("| `put` | a backup | 0 | 0 |"));
}

#[test]
fn deep_calls_are_reported() {
    let mut text = String::new();
    for level in 0..25 {
        let next = level + 1;
        let (imports, body) = match level {
            24 => (String::new(), "rr := nn".to_owned()),
            _ => (format!("IMPORTS M{next}"), format!("rr <-- op{next}(nn)")),
        };
        write!(
            text,
            "MACHINE M{level} OPERATIONS rr <-- op{level}(nn) = PRE nn : 0..9 THEN rr := nn END END
             IMPLEMENTATION M{level}_i REFINES M{level} {imports} OPERATIONS rr <-- op{level}(nn) = {body} END\n"
        )
        .unwrap();
    }
    let (applet, diagnostics) = translate(&text);
    assert!(applet.unwrap().report.operations[0].depth > 25);
    assert!(diagnostics.contains("B0811"), "{diagnostics}");
}

#[test]
fn data_past_the_card_is_refused_at_its_declaration() {
    refused(
        &with_array("1..2 --> 0..4294967296", "op = row(1) := 1"),
        &["B0801", "`row`", "model.mod:1"],
    );
    refused(
        &with_array("1..8192 --> INT", "op = row(1) := 1"),
        &["B0802", "32768 bytes", "model.mod:1"],
    );
    applet(&with_array("1..32767 --> 0..255", "op = row(1) := 1"));
}

#[test]
fn code_past_the_card_is_refused() {
    let branches = (1..10_000).map(|at| format!("ELSIF nn = {at} THEN row(1) := {}", at % 251));
    let chain = format!("IF nn = 0 THEN skip {} END", branches.collect::<Vec<_>>().join("\n"));
    let operation = format!("pick(nn) = PRE nn : 0..30000 THEN {chain} END");
    refused(&with_array("1..2 --> 0..255", &operation), &["B0803", "`pick`", "32 KB"]);
}
