//! Sequences: functions on `1..n`.

use super::value::{Form, Set, Traits, Value};
use crate::logic::{Logic, Sort, Term};

impl Logic {
    /// The sequence of so many items. `item` is given an index, from 1.
    pub fn sequence(&self, length: Term, item: impl FnOnce(Term) -> Value) -> Set {
        self.function(Set::interval(self.int(1), length), |index| item(self.scalar(index)))
    }

    pub fn item(&self, sequence: &Set, index: Term) -> Value {
        self.apply(sequence, &index.into())
    }

    pub fn is_sequence(&self, set: &Set) -> Term {
        let Some((_, item)) = set.element.sides() else { return self.bool(false) };
        let (indices, items) = (self.domain(set), Set::all(item.clone()));
        let functional = self.is_relation(set, &indices, &items, Traits::ARRAY);
        self.and([self.is_initial_segment(&indices), functional])
    }

    /// Whether a set is `1..n` for some `n`.
    pub fn is_initial_segment(&self, set: &Set) -> Term {
        if let Form::Interval(low, high) = *set.form {
            return self.or([self.equal(low, self.int(1)), self.less(high, low)]);
        }
        let is_up_to = |last| self.same_set(set, &Set::interval(self.int(1), last));
        let last = self.variable(Sort::Int);
        self.evident_size(set).map_or_else(|| self.exists(&[last], is_up_to(last)), is_up_to)
    }

    /// `size(sequence)`.
    pub fn length(&self, sequence: &Set) -> Term {
        let indices = self.domain(sequence);
        self.evident_size(&indices).unwrap_or_else(|| {
            let last = self.variable(Sort::Int);
            let fits = self.same_set(&indices, &Set::interval(self.int(1), last));
            let fits = self.and([self.at_most(self.int(0), last), fits]);
            self.choose(last, self.exists(&[last], fits), fits)
        })
    }

    pub fn concatenation(&self, first: &Set, second: &Set) -> Set {
        let middle = self.length(first);
        self.sequence(self.add(middle, self.length(second)), |index| {
            let later = self.item(second, self.subtract(index, middle));
            self.either(self.at_most(index, middle), &self.item(first, index), &later)
        })
    }

    pub fn just(&self, item: &Value) -> Set {
        self.sequence(self.int(1), |_| item.clone())
    }

    /// So many items, after those that are skipped.
    pub fn slice(&self, sequence: &Set, skipped: Term, length: Term) -> Set {
        self.sequence(length, |index| self.item(sequence, self.add(index, skipped)))
    }

    pub fn reversed(&self, sequence: &Set) -> Set {
        let length = self.length(sequence);
        self.sequence(length, |at| self.item(sequence, self.offset(self.subtract(length, at), 1)))
    }
}
