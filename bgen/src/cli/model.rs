//! The options that say which development to read and how. Every subcommand has them.

use std::path::PathBuf;

use bgen_front::options::{Options, int_limits};
use bgen_front::pipeline::Session;
use bgen_front::source::{Disk, Input};
use clap::Args;

#[derive(Args, Clone, Debug)]
pub struct Model {
    /// A file, which names the root module, or a folder to walk
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// The root module, where the input has several
    #[arg(long, value_name = "NAME")]
    pub root: Option<String>,
    /// A folder to search for components that are not found otherwise
    #[arg(short = 'I', long, value_name = "DIR")]
    pub include: Vec<PathBuf>,
    /// Accept Atelier B's B0 only
    #[arg(long)]
    pub strict: bool,
    /// Translate this machine from its specification, instead of leaving it to you
    #[arg(long, value_name = "NAME")]
    pub from_spec: Vec<String>,
    /// The value of MININT [default: -2147483647]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub minint: Option<i64>,
    /// The value of MAXINT [default: 2147483647]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub maxint: Option<i64>,
    /// Let a function constant stand for a native operation
    #[arg(long, value_name = "CONSTANT=OPERATION", value_parser = binding)]
    pub bind: Vec<(String, String)>,
}

/// The options of the subcommands that make code.
#[derive(Args, Clone, Debug)]
pub struct Code {
    /// Take the model's invariants as facts, and leave out the checks for faults
    #[arg(long)]
    pub proved: bool,
    /// Put this module on the card, and make host code of those above it
    #[arg(long, value_name = "NAME")]
    pub card: Option<String>,
}

/// The options of the subcommands that run a specification.
#[derive(Args, Clone, Debug)]
pub struct Values {
    /// Value a deferred set or a constant that the model leaves open, as in 'NAME = 1..5'
    #[arg(long, value_name = "NAME = FORMULA")]
    pub value: Vec<String>,
}

pub const TOO_LARGE: &str = "the specification has too many instances to run";

impl Model {
    pub fn input(&self) -> Input {
        Input { paths: self.paths.clone(), include: self.include.clone(), ..Input::default() }
    }

    pub fn options(&self) -> Result<Options, String> {
        Ok(Options {
            root: self.root.clone(),
            strict: self.strict,
            from_spec: self.from_spec.clone(),
            int: int_limits(self.minint, self.maxint)?,
            bindings: self.bind.clone(),
            ..Options::default()
        })
    }

    pub fn session(&self, options: Options) -> Session {
        Session::new(Box::new(Disk), self.input(), options)
    }
}

impl Code {
    pub fn options(&self, model: &Model) -> Result<Options, String> {
        Ok(Options { proved: self.proved, card: self.card.clone(), ..model.options()? })
    }
}

fn binding(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=').map(|(constant, operation)| (constant.trim(), operation.trim())) {
        None | Some(("", _) | (_, "")) => Err("write it as CONSTANT=OPERATION"),
        Some((constant, operation)) => Ok((constant.to_owned(), operation.to_owned())),
    }
}
