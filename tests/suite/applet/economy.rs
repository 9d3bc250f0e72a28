//! What the IR's analysis saves on a card. With `--nocapture` this prints the table of
//! `docs/javacard.md`.

use std::path::Path;
use std::time::Duration;

use bgen::card::{Settings, TARGET, generate};
use bgen::engines::javacard::Card;
use bgen::engines::{self, Engine, Job, Step, Subject};
use bgen_compile::{Compile, ir};
use bgen_front::diagnostic::{Sink, SourceFile};
use bgen_front::options::Options;
use bgen_front::pipeline::{Session, on_large_stack};
use bgen_front::source::{Disk, Input};

const SAMPLES: [&str; 3] = ["counter", "purse", "controller"];

/// A sample's IR without the analysis and with it, and the scripts of its scenario.
fn sample(name: &str) -> ([ir::Program; 2], Vec<Vec<Step>>) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("samples").join(name);
    let text = std::fs::read_to_string(folder.join(format!("{name}.scenario"))).unwrap();
    let input = Input { paths: vec![folder], ..Input::default() };
    let mut session = Session::new(Box::new(Disk), input, Options::default());
    let checked = session.checked().unwrap();
    let plain = ir::lower_unanalysed(&checked, TARGET, &session.sources, &mut session.sink);
    let programs = [plain.unwrap(), session.lower(&checked, TARGET).unwrap()];

    let file = session.sources.files.push(SourceFile::new(name.into(), text.clone()));
    let lines = engines::parse(&text, file, &mut session.sink);
    let scripts =
        engines::bind(&Subject::new(&checked, &session.sources), &lines, &mut session.sink);
    (programs, scripts.into_iter().map(|script| script.steps).collect())
}

#[test]
fn analysis_saves_instructions_and_writes_and_changes_no_outcome() {
    on_large_stack(|| {
        let samples = SAMPLES.map(sample);
        let programs: Vec<_> = samples.iter().flat_map(|(programs, _)| programs).collect();
        let applets = programs.iter().enumerate().map(|(number, program)| {
            let package = format!("sample{number}").parse().ok();
            generate(program, &Settings { package, ..Settings::default() }, &mut Sink::default())
                .unwrap()
        });
        let applets: Vec<_> = applets.collect();
        let both: Vec<_> = programs.into_iter().zip(&applets).collect();
        let mut card = Card::build(&both, Duration::from_secs(30)).unwrap();
        card.meter();

        for (number, (name, (_, scripts))) in SAMPLES.iter().zip(&samples).enumerate() {
            let [before, after] = [2 * number, 2 * number + 1].map(|program| {
                let jobs: Vec<_> = scripts.iter().map(|script| Job { program, script }).collect();
                (card.run(&jobs).unwrap(), card.meter())
            });
            assert_eq!(before.0, after.0, "{name}");
            let ([instructions, writes], [fewer_instructions, fewer_writes]) = (before.1, after.1);
            println!(
                "| `{name}` | {instructions} | {fewer_instructions} | {writes} | {fewer_writes} |"
            );
            assert!(0 < fewer_instructions && fewer_instructions < instructions, "{name}");
            assert!(0 < fewer_writes && fewer_writes <= writes, "{name}");
        }
    });
}
