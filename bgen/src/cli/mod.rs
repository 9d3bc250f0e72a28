//! The `bgen` command: arguments in, a call to the library, the outcome out.

mod adapt;
mod check;
mod explore;
mod generate;
mod json;
mod model;
mod progress;
mod run;
mod terminal;
mod verify;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

const EXAMPLES: &str = "\
Examples:
  bgen Purse_i.imp -o src                  Write src/purse.rs
  bgen --target javacard purse/ -o applet  Write an applet, its protocol and its clients
  bgen check purse/ --strict               Check against Atelier B's B0, and write nothing
  bgen run purse/                          Call the operations at a prompt
  bgen explore Lift.mch                    Visit every state of a machine
  bgen adapt JCounter.mch -o adapted       Derive a machine for a card, and its adapter
  bgen completions bash                    Print completions for a shell

Exit status:
  0  success
  1  the model is wrong, or a run disagrees
  2  bad usage, or a file or tool could not be used
  3  `verify` left obligations unknown, `explore` met a limit, or a run is undecided";

/// Translates a B development to Rust or to a Java Card applet
#[derive(Parser)]
#[command(
    name = "bgen",
    version,
    after_help = EXAMPLES,
    arg_required_else_help = true,
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true
)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    generate: generate::Arguments,
}

#[derive(Subcommand)]
enum Command {
    /// Report all that stops a development from being translated, and write nothing
    Check(check::Arguments),
    /// Call the operations from a scenario, at a prompt or at random, on any engine
    Run(run::Arguments),
    /// Visit every reachable state of a machine, and show how it breaks or deadlocks
    Explore(explore::Arguments),
    /// Prove the obligations of a development with an SMT solver, or show counterexamples
    Verify(verify::Arguments),
    /// Change the interface of a machine by refinement, as for a card without int
    Adapt(adapt::Arguments),
    /// Print completions for a shell
    Completions { shell: clap_complete::Shell },
}

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Success = 0,
    /// The model is wrong, or a run disagrees.
    Wrong = 1,
    /// Bad usage, or a file or a tool could not be used.
    Trouble = 2,
    /// Nothing was refuted, but not everything could be decided.
    Unknown = 3,
}

/// An `Err` is the message for [`Status::Trouble`].
type Outcome = Result<Status, String>;

pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let outcome = match arguments.command {
        None => generate::run(arguments.generate),
        Some(Command::Check(arguments)) => check::run(arguments),
        Some(Command::Run(arguments)) => run::run(arguments),
        Some(Command::Explore(arguments)) => explore::run(arguments),
        Some(Command::Verify(arguments)) => verify::run(arguments),
        Some(Command::Adapt(arguments)) => adapt::run(arguments),
        Some(Command::Completions { shell }) => completions(shell),
    };
    let status = outcome.unwrap_or_else(|message| {
        terminal::note(&format!("error: {message}\n"));
        Status::Trouble
    });
    ExitCode::from(status as u8)
}

fn completions(shell: clap_complete::Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "bgen", &mut script);
    terminal::print(&String::from_utf8_lossy(&script))?;
    Ok(Status::Success)
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
