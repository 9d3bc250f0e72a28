//! The Java Card target: an applet for cards without `int`, and what its hosts need.

pub mod host;
pub mod protocol;

use protocol::Protocol;

use crate::diagnostic::Sink;
use crate::ir;

pub const TARGET: ir::Target = ir::Target { carrier: protocol::carrier };

/// What the user may choose about an applet.
pub type Settings = protocol::Choices;

#[derive(Debug)]
pub struct Applet {
    pub protocol: Protocol,
    /// The Java sources, all under `card/`.
    pub sources: Vec<File>,
}

#[derive(Debug)]
pub struct File {
    /// Under the output folder, with `/` between its parts.
    pub path: String,
    pub text: String,
    /// The user's to fill in, so it is written only where there is no such file yet.
    pub scaffold: bool,
}

pub fn generate(program: &ir::Program, settings: &Settings, sink: &mut Sink) -> Option<Applet> {
    let protocol = Protocol::new(program, settings, sink)?;
    Some(Applet { protocol, sources: Vec::new() })
}

impl Applet {
    /// All that goes into the output folder.
    pub fn into_files(self, program: &ir::Program) -> Vec<File> {
        self.sources.into_iter().chain(host::files(program, &self.protocol)).collect()
    }

    /// The sources for a simulator: each basic machine answers from `bgen.Script`.
    pub fn scripted(&self) -> impl Iterator<Item = &File> {
        self.sources.iter()
    }
}
