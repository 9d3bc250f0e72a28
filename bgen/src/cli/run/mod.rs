//! `bgen run`: calls from a scenario, from a prompt or drawn at random, on one engine or on all.

mod console;
mod progress;
mod prompt;
mod random;

use std::path::{Path, PathBuf};
use std::time::Duration;

use bgen_compile::Compile;
use bgen_front::diagnostic::{Sink, SourceFile};
use bgen_front::options::Options;
use bgen_front::pipeline::{Session, on_large_stack};
use bgen_front::source::{self, Disk, Files};
use clap::{Args, ValueEnum};

use super::model::{Code, Model};
use super::terminal::{self, Format};
use super::{Outcome, Status};
use crate::card::Settings;
use crate::card::split::Halves;
use crate::engines::javacard::Host;
use crate::engines::{self, Compiled, Engine, Job, Line, Reply, Script, Subject, Target, Verb};
use progress::Progress;

const EXAMPLES: &str = "\
Examples:
  bgen run purse/                                        Call the operations at a prompt
  bgen run purse/ --scenario purse.scenario              Check a scenario on the interpreter
  bgen run purse/ --scenario purse.scenario --on all     Also on the generated Rust and applet
  bgen run purse/ --random 10000 --seed 1 --on all       Compare the engines on random calls";

/// The size of the largest scenario.
const SCENARIO_BYTES: usize = 16 << 20;

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    model: Model,
    #[command(flatten)]
    code: Code,
    /// A file of calls with their expected outcomes
    #[arg(long, value_name = "FILE")]
    scenario: Option<PathBuf>,
    /// Draw this many calls, and compare each engine with the interpreter
    #[arg(long, value_name = "CALLS")]
    random: Option<usize>,
    /// The same seed draws the same calls
    #[arg(long, value_name = "N", default_value_t = 1, requires = "random")]
    seed: u64,
    /// Where a random run writes what it finds, as scenarios
    #[arg(short, long, value_name = "DIR", default_value = "bgen-findings", requires = "random")]
    output: PathBuf,
    /// What runs the calls
    #[arg(long, value_enum, value_name = "ENGINE", default_value_t)]
    on: Engines,
    /// Stop a call that has not ended after this long
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    timeout: Duration,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
enum Engines {
    /// The interpreter
    #[default]
    Model,
    /// The generated Rust, built with rustc
    Rust,
    /// The generated applet, built with javac and run on jCardSim
    Javacard,
    /// All three
    All,
}

/// All that is needed to run calls.
struct Bench<'a> {
    arguments: &'a Arguments,
    subject: &'a Subject<'a>,
    /// Those that run generated code.
    engines: Vec<(&'static str, Box<dyn Engine>)>,
}

pub fn run(arguments: Arguments) -> Outcome {
    let options = arguments.code.options(&arguments.model)?;
    on_large_stack(|| {
        let mut session = arguments.model.session(options);
        let outcome = run_in(&mut session, &arguments);
        let reported = terminal::present(&session.finish(), Format::Text)?;
        outcome.map(|status| if reported == Status::Success { status } else { reported })
    })
}

/// Whatever it leaves in the sink is still to be shown.
fn run_in(session: &mut Session, arguments: &Arguments) -> Outcome {
    let mut sink = Sink::default();
    let lines =
        arguments.scenario.as_deref().map(|path| read(path, session, &mut sink)).transpose()?;
    let named = lines.iter().flatten().find(|line| line.verb == Verb::Machine);
    if session.options.root.is_none() {
        session.options.root = named.map(|line| line.name.text.clone());
    }
    // The interpreter runs a split development whole.
    let card = session.options.card.take();
    let program = session.checked();
    sink.finish().into_iter().for_each(|diagnostic| session.sink.push(diagnostic));
    let Some(program) = program else { return Ok(Status::Wrong) };
    session.options.card = card;
    let halves = session.options.card.is_some().then(|| Halves::new(session, &Settings::default()));
    let Session { options, sources, sink, .. } = session;
    let subject = Subject::new(&program, sources);
    let scripts = lines.map(|lines| engines::bind(&subject, &lines, sink));
    let whole = if halves.is_some() { Engines::Model } else { arguments.on };
    let Some(compiled) = whole.compile(&subject, options, sink).filter(|_| !sink.has_errors())
    else {
        return Ok(Status::Wrong);
    };
    terminal::diagnose(std::mem::take(sink), sources);
    let mut bench = Bench { arguments, subject: &subject, engines: Vec::new() };
    for (target, compiled) in &compiled {
        let mut progress = Progress::default();
        progress.show_briefly(&format!("building for {}", target.name()));
        let engine = target.engine(&[compiled], true, arguments.timeout);
        bench.engines.push((target.name(), engine.map_err(|trouble| trouble.to_string())?));
    }
    if let Some(halves) = halves.flatten() {
        for &target in arguments.on.targets() {
            let host = Host::build(&halves, target, arguments.timeout);
            bench
                .engines
                .push((target.name(), Box::new(host.map_err(|trouble| trouble.to_string())?)));
        }
    }
    let status = match &scripts {
        Some(scripts) => bench.check(scripts)?,
        None if arguments.random.is_none() => prompt::run(&mut bench)?,
        None => Status::Success,
    };
    match arguments.random {
        Some(calls) if status == Status::Success => random::run(&mut bench, calls),
        _ => Ok(status),
    }
}

fn read(path: &Path, session: &mut Session, sink: &mut Sink) -> Result<Vec<Line>, String> {
    let bytes = Disk.read(path, SCENARIO_BYTES + 1);
    let bytes = bytes.map_err(|error| format!("cannot read {}: {error}", path.display()))?;
    if bytes.len() > SCENARIO_BYTES {
        return Err(format!(
            "{} is over {} MB, the limit for a scenario",
            path.display(),
            SCENARIO_BYTES >> 20
        ));
    }
    let file = SourceFile::new(path.display().to_string(), source::decode(&bytes));
    let file = session.sources.files.push(file);
    Ok(engines::parse(&session.sources.files[file].text, file, sink))
}

impl Engines {
    fn targets(self) -> &'static [Target] {
        match self {
            Self::Model => &[],
            Self::Rust => &[Target::Rust],
            Self::Javacard => &[Target::Card],
            Self::All => &[Target::Rust, Target::Card],
        }
    }

    fn compile(
        self,
        subject: &Subject<'_>,
        options: &Options,
        sink: &mut Sink,
    ) -> Option<Vec<(Target, Compiled)>> {
        self.targets()
            .iter()
            .map(|target| Some((*target, target.compile(subject, options, 0, sink)?)))
            .collect()
    }
}

impl<'a> Bench<'a> {
    fn check(&mut self, scripts: &[Script<'a>]) -> Outcome {
        let (subject, arguments) = (self.subject, self.arguments);
        let (mut verdicts, mut sink) = (Vec::new(), Sink::default());
        let mut judge = |name, scripts: &[Script<'a>], replies: &[Vec<Reply>], sink: &mut Sink| {
            let mut passed = true;
            for (script, replies) in scripts.iter().zip(replies) {
                if verdicts.is_empty() {
                    console::echo(subject, replies)?;
                }
                passed &= script.judge(subject, name, replies, sink);
            }
            verdicts.push((name, passed, scripts.iter().map(Script::calls).sum::<usize>()));
            Ok::<_, String>(())
        };
        if matches!(arguments.on, Engines::Model | Engines::All) {
            let replies =
                scripts.iter().map(|it| it.interpret(subject, arguments.timeout, &mut sink));
            judge("model", scripts, &replies.collect::<Vec<_>>(), &mut sink)?;
        }
        let faultless: Vec<_> = scripts.iter().map(Script::without_faults).collect();
        let kept = if arguments.code.proved { &faultless[..] } else { scripts };
        for (name, engine) in &mut self.engines {
            let jobs: Vec<_> =
                kept.iter().map(|it| Job { program: 0, script: &it.steps }).collect();
            judge(
                name,
                kept,
                &engine.run(&jobs).map_err(|trouble| trouble.to_string())?,
                &mut sink,
            )?;
        }
        terminal::diagnose(sink, subject.sources);
        let all: usize = scripts.iter().map(Script::calls).sum();
        for (name, passed, calls) in &verdicts {
            let left_out = match all - calls {
                0 => String::new(),
                count => format!(" ({count} left out: with --proved nothing checks for a fault)"),
            };
            let verdict = if *passed {
                format!("{} passed{left_out}", counted(*calls, "call"))
            } else {
                "FAILED".into()
            };
            terminal::print(&format!("{name}: {verdict}\n"))?;
        }
        Ok(if verdicts.iter().all(|(_, passed, _)| *passed) {
            Status::Success
        } else {
            Status::Wrong
        })
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (0.001..=1e6).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("give a number of seconds from 0.001 to 1000000")
}
