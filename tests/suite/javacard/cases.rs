//! Developments with scripts, and what the interpreter makes of those.

use std::fs;
use std::path::{Path, PathBuf};

use bgen::card::{self, Applet, Settings};
use bgen::engines::javacard::simulator::Simulator;
use bgen::engines::javacard::{Route, play};
use bgen::engines::{Explorer, Reply, Step, Subject, Verb, bind, parse};
use bgen_compile::{Compile, b0, ir};
use bgen_front::diagnostic::{Sink, SourceFile};
use bgen_front::options::Options;
use bgen_front::pipeline::Session;
use bgen_front::source::{Disk, Input};

use super::{PATIENCE, say};
use crate::common::checkout;
use crate::common::in_memory;

pub struct Case {
    pub name: String,
    pub session: Session,
    pub checked: b0::Program,
    /// Those of the scenario, and then random ones.
    pub runs: Vec<(Vec<Step>, Vec<Reply>)>,
}

/// A case whose root is on the card.
pub struct CardCase {
    pub case: Case,
    pub program: ir::Program,
    pub applet: Applet,
}

fn scenarios_under(folder: &Path) -> Vec<PathBuf> {
    let entries = walkdir::WalkDir::new(folder).max_depth(3).sort_by_file_name().into_iter();
    let paths = entries.map(|entry| entry.unwrap().into_path());
    paths.filter(|path| path.extension().is_some_and(|extension| extension == "scenario")).collect()
}

pub fn samples() -> Vec<Case> {
    let scenarios = scenarios_under(&checkout("samples"));
    assert!(scenarios.len() >= 3);
    scenarios.iter().map(|scenario| Case::read(scenario)).collect()
}

/// The samples, the machines written for these tests, and the shared cases and Workbook projects.
pub fn all() -> Vec<Case> {
    let mut scenarios = scenarios_under(&checkout("tests/host/whole"));
    for folder in ["../shared/cases", "../shared/workbook"].map(checkout) {
        if folder.is_dir() {
            scenarios.extend(scenarios_under(&folder));
        } else {
            say(&format!("{} is not there, so its scenarios are not run", folder.display()));
        }
    }
    samples().into_iter().chain(scenarios.iter().map(|scenario| Case::read(scenario))).collect()
}

/// As many as `BGEN_DEVELOPMENTS` says, or else `usual`.
pub fn random(usual: usize) -> Vec<Case> {
    developments(usual, |_| true)
}

/// The same, without those that have data too wide for a card.
pub fn random_for_card(usual: usize) -> Vec<Case> {
    developments(usual, |case| {
        let (program, mut sink) = (case.lower(card::TARGET), Sink::default());
        card::generate(&program, &Settings::default(), &mut sink).is_some()
    })
}

fn developments(usual: usize, mut suits: impl FnMut(&mut Case) -> bool) -> Vec<Case> {
    let count = std::env::var("BGEN_DEVELOPMENTS").map_or(usual, |count| count.parse().unwrap());
    let case = |seed| {
        let session = in_memory(&crate::evidence::development(seed));
        Case::new(format!("the random development {seed}"), session)
    };
    let seeds = 0..2 * count as u64 + 10;
    let cases = seeds.map(case).filter_map(|mut case| suits(&mut case).then_some(case));
    let cases: Vec<_> = cases.take(count).collect();
    assert_eq!(cases.len(), count, "most random developments are refused");
    cases
}

/// Each in a package of its own.
pub fn on_card(cases: Vec<Case>) -> Vec<CardCase> {
    let translate = |(at, mut case): (usize, Case)| {
        let settings = Settings { package: format!("p{at}").parse().ok(), ..Settings::default() };
        let program = case.lower(card::TARGET);
        let applet = card::generate(&program, &settings, &mut case.session.sink);
        let applet = applet.unwrap_or_else(|| fail(&case.name, &mut case.session));
        CardCase { case, program, applet }
    };
    cases.into_iter().enumerate().map(translate).collect()
}

pub fn fail(name: &str, session: &mut Session) -> ! {
    let session = std::mem::replace(session, in_memory(""));
    panic!("{name}:\n{}", session.finish().render(false))
}

impl Case {
    pub fn new(name: String, mut session: Session) -> Self {
        let checked = session.checked().unwrap_or_else(|| fail(&name, &mut session));
        Self { name, session, checked, runs: Vec::new() }
    }

    /// The development is the `.mod` file of the scenario's name, or else its folder.
    pub fn read(scenario: &Path) -> Self {
        let module = Some(scenario.with_extension("mod")).filter(|module| module.is_file());
        let paths = vec![module.unwrap_or_else(|| scenario.parent().unwrap().into())];
        let session =
            Session::new(Box::new(Disk), Input { paths, ..Input::default() }, Options::default());
        Self::with_scenario(session, scenario)
    }

    pub fn with_scenario(mut session: Session, scenario: &Path) -> Self {
        let (name, text) = (scenario.display().to_string(), fs::read_to_string(scenario).unwrap());
        let file = session.sources.files.push(SourceFile::new(name.clone(), text.clone()));
        let lines = parse(&text, file, &mut session.sink);
        let machine = lines.iter().find(|line| line.verb == Verb::Machine);
        session.options.root = machine.map(|line| line.name.text.clone());

        let mut case = Self::new(name, session);
        let subject = Subject::new(&case.checked, &case.session.sources);
        for script in bind(&subject, &lines, &mut case.session.sink) {
            let replies = script.interpret(&subject, PATIENCE, &mut case.session.sink);
            script.judge(&subject, "the model", &replies, &mut case.session.sink);
            case.runs.push((script.steps, replies));
        }
        drop(subject);
        if case.session.sink.has_errors() || case.runs.is_empty() {
            fail(&case.name, &mut case.session);
        }
        case
    }

    pub fn with_random_calls(mut self, calls: usize) -> Self {
        let subject = Subject::new(&self.checked, &self.session.sources);
        let trace = Explorer::new(&subject, 1, false).in_a_hurry().explore(calls);
        let run = (trace.script, trace.replies);
        drop((trace.context, subject));
        self.runs.extend(Some(run).filter(|(script, _)| !script.is_empty()));
        self
    }

    pub fn lower(&mut self, target: ir::Target) -> ir::Program {
        self.session
            .lower(&self.checked, target)
            .unwrap_or_else(|| fail(&self.name, &mut self.session))
    }

    /// Panics unless `run` replies to every script as the interpreter did.
    pub fn compare(&self, mut run: impl FnMut(&[Step]) -> Vec<Reply>) {
        for (script, expected) in &self.runs {
            let replies = run(script);
            let steps = script.iter().filter(|step| step.has_reply());
            for (at, ((step, expected), reply)) in steps.zip(expected).zip(&replies).enumerate() {
                let agree = reply.agrees_with(expected);
                assert!(agree, "{}, call {at}: {step:?}\n{expected:?}\n{reply:?}", self.name);
            }
            assert_eq!(replies.len(), expected.len(), "{}", self.name);
        }
    }

    pub fn play(&self, simulator: &mut Simulator, route: &mut dyn Route) {
        self.compare(|script| play(simulator, route, script).unwrap());
    }
}
