//! What follows from one goal.

use bgen_front::diagnostic::Span;
use bgen_front::syntax::{Binder, Op};

use super::{Claim, Goal, Problem, Search};
use crate::eval::{Outcome, Stuck};
use crate::term::{Binding, Kind, Slot, Term};
use crate::value::Value;

/// A `!` with more cases is checked as a whole, once it can be.
const MOST_CASES: usize = 20_000;

type Waiting<'w, 't> = &'w mut Vec<Goal<'t>>;

/// A predicate with the truth value that is wanted of it.
pub type Signed<'t> = (&'t Term, bool);

/// The parts of a connective, and whether all of them must hold or one is enough.
pub fn split(predicate: &Term, truth: bool) -> Option<(Vec<Signed<'_>>, bool)> {
    match predicate.as_op()? {
        (op @ (Op::And | Op::Or), parts) => {
            Some((parts.iter().map(|part| (part, truth)).collect(), (op == Op::And) == truth))
        }
        (Op::Implies, [left, right]) => Some((vec![(left, !truth), (right, truth)], !truth)),
        _ => None,
    }
}

impl<'t> Search<'_, 't> {
    /// Tells whether the goal may still hold. What is left of it goes into `waiting`.
    pub(super) fn reduce(&mut self, goal: &Goal<'t>, waiting: Waiting<'_, 't>) -> Outcome<bool> {
        // What may be assumed must leave some of the budget to the rest.
        let kept = self
            .assumed
            .as_ref()
            .map_or(0, |(steps, _)| self.evaluator.steps.saturating_sub(*steps));
        self.evaluator.steps -= kept;
        let (result, span) = match &goal.claim {
            Claim::Holds(predicate, truth) | Claim::Later(predicate, truth) => {
                (self.holds(goal, predicate, *truth, waiting), predicate.span)
            }
            Claim::Equals(term, value) => (self.equals(goal, term, value, waiting), term.span),
            Claim::Member(term, set) => (self.member(goal, term, set, waiting), term.span),
            Claim::Within(slot, set) => {
                let span = self.evaluator.model.data.get(*slot).map_or(Span::NOWHERE, |it| it.span);
                (self.within(goal, *slot, set, waiting), span)
            }
            Claim::Broken(stuck, span) => (Err(*stuck), *span),
        };
        self.evaluator.steps += kept;
        let Err(mut stuck) = result else { return result };
        // What is too wide now may be narrow once more is known.
        if let (
            true,
            Claim::Holds(term, _)
            | Claim::Later(term, _)
            | Claim::Equals(term, _)
            | Claim::Member(term, _),
        ) = (stuck.is_undecided(), &goal.claim)
        {
            term.for_slots(&mut |slot| {
                if !self.is_bound(slot) && self.is_own(slot) {
                    stuck = Stuck::Waiting(slot);
                }
            });
        }
        match stuck {
            Stuck::Waiting(slot) if self.is_own(slot) => {
                waiting.push(Goal { waits: Some([slot; 2]), ..goal.clone() })
            }
            _ if goal.is_optional && stuck != Stuck::Exhausted => {}
            Stuck::Exhausted if self.evaluator.steps == 0 && self.assumed.is_none() => {
                return Err(stuck);
            }
            Stuck::Waiting(_) | Stuck::Misread(_) => return Err(stuck),
            Stuck::Undefined(_) | Stuck::Overflow(_) if waiting.is_empty() => return Err(stuck),
            _ => waiting.push(goal.with(Claim::Broken(stuck, span))),
        }
        Ok(true)
    }

    fn all(
        &mut self,
        goal: &Goal<'t>,
        claims: impl IntoIterator<Item = Claim<'t>>,
        waiting: Waiting<'_, 't>,
    ) -> Outcome<bool> {
        for claim in claims {
            if !self.reduce(&goal.with(claim), waiting)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn holds(
        &mut self,
        goal: &Goal<'t>,
        predicate: &'t Term,
        truth: bool,
        waiting: Waiting<'_, 't>,
    ) -> Outcome<bool> {
        match split(predicate, truth) {
            Some((parts, true)) => {
                return self.all(
                    goal,
                    parts.into_iter().map(|(part, truth)| Claim::Holds(part, truth)),
                    waiting,
                );
            }
            Some((parts, false)) => return self.one_of(goal, &parts, waiting),
            None => {}
        }
        let claim = match (predicate.as_op(), truth) {
            (Some((Op::Not, [inner])), _) => Claim::Holds(inner, !truth),
            (Some((Op::Equal, [left, right])), true)
            | (Some((Op::NotEqual, [left, right])), false) => {
                return self.either_side(goal, [left, right], waiting, Claim::Equals);
            }
            (Some((Op::Equivalent, [left, right])), _) => {
                let claim =
                    |other, known| Claim::Holds(other, (known == Value::Bool(true)) == truth);
                return self.either_side(goal, [left, right], waiting, claim);
            }
            (Some((Op::In, [item, set])), true) | (Some((Op::NotIn, [item, set])), false) => {
                match self.evaluator.value(set) {
                    Ok(set) => Claim::Member(item, set),
                    // A goal that may be left out may also be weakened.
                    Err(Stuck::Waiting(slot))
                        if goal.is_optional
                            && !self.is_own(slot)
                            && self.evaluator.open_superset(set).is_some() =>
                    {
                        Claim::Member(
                            item,
                            self.evaluator.open_superset(set).ok_or(Stuck::Undecided)?,
                        )
                    }
                    // One cell of an open set may be enough.
                    Err(stuck) if !self.evaluator.opens.is_empty() => {
                        return match self.evaluator.test(predicate) {
                            Err(Stuck::Waiting(own))
                                if self.is_own(own)
                                    && !matches!(stuck, Stuck::Waiting(it) if self.is_own(it)) =>
                            {
                                Err(stuck)
                            }
                            found => Ok(found? == truth),
                        };
                    }
                    Err(stuck) => return Err(stuck),
                }
            }
            (Some((Op::Subset, [part, whole])), true)
            | (Some((Op::NotSubset, [part, whole])), false) => {
                Claim::Member(part, Value::lazy(Op::Pow, [self.evaluator.value(whole)?]))
            }
            (Some((Op::StrictSubset, [part, whole])), true) => {
                let whole = self.evaluator.value(whole)?;
                let Ok(whole) = self.evaluator.settled(whole) else {
                    return self.evaluator.test(predicate);
                };
                let subsets = [Value::lazy(Op::Pow, [whole.clone()]), Value::single(whole)];
                Claim::Member(part, Value::lazy(Op::Difference, subsets))
            }
            _ => return self.decide(goal, predicate, truth, waiting),
        };
        self.all(goal, [claim], waiting)
    }

    fn decide(
        &mut self,
        goal: &Goal<'t>,
        predicate: &'t Term,
        truth: bool,
        waiting: Waiting<'_, 't>,
    ) -> Outcome<bool> {
        let found = self.evaluator.test(predicate);
        if let (Err(Stuck::Waiting(_)), Kind::Bind(binding)) = (found, &predicate.kind)
            && self.evaluator.opens.len() > self.first_open
            && let Some(cases) = self.cases(goal, binding, truth)?
        {
            for case in cases {
                if !self.in_scope(&case, |this| this.reduce(&case, waiting))? {
                    return Ok(false);
                }
            }
            return Ok(true);
        }
        Ok(found? == truth)
    }

    /// A `!` as one goal for each case, so that each can prune as soon as its cells have values.
    fn cases(
        &mut self,
        goal: &Goal<'t>,
        binding: &'t Binding,
        truth: bool,
    ) -> Outcome<Option<Vec<Goal<'t>>>> {
        let body = &binding.parts[0];
        let range = match (binding.binder, truth, body.as_op()) {
            (Binder::ForAll, true, Some((Op::Implies, [range, _]))) => range,
            (Binder::Exists, false, _) => body,
            _ => return Ok(None),
        };
        let mut cases = Vec::new();
        let problem = Problem::new(&binding.names, vec![Goal::holds(range, true).optional()]);
        let problem = Problem { widest: MOST_CASES as u128, ..problem };
        let searched = self.evaluator.solve(problem, &mut |evaluator| {
            let own = binding
                .names
                .iter()
                .filter_map(|&name| Some((name, evaluator.slots[name].clone()?)));
            let scope =
                goal.scope.iter().flat_map(|outer| outer.iter().cloned()).chain(own).collect();
            cases.push(Goal { scope: Some(scope), ..goal.with(Claim::Holds(body, truth)) });
            if cases.len() > MOST_CASES { Err(Stuck::TooWide) } else { Ok(true) }
        });
        match searched {
            Err(Stuck::Exhausted) => Err(Stuck::Exhausted),
            searched => Ok(searched.ok().map(|_| cases)),
        }
    }

    fn one_of(
        &mut self,
        goal: &Goal<'t>,
        parts: &[Signed<'t>],
        waiting: Waiting<'_, 't>,
    ) -> Outcome<bool> {
        let mut unsettled = Vec::new();
        for &(part, truth) in parts {
            match self.evaluator.test(part) {
                Ok(found) if found == truth => return Ok(true),
                Ok(_) => {}
                Err(stuck @ (Stuck::Undefined(_) | Stuck::Overflow(_))) if unsettled.is_empty() => {
                    return Err(stuck);
                }
                Err(stuck) => unsettled.push((part, truth, stuck)),
            }
        }
        match *unsettled {
            [] => Ok(false),
            [(part, truth, Stuck::Waiting(_))] => {
                self.all(goal, [Claim::Holds(part, truth)], waiting)
            }
            [(.., Stuck::Waiting(first)), .., (.., Stuck::Waiting(last))] => {
                self.park(goal, [first, last], waiting)
            }
            [(.., first), ..] => {
                let mut stuck = unsettled.iter().map(|(.., stuck)| *stuck);
                Err(stuck.find(|it| matches!(it, Stuck::Waiting(_))).unwrap_or(first))
            }
        }
    }

    /// Makes a claim about one side out of the value of the other.
    fn either_side(
        &mut self,
        goal: &Goal<'t>,
        [left, right]: [&'t Term; 2],
        waiting: Waiting<'_, 't>,
        claim: impl Fn(&'t Term, Value) -> Claim<'t>,
    ) -> Outcome<bool> {
        let first = match self.evaluator.value(left) {
            Ok(value) => return self.all(goal, [claim(right, value)], waiting),
            Err(Stuck::Waiting(slot)) => slot,
            Err(stuck) => return Err(stuck),
        };
        match self.evaluator.value(right) {
            Ok(value) => self.all(goal, [claim(left, value)], waiting),
            Err(Stuck::Waiting(second)) => self.park(goal, [first, second], waiting),
            Err(stuck) => Err(stuck),
        }
    }

    fn park(
        &mut self,
        goal: &Goal<'t>,
        waits: [Slot; 2],
        waiting: Waiting<'_, 't>,
    ) -> Outcome<bool> {
        if let Some(foreign) = waits.into_iter().find(|slot| !self.is_own(*slot)) {
            return Err(Stuck::Waiting(foreign));
        }
        waiting.push(Goal { waits: Some(waits), ..goal.clone() });
        Ok(true)
    }

    /// The unknown that `term` is: a name, or a cell of an open total function.
    pub(super) fn unknown(&mut self, term: &Term) -> Option<Slot> {
        let slot = match term.as_op() {
            Some((Op::Apply, [function, argument])) => {
                self.evaluator.open_cell(function, argument)?
            }
            _ => term.as_slot()?,
        };
        (!self.is_bound(slot) && self.is_own(slot)).then_some(slot)
    }

    fn equals(
        &mut self,
        goal: &Goal<'t>,
        term: &'t Term,
        value: &Value,
        waiting: Waiting<'_, 't>,
    ) -> Outcome<bool> {
        let stuck = match self.evaluator.value(term) {
            Ok(own) => return self.evaluator.equal(&own, value),
            Err(stuck @ Stuck::Waiting(_)) => stuck,
            Err(stuck) => return Err(stuck),
        };
        if let Some(slot) = self.unknown(term).filter(|slot| self.evaluator.open(*slot).is_none()) {
            let value = match self.evaluator.listed_if_cheap(value.clone()) {
                // A recursive definition.
                Err(Stuck::Waiting(own)) if own == slot => value.clone(),
                listed => listed?,
            };
            let value =
                if slot >= self.first_cell { self.evaluator.settled(value)? } else { value };
            self.bind(slot, value);
            return Ok(true);
        }
        match self.inverted(term, value)? {
            Inverse::Parts(claims) => self.all(goal, claims, waiting),
            Inverse::Impossible => Ok(false),
            Inverse::Unknown => Err(stuck),
        }
    }

    /// What the parts of `term` must be for it to equal `value`.
    fn inverted(&mut self, term: &'t Term, value: &Value) -> Outcome<Inverse<'t>> {
        if let Kind::Record(fields) = &term.kind {
            let claims = fields
                .iter()
                .filter_map(|(label, part)| Some(Claim::Equals(part, value.field(label)?.clone())));
            return Ok(Inverse::Parts(claims.collect()));
        }
        let Some((op, operands)) = term.as_op() else { return Ok(Inverse::Unknown) };
        let parts = |values: Vec<Value>| {
            Inverse::Parts(
                operands.iter().zip(values).map(|(part, it)| Claim::Equals(part, it)).collect(),
            )
        };
        let evaluator = &mut *self.evaluator;
        Ok(match (op, operands, value.as_pair()) {
            (Op::Pair, _, Some((first, second))) => parts(vec![first.clone(), second.clone()]),
            (Op::Bool, [inner], _) => {
                Inverse::Parts(vec![Claim::Holds(inner, *value == Value::Bool(true))])
            }
            (Op::Inverse, ..) => {
                parts(vec![evaluator.set_operator(op, std::slice::from_ref(value))?])
            }
            // This is how B says that some values all differ.
            (Op::Card, [set], _) if matches!(set.as_op(), Some((Op::SetOf, _))) => {
                let members = set.as_op().map_or(&[][..], |(_, members)| members);
                let known: Vec<_> =
                    members.iter().filter_map(|it| evaluator.settled_value(it).ok()).collect();
                let repeats = known.len() as u128 - Value::set(known).length().unwrap_or(0);
                let most = Value::int((members.len() as u128 - repeats) as i128);
                if most < *value { Inverse::Impossible } else { Inverse::Unknown }
            }
            (Op::SetOf, _, _) => match evaluator.storable(value.clone())?.length() {
                Some(length) if length > operands.len() as u128 => Inverse::Impossible,
                _ => Inverse::Unknown,
            },
            (Op::SequenceOf | Op::Append | Op::Prepend | Op::Rev, ..) => {
                let items = match evaluator.items(value) {
                    Err(Stuck::Undefined(_)) => return Ok(Inverse::Impossible),
                    items => items?,
                };
                let sequence = |items: &[Value]| Value::sequence(items.iter().cloned());
                match (op, items.as_slice()) {
                    (Op::SequenceOf, _) if items.len() == operands.len() => parts(items),
                    (Op::Append, [front @ .., last]) => parts(vec![sequence(front), last.clone()]),
                    (Op::Prepend, [first, tail @ ..]) => parts(vec![first.clone(), sequence(tail)]),
                    (Op::Rev, _) => parts(vec![Value::sequence(items.into_iter().rev())]),
                    _ => Inverse::Impossible,
                }
            }
            (
                Op::Add | Op::Subtract | Op::Multiply | Op::Negate | Op::Succ | Op::Pred,
                [_, ..],
                _,
            ) => match self.linear_solution(term, value) {
                Some((slot, Some(root))) => Inverse::Parts(vec![
                    Claim::Within(slot, Value::single(root)),
                    Claim::Equals(term, value.clone()),
                ]),
                Some((_, None)) => Inverse::Impossible,
                None => Inverse::Unknown,
            },
            _ => Inverse::Unknown,
        })
    }

    fn member(
        &mut self,
        goal: &Goal<'t>,
        term: &'t Term,
        set: &Value,
        waiting: Waiting<'_, 't>,
    ) -> Outcome<bool> {
        let stuck = match self.evaluator.value(term) {
            Ok(member) => return self.evaluator.contains(set, &member),
            Err(stuck @ Stuck::Waiting(_)) => stuck,
            Err(stuck) => return Err(stuck),
        };
        let claims = match (self.unknown(term), term.as_op(), set.as_op()) {
            (Some(slot), ..) => vec![Claim::Within(slot, set.clone())],
            (_, Some((Op::Pair, [left, right])), Some((Op::Product, [from, to]))) => {
                vec![Claim::Member(left, from.clone()), Claim::Member(right, to.clone())]
            }
            (_, Some((Op::SetOf, members)), Some((Op::Pow, [base]))) => {
                members.iter().map(|member| Claim::Member(member, base.clone())).collect()
            }
            (_, Some((Op::Union, parts)), Some((Op::Pow, _))) => {
                parts.iter().map(|part| Claim::Member(part, set.clone())).collect()
            }
            (_, Some((Op::Pair, [left, right])), _) => {
                let narrowed =
                    match (self.evaluator.settled_value(left), self.evaluator.settled_value(right))
                    {
                        (Ok(key), _) => {
                            self.evaluator.images(set, &key).map(|it| Claim::Member(right, it))
                        }
                        (_, Ok(image)) => {
                            self.evaluator.preimages(set, &image).map(|it| Claim::Member(left, it))
                        }
                        (_, Err(Stuck::Waiting(second))) => {
                            let Stuck::Waiting(first) = stuck else { return Err(stuck) };
                            return self.park(goal, [first, second], waiting);
                        }
                        _ => return Err(stuck),
                    };
                vec![narrowed.map_err(|_| stuck)?]
            }
            _ => return Err(stuck),
        };
        self.all(goal, claims, waiting)
    }

    fn within(
        &mut self,
        goal: &Goal<'t>,
        slot: Slot,
        set: &Value,
        waiting: Waiting<'_, 't>,
    ) -> Outcome<bool> {
        if let Some(value) = self.evaluator.slots[slot].clone() {
            return self.evaluator.contains(set, &value);
        }
        match set.length() {
            Some(0) => return Ok(false),
            Some(1) if self.evaluator.open(slot).is_none() => self.bind(slot, set.member(0)),
            _ => waiting.push(Goal { waits: Some([slot; 2]), scope: None, ..goal.clone() }),
        }
        Ok(true)
    }
}

enum Inverse<'t> {
    Parts(Vec<Claim<'t>>),
    Impossible,
    Unknown,
}
