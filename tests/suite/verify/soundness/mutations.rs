//! A proved sample is no longer proved once its code is changed so that it behaves differently.

use std::fs;
use std::path::Path;

use bgen::engines::{self, Subject};
use bgen_compile::Compile;
use bgen_front::diagnostic::{Sink, SourceFile};
use bgen_front::pipeline::on_large_stack;

use super::{is_proved, note, prove, solver};
use crate::common::in_memory;

/// The folder, the files that stay, the file to mutate and the scenario. Each of these machines
/// leaves no choice, so code that fails the scenario cannot refine it.
const SAMPLES: [(&str, &[&str], &str, &str); 3] = [
    ("counter", &["Counter.mch"], "Counter_i.imp", "counter.scenario"),
    ("purse", &["Purse.mch"], "Purse_i.imp", "purse.scenario"),
    ("paper/counter", &["JCounter.mch", "JCCounter.mch"], "JCounter_ref.ref", "JCounter.scenario"),
];

/// Slips of the pen.
const SLIPS: [(&str, &str); 26] = [
    (" + ", " - "),
    (" + ", " * "),
    (" + ", " + 1 + "),
    (" - ", " + "),
    (" - ", " / "),
    (" - ", " - 1 - "),
    (" = ", " /= "),
    (" = ", " < "),
    (" = ", " >= "),
    (" 0", " 1"),
    (" 1", " 2"),
    (" 1", " 0"),
    ("TRUE", "FALSE"),
    (":= ", ":= 1 + "),
    (":= ", ":= 0 * "),
    (":= ", ":= 2 * "),
    (":= ", ":= - "),
    ("TRIES;", "2;"),
    (" locked", " unlocked"),
    (" locked", " blank"),
    (" unlocked", " locked"),
    (" blocked", " locked"),
    (" blank", " locked"),
    ("jc_increment", "jc_decrement"),
    ("jc_decrement", "jc_increment"),
    ("(vv);", "(vv / 2);"),
];

fn mutants(text: &str) -> Vec<String> {
    let code = text.find("INITIALISATION").or(text.find("OPERATIONS")).unwrap();
    let mut mutants = Vec::new();
    for (right, wrong) in SLIPS {
        let places = text.match_indices(right).filter(|(at, _)| *at > code);
        mutants.extend(
            places.map(|(at, _)| format!("{}{wrong}{}", &text[..at], &text[at + right.len()..])),
        );
    }
    mutants
}

/// Whether a development passes a scenario on the interpreter. `None` if it cannot be run.
fn passes(text: &str, scenario: &str) -> Option<bool> {
    let mut session = in_memory(text);
    let file = session.sources.files.push(SourceFile::new("scenario".into(), scenario.into()));
    let lines = engines::parse(scenario, file, &mut session.sink);
    let program = session.checked()?;
    let (subject, mut sink) = (Subject::new(&program, &session.sources), Sink::default());
    for script in engines::bind(&subject, &lines, &mut sink) {
        let replies = script.interpret(&subject, std::time::Duration::from_secs(60), &mut sink);
        script.judge(&subject, "model", &replies, &mut sink);
    }
    Some(!sink.has_errors())
}

#[test]
fn no_mutation_that_changes_behaviour_is_proved() {
    let solver = solver();
    let (mut changed, mut refuted) = (0, 0);
    for (folder, kept, mutated, scenario) in SAMPLES {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("samples").join(folder);
        let read = |name: &&str| fs::read_to_string(folder.join(name)).unwrap() + "\n";
        let (kept, code, scenario): (String, _, _) =
            (kept.iter().map(read).collect(), read(&mutated), read(&scenario));
        let judge = |code: &str| {
            let text = format!("{kept}{code}");
            let passes = on_large_stack(|| passes(&text, &scenario));
            (passes, move |solver| {
                on_large_stack(|| prove(in_memory(&text), solver, true)).unwrap()
            })
        };
        let (passes, prove) = judge(&code);
        let (tally, report) = prove(&solver);
        assert!(passes == Some(true) && is_proved(tally), "{mutated} is to be right:\n{report}");
        for mutant in mutants(&code) {
            if let (Some(false), prove) = judge(&mutant) {
                let (tally, _) = prove(&solver);
                assert!(!is_proved(tally), "this fails its scenario, and is proved:\n{mutant}");
                changed += 1;
                refuted += usize::from(tally.refuted > 0);
            }
        }
    }
    note(&format!(
        "of {changed} mutations that fail their scenario, none was proved and {refuted} were refuted"
    ));
    assert!(changed >= 50 && refuted >= 50);
}
