//! Every way in which a specification can take one step.

use std::rc::Rc;

use bgen_front::diagnostic::Span;

use super::Setups;
use crate::eval::{Evaluator, STEPS, Stuck};
use crate::model::{Model, RoutineId};
use crate::run::{Allowance, Choices, Nothing, Record, Run, Stop, Store, explain, explain_among};
use crate::solve::{Goal, Problem};
use crate::term::{Action, Formula, Slot};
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
    setup: Option<usize>,
    /// For each invariant, the variables that it reads.
    reads: Vec<Vec<Slot>>,
}

impl Stepper {
    pub fn new(model: &Rc<Model>, setups: Setups, widest: usize, time: Allowance) -> Self {
        let store = Store::new(Evaluator::new(Rc::clone(model)), Rc::default());
        let record = Record { choices: Choices::of_at_most(widest), ..Record::default() };
        let reads = model.invariants.iter().map(|invariant| {
            let mut slots = Vec::new();
            invariant.term.for_slots(&mut |slot| slots.push(slot));
            slots.sort_unstable();
            slots.dedup();
            slots
        });
        Self {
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

    /// The problem whose first unknowns are the inputs that the guard lets through. Where an ANY
    /// comes first, its predicate often says what they are.
    pub fn inputs_problem(model: &Model, id: RoutineId) -> (Problem<'_>, Vec<&Formula>) {
        let routine = &model.routines[id];
        let (mut unknowns, mut formulas) =
            (routine.inputs.clone(), Vec::from_iter(routine.guard.iter().map(|it| &it.formula)));
        let is_mentioned =
            |input: &Slot| formulas.iter().any(|it| it.term.mentions(|slot| slot == *input));
        if let Some(Action::Any(any)) = routine
            .body
            .as_ref()
            .map(|it| &it.kind)
            .filter(|_| !routine.inputs.iter().all(is_mentioned))
        {
            unknowns.extend(&any.names);
            formulas.extend(any.conditions.iter().map(|it| &it.formula));
        }
        (
            Problem::new(
                &unknowns,
                formulas.iter().map(|it| Goal::holds(&it.term, true)).collect(),
            ),
            formulas,
        )
    }

    /// All the inputs that the guard lets through.
    pub fn inputs(&mut self, id: RoutineId) -> Result<Vec<Vec<Value>>, Stop> {
        let (model, evaluator) = (&*self.model, &mut self.store.evaluator);
        let routine = &model.routines[id];
        evaluator.steps = 4 * STEPS;
        // Most guards fail on a conjunct that needs no input, which is found without a search.
        let unsettled = routine
            .guard
            .iter()
            .map(|it| evaluator.test(&it.formula.term))
            .find(|found| *found != Ok(true));
        match unsettled {
            Some(Ok(_)) => return Ok(Vec::new()),
            None if routine.inputs.is_empty() => return Ok(vec![Vec::new()]),
            _ => {}
        }
        let (problem, formulas) = Self::inputs_problem(model, id);
        let rows =
            self.record.choices.solutions(evaluator, problem, routine.inputs.len(), routine.span);
        rows.map_err(|stuck| explain_among(model, stuck, formulas.into_iter(), routine.span))
    }

    /// Inputs for which the guard is ill defined: a conjunct is, where those before it hold.
    pub fn culprit_inputs(&mut self, id: RoutineId) -> Option<Vec<Value>> {
        let (Problem { unknowns, goals, .. }, formulas) = Self::inputs_problem(&self.model, id);
        let (evaluator, inputs) = (&mut self.store.evaluator, &self.model.routines[id].inputs);
        formulas.iter().enumerate().find_map(|(at, formula)| {
            let mut found = None;
            evaluator.steps = STEPS / 16;
            _ = evaluator.solve(
                Problem::sampling(&unknowns, goals[..at].to_vec()),
                &mut |evaluator| {
                    if let Err(Stuck::Undefined(_)) = evaluator.test(&formula.term) {
                        found = inputs.iter().map(|slot| evaluator.slots[*slot].clone()).collect();
                    }
                    Ok(found.is_none())
                },
            );
            found
        })
    }

    /// Checks all the invariants, or those that the last step may have changed.
    pub fn flaw(&mut self, all: bool) -> Option<Flaw> {
        for (invariant, reads) in self.model.invariants.iter().zip(&self.reads) {
            let span = invariant.written.span;
            let is_changed = |(slot, _): &(Slot, _)| reads.binary_search(slot).is_ok();
            if !(all || self.store.written().iter().any(is_changed)) || self.assumed.contains(&span)
            {
                continue;
            }
            self.store.evaluator.steps = STEPS;
            match self.store.evaluator.test(&invariant.term) {
                Ok(true) => {}
                Ok(false) => {
                    return Some(Flaw::Broken(
                        span,
                        format!("the invariant `{}` is false", self.model.text(&invariant.written)),
                    ));
                }
                Err(stuck @ Stuck::Undefined(_)) => {
                    return Some(Flaw::Stopped(explain(&self.model, stuck, invariant)));
                }
                Err(_) => self.assumed.push(span),
            }
        }
        None
    }
}
