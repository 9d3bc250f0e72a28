//! The B0 check: decides whether a development has one meaning as code, and states that meaning.

mod assigned;
mod build;
mod calls;
mod choice;
mod code;
pub mod codes;
mod computable;
mod constants;
mod data;
mod declared;
mod deterministic;
mod elements;
mod elementwise;
mod equations;
mod exclusive;
mod forms;
mod frames;
mod gluing;
mod inferred;
mod instances;
pub mod limits;
mod locals;
mod native;
mod operations;
mod outputs;
mod piecewise;
mod pointwise;
mod program;
mod properties;
mod quantifier;
mod runs;
mod survey;
mod targets;

pub use computable::sole_member;
pub use forms::{Lambda, flatten_pairs};
pub use inferred::{is_arithmetic, split_maplets};
pub use program::*;
pub use quantifier::{Source, Step};
pub use survey::{Survey, survey};

use std::cell::OnceCell;
use std::sync::Arc;

use bgen_front::arena::Arena;
use bgen_front::diagnostic::{Sink, Sources};
use bgen_front::options::Options;
use bgen_front::shape::Shape;
use bgen_front::typing::{Development, Expr, ModuleId, SymbolId};
use foldhash::{HashMap, HashSet};

/// Checks the development, and reports every problem that does not follow from another.
pub fn check(
    development: &Arc<Development>,
    options: &Options,
    sources: &Sources,
    sink: &mut Sink,
) -> Option<Program> {
    let mut checker = Checker::new(development, options, sources, sink);
    checker.check_all()?;
    (!checker.sink.has_errors()).then_some(checker.program)
}

struct Checker<'a> {
    development: &'a Development,
    options: &'a Options,
    sources: &'a Sources,
    sink: &'a mut Sink,
    program: Program,
    frames: Arena<frames::FrameId, frames::Frame<'a>>,
    frame_of: Arena<InstanceId, frames::FrameId>,
    /// The modules that have a frame.
    opened: HashSet<ModuleId>,
    copied_nodes: usize,
    /// The actuals that depend on the root's parameters. They take the place of their formals.
    run_time_actuals: HashMap<SymbolId, Expr>,
    /// What typing predicates say of any datum, abstract ones too. Its ranges may be endless.
    claims: HashMap<SymbolId, Shape>,
    /// The same for the members of a set, relation or sequence.
    member_claims: HashMap<SymbolId, Shape>,
    /// The shape of the members of each constant set that has been looked at.
    defined_sets: HashMap<SymbolId, Option<Shape>>,
    /// The locals that `::` gives a type.
    declared_locals: HashSet<SymbolId>,
    /// What code names, annotations aside. Few developments need it.
    read_by_code: OnceCell<HashSet<SymbolId>>,
    /// The sets that nothing values, which stand for INT.
    unvalued_sets: HashSet<SymbolId>,
    /// Data whose declaration has been reported, so that their uses are not.
    reported: HashSet<SymbolId>,
    equations: equations::Equations,
    /// The operations whose specification changes state.
    writers: HashSet<SymbolId>,
}

impl<'a> Checker<'a> {
    /// `None` if an error left no sense in going on.
    fn check_all(&mut self) -> Option<()> {
        self.define_constants();
        self.create_instances()?;
        for instance in self.program.order.clone() {
            self.declare_data(instance)?;
            self.define_operations(instance);
            self.within_copy_limit()?;
        }
        self.publish_root();
        Some(())
    }

    fn new(
        development: &'a Arc<Development>,
        options: &'a Options,
        sources: &'a Sources,
        sink: &'a mut Sink,
    ) -> Self {
        let program = Program {
            symbols: development.symbols.clone(),
            sets: development.sets.clone(),
            int: options.int,
            library: development
                .modules
                .iter()
                .filter(|(_, module)| module.built_in)
                .map(|(id, _)| id)
                .collect(),
            instances: Arena::default(),
            order: Vec::new(),
            parameters: Vec::new(),
            constraints: Guard::default(),
            definitions: HashMap::default(),
            constants: Vec::new(),
            shapes: HashMap::default(),
            owners: HashMap::default(),
            operations: HashMap::default(),
            provenance: Provenance {
                development: Arc::clone(development),
                origins: HashMap::default(),
                restated: HashMap::default(),
            },
            overruns: Default::default(),
        };
        Self {
            development,
            options,
            sources,
            sink,
            program,
            frames: Arena::default(),
            frame_of: Arena::default(),
            opened: HashSet::default(),
            copied_nodes: 0,
            run_time_actuals: HashMap::default(),
            claims: HashMap::default(),
            member_claims: HashMap::default(),
            defined_sets: HashMap::default(),
            declared_locals: HashSet::default(),
            read_by_code: OnceCell::new(),
            unvalued_sets: HashSet::default(),
            reported: HashSet::default(),
            equations: HashMap::default(),
            writers: HashSet::default(),
        }
    }
}
