//! Arithmetic.

use bgen_front::diagnostic::Span;
use bgen_front::syntax::Op;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

use super::{Evaluator, Outcome, Stuck, UNDEFINED};
use crate::value::Value;

/// The size of the largest integer. It bounds the time and memory that one step can take.
const MAX_BITS: u64 = 1 << 16;

impl Evaluator {
    /// `None` if this is no arithmetic.
    pub(super) fn arithmetic(
        &mut self,
        op: Op,
        values: &[Value],
        span: Span,
    ) -> Outcome<Option<Value>> {
        if let [Value::Int(left), Value::Int(right)] = *values {
            let small = match op {
                Op::Add => left.checked_add(right),
                Op::Subtract => left.checked_sub(right),
                Op::Multiply => left.checked_mul(right),
                Op::Divide => left.checked_div(right),
                Op::Modulo if left >= 0 && right > 0 => Some(left % right),
                Op::Interval => return Ok(None),
                _ => None,
            };
            if let Some(small) = small {
                return Ok(Some(Value::Int(small)));
            }
        }
        if !values.first().is_some_and(Value::is_integer) {
            return Ok(None);
        }
        let numbers: Vec<BigInt> = values.iter().filter_map(Value::as_big).collect();
        let result = match (op, numbers.as_slice()) {
            (Op::Negate, [value]) => -value,
            (Op::Succ, [value]) => value + 1,
            (Op::Pred, [value]) => value - 1,
            (Op::Add, [left, right]) => left + right,
            (Op::Subtract, [left, right]) => left - right,
            (Op::Multiply, [left, right]) => left * right,
            (Op::Divide, [left, right]) if !right.is_zero() => left / right,
            (Op::Modulo, [left, right]) if !left.is_negative() && right.is_positive() => {
                left % right
            }
            (Op::Divide | Op::Modulo, _) => return Err(UNDEFINED),
            (Op::Power, [base, exponent]) => match power(base, exponent) {
                Err(Stuck::Exhausted) if self.limit.is_some() => return Err(Stuck::Overflow(span)),
                result => result?,
            },
            (Op::BitAnd, [left, right]) => left & right,
            (Op::BitOr, [left, right]) => left | right,
            (Op::BitXor, [left, right]) => left ^ right,
            (Op::ShiftRight, [value, count]) => value >> shift_count(count, value.bits())?,
            (Op::ShiftLeft, [value, count, low, high]) if low <= high => {
                let modulus: BigInt = high - low + 1;
                ((value << shift_count(count, modulus.bits())?) - low).mod_floor(&modulus) + low
            }
            _ => return Ok(None),
        };
        match result.bits() {
            bits @ ..=MAX_BITS => self.spend(bits as usize / 64)?,
            _ if self.limit.is_some() => return Err(Stuck::Overflow(span)),
            _ => return Err(Stuck::Exhausted),
        }
        Ok(Some(Value::big(result)))
    }

    #[inline]
    pub(super) fn within_limit(&self, value: Value, span: Span) -> Outcome<Value> {
        match self.limit {
            Some(limit)
                if value.is_integer() && !value.ordinal().is_some_and(|it| limit.contains(it)) =>
            {
                Err(Stuck::Overflow(span))
            }
            _ => Ok(value),
        }
    }

    /// One step of arithmetic that no range limits.
    pub fn exactly(&mut self, op: Op, values: &[Value]) -> Outcome<Value> {
        self.limited(None, |this| this.arithmetic(op, values, Span::NOWHERE))?
            .ok_or(Stuck::Undecided)
    }
}

fn power(base: &BigInt, exponent: &BigInt) -> Outcome<BigInt> {
    if exponent.is_negative() {
        return Err(UNDEFINED);
    }
    if base.bits() <= 1 && !exponent.is_zero() {
        return Ok(if exponent.is_even() { base.abs() } else { base.clone() });
    }
    let fits = |exponent: &u32| base.bits().saturating_sub(1) * u64::from(*exponent) < MAX_BITS;
    exponent.to_u32().filter(fits).map(|exponent| base.pow(exponent)).ok_or(Stuck::Exhausted)
}

/// Shifting by more than `enough` changes nothing further.
fn shift_count(count: &BigInt, enough: u64) -> Outcome<u64> {
    if count.is_negative() {
        return Err(UNDEFINED);
    }
    Ok(count.to_u64().map_or(enough, |count| count.min(enough)))
}
