//! `bgen run --random`.

use std::fs;

use super::progress::Progress;
use super::{Bench, counted};
use crate::cli::{Outcome, Status, terminal};
use crate::engines::{Explorer, Finding, Job, Subject, Symptom};

/// After this many machines in a row that do not start, none is expected to.
const FALSE_STARTS: usize = 50;
/// The branches that the report names as not reached.
const LISTED: usize = 40;

pub fn run(bench: &mut Bench<'_>, calls: usize) -> Outcome {
    let (subject, arguments) = (bench.subject, bench.arguments);
    let proved = arguments.code.proved;
    let mut explorer = Explorer::new(subject, arguments.seed, proved);
    let mut differences: Vec<Option<Finding>> = bench.engines.iter().map(|_| None).collect();
    let (mut false_starts, mut progress) = (0, Progress::default());
    while explorer.calls() < calls && false_starts < FALSE_STARTS {
        let (before, length) = (explorer.calls(), explorer.length());
        let trace = explorer.explore(length.min(calls - before));
        false_starts = if explorer.calls() == before { false_starts + 1 } else { 0 };
        for ((name, engine), difference) in bench.engines.iter_mut().zip(&mut differences) {
            if difference.is_none() && !trace.replies.is_empty() {
                let replies = engine.run(&[Job { program: 0, script: &trace.script }]);
                let replies = replies.map_err(|trouble| trouble.to_string())?.concat();
                *difference = Finding::of_difference(
                    subject,
                    (&trace, &replies),
                    (name, &mut **engine, 0),
                    proved,
                );
            }
        }
        progress.show(&format!("{} of {calls} calls", explorer.calls()));
    }
    drop(progress);
    terminal::print(&(table(subject, &explorer) + &coverage(subject, &explorer)))?;
    let mut files = Files { bench, kinds: Vec::new() };
    for (symptom, script) in &explorer.symptoms {
        let kind = match symptom {
            Symptom::Fault(_) => "fault",
            Symptom::Claim(_) => "invariant",
            Symptom::Endless | Symptom::Undecided(_) => "stopped",
        };
        files.write(kind, &Finding::of_symptom(subject, symptom, script))?;
    }
    for difference in differences.iter().flatten() {
        files.write("disagreement", difference)?;
    }
    terminal::print(&conclusion(bench, &explorer, &differences))?;
    Ok(if differences.iter().any(Option::is_some) { Status::Wrong } else { Status::Success })
}

struct Files<'b, 'a> {
    bench: &'b Bench<'a>,
    /// Of the files written so far.
    kinds: Vec<&'static str>,
}

impl Files<'_, '_> {
    fn write(&mut self, kind: &'static str, finding: &Finding) -> Result<(), String> {
        self.kinds.push(kind);
        let number = self.kinds.iter().filter(|other| **other == kind).count();
        let folder = &self.bench.arguments.output;
        let path = folder.join(format!("{}-{kind}-{number}.scenario", self.bench.subject.name()));
        // The whole of it is shown first, so that it is not lost if it cannot be written.
        let lines: String = finding.scenario.lines().map(|line| format!("    {line}\n")).collect();
        terminal::print(&format!("\n{kind}, in {}:\n{lines}", path.display()))?;
        let written = fs::create_dir_all(folder).and_then(|()| fs::write(&path, &finding.scenario));
        written.map_err(|error| format!("cannot write {}: {error}", path.display()))
    }
}

fn table(subject: &Subject<'_>, explorer: &Explorer<'_, '_>) -> String {
    let names = subject.operations.iter().map(|operation| &*operation.name);
    let width = names.clone().map(|name| name.chars().count()).fold(9, usize::max);
    let mut text = format!("{:width$}  succeeded  refused  faulted  stopped\n", "operation");
    for (name, tally) in names.zip(&explorer.tallies) {
        text += &format!(
            "{name:width$}  {:9}  {:7}  {:7}  {:7}\n",
            tally.succeeded, tally.refused, tally.faulted, tally.stopped
        );
    }
    text
}

fn coverage(subject: &Subject<'_>, explorer: &Explorer<'_, '_>) -> String {
    let points = explorer.coverage.points(subject.program);
    let share = |is_operation| {
        let all = points.iter().filter(|point| point.is_operation == is_operation);
        format!("{} of {}", all.clone().filter(|point| point.reached).count(), all.count())
    };
    let mut text = format!("\nreached {} operations and {} branches\n", share(true), share(false));
    let missed: Vec<_> = points.iter().filter(|point| !point.reached).collect();
    for point in missed.iter().take(LISTED) {
        text += &format!("  not reached: {}: {}\n", subject.place(point.span), point.description);
    }
    if missed.len() > LISTED {
        text += &format!("  and {} more\n", missed.len() - LISTED);
    }
    text
}

fn conclusion(
    bench: &Bench<'_>,
    explorer: &Explorer<'_, '_>,
    differences: &[Option<Finding>],
) -> String {
    let (subject, arguments) = (bench.subject, bench.arguments);
    let mut text = String::from("\n");
    if explorer.calls() < arguments.random.unwrap_or_default() {
        let reason =
            if subject.operations.is_empty() { "has no operation" } else { "does not start" };
        text += &format!("no more calls could be drawn: `{}` {reason}\n", subject.name());
    }
    text += &format!("model: {} with seed {}\n", counted(explorer.calls(), "call"), arguments.seed);
    for ((name, _), difference) in bench.engines.iter().zip(differences) {
        text += &match difference {
            Some(_) => format!("{name}: DISAGREES\n"),
            None => format!("{name}: agrees on {}\n", counted(explorer.kept, "call")),
        };
    }
    text
}
