//! Steps of proof that solvers do not find: how two counts or sums compare, what a quotient is, and
//! which value to try for a quantifier.
//!
//! All that is added is true and some hypotheses are weakened, so only `unsat` means anything. A
//! total over an infinite set is undefined, and the lemmas hold of it too if it is taken to be that
//! over a large enough finite part.

use std::collections::BTreeMap;

use crate::logic::{Head, Logic, Sort, Term};

/// Each is compared with each.
const MAX_TOTALS: usize = 6;
/// Each is compared with the sum of any two others.
const MAX_ADDED: usize = 4;
/// The values to try for one quantifier.
const MAX_CASES: usize = 4;
/// Of quantifiers inside one another.
const MAX_DEPTH: u8 = 2;
const MAX_DIVISIONS: usize = 16;

/// Consequences of some formulas, of which the first is the negated goal. `None` if they add nothing.
pub fn enrich(logic: &Logic, formulas: &[Term]) -> Option<Vec<Term>> {
    let (&goal, hypotheses) = formulas.split_first()?;
    let mut named = logic.symbols(goal);
    named.retain(|&it| matches!(logic.node(it).head, Head::Variable(_)));
    // The youngest are the goal's own bound variables, and then the inputs.
    named.sort_unstable_by(|left, right| right.cmp(left));
    let mut enriched = vec![with_witnesses(logic, goal, MAX_DEPTH)];
    enriched.extend(hypotheses.iter().map(|&it| with_closed_totals(logic, it, &named, MAX_DEPTH)));
    let lemmas = [on_totals(logic, &enriched, &named), on_quotients(logic, &enriched)];
    enriched.extend(lemmas.concat());
    (enriched != formulas).then_some(enriched)
}

fn instance(logic: &Logic, body: Term, variable: Term, value: Term) -> Term {
    let instance = logic.substitute(body, &[variable], &[value]);
    logic.not(logic.skolemise(logic.not(instance)).0)
}

/// Tries for each variable what it, or one that is bound inside, is compared with.
fn with_witnesses(logic: &Logic, formula: Term, depth: u8) -> Term {
    logic.specialise(formula, &|whole, variable, body| {
        let mut values = Vec::new();
        logic.walk(&[body], |_, node| {
            let is_open =
                |&it: &Term| it == variable || matches!(logic.node(it).head, Head::Bound(_));
            if node.head == Head::Equal && node.parts.iter().any(is_open) {
                let value = node.parts.iter().copied().find(|&it| {
                    logic.is_closed(it)
                        && logic.sort(it) == logic.sort(variable)
                        && !logic.symbols(it).contains(&variable)
                });
                values.extend(value.filter(|it| !values.contains(it)));
            }
            values.len() < MAX_CASES && depth > 0
        });
        let case = |value| with_witnesses(logic, instance(logic, body, variable, value), depth - 1);
        logic.and([whole].into_iter().chain(values.into_iter().filter(|_| depth > 0).map(case)))
    })
}

/// A total under a quantifier cannot be compared, so this takes the cases that the goal names.
fn with_closed_totals(logic: &Logic, formula: Term, named: &[Term], depth: u8) -> Term {
    logic.specialise(formula, &|whole, variable, body| {
        let mut has_total = false;
        logic.walk(&[whole], |term, node| {
            has_total |= node.head == Head::Total && !logic.is_closed(term);
            !has_total
        });
        if !has_total || depth == 0 {
            return whole;
        }
        let values = named.iter().filter(|&&it| logic.sort(it) == logic.sort(variable));
        let cases = values.take(MAX_CASES / 2).map(|&it| instance(logic, body, variable, it));
        logic.and(cases.map(|it| with_closed_totals(logic, it, named, depth - 1)))
    })
}

/// A sum of totals, each with its sign.
struct Balance<'a> {
    logic: &'a Logic,
    /// The value and the weights of each, and whether it is taken away.
    terms: Vec<(Term, Term, bool)>,
    /// Those of a place that has a weight.
    sorts: &'a [Sort],
}

fn on_totals(logic: &Logic, formulas: &[Term], named: &[Term]) -> Vec<Term> {
    let mut kinds: BTreeMap<Vec<Sort>, Vec<(Term, Term)>> = BTreeMap::new();
    logic.walk(formulas, |term, node| {
        if node.head == Head::Total && logic.is_closed(term) {
            let totals = kinds.entry(arguments(logic.sort(node.parts[1]))).or_default();
            totals.extend((totals.len() < MAX_TOTALS).then_some((term, node.parts[1])));
        }
        true
    });
    let mut lemmas = Vec::new();
    for (sorts, totals) in &kinds {
        let balance = |first: usize, others: &[usize]| {
            let signed = [(first, false)].into_iter().chain(others.iter().map(|&at| (at, true)));
            let terms = signed.map(|(at, minus)| (totals[at].0, totals[at].1, minus)).collect();
            Balance { logic, terms, sorts }
        };
        let added = if totals.len() <= MAX_ADDED { totals.len() } else { 0 };
        for first in 0..totals.len() {
            let alone = balance(first, &[]);
            let places = named.iter().filter(|&&it| *sorts == [logic.sort(it)]).take(MAX_CASES);
            lemmas.extend(places.map(|&at| alone.covers(&[at])));
            let pairs = (0..first).map(|second| balance(first, &[second]));
            for balance in [alone].into_iter().chain(pairs) {
                lemmas.extend([balance.has_its_sign_somewhere(), balance.of_few_places()]);
            }
            let parts = (0..added).flat_map(|second| (0..second).map(move |third| [second, third]));
            let parts = parts.filter(|parts| !parts.contains(&first));
            lemmas.extend(parts.map(|parts| balance(first, &parts).has_its_sign_somewhere()));
        }
    }
    lemmas
}

fn arguments(mut sort: Sort) -> Vec<Sort> {
    let mut arguments = Vec::new();
    while let Sort::Map(sorts) = sort {
        arguments.push(sorts.0.clone());
        sort = sorts.1.clone();
    }
    arguments
}

impl Balance<'_> {
    fn sum(&self, pick: impl Fn(Term, Term) -> Term) -> Term {
        self.terms.iter().fold(self.logic.int(0), |sum, &(value, weights, minus)| match minus {
            true => self.logic.subtract(sum, pick(value, weights)),
            false => self.logic.add(sum, pick(value, weights)),
        })
    }

    fn value(&self) -> Term {
        self.sum(|value, _| value)
    }

    fn weight(&self, at: &[Term]) -> Term {
        self.sum(|_, weights| {
            let weight = self.logic.select(weights, at);
            if self.logic.sort(weight) == Sort::Bool {
                self.logic.indicator(weight)
            } else {
                weight
            }
        })
    }

    fn place(&self) -> Vec<Term> {
        self.sorts.iter().map(|sort| self.logic.variable(sort.clone())).collect()
    }

    fn has_its_sign_somewhere(&self) -> Term {
        let (logic, zero) = (self.logic, self.logic.int(0));
        let (value, weight) = (self.value(), self.weight(&self.place()));
        logic.and([
            logic.implies(logic.less(zero, value), logic.less(zero, weight)),
            logic.implies(logic.less(value, zero), logic.less(weight, zero)),
        ])
    }

    /// It is at least the weight at a place, unless some weight is negative.
    fn covers(&self, at: &[Term]) -> Term {
        let negative = self.logic.less(self.weight(&self.place()), self.logic.int(0));
        self.logic.or([self.logic.at_most(self.weight(at), self.value()), negative])
    }

    /// With a weight in no more than two places, it is the sum of those.
    fn of_few_places(&self) -> Term {
        let (logic, zero) = (self.logic, self.logic.int(0));
        let is_new = |at: &[Term], earlier: &[&Vec<Term>]| {
            let is_at = |other: &&Vec<Term>| {
                logic.and(at.iter().zip(*other).map(|(&it, &other)| logic.equal(it, other)))
            };
            logic.not(
                logic.or(earlier.iter().map(is_at).chain([logic.equal(self.weight(at), zero)])),
            )
        };
        let [first, second, third, any] = [(); 4].map(|()| self.place());
        let if_any = |at: &[Term], earlier: &[&Vec<Term>]| {
            logic.or([is_new(at, earlier), logic.for_all(&any, logic.not(is_new(&any, earlier)))])
        };
        let more = logic.ite(is_new(&second, &[&first]), self.weight(&second), zero);
        let is_sum = logic.equal(self.value(), logic.add(self.weight(&first), more));
        logic.and([
            if_any(&first, &[]),
            if_any(&second, &[&first]),
            logic.or([is_sum, is_new(&third, &[&first, &second])]),
        ])
    }
}

/// A multiple of the divisor that leaves less than it gives the quotient and the remainder.
fn on_quotients(logic: &Logic, formulas: &[Term]) -> Vec<Term> {
    let (mut divisions, mut products) = (Vec::new(), Vec::new());
    logic.walk(formulas, |term, node| {
        match (&node.head, &*node.parts) {
            _ if !logic.is_closed(term) => {}
            (Head::Div | Head::Mod, &[left, right]) if !logic.is_literal(right) => {
                divisions.push((left, right))
            }
            (Head::Multiply, &[left, right]) => {
                products.extend([(term, left, right), (term, right, left)])
            }
            _ => {}
        }
        true
    });
    let lemmas = divisions.into_iter().flat_map(|(dividend, divisor)| {
        products.iter().filter(move |it| it.2 == divisor).map(move |&(product, times, _)| {
            let rest = logic.subtract(dividend, product);
            let results = [
                logic.equal(logic.div(dividend, divisor), times),
                logic.equal(logic.modulo(dividend, divisor), rest),
            ];
            let is_least =
                logic.and([logic.at_most(logic.int(0), rest), logic.less(rest, divisor)]);
            logic.implies(is_least, logic.and(results))
        })
    });
    lemmas.take(MAX_DIVISIONS).collect()
}
