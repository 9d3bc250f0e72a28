//! Finds the abstract machine, the concrete one and the contexts that the user names, and reads
//! them as one development.

use std::path::Path;

use bgen_front::diagnostic::{Diagnostic, Sink, Span};
use bgen_front::pipeline::Session;
use bgen_front::source::{Files, Inline};
use bgen_front::syntax::Outline;
use bgen_front::typing::{Development, Module, ModuleId};

use super::{Request, Workspace, codes};

/// The machine through which the three are read together, so that they share their types.
const OVERVIEW: &str = "Arguments_of_adapt";

/// The names of the machines to join.
pub struct Trio {
    /// The candidates for the abstract machine.
    roots: Vec<String>,
    concrete: String,
    pub contexts: Vec<String>,
}

impl Trio {
    /// Adds to the input the machines that were given as files.
    pub fn find(concrete: &str, request: &Request, workspace: &mut Workspace) -> Self {
        let mut name = |given: &str| {
            let is_file =
                given.contains(['.', '/', '\\']) && !workspace.is_folder(Path::new(given));
            let outlines = if is_file { workspace.outlines(Path::new(given)) } else { Vec::new() };
            if is_file && !workspace.input.paths.contains(&given.into()) {
                workspace.input.paths.push(given.into());
            }
            let first = outlines.first().map(|it| it.refines.as_ref().unwrap_or(&it.name));
            first.map_or(given.to_owned(), |name| name.to_string())
        };
        let concrete = name(concrete);
        let mut contexts: Vec<_> = request.contexts.iter().map(|it| name(it)).collect();
        contexts.extend(contexts.is_empty().then(|| "InterfaceContext".to_owned()));
        let outlines: Vec<_> =
            request.input.paths.iter().flat_map(|it| workspace.outlines(it)).collect();
        let roots = match &request.options.root {
            Some(root) => vec![machine_above(root, &outlines)],
            None => {
                let mut roots: Vec<_> =
                    outlines.iter().map(|it| machine_above(&it.name, &outlines)).collect();
                roots.retain(|root| *root != concrete && !contexts.contains(root));
                // A concrete machine that retrenches the abstract one links to it.
                let is_top = |root: &String| {
                    outlines.iter().flat_map(|it| &it.links).all(|linked| **linked != **root)
                };
                if roots.iter().any(is_top) {
                    roots.retain(is_top);
                }
                roots.sort();
                roots.dedup();
                roots
            }
        };
        Self { roots, concrete, contexts }
    }

    pub fn session(&self, workspace: &Workspace) -> Session {
        // Whatever cannot be a name would be read as more B.
        let spelt = |name: &String| name.replace(|it: char| !it.is_alphanumeric(), "_");
        let mut seen = vec![format!("concrete.{}", spelt(&self.concrete))];
        seen.extend(self.roots.first().map(|root| format!("abstract.{}", spelt(root))));
        let contexts = self.contexts.iter().enumerate();
        seen.extend(contexts.map(|(index, context)| format!("context{index}.{}", spelt(context))));
        let text = format!("MACHINE {OVERVIEW} SEES\n{}\nEND\n", seen.join(",\n"));
        let mut workspace = workspace.clone();
        workspace.input.inline = Some(Inline { name: "<arguments>".into(), text, folder: None });
        workspace.options.root = Some(OVERVIEW.into());
        workspace.session()
    }

    /// The concrete machine and the contexts.
    pub fn others<'d>(&self, development: &'d Development) -> (&'d Module, Vec<&'d Module>) {
        let module = |position| &development.modules[linked(development, position)];
        (module(0), (0..self.contexts.len()).map(|index| module(index + 2)).collect())
    }

    /// The abstract machine. `None` means that an error was reported.
    pub fn subject(&self, development: &Development, sink: &mut Sink) -> Option<ModuleId> {
        let message = match &self.roots[..] {
            [only] if *only != self.concrete => return Some(linked(development, 1)),
            [] | [_] => "found no abstract machine beside the concrete one".to_owned(),
            several => {
                format!("several machines could be the abstract one: {}", several.join(", "))
            }
        };
        let error = Diagnostic::error(codes::UNMATCHED, Span::NOWHERE, message);
        sink.push(error.help("choose one with `--root NAME`, or give only its file"));
        None
    }
}

/// The module at this position in the overview's SEES clause.
fn linked(development: &Development, position: usize) -> ModuleId {
    development.modules[development.root].machine().links[position].module
}

fn machine_above(component: &str, outlines: &[Outline]) -> String {
    let above = |name: &&str| outlines.iter().find(|it| *it.name == **name)?.refines.as_deref();
    let chain = std::iter::successors(Some(component), above).take(outlines.len() + 1);
    chain.last().unwrap_or(component).to_owned()
}
