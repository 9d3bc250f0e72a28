//! The arithmetic of B where it is not that of SMT-LIB, and the native bit operations.

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use crate::syntax::Op;
use crate::verify::logic::{Logic, Sort, Term};

/// Powers are written out up to this exponent where the base or the exponent is a literal.
const MAX_EXPONENT: u32 = 128;
/// A counterexample may depend on any power up to this exponent.
const PINNED_EXPONENT: u32 = 4;
/// A counterexample may depend on a bit operation on this many bits.
const PINNED_BITS: u32 = 8;

impl Logic {
    /// `left / right`, which rounds toward zero.
    pub fn quotient(&self, left: Term, right: Term) -> Term {
        let of_negative = self.negate(self.div(self.negate(left), right));
        let zero = self.int(0);
        let quotient = self.ite(self.at_most(zero, left), self.div(left, right), of_negative);
        if self.is_literal(right) {
            return quotient;
        }
        // This much is linear, and solvers are slow to find it.
        let size = self.greater(left, self.negate(left));
        let bounded = self.between(self.negate(size), quotient, size);
        let is_positive = self.equal(self.at_most(zero, left), self.less(zero, right));
        let signed =
            self.ite(is_positive, self.at_most(zero, quotient), self.at_most(quotient, zero));
        let facts = self.or([self.equal(right, zero), self.and([bounded, signed])]);
        self.noted("a division", quotient, facts, self.bool(true))
    }

    pub fn power(&self, base: Term, exponent: Term) -> Term {
        let product = |count: u32| (0..count).fold(self.int(1), |all, _| self.multiply(all, base));
        let count = self.as_int(exponent).and_then(|count| count.to_u32());
        if let Some(count) = count.filter(|&count| count <= MAX_EXPONENT) {
            return product(count);
        }
        let powers = self.unspecified("power", &[], Sort::map(&[Sort::Int, Sort::Int], Sort::Int));
        let power = |exponent| self.select(powers, &[base, exponent]);
        let (value, zero, one) = (power(exponent), self.int(0), self.int(1));
        let is_literal = self.is_literal(base);
        let table = |last: u32| {
            let row = |count| {
                let applies = self.equal(exponent, self.int(count));
                self.implies(applies, self.equal(value, product(count)))
            };
            self.and((0..=last).map(row))
        };
        let (known, pinned) =
            if is_literal { (MAX_EXPONENT, MAX_EXPONENT) } else { (1, PINNED_EXPONENT) };
        let step = self.equal(value, self.multiply(base, power(self.offset(exponent, -1))));
        let facts = self.and([
            table(known),
            self.implies(self.less(zero, exponent), step),
            self.implies(self.at_most(zero, base), self.at_most(zero, value)),
            self.implies(self.at_most(one, base), self.at_most(one, value)),
        ]);
        let defined = self.at_most(zero, exponent);
        let pin = self.and([self.at_most(exponent, self.int(pinned)), table(pinned)]);
        self.noted("`**`", value, self.implies(defined, facts), pin)
    }

    /// `value * 2**count`, wrapped into `low..high`.
    pub fn shifted_left(&self, value: Term, count: Term, low: Term, high: Term) -> Term {
        let shifted = self.multiply(value, self.power(self.int(2), count));
        let modulus = self.offset(self.subtract(high, low), 1);
        let wrapped = self.add(low, self.modulo(self.subtract(shifted, low), modulus));
        let inside = self.implies(self.at_most(low, high), self.between(low, wrapped, high));
        self.noted("a shift", wrapped, inside, self.bool(true))
    }

    /// `value / 2**count`, rounded down.
    pub fn shifted_right(&self, value: Term, count: Term) -> Term {
        let shifted = self.unspecified("shifted", &[value, count], Sort::Int);
        let zero = self.int(0);
        let inside = self.between(self.lesser(zero, value), shifted, self.greater(zero, value));
        let exact = self.equal(shifted, self.div(value, self.power(self.int(2), count)));
        self.noted("a shift", shifted, inside, exact)
    }

    /// `BitAnd`, `BitOr` or `BitXor`. A proof knows that the result is as narrow as the operands.
    pub fn bitwise(&self, op: Op, left: Term, right: Term) -> Term {
        let value = self.unspecified(format!("{op:?}"), &[left, right], Sort::Int);
        let power = |bits: u32| self.int(BigInt::from(1) << bits);
        let both_in = |low, high| self.and([left, right].map(|it| self.between(low, it, high)));
        let closed = |low, high| self.implies(both_in(low, high), self.between(low, value, high));
        let facts = (0..=64).flat_map(|bits| {
            let high = self.offset(power(bits), -1);
            [closed(self.int(0), high), closed(self.negate(power(bits)), high)]
        });
        let digits = (0..PINNED_BITS).map(|at| {
            let bit =
                |it| self.equal(self.modulo(self.div(it, power(at)), self.int(2)), self.int(1));
            let set = match op {
                Op::BitAnd => self.and([bit(left), bit(right)]),
                Op::BitOr => self.or([bit(left), bit(right)]),
                _ => self.not(self.equal(bit(left), bit(right))),
            };
            self.ite(set, power(at), self.int(0))
        });
        let narrow = both_in(self.int(0), self.offset(power(PINNED_BITS), -1));
        let pin = self.and([narrow, self.equal(value, self.sum(digits))]);
        self.noted("a bit operation", value, self.and(facts), pin)
    }
}
