//! Membership, quantification over a set, and the operators of set theory.

use std::collections::HashSet;

use num_traits::ToPrimitive;

use super::value::{Form, Kind, Set, Value};
use crate::logic::{Logic, Sort, Term};

/// A quantifier over a set with no more members than this is written out.
const SMALL: usize = 24;

/// The values that may be in a set, each with the condition under which it is.
pub type Candidates = Vec<(Term, Value)>;

impl Logic {
    pub fn listed(&self, element: Kind, mut members: Vec<Value>) -> Set {
        let mut seen = HashSet::new();
        members.retain(|member| seen.insert(self.leaves(member)));
        Set::new(element, Form::Listed(members))
    }

    pub fn singleton(&self, member: &Value) -> Set {
        Set::new(self.kind(member), Form::Listed(vec![member.clone()]))
    }

    /// The values that pass a test. `cover` must hold them all.
    pub fn such_that(
        &self,
        element: &Kind,
        cover: Option<Set>,
        test: impl FnOnce(&Value) -> Term,
    ) -> Set {
        self.counted(element, cover, None, test)
    }

    fn counted(
        &self,
        element: &Kind,
        cover: Option<Set>,
        size: Option<Term>,
        test: impl FnOnce(&Value) -> Term,
    ) -> Set {
        let (member, variables) = self.pattern(element);
        let test = self.lambda(&variables, test(&member));
        Set::new(element.clone(), Form::Where { test, size, cover })
    }

    pub fn contains(&self, set: &Set, value: &Value) -> Term {
        match &*set.form {
            Form::All => self.bool(true),
            Form::Listed(members) => self.or(members.iter().map(|member| self.same(member, value))),
            Form::Interval(low, high) => self.between(*low, self.scalar(value), *high),
            Form::Tuples(parts) => {
                let parts = parts.iter().enumerate();
                self.and(parts.map(|(index, part)| self.contains(part, &self.part(value, index))))
            }
            Form::Function(function) => {
                let argument = self.part(value, 0);
                let agrees = self.same(&self.call(function, &argument), &self.part(value, 1));
                self.and([self.contains(&function.domain, &argument), agrees])
            }
            Form::Subsets { of, non_empty, finite } => {
                let subset = self.set(value);
                let non_empty = non_empty.then(|| self.non_empty(&subset));
                let finite = finite.then(|| self.is_finite(&subset));
                self.and([self.includes(of, &subset)].into_iter().chain(non_empty).chain(finite))
            }
            Form::Relations { from, to, traits } => {
                self.is_relation(&self.set(value), from, to, *traits)
            }
            Form::Sequences { of, non_empty, traits } => {
                let sequence = self.set(value);
                let indices = self.domain(&sequence);
                self.and([
                    self.is_initial_segment(&indices),
                    self.is_relation(&sequence, &indices, of, *traits),
                    if *non_empty { self.non_empty(&indices) } else { self.bool(true) },
                ])
            }
            Form::Where { test, .. } => self.select(*test, &self.leaves(value)),
        }
    }

    /// What a listed or small set may hold. Two of the values may be equal.
    pub fn candidates(&self, set: &Set) -> Option<Candidates> {
        let surely = |value: Value| (self.bool(true), value);
        match (&*set.form, &set.element) {
            (Form::Listed(members), _) => Some(members.iter().cloned().map(surely).collect()),
            (Form::Interval(low, high), _) => {
                let span = self.as_int(*high)? - self.as_int(*low)? + 1u8;
                let count = span.max(0.into()).to_usize().filter(|&count| count <= SMALL)?;
                Some((0..count).map(|at| surely(self.offset(*low, at).into())).collect())
            }
            (Form::All, Kind::Scalar(Sort::Bool)) => {
                Some([false, true].map(|value| surely(self.bool(value).into())).into())
            }
            (Form::All, Kind::Scalar(sort @ Sort::Enum(_, count))) => {
                let elements = (0..*count).map(|at| surely(self.element(sort.clone(), at).into()));
                (*count as usize <= SMALL).then(|| elements.collect())
            }
            (Form::All, Kind::Tuple(parts)) => {
                self.candidates(&Set::tuples(parts.iter().cloned().map(Set::all).collect()))
            }
            (Form::Tuples(parts), _) => self.candidate_tuples(parts),
            (Form::Function(function), _) => {
                let arguments = self.candidates(&function.domain)?.into_iter();
                let maplet =
                    |argument| Value::pair(Value::clone(&argument), self.call(function, &argument));
                Some(arguments.map(|(guard, argument)| (guard, maplet(argument))).collect())
            }
            (Form::Where { .. }, _) => {
                let values = self.candidates(&self.cover(set)?).filter(|it| it.len() <= SMALL)?;
                Some(values.into_iter().map(|(_, it)| (self.contains(set, &it), it)).collect())
            }
            _ => None,
        }
    }

    fn candidate_tuples(&self, parts: &[Set]) -> Option<Candidates> {
        let mut rows = vec![(self.bool(true), Vec::new())];
        for part in parts {
            let values = self.candidates(part).filter(|it| it.len() * rows.len() <= SMALL)?;
            let extend = |(guard, row): &(Term, Vec<Value>)| -> Vec<_> {
                let longer = |value: &Value| [&row[..], std::slice::from_ref(value)].concat();
                values.iter().map(|(also, it)| (self.and([*guard, *also]), longer(it))).collect()
            };
            rows = rows.iter().flat_map(extend).collect();
        }
        Some(rows.into_iter().map(|(guard, row)| (guard, Value::Tuple(row.into()))).collect())
    }

    /// Whether every member has a property.
    pub fn every(&self, set: &Set, property: &dyn Fn(&Value) -> Term) -> Term {
        self.every_like(&[], set, property)
    }

    /// A counterexample calls the member as the variables in `named` are called.
    fn every_like(&self, named: &[Term], set: &Set, property: &dyn Fn(&Value) -> Term) -> Term {
        if self.is_exhausted() {
            return self.bool(false);
        }
        if let Some(candidates) = self.candidates(set) {
            return self
                .and(candidates.iter().map(|(guard, it)| self.implies(*guard, property(it))));
        }
        if let Some(function) = self.as_function(set) {
            let maplet = |from: &Value| Value::pair(from.clone(), self.call(&function, from));
            return self
                .every_like(&function.argument, &function.domain, &|from| property(&maplet(from)));
        }
        let (member, variables) = self.pattern(&set.element);
        variables
            .iter()
            .zip(named)
            .for_each(|(&variable, &like)| self.set_label(variable, self.label(like)));
        self.for_all(&variables, self.implies(self.contains(set, &member), property(&member)))
    }

    /// Whether some member has a property.
    pub fn some(&self, set: &Set, property: &dyn Fn(&Value) -> Term) -> Term {
        self.not(self.every(set, &|member| self.not(property(member))))
    }

    pub fn non_empty(&self, set: &Set) -> Term {
        match &*set.form {
            Form::All | Form::Subsets { non_empty: false, .. } => self.bool(true),
            Form::Interval(low, high) => self.at_most(*low, *high),
            Form::Tuples(parts) => self.and(parts.iter().map(|part| self.non_empty(part))),
            Form::Function(function) => self.non_empty(&function.domain),
            Form::Subsets { of, .. } => self.non_empty(of),
            Form::Relations { traits, .. } if !traits.total && !traits.surjective => {
                self.bool(true)
            }
            Form::Relations { from, to, traits } if !traits.injective && !traits.surjective => {
                self.implies(self.non_empty(from), self.non_empty(to))
            }
            Form::Sequences { of, non_empty, traits } => self.and([
                self.implies(self.bool(*non_empty), self.non_empty(of)),
                if traits.surjective { self.is_finite(of) } else { self.bool(true) },
            ]),
            _ => self.some(set, &|_| self.bool(true)),
        }
    }

    pub fn includes(&self, whole: &Set, part: &Set) -> Term {
        match (&*whole.form, &*part.form) {
            _ if whole == part => self.bool(true),
            (&Form::Interval(low, high), &Form::Interval(first, last)) => {
                let inside = self.and([self.at_most(low, first), self.at_most(last, high)]);
                self.implies(self.at_most(first, last), inside)
            }
            (Form::Tuples(wholes), Form::Tuples(parts)) => {
                let each = wholes.iter().zip(parts).map(|(whole, part)| self.includes(whole, part));
                self.implies(self.non_empty(part), self.and(each))
            }
            _ => self.every(part, &|member| self.contains(whole, member)),
        }
    }

    pub fn same_set(&self, left: &Set, right: &Set) -> Term {
        if left.element != right.element {
            self.mismatch();
        }
        if left == right {
            return self.bool(true);
        }
        if left.is_listed_empty() || right.is_listed_empty() {
            return self.not(self.or([self.non_empty(left), self.non_empty(right)]));
        }
        if let (Some(left), Some(right)) = (self.as_function(left), self.as_function(right)) {
            let agree = |at: &Value| self.same(&self.call(&left, at), &self.call(&right, at));
            let domains = self.same_set(&left.domain, &right.domain);
            return self.and([domains, self.every_like(&left.argument, &left.domain, &agree)]);
        }
        self.and([self.includes(right, left), self.includes(left, right)])
    }

    pub fn either_set(&self, condition: Term, then: &Set, otherwise: &Set) -> Set {
        if then == otherwise {
            return then.clone();
        }
        let pick = |then: Term, otherwise: Term| self.ite(condition, then, otherwise);
        if let (&Form::Interval(low, high), &Form::Interval(first, last)) =
            (&*then.form, &*otherwise.form)
        {
            return Set::interval(pick(low, first), pick(high, last));
        }
        if let (Some(then), Some(otherwise)) = (self.as_function(then), self.as_function(otherwise))
        {
            let domain = self.either_set(condition, &then.domain, &otherwise.domain);
            return self.function(domain, |at| {
                self.either(condition, &self.call(&then, at), &self.call(&otherwise, at))
            });
        }
        let size = pick(self.cardinal(then), self.cardinal(otherwise));
        self.counted(&then.element, self.common_cover(then, otherwise), Some(size), |member| {
            pick(self.contains(then, member), self.contains(otherwise, member))
        })
    }

    pub fn union(&self, left: &Set, right: &Set) -> Set {
        let size = match (&*left.form, &*right.form) {
            _ if left == right || right.is_listed_empty() => return left.clone(),
            _ if left.is_listed_empty() => return right.clone(),
            (Form::Listed(first), Form::Listed(second)) => {
                return self.listed(left.element.clone(), [&first[..], second].concat());
            }
            (Form::Listed(_), _) => return self.union(right, left),
            _ => self
                .count_few(right, &|member| self.not(self.contains(left, member)))
                .map(|added| self.add(self.cardinal(left), added)),
        };
        self.counted(&left.element, self.common_cover(left, right), size, |member| {
            self.or([self.contains(left, member), self.contains(right, member)])
        })
    }

    pub fn intersection(&self, left: &Set, right: &Set) -> Set {
        match (&*left.form, &*right.form) {
            _ if left == right => left.clone(),
            (_, Form::All) => left.clone(),
            (Form::All, _) => right.clone(),
            (&Form::Interval(low, high), &Form::Interval(first, last)) => {
                Set::interval(self.greater(low, first), self.lesser(high, last))
            }
            _ => self.such_that(&left.element, self.cover(left).or(self.cover(right)), |member| {
                self.and([self.contains(left, member), self.contains(right, member)])
            }),
        }
    }

    pub fn difference(&self, left: &Set, right: &Set) -> Set {
        let removed = self.count_few(right, &|member| self.contains(left, member));
        let size = removed.map(|removed| self.subtract(self.cardinal(left), removed));
        self.counted(&left.element, self.cover(left), size, |member| {
            self.and([self.contains(left, member), self.not(self.contains(right, member))])
        })
    }

    /// How many members of a short list pass a test.
    fn count_few(&self, set: &Set, test: &dyn Fn(&Value) -> Term) -> Option<Term> {
        let few = matches!(&*set.form, Form::Listed(members) if members.len() <= 4);
        let members = few.then(|| self.distinct_candidates(set))??.into_iter();
        Some(self.sum(members.map(|(guard, it)| self.indicator(self.and([guard, test(&it)])))))
    }

    /// `union(sets)`.
    pub fn union_of(&self, sets: &Set, element: &Kind) -> Set {
        if let Form::Listed(sets) = &*sets.form {
            let empty = self.listed(element.clone(), Vec::new());
            return sets.iter().fold(empty, |all, set| self.union(&all, &self.set(set)));
        }
        self.such_that(element, None, |it| {
            self.some(sets, &|set| self.contains(&self.set(set), it))
        })
    }

    /// `inter(sets)`.
    pub fn intersection_of(&self, sets: &Set, element: &Kind) -> Set {
        self.such_that(element, None, |it| {
            self.every(sets, &|set| self.contains(&self.set(set), it))
        })
    }
}
