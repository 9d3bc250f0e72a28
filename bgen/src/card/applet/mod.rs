//! An applet for cards without `int`.
//!
//! `structure` names the classes and places the state, `code` turns each routine into a tree of
//! `java`, `translation` orders that work, and `classes` hands the result to the templates.

pub mod atomicity;
mod basic;
mod classes;
mod code;
mod codes;
mod helpers;
mod layout;
mod limits;
mod names;
mod pool;
mod report;
mod structure;
mod translation;

use bgen_compile::generated::File;
use bgen_compile::ir;
use bgen_front::diagnostic::{Diagnostic, Sink};

use super::host;
use super::protocol::{self, Protocol};
use basic::Device;
use report::Report;
use structure::Structure;
use translation::Translation;

pub const TARGET: ir::Target = ir::Target { carrier: layout::carrier };

/// What the user may choose about an applet.
pub type Settings = protocol::Choices;

#[derive(Debug)]
pub struct Applet {
    pub protocol: Protocol,
    pub report: Report,
    /// The Java sources but those of `devices`, all under `card/`.
    sources: Vec<File>,
    devices: Vec<Device>,
}

pub fn generate(program: &ir::Program, settings: &Settings, sink: &mut Sink) -> Option<Applet> {
    let protocol = Protocol::new(program, settings, sink);
    passes(limits::data(program), sink)?;
    let protocol = protocol?;

    let structure = Structure::new(program, &protocol.applet_class());
    let mut translation = Translation::new(&structure, &protocol);
    passes(std::mem::take(&mut translation.pool.errors), sink)?;
    passes(limits::code(&structure, &translation, &protocol), sink)?;

    let report = Report::new(&structure, &translation, &protocol);
    report.warnings.iter().for_each(|warning| sink.push(warning.clone()));
    let sources = classes::sources(&structure, &translation, &protocol);
    let devices = basic::devices(&structure, &protocol);
    Some(Applet { protocol, report, sources, devices })
}

fn passes(errors: Vec<Diagnostic>, sink: &mut Sink) -> Option<()> {
    let has_passed = errors.is_empty();
    errors.into_iter().for_each(|error| sink.push(error));
    has_passed.then_some(())
}

impl Applet {
    /// All that goes into the output folder.
    pub fn into_files(self, program: &ir::Program) -> Vec<File> {
        let scaffolds = self.devices.into_iter().map(|device| device.scaffold);
        let card = self.sources.into_iter().chain(scaffolds).chain([self.report.file()]);
        card.chain(host::files(program, &self.protocol)).collect()
    }

    /// The sources for a simulator: each basic machine answers from `bgen.Script`.
    pub fn scripted(&self) -> impl Iterator<Item = &File> {
        self.sources.iter().chain(self.devices.iter().map(|device| &device.scripted))
    }
}
