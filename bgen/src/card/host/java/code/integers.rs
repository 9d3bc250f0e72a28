//! Exact arithmetic: each operation is done in a type that holds its operands and its result.

use bgen_compile::ir::{Arith, Bounds, Compare, Expr, Type};
use bgen_front::interval::Interval;

use super::super::types::{JavaType, Width};
use super::Body;
use super::expressions::condition;
use super::moves::Value;

impl Body<'_, '_> {
    pub(super) fn literal(value: i128) -> Value {
        let width = Width::of(Interval::point(value));
        Value::place(width.literal(value), JavaType::Integer(width))
    }

    pub(super) fn arithmetic(
        &mut self,
        op: Arith,
        operands: [&Expr; 2],
        overflow: Option<&Bounds>,
        ty: &Type,
    ) -> Value {
        let range = |ty: &Type| ty.range().unwrap_or(Interval::ALL);
        let exact = match overflow {
            Some(_) => exact_range(op, range(&operands[0].ty), range(&operands[1].ty)),
            None => Some(range(ty)),
        };
        let [left, right] = operands.map(|operand| self.expression(operand));
        let width = exact.map_or(Width::Big, Width::of).max(left.width()).max(right.width());
        let mut value = operate(op, left, right, width);
        if let Some(bounds) = overflow {
            value = self.checked(value, bounds);
        }
        value.at(Width::of(range(ty)))
    }

    pub(super) fn checked(&mut self, value: Value, bounds: &Bounds) -> Value {
        let width = value.width().max(Width::of(bounds.limit));
        let (low, high) = (width.literal(bounds.limit.low), width.literal(bounds.limit.high));
        let (site, value) = (self.site(bounds.site), value.at(width));
        Value::place(format!("{site}.within({}, {low}, {high})", value.text), value.ty)
    }

    pub(super) fn within(&mut self, value: Value, range: Interval) -> Value {
        let value = self.reusable(value);
        let above = self.compare(Compare::LessEqual, Self::literal(range.low), value.clone());
        let below = self.compare(Compare::LessEqual, value, Self::literal(range.high));
        condition(format!("{} && {}", above.text, below.text))
    }

    /// Of two scalars.
    pub(super) fn compare(&self, op: Compare, left: Value, right: Value) -> Value {
        let symbol = match op {
            Compare::Equal => "==",
            Compare::NotEqual => "!=",
            Compare::Less => "<",
            Compare::LessEqual => "<=",
            Compare::Greater => ">",
            Compare::GreaterEqual => ">=",
        };
        if left.width().max(right.width()) != Width::Big {
            return condition(format!("{} {symbol} {}", left.operand(), right.operand()));
        }
        let (left, right) = (left.at(Width::Big), right.at(Width::Big));
        condition(format!("{}.compareTo({}) {symbol} 0", left.operand(), right.text))
    }
}

/// Holds the result before any check; `None` where that is past 128 bits or not worked out.
fn exact_range(op: Arith, left: Interval, right: Interval) -> Option<Interval> {
    let corners = |apply: fn(i128, i128) -> Option<i128>| {
        let pairs = [left.low, left.high].map(|a| [right.low, right.high].map(|b| apply(a, b)));
        let points = pairs.into_iter().flatten().map(|corner| corner.map(Interval::point));
        points.collect::<Option<Vec<_>>>()?.into_iter().reduce(Interval::hull)
    };
    match op {
        Arith::Add => corners(i128::checked_add),
        Arith::Subtract => corners(i128::checked_sub),
        Arith::Multiply => corners(i128::checked_mul),
        Arith::Divide => {
            Some(left.hull(Interval::new(left.high.checked_neg()?, left.low.checked_neg()?)))
        }
        _ => None,
    }
}

/// A shift by a literal, where Java's own operators give the same.
fn shift(op: Arith, left: &Value, count: &Value) -> Option<Value> {
    let count: u32 = count.text.parse().ok().filter(|&it| it < 32 && left.width() != Width::Big)?;
    let typed = |text, width| Some(Value::compound(text, JavaType::Integer(width)));
    let Arith::ShiftLeft { bits, signed } = op else {
        return typed(format!("{} >> {count}", left.operand()), left.width());
    };
    let shifted = match count {
        0 => left.operand(),
        _ => format!("((long) {} << {count})", left.operand()),
    };
    match (bits, signed) {
        (8, true) => typed(format!("(int) (byte) {shifted}"), Width::Int),
        (16, true) => typed(format!("(int) (short) {shifted}"), Width::Int),
        (32, true) => typed(format!("(int) {shifted}"), Width::Int),
        (64, true) => typed(format!("(long) {shifted}"), Width::Long),
        (8 | 16, false) if count == 0 => {
            typed(format!("{shifted} & {:#X}", (1 << bits) - 1), left.width())
        }
        (8 | 16 | 32, false) => {
            typed(format!("{shifted} & {:#X}L", (1_u64 << bits) - 1), Width::Long)
        }
        _ => None,
    }
}

fn operate(op: Arith, left: Value, right: Value, width: Width) -> Value {
    if matches!(op, Arith::ShiftLeft { .. } | Arith::ShiftRight)
        && let Some(shifted) = shift(op, &left, &right)
    {
        return shifted;
    }
    let (symbol, method) = match op {
        Arith::Add => ("+", "add"),
        Arith::Subtract => ("-", "subtract"),
        Arith::Multiply => ("*", "multiply"),
        Arith::Divide => ("/", "divide"),
        Arith::Modulo => ("%", "mod"),
        Arith::BitAnd => ("&", "and"),
        Arith::BitOr => ("|", "or"),
        Arith::BitXor => ("^", "xor"),
        Arith::Min => ("", "min"),
        Arith::Max => ("", "max"),
        Arith::Power => return helper("power", left, right, ""),
        Arith::ShiftRight => return helper("shiftRight", left, right, ""),
        Arith::ShiftLeft { bits, signed } => {
            return helper("shiftLeft", left, right, &format!(", {bits}, {signed}"));
        }
    };
    let (left, right, ty) = (left.at(width), right.at(width), JavaType::Integer(width));
    match (width, symbol) {
        (Width::Big, _) => left.part(&format!(".{method}({})", right.text), ty),
        (_, "") => Value::place(format!("Math.{method}({}, {})", left.text, right.text), ty),
        _ => Value::compound(format!("{} {symbol} {}", left.operand(), right.operand()), ty),
    }
}

fn helper(name: &str, left: Value, right: Value, more: &str) -> Value {
    let (left, right) = (left.at(Width::Big).text, right.at(Width::Big).text);
    Value::place(format!("Exact.{name}({left}, {right}{more})"), JavaType::Integer(Width::Big))
}
