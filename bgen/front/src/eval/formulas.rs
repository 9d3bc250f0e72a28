//! The walk over a formula, and the predicates.

use super::value::Lazy;
use super::{Evaluator, MAX_DEPTH, Outcome, Stuck, UNDEFINED, Value};
use crate::Text;
use crate::interval::Interval;
use crate::syntax::Op;
use crate::typing::{Expr, ExprKind};

impl Evaluator<'_> {
    pub(super) fn evaluate(&mut self, formula: &Expr) -> Outcome<Value> {
        self.spend(1)?;
        if self.depth == MAX_DEPTH {
            return Err(Stuck::TooCostly);
        }
        self.depth += 1;
        let result = self.node(formula);
        self.depth -= 1;
        match result {
            Err(UNDEFINED) => Err(Stuck::Undefined(formula.span)),
            other => other,
        }
    }

    pub(super) fn test(&mut self, predicate: &Expr) -> Outcome<bool> {
        match self.evaluate(predicate)? {
            Value::Bool(truth) => Ok(truth),
            _ => Err(Stuck::Unknown),
        }
    }

    fn node(&mut self, formula: &Expr) -> Outcome<Value> {
        match &formula.kind {
            ExprKind::Name(symbol) => self.name(*symbol),
            ExprKind::Integer(value) => Ok(Value::Int(value.clone())),
            ExprKind::Before(_) | ExprKind::Real(_) => Err(Stuck::Unknown),
            ExprKind::String(text) => Ok(Value::String(text.clone())),
            ExprKind::Op(op, operands) => self.operator(*op, operands),
            ExprKind::Bind(binder, names, parts) => self.binder(*binder, names, parts),
            ExprKind::Field(record, label) => {
                self.evaluate(record)?.field(label).cloned().ok_or(Stuck::Unknown)
            }
            ExprKind::Record(fields) => Ok(Value::Record(self.fields(fields)?.into())),
            ExprKind::Struct(fields) => Ok(Value::lazy(Lazy::Struct(self.fields(fields)?))),
        }
    }

    fn fields(&mut self, fields: &[(Text, Expr)]) -> Outcome<Vec<(Text, Value)>> {
        fields.iter().map(|(label, part)| Ok((label.clone(), self.evaluate(part)?))).collect()
    }

    fn operator(&mut self, op: Op, operands: &[Expr]) -> Outcome<Value> {
        match (op, operands) {
            (Op::And, _) => self.connect(operands.iter().map(|part| (part, false)), false),
            (Op::Or, _) => self.connect(operands.iter().map(|part| (part, true)), true),
            (Op::Implies, [left, right]) => self.connect([(left, false), (right, true)], true),
            (Op::Conditional, [condition, yes, no]) => {
                let chosen = if self.test(condition)? { yes } else { no };
                self.evaluate(chosen)
            }
            (_, [left, right]) => {
                let values = [self.evaluate(left)?, self.evaluate(right)?];
                self.strict(op, &values)
            }
            _ => {
                let values = operands.iter().map(|operand| self.evaluate(operand));
                let values = values.collect::<Outcome<Vec<_>>>()?;
                self.strict(op, &values)
            }
        }
    }

    /// Gives `verdict` at the first part that has the truth value paired with it. A part that is
    /// unknown leaves the decision to the later ones.
    fn connect<'e>(
        &mut self,
        parts: impl IntoIterator<Item = (&'e Expr, bool)>,
        verdict: bool,
    ) -> Outcome<Value> {
        let mut result = Ok(Value::Bool(!verdict));
        for (part, decisive) in parts {
            match self.test(part) {
                Ok(truth) if truth == decisive => return Ok(Value::Bool(verdict)),
                Ok(_) => {}
                Err(Stuck::Unknown) => result = Err(Stuck::Unknown),
                Err(stuck) => return result.and(Err(stuck)),
            }
        }
        result
    }

    /// An operator that needs all of its operands.
    fn strict(&mut self, op: Op, values: &[Value]) -> Outcome<Value> {
        if let Some(truth) = self.predicate(op, values)? {
            return Ok(Value::Bool(truth));
        }
        if let Some(number) = self.arithmetic(op, values)? {
            return Ok(Value::Int(number));
        }
        match (op, values) {
            (Op::Apply, [function, argument]) => self.application(function, argument),
            (_, []) if !matches!(op, Op::SetOf | Op::SequenceOf) => self.constant(op),
            _ => self.set_operator(op, values),
        }
    }

    fn predicate(&mut self, op: Op, values: &[Value]) -> Outcome<Option<bool>> {
        Ok(Some(match (op, values) {
            (Op::Truth | Op::True, []) => true,
            (Op::Falsity | Op::False, []) => false,
            (Op::Bool, [Value::Bool(truth)]) => *truth,
            (Op::Not, [Value::Bool(truth)]) => !truth,
            (Op::Equal | Op::Equivalent, [left, right]) => self.equal(left, right)?,
            (Op::NotEqual, [left, right]) => !self.equal(left, right)?,
            (Op::Less, [Value::Int(left), Value::Int(right)]) => left < right,
            (Op::LessEqual, [Value::Int(left), Value::Int(right)]) => left <= right,
            (Op::Greater, [Value::Int(left), Value::Int(right)]) => left > right,
            (Op::GreaterEqual, [Value::Int(left), Value::Int(right)]) => left >= right,
            (Op::In, [member, set]) => self.has(set, member)?,
            (Op::NotIn, [member, set]) => !self.has(set, member)?,
            (Op::Subset, [left, right]) => self.subset(left, right)?,
            (Op::NotSubset, [left, right]) => !self.subset(left, right)?,
            (Op::StrictSubset | Op::NotStrictSubset, [left, right]) => {
                (self.subset(left, right)? && !self.subset(right, left)?)
                    == (op == Op::StrictSubset)
            }
            _ => return Ok(None),
        }))
    }

    pub(super) fn constant(&self, op: Op) -> Outcome<Value> {
        let Interval { low, high } = self.names.int();
        Ok(match op {
            Op::MaxInt => Value::int(high),
            Op::MinInt => Value::int(low),
            Op::BoolSet => Value::listed([Value::Bool(false), Value::Bool(true)]),
            Op::Int => Value::interval(Interval::new(low, high)),
            Op::Nat => Value::interval(Interval::new(0, high)),
            Op::Nat1 => Value::interval(Interval::new(1, high)),
            Op::Integer => Value::range(None, None),
            Op::Natural => Value::range(Some(0.into()), None),
            Op::Natural1 => Value::range(Some(1.into()), None),
            Op::StringSet | Op::Succ | Op::Pred => Value::deferred(op, []),
            _ => return Err(Stuck::Unknown),
        })
    }
}
