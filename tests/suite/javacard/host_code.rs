//! The host's side of a split development.

use std::collections::BTreeMap;
use std::fs::read_to_string;

use bgen::card::Settings;
use bgen::card::host::java::{self, code};
use bgen::card::host::split::Split;
use bgen::card::protocol::Protocol;
use bgen::card::split::Halves;
use bgen::engines::javacard::java::JavaClass;
use bgen::engines::javacard::simulator::{Simulator, Stop};
use bgen::engines::javacard::{Host, Route, install, tools};
use bgen::engines::{Engine, Job, Scalars, Target};
use bgen_front::options::Options;
use bgen_front::pipeline::{Session, on_large_stack};
use bgen_front::source::{Disk, Input};

use super::cases::{self, Case, fail};
use super::{PATIENCE, commands, say};
use crate::common::checkout;
use crate::common::in_memory;

/// Host code selects its card, even if it never calls it.
struct BesideCard<'a>(&'a Protocol, JavaClass);

impl Route for BesideCard<'_> {
    fn start(&mut self, simulator: &mut Simulator, parameters: &[i128]) -> Result<(), Stop> {
        install(simulator, self.0, &[])?;
        self.1.start(simulator, parameters)
    }

    fn call(
        &mut self,
        simulator: &mut Simulator,
        operation: usize,
        inputs: &[i128],
    ) -> Result<Scalars, Stop> {
        self.1.call(simulator, operation, inputs)
    }
}

#[test]
fn whole_developments_run_as_java_host_code() {
    on_large_stack(|| {
        let card = commands::archive();
        let mut files: Vec<_> = card.applet.scripted().cloned().collect();
        let mut hosts = Vec::new();
        for (at, case) in cases::all().into_iter().chain(cases::random(8)).enumerate() {
            let mut case = case.with_random_calls(60);
            let (program, mut protocol) = (case.lower(code::TARGET), card.applet.protocol.clone());
            protocol.package = format!("h{at}").parse().unwrap();
            let split = Split {
                host: &program,
                card: &card.program,
                protocol: &protocol,
                commands: BTreeMap::new(),
            };
            let class = code::generate(&split);
            hosts.push((case, JavaClass::of_host(&java::package(&protocol), &class, &program)));
            files.extend(
                class.files.into_iter().chain(java::Client::new(&card.program, &protocol).files()),
            );
        }
        let mut simulator = Simulator::start(&files, PATIENCE).unwrap();
        for (case, class) in hosts {
            case.play(&mut simulator, &mut BesideCard(&card.applet.protocol, class));
        }
    });
}

fn halves(case: &mut Case, card: &str) -> Halves {
    case.session.options.card = Some(card.into());
    Halves::new(&mut case.session, &Settings::default())
        .unwrap_or_else(|| fail(&case.name, &mut case.session))
}

#[test]
fn rust_host_code_needs_no_std_and_passes_clippy() {
    on_large_stack(|| {
        let mut case = Case::new(
            "till".into(),
            in_memory(&read_to_string(checkout("tests/host/split/till.mod")).unwrap()),
        );
        let halves = halves(&mut case, "Wallet");
        let (folder, files) = (tempfile::tempdir().unwrap(), halves.into_files());
        let files = files.iter().map(|file| (&*file.path, &*file.text));
        let library = ("lib.rs", "#![no_std]\n#[path = \"host/rust/mod.rs\"]\npub mod till;\n");
        tools::write(folder.path(), files.chain([library])).unwrap();
        super::clippy(&folder.path().join("lib.rs"));
    });
}

#[test]
fn the_counter_of_the_paper_runs_split_in_both_languages() {
    on_large_stack(|| {
        let adapter = || {
            let paths = vec![checkout("samples/paper/counter/JCounter_ref.ref")];
            Session::new(Box::new(Disk), Input { paths, ..Input::default() }, Options::default())
        };
        let scenario = checkout("samples/paper/counter/JCounter.scenario");
        let mut case = Case::with_scenario(adapter(), &scenario).with_random_calls(300);
        match checkout("../shared/paper/JCounter.scenario") {
            shared if shared.is_file() => {
                case.runs.extend(Case::with_scenario(adapter(), &shared).runs)
            }
            _ => say("../shared is not there, so its scenario of JCounter is not run"),
        }
        let halves = halves(&mut case, "JCCounter");
        assert!(halves.in_java.code.files[0].text.contains("public void increment(int vv)"));
        let inputs = &halves.applet.protocol.commands[0].inputs;
        assert!(inputs[0].wire.fields().iter().map(|half| half.size()).eq([2, 2]));
        for target in [Target::Card, Target::Rust] {
            let mut host = Host::build(&halves, target, PATIENCE).unwrap();
            case.compare(|script| host.run(&[Job { program: 0, script }]).unwrap().remove(0));
        }
    });
}

#[test]
fn a_split_that_cannot_work_is_refused() {
    let machines = "
        MACHINE Clock CONCRETE_VARIABLES now INVARIANT now : NAT INITIALISATION now := 0
        OPERATIONS tick = now := (now + 1) mod 10 END
        IMPLEMENTATION Clock_i REFINES Clock INITIALISATION now := 0
        OPERATIONS tick = now := (now + 1) mod 10 END
        MACHINE Stamp SEES Clock OPERATIONS when <-- stamp = when := now END
        IMPLEMENTATION Stamp_i REFINES Stamp SEES Clock OPERATIONS when <-- stamp = when := now END
        MACHINE Top OPERATIONS rr <-- go = rr :: NAT END";
    for (card, imports, body, expected) in [
        ("Top", "Clock", "rr := 0", "is the root"),
        ("Cloak", "Clock", "rr := 0", "`Cloak`"),
        ("Clock", "aa.Clock, bb.Clock", "rr := 0", "several instances"),
        ("Clock", "Clock", "rr := now", "`now`"),
        ("Stamp", "Clock, Stamp", "tick; rr <-- stamp", "both the host and the card"),
    ] {
        let top = format!(
            "IMPLEMENTATION Top_i REFINES Top IMPORTS {imports} OPERATIONS rr <-- go = BEGIN {body} END END"
        );
        let report = on_large_stack(|| {
            let mut session = in_memory(&format!("{machines}\n{top}"));
            (session.options.root, session.options.card) = (Some("Top".into()), Some(card.into()));
            assert!(Halves::new(&mut session, &Settings::default()).is_none(), "{expected}");
            session.finish().render(false)
        });
        assert!(report.contains(expected), "{report}");
    }
}
