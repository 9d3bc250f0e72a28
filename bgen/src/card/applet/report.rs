//! What an applet takes of a card, and where that passes what the smallest cards have.

use askama::Template;
use bgen_compile::generated::File;
use bgen_front::Text;
use bgen_front::diagnostic::Diagnostic;

use super::atomicity::Atomicity;
use super::codes;
use super::structure::Structure;
use super::translation::Translation;
use crate::card::protocol::Protocol;

const LEAST_RAM: usize = 636;
/// Sun's reference card halts at 27 calls of the smallest methods.
const DEEPEST_CALL: usize = 20;
const LARGEST_STACK: usize = 300;
/// `process` and `dispatch`, which lie under every operation.
const ENTRY_DEPTH: usize = 2;
const ENTRY_WORDS: usize = 16;
/// Three shorts and a reference.
const TRANSPORT_RAM: usize = 8;

/// All sizes are in bytes.
#[derive(Debug)]
pub struct Report {
    applet: String,
    pub state: usize,
    pub backups: usize,
    pub tables: usize,
    pub ram: usize,
    /// Temporaries that are in RAM if the card has enough, and persistent otherwise.
    pub spacious: usize,
    pub operations: Vec<Usage>,
    pub warnings: Vec<Diagnostic>,
}

#[derive(Debug)]
pub struct Usage {
    pub name: Text,
    pub atomicity: Atomicity,
    pub depth: usize,
    pub stack: usize,
    pub spacious: usize,
}

#[derive(Template)]
#[template(path = "card/RESOURCES.md", escape = "none")]
struct Page<'a> {
    report: &'a Report,
    least_ram: usize,
}

impl Report {
    pub fn new(structure: &Structure, translation: &Translation, protocol: &Protocol) -> Self {
        let (program, memory) = (structure.program, &translation.memory);
        let variables = program.instances.ids().flat_map(|id| &program.unit_of(id).variables);
        let transport = if memory.transport { TRANSPORT_RAM } else { 0 };
        let mut report = Self {
            applet: protocol.applet_class(),
            state: variables.map(|&variable| structure.persistent_bytes(variable)).sum(),
            backups: memory.backups.iter().sum::<usize>() + usize::from(!memory.backups.is_empty()),
            tables: translation.pool.table_bytes(),
            ram: 2 * memory.results + memory.scratch + 3 * memory.wide + transport,
            spacious: memory.spacious,
            operations: Vec::new(),
            warnings: Vec::new(),
        };
        for (command, served) in protocol.commands.iter().zip(&translation.commands) {
            let usage = Usage {
                name: command.name.clone(),
                atomicity: served.atomicity,
                depth: ENTRY_DEPTH + served.needs.depth,
                stack: 2 * (ENTRY_WORDS + served.needs.stack_words),
                spacious: served.needs.temporaries.spacious,
            };
            let span = program.routines[command.routine].span;
            let Usage { name, depth, stack, spacious, .. } = &usage;
            let ram = report.ram + report.spacious;
            if *spacious > 0 && ram > LEAST_RAM {
                let message = format!(
                    "`{name}` needs {spacious} bytes of temporaries, which are persistent on a card \
                     with less than {ram} bytes of RAM free; the smallest have {LEAST_RAM}"
                );
                report.warnings.push(Diagnostic::warning(codes::MUCH_RAM, span, message));
            }
            if *depth > DEEPEST_CALL || *stack > LARGEST_STACK {
                let message = format!(
                    "`{name}` may nest {depth} calls in {stack} bytes of stack, and a small card \
                     may halt past {DEEPEST_CALL} calls or {LARGEST_STACK} bytes"
                );
                report.warnings.push(Diagnostic::warning(codes::DEEP_STACK, span, message));
            }
            report.operations.push(usage);
        }
        if report.ram > LEAST_RAM {
            let message = format!(
                "the applet needs {} bytes of RAM, and the smallest cards have {LEAST_RAM}",
                report.ram
            );
            let span = program.routines[program.start].span;
            report.warnings.push(Diagnostic::warning(codes::MUCH_RAM, span, message));
        }
        report
    }

    pub fn file(&self) -> File {
        let page = Page { report: self, least_ram: LEAST_RAM };
        File { path: "RESOURCES.md".into(), text: format!("{page}\n"), scaffold: false }
    }
}

impl Usage {
    pub fn logged_writes(&self) -> usize {
        if let Atomicity::Transaction(cells) = self.atomicity { cells } else { 0 }
    }

    fn commit_bytes(&self) -> usize {
        8 * self.logged_writes()
    }

    fn method(&self) -> &'static str {
        match self.atomicity {
            Atomicity::ReadOnly => "writing nothing",
            Atomicity::SingleWrite => "a single write",
            Atomicity::Transaction(_) => "a transaction",
            Atomicity::Backup => "a backup",
        }
    }
}
