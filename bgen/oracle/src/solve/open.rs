//! An unknown set or function that is built member by member, so that goals about a part of it can
//! prune before the rest is chosen.

use std::rc::Rc;

use bgen_front::syntax::Op;

use super::bounds::{Ends, Measure};
use super::{Claim, Goal, Search};
use crate::eval::{Evaluator, Outcome, Space, Stuck, UNDEFINED, image_of, key_of};
use crate::term::{Slot, Term};
use crate::value::Value;

/// Each cell is a level of recursion.
const MOST_CELLS: usize = 2000;

#[derive(Clone)]
pub struct Open {
    slot: Slot,
    /// Each has a cell, which is an unknown.
    keys: Rc<[Value]>,
    first_cell: Slot,
    form: Form,
    /// What a cell may hold.
    choices: Value,
    is_injective: bool,
    /// How many different images it must have.
    least_images: usize,
    /// The bounds on the number of its members.
    size: Ends,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    /// A cell says whether its key is a member.
    Subset,
    /// A cell holds the image of its key.
    Total,
    /// A cell holds the set of its key's images, which has at most one.
    Partial,
}

impl Open {
    fn cell(&self, key: &Value) -> Option<Slot> {
        self.keys.binary_search(key).ok().map(|at| self.first_cell + at)
    }

    fn cells(&self) -> std::ops::Range<Slot> {
        self.first_cell..self.first_cell + self.keys.len()
    }
}

impl Evaluator {
    pub(super) fn open(&self, slot: Slot) -> Option<&Open> {
        self.opens
            .iter()
            .rev()
            .find(|open| open.slot == slot)
            .filter(|_| self.slots[slot].is_none())
    }

    /// The cell that `function(argument)` reads.
    pub(super) fn open_cell(&mut self, function: &Term, argument: &Term) -> Option<Slot> {
        let open = self.open(function.as_slot()?).filter(|open| open.form == Form::Total)?.clone();
        open.cell(&self.settled_value(argument).ok()?)
    }

    /// A set that holds whatever `set` will, if that is an open set or the domain of an open function.
    pub(super) fn open_superset(&self, set: &Term) -> Option<Value> {
        let (whole, is_domain) = match set.as_op() {
            Some((Op::Dom, [function])) => (function, true),
            _ => (set, false),
        };
        let open =
            self.open(whole.as_slot()?).filter(|open| (open.form == Form::Subset) != is_domain)?;
        Some(Value::Set(Rc::clone(&open.keys)))
    }

    /// `function[keys]`, which needs only their cells.
    fn open_image(&mut self, function: &Term, keys: &Term) -> Outcome<Option<Value>> {
        let open = function
            .as_slot()
            .and_then(|slot| self.open(slot))
            .filter(|it| it.form != Form::Subset);
        let Some(open) = open.cloned() else { return Ok(None) };
        let (keys, mut images) = (self.value(keys)?, Vec::new());
        for (key, cell) in open.keys.iter().zip(open.cells()) {
            if self.contains(&keys, key)? {
                let cell = self.read(cell)?;
                if open.form == Form::Total {
                    images.push(cell)
                } else {
                    images.extend(cell.members())
                }
            }
        }
        Ok(Some(Value::set(images)))
    }

    /// The value of an operator that needs one cell of an open unknown, or none.
    pub fn read_open(&mut self, op: Op, operands: &[Term]) -> Outcome<Option<Value>> {
        let (whole, key, is_domain) = match (op, operands) {
            (Op::Image, [function, keys]) => return self.open_image(function, keys),
            (Op::Apply, [function, argument]) => (function, Some(argument), false),
            (Op::In | Op::NotIn, [member, set]) => match set.as_op() {
                Some((Op::Dom, [function])) => (function, Some(member), true),
                _ => (set, Some(member), false),
            },
            (Op::Dom | Op::Card | Op::Size, [function]) => (function, None, false),
            _ => return Ok(None),
        };
        let Some(open) = whole.as_slot().and_then(|slot| self.open(slot)).cloned() else {
            return Ok(None);
        };
        let Some(key) = key else {
            let keys = Value::Set(open.keys);
            return Ok(match (op, open.form) {
                (Op::Dom, Form::Total) => Some(keys),
                (Op::Card, Form::Total) => keys.length().map(|it| Value::int(it as i128)),
                (_, Form::Total) => keys
                    .length()
                    .filter(|it| keys == Value::range(1, *it as i128))
                    .map(|it| Value::int(it as i128)),
                _ => None,
            });
        };
        let key = self.settled_value(key)?;
        let truth = match (op, open.form, is_domain) {
            (Op::Apply, Form::Subset, _) | (_, Form::Subset, true) => return Ok(None),
            (Op::Apply, form, _) => {
                let cell = self.read(open.cell(&key).ok_or(UNDEFINED)?)?;
                return if form == Form::Total {
                    Ok(cell)
                } else {
                    cell.members().next().ok_or(UNDEFINED)
                }
                .map(Some);
            }
            (_, Form::Total, true) => open.cell(&key).is_some(),
            (_, form, _) => {
                let is_whole_key = is_domain || form == Form::Subset;
                match open
                    .cell(if is_whole_key { &key } else { key_of(&key) })
                    .map(|it| self.read(it))
                    .transpose()?
                {
                    None => false,
                    Some(cell) => match form {
                        Form::Subset => cell == Value::Bool(true),
                        Form::Total => cell == *image_of(&key),
                        Form::Partial => {
                            cell.members().any(|image| is_domain || image == *image_of(&key))
                        }
                    },
                }
            }
        };
        Ok(Some(Value::Bool(truth == (op == Op::In))))
    }
}

impl<'t> Search<'_, 't> {
    /// How to build a member of `set`, if its form allows that.
    pub(super) fn open_shape(
        &mut self,
        slot: Slot,
        set: &Value,
        goals: &[Goal<'t>],
    ) -> Outcome<Option<Open>> {
        let truths = Value::set(vec![Value::Bool(false), Value::Bool(true)]);
        let (keys, form, choices, is_injective) = match set.as_op() {
            Some((Op::Pow | Op::Pow1 | Op::Fin | Op::Fin1, [base])) => {
                (base.clone(), Form::Subset, truths, false)
            }
            Some((Op::Difference, [outer, _])) => return self.open_shape(slot, outer, goals),
            Some((op, [from, to])) => {
                let Some(space) = Space::of(op) else { return Ok(None) };
                let (from, is_exact) = self.side_allowed(slot, Op::Dom, from, goals);
                let (to, _) = self.side_allowed(slot, Op::Ran, to, goals);
                if !space.is_functional {
                    (Value::lazy(Op::Product, [from, to]), Form::Subset, truths, false)
                } else if space.is_total || is_exact {
                    (from, Form::Total, to, space.is_injective)
                } else {
                    let Some(images) = self.evaluator.few(&to)? else { return Ok(None) };
                    let choices = images.iter().cloned().map(Value::single).chain([Value::empty()]);
                    (from, Form::Partial, Value::set(choices.collect()), space.is_injective)
                }
            }
            _ => return Ok(None),
        };
        let keys = match self.evaluator.few(&keys) {
            Err(Stuck::Exhausted) => return Err(Stuck::Exhausted),
            keys => keys.ok().flatten().filter(|keys| keys.len() <= MOST_CELLS),
        };
        let onto = set.as_op().filter(|(op, _)| {
            form != Form::Subset && Space::of(*op).is_some_and(|it| it.is_surjective)
        });
        let size = self.bounds(goals).get(&Measure::Size(slot)).copied().unwrap_or_default();
        let least_images =
            onto.and_then(|(_, sides)| sides[1].length()?.try_into().ok()).unwrap_or(0);
        Ok(keys.map(|keys| Open {
            slot,
            keys,
            first_cell: 0,
            form,
            choices,
            is_injective,
            least_images,
            size,
        }))
    }

    /// The part of `all` that the goals leave to the unknown's domain or range, and whether one of
    /// them says just what that is.
    fn side_allowed(
        &mut self,
        slot: Slot,
        side: Op,
        all: &Value,
        goals: &[Goal<'t>],
    ) -> (Value, bool) {
        let is_side = |term: &Term| matches!(term.as_op(), Some((op, [of])) if op == side && of.as_slot() == Some(slot));
        let (mut allowed, mut is_exact) = (all.clone(), false);
        for goal in goals {
            let (limit, is_equal) = match &goal.claim {
                Claim::Equals(term, set) if is_side(term) => (set, true),
                Claim::Member(term, subsets) if is_side(term) => match subsets.as_op() {
                    Some((Op::Pow, [set])) => (set, false),
                    _ => continue,
                },
                _ => continue,
            };
            if let Ok(common) =
                self.evaluator.set_operator(Op::Intersection, &[allowed.clone(), limit.clone()])
            {
                (allowed, is_exact) = (common, is_exact || is_equal);
            }
        }
        (allowed, is_exact)
    }

    /// Gives the unknown its cells, and the goals that go with them.
    pub(super) fn open(&mut self, mut open: Open, goals: &[Goal<'t>]) -> Vec<Goal<'t>> {
        open.first_cell = self.evaluator.slots.len();
        self.evaluator.slots.resize(open.cells().end, None);
        let cells = open.cells().map(|cell| Goal::of(Claim::Within(cell, open.choices.clone())));
        let goals =
            cells.chain(goals.iter().map(|goal| Goal { waits: None, ..goal.clone() })).collect();
        self.evaluator.opens.push(open);
        goals
    }

    /// Binds each open unknown whose cells all have values. Tells whether each can still be as
    /// injective, as surjective and as large as it must.
    pub(super) fn close_opens(&mut self) -> bool {
        for at in (self.first_open..self.evaluator.opens.len()).rev() {
            let (open, slots) = (&self.evaluator.opens[at], &self.evaluator.slots);
            if slots[open.slot].is_some() {
                continue;
            }
            let cells = &slots[open.cells()];
            if open.is_injective || open.least_images > 0 {
                let is_image = |cell: &&Value| open.form == Form::Total || cell.length() != Some(0);
                let mut images: Vec<_> = cells.iter().flatten().filter(is_image).collect();
                let (given, to_come) =
                    (images.len(), cells.iter().filter(|it| it.is_none()).count());
                images.sort();
                images.dedup();
                if (open.is_injective && images.len() < given)
                    || images.len() + to_come < open.least_images
                {
                    return false;
                }
            }
            if open.form != Form::Total && open.size != (None, None) {
                let is_member =
                    |cell: &&Value| **cell != Value::Bool(false) && cell.length() != Some(0);
                let members = cells.iter().flatten().filter(is_member).count() as i128;
                let to_come = cells.iter().filter(|cell| cell.is_none()).count() as i128;
                if open.size.1.is_some_and(|most| members > most)
                    || open.size.0 > Some(members + to_come)
                {
                    return false;
                }
            }
            if cells.iter().all(Option::is_some) {
                let member = |(key, cell): (&Value, &Value)| match open.form {
                    Form::Subset => (*cell == Value::Bool(true)).then(|| key.clone()),
                    Form::Total => Some(Value::pair(key.clone(), cell.clone())),
                    Form::Partial => {
                        cell.members().next().map(|image| Value::pair(key.clone(), image))
                    }
                };
                let members = open.keys.iter().zip(cells.iter().flatten()).filter_map(member);
                self.bind(open.slot, Value::Set(members.collect()));
            }
        }
        true
    }
}
