//! Changes a machine's interface by refinement, after Deharbe, Gomes and Moreira, "Refining
//! interfaces: the case of the B method".
//!
//! The *adapter* refines the abstract machine and includes a concrete one with other signatures.
//! The concrete machine is derived for a card ([`derive`]), given by the user ([`given`]), or taken
//! from a retrenchment ([`retrenchment`]). All that is written is read back and checked first.

mod build;
mod card;
pub mod codes;
mod context;
mod conversions;
mod derive;
mod given;
mod implementation;
mod layout;
mod machine;
mod names;
mod plan;
mod relay;
mod represent;
mod retrenchment;
mod review;
mod rewrite;
mod study;
mod trio;
mod workspace;
mod wrap;

use std::path::PathBuf;
use std::sync::Arc;

use bgen_compile::generated::File;
use bgen_front::Text;
use bgen_front::diagnostic::Diagnostic;
use bgen_front::options::Options;
use bgen_front::pipeline::{Report, Session};
use bgen_front::source::{Files, Input};
use bgen_front::syntax::{self, Component, ComponentKind};

use study::Study;
use trio::Trio;
use workspace::Workspace;

pub struct Request {
    pub input: Input,
    pub options: Options,
    /// The folder that the files are meant for.
    pub output: PathBuf,
    /// The name or the file of the machine to adapt to, if none is to be derived.
    pub concrete: Option<String>,
    /// Those of the machines with the conversions for it.
    pub contexts: Vec<String>,
}

pub struct Adaptation {
    pub files: Vec<File>,
    /// Files of the user's that these would replace. Nothing may be written while there is one.
    pub in_the_way: Vec<PathBuf>,
    /// What an earlier run derived from the same machine, and this one did not.
    pub stale: Vec<PathBuf>,
    /// What the files need beside them.
    pub input: Input,
    pub adapter: Text,
    /// The concrete machine.
    pub card: Text,
}

/// The components that one way of adapting came to.
struct Draft {
    /// The abstract machine.
    original: Text,
    adapter: Text,
    card: Text,
    /// The name and the text of each file.
    files: Vec<(String, String)>,
    warnings: Vec<Diagnostic>,
}

/// An `Err` holds an error.
type Attempt = Result<Draft, Vec<Diagnostic>>;

/// `None` means that the report has an error.
pub fn adapt(request: &Request, files: Arc<dyn Files + Sync>) -> (Option<Adaptation>, Report) {
    let mut workspace = Workspace::new(request, files);
    let trio = request.concrete.as_ref().map(|it| Trio::find(it, request, &mut workspace));
    let mut session =
        trio.as_ref().map_or_else(|| workspace.session(), |it| it.session(&workspace));
    let draft = draft(&mut session, trio.as_ref(), &workspace);
    let adaptation = draft.map(|draft| workspace.place(draft, &session.sources));
    (adaptation, session.finish())
}

fn draft(session: &mut Session, trio: Option<&Trio>, workspace: &Workspace) -> Option<Draft> {
    let development = session.development()?;
    let subject =
        trio.map_or(Some(development.root), |it| it.subject(&development, &mut session.sink))?;
    let study =
        Study::new(&development, subject, &session.options, &session.sources, &mut session.sink)?;
    let attempt = match (trio, &study.module().machine().retrenchment) {
        (Some(trio), _) => given::adapt(&study, trio, workspace),
        (None, Some(retrenchment)) => retrenchment::adapt(&study, retrenchment, workspace),
        (None, None) => derive::adapt(&study, workspace),
    };
    let (draft, diagnostics) = match attempt {
        Ok(mut draft) => {
            let warnings = std::mem::take(&mut draft.warnings);
            (Some(draft), warnings)
        }
        Err(diagnostics) => (None, diagnostics),
    };
    diagnostics.into_iter().for_each(|diagnostic| session.sink.push(diagnostic));
    draft
}

fn file_name(kind: ComponentKind, name: &str) -> String {
    match kind {
        ComponentKind::Machine => format!("{name}.mch"),
        ComponentKind::Refinement => format!("{name}.ref"),
        ComponentKind::Implementation => format!("{name}.imp"),
    }
}

fn file(component: &Component) -> (String, String) {
    (
        file_name(component.kind, &component.name.text),
        wrap::long_lines(&syntax::print::component(component)),
    )
}
