//! The constructors of terms. They fold what is known, so that the obvious never reaches a solver.

use bgen_front::Text;
use num_bigint::BigInt;
use num_traits::{Euclid, One, Signed, Zero};

use super::{Head, Logic, Sort, Term};

/// Larger products are left for the solver to fail on.
const MAX_FOLDED_BITS: u64 = 1 << 14;
/// How far into a dividend multiples of the modulus are looked for.
const MAX_REDUCED_DEPTH: u8 = 6;

impl Logic {
    pub fn bool(&self, value: bool) -> Term {
        self.intern(Head::Bool(value), [], Sort::Bool)
    }

    pub fn int(&self, value: impl Into<BigInt>) -> Term {
        self.intern(Head::Int(value.into()), [], Sort::Int)
    }

    pub fn element(&self, sort: Sort, position: u32) -> Term {
        self.intern(Head::Element(position), [], sort)
    }

    pub fn variable(&self, sort: Sort) -> Term {
        self.variables.set(self.variables.get() + 1);
        self.intern(Head::Variable(self.variables.get()), [], sort)
    }

    pub fn as_bool(&self, term: Term) -> Option<bool> {
        match self.node(term).head {
            Head::Bool(value) => Some(value),
            _ => None,
        }
    }

    pub fn is_true(&self, term: Term) -> bool {
        self.as_bool(term) == Some(true)
    }

    pub fn as_int(&self, term: Term) -> Option<BigInt> {
        match &self.node(term).head {
            Head::Int(value) => Some(value.clone()),
            _ => None,
        }
    }

    pub fn is_literal(&self, term: Term) -> bool {
        matches!(self.node(term).head, Head::Bool(_) | Head::Int(_) | Head::Element(_))
    }

    /// The same `tag` and `arguments` give the same value, and nothing else is known of it.
    pub fn unspecified(&self, tag: impl Into<Text>, arguments: &[Term], sort: Sort) -> Term {
        self.intern(Head::Unspecified(tag.into()), arguments, sort)
    }

    /// Stands for `value`, which is built from unspecified functions, with what there is to know
    /// of it. `fact` is true of the intended value, whatever the variables are, so a proof may use
    /// it. Where `pin` holds as well, `value` is the intended one, so a counterexample needs it.
    pub fn noted(&self, about: &'static str, value: Term, fact: Term, pin: Term) -> Term {
        self.intern(Head::Noted(about), [value, fact, pin], self.sort(value))
    }

    /// Stands for `value`, which is the sum of all the results of `weights`, or the number of those
    /// that are true. The solver sees only `value`; lemmas compare the weights of two totals.
    pub fn total(&self, value: Term, weights: Term) -> Term {
        self.intern(Head::Total, [value, weights], Sort::Int)
    }

    /// A value that no counterexample may depend on.
    pub fn unencoded(&self, about: &'static str, value: Term) -> Term {
        self.noted(about, value, self.bool(true), self.bool(false))
    }

    pub fn not(&self, term: Term) -> Term {
        let node = self.node(term);
        match node.head {
            Head::Bool(value) => self.bool(!value),
            Head::Not => node.parts[0],
            _ => self.intern(Head::Not, [term], Sort::Bool),
        }
    }

    pub fn and(&self, terms: impl IntoIterator<Item = Term>) -> Term {
        self.connect(Head::And, true, terms)
    }

    pub fn or(&self, terms: impl IntoIterator<Item = Term>) -> Term {
        self.connect(Head::Or, false, terms)
    }

    fn connect(&self, head: Head, neutral: bool, terms: impl IntoIterator<Item = Term>) -> Term {
        let mut parts = Vec::new();
        for term in terms {
            match self.as_bool(term) {
                Some(value) if value != neutral => return term,
                None if parts.last() != Some(&term) => parts.push(term),
                _ => {}
            }
        }
        match parts[..] {
            [] => self.bool(neutral),
            [only] => only,
            [left, right] if self.are_opposite(left, right) => self.bool(!neutral),
            _ => self.intern(head, parts, Sort::Bool),
        }
    }

    fn are_opposite(&self, left: Term, right: Term) -> bool {
        let negation = self.node(left.max(right));
        negation.head == Head::Not && negation.parts[0] == left.min(right)
    }

    pub fn implies(&self, condition: Term, consequence: Term) -> Term {
        self.or([self.not(condition), consequence])
    }

    pub fn ite(&self, condition: Term, then: Term, otherwise: Term) -> Term {
        let sort = self.common_sort(then, otherwise);
        match (self.as_bool(condition), self.as_bool(then), self.as_bool(otherwise)) {
            (Some(true), ..) => then,
            (Some(false), ..) => otherwise,
            _ if then == otherwise => then,
            (_, Some(true), _) => self.or([condition, otherwise]),
            (_, _, Some(false)) => self.and([condition, then]),
            _ => self.intern(Head::Ite, [condition, then, otherwise], sort),
        }
    }

    pub fn equal(&self, left: Term, right: Term) -> Term {
        self.common_sort(left, right);
        if left == right || self.is_literal(left) && self.is_literal(right) {
            return self.bool(left == right);
        }
        match (self.as_bool(left), self.as_bool(right)) {
            (Some(true), _) => right,
            (_, Some(true)) => left,
            (Some(false), _) => self.not(right),
            (_, Some(false)) => self.not(left),
            _ => self.intern(Head::Equal, [left.min(right), left.max(right)], Sort::Bool),
        }
    }

    fn common_sort(&self, left: Term, right: Term) -> Sort {
        let sort = self.sort(left);
        if sort != self.sort(right) {
            self.mismatch();
        }
        sort
    }

    pub fn mismatch(&self) {
        self.give_up("it mixes values that are encoded in different ways");
    }

    pub fn at_most(&self, left: Term, right: Term) -> Term {
        let ((left_base, left_offset), (right_base, right_offset)) =
            (self.split_offset(left), self.split_offset(right));
        if left_base == right_base {
            return self.bool(left_offset <= right_offset);
        }
        self.intern(Head::LessEqual, [left, right], Sort::Bool)
    }

    pub fn less(&self, left: Term, right: Term) -> Term {
        self.not(self.at_most(right, left))
    }

    pub fn between(&self, low: Term, term: Term, high: Term) -> Term {
        self.and([self.at_most(low, term), self.at_most(term, high)])
    }

    pub fn lesser(&self, left: Term, right: Term) -> Term {
        self.ite(self.at_most(left, right), left, right)
    }

    pub fn greater(&self, left: Term, right: Term) -> Term {
        self.ite(self.at_most(left, right), right, left)
    }

    /// Reads a term as something plus a literal.
    fn split_offset(&self, term: Term) -> (Option<Term>, BigInt) {
        let node = self.node(term);
        match (&node.head, node.parts.last().and_then(|&last| self.as_int(last))) {
            (Head::Int(value), _) => (None, value.clone()),
            (Head::Add, Some(offset)) => (Some(node.parts[0]), offset),
            _ => (Some(term), BigInt::zero()),
        }
    }

    pub fn offset(&self, term: Term, amount: impl Into<BigInt>) -> Term {
        let (base, offset) = self.split_offset(term);
        let offset = offset + amount.into();
        match base {
            None => self.int(offset),
            Some(base) if offset.is_zero() => base,
            Some(base) => self.intern(Head::Add, [base, self.int(offset)], Sort::Int),
        }
    }

    pub fn add(&self, left: Term, right: Term) -> Term {
        match (self.as_int(left), self.as_int(right)) {
            (_, Some(amount)) => self.offset(left, amount),
            (Some(amount), _) => self.offset(right, amount),
            _ => self.intern(Head::Add, [left, right], Sort::Int),
        }
    }

    pub fn sum(&self, terms: impl IntoIterator<Item = Term>) -> Term {
        terms.into_iter().fold(self.int(0), |sum, term| self.add(sum, term))
    }

    /// 1 if the condition holds, and else 0.
    pub fn indicator(&self, condition: Term) -> Term {
        self.ite(condition, self.int(1), self.int(0))
    }

    pub fn subtract(&self, left: Term, right: Term) -> Term {
        match self.as_int(right) {
            Some(amount) => self.offset(left, -amount),
            None if left == right => self.int(0),
            None => self.intern(Head::Subtract, [left, right], Sort::Int),
        }
    }

    pub fn negate(&self, term: Term) -> Term {
        self.subtract(self.int(0), term)
    }

    pub fn multiply(&self, left: Term, right: Term) -> Term {
        match (self.as_int(left), self.as_int(right)) {
            (Some(left), Some(right)) if left.bits() + right.bits() < MAX_FOLDED_BITS => {
                self.int(left * right)
            }
            (Some(one), _) if one.is_one() => right,
            (_, Some(one)) if one.is_one() => left,
            _ => self.intern(Head::Multiply, [left, right], Sort::Int),
        }
    }

    pub fn div(&self, left: Term, right: Term) -> Term {
        match (self.as_int(left), self.as_int(right)) {
            (Some(left), Some(right)) if !right.is_zero() => self.int(left.div_euclid(&right)),
            (_, Some(divisor)) if divisor.is_positive() => {
                let (_, offset) = self.split_offset(left);
                let whole = offset.div_euclid(&divisor);
                let rest = self.offset(left, -(&whole * divisor));
                self.offset(self.intern(Head::Div, [rest, right], Sort::Int), whole)
            }
            _ => self.intern(Head::Div, [left, right], Sort::Int),
        }
    }

    pub fn modulo(&self, left: Term, right: Term) -> Term {
        match (self.as_int(left), self.as_int(right)) {
            (Some(left), Some(right)) if !right.is_zero() => self.int(left.rem_euclid(&right)),
            (_, Some(modulus)) if modulus.is_positive() => {
                let rest = self.congruent(left, &modulus, MAX_REDUCED_DEPTH);
                match self.is_literal(rest) {
                    true => rest,
                    false => self.intern(Head::Mod, [rest, right], Sort::Int),
                }
            }
            _ => self.intern(Head::Mod, [left, right], Sort::Int),
        }
    }

    /// A term with the same remainder, without the evident multiples of the modulus. B adds large
    /// ones to get a natural, and solvers drown in them.
    fn congruent(&self, term: Term, modulus: &BigInt, depth: u8) -> Term {
        let node = self.node(term);
        let divides =
            |it| self.as_int(it).is_some_and(|it| !it.is_zero() && (it % modulus).is_zero());
        let inner = |it| self.congruent(it, modulus, depth - 1);
        let reduced = match (&node.head, &*node.parts) {
            _ if depth == 0 => term,
            (Head::Add, &[left, right]) => self.add(inner(left), inner(right)),
            (Head::Multiply, &[left, right]) if divides(left) || divides(right) => self.int(0),
            (Head::Mod, &[left, right]) if divides(right) => inner(left),
            _ => term,
        };
        let (_, offset) = self.split_offset(reduced);
        self.offset(reduced, offset.rem_euclid(modulus) - offset)
    }

    /// Applies a curried map.
    pub fn select(&self, map: Term, arguments: &[Term]) -> Term {
        arguments.iter().fold(map, |map, &argument| {
            let node = self.node(map);
            match &node.sort {
                Sort::Map(sorts) if sorts.0 == self.sort(argument) => match node.head {
                    Head::Lambda(_) => self.instantiate(node.parts[0], argument),
                    _ => self.intern(Head::Select, [map, argument], sorts.1.clone()),
                },
                _ => {
                    self.mismatch();
                    map
                }
            }
        })
    }

    /// The term with other parts, folded afresh.
    pub fn rebuild(&self, term: Term, parts: &[Term]) -> Term {
        let node = self.node(term);
        match (&node.head, parts) {
            _ if *node.parts == *parts => term,
            (Head::Not, &[part]) => self.not(part),
            (Head::And, _) => self.and(parts.iter().copied()),
            (Head::Or, _) => self.or(parts.iter().copied()),
            (Head::Ite, &[condition, then, otherwise]) => self.ite(condition, then, otherwise),
            (Head::Equal, &[left, right]) => self.equal(left, right),
            (Head::LessEqual, &[left, right]) => self.at_most(left, right),
            (Head::Add, &[left, right]) => self.add(left, right),
            (Head::Subtract, &[left, right]) => self.subtract(left, right),
            (Head::Multiply, &[left, right]) => self.multiply(left, right),
            (Head::Div, &[left, right]) => self.div(left, right),
            (Head::Mod, &[left, right]) => self.modulo(left, right),
            (Head::Select, &[map, argument]) => self.select(map, &[argument]),
            (Head::ForAll(_), &[body]) if self.is_closed(body) => body,
            (head, _) => {
                let rebuilt = self.intern(head.clone(), parts, node.sort.clone());
                self.set_label(rebuilt, self.label(term));
                rebuilt
            }
        }
    }
}
