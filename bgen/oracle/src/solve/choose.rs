//! Picks the narrowest choice that the waiting goals offer, and tries each of its values.

use bgen_front::syntax::{Binder, Op};

use super::bounds::Measure;
use super::reduce::split;
use super::{Claim, Goal, Search, Wide};
use crate::eval::{Outcome, Stuck};
use crate::term::{Kind, Slot, Term};
use crate::value::{ENDLESS, Value};

/// A choice of so few values is taken without looking for a narrower one.
const NARROW: u128 = 24;
/// Beyond this, it pays to take a goal apart or to build a set member by member.
const BROAD: u128 = 300;

/// How far from zero the integers of a wide range are all tried, where one solution is enough.
const SCAN: i128 = 100;

/// Values to try for an unknown, or for a term that is made of unknowns.
struct Offer<'t> {
    target: Target<'t>,
    set: Value,
    size: u128,
    /// The goal that it comes from, if each value satisfies that.
    source: Option<usize>,
}

#[derive(Clone)]
enum Target<'t> {
    Unknown(Slot),
    Pattern(&'t Term, Goal<'t>),
}

impl<'t> Search<'_, 't> {
    pub(super) fn branch(&mut self, mut goals: Vec<Goal<'t>>) -> Outcome<()> {
        if self.own.iter().all(|slot| self.is_bound(*slot)) {
            return self.arrive(&goals);
        }
        let mut offers = self.offers(&mut goals)?;
        if let Some(narrow) = offers.iter().filter(|it| it.size <= NARROW).min_by_key(|it| it.size)
        {
            return self.try_each(narrow, &goals);
        }
        // A goal wakes for two of its unknowns only, and may have more.
        let bound = self.trail.len();
        if bound > 0 && goals.len() < 200 {
            goals.iter_mut().for_each(|goal| goal.waits = None);
            let Some(left) = self.propagate(goals)? else { return Ok(()) };
            if self.trail.len() > bound {
                return self.branch(left);
            }
            goals = left;
            offers = self.offers(&mut goals)?;
        }
        self.offer_bounds(&goals, &mut offers)?;
        let defined = self.defined(&goals);
        let is_defined = |offer: &Offer<'_>| matches!(offer.target, Target::Unknown(slot) if defined.contains(&slot));
        offers.sort_by_key(|offer| (offer.size > BROAD && is_defined(offer), offer.size));
        let Some(best) = offers.first() else { return Err(Stuck::Undecided) };
        if best.size <= BROAD {
            return self.try_each(best, &goals);
        }
        if let Some(more) = self.with_consequences(&goals) {
            return self.descend(|_| Ok(Some(more)));
        }
        if self.take_apart(&goals, best.size > self.widest)? {
            return Ok(());
        }
        if best.size <= self.widest && !best.set.is_lazy() {
            return self.try_each(best, &goals);
        }
        for offer in &offers {
            if let Target::Unknown(slot) = offer.target
                && self.by_parts(slot, &offer.set, &goals)?
            {
                return Ok(());
            }
        }
        self.try_each(offers.iter().min_by_key(|it| it.size).unwrap_or(best), &goals)
    }

    fn offers(&mut self, goals: &mut [Goal<'t>]) -> Outcome<Vec<Offer<'t>>> {
        let mut offers = Vec::new();
        for (at, goal) in goals.iter_mut().enumerate() {
            if let Claim::Within(_, set) | Claim::Member(_, set) = &mut goal.claim
                && set.as_closure().is_some()
            {
                *set = self.evaluator.listed_if_cheap(set.clone()).unwrap_or_else(|_| set.clone());
            }
            let (target, set) = match &goal.claim {
                Claim::Within(slot, set) if self.evaluator.open(*slot).is_none() => {
                    (Target::Unknown(*slot), set)
                }
                Claim::Member(term, set) if self.in_scope(goal, |this| this.is_pattern(term)) => {
                    (Target::Pattern(term, goal.clone()), set)
                }
                _ => continue,
            };
            offers.push(Offer {
                target,
                set: set.clone(),
                size: set.bound().unwrap_or(ENDLESS - 1),
                source: Some(at),
            });
        }
        Ok(offers)
    }

    /// Whether a value of the term gives one to an unknown.
    fn is_pattern(&mut self, term: &Term) -> bool {
        match (&term.kind, term.as_op()) {
            (Kind::Record(fields), _) => fields.iter().any(|(_, field)| self.is_pattern(field)),
            (
                _,
                Some((
                    Op::Pair | Op::SequenceOf | Op::Append | Op::Prepend | Op::Concatenate,
                    parts,
                )),
            ) => parts.iter().any(|part| self.is_pattern(part)),
            (_, Some((Op::Add | Op::Subtract | Op::Multiply, _))) => {
                self.linear_solution(term, &Value::Int(0)).is_some()
            }
            _ => self.unknown(term).is_some_and(|slot| self.evaluator.open(slot).is_none()),
        }
    }

    /// Adds what the comparisons and the types of the unknowns allow.
    fn offer_bounds(&mut self, goals: &[Goal<'t>], offers: &mut Vec<Offer<'t>>) -> Outcome<()> {
        let bounds = self.bounds(goals);
        let cells = self.first_cell..self.evaluator.slots.len();
        for slot in self.own.clone().into_iter().chain(cells) {
            if self.is_bound(slot) || self.evaluator.open(slot).is_some() {
                continue;
            }
            let is_offered =
                offers.iter().any(|it| matches!(it.target, Target::Unknown(own) if own == slot));
            let set = match bounds.get(&Measure::Value(slot)) {
                Some((low, high)) if low.or(*high).is_some() => {
                    Value::range(low.unwrap_or(i128::MIN), high.unwrap_or(i128::MAX))
                }
                _ if is_offered => continue,
                _ => match self.evaluator.universe_of(slot) {
                    Err(Stuck::Waiting(own)) if self.is_own(own) => continue,
                    universe => universe?,
                },
            };
            let size = set.bound().unwrap_or(ENDLESS);
            // Of two endless sets, this one is the narrower.
            offers.insert(0, Offer { target: Target::Unknown(slot), set, size, source: None });
        }
        Ok(())
    }

    /// The unknowns that an equality will give a value once others have theirs.
    fn defined(&mut self, goals: &[Goal<'t>]) -> Vec<Slot> {
        let sides = goals.iter().filter_map(|goal| match goal.claim {
            Claim::Holds(predicate, true) => predicate.as_op().filter(|(op, _)| *op == Op::Equal),
            _ => None,
        });
        sides.flat_map(|(_, sides)| sides).filter_map(Term::as_slot).collect()
    }

    fn try_each(&mut self, offer: &Offer<'t>, goals: &[Goal<'t>]) -> Outcome<()> {
        let is_shuffled = self.wide == Wide::Shuffle;
        if offer.size <= self.widest && !is_shuffled && !offer.set.is_lazy() {
            return self.try_values(offer, offer.set.members(), goals);
        }
        let is_narrow =
            offer.size <= if is_shuffled { BROAD.min(self.widest) } else { self.widest };
        let listed = if is_narrow || offer.size == ENDLESS - 1 {
            self.evaluator.listable(&offer.set)?
        } else {
            None
        };
        let mut values = match (listed, self.wide) {
            (Some(members), _) => members.to_vec(),
            (None, Wide::Fail) => return Err(Stuck::TooWide),
            (None, _) => {
                self.is_complete = false;
                let mut samples = self.evaluator.samples(&offer.set);
                if let (Wide::Scan, Value::Range(range)) = (self.wide, &offer.set) {
                    let near = (-SCAN..=SCAN).map(|step| range.nearest_zero().saturating_add(step));
                    samples.extend(near.filter(|it| range.contains(*it)).map(Value::int));
                }
                samples
            }
        };
        if is_shuffled {
            self.evaluator.rng.shuffle(&mut values);
        }
        self.try_values(offer, values, goals)
    }

    fn try_values(
        &mut self,
        offer: &Offer<'t>,
        values: impl IntoIterator<Item = Value>,
        goals: &[Goal<'t>],
    ) -> Outcome<()> {
        let others = || {
            goals
                .iter()
                .enumerate()
                .filter(|(at, _)| Some(*at) != offer.source)
                .map(|(_, it)| it.clone())
        };
        for value in values {
            if self.is_stopped {
                break;
            }
            self.descend(|this| {
                Ok(Some(match &offer.target {
                    Target::Unknown(slot) => {
                        this.bind(*slot, value);
                        others().collect()
                    }
                    Target::Pattern(term, goal) => [goal.with(Claim::Equals(term, value))]
                        .into_iter()
                        .chain(others())
                        .collect(),
                }))
            })?;
        }
        Ok(())
    }

    /// Searches on with `goals[at]` replaced by each of the lists in turn.
    fn try_instead(
        &mut self,
        goals: &[Goal<'t>],
        at: usize,
        mut ways: Vec<Vec<Claim<'t>>>,
        names: &[Slot],
    ) -> Outcome<()> {
        if self.wide == Wide::Shuffle {
            self.evaluator.rng.shuffle(&mut ways);
        }
        for claims in ways {
            if self.is_stopped {
                break;
            }
            self.descend(|this| {
                this.own.extend(names);
                let replaced = claims.into_iter().map(|claim| goals[at].with(claim));
                Ok(Some(
                    goals[..at]
                        .iter()
                        .cloned()
                        .chain(replaced)
                        .chain(goals[at + 1..].iter().cloned())
                        .collect(),
                ))
            })?;
        }
        Ok(())
    }

    /// The goals, and the sets that equalities put the parts of a term in. `None` if there is nothing
    /// new in that.
    fn with_consequences(&mut self, goals: &[Goal<'t>]) -> Option<Vec<Goal<'t>>> {
        let mut all = Vec::new();
        for goal in goals {
            all.push(Goal { is_spent: true, ..goal.clone() });
            let (false, Claim::Equals(term, value)) = (goal.is_spent, &goal.claim) else {
                continue;
            };
            let (parts, set) = match term.as_op() {
                Some((Op::Union, parts)) => (parts, Some(Value::lazy(Op::Pow, [value.clone()]))),
                Some((Op::SetOf, members)) => (members, Some(value.clone())),
                Some((Op::Apply, [function, argument])) => {
                    let keys = self.in_scope(goal, |this| {
                        let function = this.evaluator.value(function)?;
                        this.evaluator.preimages(&function, value)
                    });
                    (std::slice::from_ref(argument), keys.ok())
                }
                _ => continue,
            };
            for set in set.iter() {
                all.extend(parts.iter().map(|part| goal.with(Claim::Member(part, set.clone()))));
            }
        }
        (all.len() > goals.len()).then_some(all)
    }

    /// Branches on the form of a goal, and tells whether there was one to branch on. Cases of a `!`
    /// are too many to be worth it.
    fn take_apart(&mut self, goals: &[Goal<'t>], is_last_resort: bool) -> Outcome<bool> {
        for (at, goal) in goals.iter().enumerate().filter(|(_, goal)| goal.scope.is_none()) {
            let (ways, names): (Vec<Vec<Claim<'t>>>, &[Slot]) = match &goal.claim {
                Claim::Equals(term, value) => match term.as_op() {
                    Some((Op::Concatenate, [left, right])) => {
                        let items = match self.evaluator.items(value) {
                            Err(Stuck::Undefined(_)) => return Ok(true),
                            items => items?,
                        };
                        let part = |term, items: &[Value]| {
                            Claim::Equals(term, Value::sequence(items.iter().cloned()))
                        };
                        (
                            (0..=items.len())
                                .map(|cut| {
                                    vec![part(left, &items[..cut]), part(right, &items[cut..])]
                                })
                                .collect(),
                            &[],
                        )
                    }
                    _ => continue,
                },
                Claim::Holds(predicate, truth) => match (split(predicate, *truth), &predicate.kind)
                {
                    (Some((parts, false)), _)
                        if is_last_resort || self.evaluator.opens.len() == self.first_open =>
                    {
                        let way = |last: usize| {
                            let parts = parts[..=last].iter().enumerate();
                            parts
                                .map(|(at, (part, truth))| {
                                    Claim::Holds(part, *truth == (at == last))
                                })
                                .collect()
                        };
                        ((0..parts.len()).map(way).collect(), &[])
                    }
                    (_, Kind::Bind(binding))
                        if (binding.binder == Binder::Exists) == *truth
                            && binding.names.iter().all(|name| !self.is_bound(*name)) =>
                    {
                        (vec![vec![Claim::Holds(&binding.parts[0], *truth)]], &binding.names)
                    }
                    _ => continue,
                },
                _ => continue,
            };
            if is_last_resort || ways.iter().flatten().any(|claim| self.is_narrowing(claim)) {
                return self.try_instead(goals, at, ways, names).map(|()| true);
            }
        }
        Ok(false)
    }

    /// Whether the claim may fix an unknown, as against merely testing it.
    fn is_narrowing(&mut self, claim: &Claim<'t>) -> bool {
        let Claim::Holds(predicate, truth) = claim else { return true };
        if let Kind::Bind(binding) = &predicate.kind {
            return (binding.binder == Binder::Exists) == *truth
                && self.is_narrowing(&Claim::Holds(&binding.parts[0], *truth));
        }
        match (split(predicate, *truth), predicate.as_op()) {
            (Some((parts, _)), _) => {
                parts.iter().any(|(part, truth)| self.is_narrowing(&Claim::Holds(part, *truth)))
            }
            (_, Some((Op::Equal, sides))) => {
                *truth && sides.iter().any(|side| self.is_pattern(side))
            }
            _ => false,
        }
    }

    /// Chooses a member of `set` piece by piece, and tells whether its form allows that.
    fn by_parts(&mut self, slot: Slot, set: &Value, goals: &[Goal<'t>]) -> Outcome<bool> {
        let spaces = match set.as_op() {
            Some((op @ (Op::Seq | Op::Seq1 | Op::Iseq | Op::Iseq1 | Op::Perm), [items])) => {
                let (low, high) =
                    self.bounds(goals).get(&Measure::Size(slot)).copied().unwrap_or_default();
                let is_plain = matches!(op, Op::Seq | Op::Seq1);
                let count =
                    self.evaluator.few(items)?.filter(|_| !is_plain).map(|it| it.len() as i128);
                let low = low.max(count.filter(|_| op == Op::Perm)).unwrap_or(0).max(0);
                let Some(high) = high.into_iter().chain(count).min().filter(|high| *high < 2000)
                else {
                    return Ok(false);
                };
                let space = if is_plain { Op::TotalFunctions } else { Op::TotalInjections };
                (low..=high)
                    .map(|size| Value::lazy(space, [Value::range(1, size), items.clone()]))
                    .collect()
            }
            _ => vec![set.clone()],
        };
        let shapes = spaces
            .iter()
            .map(|space| self.open_shape(slot, space, goals))
            .collect::<Outcome<Option<Vec<_>>>>()?;
        let Some(mut shapes) = shapes else { return Ok(false) };
        if self.wide == Wide::Shuffle {
            self.evaluator.rng.shuffle(&mut shapes);
        }
        if self.wide != Wide::Fail && set.bound().is_none_or(|size| size > self.widest) {
            let offer = Offer {
                target: Target::Unknown(slot),
                set: set.clone(),
                size: ENDLESS,
                source: None,
            };
            let samples = self.evaluator.samples(set);
            self.try_values(&offer, samples, goals)?;
        }
        for shape in shapes {
            if !self.is_stopped {
                self.descend(|this| Ok(Some(this.open(shape, goals))))?;
            }
        }
        Ok(true)
    }
}
