//! Comparisons of integers of any width.

use bgen_compile::ir::{Bounds, Compare};
use bgen_front::interval::Interval;

use super::{Coder, Number};
use crate::card::applet::layout;
use crate::card::java::Expr;

impl Coder<'_> {
    pub(super) fn compare(&mut self, relation: Compare, left: Number, right: Number) -> Expr {
        match relation {
            Compare::Equal => self.equal(left, right),
            Compare::NotEqual => self.equal(left, right).negated(),
            _ if left.fits(Interval::signed(16)) && right.fits(Interval::signed(16)) => {
                let known = decided(relation, left.range, right.range).map(Expr::Boolean);
                known.unwrap_or_else(|| left.word(0).compare(relation, right.word(0)))
            }
            Compare::Less => self.less(left, right),
            Compare::Greater => self.less(right, left),
            Compare::GreaterEqual => self.less(left, right).negated(),
            Compare::LessEqual => self.less(right, left).negated(),
        }
    }

    pub(super) fn within(&mut self, number: Number, range: Interval) -> Expr {
        let has_two_ends = number.range.low < range.low && range.high < number.range.high;
        let number = if has_two_ends { self.pin_number(number) } else { number };
        self.within_unpinned(number, range)
    }

    pub(super) fn within_unpinned(&mut self, number: Number, range: Interval) -> Expr {
        let above = self.compare(Compare::GreaterEqual, number.clone(), Number::literal(range.low));
        let below = self.compare(Compare::LessEqual, number, Number::literal(range.high));
        Expr::junction(true, [above, below])
    }

    /// The number, after a check that it lies in the limit.
    pub(super) fn bounded(&mut self, number: Number, bounds: Bounds) -> Number {
        if number.fits(bounds.limit) {
            return number;
        }
        let number = self.pin_number(number);
        let inside = self.within(number.clone(), bounds.limit);
        self.fail_if(inside.negated(), bounds.site);
        number.narrowed(bounds.limit)
    }

    fn equal(&mut self, left: Number, right: Number) -> Expr {
        if left.range.meet(right.range).is_none() {
            return Expr::Boolean(false);
        }
        let count = layout::words(left.range.hull(right.range));
        let (left, right) = (self.widenable(left, count), self.widenable(right, count));
        let pairs = left.high_first(count).into_iter().zip(right.high_first(count));
        Expr::junction(true, pairs.map(|(left, right)| left.equals(right)))
    }

    /// Pins a number whose top word will be repeated for its sign.
    pub(super) fn widenable(&mut self, number: Number, count: usize) -> Number {
        if number.len() < count && number.range.low < 0 { self.pin_number(number) } else { number }
    }

    fn less(&mut self, left: Number, right: Number) -> Expr {
        if let Some(known) = decided(Compare::Less, left.range, right.range) {
            return Expr::Boolean(known);
        }
        let bound = match (left.range.single(), right.range.single()) {
            (Some(value), _) if value == right.range.low => {
                return self.equal(right, left).negated();
            }
            (_, Some(value)) if value == left.range.high => {
                return self.equal(left, right).negated();
            }
            (_, Some(value)) if value - 1 == left.range.low => {
                return self.equal(left, Number::literal(value - 1));
            }
            (Some(value), _) if value + 1 == right.range.high || (value + 1) & 0xFFFF == 0 => {
                return self.less(right, Number::literal(value + 1)).negated();
            }
            (_, bound) => bound,
        };
        let hull = left.range.hull(right.range);
        let count = layout::words(hull);
        let (left, right) = match count {
            ..=2 => (self.widenable(left, count), self.widenable(right, count)),
            _ => (self.pin_number(left), self.pin_number(right)),
        };
        // Nothing lies under a word that is zero, so the words above it decide.
        let idle = bound.map_or(0, |bound| (bound.trailing_zeros() as usize / 16).min(count - 1));
        let (left, right) = (left.high_first(count), right.high_first(count));
        let signed = layout::signed_words(hull) == count;
        words_less(&left[..count - idle], &right[..count - idle], signed)
    }
}

/// Compares rows of as many words, the highest first. Those above the lowest two must be atoms.
pub(super) fn words_less(left: &[Expr], right: &[Expr], signed: bool) -> Expr {
    match (left, right) {
        ([left], [right]) if signed => left.clone().compare(Compare::Less, right.clone()),
        ([word], [top_bit]) if top_bit.constant() == Some(i16::MIN) => {
            word.clone().compare(Compare::GreaterEqual, Expr::Short(0))
        }
        ([_], _) => Expr::call("Pairs.below", [left, right].concat()),
        ([_, _], _) if signed => Expr::call("Pairs.less", [left, right].concat()),
        ([_, _], _) => Expr::call("Pairs.lessUnsigned", [left, right].concat()),
        _ => {
            let rest = words_less(&left[1..], &right[1..], false);
            let tie = Expr::junction(true, [left[0].clone().equals(right[0].clone()), rest]);
            Expr::junction(false, [words_less(&left[..1], &right[..1], signed), tie])
        }
    }
}

/// The outcome of an order, if the ranges settle it.
fn decided(relation: Compare, left: Interval, right: Interval) -> Option<bool> {
    match relation {
        Compare::Less if left.high < right.low => Some(true),
        Compare::Less if left.low >= right.high => Some(false),
        Compare::Greater => decided(Compare::Less, right, left),
        Compare::LessEqual | Compare::GreaterEqual => {
            decided(relation.negated(), left, right).map(|outcome| !outcome)
        }
        _ => None,
    }
}
