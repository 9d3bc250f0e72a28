//! The way from a checked program to an engine that runs generated code.

use std::time::Duration;

use bgen_compile::{ir, rust};
use bgen_front::diagnostic::Sink;
use bgen_front::options::Options;

use super::javacard::Card;
use super::rust::Rust;
use super::{Engine, Subject, Trouble};
use crate::card::{self, Applet};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Rust,
    Card,
}

/// A program that a target has accepted.
pub struct Compiled {
    pub program: ir::Program,
    applet: Option<Applet>,
}

impl Target {
    /// As `--on` spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Rust => "rust",
            Self::Card => "javacard",
        }
    }

    /// `number` keeps the applets of one engine apart.
    pub fn compile(
        self,
        subject: &Subject<'_>,
        options: &Options,
        number: usize,
        sink: &mut Sink,
    ) -> Option<Compiled> {
        let mut lower = |target| ir::lower(subject.program, options, target, subject.sources, sink);
        if self == Self::Rust {
            return Some(Compiled { program: lower(rust::TARGET)?, applet: None });
        }
        let program = lower(card::TARGET)?;
        let package = format!("applet{number}").parse().ok();
        let settings = card::Settings { package, ..card::Settings::default() };
        let applet = card::generate(&program, &settings, sink)?;
        Some(Compiled { program, applet: Some(applet) })
    }

    /// `patience` is for one call. `optimised` trades a slower build for faster calls.
    pub fn engine(
        self,
        programs: &[&Compiled],
        optimised: bool,
        patience: Duration,
    ) -> Result<Box<dyn Engine>, Trouble> {
        Ok(match self {
            Self::Rust => {
                let programs: Vec<_> = programs.iter().map(|it| &it.program).collect();
                Box::new(Rust::build(&programs, optimised, patience)?)
            }
            Self::Card => {
                let applets =
                    programs.iter().filter_map(|it| Some((&it.program, it.applet.as_ref()?)));
                Box::new(Card::build(&applets.collect::<Vec<_>>(), patience)?)
            }
        })
    }
}
