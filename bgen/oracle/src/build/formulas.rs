//! From a typed formula to a term.

use std::rc::Rc;

use bgen_front::syntax::{Binder, Op};
use bgen_front::typing::{BaseSetKind, Expr, ExprKind, SetId, SymbolId, SymbolKind, Type};
use foldhash::HashMap;

use super::names::Names;
use crate::model::Model;
use crate::term::{Binding, Formula, Kind, Slot, Term};
use crate::value::Value;

/// What the names of a piece of text mean.
#[derive(Clone, Default)]
pub struct Scope {
    pub instance: usize,
    /// An operation's inputs and outputs, and the new values in `:( )`.
    pub renamed: HashMap<SymbolId, Slot>,
    /// What `x$0` reads.
    pub before: HashMap<SymbolId, Slot>,
    /// Whether the text gives the constants their values, and so is read before they are fixed.
    pub is_static: bool,
}

impl Scope {
    pub fn of(instance: usize) -> Self {
        Self { instance, ..Self::default() }
    }

    pub fn of_constants(instance: usize) -> Self {
        Self { is_static: true, ..Self::of(instance) }
    }
}

pub struct Formulas<'d> {
    pub model: Model,
    pub names: Names<'d>,
    /// What the terms in hand read that may change.
    reads: Vec<Slot>,
    enumerations: HashMap<SetId, Value>,
    /// The nodes that have been made.
    pub size: usize,
}

impl<'d> Formulas<'d> {
    pub fn new(model: Model, names: Names<'d>) -> Self {
        Self { model, names, reads: Vec::new(), enumerations: HashMap::default(), size: 0 }
    }

    pub fn slot(&mut self, scope: &Scope, symbol: SymbolId) -> Slot {
        let renamed = scope.renamed.get(&symbol).copied();
        renamed.unwrap_or_else(|| self.names.slot(&mut self.model, scope.instance, symbol))
    }

    pub fn fresh(&mut self, scope: &Scope, like: SymbolId) -> Slot {
        self.names.fresh(&mut self.model, scope.instance, like)
    }

    pub fn formula(&mut self, scope: &Scope, written: &Expr) -> Formula {
        Formula { term: self.term(scope, written), written: written.clone() }
    }

    pub fn term(&mut self, scope: &Scope, expr: &Expr) -> Term {
        let term = self.part(scope, expr);
        self.reads.clear();
        term
    }

    fn part(&mut self, scope: &Scope, expr: &Expr) -> Term {
        let (known, span) = (self.reads.len(), expr.span);
        self.size += 1;
        let kind = self.kind(scope, expr);
        let is_closed = self.reads.len() == known && !scope.is_static;
        // Code computes a lambda where it is used, and with the arithmetic of that place.
        let is_computed =
            self.model.storage.is_some() && matches!(expr.kind, ExprKind::Bind(Binder::Lambda, ..));
        let (is_exact, place) = (is_worked_out_beforehand(expr), self.model.fixed_terms);
        let is_worth_keeping = is_exact || (expr.ty.element().is_some() && !is_computed);
        if !is_closed || matches!(kind, Kind::Value(_) | Kind::Slot(_)) || !is_worth_keeping {
            return Term { kind, span };
        }
        self.model.fixed_terms += 1;
        Term { kind: Kind::Fixed { place, is_exact, term: Box::new(Term { kind, span }) }, span }
    }

    fn kind(&mut self, scope: &Scope, expr: &Expr) -> Kind {
        let labelled = |this: &mut Self, fields: &[(bgen_front::Text, Expr)]| {
            fields.iter().map(|(label, part)| (label.clone(), this.part(scope, part))).collect()
        };
        match &expr.kind {
            _ if matches!(expr.ty, Type::Real | Type::Float) => Kind::Undecided,
            ExprKind::Name(symbol) => self.name(scope, *symbol),
            ExprKind::Before(symbol) => {
                scope.before.get(symbol).map_or(Kind::Undecided, |slot| self.reading(*slot))
            }
            ExprKind::Integer(number) => Kind::Value(Value::big(number.clone())),
            ExprKind::Real(_) => Kind::Undecided,
            ExprKind::String(text) => Kind::Value(Value::String(text.clone())),
            ExprKind::Field(record, label) => {
                Kind::Field(Box::new(self.part(scope, record)), label.clone())
            }
            ExprKind::Record(fields) => Kind::Record(labelled(self, fields)),
            ExprKind::Struct(fields) => Kind::Struct(labelled(self, fields)),
            ExprKind::Op(op, operands) => {
                if let Some(value) = self.constant(*op).filter(|_| operands.is_empty()) {
                    return Kind::Value(value);
                }
                let mut operands: Vec<_> = operands.iter().map(|it| self.part(scope, it)).collect();
                // No step at all relates each value of the type to itself.
                if let (Op::Closure | Op::Iterate, Some(Type::Pair(items))) =
                    (op, expr.ty.element())
                {
                    operands.push(Term {
                        kind: Kind::Universe(items.0.clone(), scope.instance),
                        span: expr.span,
                    });
                }
                Kind::Op(*op, operands.into())
            }
            ExprKind::Bind(binder, names, parts) => {
                let known = self.reads.len();
                let names: Box<[Slot]> = names.iter().map(|name| self.slot(scope, *name)).collect();
                let parts = parts.iter().map(|part| self.part(scope, part)).collect();
                let mut free = self.reads.split_off(known);
                free.sort_unstable();
                free.dedup();
                free.retain(|slot| !names.contains(slot));
                self.reads.extend(&free);
                Kind::Bind(Rc::new(Binding { binder: *binder, names, parts, free: free.into() }))
            }
        }
    }

    fn name(&mut self, scope: &Scope, symbol: SymbolId) -> Kind {
        let kind = self.model.symbols[symbol].kind;
        match kind {
            SymbolKind::Element(set, position) => {
                return Kind::Value(Value::Element(set, position));
            }
            SymbolKind::Set(set) => {
                if let BaseSetKind::Enumerated(names) = &self.model.sets[set].kind {
                    let elements = || {
                        Value::Set(
                            (0..names.len() as u32).map(|at| Value::Element(set, at)).collect(),
                        )
                    };
                    return Kind::Value(
                        self.enumerations.entry(set).or_insert_with(elements).clone(),
                    );
                }
            }
            _ => {}
        }
        let slot = self.slot(scope, symbol);
        let datum = &self.model.data[slot];
        // Code computes with a scalar parameter at run time.
        let is_computed = kind == SymbolKind::Parameter
            && self.model.storage.is_some()
            && datum.ty.element().is_none();
        if datum.is_constant && !datum.is_reading && !is_computed {
            Kind::Slot(slot)
        } else {
            self.reading(slot)
        }
    }

    fn reading(&mut self, slot: Slot) -> Kind {
        self.reads.push(slot);
        Kind::Slot(slot)
    }

    fn constant(&self, op: Op) -> Option<Value> {
        let (low, high) = (self.model.int.low, self.model.int.high);
        Some(match op {
            Op::Truth | Op::True => Value::Bool(true),
            Op::Falsity | Op::False => Value::Bool(false),
            Op::MaxInt => Value::int(high),
            Op::MinInt => Value::int(low),
            Op::BoolSet => Value::set(vec![Value::Bool(false), Value::Bool(true)]),
            Op::Int => Value::range(low, high),
            Op::Nat => Value::range(0, high),
            Op::Nat1 => Value::range(1, high),
            Op::Integer => Value::range(i128::MIN, i128::MAX),
            Op::Natural => Value::range(0, i128::MAX),
            Op::Natural1 => Value::range(1, i128::MAX),
            Op::SetOf | Op::SequenceOf => Value::empty(),
            _ => return None,
        })
    }
}

/// Whether the translation works such a formula over constants out, so that code does no arithmetic.
fn is_worked_out_beforehand(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Op(Op::And | Op::Or | Op::Not | Op::Implies | Op::Equivalent, _) => false,
        ExprKind::Op(Op::Card | Op::Interval, _)
        | ExprKind::Bind(Binder::Sigma | Binder::Pi, ..) => true,
        _ => expr.ty == Type::Predicate && expr.children().any(|child| child.ty != Type::Integer),
    }
}
