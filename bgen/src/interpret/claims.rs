//! What the model claims and code does not rely on: invariants, and the annotations of loops.

use std::collections::{HashMap, HashSet};

use bgen_compile::b0::{InstanceId, Operation, Program};
use bgen_front::arena::Arena;
use bgen_front::diagnostic::Span;
use bgen_front::eval::{Evaluator, Names, Stuck, Value};
use bgen_front::interval::Interval;
use bgen_front::syntax::Op;
use bgen_front::typing::{BaseSet, Expr, ExprKind, SetId, Symbol, SymbolId, SymbolKind};
use num_bigint::BigInt;
use num_traits::Signed;

use super::store::{Earlier, Store, program_names};

/// The steps that claims may take at first, and at most in a row.
const CREDIT: u64 = 1_000_000;
/// The steps that each call adds, and each pass through a loop. A claim can cost far more than the
/// code that it describes, so costly ones are evaluated now and then.
const PER_CALL: u64 = 5_000;
const PER_PASS: u64 = 100;

/// A claim of the model that does not hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Warning {
    pub span: Span,
    pub message: &'static str,
}

pub struct Claims<'p> {
    invariants: Vec<Invariant<'p>>,
    /// Abstract variables that a gluing equality determines.
    derived: HashMap<SymbolId, &'p Expr>,
    /// The variables whose `$0` the loops of each operation mention, by the operation's place.
    remembered: HashMap<(InstanceId, Span), Vec<SymbolId>>,
    credit: u64,
}

struct Invariant<'p> {
    conjunct: &'p Expr,
    /// The stored variables that it depends on.
    reads: HashSet<SymbolId>,
}

impl<'p> Claims<'p> {
    pub fn new(program: &'p Program) -> Self {
        let conjuncts = || program.instances.values().flat_map(|instance| &instance.invariant);
        let mut reads: HashMap<SymbolId, HashSet<SymbolId>> = HashMap::new();
        let mut derived = HashMap::new();
        let is_abstract = |name: &SymbolId| {
            program.symbols[*name].kind == SymbolKind::Variable
                && !program.shapes.contains_key(name)
        };
        let mut equalities: Vec<_> = conjuncts().flat_map(sides).collect();
        equalities.retain(|(name, _)| is_abstract(name));
        while let Some(at) = equalities.iter().position(|(_, term)| {
            !term.mentions(&|name| is_abstract(name) && !derived.contains_key(name))
        }) {
            let (name, term) = equalities[at];
            reads.insert(name, depends_on(term, &reads));
            derived.insert(name, term);
            equalities.retain(|(other, _)| *other != name);
        }
        let invariant = |conjunct| Invariant { conjunct, reads: depends_on(conjunct, &reads) };
        let invariants = conjuncts().map(invariant).collect();
        Self { invariants, derived, remembered: HashMap::new(), credit: CREDIT }
    }

    /// What `x$0` means in an operation that starts now.
    pub fn earlier(&mut self, operation: &Operation, store: &Store<'_>) -> Earlier {
        let names =
            self.remembered.entry((operation.instance, operation.span)).or_insert_with(|| {
                let (mut formulas, mut names) = (Vec::new(), Vec::new());
                operation
                    .body
                    .iter()
                    .for_each(|it| it.walk(&mut |part| formulas.extend(part.parts().0)));
                for formula in formulas {
                    formula.walk(&mut |part| {
                        if let ExprKind::Before(name) = part.kind {
                            names.push(name);
                        }
                    });
                }
                names
            });
        names.iter().filter_map(|name| Some((*name, store.get(*name)?.clone()))).collect()
    }

    /// Evaluates all the conjuncts, or those that the last call may have changed.
    pub fn check_invariants(&mut self, store: &Store<'_>, all: bool, warnings: &mut Vec<Warning>) {
        self.earn(PER_CALL);
        let view = View { store, derived: Some(&self.derived), earlier: None };
        for Invariant { conjunct, reads } in &self.invariants {
            if all || store.written().any(|(symbol, _)| reads.contains(symbol)) {
                let message = match evaluate(&mut self.credit, &view, conjunct) {
                    Ok(Value::Bool(false)) => "this invariant is false",
                    Err(Stuck::Undefined(_)) => "this invariant is undefined",
                    _ => continue,
                };
                warnings.push(Warning { span: conjunct.span, message });
            }
        }
    }

    /// At the test of a loop. `last` holds the variant from the test before, and gets this one's.
    pub fn check_loop(
        &mut self,
        store: &Store<'_>,
        earlier: &Earlier,
        (invariant, variant): (&[&Expr], Option<&Expr>),
        last: &mut Option<BigInt>,
        warnings: &mut Vec<Warning>,
    ) {
        self.earn(PER_PASS);
        let view = View { store, derived: None, earlier: Some(earlier) };
        let mut warn = |formula: &Expr, message| {
            let warning = Warning { span: formula.span, message };
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        };
        if let Some(variant) = variant {
            let previous = last.take();
            if let Ok(Value::Int(value)) = evaluate(&mut self.credit, &view, variant) {
                if value.is_negative() {
                    warn(variant, "this variant is negative");
                } else if previous.is_some_and(|previous| value >= previous) {
                    warn(variant, "this variant does not decrease");
                }
                *last = Some(value);
            }
        }
        for conjunct in invariant {
            match evaluate(&mut self.credit, &view, conjunct) {
                Ok(Value::Bool(false)) => warn(conjunct, "this loop invariant is false"),
                Err(Stuck::Undefined(_)) => warn(conjunct, "this loop invariant is undefined"),
                _ => {}
            }
        }
    }

    fn earn(&mut self, steps: u64) {
        self.credit = CREDIT.min(self.credit + steps);
    }
}

/// No claim gets more than a quarter of the credit, so that a costly one leaves some for the rest.
fn evaluate(credit: &mut u64, view: &View<'_, '_>, formula: &Expr) -> Result<Value, Stuck> {
    let mut evaluator = Evaluator::new(view, *credit / 4);
    let result = evaluator.value(formula);
    *credit -= evaluator.spent();
    result
}

/// `x` and `E`, for `x = E` and for `E = x`.
fn sides(conjunct: &Expr) -> Vec<(SymbolId, &Expr)> {
    let Some((Op::Equal, [left, right])) = conjunct.as_op() else { return Vec::new() };
    let both = [(left, right), (right, left)].into_iter();
    both.filter_map(|(name, term)| Some((*name.as_name()?, term))).collect()
}

fn depends_on(formula: &Expr, derived: &HashMap<SymbolId, HashSet<SymbolId>>) -> HashSet<SymbolId> {
    let mut names = HashSet::new();
    formula.walk(&mut |part| match part.as_name().map(|name| (name, derived.get(name))) {
        Some((_, Some(behind))) => names.extend(behind),
        Some((name, None)) => names.extend([name]),
        None => {}
    });
    names
}

/// The state as claims see it. A reading of a basic machine's variable is no part of it, since
/// nothing ties it to that machine's specification.
struct View<'v, 'p> {
    store: &'v Store<'p>,
    derived: Option<&'v HashMap<SymbolId, &'v Expr>>,
    earlier: Option<&'v Earlier>,
}

impl Names for View<'_, '_> {
    program_names!(self => self.store.context.program);

    fn value(&self, symbol: SymbolId) -> Option<Value> {
        self.store.get(symbol).filter(|_| self.store.is_translated(symbol)).cloned()
    }

    fn definition(&self, symbol: SymbolId) -> Option<&Expr> {
        let derived = self.derived.and_then(|derived| derived.get(&symbol));
        derived.copied().or_else(|| self.store.definition(symbol))
    }

    fn before(&self, symbol: SymbolId) -> Option<Value> {
        self.earlier?.get(&symbol).cloned()
    }
}
