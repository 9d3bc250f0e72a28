//! An adapted development must answer, refuse and fault as its original does.
//!
//! `BGEN_ADAPT_CALLS=10000 cargo test --test suite adapt::agreement -- --nocapture` makes the runs longer.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use bgen::adapt::{Request, adapt, codes};
use bgen::engines::{Explorer, Outcome, Player, Step, Subject};
use bgen_compile::Compile;
use bgen_compile::b0::Program;
use bgen_front::diagnostic::Sources;
use bgen_front::options::Options;
use bgen_front::pipeline::{Session, on_large_stack};
use bgen_front::source::{Disk, Input};

use crate::common::checkout;

const CALLS: usize = 1000;

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|it| it.unwrap().path()).collect();
    paths.sort();
    paths
}

fn checked(paths: Vec<PathBuf>, root: Option<String>) -> (Program, Sources) {
    let (input, options) =
        (Input { paths, ..Input::default() }, Options { root, ..Options::default() });
    let mut session = Session::new(Box::new(Disk), input, options);
    let program = session.checked();
    let report = session.finish();
    (program.unwrap_or_else(|| panic!("{}", report.render(false))), report.sources)
}

/// Adapts `source`, and compares the result with `original`. Returns how many calls succeeded, were
/// refused and faulted, or `None` if there is nothing to adapt.
fn compare(source: &Path, original: &Path, given: &[&str]) -> Option<[usize; 3]> {
    on_large_stack(|| {
        let folder = tempfile::tempdir().unwrap();
        let request = Request {
            input: Input { paths: vec![source.to_owned()], ..Input::default() },
            options: Options::default(),
            output: folder.path().to_owned(),
            concrete: given.first().map(|name| name.to_string()),
            contexts: given.iter().skip(1).map(|name| name.to_string()).collect(),
        };
        let (adaptation, report) = adapt(&request, Arc::new(Disk));
        if report.diagnostics.iter().any(|it| it.code == codes::NOTHING_TO_ADAPT) {
            return None;
        }
        let adaptation = adaptation.unwrap_or_else(|| panic!("{}", report.render(false)));
        bgen::output::write(folder.path(), &adaptation.files, &[]).unwrap();
        let paths = vec![source.to_owned(), request.output];
        let adapted = checked(paths, Some(adaptation.adapter.to_string()));
        assert!(adapted.0.instances.values().any(|instance| instance.module == adaptation.card));
        let original = checked(vec![original.to_owned()], None);
        let counts =
            replay(&Subject::new(&original.0, &original.1), &Subject::new(&adapted.0, &adapted.1));
        println!("{}: succeeded, refused, faulted: {counts:?}", source.display());
        Some(counts)
    })
}

fn replay(original: &Subject<'_>, adapted: &Subject<'_>) -> [usize; 3] {
    let calls = std::env::var("BGEN_ADAPT_CALLS").map_or(CALLS, |it| it.parse().unwrap());
    // Each call of a model with large arrays costs as much as many.
    let cells = original.program.shapes.values().map(|it| original.program.cells(it)).max();
    let calls = if calls == CALLS && cells > Some(100) { calls / 10 } else { calls };
    let (mut explorer, mut counts) = (Explorer::new(original, 1, false).in_a_hurry(), [0; 3]);
    while explorer.kept < calls {
        let length = explorer.length().min(calls / 5);
        let trace = explorer.explore(length);
        let mut player = Player::new(adapted, adapted.context_of(&trace.script));
        let replies = player.play(&trace.script, Duration::from_secs(60), |_, _| {});
        let steps = trace.script.iter().filter(|step| step.has_reply());
        for ((expected, found), step) in trace.replies.iter().zip(&replies).zip(steps) {
            assert!(
                expected.agrees_with(found),
                "{}: {step:?}\n{expected:?}\n{found:?}",
                original.name()
            );
            match (step, &found.outcome) {
                (Step::Start(_), _) => {}
                (_, Outcome::Success(_)) => counts[0] += 1,
                (_, Outcome::Refused(_)) => counts[1] += 1,
                _ => counts[2] += 1,
            }
        }
        assert_eq!(replies.len(), trace.replies.len());
    }
    counts
}

#[test]
fn derived_machines_agree_on_answers_refusals_and_faults() {
    for model in entries(&checkout("tests/adapt")) {
        let counts = compare(&model, &model, &[]).unwrap();
        assert!(counts.iter().all(|&count| count > 0), "{}: {counts:?}", model.display());
    }
}

#[test]
fn the_case_studies_agree() {
    let [counter, retrenchment, parking] =
        ["counter/JCounter.mch", "counter/JCounter_ret.mch", "parking/Parking.mch"]
            .map(|path| checkout("samples/paper").join(path));
    for (source, original, given) in [
        (&counter, &counter, &[][..]),
        (&counter, &counter, &["JCCounter"]),
        (&retrenchment, &counter, &[]),
        (&parking, &parking, &[]),
        (&parking, &parking, &["CardParking", "Conversions"]),
    ] {
        let [succeeded, refused, faulted] = compare(source, original, given).unwrap();
        assert!(succeeded > 0 && refused > 0 && faulted == 0, "{}", source.display());
    }
}

#[test]
fn the_other_samples_and_the_shared_cases_agree() {
    let mut models = entries(&checkout("samples"));
    models.retain(|path| path.is_dir() && !path.ends_with("paper") && !path.ends_with("crates"));
    let cases = checkout("../shared/cases");
    if cases.exists() {
        models.extend(entries(&cases).into_iter().filter(|it| it.extension().unwrap() == "mod"));
    } else {
        writeln!(std::io::stderr(), "note: there is no {} to adapt", cases.display()).unwrap();
    }
    let adapted = models.iter().filter_map(|model| compare(model, model, &[])).count();
    assert!(adapted > 0);
}
