//! The reference interpreter: runs a checked program as it is written, over unbounded integers.
//!
//! It uses nothing of the IR or the back ends, so that it can judge them.

mod claims;
mod coverage;
mod execute;
mod flat;
mod layout;
mod show;
mod store;

use std::rc::Rc;
use std::time::Instant;

use claims::Claims;
pub use claims::Warning;
pub use coverage::Coverage;
pub use layout::{Domain, Layout, ordinal};
pub use show::show;
pub use store::Context;
use store::Store;

use bgen_compile::b0::{InstanceId, Operation, Program};
use bgen_front::Text;
use bgen_front::diagnostic::Span;
use bgen_front::eval::Value;
use bgen_front::typing::SymbolId;

/// Why a call did not succeed.
#[derive(Clone, Debug)]
pub enum Stop {
    Refused(Span, String),
    Fault(Span, String),
    /// This operation of a basic machine got no answer.
    Unanswered(InstanceId, Text),
    /// It ran past its [`Allowance`], or met a formula that is too costly.
    Endless,
    /// The interpreter cannot evaluate this formula.
    Undecided(Span),
}

/// Stands in for the basic machines.
pub trait Surroundings {
    fn answer(&mut self, operation: &Operation, inputs: &[Value]) -> Option<Vec<Value>>;
}

/// How long one call may run.
#[derive(Clone, Copy, Debug)]
pub enum Allowance {
    Until(Instant),
    /// Passes through loops and calls, which is the same on every computer.
    Passes(u64),
}

/// A running development.
pub struct Machine<'p> {
    program: &'p Program,
    store: Store<'p>,
    claims: Claims<'p>,
    /// Of the last call.
    pub passes: u64,
    pub warnings: Vec<Warning>,
    /// Of all calls.
    pub coverage: Coverage,
}

impl<'p> Machine<'p> {
    /// A machine that is still to be [started](Self::start).
    pub fn new(context: Rc<Context<'p>>) -> Self {
        let program = context.program;
        Self {
            program,
            claims: Claims::new(program),
            store: Store::new(context),
            passes: 0,
            warnings: Vec::new(),
            coverage: Coverage::default(),
        }
    }

    /// Checks the parameters and runs each initialisation.
    pub fn start(&mut self, outside: &mut dyn Surroundings, time: Allowance) -> Result<(), Stop> {
        self.transaction(outside, time, |run| run.start())?;
        self.claims.check_invariants(&self.store, true, &mut self.warnings);
        Ok(())
    }

    /// Calls an operation of the root with its inputs, then its carried outputs. Unless it
    /// succeeds, nothing has changed.
    pub fn call(
        &mut self,
        operation: &'p Operation,
        inputs: Vec<Value>,
        outside: &mut dyn Surroundings,
        time: Allowance,
    ) -> Result<Vec<Value>, Stop> {
        let outputs = self.transaction(outside, time, |run| run.enter(operation, inputs))?;
        self.claims.check_invariants(&self.store, false, &mut self.warnings);
        Ok(outputs)
    }

    /// Whether a call would get past its precondition.
    pub fn accepts(&mut self, operation: &'p Operation, inputs: Vec<Value>) -> bool {
        let admit = |run: &mut execute::Run<'_, 'p>| run.admit(operation, inputs, None);
        let accepted = self.transaction(&mut Nothing, Allowance::Passes(0), admit).is_ok();
        self.undo();
        accepted
    }

    pub fn accepts_parameters(&mut self) -> bool {
        self.transaction(&mut Nothing, Allowance::Passes(0), |run| run.admit_parameters()).is_ok()
    }

    /// Takes the last call back.
    pub fn undo(&mut self) {
        self.store.roll_back();
    }

    /// The variables to which the last call gave another value, each with its old one.
    pub fn changes(&self) -> Vec<(SymbolId, Value)> {
        let is_variable = |symbol| self.program.owners.contains_key(symbol);
        let written = self.store.written().filter(|(symbol, _)| is_variable(symbol));
        let mut changes: Vec<_> =
            written.filter_map(|(at, old)| Some((*at, old.clone()?))).collect();
        changes.retain(|(symbol, old)| {
            let same = |new| self.store.exact().equals(old, new) == Ok(true);
            !self.value(*symbol).is_some_and(same)
        });
        changes.sort_by_key(|(symbol, _)| *symbol);
        changes
    }

    pub fn value(&self, symbol: SymbolId) -> Option<&Value> {
        self.store.get(symbol)
    }

    /// Sets what a basic machine's variable reads as.
    pub fn set_reading(&mut self, variable: SymbolId, value: Value) {
        self.store.set_reading(variable, value);
    }

    /// Has `observer` told of each value that code reads.
    pub fn observe(&mut self, observer: store::Observer<'p>) {
        self.store.observer = Some(observer);
    }

    fn transaction<T>(
        &mut self,
        outside: &mut dyn Surroundings,
        time: Allowance,
        work: impl FnOnce(&mut execute::Run<'_, 'p>) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        self.store.begin();
        self.warnings.clear();
        self.passes = 0;
        let result = work(&mut execute::Run::new(self, outside, time));
        if result.is_err() {
            self.store.roll_back();
        }
        result
    }
}

pub struct Nothing;

impl Surroundings for Nothing {
    fn answer(&mut self, _: &Operation, _: &[Value]) -> Option<Vec<Value>> {
        None
    }
}
