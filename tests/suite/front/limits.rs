//! Long input is ordinary, and input past a limit is refused, both within a gigabyte.

use std::process::Command;

use crate::common::{Ran, Scratch, bgen, not_run, run};

/// Checks `text` under a cap on memory, where the system has one.
fn capped(text: &str) -> Ran {
    let scratch = Scratch::new();
    let path = scratch.write("model.mod", text);
    if !cfg!(target_os = "linux") {
        not_run("only Linux caps the memory");
        return run(bgen().arg("check").arg(path));
    }
    let script = "ulimit -v 1048576 && exec \"$0\" check \"$1\"";
    run(Command::new("sh").args(["-c", script]).arg(bgen().get_program()).arg(path))
}

fn machine(clauses: &str, body: &str) -> String {
    format!("MACHINE Top {clauses} OPERATIONS out <-- run(xx) = PRE xx : 0..9 THEN {body} END END")
}

fn joined(count: usize, gap: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(gap)
}

fn nested(depth: usize, open: &str, inside: &str, close: &str) -> String {
    open.repeat(depth) + inside + &close.repeat(depth)
}

#[test]
fn long_chains_and_deep_nests_are_ordinary() {
    for body in [
        format!("out := bool({})", joined(10_000, " & ", |n| format!("xx /= {n}"))),
        joined(10_000, "; ", |n| format!("out := xx + {n}")),
        format!(
            "IF {} ELSE out := 0 END",
            joined(10_000, " ELSIF ", |n| format!("xx = {n} THEN out := {n}"))
        ),
        format!("out := xx{}", " + xx".repeat(19_990)),
        format!("out := {}", nested(390, "(1 + ", "xx", ")")),
        nested(390, "IF xx = 0 THEN out := 0 ELSE ", "out := 1", " END"),
    ] {
        capped(&machine("", &body)).succeeds();
    }
}

#[test]
fn text_past_a_limit_is_refused() {
    for (body, limit) in [
        (format!("out := {}", nested(5_000, "(", "xx", ")")), "400 levels"),
        (format!("out := {}xx", "- ".repeat(5_000)), "400 levels"),
        (format!("out := {}xx", "1 ** ".repeat(5_000)), "400 levels"),
        (nested(5_000, "BEGIN ", "skip", " END"), "400 levels"),
        (nested(5_000, "IF xx = 0 THEN skip ELSE ", "skip", " END"), "ELSIF"),
        (format!("out := xx{}", " + xx".repeat(20_001)), "20000 operators"),
        (
            format!("out := {}", nested(200, "(", "xx", &format!("{})", " + 1".repeat(200)))),
            "20000 operators",
        ),
        (format!("out := {}", "9".repeat(1_001)), "1000 characters"),
        (",".repeat(2_000_000), "2000000 tokens"),
        (" ".repeat(16 << 20), "16 MB"),
    ] {
        capped(&machine("", &body)).exits(1).says(limit);
    }
}

#[test]
fn what_multiplies_is_refused() {
    let doubling = joined(40, ";", |n| format!("D{} == D{n} D{n}", n + 1));
    let chain = joined(500, ";", |n| format!("D{} == D{n}", n + 1));
    let names = joined(61, ",", |n| format!("c{n}"));
    let pairs = joined(60, " & ", |n| format!("c{} = c{n} |-> c{n}", n + 1));
    let prefix = "p".repeat(900);
    let includes = joined(40, "\n", |n| {
        format!("MACHINE M{} INCLUDES {prefix}.M{n}, {prefix}q.M{n} END", n + 1)
    });
    let refinements = joined(20_000, "\n", |n| format!("REFINEMENT M{} REFINES M{n} END", n + 1));
    for (text, limit) in [
        (
            machine(&format!("DEFINITIONS D0 == 1 1 1 1 1 1 1 1; {doubling}"), "D40"),
            "DEFINITIONS produce",
        ),
        (machine(&format!("DEFINITIONS D0 == skip; {chain}"), "D500"), "DEFINITIONS nest"),
        (
            machine(&format!("CONSTANTS {names} PROPERTIES c0 = 1 & {pairs}"), "out := 1"),
            "10000 parts",
        ),
        (format!("MACHINE M0 VARIABLES vv INVARIANT vv : NAT END {includes}"), "1000000 names"),
        (format!("MACHINE M0 END {refinements}"), "20000 components"),
    ] {
        capped(&text).exits(1).says(limit);
    }
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    let ran = capped(&machine("", &joined(2_000, ";\n", |n| format!("out := lost{n}")))).exits(1);
    assert_eq!(ran.stderr.matches("error[B0401]").count(), 500);
}
