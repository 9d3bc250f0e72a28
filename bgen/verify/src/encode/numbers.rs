//! The arithmetic of B where it is not that of SMT-LIB, and the native bit operations.

use bgen_front::syntax::Op;
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use crate::logic::{Logic, Sort, Term};

/// Powers are written out up to this exponent where the base or the exponent is a literal.
const MAX_EXPONENT: u32 = 128;
/// A counterexample may depend on any power up to this exponent.
const PINNED_EXPONENT: u32 = 4;
/// A counterexample may depend on a bit operation on this many bits.
const PINNED_BITS: u32 = 8;
/// The numbers of low bits that masks commonly keep.
const MASKS: [u32; 8] = [0, 1, 2, 3, 4, 7, 8, 16];
/// The bits of flags, nibbles and the machine types, without the sign.
const WIDTHS: [u32; 10] = [1, 4, 7, 8, 15, 16, 31, 32, 63, 64];
const MAX_SHIFT: u32 = 64;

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

    /// `shift(2**count)`, case by case, so that it is linear.
    fn by_count(&self, count: Term, shift: impl Fn(Term) -> Term) -> Term {
        let beyond = self.unspecified("shifted", &[shift(count), count], Sort::Int);
        let exact = (0..=MAX_SHIFT).rfold(beyond, |rest, bits| {
            self.ite(self.equal(count, self.int(bits)), shift(self.two_to(bits)), rest)
        });
        let is_listed = self.between(self.int(0), count, self.int(MAX_SHIFT));
        self.noted("a shift", exact, self.bool(true), is_listed)
    }

    fn two_to(&self, bits: u32) -> Term {
        self.int(BigInt::from(1) << bits)
    }

    /// `value * 2**count`, wrapped into `low..high`.
    pub fn shifted_left(&self, value: Term, count: Term, low: Term, high: Term) -> Term {
        let shifted = self.by_count(count, |factor| self.multiply(value, factor));
        let modulus = self.offset(self.subtract(high, low), 1);
        self.add(low, self.modulo(self.subtract(shifted, low), modulus))
    }

    /// `value / 2**count`, rounded down.
    pub fn shifted_right(&self, value: Term, count: Term) -> Term {
        let (shifted, zero) = (self.by_count(count, |factor| self.div(value, factor)), self.int(0));
        let inside = self.between(self.lesser(zero, value), shifted, self.greater(zero, value));
        self.noted(
            "a shift",
            shifted,
            self.implies(self.at_most(zero, count), inside),
            self.bool(true),
        )
    }

    /// `BitAnd`, `BitOr` or `BitXor`. The last two follow from the first by arithmetic.
    pub fn bitwise(&self, op: Op, left: Term, right: Term) -> Term {
        let (both, sum) = (self.bit_and(left, right), self.add(left, right));
        match op {
            Op::BitAnd => both,
            Op::BitOr => self.subtract(sum, both),
            _ => self.subtract(sum, self.add(both, both)),
        }
    }

    /// A proof knows bounds on the result, and its value under a mask of low bits.
    fn bit_and(&self, left: Term, right: Term) -> Term {
        let table = self.unspecified("and", &[], Sort::map(&[Sort::Int, Sort::Int], Sort::Int));
        let (value, zero) = (self.select(table, &[left, right]), self.int(0));
        let either = self.subtract(self.add(left, right), value);
        let both_in = |low, high| self.and([left, right].map(|it| self.between(low, it, high)));
        let mut facts = vec![self.implies(self.equal(left, right), self.equal(value, left))];
        let mut masked = Vec::new();
        for (one, other) in [(left, right), (right, left)] {
            let as_negative = self.and([self.at_most(value, other), self.less(either, zero)]);
            facts.push(self.ite(
                self.at_most(zero, one),
                self.between(zero, value, one),
                as_negative,
            ));
            for bits in MASKS {
                let is_mask = self.equal(one, self.offset(self.two_to(bits), -1));
                facts.push(
                    self.implies(is_mask, self.equal(value, self.modulo(other, self.two_to(bits)))),
                );
                masked.push(is_mask);
            }
        }
        for bits in WIDTHS {
            let (low, high) = (self.negate(self.two_to(bits)), self.offset(self.two_to(bits), -1));
            let results = [value, either, self.subtract(either, value)];
            facts.push(self.implies(
                both_in(low, high),
                self.and(results.map(|it| self.between(low, it, high))),
            ));
        }
        let digits = (0..PINNED_BITS).map(|at| {
            let bit = |it| {
                self.equal(self.modulo(self.div(it, self.two_to(at)), self.int(2)), self.int(1))
            };
            self.ite(self.and([bit(left), bit(right)]), self.two_to(at), zero)
        });
        let narrow = both_in(zero, self.offset(self.two_to(PINNED_BITS), -1));
        masked.push(self.and([narrow, self.equal(value, self.sum(digits))]));
        self.noted("a bit operation", value, self.and(facts), self.or(masked))
    }
}
