//! Interval analysis: what each integer can be. It sets widths, and removes the checks that
//! cannot fail.
//!
//! It relies on nothing that the model only claims. A variable is in its declared range between
//! operations because that is checked, and the same goes for cells, fields and arguments.
//!
//! The program is gone through a few times. Each round may use all that the one before found, such
//! as what is ever stored in an array or returned by an operation, and only the last rewrites.

mod calls;
mod conditions;
mod expressions;
mod facts;
mod loops;
mod pairs;
mod slots;
mod statements;

use facts::Facts;
use foldhash::{HashMap, HashSet};
use slots::{Slot, Slots};

use super::{ConstantId, Ints, Program, Routine, RoutineId, RoutineKind, SiteId, Type, VariableId};
use crate::arena::Arena;
use crate::interval::Interval;

/// `order` has callees first, and `trusted` tells the checks that may be taken to pass.
pub fn analyse(program: &mut Program, order: &[RoutineId], trusted: &dyn Fn(SiteId) -> bool) {
    let mut order = order.to_vec();
    let has_helpers = program
        .routines
        .values()
        .any(|it| matches!(it.kind, RoutineKind::Local | RoutineKind::Function));
    let mut routines = std::mem::take(&mut program.routines);
    let mut analysis = Analysis::new(program, trusted);
    analysis.round(&mut routines, &order, Round::Results);
    order.reverse();
    if has_helpers {
        analysis.round(&mut routines, &order, Round::Arguments);
    }
    analysis.round(&mut routines, &order, Round::Rewrite);
    let found = analysis.variable_ranges(&routines, &order);
    let mut pairs = pairs::Narrowed::default();
    order.iter().for_each(|&id| analysis.narrow_pairs(&mut routines[id], &mut pairs));
    program.routines = routines;
    pairs.into_iter().for_each(|(variable, ty)| program.variables[variable].ty = ty);
    for (variable, values, is_declared) in found {
        if let Type::Int(ints) = &mut program.variables[variable].ty {
            *ints = Ints { declared: if is_declared { ints.declared } else { values }, values };
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Round {
    /// Callees first, with any arguments.
    Results,
    /// Callers first, with the arguments that they pass.
    Arguments,
    Rewrite,
}

struct Analysis<'a> {
    /// Without its routines, which are being rewritten.
    program: &'a Program,
    trusted: &'a dyn Fn(SiteId) -> bool,
    slots: Slots,
    facts: Facts,
    /// What each slot holds between operations, as far as earlier rounds show.
    resting: Vec<Interval>,
    /// What this round has seen go into each slot, or come out of it.
    stored: Vec<Option<Interval>>,
    read: Vec<Option<Interval>>,
    summaries: HashMap<RoutineId, calls::Summary>,
    constants: HashMap<ConstantId, Vec<Interval>>,
    /// False on the trial passes through a loop, which record and rewrite nothing.
    settled: bool,
    round: Round,
    /// Whether a check that always fails has been passed.
    stopped: bool,
}

impl<'a> Analysis<'a> {
    fn new(program: &'a Program, trusted: &'a dyn Fn(SiteId) -> bool) -> Self {
        let slots = Slots::new(program);
        let resting = slots.declared(program);
        Self {
            program,
            trusted,
            facts: Facts::default(),
            stored: Vec::new(),
            read: Vec::new(),
            slots,
            resting,
            summaries: HashMap::default(),
            constants: HashMap::default(),
            settled: true,
            round: Round::Results,
            stopped: false,
        }
    }

    fn rewrites(&self) -> bool {
        self.settled && self.round == Round::Rewrite
    }

    fn round(
        &mut self,
        routines: &mut Arena<RoutineId, Routine>,
        order: &[RoutineId],
        round: Round,
    ) {
        self.round = round;
        self.facts = Facts::new(&self.resting);
        (self.stored, self.read) = (vec![None; self.resting.len()], vec![None; self.resting.len()]);
        for (id, routine) in routines.iter() {
            let summary = self.summaries.entry(id).or_insert_with(|| calls::Summary::new(routine));
            summary.entry = None;
        }
        for (variable, declared) in self.program.variables.iter() {
            if let Some(initial) = &declared.initial {
                let leaves = self.leaves(&mut initial.clone());
                self.note_stored(self.slots.first(variable), &leaves);
            }
        }
        let entries: HashSet<&RoutineId> =
            self.program.unit_of(Program::ROOT).routines.iter().collect();
        for &id in order {
            let is_entry = id == self.program.start
                || routines[id].kind == RoutineKind::Operation && entries.contains(&id);
            self.routine(id, &mut routines[id], is_entry);
        }
        for (variable, declared) in self.program.variables.iter() {
            if declared.initial.is_some() || declared.ty.is_aggregate() {
                self.narrow_resting(variable);
            }
        }
    }

    /// State and aggregates hold nothing that was never stored in them.
    fn narrow_resting(&mut self, variable: VariableId) {
        for slot in self.slots.of(variable) {
            let resting = &mut self.resting[slot];
            *resting =
                self.stored[slot].and_then(|stored| stored.meet(*resting)).unwrap_or(*resting);
        }
    }

    fn note_stored(&mut self, first: Slot, leaves: &[Interval]) {
        if self.settled {
            for (stored, &leaf) in self.stored[first..].iter_mut().zip(leaves) {
                *stored = Some(stored.map_or(leaf, |stored| stored.hull(leaf)));
            }
        }
    }

    /// The range of each integer variable that code gives its values, and whether it has a declaration.
    fn variable_ranges(
        &self,
        routines: &Arena<RoutineId, Routine>,
        order: &[RoutineId],
    ) -> Vec<(VariableId, Interval, bool)> {
        let mut is_formal = vec![false; self.resting.len()];
        for routine in
            order.iter().map(|&id| &routines[id]).filter(|it| it.kind != RoutineKind::Function)
        {
            for &formal in routine.inputs.iter().chain(&routine.outputs) {
                self.slots.of(formal).for_each(|slot| is_formal[slot] = true);
            }
        }
        let ranges = self.program.variables.iter().filter_map(|(variable, declared)| {
            declared.ty.range()?;
            let slot = self.slots.first(variable);
            let stored = self.stored[slot]?;
            let values = self.read[slot].map_or(stored, |read| read.hull(stored));
            Some((variable, values, is_formal[slot] || declared.initial.is_some()))
        });
        ranges.collect()
    }
}
