//! Applets compiled, run on the simulator and compared with the interpreter.

use crate::common::{Scratch, bgen, checkout, run};

fn agrees_with_the_model(model: impl AsRef<std::path::Path>, calls: &str) {
    let folder = Scratch::new();
    let arguments = ["--random", calls, "--seed", "1", "--on", "javacard"];
    run(bgen().arg("run").arg(model.as_ref()).args(arguments).current_dir(folder.path("")))
        .succeeds();
}

#[test]
fn aggregates_of_every_layout_move_and_compare() {
    agrees_with_the_model(checkout("tests/card/shapes.mod"), "2000");
}

#[test]
fn large_data_is_all_or_nothing_within_a_small_card() {
    agrees_with_the_model(checkout("tests/card/volume.mod"), "600");
}

#[test]
fn basic_machines_strings_and_parameters_pass_through() {
    agrees_with_the_model(checkout("tests/card/devices.mod"), "1000");
}

/// More fields and methods than a class has, more locals than a method has, a literal that no class
/// initialiser takes, a sum whose terms would each take locals, and chains that javac could not
/// follow if they nested.
#[test]
fn a_model_past_the_virtual_machines_limits_is_split_up() {
    let each = |count, separator: &str, item: &dyn Fn(usize) -> String| {
        (0..count).map(item).collect::<Vec<_>>().join(separator)
    };
    let text = format!(
        "MACHINE Parts OPERATIONS {parts} END
         IMPLEMENTATION Parts_i REFINES Parts OPERATIONS {parts} END
         MACHINE Many OPERATIONS
           shift(nn) = PRE nn : INT THEN skip END;
           rr <-- mix = rr :: INT;
           rr <-- sum(nn) = PRE nn : INT THEN rr :: INT END;
           rr <-- pick(nn) = PRE nn : 0..4099 & {conjuncts} THEN rr :: NAT END
         END
         IMPLEMENTATION Many_i REFINES Many IMPORTS Parts
         CONCRETE_VARIABLES table, {variables} INVARIANT table : 0..4099 --> 0..9999 & {typings}
         INITIALISATION table := {{{cells}}}; {initial}
         OPERATIONS
           shift(nn) = BEGIN {shifts}; v139 := nn; v0 := v0 + nn END;
           rr <-- mix = VAR {locals} IN {calls}; {copies}; rr := 0; {sums} END;
           rr <-- sum(nn) = rr := -(nn - 7) / 9 + {terms};
           rr <-- pick(nn) = IF {branches} ELSE rr := table(nn) END
         END",
        parts = each(140, "; ", &|at| format!("rr <-- part{at} = rr := {at}")),
        calls = each(140, "; ", &|at| format!("w{at} <-- part{at}")),
        terms = each(120, " + ", &|at| format!("nn / {}", 100 + at)),
        conjuncts = each(1200, " & ", &|at| format!("nn /= {}", 3 * at + 1)),
        variables = each(140, ", ", &|at| format!("v{at}")),
        typings = each(140, " & ", &|at| format!("v{at} : INT")),
        cells = each(4100, ", ", &|at| format!("{at} |-> {}", at * 7 % 9973)),
        initial = each(140, "; ", &|at| format!("v{at} := {}", at * 1000)),
        shifts = each(139, "; ", &|at| format!("v{at} := v{}", at + 1)),
        locals = each(140, ", ", &|at| format!("w{at}")),
        copies = each(140, "; ", &|at| format!("w{at} := v{at} / 2 + w{at}")),
        sums = each(140, "; ", &|at| format!("IF w{at} > rr THEN rr := w{at} END")),
        branches = each(600, " ELSIF ", &|at| format!("nn < {} THEN rr := {at}", 2 * at + 1)),
    );
    let folder = Scratch::new();
    agrees_with_the_model(folder.write("many.mod", text), "300");
}

#[test]
fn the_users_basic_machine_survives_regeneration() {
    let folder = Scratch::new();
    let model = checkout("tests/card/devices.mod");
    let generate =
        || folder.bgen(["--target", "javacard", model.to_str().unwrap(), "-o", "out"]).succeeds();
    generate();
    let path = "out/card/devices/LeftProbeImpl.java";
    assert!(folder.read(path).contains("implements Probe"));
    folder.write(path, "// Mine.\n");
    generate();
    assert_eq!(folder.read(path), "// Mine.\n");
    assert!(folder.read("out/RESOURCES.md").contains("| `select` | writing nothing |"));
}
