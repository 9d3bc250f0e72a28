//! Runs the components that code is generated from, as that code must behave: with its ranges, its
//! arithmetic and its basic machines.

mod context;
mod flat;
mod gluing;
mod layout;

use std::rc::Rc;

use bgen_front::typing::SymbolId;
pub use context::Context;
use foldhash::HashSet;
pub use gluing::Gluing;
pub(crate) use layout::Misfit;
pub use layout::{Array, Domain, Layout};

use crate::eval::{STEPS, Stuck};
pub use crate::model::Point;
use crate::model::{Model, RoutineId};
use crate::run::{Allowance, Credit, Record, Run, Stop, Store};
pub use crate::run::{Nothing, Surroundings, Warning};
use crate::term::{Slot, Term};
use crate::value::Value;

/// The steps that each call adds to the budget for claims.
const PER_CALL: u64 = 5_000;
/// The same for the budget for reading the abstract state.
const GLUING_PER_CALL: u64 = 30_000;

/// A running development.
pub struct Machine {
    model: Rc<Model>,
    store: Store,
    record: Record,
    gluing_credit: Credit,
    /// For each invariant, the stored variables that it depends on.
    reads: Vec<HashSet<Slot>>,
}

impl Machine {
    /// A machine that is still to be [started](Self::start).
    pub fn new(context: &Context) -> Self {
        let model = Rc::clone(&context.model);
        let mut store = Store::new(context.evaluator.clone(), Rc::clone(&context.layouts));
        model.variables.iter().for_each(|variable| store.reset(*variable));
        store.begin();
        let record = Record { reached: vec![false; model.points().len()], ..Record::default() };
        let reads = model.invariants.iter().map(|it| depends_on(&model, &it.term)).collect();
        Self { model, store, record, gluing_credit: Credit::default(), reads }
    }

    /// Checks the parameters and runs each initialisation.
    pub fn start(&mut self, outside: &mut dyn Surroundings, time: Allowance) -> Result<(), Stop> {
        self.transaction(outside, time, |run| {
            run.admit_parameters().and_then(|()| run.initialise(&[]))
        })?;
        self.check_invariants(true);
        Ok(())
    }

    /// Calls an operation of the root with its inputs, then its carried outputs. Unless it
    /// succeeds, nothing has changed.
    pub fn call(
        &mut self,
        operation: RoutineId,
        inputs: Vec<Value>,
        outside: &mut dyn Surroundings,
        time: Allowance,
    ) -> Result<Vec<Value>, Stop> {
        let arguments = self.arguments(operation, inputs);
        let outputs = self.transaction(outside, time, |run| {
            run.bind(operation, arguments, None)?;
            run.admit(operation, None)?;
            run.perform(operation, &[])
        })?;
        self.check_invariants(false);
        Ok(outputs.into_iter().flatten().collect())
    }

    fn arguments(&self, operation: RoutineId, values: Vec<Value>) -> Vec<(Slot, Value)> {
        let routine = &self.model.routines[operation];
        routine.inputs.iter().chain(&routine.carried).copied().zip(values).collect()
    }

    /// Whether a call would get past its precondition.
    pub fn accepts(&mut self, operation: RoutineId, inputs: Vec<Value>) -> bool {
        let arguments = self.arguments(operation, inputs);
        let admit = |run: &mut Run<'_>| {
            run.bind(operation, arguments, None).and_then(|()| run.admit(operation, None))
        };
        let is_accepted = self.transaction(&mut Nothing, Allowance::Passes(0), admit).is_ok();
        self.undo();
        is_accepted && self.record.warnings.is_empty()
    }

    pub fn accepts_parameters(&mut self) -> bool {
        self.transaction(&mut Nothing, Allowance::Passes(0), |run| run.admit_parameters()).is_ok()
    }

    /// Takes the last call back.
    pub fn undo(&mut self) {
        self.store.roll_back();
    }

    /// The passes through loops and calls that the last call took.
    pub fn passes(&self) -> u64 {
        self.record.passes
    }

    /// The claims that the last call found false.
    pub fn warnings(&self) -> &[Warning] {
        &self.record.warnings
    }

    /// For each of the model's points, whether any call has reached it.
    pub fn reached(&self) -> &[bool] {
        &self.record.reached
    }

    /// What the variable held before the last call, if that call gave it another value.
    pub fn old_value(&self, variable: SymbolId) -> Option<&Value> {
        let slot = self.model.slot(variable)?;
        let (_, old) = self.store.written().iter().find(|(written, _)| *written == slot)?;
        old.as_ref().filter(|old| Some(*old) != self.store.get(slot))
    }

    pub fn value(&self, symbol: SymbolId) -> Option<&Value> {
        self.store.get(self.model.slot(symbol)?)
    }

    /// Sets what a basic machine's variable reads as.
    pub fn set_reading(&mut self, variable: SymbolId, value: Value) {
        let Some(slot) = self.model.slot(variable) else { return };
        let (layouts, evaluator) = (Rc::clone(&self.store.layouts), &mut self.store.evaluator);
        evaluator.steps = STEPS;
        evaluator.invalid.retain(|other| *other != slot);
        if layouts[slot].as_ref().is_none_or(|layout| layout.fit(&value, evaluator).is_err()) {
            evaluator.invalid.push(slot);
        }
        evaluator.slots[slot] = Some(value);
    }

    /// Has `observer` told of each value that code reads from what it stores.
    pub fn observe(&mut self, observer: impl Fn(SymbolId, &Value) + 'static) {
        let mut symbols = vec![None; self.model.data.len()];
        self.model
            .storage
            .iter()
            .flat_map(|it| &it.shapes)
            .for_each(|it| symbols[it.slot] = Some(it.symbol));
        self.store.evaluator.observer = Some(Rc::new(move |slot: Slot, value: &Value| {
            symbols
                .get(slot)
                .copied()
                .flatten()
                .into_iter()
                .for_each(|symbol| observer(symbol, value));
        }));
    }

    fn transaction<T>(
        &mut self,
        outside: &mut dyn Surroundings,
        time: Allowance,
        work: impl FnOnce(&mut Run<'_>) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        self.store.begin();
        self.record.warnings.clear();
        self.record.passes = 0;
        let result =
            work(&mut Run::new(&self.model, &mut self.store, &mut self.record, outside, time));
        if result.is_err() {
            self.store.roll_back();
        }
        result
    }

    /// Evaluates all the conjuncts, or those that the last call may have changed.
    fn check_invariants(&mut self, all: bool) {
        self.record.credit.earn(PER_CALL);
        self.gluing_credit.earn(GLUING_PER_CALL);
        for (invariant, reads) in self.model.invariants.iter().zip(&self.reads) {
            if all || self.store.written().iter().any(|(slot, _)| reads.contains(slot)) {
                let message =
                    match self
                        .record
                        .credit
                        .spend(&mut self.store.evaluator, true, |it| it.test(&invariant.term))
                    {
                        Ok(false) => "this invariant is false",
                        Err(Stuck::Undefined(_)) => "this invariant is undefined",
                        _ => continue,
                    };
                self.record.warnings.push(Warning { span: invariant.written.span, message });
            }
        }
    }
}

impl Model {
    /// The operations and branches of the user's own code.
    pub fn points(&self) -> &[Point] {
        self.storage.as_ref().map_or(&[], |storage| &storage.points)
    }
}

fn depends_on(model: &Model, term: &Term) -> HashSet<Slot> {
    let (mut found, mut pending) = (HashSet::default(), vec![term]);
    while let Some(term) = pending.pop() {
        term.for_slots(&mut |slot| {
            if !model.data[slot].is_constant && found.insert(slot) {
                pending.extend(&model.data[slot].definition);
            }
        });
    }
    found
}
