//! Substitutions and calls.
//!
//! A run is deterministic: where the text leaves a choice, it takes the one that [`Choices`] is at,
//! and the caller runs it again for the next. A model of code leaves no choice, keeps its data to
//! their layouts, and has only faults where a specification has guards.

mod assign;
mod calls;
mod choices;
mod claims;
mod execute;
mod store;

use std::time::Instant;

use bgen_front::diagnostic::Span;
use bgen_front::interval::Interval;
pub use choices::{Choices, Solutions};
pub use claims::{Credit, Warning};
pub use store::Store;

use crate::eval::{Outcome, STEPS, Stuck};
use crate::model::{Model, Routine, RoutineId};
use crate::term::{Formula, Slot};
use crate::value::Value;

/// Why a call did not succeed.
#[derive(Clone, Debug)]
pub enum Stop {
    Refused(Span, String),
    /// The guard or the choice at this place lets nothing through.
    Blocked(Span),
    Fault(Span, String),
    /// This operation of a basic machine got no answer.
    Unanswered(RoutineId),
    /// It ran past its [`Allowance`], or met a formula that is too costly.
    Endless,
    /// The interpreter cannot evaluate this formula.
    Undecided(Span),
    /// This conjunct is false for each size that was tried for the deferred sets.
    Unsized(Span),
}

/// Stands in for the basic machines.
pub trait Surroundings {
    fn answer(&mut self, operation: &Routine, inputs: &[Value]) -> Option<Vec<Value>>;
}

pub struct Nothing;

impl Surroundings for Nothing {
    fn answer(&mut self, _: &Routine, _: &[Value]) -> Option<Vec<Value>> {
        None
    }
}

/// How long one call may run.
#[derive(Clone, Copy, Debug)]
pub enum Allowance {
    Until(Instant),
    /// Passes through loops and calls, which is the same on every computer.
    Passes(u64),
}

/// What runs leave behind beside the state.
#[derive(Default)]
pub struct Record {
    pub passes: u64,
    pub warnings: Vec<Warning>,
    /// For each point of coverage, whether it has been reached.
    pub reached: Vec<bool>,
    pub credit: Credit,
    pub choices: Choices,
}

/// The values that some outputs and variables have been seen to end with. A choice that decides
/// one of them is solved for that value, and need not be listed.
pub type Seen<'s> = &'s [(Slot, Value)];

/// One call from outside.
pub struct Run<'r> {
    model: &'r Model,
    store: &'r mut Store,
    record: &'r mut Record,
    outside: &'r mut dyn Surroundings,
    time: Allowance,
    /// Of the code that is running.
    arithmetic: Option<Interval>,
}

impl<'r> Run<'r> {
    pub fn new(
        model: &'r Model,
        store: &'r mut Store,
        record: &'r mut Record,
        outside: &'r mut dyn Surroundings,
        time: Allowance,
    ) -> Self {
        Self { model, store, record, outside, time, arithmetic: None }
    }

    fn is_code(&self) -> bool {
        self.model.storage.is_some()
    }

    fn pass(&mut self) -> Result<(), Stop> {
        self.record.passes += 1;
        let is_over = match self.time {
            Allowance::Until(deadline) => Instant::now() > deadline,
            Allowance::Passes(allowed) => self.record.passes > allowed,
        };
        if is_over { Err(Stop::Endless) } else { Ok(()) }
    }

    fn reach(&mut self, point: Option<usize>) {
        if let Some(reached) = point.and_then(|point| self.record.reached.get_mut(point)) {
            *reached = true;
        }
    }

    /// Runs `work` with a fresh budget and the arithmetic of the code.
    fn compute<T>(
        &mut self,
        work: impl FnOnce(&mut crate::eval::Evaluator) -> Outcome<T>,
    ) -> Outcome<T> {
        self.store.evaluator.steps = STEPS;
        self.store.evaluator.limited(self.arithmetic, work)
    }

    fn evaluate(&mut self, formula: &Formula) -> Result<Value, Stop> {
        self.compute(|evaluator| evaluator.value(&formula.term))
            .map_err(|stuck| explain(self.model, stuck, formula))
    }

    fn is_true(&mut self, formula: &Formula) -> Result<bool, Stop> {
        Ok(self.evaluate(formula)? == Value::Bool(true))
    }
}

/// What it means for a call that `formula` has no value.
pub fn explain(model: &Model, stuck: Stuck, formula: &Formula) -> Stop {
    explain_among(model, stuck, std::iter::once(formula), formula.written.span)
}

pub fn explain_among<'f>(
    model: &Model,
    stuck: Stuck,
    formulas: impl Iterator<Item = &'f Formula>,
    whole: Span,
) -> Stop {
    let is_code = model.storage.is_some();
    let (span, what) = match stuck {
        Stuck::Undefined(span) => (span, "is undefined"),
        Stuck::Overflow(span) => (span, "overflows"),
        Stuck::Misread(slot) => {
            let name = &model.data[slot].name;
            let name = name.rsplit('.').next().unwrap_or(name);
            return Stop::Fault(
                whole,
                format!("the basic machine's variable `{name}` is outside its type"),
            );
        }
        Stuck::Waiting(slot) if !is_code && model.variables.contains(&slot) => {
            return Stop::Fault(
                whole,
                format!("`{}` is read before it has a value", model.data[slot].name),
            );
        }
        Stuck::Exhausted | Stuck::TooWide if is_code => return Stop::Endless,
        _ => return Stop::Undecided(whole),
    };
    let (mut first, mut culprit) = (None, None);
    for formula in formulas {
        first = first.or(Some(&formula.written));
        formula.written.walk(&mut |part| {
            culprit = if part.span == span && part.children().next().is_some() {
                Some(part)
            } else {
                culprit
            }
        });
    }
    match culprit.or(first.filter(|first| first.span == whole)) {
        Some(culprit) => Stop::Fault(culprit.span, format!("`{}` {what}", model.text(culprit))),
        None => Stop::Fault(
            if span == Span::NOWHERE { whole } else { span },
            format!("this formula {what}"),
        ),
    }
}
