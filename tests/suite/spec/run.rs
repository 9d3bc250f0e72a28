//! `bgen run --on spec`, and `bgen check --types`.

use std::fs::File;

use super::{on, play};
use crate::common::{Scratch, bgen, checkout, entries, run, shared};

const SPEC: &[&str] = &["--on", "spec"];

const BAG: &str = "MACHINE Bag SETS ITEM = {pen, ink, cap}
    VARIABLES held, order INVARIANT held <: ITEM & order : iseq(ITEM) & ran(order) <: held
    INITIALISATION held := {} || order := []
    OPERATIONS
      fill(items) = PRE items <: ITEM THEN held := held \\/ items END;
      queue = ANY it WHERE it : held - ran(order) THEN order := order <- it END;
      qq <-- show = qq := order;
      rr <-- pairs = rr := order~;
      it <-- head = it := first(order);
      drop = held := {}
    END";

#[test]
fn a_line_holds_if_some_choice_bears_it_out_and_later_lines_go_on_from_those() {
    let start = "queue -> refused\nhead -> fault\nshow -> []\nfill({pen, ink})\nqueue\nqueue\n";
    play(
        BAG,
        &format!("{start}show -> [ink, pen]\npairs -> {{(pen, 2), (ink, 1)}}\ndrop -> fault"),
        SPEC,
    )
    .succeeds()
    .says("spec: 9 calls passed");
    play(BAG, &format!("{start}head -> ink\nshow -> [pen, ink]"), SPEC)
        .exits(1)
        .says("expected [pen, ink], but spec gives [ink, pen]");
    play(BAG, &format!("{start}head -> cap"), SPEC).exits(1).says("spec gives pen or ink");
    play(BAG, "fill({pen, 3})", SPEC).exits(1).says("an element of `ITEM`");
}

#[test]
fn a_model_that_does_not_translate_runs_there_and_says_so() {
    play(BAG, "fill({cap})", &[])
        .succeeds()
        .says("`Bag` does not translate (it.mod:")
        .says("spec: 1 call passed");
    play(BAG, "fill({cap})", &["--on", "rust"]).exits(1);
    on(BAG, "check", &[]).0.exits(1);
    on(BAG, "check", &["--types"]).0.succeeds();
    on(&BAG.replace("held := {}", "held := 0"), "check", &["--types"]).0.exits(1);
}

const WIDE: &str = "MACHINE Wide VARIABLES secret INVARIANT secret : NAT INITIALISATION secret := 0
    OPERATIONS
      rr <-- natural = rr :: NAT;
      rr <-- odd = ANY half WHERE half : NATURAL THEN rr := 2 * half + 1 END;
      tt <-- bytes = tt :: 0..3 --> 0..255;
      hide = secret :: NAT;
      rr <-- tell = rr := secret;
      rr <-- square = rr := secret * secret
    END";

#[test]
fn a_choice_too_wide_to_list_is_checked_against_the_value_seen() {
    play(
        WIDE,
        "natural -> 123456789\nodd -> 98765431\nbytes -> [9, 8, 255, 0]\nhide\ntell -> 7654321",
        SPEC,
    )
    .succeeds();
    for line in
        ["natural -> -1", "odd -> 98765432", "bytes -> [9, 8, 256, 0]", "natural -> refused"]
    {
        play(WIDE, line, SPEC).exits(1).says("spec: FAILED");
    }
    play(WIDE, "hide\nsquare -> 15241383936", SPEC).exits(3).says("B1109").says("spec: UNDECIDED");
}

#[test]
fn brackets_are_a_sequence_or_an_array_that_the_machine_declares() {
    let model = "MACHINE Rows VARIABLES row, qq INVARIANT row : 0..1 --> NAT & qq : seq(NAT)
        INITIALISATION row := {0 |-> 5, 1 |-> 6} || qq := [5, 6]
        OPERATIONS rr <-- whole = rr := row; rr <-- rest = rr := {1} <<| qq; rr <-- many = rr := 1..100000 END";
    play(model, "whole -> [5, 6]\nrest -> {(2, 6)}\nmany -> 1..100000", SPEC).succeeds();
    play(model, "rest -> [6]", SPEC).exits(1);
}

#[test]
fn an_undecided_invariant_leaves_the_scenario_undecided() {
    let model =
        "MACHINE Hard VARIABLES nn INVARIANT nn : 0..1 & !xx.(xx : NATURAL => xx * xx >= nn * xx)
        INITIALISATION nn := 0 OPERATIONS set = nn := 1 END";
    play(model, "set", SPEC).exits(3);
    play(model, "set -> fault", SPEC).exits(3);
}

#[test]
fn an_invariant_over_a_sampled_variable_may_hide_a_fault() {
    let model =
        "MACHINE Trap VARIABLES xx, on INVARIANT xx : NAT & on : BOOL & (on = TRUE => xx /= 777777)
        INITIALISATION xx :: NAT || on := FALSE OPERATIONS arm = on := TRUE END";
    play(model, "arm -> fault", SPEC).exits(3);
}

#[test]
fn an_output_that_is_written_in_part_starts_from_its_default() {
    let model = "MACHINE Part OPERATIONS rr <-- put(ii) = PRE ii : 0..2 & rr : 0..2 --> 1..9 THEN rr(ii) := 7 END END";
    play(model, "put(1) -> [1, 7, 1]\nput(0, [4, 5, 6]) -> [7, 5, 6]", SPEC).succeeds();
}

#[test]
fn guards_refuse_and_inner_preconditions_fault() {
    let model = "MACHINE Outer(size) CONSTRAINTS size : 1..3 INCLUDES Inner
        OPERATIONS guarded = BEGIN wait || skip END; careless = take;
          rr <-- either = CHOICE BEGIN wait || rr := 1 END OR rr := 2 END;
          rr <-- pick = SELECT size = 1 THEN rr := 1 WHEN size < 3 THEN rr := 2 ELSE rr := 3 END END
        MACHINE Inner VARIABLES ready INVARIANT ready : BOOL INITIALISATION ready := FALSE
        OPERATIONS wait = SELECT ready = TRUE THEN skip END; take = PRE ready = TRUE THEN skip END END";
    let scenario = "machine Outer(4) -> refused\nmachine Outer(1)\nguarded -> refused\ncareless -> fault\neither -> 2
        pick -> 1\npick -> 2\ngiven ready -> TRUE\ncareless\neither -> 1\nmachine Outer(3)\npick -> 3";
    play(model, scenario, SPEC).succeeds();
    play(model, "machine Outer(1)\npick -> 3", SPEC).exits(1);
}

#[test]
fn the_prompt_shows_outcomes_and_changes() {
    let scratch = Scratch::new();
    let (model, lines) = (
        scratch.write("it.mod", BAG),
        scratch.write("lines", "fill({pen, ink})\nqueue\nhead\n:state\ndrop\n"),
    );
    let ran = run(bgen().arg("run").arg(model).args(SPEC).stdin(File::open(lines).unwrap()));
    ran.succeeds()
        .says("ok\n  held: {} => {pen, ink}\n")
        .says("(in one of 2 possible states)\n-> pen  # or others")
        .says("  order = [pen]\nfault: it.mod:2: the invariant `ran(order) <: held` is false");
}

#[test]
fn random_calls_find_faults_as_shortest_scenarios() {
    let (ran, scratch) = on(BAG, "run", &["--on", "spec", "--random", "500", "-o", "found"]);
    ran.succeeds().says("spec: 500 calls with seed 1");
    let mut lengths = Vec::new();
    for path in entries(&scratch.path("found")) {
        let scenario = std::fs::read_to_string(path).unwrap();
        play(BAG, &scenario, SPEC).succeeds();
        lengths.push(scenario.lines().count() - 2);
    }
    lengths.sort();
    assert_eq!(lengths, [1, 3]);
}

#[test]
fn the_tallest_formulas_run() {
    let (sum, union) = (vec!["xx"; 19_990].join(" + "), vec!["{1}"; 19_990].join(" \\/ "));
    let model = format!(
        "MACHINE Tall OPERATIONS rr, ss <-- op(xx) = PRE xx : 0..1 THEN rr, ss := {sum}, {union} END END"
    );
    play(&model, "op(1) -> 19990, {1}", SPEC).succeeds();
}

#[test]
fn scenarios_of_code_and_of_abstract_machines_pass() {
    for name in ["purse", "counter"] {
        let folder = checkout("samples").join(name);
        let scenario = folder.join(name).with_extension("scenario");
        run(bgen().arg("run").arg(folder).arg("--scenario").arg(scenario).args(SPEC)).succeeds();
    }
    let paths = shared("abstract").map(|folder| entries(&folder)).unwrap_or_default();
    for scenario in paths.iter().filter(|path| path.extension().is_some_and(|it| it == "scenario"))
    {
        run(bgen()
            .arg("run")
            .arg(scenario.with_extension("mod"))
            .arg("--scenario")
            .arg(scenario)
            .args(SPEC))
        .succeeds();
    }
}
