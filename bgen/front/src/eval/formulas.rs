//! The walk over a formula, and the predicates.

use super::value::Lazy;
use super::{Evaluator, MAX_DEPTH, Outcome, Stuck, UNDEFINED, Value};
use crate::Text;
use crate::interval::Interval;
use crate::syntax::{Binder, Op};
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
            Err(Stuck::Undefined(at)) if self.limit.is_some() && self.overflow == Some(at) => {
                let value = self.names.precomputed(formula).ok_or(Stuck::Undefined(at))?;
                if let Value::Int(number) = &value {
                    self.check_limit(number, formula.span)?;
                }
                Ok(value)
            }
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
            ExprKind::Before(symbol) => self.names.before(*symbol).ok_or(Stuck::Unknown),
            ExprKind::Integer(value) => Ok(Value::Int(value.clone())),
            ExprKind::Real(_) => Err(Stuck::Unknown),
            ExprKind::String(text) => Ok(Value::String(text.clone())),
            ExprKind::Op(op, operands) => self.operator(*op, operands, formula),
            ExprKind::Bind(binder, names, parts) => {
                let value = self.binder(*binder, names, parts)?;
                if let Value::Int(sum) = &value {
                    self.check_limit(sum, formula.span)?;
                }
                Ok(value)
            }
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

    fn operator(&mut self, op: Op, operands: &[Expr], formula: &Expr) -> Outcome<Value> {
        match (op, operands) {
            (Op::And, _) => self.connect(operands.iter().map(|part| (part, false)), false),
            (Op::Or, _) => self.connect(operands.iter().map(|part| (part, true)), true),
            (Op::Implies, [left, right]) => self.connect([(left, false), (right, true)], true),
            (Op::Conditional, [condition, yes, no]) => {
                let chosen = if self.test(condition)? { yes } else { no };
                self.evaluate(chosen)
            }
            // Code runs through such a lambda in a loop, with its own arithmetic.
            (Op::Ran, [Expr { kind: ExprKind::Bind(Binder::Lambda, names, parts), .. }]) => {
                let function = self.closure(names, parts, self.limit)?;
                self.strict(op, &[function], formula)
            }
            (_, [left, right]) => {
                let values = [self.evaluate(left)?, self.evaluate(right)?];
                self.strict(op, &values, formula)
            }
            _ => {
                let values = operands.iter().map(|operand| self.evaluate(operand));
                let values = values.collect::<Outcome<Vec<_>>>()?;
                self.strict(op, &values, formula)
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
    fn strict(&mut self, op: Op, values: &[Value], formula: &Expr) -> Outcome<Value> {
        if let Some(truth) = self.predicate(op, values)? {
            return Ok(Value::Bool(truth));
        }
        if let Some(number) = self.arithmetic(op, values, formula.span)? {
            return Ok(Value::Int(number));
        }
        if let (Op::Apply, [function, argument]) = (op, values) {
            let result = self.application(function, argument)?;
            if let (Value::Lazy(_), Value::Int(number)) = (function, &result) {
                self.check_limit(number, formula.span)?;
            }
            return Ok(result);
        }
        let result = match values {
            [] if !matches!(op, Op::SetOf | Op::SequenceOf) => self.constant(op)?,
            _ => self.set_operator(op, values)?,
        };
        if let (Op::Card, Value::Int(count)) = (op, &result) {
            self.check_limit(count, formula.span)?;
        }
        Ok(result)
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
