//! The exact value of typed formulas, over unbounded integers and all of set theory.
//!
//! The B0 check folds constants with it; the interpreter has its own evaluator. Sets stay lazy until
//! their members are asked for, so that membership and application work on infinite ones. Each
//! call of a public method has the whole budget of steps, which bounds both time and memory.

mod binders;
mod formulas;
mod members;
mod numbers;
mod relations;
mod sequences;
mod sets;
mod value;

pub use value::Value;

use foldhash::HashMap;

use crate::arena::Arena;
use crate::diagnostic::Span;
use crate::interval::Interval;
use crate::typing::{BaseSet, BaseSetKind, Expr, SetId, Symbol, SymbolId, SymbolKind};

/// Why a formula has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stuck {
    /// It is ill-defined at this place.
    Undefined(Span),
    /// It depends on something that has no value, or cannot be decided.
    Unknown,
    /// It is over the budget.
    TooCostly,
}

type Outcome<T> = Result<T, Stuck>;

/// The innermost formula that meets this puts its own span in.
const UNDEFINED: Stuck = Stuck::Undefined(Span::NOWHERE);

/// Keeps a long chain of definitions from exhausting the stack.
const MAX_DEPTH: u32 = 25_000;

/// Steps that are paid at once stand for memory, which a generous budget must not exhaust.
const MAX_AT_ONCE: usize = 1 << 23;

/// What the free names of a formula mean. Enumerated sets and their elements need no entry.
pub trait Names {
    fn symbols(&self) -> &Arena<SymbolId, Symbol>;
    fn sets(&self) -> &Arena<SetId, BaseSet>;
    /// `MININT..MAXINT`.
    fn int(&self) -> Interval;
    fn value(&self, symbol: SymbolId) -> Option<Value>;
    /// For a name without a `value`. It is evaluated at most once, among the global names alone.
    fn definition(&self, symbol: SymbolId) -> Option<&Expr>;
}

pub struct Evaluator<'a> {
    names: &'a dyn Names,
    budget: u64,
    /// What is left of the budget.
    steps: u64,
    depth: u32,
    /// The bound variables, innermost last.
    scope: Vec<(SymbolId, Value)>,
    defined: HashMap<SymbolId, Outcome<Value>>,
}

impl<'a> Evaluator<'a> {
    pub fn new(names: &'a dyn Names, steps: u64) -> Self {
        let (scope, defined) = (Vec::new(), HashMap::default());
        Self { names, budget: steps, steps, depth: 0, scope, defined }
    }

    pub fn value(&mut self, formula: &Expr) -> Result<Value, Stuck> {
        self.afresh().evaluate(formula)
    }

    pub fn holds(&mut self, predicate: &Expr) -> Result<bool, Stuck> {
        self.afresh().test(predicate)
    }

    /// In ascending order. Sets among them are listed, so `==` compares them.
    pub fn members(&mut self, set: &Value) -> Result<Vec<Value>, Stuck> {
        let members = self.afresh().list(set)?;
        Ok(members.to_vec())
    }

    fn afresh(&mut self) -> &mut Self {
        self.steps = self.budget;
        self
    }

    /// Pays in advance. What is too dear costs nothing, so that another way may still be tried.
    fn spend(&mut self, steps: usize) -> Outcome<()> {
        let left = self.steps.checked_sub(steps as u64).filter(|_| steps <= MAX_AT_ONCE);
        self.steps = left.ok_or(Stuck::TooCostly)?;
        Ok(())
    }

    /// Runs `work` with `scope` as the only bound variables.
    fn within<T>(&mut self, scope: Vec<(SymbolId, Value)>, work: impl FnOnce(&mut Self) -> T) -> T {
        let scope = std::mem::replace(&mut self.scope, scope);
        let result = work(self);
        self.scope = scope;
        result
    }

    fn name(&mut self, symbol: SymbolId) -> Outcome<Value> {
        if let Some((_, value)) = self.scope.iter().rfind(|(bound, _)| *bound == symbol) {
            return Ok(value.clone());
        }
        let names = self.names;
        match names.symbols()[symbol].kind {
            SymbolKind::Element(set, position) => return Ok(Value::Element(set, position)),
            SymbolKind::Set(set)
                if matches!(names.sets()[set].kind, BaseSetKind::Enumerated(_)) =>
            {
                return self.enumeration(set);
            }
            _ => {}
        }
        if let Some(value) = names.value(symbol) {
            return Ok(value);
        }
        if let Some(known) = self.defined.get(&symbol) {
            return known.clone();
        }
        let definition = names.definition(symbol).ok_or(Stuck::Unknown)?;
        let had_a_fair_chance = self.steps >= self.budget / 2 && self.depth < MAX_DEPTH / 2;
        let result = self.within(Vec::new(), |this| this.evaluate(definition));
        if had_a_fair_chance || !matches!(result, Err(Stuck::TooCostly)) {
            self.defined.insert(symbol, result.clone());
        }
        result
    }

    fn enumeration(&mut self, set: SetId) -> Outcome<Value> {
        let BaseSetKind::Enumerated(elements) = &self.names.sets()[set].kind else {
            return Err(Stuck::Unknown);
        };
        self.spend(elements.len())?;
        Ok(Value::listed((0..elements.len() as u32).map(|at| Value::Element(set, at))))
    }
}
