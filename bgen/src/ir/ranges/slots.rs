//! Numbers the scalars that the analysis knows a range for.
//!
//! A scalar variable has one slot. An aggregate has one for each scalar in its type, so all the
//! cells of an array share theirs. BOOL and enumerations are followed by position.

use std::ops::Range;

use foldhash::HashMap;

use crate::arena::Arena;
use crate::interval::Interval;
use crate::ir::{Arith, Expr, ExprKind, Program, Type, VariableId};

pub type Slot = usize;

/// Sums and differences of two variables that one variable may take part in.
const MOST_COMBINATIONS: usize = 8;

pub struct Slots {
    ranges: Arena<VariableId, Range<Slot>>,
    /// The slots after the variables' hold what is known of `left op right`, which conditions such
    /// as `balance + amount <= limit` tell and the ranges of the two cannot.
    combinations: HashMap<(u8, Slot, Slot), Slot>,
    dependents: HashMap<Slot, Vec<Slot>>,
}

pub fn leaf_count(ty: &Type) -> usize {
    if ty.is_aggregate() { ty.parts().into_iter().map(leaf_count).sum() } else { 1 }
}

/// Adds all that each scalar of `ty` can hold.
pub fn add_leaves(program: &Program, ty: &Type, leaves: &mut Vec<Interval>) {
    match ty.is_aggregate() {
        true => ty.parts().into_iter().for_each(|part| add_leaves(program, part, leaves)),
        false => leaves.push(scalar_range(program, ty)),
    }
}

pub fn scalar_range(program: &Program, ty: &Type) -> Interval {
    match ty {
        Type::Int(ints) => ints.values,
        Type::Enum(id) => Interval::new(0, program.enums[*id].elements.len() as i128 - 1),
        _ => Interval::new(0, 1),
    }
}

/// Where field `index` starts among the scalars of a record or pair.
pub fn field_offset(whole: &Type, index: usize) -> usize {
    whole.parts().into_iter().take(index).map(leaf_count).sum()
}

fn key(op: Arith, left: Slot, right: Slot) -> Option<(u8, Slot, Slot)> {
    match op {
        Arith::Subtract => Some((0, left, right)),
        Arith::Add => Some((1, left.min(right), left.max(right))),
        Arith::Multiply => Some((2, left.min(right), left.max(right))),
        _ => None,
    }
}

impl Slots {
    pub fn new(program: &Program) -> Self {
        let mut next = 0;
        let ranges = program.variables.values().map(|variable| {
            let start = next;
            next += leaf_count(&variable.ty);
            start..next
        });
        Self {
            ranges: ranges.collect(),
            combinations: HashMap::default(),
            dependents: HashMap::default(),
        }
    }

    /// What each slot holds between operations, by declarations alone.
    pub fn declared(&self, program: &Program) -> Vec<Interval> {
        let mut leaves = Vec::new();
        for variable in program.variables.values() {
            match variable.at_rest {
                Some(range) => leaves.push(range),
                None => add_leaves(program, &variable.ty, &mut leaves),
            }
        }
        leaves
    }

    pub fn of(&self, variable: VariableId) -> Range<Slot> {
        self.ranges[variable].clone()
    }

    pub fn first(&self, variable: VariableId) -> Slot {
        self.ranges[variable].start
    }

    /// The first slot of a variable or of a part of one, and whether facts about this very place
    /// can be kept: instances that share their code share their slots.
    pub fn place(&self, program: &Program, place: &Expr) -> Option<(Slot, bool)> {
        match &place.kind {
            ExprKind::Local(variable) => Some((self.first(*variable), true)),
            ExprKind::State(instance, variable) => {
                Some((self.first(*variable), program.unit_of(*instance).first == *instance))
            }
            ExprKind::Cell(array, _) => self.place(program, array),
            ExprKind::Field(whole, index) => {
                let (first, is_own) = self.place(program, whole)?;
                Some((first + field_offset(&whole.ty, *index), is_own))
            }
            _ => None,
        }
    }

    pub fn combination(&self, op: Arith, left: Slot, right: Slot) -> Option<Slot> {
        self.combinations.get(&key(op, left, right)?).copied()
    }

    /// Gives `left op right` the slot that `create` makes, unless it has one or there are many.
    pub fn combine(&mut self, op: Arith, left: Slot, right: Slot, create: impl FnOnce() -> Slot) {
        let has_room = |slot| self.dependents(slot).len() < MOST_COMBINATIONS;
        if let Some(key) = key(op, left, right).filter(|key| !self.combinations.contains_key(key))
            && has_room(left)
            && has_room(right)
        {
            let slot = create();
            self.combinations.insert(key, slot);
            [left, right]
                .into_iter()
                .for_each(|side| self.dependents.entry(side).or_default().push(slot));
        }
    }

    pub fn dependents(&self, slot: Slot) -> &[Slot] {
        self.dependents.get(&slot).map_or(&[], Vec::as_slice)
    }

    pub fn forget_combinations(&mut self) {
        self.combinations.clear();
        self.dependents.clear();
    }
}
