//! Arithmetic.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

use super::{Evaluator, Outcome, Stuck, UNDEFINED, Value};
use crate::syntax::Op;

/// The size of the largest integer. It bounds the time and memory that one step can take.
const MAX_BITS: u64 = 1 << 16;

impl Evaluator<'_> {
    /// `None` if this is no arithmetic.
    pub(super) fn arithmetic(&mut self, op: Op, values: &[Value]) -> Outcome<Option<BigInt>> {
        let result = match (op, values) {
            (Op::Negate, [Value::Int(value)]) => -value,
            (Op::Succ, [Value::Int(value)]) => value + 1,
            (Op::Pred, [Value::Int(value)]) => value - 1,
            (Op::Add, [Value::Int(left), Value::Int(right)]) => left + right,
            (Op::Subtract, [Value::Int(left), Value::Int(right)]) => left - right,
            (Op::Multiply, [Value::Int(left), Value::Int(right)]) => left * right,
            (Op::Divide, [Value::Int(left), Value::Int(right)]) if !right.is_zero() => left / right,
            (Op::Modulo, [Value::Int(left), Value::Int(right)])
                if !left.is_negative() && right.is_positive() =>
            {
                left % right
            }
            (Op::Divide | Op::Modulo, [Value::Int(_), Value::Int(_)]) => return Err(UNDEFINED),
            (Op::Power, [Value::Int(base), Value::Int(exponent)]) => power(base, exponent)?,
            (Op::BitAnd, [Value::Int(left), Value::Int(right)]) => left & right,
            (Op::BitOr, [Value::Int(left), Value::Int(right)]) => left | right,
            (Op::BitXor, [Value::Int(left), Value::Int(right)]) => left ^ right,
            (Op::ShiftRight, [Value::Int(value), Value::Int(count)]) => {
                value >> shift_count(count, value.bits())?
            }
            (
                Op::ShiftLeft,
                [Value::Int(value), Value::Int(count), Value::Int(low), Value::Int(high)],
            ) if low <= high => {
                let modulus: BigInt = high - low + 1;
                ((value << shift_count(count, modulus.bits())?) - low).mod_floor(&modulus) + low
            }
            _ => return Ok(None),
        };
        self.weigh(&result)?;
        Ok(Some(result))
    }

    /// Pays for the room that an integer takes.
    pub(super) fn weigh(&mut self, number: &BigInt) -> Outcome<()> {
        match number.bits() {
            0..=128 => Ok(()),
            bits @ ..=MAX_BITS => self.spend(bits as usize / 64),
            _ => Err(Stuck::TooCostly),
        }
    }
}

pub fn power(base: &BigInt, exponent: &BigInt) -> Outcome<BigInt> {
    if exponent.is_negative() {
        return Err(UNDEFINED);
    }
    if base.bits() <= 1 && !exponent.is_zero() {
        return Ok(if exponent.is_even() { base.abs() } else { base.clone() });
    }
    let fits = |exponent: &u32| base.bits().saturating_sub(1) * u64::from(*exponent) < MAX_BITS;
    exponent.to_u32().filter(fits).map(|exponent| base.pow(exponent)).ok_or(Stuck::TooCostly)
}

/// Shifting by more than `enough` changes nothing further.
fn shift_count(count: &BigInt, enough: u64) -> Outcome<u64> {
    if count.is_negative() {
        return Err(UNDEFINED);
    }
    Ok(count.to_u64().map_or(enough, |count| count.min(enough)))
}
