//! Scalar expressions and conditions.

use bgen_compile::ir::{self, Arith, Compare, ConstantId, ExprKind, Quantified, Type};
use bgen_front::interval::Interval;

use super::Coder;
use super::number::{Number, Value};
use super::place::Place;
use crate::card::applet::layout;
use crate::card::java::{Block, Expr, Lifetime, Primitive, Stmt};

const MOST_TEMPORARIES: usize = 12;
const GREATEST_HEIGHT: usize = 24;

impl Coder<'_> {
    pub(super) fn number(&mut self, expr: &ir::Expr) -> Number {
        self.scalar(expr).number()
    }

    pub(super) fn truth(&mut self, expr: &ir::Expr) -> Expr {
        self.scalar(expr).truth()
    }

    /// A long or deep expression is put into temporaries on the way, and frees those that it took
    /// before: a method has 255 locals, and an operand stack as deep.
    pub(super) fn scalar(&mut self, expr: &ir::Expr) -> Value {
        let before = self.in_use;
        let value = self.evaluate(expr);
        let taken = self.in_use.shorts + self.in_use.booleans - before.shorts - before.booleans;
        if taken <= MOST_TEMPORARIES && value.height() <= GREATEST_HEIGHT {
            return value;
        }
        let during = std::mem::replace(&mut self.in_use, before);
        let result = self.scalar_temporary(&expr.ty);
        let after = self.in_use;
        self.in_use.shorts = after.shorts.max(during.shorts);
        self.store(&result, value);
        self.in_use = after;
        self.load(&result, &expr.ty)
    }

    fn evaluate(&mut self, expr: &ir::Expr) -> Value {
        let range = layout::range(self.program, &expr.ty);
        let number = match &expr.kind {
            ExprKind::Int(value) => Number::literal(*value),
            ExprKind::Element(position) => self.element(&expr.ty, (*position).into()),
            ExprKind::Constant(id) => return self.constant(*id),
            ExprKind::Arith { op, left, right, overflow } => {
                let (left, right) = (self.number(left), self.number(right));
                match overflow {
                    Some(bounds) => self.checked(*op, left, right, **bounds),
                    None => self.exact(*op, left, right, range),
                }
            }
            ExprKind::Checked(value, bounds) => {
                let value = self.number(value);
                self.bounded(value, **bounds)
            }
            ExprKind::NonZero(value, site) => {
                let value = self.number(value);
                let value = self.pin_number(value);
                let is_zero = self.compare(Compare::Equal, value.clone(), Number::literal(0));
                self.fail_if(is_zero, *site);
                value
            }
            ExprKind::Ordinal(value) | ExprKind::FromOrdinal(value) => self.number(value),
            _ => return self.other_scalar(expr),
        };
        let value = Value::Number(number.narrowed(range));
        if expr.ty == Type::Bool { Value::Truth(value.truth()) } else { value }
    }

    fn other_scalar(&mut self, expr: &ir::Expr) -> Value {
        Value::Truth(match &expr.kind {
            ExprKind::Bool(value) => Expr::Boolean(*value),
            ExprKind::Not(operand) => self.truth(operand).negated(),
            ExprKind::And(operands) => self.junction(true, operands),
            ExprKind::Or(operands) => self.junction(false, operands),
            ExprKind::Compare(relation, left, right) => self.comparison(*relation, left, right),
            ExprKind::Within(value, range) => {
                let value = self.number(value);
                self.within(value, *range)
            }
            ExprKind::Quantified(quantified) => self.quantified(quantified),
            ExprKind::Conditional(parts) => return self.conditional(parts, &expr.ty),
            ExprKind::Apply(function, arguments) => {
                let result = self.scalar_temporary(&expr.ty);
                self.apply(*function, arguments, result.clone());
                return self.load(&result, &expr.ty);
            }
            ExprKind::Block(block, value) => {
                // Kept, since the statements of a later operand may assign the same locals.
                self.block(block);
                let (result, value) = (self.scalar_temporary(&expr.ty), self.scalar(value));
                self.store(&result, value);
                return self.load(&result, &expr.ty);
            }
            _ => {
                let place = self.place(expr);
                return self.load(&place, &expr.ty);
            }
        })
    }

    /// An integer, or the element of `ty` at that position.
    pub(super) fn element(&mut self, ty: &Type, position: i128) -> Number {
        let Type::Enum(set) = ty else { return Number::literal(position) };
        let set = &self.program.enums[*set];
        self.named(&format!("{} {}", set.name, set.elements[position as usize]), position)
    }

    fn constant(&mut self, id: ConstantId) -> Value {
        let constant = &self.program.constants[id];
        match constant.value.kind {
            ExprKind::Int(value) => Value::Number(self.named(&constant.name, value)),
            _ => self.scalar(&constant.value),
        }
    }

    fn named(&mut self, name: &str, value: i128) -> Number {
        let range = Interval::point(value);
        Number::from_words(range, |position| {
            let name = match (layout::words(range), position) {
                (1, _) => name.to_owned(),
                (2, 0) => format!("{name} low"),
                (2, _) => format!("{name} high"),
                _ => format!("{name} word{position}"),
            };
            self.pool.constant(&name, (value >> (16 * position)) as i16)
        })
    }

    fn comparison(&mut self, relation: Compare, left: &ir::Expr, right: &ir::Expr) -> Expr {
        let are_equal = if left.ty.is_aggregate() {
            self.same_bytes(left, right)
        } else if left.ty == Type::Bool {
            match (self.truth(left), self.truth(right)) {
                (Expr::Boolean(true), other) | (other, Expr::Boolean(true)) => other,
                (Expr::Boolean(false), other) | (other, Expr::Boolean(false)) => other.negated(),
                (left, right) => left.equals(right),
            }
        } else {
            let (left, right) = (self.number(left), self.number(right));
            return self.compare(relation, left, right);
        };
        if relation == Compare::Equal { are_equal } else { are_equal.negated() }
    }

    /// An operand that needs statements starts a new step, which runs only while the outcome is
    /// open. The steps follow one another, so that a long chain does not nest.
    fn junction(&mut self, all: bool, operands: &[ir::Expr]) -> Expr {
        let outcome = self.temporary(Primitive::Boolean);
        let (start, mut after_first_step) = (self.in_use, self.in_use);
        let mut steps: Vec<(Block, Vec<Expr>)> = Vec::new();
        for operand in operands {
            self.in_use = start;
            let (statements, truth) = self.aside(|coder| coder.truth(operand));
            if steps.is_empty() {
                after_first_step = self.in_use;
            }
            match steps.last_mut() {
                Some((_, truths)) if statements.is_empty() => truths.push(truth),
                _ => steps.push((statements, vec![truth])),
            }
        }
        self.in_use = after_first_step;
        let mut steps = steps.into_iter().peekable();
        let (statements, truths) = steps.next().unwrap_or_default();
        self.out.extend(statements);
        if steps.peek().is_none() {
            return Expr::junction(all, truths);
        }
        self.emit(Stmt::Assign(outcome.clone(), Expr::junction(all, truths)));
        let is_open = if all { outcome.clone() } else { outcome.clone().negated() };
        for (mut statements, truths) in steps {
            statements.push(Stmt::Assign(outcome.clone(), Expr::junction(all, truths)));
            self.emit(Stmt::when(is_open.clone(), statements));
        }
        self.in_use = start;
        outcome
    }

    fn conditional(&mut self, [condition, yes, no]: &[ir::Expr; 3], ty: &Type) -> Value {
        let condition = self.truth(condition);
        let range = layout::range(self.program, ty);
        let (yes_statements, yes) = self.aside(|coder| coder.scalar(yes));
        let (no_statements, no) = self.aside(|coder| coder.scalar(no));
        if yes_statements.is_empty() && no_statements.is_empty() && layout::words(range) == 1 {
            return match ty {
                Type::Bool => Value::Truth(condition.choose(yes.truth(), no.truth())),
                _ => {
                    let word = condition.choose(yes.number().word(0), no.number().word(0));
                    Value::Number(Number::from_words(range, |_| word.clone()))
                }
            };
        }
        let result = self.scalar_temporary(ty);
        self.store(&result, Value::Number(Number::literal(0)));
        let [yes, no] = [(yes_statements, yes), (no_statements, no)].map(|(statements, value)| {
            self.nested(|coder| {
                coder.out = statements;
                coder.store(&result, value);
            })
        });
        self.emit(Stmt::If(vec![(condition, yes)], no));
        self.load(&result, ty)
    }

    fn quantified(&mut self, quantified: &Quantified) -> Expr {
        let outcome = self.keep(Primitive::Boolean, Expr::Boolean(quantified.all));
        let is_open = if quantified.all { outcome.clone() } else { outcome.clone().negated() };
        self.for_each(quantified, is_open, |coder| {
            let holds = coder.truth(&quantified.body);
            let holds = coder.unkept(holds);
            coder.emit(Stmt::Assign(outcome.clone(), holds));
        });
        outcome
    }

    /// Runs `step` for each value of a quantifier's variable, while `goes_on` holds.
    pub(super) fn for_each(
        &mut self,
        quantified: &Quantified,
        goes_on: Expr,
        step: impl FnOnce(&mut Self),
    ) {
        let (low, high) = (self.number(&quantified.low), self.number(&quantified.high));
        let high = self.pin_number(high);
        // The counter goes one past the last value.
        let range = low.range.hull(Interval::point(high.range.high.saturating_add(1)));
        let (name, ty) = (&self.program.variables[quantified.variable].name, Type::int(range));
        let place = self.scalar_local(name, &ty, Some(Lifetime::Block));
        self.places.insert(quantified.variable, place.clone());
        let Place::Variables(_, words, _) = &place else { return };
        let counter = Number::from_words(range, |position| words[position].clone());
        let is_inside = self.compare(Compare::LessEqual, counter.clone(), high);
        let (condition, mut body) = (Expr::junction(true, [goes_on, is_inside]), self.nested(step));
        if counter.len() > 1 {
            self.store(&place, Value::Number(low));
            body.extend(self.nested(|coder| {
                let next = coder.exact(Arith::Add, counter, Number::literal(1), range);
                coder.store(&place, Value::Number(next));
            }));
            return self.repeat_while(Vec::new(), condition, body);
        }
        let name = counter.word(0).to_string();
        self.scope.release(&name);
        if condition != Expr::Boolean(false) {
            self.emit(Stmt::For(name, low.word(0), condition, body));
        }
    }
}
