//! Every way in which a specification can take one step.

use std::rc::Rc;

use bgen_front::diagnostic::Span;

use super::Setups;
use crate::eval::{Evaluator, STEPS, Stuck};
use crate::model::Model;
use crate::run::{Allowance, Choices, Nothing, Record, Run, Stop, Store, explain};
use crate::term::Slot;
use crate::value::Value;

/// The outputs of a step that succeeds. One that the text leaves open is `None`.
pub type Outputs = Vec<Option<Value>>;

/// Why a state is not to be trusted.
pub enum Flaw {
    Broken(Span, String),
    /// The invariant has no truth value.
    Stopped(Stop),
}

pub struct Stepper {
    pub model: Rc<Model>,
    pub setups: Setups,
    pub store: Store,
    pub record: Record,
    pub time: Allowance,
    /// The invariants that could not be decided, and are taken to hold.
    pub assumed: Vec<Span>,
    /// For each slot, its position among the variables.
    pub positions: Vec<Option<usize>>,
    setup: Option<usize>,
    /// For each invariant, then each assertion, the variables that it reads.
    reads: Vec<Vec<Slot>>,
}

impl Stepper {
    pub fn new(model: &Rc<Model>, setups: Setups, widest: usize, time: Allowance) -> Self {
        let store = Store::new(Evaluator::new(Rc::clone(model)), Rc::default());
        let record = Record { choices: Choices::of_at_most(widest), ..Record::default() };
        let reads = model.invariants.iter().chain(&model.assertions).map(|invariant| {
            let mut slots = Vec::new();
            invariant.term.for_slots(&mut |slot| slots.push(slot));
            slots.sort_unstable();
            slots.dedup();
            slots
        });
        let mut positions = vec![None; model.data.len()];
        model.variables.iter().enumerate().for_each(|(at, slot)| positions[*slot] = Some(at));
        Self {
            positions,
            reads: reads.collect(),
            model: Rc::clone(model),
            setups,
            store,
            record,
            time,
            assumed: Vec::new(),
            setup: None,
        }
    }

    /// Without `variables`, it is the state before the initialisation.
    pub fn enter(&mut self, setup: usize, variables: impl IntoIterator<Item = Value>) {
        self.store.roll_back();
        let evaluator = &mut self.store.evaluator;
        if self.setup.replace(setup) != Some(setup) {
            for (slot, value) in self.setups.slots.iter().zip(&self.setups.rows[setup]) {
                evaluator.slots[*slot] = Some(value.clone());
            }
            evaluator.fix_constants();
        }
        let mut variables = variables.into_iter();
        self.model.variables.iter().for_each(|slot| evaluator.slots[*slot] = variables.next());
    }

    /// The values of the variables.
    pub fn state(&self) -> impl Iterator<Item = Value> {
        self.model.variables.iter().filter_map(|slot| self.store.get(*slot).cloned())
    }

    /// Runs `step` once for each way through its choices. `visit` sees the state after each, and
    /// tells whether to go on.
    pub fn each_way(
        &mut self,
        mut step: impl FnMut(&mut Run<'_>) -> Result<Outputs, Stop>,
        mut visit: impl FnMut(&mut Self, Result<Outputs, Stop>) -> bool,
    ) {
        self.record.choices.restart();
        loop {
            self.record.passes = 0;
            let result = step(&mut Run::new(
                &self.model,
                &mut self.store,
                &mut self.record,
                &mut Nothing,
                self.time,
            ));
            let goes_on = visit(self, result);
            self.store.roll_back();
            if !goes_on || !self.record.choices.advance() {
                return;
            }
        }
    }

    /// Checks all the invariants, or those that the last step may have changed.
    pub fn flaw(&mut self, all: bool) -> Option<Flaw> {
        self.first_false(0..self.model.invariants.len(), "invariant", all)
    }

    /// The same for the ASSERTIONS.
    pub fn false_assertion(&mut self, all: bool) -> Option<Flaw> {
        self.first_false(self.model.invariants.len()..self.reads.len(), "assertion", all)
    }

    fn first_false(
        &mut self,
        claims: std::ops::Range<usize>,
        what: &str,
        all: bool,
    ) -> Option<Flaw> {
        let formulas = self.model.invariants.iter().chain(&self.model.assertions);
        for (claim, reads) in formulas.zip(&self.reads).take(claims.end).skip(claims.start) {
            let span = claim.written.span;
            if !all
                && !self.store.written().iter().any(|(slot, _)| reads.binary_search(slot).is_ok())
            {
                continue;
            }
            // One that has been undecided before must not take as long each time.
            let is_doubtful = self.assumed.contains(&span);
            self.store.evaluator.steps = if is_doubtful { STEPS / 3000 } else { STEPS };
            match self.store.evaluator.test(&claim.term) {
                Ok(true) => {}
                Ok(false) => {
                    return Some(Flaw::Broken(
                        span,
                        format!("the {what} `{}` is false", self.model.text(&claim.written)),
                    ));
                }
                Err(stuck @ Stuck::Undefined(_)) => {
                    return Some(Flaw::Stopped(explain(&self.model, stuck, claim)));
                }
                Err(_) => self.assumed.extend((!is_doubtful).then_some(span)),
            }
        }
        None
    }
}
