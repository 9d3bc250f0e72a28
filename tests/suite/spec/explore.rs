//! `bgen explore`.

use serde_json::{Value, json};

use super::{on, play};

fn report(model: &str, options: &[&str], status: i32) -> Value {
    let (ran, _) = on(model, "explore", &[&["--format", "json"], options].concat());
    serde_json::from_str(&ran.exits(status).stdout).unwrap()
}

/// Setups, states, transitions and deadlocks.
fn counts(report: &Value) -> [u64; 4] {
    ["setups", "states", "transitions", "deadlocks"].map(|key| report[key].as_u64().unwrap())
}

const CLUB: &str = "MACHINE Club SETS NAME VARIABLES members INVARIANT members <: NAME
    INITIALISATION members := {}
    OPERATIONS
      join(nn) = PRE nn : NAME - members THEN members := members \\/ {nn} END;
      nn <-- expel = ANY who WHERE who : members THEN nn := who || members := members - {who} END
    END";

#[test]
fn the_report_has_the_counts_and_nothing_else() {
    let expected = json!({
        "format": 1, "complete": true, "setups": 0, "states": 16, "transitions": 65, "deadlocks": 0, "violations": []
    });
    let sized = CLUB.replace("SETS NAME", "SETS NAME = {ann, bob, cy, di}");
    assert_eq!(report(&sized, &[], 0), expected);
}

#[test]
fn a_deferred_set_gets_a_size_that_is_named_or_given() {
    on(CLUB, "explore", &[])
        .0
        .succeeds()
        .says("`NAME` has no value, so its elements are 1..3")
        .says("8 states");
    assert_eq!(report(CLUB, &["--value", "NAME = 1..5"], 0)["states"], 32);
    let stated = CLUB.replace("VARIABLES", "PROPERTIES card(NAME) > 5 VARIABLES");
    assert_eq!(report(&stated, &[], 0)["states"], 64);
    on(CLUB, "explore", &["--value", "NAME = 1..0"]).0.exits(1).says("`NAME : FIN1(NAME)`");
    on(CLUB, "explore", &["--value", "NAMES = 1..5"]).0.exits(1).says("did you mean `NAME`?");
    on(CLUB, "explore", &["--value", "NAME = 1..5 END"]).0.exits(1).says("the end of the value");
}

#[test]
fn constants_and_parameters_make_setups_and_equal_transitions_count_once() {
    let model = "MACHINE Steps(top) CONSTRAINTS top : 1..2 CONSTANTS up PROPERTIES up : BOOL
        VARIABLES at INVARIANT at : 0..top INITIALISATION at :: {0, 1}
        OPERATIONS reset = ANY unused WHERE unused : 1..9 THEN at := 0 END END";
    assert_eq!(counts(&report(model, &[], 0)), [4, 8, 16, 0]);
}

#[test]
fn included_used_and_seen_machines_take_part() {
    let model = "MACHINE Top INCLUDES aa.Bit, bb.Bit, Base, User PROMOTES raise, copy SEES Clock
        OPERATIONS both = BEGIN aa.flip || bb.flip END; first = SELECT late = TRUE THEN aa.flip END END
        MACHINE Bit VARIABLES on INVARIANT on : BOOL INITIALISATION on := FALSE OPERATIONS flip = on := bool(on = FALSE) END
        MACHINE Base VARIABLES level INVARIANT level : 0..1 INITIALISATION level := 0 OPERATIONS raise = level := 1 END
        MACHINE User USES Base VARIABLES seen INVARIANT seen : 0..1 & seen <= level INITIALISATION seen := 0
        OPERATIONS copy = seen := level END
        MACHINE Clock VARIABLES late INVARIANT late : BOOL INITIALISATION late := FALSE OPERATIONS tick = late := TRUE END";
    // The bits differ only once it is late, and `seen` follows `level`: (2 + 4) * 3 states.
    assert_eq!(counts(&report(model, &["--root", "Top"], 0)), [0, 18, 1 + 18 * 4 + 12, 0]);
}

const FAULTY: &str =
    "MACHINE Faulty VARIABLES nn INVARIANT nn : 0..9 & nn /= 7 INITIALISATION nn := 0
    OPERATIONS
      add(kk) = PRE kk : 1..3 & nn + kk <= 9 THEN nn := nn + kk END;
      rr <-- share = SELECT nn < 9 THEN rr := 12 / (4 - nn) END;
      test(kk) = PRE kk : 0..1 & nn = 1 & 1 / kk = 1 THEN skip END
    END";

#[test]
fn each_violation_has_a_shortest_trace_that_replays() {
    let found = report(FAULTY, &[], 1);
    assert_eq!(found["complete"], true);
    let mut lengths = Vec::new();
    for violation in found["violations"].as_array().unwrap() {
        let trace = violation["trace"].as_str().unwrap();
        play(FAULTY, trace, &["--on", "spec"]).succeeds();
        let calls = trace.lines().filter(|line| !line.starts_with('#')).count() - 1;
        lengths.push((violation["kind"].as_str().unwrap(), calls, trace.contains("-> fault")));
    }
    lengths.sort();
    let expected = [
        ("deadlock", 3, false),
        ("ill-defined", 2, true),
        ("ill-defined", 3, true),
        ("invariant", 3, true),
    ];
    assert_eq!(lengths, expected);
    let (ran, scratch) = on(FAULTY, "explore", &["--allow-deadlock", "-o", "found"]);
    ran.exits(1).says("1 deadlock\ncomplete, with 3 violations");
    assert_eq!(std::fs::read_dir(scratch.path("found")).unwrap().count(), 3);
}

#[test]
fn a_guard_that_comes_too_late_does_not_hide_an_undefined_conjunct() {
    let model = "MACHINE Late OPERATIONS op(ii) = PRE ii : 1..3 & [5](ii) > 0 & ii : dom([5]) THEN skip END END";
    on(model, "explore", &[]).0.exits(1).says("`[5](ii)` is undefined").says("op(2) -> fault");
}

#[test]
fn assertions_are_checked_when_asked_for() {
    let model = CLUB.replace("INITIALISATION", "ASSERTIONS card(members) < 3 INITIALISATION");
    on(&model, "explore", &[]).0.succeeds().says("only with `--assertions`");
    on(&model, "explore", &["--assertions"])
        .0
        .exits(1)
        .says("the assertion `card(members) < 3` is false")
        .says("8 states");
}

#[test]
fn a_machine_that_cannot_start_is_at_fault() {
    let model = "MACHINE Odd CONSTANTS cc PROPERTIES cc : 1..3 & cc > 5 & cc /= 9 END";
    on(model, "explore", &[]).0.exits(1).says("no values of the constants satisfy `cc > 5`");
}

#[test]
fn a_limit_or_a_wide_choice_is_never_called_complete() {
    let endless = "MACHINE Count VARIABLES qq INVARIANT qq : seq(NATURAL) INITIALISATION qq := []
        OPERATIONS more = qq := qq <- 0 END";
    let found = report(endless, &["--max-states", "50"], 3);
    assert_eq!((&found["complete"], counts(&found)), (&json!(false), [0, 50, 50, 0]));
    on(endless, "explore", &["--max-memory", "1"]).0.exits(3).says("stopped at `--max-memory`");
    let wide = "MACHINE Wide OPERATIONS rr <-- any = rr :: INT END";
    on(wide, "explore", &[]).0.exits(3).says("it.mod:1: this choice is too wide to list");
    let hard =
        "MACHINE Hard VARIABLES nn INVARIANT nn : 0..1 & !xx.(xx : NATURAL => xx * xx >= nn * xx)
        INITIALISATION nn := 0 OPERATIONS set = nn := 1 END";
    on(hard, "explore", &[]).0.exits(3).says("this is undecided");
    let root =
        "MACHINE Root CONSTANTS kk PROPERTIES kk : 1..2 & #xx.(xx : NATURAL & xx * xx * xx = kk)
        VARIABLES vv INVARIANT vv = 1 INITIALISATION vv := kk END";
    on(root, "explore", &[]).0.exits(3).says("is taken to hold");
    let sets = "MACHINE Sets SETS AA; BB PROPERTIES card(AA) = 7 * card(BB) END";
    on(sets, "explore", &[]).0.exits(3).says("give them one with `--value`");
}

#[test]
fn the_drawing_keeps_strings_as_text() {
    let model = r#"MACHINE Words VARIABLES ww INVARIANT ww : STRING INITIALISATION ww := "a\"]; &x\\"
        OPERATIONS clear = ww := "" END"#;
    let (ran, scratch) = on(model, "explore", &["--dot", "it.dot"]);
    ran.succeeds();
    let dot = scratch.read("it.dot");
    assert!(dot.contains(r#"s0 [label="ww = \"a\\\"]; &amp;x\\\\\""];"#), "{dot}");
    assert_eq!(dot.matches(" -> ").count(), 3);
}
