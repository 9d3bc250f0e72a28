//! `bgen run`: scenarios, the prompt and random calls.

use std::fs::File;

use crate::common::{Ran, Scratch, bgen, checkout, run};

/// Two sensors, a console, a parameter, and one way for each thing to go wrong.
const STATION: &str = r#"
MACHINE Sensor
CONCRETE_VARIABLES ready
INVARIANT ready : 0..1
INITIALISATION ready := 0
OPERATIONS
    level <-- measure = level :: 0..255;
    reset = skip
END

MACHINE Station(size)
CONSTRAINTS size : 1..4
SETS HEALTH = {fine, fault}
CONCRETE_VARIABLES total, log
INVARIANT total : 0..600 & log : 1..size --> 0..255 & total /= 13
INITIALISATION total := 0 || log :: 1..size --> 0..255
OPERATIONS
    sum <-- poll(slot) = PRE slot : 1..size THEN sum :: 0..600 END;
    all <-- dump = all :: 1..2 --> 0..255;
    both <-- health = both :: HEALTH;
    spin(forever) = PRE forever : BOOL THEN skip END;
    say(text) = PRE text : STRING THEN skip END;
    twice <-- ask = twice :: 0..18
END

IMPLEMENTATION Station_i(size)
REFINES Station
IMPORTS aa.Sensor, bb.Sensor, BASIC_IO
INITIALISATION total := 0; log := (1..size) * {0}
OPERATIONS
    sum <-- poll(slot) = VAR one, two IN
        one <-- aa.measure; two <-- bb.measure; aa.reset;
        log(slot) := one; total := total + one + two; sum := total
    END;
    all <-- dump = all := [log(1), log(size)];
    both <-- health = IF aa.ready = 1 THEN both := fine ELSE both := fault END;
    spin(forever) = WHILE forever = TRUE DO skip INVARIANT total : NAT VARIANT total END;
    say(text) = BEGIN STRING_WRITE(text); INT_WRITE(total) END;
    twice <-- ask = BEGIN twice <-- INTERVAL_READ(1, 9); twice := 2 * twice END
END
"#;

fn station() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("station.mod", STATION);
    scratch
}

fn play(scenario: &str, options: &[&str]) -> Ran {
    let scratch = station();
    scratch.write("it.scenario", scenario);
    scratch.bgen([&["run", "station.mod", "--scenario", "it.scenario"], options].concat())
}

fn typed(lines: &str, options: &[&str]) -> Ran {
    let scratch = station();
    let input = File::open(scratch.write("input", lines)).unwrap();
    run(bgen().arg("run").arg(scratch.path("station.mod")).args(options).stdin(input))
}

#[test]
fn answers_faults_and_readings_mean_the_same_on_all_engines() {
    let scenario = r#"
        machine Station(0) -> refused
        machine Station(2)
        given aa.measure -> 255   # two answers wait in each queue
        given bb.measure -> 255
        given aa.measure -> 100
        given bb.measure -> 0
        poll(3) -> refused        # takes none of them
        poll(2) -> 510
        poll(1) -> fault          # takes the second two, and changes nothing
        dump -> [0, 255]
        given aa.measure -> 256   # no u8 holds it
        given aa.measure -> 1
        given bb.measure -> 0x2
        poll(1) -> fault          # never gets to ask bb
        poll(1) -> 513
        poll(99999999999999999999999999999999999999999) -> refused
        health -> (fault)
        given aa.ready -> 1
        health -> fine
        given aa.ready -> 2
        health -> fault
        say("a # \"b\"\t")
        spin(FALSE)"#;
    let ran = play(scenario, &["--on", "all"]).succeeds();
    let verdicts = ["model", "rust", "javacard"].map(|it| format!("{it}: 12 calls passed\n"));
    assert_eq!(ran.stdout, format!("a # \"b\"\t513\n{}", verdicts.concat()));
}

#[test]
fn a_call_that_does_not_end_is_stopped_on_every_engine() {
    let ran = play("machine Station(1)\nspin(TRUE)\n", &["--on", "all", "--timeout", "0.5"]);
    ran.exits(1)
        .says("model does not end")
        .says("rust does not end")
        .says("javacard does not end")
        .says("this variant does not decrease");
}

#[test]
fn a_line_that_does_not_come_true_is_shown_with_what_happened() {
    play("machine Station(2)\ndump -> [0, 1]\n", &[])
        .exits(1)
        .says("expected [0, 1], but model gives [0, 0]")
        .says("it.scenario:2:1");
    play("machine Station(2)\npoll(1)\n", &[]).exits(1).says("put `given aa.measure -> ...`");
    play("machine Station(9)\ndump\n", &[]).exits(1).says("9 in `size` is outside 1..4");
}

#[test]
fn a_false_invariant_and_a_spare_answer_only_warn() {
    let scenario = "machine Station(1)
        given aa.measure -> 6
        given bb.measure -> 7
        given bb.measure -> 8
        poll(1) -> 13";
    play(scenario, &[])
        .succeeds()
        .says("this invariant is false")
        .says("total /= 13")
        .says("no call takes this answer of `bb.measure`");
}

#[test]
fn all_the_mistakes_in_a_scenario_are_reported_at_once() {
    let scenario = format!(
        "machine Station(2)\npol(1)\npoll(1, 2)\npoll(TRUE)\npoll(1\ndump -> [1]\nhealth -> well
        given measure -> 1\ngiven nothing -> 1\nsay(\"open\npoll(1) 3\npoll({})",
        "[".repeat(100_000)
    );
    let ran = play(&scenario, &[]).exits(1);
    assert_eq!(ran.stdout, "");
    let messages = [
        "did you mean `poll`?",
        "`poll` has 1 input (slot), and this line gives 2",
        "expected an integer",
        "expected `,` or `)`, found the end of the line",
        "expected 2 items, found 1",
        "expected an element of `HEALTH`: fine, fault",
        "write `aa.measure` or `bb.measure`",
        "no basic machine has an operation or a variable `nothing`",
        "expected `\"`",
        "expected `->` or the end of the line, found `3`",
        "nested at most 200 deep",
    ];
    messages.into_iter().fold(ran, Ran::says);
    play("dump\n", &[]).exits(1).says("begin with `machine Station(size)`");
    station().bgen(["run", "station.mod", "--scenario", "none"]).exits(2).says("cannot read none");
}

#[test]
fn a_missing_compiler_is_named_with_its_cure() {
    let mut command = bgen();
    command.arg("run").arg(checkout("samples/counter")).args(["--random", "1", "--on", "rust"]);
    run(command.env("RUSTC", "no-such-rustc")).exits(2).says("https://rustup.rs");
}

#[test]
fn proved_code_runs_all_but_the_faults() {
    let scenario = checkout("samples/controller/controller.scenario");
    let mut command = bgen();
    command.arg("run").arg(checkout("samples/controller")).arg("--scenario").arg(scenario);
    run(command
        .args(["--random", "100", "--proved", "--on", "rust", "-o"])
        .arg(Scratch::new().path("found")))
    .succeeds()
    .says("1 left out")
    .says("rust: agrees");
}

#[test]
fn the_prompt_shows_outputs_and_changes() {
    let lines = "machine Station(2)
        poll(3)
        given aa.measure -> 5
        poll(2)
        given bb.measure -> 1
        poll(2)
        say(\"total: \")
        ask
        twelve
        4
        :state";
    let expected = "\
refused: station.mod:18: the precondition `slot : 1..size` does not hold
  calls aa.measure
  calls bb.measure
no answer: type `given bb.measure -> ...`, then call again
  calls aa.measure
  calls bb.measure
  calls aa.reset
-> 6
  total: 0 => 6
  log(2): 0 => 5
total: 6
ok
-> 8
  total = 6
  log = [0, 5]
  aa.Sensor.ready = 0
  bb.Sensor.ready = 0
";
    assert_eq!(typed(lines, &["--on", "rust"]).succeeds().stdout, expected);
    let ran = typed("dump\nmachine Station(1)\nnonsense\ndump\n", &[]).exits(1);
    ran.says("has parameters").says("no operation `nonsense`").says("-> [0, 0]");
}

#[test]
fn a_random_run_writes_each_fault_as_a_shortest_scenario_that_passes() {
    let scratch = Scratch::new();
    scratch.write(
        "tank.mod",
        "MACHINE Tank
         CONCRETE_VARIABLES level
         INVARIANT level : 0..3
         INITIALISATION level := 0
         OPERATIONS
             fill = level := level + 1;
             drain = PRE level > 0 THEN level := level - 1 END;
             idle = IF level > 5 THEN level := 0 END
         END",
    );
    let arguments = ["run", "tank.mod", "--random", "500", "--seed", "3"];
    let ran = scratch.bgen(arguments).succeeds().says("model: 500 calls with seed 3");
    assert_eq!(scratch.bgen(arguments).stdout, ran.stdout);
    ran.says("reached 3 of 3 operations and 1 of 2 branches")
        .says("tank.mod:8: this branch of IF in `idle`");
    let found = "bgen-findings/Tank-fault-1.scenario";
    let expected = "# `fill` faults: tank.mod:6: 4 in `level` is outside 0..3
machine Tank\nfill\nfill\nfill\nfill -> fault\n";
    assert_eq!(scratch.read(found), expected);
    scratch.bgen(["run", "tank.mod", "--scenario", found]).succeeds();
}

/// The wrong generator is a compiler that changes the code before it compiles it.
#[cfg(unix)]
#[test]
fn a_disagreement_fails_the_run_and_is_written_out() {
    use std::os::unix::fs::PermissionsExt;

    let scratch = Scratch::new();
    let script = r#"#!/bin/sh
        for driver; do :; done
        file="$(dirname "$driver")/program0/generated.rs"
        sed 's/count -= 1/count -= 2/' "$file" > "$file.new" && mv "$file.new" "$file"
        exec rustc "$@""#;
    let rustc = scratch.write("rustc", script);
    std::fs::set_permissions(&rustc, PermissionsExt::from_mode(0o755)).unwrap();
    let mut command = bgen();
    command.arg("run").arg(checkout("samples/counter")).env("RUSTC", rustc);
    command.args(["--random", "300", "--on", "rust", "-o"]).arg(scratch.path("found"));
    run(&mut command).exits(1).says("rust: DISAGREES");
    let found = scratch.read("found/Counter-disagreement-1.scenario");
    assert!(found.starts_with("# on the last line, model "), "{found}");
    assert!(found.contains("\nundo\n") && found.lines().count() == 5, "{found}");
}

#[test]
fn a_large_array_costs_the_interpreter_little() {
    let scratch = Scratch::new();
    scratch.write(
        "big.mod",
        "MACHINE Big
         CONCRETE_VARIABLES cells, copy
         INVARIANT cells : 0..7999999 --> 0..255 & copy : 0..7999999 --> 0..255
         INITIALISATION cells, copy := (0..7999999) * {7}, (0..7999999) * {7}
         OPERATIONS
             put(at) = PRE at : 0..7999999 THEN cells(at) := 1 || copy := cells END;
             old, same <-- get(at) = PRE at : 0..7999999 THEN old := copy(at) || same := bool(cells = copy) END
         END",
    );
    let lines = "get(5) -> 7, TRUE\nput(7999999)\nget(7999999) -> 7, FALSE\nput(7999999)\nget(7999999) -> 1, TRUE";
    scratch.write("big.scenario", lines);
    scratch.bgen(["run", "big.mod", "--scenario", "big.scenario", "--random", "50"]).succeeds();
}
