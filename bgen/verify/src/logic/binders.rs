//! Quantifiers, lambdas and substitution.

use std::collections::{HashMap, HashSet};

use super::{Head, Logic, Node, Sort, Summary, Term};

/// Says what becomes of a term under so many binders, or leaves it to be rebuilt from its parts.
type Rule<'a> = &'a dyn Fn(Term, &Node, Summary, u32) -> Option<Term>;

impl Logic {
    pub fn for_all(&self, variables: &[Term], body: Term) -> Term {
        let mut body = body;
        for &variable in variables {
            if let Some(value) = self.only_case(variable, body) {
                body = self.substitute(body, &[variable], &[value]);
            }
        }
        let body = if variables.is_empty() { body } else { self.tidy(body) };
        variables.iter().rfold(body, |body, &variable| {
            let inner = self.close(body, variable);
            if self.is_closed(inner) {
                return inner;
            }
            let quantified = self.intern(Head::ForAll(self.sort(variable)), [inner], Sort::Bool);
            self.set_label(quantified, self.label(variable));
            quantified
        })
    }

    /// Reads a formula as "if all of these, then one of those".
    fn sequent(&self, formula: Term) -> (Vec<Term>, Vec<Term>) {
        let (mut premises, mut conclusions) = (Vec::new(), Vec::new());
        let (mut pending, mut seen) = (vec![(formula, true)], HashSet::new());
        while let Some((term, positive)) = pending.pop() {
            let node = self.node(term);
            match (&node.head, positive) {
                _ if !seen.insert((term, positive)) => {}
                (Head::Not, _) => pending.push((node.parts[0], !positive)),
                (Head::Or, true) | (Head::And, false) => {
                    pending.extend(node.parts.iter().rev().map(|&it| (it, positive)))
                }
                (_, true) => conclusions.push(term),
                (_, false) => premises.push(term),
            }
        }
        (premises, conclusions)
    }

    /// The one value of a variable for which a formula asks anything, if a premise gives it.
    fn only_case(&self, variable: Term, formula: Term) -> Option<Term> {
        self.sequent(formula).0.into_iter().find_map(|premise| {
            let node = self.node(premise);
            let (Head::Equal, &[left, right]) = (&node.head, &*node.parts) else { return None };
            let value = [(left, right), (right, left)].into_iter().find(|it| it.0 == variable)?.1;
            self.is_closed(self.close(value, variable)).then_some(value)
        })
    }

    /// Leaves out what is said twice. Typing makes many quantified formulas that say nothing else,
    /// and a solver would instantiate them all.
    fn tidy(&self, formula: Term) -> Term {
        let (premises, conclusions) = self.sequent(formula);
        let given: HashSet<_> = premises.iter().copied().collect();
        let rest = |conclusion| {
            self.and(self.conjuncts(conclusion).into_iter().filter(|it| !given.contains(it)))
        };
        self.implies(self.and(premises), self.or(conclusions.into_iter().map(rest)))
    }

    pub fn exists(&self, variables: &[Term], body: Term) -> Term {
        self.not(self.for_all(variables, self.not(body)))
    }

    pub fn lambda(&self, variables: &[Term], body: Term) -> Term {
        variables.iter().rfold(body, |body, &variable| {
            let inner = self.close(body, variable);
            let node = self.node(inner);
            if node.head == Head::Select
                && self.node(node.parts[1]).head == Head::Bound(0)
                && self.is_closed(node.parts[0])
            {
                return node.parts[0];
            }
            let from = self.sort(variable);
            let sort = Sort::map(std::slice::from_ref(&from), node.sort.clone());
            self.intern(Head::Lambda(from), [inner], sort)
        })
    }

    /// Some value of `variable` that has `property`, whenever `possible` holds. `possible` must
    /// imply that there is one, and the answer is only exact if there is no second.
    pub fn choose(&self, variable: Term, possible: Term, property: Term) -> Term {
        let described = self.lambda(&[variable], property);
        let value = self.unspecified("the", &[described], self.sort(variable));
        let fact = self.implies(possible, self.select(described, &[value]));
        self.noted("a choice", value, fact, self.bool(true))
    }

    /// Replaces variables, all at once.
    pub fn substitute(&self, term: Term, variables: &[Term], values: &[Term]) -> Term {
        let oldest = variables.iter().map(|&variable| self.summary(variable).newest).min();
        let Some(oldest) = oldest else { return term };
        self.rewrite(term, &|term, node, summary, _| match node.head {
            _ if summary.newest < oldest => Some(term),
            Head::Variable(_) => {
                let mut pairs = variables.iter().zip(values);
                Some(pairs.find(|(variable, _)| **variable == term).map_or(term, |pair| *pair.1))
            }
            _ => None,
        })
    }

    /// Makes `term` the body of a binder of `variable`.
    fn close(&self, term: Term, variable: Term) -> Term {
        let number = self.summary(variable).newest;
        self.rewrite(term, &|term, node, summary, depth| match term == variable {
            true => Some(self.intern(Head::Bound(depth), [], node.sort.clone())),
            false => (summary.newest < number).then_some(term),
        })
    }

    /// The body of a binder, with `value` for its variable.
    pub(super) fn instantiate(&self, body: Term, value: Term) -> Term {
        self.rewrite(body, &|term, node, summary, depth| match node.head {
            _ if summary.loose <= depth => Some(term),
            Head::Bound(index) if index == depth => Some(self.shift(value, depth)),
            Head::Bound(index) => Some(self.intern(Head::Bound(index - 1), [], node.sort.clone())),
            _ => None,
        })
    }

    /// The same term, for use under `binders` more binders.
    fn shift(&self, term: Term, binders: u32) -> Term {
        self.rewrite(term, &|term, node, summary, depth| match node.head {
            _ if summary.loose <= depth || binders == 0 => Some(term),
            Head::Bound(index) => {
                Some(self.intern(Head::Bound(index + binders), [], node.sort.clone()))
            }
            _ => None,
        })
    }

    fn rewrite(&self, term: Term, rule: Rule) -> Term {
        self.rewrite_at(term, 0, rule, &mut HashMap::new())
    }

    fn rewrite_at(
        &self,
        term: Term,
        depth: u32,
        rule: Rule,
        done: &mut HashMap<(Term, u32), Term>,
    ) -> Term {
        let node = self.node(term);
        if let Some(result) = rule(term, &node, self.summary(term), depth) {
            return result;
        }
        if let Some(&result) = done.get(&(term, depth)) {
            return result;
        }
        if self.is_exhausted() {
            return term;
        }
        let inner = depth + u32::from(matches!(node.head, Head::ForAll(_) | Head::Lambda(_)));
        let parts = node.parts.iter().map(|&part| self.rewrite_at(part, inner, rule, done));
        let result = self.rebuild(term, &parts.collect::<Vec<_>>());
        done.insert((term, depth), result);
        result
    }

    /// A consequence of `formula`, in which `cases` has replaced each universal formula that it asserts.
    /// `cases` is given that, and its body over a fresh variable, and must give a consequence of it.
    pub fn specialise(&self, formula: Term, cases: &dyn Fn(Term, Term, Term) -> Term) -> Term {
        self.specialise_at(formula, true, cases, &mut HashMap::new())
    }

    fn specialise_at(
        &self,
        term: Term,
        positive: bool,
        cases: &dyn Fn(Term, Term, Term) -> Term,
        done: &mut HashMap<(Term, bool), Term>,
    ) -> Term {
        if !self.is_quantified(term) || self.is_exhausted() {
            return term;
        }
        if let Some(&result) = done.get(&(term, positive)) {
            return result;
        }
        let node = self.node(term);
        let result = match &node.head {
            Head::Not | Head::And | Head::Or => {
                let positive = positive != (node.head == Head::Not);
                let parts = node.parts.iter();
                let parts = parts.map(|&part| self.specialise_at(part, positive, cases, done));
                self.rebuild(term, &parts.collect::<Vec<_>>())
            }
            Head::ForAll(sort) if positive => {
                let variable = self.variable(sort.clone());
                cases(term, variable, self.instantiate(node.parts[0], variable))
            }
            _ => term,
        };
        done.insert((term, positive), result);
        result
    }

    /// The goal with fresh variables for its outermost universal ones, which is valid just when the
    /// goal is. Each comes with the formula that it has to make false, for a counterexample to show.
    pub fn skolemise(&self, goal: Term) -> (Term, Vec<(Term, Term)>) {
        let mut witnesses = Vec::new();
        (self.open(goal, true, &mut HashMap::new(), &mut witnesses), witnesses)
    }

    fn open(
        &self,
        term: Term,
        positive: bool,
        done: &mut HashMap<(Term, bool), Term>,
        witnesses: &mut Vec<(Term, Term)>,
    ) -> Term {
        if !self.is_quantified(term) {
            return term;
        }
        if let Some(&result) = done.get(&(term, positive)) {
            return result;
        }
        let node = self.node(term);
        let result = match &node.head {
            Head::Not | Head::And | Head::Or => {
                let positive = positive != (node.head == Head::Not);
                let parts = node.parts.iter();
                let parts = parts.map(|&part| self.open(part, positive, done, witnesses));
                self.rebuild(term, &parts.collect::<Vec<_>>())
            }
            Head::ForAll(sort) if positive => {
                let (variable, at) = (self.variable(sort.clone()), witnesses.len());
                self.set_label(variable, self.label(term));
                let body = self.instantiate(node.parts[0], variable);
                let body = self.open(body, true, done, witnesses);
                witnesses.insert(at, (variable, body));
                body
            }
            _ => term,
        };
        done.insert((term, positive), result);
        result
    }
}
