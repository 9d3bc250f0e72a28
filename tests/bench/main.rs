//! `cargo bench`: generated code beside C, and how the translator grows with its input.
//!
//! `docs/performance.md` has the method and the figures.

mod growth;
mod kernels;

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::time::{Duration, Instant};

use clap::{Parser, ValueEnum};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Times generated code against C, and the translator against itself on ten times the input
#[derive(Parser)]
struct Arguments {
    /// Run only this part
    part: Option<Part>,
    /// Further kernels: a folder with a `baseline.c` and a folder of B for each
    #[arg(long, value_name = "DIR")]
    kernels: Vec<PathBuf>,
    /// A folder of programs that are named after kernels and take the number of rounds
    #[arg(long, value_name = "DIR")]
    peer: Option<PathBuf>,
    /// How often to run each program; its shortest time counts
    #[arg(long, default_value_t = 9, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    Code,
    Translator,
}

fn main() -> ExitCode {
    match measure(&Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn measure(arguments: &Arguments) -> Result<()> {
    let work = Path::new(env!("CARGO_TARGET_TMPDIR")).join("bench");
    if arguments.part != Some(Part::Translator) {
        let own = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/bench/kernels");
        let folders: Vec<_> = std::iter::once(own).chain(arguments.kernels.clone()).collect();
        kernels::compare(&folders, arguments.peer.as_deref(), arguments.runs, &work)?;
    }
    if arguments.part != Some(Part::Code) {
        growth::compare(arguments.runs, &work)?;
    }
    Ok(())
}

fn bgen() -> Command {
    Command::new(env!("CARGO_BIN_EXE_bgen"))
}

/// What a program printed, and how long it took.
fn run(command: &mut Command) -> Result<(String, Duration)> {
    let start = Instant::now();
    let output = command.output().map_err(|error| format!("cannot run {command:?}: {error}"))?;
    let time = start.elapsed();
    if !output.status.success() {
        return Err(
            format!("{command:?} failed:\n{}", String::from_utf8_lossy(&output.stderr)).into()
        );
    }
    Ok((String::from_utf8_lossy(&output.stdout).trim().to_owned(), time))
}

/// The shortest time of each program, in seconds. They take turns, so that a busy moment does not
/// fall on one alone, and must all print the same.
fn race(commands: &mut [Command], runs: u32) -> Result<Vec<f64>> {
    let mut best = vec![f64::INFINITY; commands.len()];
    let mut expected = None;
    for _ in 0..runs {
        for (command, best) in commands.iter_mut().zip(&mut best) {
            let (printed, time) = run(command)?;
            let expected = expected.get_or_insert_with(|| printed.clone());
            if printed != *expected {
                return Err(format!("{command:?} printed {printed}, not {expected}").into());
            }
            *best = best.min(time.as_secs_f64());
        }
    }
    Ok(best)
}
