//! Relations and functions. An operator keeps the form of a function wherever it can.

use std::collections::HashSet;

use super::value::{Form, Function, Kind, Set, Traits, Value};
use crate::logic::{Logic, Term};

impl Logic {
    pub fn function(&self, domain: Set, result: impl FnOnce(&Value) -> Value) -> Set {
        let (value, argument) = self.pattern(&domain.element);
        self.graph(Function { argument, result: result(&value), domain })
    }

    pub fn graph(&self, function: Function) -> Set {
        let element = Kind::pair(function.domain.element.clone(), self.kind(&function.result));
        Set::new(element, Form::Function(function))
    }

    /// The result, which means nothing outside the domain.
    pub fn call(&self, function: &Function, argument: &Value) -> Value {
        if self.kind(argument) != function.domain.element {
            self.mismatch();
        }
        let leaves = self.leaves(argument);
        function.result.map(&|term| self.substitute(term, &function.argument, &leaves))
    }

    /// A set that is a function by its very form.
    pub fn as_function(&self, set: &Set) -> Option<Function> {
        let (from, to) = set.element.sides()?;
        let (domain, result) = match &*set.form {
            Form::Function(function) => return Some(function.clone()),
            Form::Listed(maplets) if !maplets.is_empty() => return self.table(from, maplets),
            Form::Listed(_) => {
                (self.listed(from.clone(), Vec::new()), self.unspecified_value("none", &[], to))
            }
            Form::Tuples(sides) => match &*sides[1].form {
                Form::Listed(only) if only.len() == 1 => (sides[0].clone(), only[0].clone()),
                _ => return None,
            },
            _ => return None,
        };
        Some(Function { argument: self.pattern(from).1, domain, result })
    }

    /// Maplets whose arguments evidently differ.
    fn table(&self, from: &Kind, maplets: &[Value]) -> Option<Function> {
        let keys: Vec<_> = maplets.iter().map(|maplet| self.part(maplet, 0)).collect();
        let mut seen = HashSet::new();
        let mut is_new_literal = |key| {
            let leaves = self.leaves(key);
            leaves.iter().all(|&leaf| self.is_literal(leaf)) && seen.insert(leaves)
        };
        if keys.len() > 1 && !keys.iter().all(&mut is_new_literal) {
            return None;
        }
        let (at, argument) = self.pattern(from);
        let (last, others) = maplets.split_last()?;
        let result = others.iter().rfold(self.part(last, 1), |rest, maplet| {
            self.either(self.same(&at, &self.part(maplet, 0)), &self.part(maplet, 1), &rest)
        });
        let domain = self.consecutive(&keys).unwrap_or_else(|| self.listed(from.clone(), keys));
        Some(Function { argument, domain, result })
    }

    /// The interval that distinct literals fill.
    fn consecutive(&self, keys: &[Value]) -> Option<Set> {
        let number = |key: &Value| match key {
            Value::Scalar(term) => self.as_int(*term),
            _ => None,
        };
        let numbers = keys.iter().map(number).collect::<Option<Vec<_>>>()?;
        let (low, high) = (numbers.iter().min()?.clone(), numbers.iter().max()?.clone());
        (&high - &low + 1 == keys.len().into())
            .then(|| Set::interval(self.int(low), self.int(high)))
    }

    fn sides(&self, relation: &Set) -> (Kind, Kind) {
        let sides = relation.element.sides().map(|(from, to)| (from.clone(), to.clone()));
        sides.unwrap_or_else(|| {
            self.mismatch();
            (Kind::INT, Kind::INT)
        })
    }

    fn relates(&self, relation: &Set, from: &Value, to: &Value) -> Term {
        self.contains(relation, &Value::pair(from.clone(), to.clone()))
    }

    fn relation_where(
        &self,
        from: Kind,
        to: Kind,
        test: impl FnOnce(&Value, &Value) -> Term,
    ) -> Set {
        self.such_that(&Kind::pair(from, to), None, |it| test(&self.part(it, 0), &self.part(it, 1)))
    }

    /// Whether something that `from` is related to has a property.
    fn some_image(&self, relation: &Set, from: &Value, property: &dyn Fn(&Value) -> Term) -> Term {
        if let Some(function) = self.as_function(relation) {
            let defined = self.contains(&function.domain, from);
            return self.and([defined, property(&self.call(&function, from))]);
        }
        if let Form::Listed(_) = *relation.form {
            let starts = |maplet: &Value| self.same(&self.part(maplet, 0), from);
            return self.some(relation, &|it| self.and([starts(it), property(&self.part(it, 1))]));
        }
        let images = Set::all(self.sides(relation).1);
        self.some(&images, &|to| self.and([self.relates(relation, from, to), property(to)]))
    }

    /// `relation(argument)`.
    pub fn apply(&self, relation: &Set, argument: &Value) -> Value {
        if let Some(function) = self.as_function(relation) {
            return self.call(&function, argument);
        }
        let kind = self.sides(relation).1;
        let (result, variables) = self.pattern(&kind);
        let mut property = self.relates(relation, argument, &result);
        let possible = self.exists(&variables, property);
        let mut chosen = Vec::new();
        for (at, &variable) in variables.iter().enumerate() {
            let leaf = self.choose(variable, possible, self.exists(&variables[at + 1..], property));
            property = self.substitute(property, &[variable], &[leaf]);
            chosen.push(leaf);
        }
        result.map(&|term| self.substitute(term, &variables, &chosen))
    }

    /// That the argument is related to exactly one value.
    pub fn can_apply(&self, relation: &Set, argument: &Value) -> Term {
        if let Some(function) = self.as_function(relation) {
            return self.contains(&function.domain, argument);
        }
        let has_other = |first: &Value| {
            self.some_image(relation, argument, &|second| self.not(self.same(first, second)))
        };
        let has_one = self.some_image(relation, argument, &|_| self.bool(true));
        self.and([has_one, self.not(self.some_image(relation, argument, &has_other))])
    }

    pub fn is_relation(&self, relation: &Set, from: &Set, to: &Set, traits: Traits) -> Term {
        let function = self.as_function(relation);
        let domain = self.domain(relation);
        let in_range = |maplet: &Value| self.contains(to, &self.part(maplet, 1));
        let mut conditions = match function {
            Some(_) => vec![self.includes(from, &domain), self.every(relation, &in_range)],
            None => vec![self.includes(&Set::tuples(vec![from.clone(), to.clone()]), relation)],
        };
        if traits.functional && function.is_none() {
            conditions.push(self.determines(relation, 0, 1));
        }
        if traits.total {
            conditions.push(self.includes(&domain, from));
        }
        if traits.injective {
            conditions.push(self.determines(relation, 1, 0));
        }
        if traits.surjective {
            conditions.push(self.includes(&self.range(relation), to));
        }
        self.and(conditions)
    }

    /// Whether maplets that agree on one side agree on the other.
    fn determines(&self, relation: &Set, given: usize, other: usize) -> Term {
        self.every(relation, &|first| {
            self.every(relation, &|second| {
                let agree = |side| self.same(&self.part(first, side), &self.part(second, side));
                self.implies(agree(given), agree(other))
            })
        })
    }

    pub fn domain(&self, relation: &Set) -> Set {
        if let Some(function) = self.as_function(relation) {
            return function.domain;
        }
        let cover = self.cover(relation).and_then(|cover| self.project(&cover, 0));
        self.such_that(&self.sides(relation).0, cover, |from| {
            self.some_image(relation, from, &|_| self.bool(true))
        })
    }

    pub fn range(&self, relation: &Set) -> Set {
        let (from, to) = self.sides(relation);
        let cover = match self.candidates(relation) {
            Some(maplets) => {
                let results = maplets.iter().map(|(_, maplet)| self.part(maplet, 1));
                let results = self.listed(to.clone(), results.collect());
                if maplets.iter().all(|(guard, _)| self.is_true(*guard)) {
                    return results;
                }
                Some(results)
            }
            None => self.cover(relation).and_then(|cover| self.project(&cover, 1)),
        };
        let sources = self.as_function(relation).map_or(Set::all(from), |it| it.domain);
        let range = self.such_that(&to, cover, |to| {
            self.some(&sources, &|from| self.relates(relation, from, to))
        });
        self.bounded_by_results(range, relation)
    }

    /// The integers that a function on a finite set gives lie between two of them.
    fn bounded_by_results(&self, range: Set, relation: &Set) -> Set {
        let finite = self.as_function(relation).filter(|it| self.cover(&it.domain).is_some());
        let (Some(_), Form::Where { test, size, cover: None }) = (finite, &*range.form) else {
            return range;
        };
        if range.element != Kind::INT {
            return range;
        }
        let end = |tag| self.unspecified(tag, &[*test], crate::logic::Sort::Int);
        let (low, high) = (end("least"), end("greatest"));
        let inside =
            self.every(relation, &|it| self.between(low, self.scalar(&self.part(it, 1)), high));
        let note = |end| self.noted("a bound", end, inside, self.bool(true));
        let cover = Some(Set::interval(note(low), note(high)));
        Set::new(Kind::INT, Form::Where { test: *test, size: *size, cover })
    }

    pub fn image(&self, relation: &Set, sources: &Set) -> Set {
        let to = self.sides(relation).1;
        match self.as_function(relation) {
            Some(_) if !matches!(*sources.form, Form::Listed(_)) => {
                self.range(&self.restrict_domain(relation, sources, true))
            }
            _ => {
                let cover = self.cover(relation).and_then(|cover| self.project(&cover, 1));
                self.such_that(&to, cover, |to| {
                    self.some(sources, &|from| self.relates(relation, from, to))
                })
            }
        }
    }

    pub fn inverse(&self, relation: &Set) -> Set {
        let (from, to) = self.sides(relation);
        let element = Kind::pair(to, from);
        let swap = |maplet: &Value| Value::pair(self.part(maplet, 1), self.part(maplet, 0));
        if let Form::Listed(maplets) = &*relation.form {
            return self.listed(element, maplets.iter().map(swap).collect());
        }
        let swapped =
            |it: Set| Some(Set::tuples(vec![self.project(&it, 1)?, self.project(&it, 0)?]));
        let cover = self.cover(relation).and_then(swapped);
        self.such_that(&element, cover, |maplet| self.contains(relation, &swap(maplet)))
    }

    /// `set <| relation` if `keep`, and else `set <<| relation`.
    pub fn restrict_domain(&self, relation: &Set, set: &Set, keep: bool) -> Set {
        let Some(function) = self.as_function(relation) else {
            return self.restrict(relation, 0, set, keep);
        };
        let domain = match keep {
            true => self.intersection(&function.domain, set),
            false => self.difference(&function.domain, set),
        };
        self.graph(Function { domain, ..function })
    }

    /// `relation |> set` if `keep`, and else `relation |>> set`.
    pub fn restrict_range(&self, relation: &Set, set: &Set, keep: bool) -> Set {
        let Some(function) = self.as_function(relation) else {
            return self.restrict(relation, 1, set, keep);
        };
        let stays = |to: &Value| self.equal(self.contains(set, to), self.bool(keep));
        self.graph(Function { domain: self.preimage(&function, &stays), ..function })
    }

    fn restrict(&self, relation: &Set, side: usize, set: &Set, keep: bool) -> Set {
        self.such_that(&relation.element, self.cover(relation), |maplet| {
            let stays = self.equal(self.contains(set, &self.part(maplet, side)), self.bool(keep));
            self.and([self.contains(relation, maplet), stays])
        })
    }

    /// The arguments whose results have a property.
    fn preimage(&self, function: &Function, property: &dyn Fn(&Value) -> Term) -> Set {
        let domain = &function.domain;
        self.such_that(&domain.element, self.cover(domain), |from| {
            self.and([self.contains(domain, from), property(&self.call(function, from))])
        })
    }

    /// `base <+ patch`.
    pub fn overridden(&self, base: &Set, patch: &Set) -> Set {
        let (Some(old), Some(new)) = (self.as_function(base), self.as_function(patch)) else {
            return self.union(&self.restrict_domain(base, &self.domain(patch), false), patch);
        };
        self.patched(self.union(&old.domain, &new.domain), &old, &new)
    }

    /// `base <+ {at |-> value}`, for an `at` that is known to be in the domain.
    pub fn updated(&self, base: &Set, at: &Value, value: &Value) -> Set {
        let patch = self.singleton(&Value::pair(at.clone(), value.clone()));
        match (self.as_function(base), self.as_function(&patch)) {
            (Some(old), Some(new)) => self.patched(old.domain.clone(), &old, &new),
            _ => self.overridden(base, &patch),
        }
    }

    fn patched(&self, domain: Set, old: &Function, new: &Function) -> Set {
        self.function(domain, |at| {
            self.either(self.contains(&new.domain, at), &self.call(new, at), &self.call(old, at))
        })
    }

    /// `(first ; second)`.
    pub fn compose(&self, first: &Set, second: &Set) -> Set {
        if let (Some(first), Some(second)) = (self.as_function(first), self.as_function(second)) {
            let domain = self.preimage(&first, &|middle| self.contains(&second.domain, middle));
            return self.function(domain, |from| self.call(&second, &self.call(&first, from)));
        }
        self.relation_where(self.sides(first).0, self.sides(second).1, |from, to| {
            self.some_image(first, from, &|middle| self.relates(second, middle, to))
        })
    }

    /// `left >< right`.
    pub fn direct_product(&self, left: &Set, right: &Set) -> Set {
        if let (Some(left), Some(right)) = (self.as_function(left), self.as_function(right)) {
            let domain = self.intersection(&left.domain, &right.domain);
            return self
                .function(domain, |at| Value::pair(self.call(&left, at), self.call(&right, at)));
        }
        let ((from, first), (_, second)) = (self.sides(left), self.sides(right));
        self.relation_where(from, Kind::pair(first, second), |from, to| {
            let holds = |relation, side| self.relates(relation, from, &self.part(to, side));
            self.and([holds(left, 0), holds(right, 1)])
        })
    }

    /// `(left || right)`.
    pub fn parallel_product(&self, left: &Set, right: &Set) -> Set {
        let sources = Set::all(Kind::pair(self.sides(left).0, self.sides(right).0));
        let on_side = |relation, side| {
            self.compose(&self.function(sources.clone(), |at| self.part(at, side)), relation)
        };
        self.direct_product(&on_side(left, 0), &on_side(right, 1))
    }

    /// `fnc(relation)`.
    pub fn curried(&self, relation: &Set) -> Set {
        self.function(self.domain(relation), |from| {
            self.image(relation, &self.singleton(from)).into()
        })
    }

    /// `rel(function)`, whose maplets are of kind `element`.
    pub fn uncurried(&self, function: &Set, element: &Kind) -> Set {
        self.such_that(element, None, |maplet| {
            let holds = |images: &Value| self.contains(&self.set(images), &self.part(maplet, 1));
            self.some_image(function, &self.part(maplet, 0), &holds)
        })
    }
}
