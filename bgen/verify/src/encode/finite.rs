//! Finiteness, `card`, `min`, `max` and sums: what first-order logic cannot quite say.

use super::sets::Candidates;
use super::value::{Form, Kind, Set, Value};
use crate::logic::{Head, Logic, Sort, Term};

/// A counterexample may depend on the size of a set, or on a sum, of up to this many members.
const PINNED_MEMBERS: u8 = 6;

/// Enough for any factorial that fits 64 bits.
const MAX_FACTORS: u8 = 21;

/// Comparing each with each stops beyond this many.
const MAX_COMPARED: usize = 32;

impl Logic {
    /// A superset that is finite by its very form: a list, an interval, a finite type, or tuples
    /// of those.
    pub fn cover(&self, set: &Set) -> Option<Set> {
        let by_form = match &*set.form {
            Form::Listed(_) | Form::Interval(..) => Some(set.clone()),
            Form::Tuples(parts) => {
                parts.iter().map(|part| self.cover(part)).collect::<Option<_>>().map(Set::tuples)
            }
            Form::Where { cover, .. } => cover.clone(),
            _ => None,
        };
        by_form.or_else(|| is_finite_kind(&set.element).then(|| Set::all(set.element.clone())))
    }

    /// A cover of both sets.
    pub fn common_cover(&self, left: &Set, right: &Set) -> Option<Set> {
        let (left, right) = (self.cover(left)?, self.cover(right)?);
        match (&*left.form, &*right.form) {
            _ if left == right || right.is_listed_empty() => Some(left),
            _ if left.is_listed_empty() => Some(right),
            (Form::All, _) => Some(left),
            (_, Form::All) => Some(right),
            (Form::Listed(_), Form::Listed(_)) => Some(self.union(&left, &right)),
            _ => match &left.element {
                Kind::Tuple(parts) => {
                    let side = |at| {
                        self.common_cover(&self.project(&left, at)?, &self.project(&right, at)?)
                    };
                    (0..parts.len()).map(side).collect::<Option<_>>().map(Set::tuples)
                }
                _ => {
                    let ((low, high), (first, last)) = (self.ends(&left)?, self.ends(&right)?);
                    Some(Set::interval(self.lesser(low, first), self.greater(high, last)))
                }
            },
        }
    }

    /// A cover of one part of the tuples in a cover.
    pub fn project(&self, cover: &Set, index: usize) -> Option<Set> {
        let Kind::Tuple(kinds) = &cover.element else { return None };
        let element = kinds.get(index)?.clone();
        match &*cover.form {
            Form::All => Some(Set::all(element)),
            Form::Tuples(parts) => parts.get(index).cloned(),
            Form::Listed(members) => {
                Some(self.listed(element, members.iter().map(|it| self.part(it, index)).collect()))
            }
            _ => None,
        }
    }

    /// The least and the greatest of an interval or a list of integers, if it is not empty.
    fn ends(&self, set: &Set) -> Option<(Term, Term)> {
        match &*set.form {
            Form::Interval(low, high) => Some((*low, *high)),
            Form::Listed(members) if set.element == Kind::INT => {
                let ends = members.iter().map(|member| self.scalar(member)).map(|it| (it, it));
                ends.reduce(|(low, high), (it, _)| (self.lesser(low, it), self.greater(high, it)))
            }
            _ => None,
        }
    }

    pub fn is_finite(&self, set: &Set) -> Term {
        let finite = |set| self.is_finite(set);
        match &*set.form {
            _ if self.cover(set).is_some() => self.bool(true),
            Form::All => self.bool(false),
            Form::Function(function) => finite(&function.domain),
            Form::Subsets { of, .. } => finite(of),
            Form::Relations { from, to, .. }
                if self.is_true(self.and([finite(from), finite(to)])) =>
            {
                self.bool(true)
            }
            _ if set.element.sorts().iter().any(Sort::is_map) => {
                let finite = self.unspecified("finite", &[self.test(set)], Sort::Bool);
                self.unencoded("the finiteness of a set of sets", finite)
            }
            _ => {
                let bound = self.variable(Sort::Int);
                let inside = |member: &Value| {
                    let numbers = self.leaves(member).into_iter();
                    let numbers = numbers.filter(|&leaf| self.sort(leaf) == Sort::Int);
                    self.and(numbers.map(|number| self.between(self.negate(bound), number, bound)))
                };
                self.exists(&[bound], self.every(set, &inside))
            }
        }
    }

    /// Like [`Self::candidates`], but of equal values only the first counts.
    pub fn distinct_candidates(&self, set: &Set) -> Option<Candidates> {
        let mut candidates = self.candidates(set)?;
        let is_literal = |value: &Value| self.leaves(value).iter().all(|&it| self.is_literal(it));
        if candidates.iter().all(|(_, value)| is_literal(value)) {
            let mut seen = std::collections::HashSet::new();
            if candidates.iter().all(|(_, value)| seen.insert(self.leaves(value))) {
                return Some(candidates);
            }
        }
        if candidates.len() > MAX_COMPARED {
            return None;
        }
        for at in (0..candidates.len()).rev() {
            let (guard, value) = &candidates[at];
            let earlier = candidates[..at].iter();
            let repeats =
                self.or(earlier.map(|(guard, it)| self.and([*guard, self.same(it, value)])));
            candidates[at].0 = self.and([*guard, self.not(repeats)]);
        }
        Some(candidates)
    }

    /// The number of members, where the form tells it.
    pub fn evident_size(&self, set: &Set) -> Option<Term> {
        if let (Form::All, Kind::Scalar(Sort::Enum(_, count))) = (&*set.form, &set.element) {
            return Some(self.int(*count));
        }
        match &*set.form {
            Form::Where { size: Some(size), .. } => Some(*size),
            &Form::Interval(low, high) => {
                Some(self.greater(self.int(0), self.offset(self.subtract(high, low), 1)))
            }
            Form::Function(function) => Some(self.cardinal(&function.domain)),
            Form::Tuples(parts) => {
                let sizes = parts.iter().map(|part| self.cardinal(part));
                sizes.reduce(|product, size| self.multiply(product, size))
            }
            _ => {
                let members = self.distinct_candidates(set)?.into_iter();
                Some(self.sum(members.map(|(guard, _)| self.indicator(guard))))
            }
        }
    }

    /// `card(set)`, which means nothing unless the set is finite.
    pub fn cardinal(&self, set: &Set) -> Term {
        if let Some(size) = self.evident_size(set) {
            return size;
        }
        let test = self.test(set);
        let size = self.unspecified("card", &[test], Sort::Int);
        let (zero, inhabited) = (self.int(0), self.non_empty(set));
        let mut facts = vec![
            self.at_most(zero, size),
            self.implies(self.not(inhabited), self.equal(size, zero)),
            self.implies(self.and([inhabited, self.is_finite(set)]), self.less(zero, size)),
        ];
        let cover = self.cover(set).filter(|cover| cover != set);
        if let Some((most, cover)) = cover.and_then(|it| Some((self.evident_size(&it)?, it))) {
            let full = self.equal(self.equal(size, most), self.includes(set, &cover));
            facts.extend([self.at_most(size, most), full]);
        }
        let is_run = (set.element == Kind::INT).then(|| {
            let first = self.start_of_run(set);
            self.same_set(set, &Set::interval(first, self.offset(self.add(first, size), -1)))
        });
        let pin = self.or([self.has_few_members(set, test, size)].into_iter().chain(is_run));
        self.total(self.noted("`card`", size, self.and(facts), pin), test)
    }

    /// Like [`Self::cardinal`], for a size that may have to be compared with that of another set.
    pub fn comparable_cardinal(&self, set: &Set) -> Term {
        let size = self.cardinal(set);
        let is_plain = self.is_literal(size) || self.node(size).head == Head::Total;
        match &*set.form {
            Form::Function(function) => self.comparable_cardinal(&function.domain),
            Form::Where { .. } | Form::Interval(..) if !is_plain => {
                self.total(size, self.test(set))
            }
            _ => size,
        }
    }

    /// Where the members of a set start, if a counterexample takes it for a run of integers.
    pub fn start_of_run(&self, set: &Set) -> Term {
        self.unspecified("first", &[self.test(set)], Sort::Int)
    }

    fn few_members(&self, set: &Set, test: Term, size: Term) -> Candidates {
        let member = |at| self.unspecified_value(&format!("member {at}"), &[test], &set.element);
        (0..PINNED_MEMBERS).map(|at| (self.less(self.int(at), size), member(at))).collect()
    }

    /// That the set has exactly `size` members, and that these are few.
    fn has_few_members(&self, set: &Set, test: Term, size: Term) -> Term {
        let members = self.few_members(set, test, size);
        let is_among = |members: &[(Term, Value)], value: &Value| {
            self.or(members.iter().map(|(counts, it)| self.and([*counts, self.same(it, value)])))
        };
        let belong = members.iter().enumerate().map(|(at, (counts, member))| {
            let is_new = self.not(is_among(&members[..at], member));
            self.implies(*counts, self.and([self.contains(set, member), is_new]))
        });
        let few = self.at_most(size, self.int(PINNED_MEMBERS));
        self.and([few, self.and(belong), self.every(set, &|value| is_among(&members, value))])
    }

    /// What follows for the sizes of the sets that are counted in `formulas` from their being equal.
    pub fn size_lemmas(&self, formulas: &[Term]) -> Vec<Term> {
        let mut sizes = Vec::new();
        self.walk(formulas, |term, node| {
            if matches!(&node.head, Head::Unspecified(tag) if &**tag == "card")
                && self.is_closed(term)
            {
                sizes.push((term, node.parts[0]));
            }
            true
        });
        sizes.truncate(8);
        let mut lemmas = Vec::new();
        for (at, &(size, test)) in sizes.iter().enumerate() {
            for &(other_size, other) in &sizes[..at] {
                let mut sort = self.sort(test);
                if sort != self.sort(other) {
                    continue;
                }
                let mut member = Vec::new();
                while let Sort::Map(sorts) = sort {
                    member.push(self.variable(sorts.0.clone()));
                    sort = sorts.1.clone();
                }
                let agree = self.equal(self.select(test, &member), self.select(other, &member));
                lemmas
                    .push(self.implies(self.for_all(&member, agree), self.equal(size, other_size)));
            }
        }
        lemmas
    }

    /// `min(set)` or `max(set)`, and the condition for it to exist.
    pub fn extremum(&self, set: &Set, greatest: bool) -> (Term, Term) {
        let inhabited = self.non_empty(set);
        if let Some((low, high)) = self.ends(set) {
            return (if greatest { high } else { low }, inhabited);
        }
        let end = self.variable(Sort::Int);
        let is_bound = self.every(set, &|member| match greatest {
            true => self.at_most(self.scalar(member), end),
            false => self.at_most(end, self.scalar(member)),
        });
        let bounded =
            self.cover(set).map_or_else(|| self.exists(&[end], is_bound), |_| self.bool(true));
        let exists = self.and([inhabited, bounded]);
        (self.choose(end, exists, self.and([self.contains(set, &end.into()), is_bound])), exists)
    }

    /// The sum of `summand`, a map, from `low` to `high`: a difference of two running totals.
    pub fn sum_between(&self, low: Term, high: Term, summand: Term) -> Term {
        let totals = self.unspecified("total", &[summand], Sort::map(&[Sort::Int], Sort::Int));
        let before = |index: Term| self.select(totals, &[index]);
        let step = |index: Term| {
            let next = self.add(before(index), self.select(summand, &[index]));
            self.equal(before(self.offset(index, 1)), next)
        };
        let difference = self.subtract(before(self.offset(high, 1)), before(low));
        let sum = self.ite(self.at_most(low, high), difference, self.int(0));
        let few = self.less(high, self.offset(low, PINNED_MEMBERS));
        let steps = (0..PINNED_MEMBERS).map(|at| step(self.offset(low, at)));
        let is_nil =
            |index: &Value| self.equal(self.select(summand, &self.leaves(index)), self.int(0));
        let all_nil = self
            .and([self.every(&Set::interval(low, high), &is_nil), self.equal(sum, self.int(0))]);
        let pin = self.or([self.and(steps.chain([few])), all_nil]);
        self.noted("`SIGMA`", sum, self.and([step(low), step(high)]), pin)
    }

    /// The sum of `weights`, a map that is 0 outside `set`.
    pub fn sum_over(&self, set: &Set, weights: Term) -> Term {
        let (test, sum) = (self.test(set), self.unspecified("sum", &[weights], Sort::Int));
        let size = self.unspecified("terms", &[test], Sort::Int);
        let terms = self.few_members(set, test, size).into_iter().map(|(counts, member)| {
            self.ite(counts, self.select(weights, &self.leaves(&member)), self.int(0))
        });
        let pin =
            self.and([self.has_few_members(set, test, size), self.equal(sum, self.sum(terms))]);
        self.noted("`SIGMA`", sum, self.bool(true), pin)
    }

    /// The product of `factor`, a map, from `low` to `high`: one of the running products from `low`.
    pub fn product_between(&self, low: Term, high: Term, factor: Term) -> Term {
        let running =
            self.unspecified("product", &[factor, low], Sort::map(&[Sort::Int], Sort::Int));
        let up_to =
            |last: Term| self.ite(self.less(last, low), self.int(1), self.select(running, &[last]));
        let step = |last: Term| {
            let next = self.multiply(up_to(self.offset(last, -1)), self.select(factor, &[last]));
            self.implies(self.at_most(low, last), self.equal(up_to(last), next))
        };
        // Steps by a literal are linear, so they cost a proof nothing.
        let indices = (0..MAX_FACTORS).map(|at| self.offset(low, at));
        let known: Vec<_> = indices
            .take_while(|&at| self.is_literal(self.select(factor, &[at])))
            .map(step)
            .collect();
        let count = known.len().max(PINNED_MEMBERS.into());
        let steps = (0..count).map(|at| step(self.offset(low, at)));
        let pin = self.and(steps.chain([self.less(high, self.offset(low, count))]));
        self.noted("`PI`", up_to(high), self.and(known.into_iter().chain([step(high)])), pin)
    }
}

fn is_finite_kind(kind: &Kind) -> bool {
    match kind {
        Kind::Scalar(sort) => *sort != Sort::Int,
        Kind::Tuple(parts) => parts.iter().all(is_finite_kind),
        Kind::Set(element) => is_finite_kind(element),
    }
}
