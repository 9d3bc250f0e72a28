//! Arithmetic: the choice of a width, and the operations that are written out word by word.

use bgen_compile::ir::{Arith, Bounds, Compare};
use bgen_front::interval::Interval;

use super::compare::words_less;
use super::{Coder, Number};
use crate::card::applet::layout;
use crate::card::java::{Expr, Operator, Primitive};

const SHORT: Interval = Interval::signed(16);
/// No operand has more bits, so any greater shift has the effect of this one.
const WIDEST: i128 = 128;

impl Coder<'_> {
    /// An operation whose result, whatever its size, must lie in a limit.
    pub(super) fn checked(&mut self, op: Arith, a: Number, b: Number, bounds: Bounds) -> Number {
        let on_pairs = [a.range, b.range, bounds.limit].iter().all(|&r| Interval::I32.covers(r));
        let result = match (op, exact_range(op, a.range, b.range)) {
            (_, Some(range)) if layout::words(range) <= 2 => self.exact(op, a, b, range),
            (Arith::Add | Arith::Subtract | Arith::Multiply, _) if on_pairs => {
                self.checked_on_pairs(op, a, b, bounds.site)
            }
            (_, Some(range)) => self.exact(op, a, b, range),
            (Arith::Add | Arith::Subtract, None) => self.checked_widest_sum(op, a, b, bounds),
            (Arith::Power, None) => self.power(a, b, bounds.limit, Some(bounds.site)),
            (_, None) => self.on_wide(op, a, b, bounds.limit, Some(bounds.site)),
        };
        self.bounded(result, bounds)
    }

    /// An operation whose result lies in `range`, so that only the words of `range` matter.
    pub(super) fn exact(&mut self, op: Arith, a: Number, b: Number, range: Interval) -> Number {
        let count = layout::words(range);
        let on_shorts = |a: Number, operator, b: Number| {
            Number::from_words(range, |_| a.word(0).binary(operator, b.word(0)))
        };
        let are_shorts = count == 1 && a.fits(SHORT) && b.fits(SHORT);
        let natural_by_power = exponent_of_two(&b).filter(|_| a.range.low >= 0);
        match op {
            Arith::Add | Arith::Subtract => {
                let words = self.sum(op, a, b, count);
                Number::from_words(range, |position| words[position].clone())
            }
            Arith::Multiply if count == 1 => on_shorts(a, Operator::Multiply, b),
            Arith::Multiply => match (exponent_of_two(&a), exponent_of_two(&b)) {
                (_, Some(shift)) => self.shifted_left(a, shift, range),
                (Some(shift), _) => self.shifted_left(b, shift, range),
                _ => self.product(a, b, range),
            },
            Arith::Divide if are_shorts => on_shorts(a, Operator::Divide, b),
            Arith::Modulo if are_shorts => on_shorts(a, Operator::Remainder, b),
            Arith::Divide | Arith::Modulo => match natural_by_power {
                Some(shift) if op == Arith::Divide => self.shifted_right(a, shift, range),
                Some(_) => self.bitwise(Operator::And, a, Number::literal(b.range.low - 1), range),
                None => self.division(op, a, b, range),
            },
            Arith::Power if b.range.single() == Some(2) => {
                let a = self.pin_number(a);
                self.exact(Arith::Multiply, a.clone(), a, range)
            }
            Arith::Power => self.power(a, b, range, None),
            Arith::Min => self.extreme(Compare::Less, a, b, range),
            Arith::Max => self.extreme(Compare::Greater, a, b, range),
            Arith::BitAnd => self.bitwise(Operator::And, a, b, range),
            Arith::BitOr => self.bitwise(Operator::Or, a, b, range),
            Arith::BitXor => self.bitwise(Operator::Xor, a, b, range),
            Arith::ShiftLeft { bits, signed } => {
                self.shift_left(a, b, bits, signed).narrowed(range)
            }
            Arith::ShiftRight => self.shift_right(a, b, range),
        }
    }

    /// The low `count` words of a sum or a difference, the lowest first.
    fn sum(&mut self, op: Arith, a: Number, b: Number, count: usize) -> Vec<Expr> {
        let (a, b) = if count > 1 { (self.pin_number(a), self.pin_number(b)) } else { (a, b) };
        let (a, b) = if op == Arith::Add && a.range.single().is_some() { (b, a) } else { (a, b) };
        let (operator, helper, last_before_carry) = match op {
            Arith::Add => (Operator::Add, "Pairs.addHigh", -1),
            _ => (Operator::Subtract, "Pairs.subtractHigh", 0),
        };
        let word = |position: usize| {
            let plain = a.word(position).binary(operator, b.word(position));
            match position {
                0 => plain,
                1 if b.word(0).constant() == Some(0) => plain,
                1 if op == Arith::Add && a.word(0).constant() == Some(0) => plain,
                1 if b.range.single() == Some(1) => {
                    let carries = a.word(0).equals(Expr::Short(last_before_carry));
                    carries.choose(plain.clone().binary(operator, Expr::Short(1)), plain)
                }
                1 => Expr::call(helper, [a.high_first(2), b.high_first(2)].concat()),
                _ => plain.binary(operator, carry(op, &a, &b, position).bit()),
            }
        };
        (0..count).map(word).collect()
    }

    /// For operands so wide that no interval holds the result: a ninth word tells if it left 128 bits.
    fn checked_widest_sum(&mut self, op: Arith, a: Number, b: Number, bounds: Bounds) -> Number {
        let words = self.sum(op, a, b, 9);
        let result = Number::from_words(Interval::ALL, |position| words[position].clone());
        let result = self.pin_number(result);
        self.fail_if(words[8].clone().equals(result.word(8)).negated(), bounds.site);
        result
    }

    fn extreme(&mut self, relation: Compare, a: Number, b: Number, range: Interval) -> Number {
        let (a, b) = (self.pin_number(a), self.pin_number(b));
        let mut first_wins = self.compare(relation, a.clone(), b.clone());
        if layout::words(range) > 1 && !first_wins.is_atom() {
            first_wins = self.keep(Primitive::Boolean, first_wins);
        }
        Number::from_words(range, |position| {
            first_wins.clone().choose(a.word(position), b.word(position))
        })
    }

    fn bitwise(&mut self, operator: Operator, a: Number, b: Number, range: Interval) -> Number {
        let count = layout::words(range);
        let (a, b) = (self.widenable(a, count), self.widenable(b, count));
        Number::from_words(range, |position| a.word(position).binary(operator, b.word(position)))
    }

    fn shifted_left(&mut self, a: Number, count: usize, range: Interval) -> Number {
        let a = if layout::words(range) > 1 { self.pin_number(a) } else { a };
        Number::from_words(range, |position| a.word_shifted_left(count, position))
    }

    fn shifted_right(&mut self, a: Number, count: usize, range: Interval) -> Number {
        let a = if a.len() > 1 { self.pin_number(a) } else { a };
        Number::from_words(range, |position| a.word_shifted_right(count, position))
    }

    fn shift_left(&mut self, a: Number, b: Number, bits: u32, signed: bool) -> Number {
        let whole = wrapped(bits.max(16), signed);
        let shifted = match b.range.single() {
            Some(count) => self.shifted_left(a, count.clamp(0, WIDEST) as usize, whole),
            None if bits <= 16 => {
                let count = self.at_most(b, 16, Expr::Short(16));
                Number::from_words(whole, |_| a.word(0).binary(Operator::ShiftLeft, count.clone()))
            }
            None => {
                let count = self.at_most(b, bits.into(), Expr::Short(bits as i16));
                self.shift_on_wide("shiftLeft", a, count, whole)
            }
        };
        if bits >= 16 {
            return shifted;
        }
        let word = shifted.word(0);
        Number::from_words(wrapped(bits, signed), |_| match word.constant() {
            _ if !signed => word.clone().binary(Operator::And, Expr::Bits(0xFF)),
            Some(value) => Expr::Short((value as i8).into()),
            None => word.clone().byte(),
        })
    }

    fn shift_right(&mut self, a: Number, b: Number, range: Interval) -> Number {
        if let Some(count) = b.range.single() {
            return self.shifted_right(a, count.clamp(0, WIDEST) as usize, range);
        }
        if a.fits(SHORT) {
            let count = self.at_most(b, 15, Expr::Short(15));
            let word = a.word(0).binary(Operator::ShiftRight, count);
            return Number::from_words(SHORT, |_| word.clone()).narrowed(range);
        }
        let count = self.at_most(b, WIDEST, Expr::Short(WIDEST as i16));
        self.shift_on_wide("shiftRight", a, count, range)
    }

    /// A natural as one short: itself up to `most`, and `instead` above.
    pub(super) fn at_most(&mut self, natural: Number, most: i128, instead: Expr) -> Expr {
        if natural.range.high <= most {
            return natural.word(0);
        }
        let natural = self.pin_number(natural);
        let is_above = self.compare(Compare::Greater, natural.clone(), Number::literal(most));
        is_above.choose(instead, natural.word(0))
    }
}

/// Whether the words under `position` carry into it, or borrow from it.
fn carry(op: Arith, a: &Number, b: &Number, position: usize) -> Expr {
    let (a, b) = (a.high_first(position), b.high_first(position));
    if op == Arith::Subtract {
        return words_less(&a, &b, false);
    }
    let room: Vec<_> =
        b.into_iter().map(|word| word.binary(Operator::Xor, Expr::Short(-1))).collect();
    words_less(&room, &a, false)
}

fn exponent_of_two(number: &Number) -> Option<usize> {
    let value = number.range.single().filter(|value| *value > 0 && value.count_ones() == 1)?;
    Some(value.trailing_zeros() as usize)
}

fn wrapped(bits: u32, signed: bool) -> Interval {
    if signed { Interval::signed(bits) } else { Interval::unsigned(bits) }
}

/// A range that holds every result, where 128 bits have one that is easy to tell.
fn exact_range(op: Arith, a: Interval, b: Interval) -> Option<Interval> {
    let corners = |apply: fn(i128, i128) -> Option<i128>, b: Interval| {
        let corner = |a, b| apply(a, b).map(Interval::point);
        let side = |a| Some(corner(a, b.low)?.hull(corner(a, b.high)?));
        Some(side(a.low)?.hull(side(a.high)?))
    };
    let with_zero = a.hull(Interval::point(0));
    match op {
        Arith::Add => corners(i128::checked_add, b),
        Arith::Subtract => corners(i128::checked_sub, b),
        Arith::Multiply => corners(i128::checked_mul, b),
        Arith::Divide if b.low < 0 => {
            Some(with_zero.hull(corners(i128::checked_mul, Interval::point(-1))?))
        }
        Arith::Divide | Arith::Modulo | Arith::ShiftRight => Some(with_zero),
        Arith::Power => None,
        Arith::Min | Arith::Max => Some(a.hull(b)),
        Arith::BitAnd | Arith::BitOr | Arith::BitXor => {
            Some(Interval::signed(16 * layout::signed_words(a.hull(b)) as u32))
        }
        Arith::ShiftLeft { bits, signed } => Some(wrapped(bits, signed)),
    }
}
