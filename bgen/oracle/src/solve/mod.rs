//! Finds the values of some names that satisfy a predicate, by using its conjuncts.
//!
//! Each conjunct is a goal. A goal that can be evaluated is decided, one that fixes an unknown binds
//! it, and the rest wait. When nothing more follows, the search branches on the narrowest choice
//! that the waiting goals offer.

mod bounds;
mod choose;
mod open;
mod reduce;
mod sample;

use std::rc::Rc;

use bgen_front::diagnostic::Span;
pub use open::Open;

use crate::eval::{Evaluator, MOST_MEMBERS, Outcome, Stuck};
use crate::term::{Slot, Term};
use crate::value::Value;

#[derive(Clone)]
pub struct Goal<'t> {
    claim: Claim<'t>,
    /// The values of the quantified names, where it is one case of a `!`.
    scope: Option<Rc<[(Slot, Value)]>>,
    /// Nothing new follows from it until one of these has a value.
    waits: Option<[Slot; 2]>,
    /// Whether it may be left out where it reads an unknown of another search.
    is_optional: bool,
    /// Whether its consequences have been added as goals of their own.
    is_spent: bool,
}

#[derive(Clone)]
enum Claim<'t> {
    /// The predicate has this truth value.
    Holds(&'t Term, bool),
    Equals(&'t Term, Value),
    Member(&'t Term, Value),
    /// The unknown is a member of the set.
    Within(Slot, Value),
    /// The predicate is to hold, and waits for an earlier goal that may turn out undefined.
    Later(&'t Term, bool),
    /// It has no truth value. That counts only where the other goals hold.
    Broken(Stuck, Span),
}

impl<'t> Goal<'t> {
    fn of(claim: Claim<'t>) -> Self {
        Self { claim, scope: None, waits: None, is_optional: false, is_spent: false }
    }

    pub fn holds(predicate: &'t Term, truth: bool) -> Self {
        Self::of(Claim::Holds(predicate, truth))
    }

    pub fn equals(term: &'t Term, value: Value) -> Self {
        Self::of(Claim::Equals(term, value))
    }

    pub fn member(term: &'t Term, set: Value) -> Self {
        Self::of(Claim::Member(term, set))
    }

    fn is_partial(&self) -> bool {
        match self.claim {
            Claim::Holds(term, _) | Claim::Equals(term, _) | Claim::Member(term, _) => {
                !self.is_optional && term.is_partial()
            }
            Claim::Within(..) => false,
            Claim::Later(..) | Claim::Broken(..) => true,
        }
    }

    pub fn optional(self) -> Self {
        Self { is_optional: true, ..self }
    }

    /// Another claim in the same scope.
    fn with(&self, claim: Claim<'t>) -> Self {
        Self { scope: self.scope.clone(), is_optional: self.is_optional, ..Self::of(claim) }
    }
}

/// What to do about a choice that is too wide to list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wide {
    Fail,
    /// Try some of its values.
    Sample,
    /// The same, and all the small integers too.
    Scan,
    /// Try some, and take every choice in a random order.
    Shuffle,
}

pub struct Problem<'t> {
    pub unknowns: Vec<Slot>,
    pub goals: Vec<Goal<'t>>,
    /// The most values that one choice may list.
    pub widest: u128,
    pub wide: Wide,
    /// Whether no goal may be used before an earlier one that could be undefined is decided.
    pub is_ordered: bool,
    /// If given, a goal that cannot be decided in so many steps is taken to hold, and its place is
    /// put here.
    pub assumed: Option<(u64, &'t mut Vec<Span>)>,
    /// If given, the search goes on past values for which a goal is undefined, and the first such
    /// place is put here.
    pub undefined: Option<&'t mut Option<Span>>,
}

impl<'t> Problem<'t> {
    pub fn new(unknowns: &[Slot], goals: Vec<Goal<'t>>) -> Self {
        Self {
            unknowns: unknowns.to_vec(),
            goals,
            widest: MOST_MEMBERS,
            wide: Wide::Fail,
            is_ordered: false,
            assumed: None,
            undefined: None,
        }
    }

    /// Whether a goal that could be undefined comes before another.
    pub fn may_hide_undefined(&self) -> bool {
        self.goals.iter().rev().skip(1).any(Goal::is_partial)
    }

    pub fn sampling(unknowns: &[Slot], goals: Vec<Goal<'t>>) -> Self {
        Self { wide: Wide::Sample, ..Self::new(unknowns, goals) }
    }
}

/// Sees each solution in the slots, perhaps more than once, and tells whether to go on.
pub type Visit<'v> = &'v mut dyn FnMut(&mut Evaluator) -> Outcome<bool>;

struct Search<'s, 't> {
    evaluator: &'s mut Evaluator,
    visit: Visit<'s>,
    /// The named unknowns.
    own: Vec<Slot>,
    /// The slots from this one on are the cells of this search's open sets.
    first_cell: Slot,
    first_open: usize,
    /// What has been bound, in order.
    trail: Vec<Slot>,
    widest: u128,
    wide: Wide,
    is_ordered: bool,
    assumed: Option<(u64, &'t mut Vec<Span>)>,
    undefined: Option<&'t mut Option<Span>>,
    is_complete: bool,
    is_stopped: bool,
}

impl Evaluator {
    /// Tells whether no choice was sampled, so that no solution was passed over.
    pub fn solve(&mut self, problem: Problem<'_>, visit: Visit<'_>) -> Outcome<bool> {
        let Problem { unknowns, goals, widest, wide, is_ordered, assumed, undefined } = problem;
        let mut outer = Vec::new();
        for &slot in &unknowns {
            outer.extend(self.slots[slot].take().map(|value| (slot, value)));
        }
        let mut search = Search {
            first_cell: self.slots.len(),
            first_open: self.opens.len(),
            evaluator: self,
            visit,
            own: unknowns,
            trail: Vec::new(),
            widest,
            wide,
            is_ordered,
            assumed,
            undefined,
            is_complete: true,
            is_stopped: false,
        };
        let result = search.descend(|_| Ok(Some(goals))).map(|()| search.is_complete);
        for (slot, value) in outer {
            self.slots[slot] = Some(value);
        }
        result
    }
}

impl<'t> Search<'_, 't> {
    /// Takes one step, which gives the goals that are left, searches on from there, and undoes it.
    fn descend(
        &mut self,
        step: impl FnOnce(&mut Self) -> Outcome<Option<Vec<Goal<'t>>>>,
    ) -> Outcome<()> {
        let (bound, named) = (self.trail.len(), self.own.len());
        let (cells, opens) = (self.evaluator.slots.len(), self.evaluator.opens.len());
        self.evaluator.enter()?;
        let result = step(self).and_then(|goals| match goals {
            Some(goals) => self.propagate(goals)?.map_or(Ok(()), |goals| self.branch(goals)),
            None => Ok(()),
        });
        self.evaluator.leave();
        for slot in self.trail.drain(bound..) {
            self.evaluator.slots[slot] = None;
        }
        self.own.truncate(named);
        self.evaluator.slots.truncate(cells);
        self.evaluator.opens.truncate(opens);
        if let (Err(Stuck::Undefined(span)), Some(undefined)) = (result, &mut self.undefined) {
            undefined.get_or_insert(span);
            return Ok(());
        }
        result
    }

    /// Draws all the conclusions that need no choice. `None` if a goal fails.
    fn propagate(&mut self, mut goals: Vec<Goal<'t>>) -> Outcome<Option<Vec<Goal<'t>>>> {
        if !self.close_opens() {
            return Ok(None);
        }
        while !goals.is_empty() {
            let bound = self.trail.len();
            let mut waiting = Vec::with_capacity(goals.len());
            self.evaluator.spend(goals.len() / 8)?;
            for goal in goals {
                if goal.waits.is_some_and(|waits| waits.iter().all(|slot| !self.is_bound(*slot))) {
                    waiting.push(goal);
                } else if let Claim::Holds(predicate, truth) | Claim::Later(predicate, truth) =
                    goal.claim
                    && self.is_ordered
                    && waiting.iter().rev().any(Goal::is_partial)
                {
                    waiting.push(goal.with(Claim::Later(predicate, truth)));
                } else if !self.in_scope(&goal, |this| this.reduce(&goal, &mut waiting))? {
                    return Ok(None);
                }
            }
            goals = waiting;
            if self.trail.len() == bound {
                break;
            }
            if !self.close_opens() {
                return Ok(None);
            }
        }
        Ok(Some(goals))
    }

    fn in_scope<T>(&mut self, goal: &Goal<'_>, work: impl FnOnce(&mut Self) -> T) -> T {
        let Some(scope) = &goal.scope else { return work(self) };
        let slots = &mut self.evaluator.slots;
        let outer: Vec<_> =
            scope.iter().map(|(slot, it)| slots[*slot].replace(it.clone())).collect();
        let result = work(self);
        for ((slot, _), old) in scope.iter().zip(outer).rev() {
            self.evaluator.slots[*slot] = old;
        }
        result
    }

    /// All the unknowns have values, so only goals without a truth value can be left.
    fn arrive(&mut self, goals: &[Goal<'t>]) -> Outcome<()> {
        for goal in goals {
            match (&goal.claim, &mut self.assumed) {
                (
                    Claim::Broken(Stuck::TooWide | Stuck::Undecided | Stuck::Exhausted, span),
                    Some((_, assumed)),
                ) => {
                    if !assumed.contains(span) {
                        assumed.push(*span);
                    }
                }
                (Claim::Broken(stuck, _), _) => return Err(*stuck),
                _ => return Err(Stuck::Undecided),
            }
        }
        self.is_stopped = !(self.visit)(self.evaluator)?;
        Ok(())
    }

    fn is_bound(&self, slot: Slot) -> bool {
        self.evaluator.slots[slot].is_some()
    }

    fn is_own(&self, slot: Slot) -> bool {
        slot >= self.first_cell || self.own.contains(&slot)
    }

    fn bind(&mut self, slot: Slot, value: Value) {
        self.evaluator.slots[slot] = Some(value);
        self.trail.push(slot);
    }
}
