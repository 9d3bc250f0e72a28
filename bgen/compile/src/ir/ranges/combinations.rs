//! Slots for what is known of `left op right`, which conditions such as `balance + amount <= limit`
//! tell and the ranges of the two cannot. They come after the slots of the variables.

use foldhash::HashMap;

use super::slots::Slot;
use crate::ir::Arith;

/// Sums and differences of two variables that one variable may take part in.
const MOST_COMBINATIONS: usize = 8;

/// Those of one routine.
#[derive(Default)]
pub struct Combinations {
    slots: HashMap<(u8, Slot, Slot), Slot>,
    dependents: HashMap<Slot, Vec<Slot>>,
}

fn key(op: Arith, left: Slot, right: Slot) -> Option<(u8, Slot, Slot)> {
    match op {
        Arith::Subtract => Some((0, left, right)),
        Arith::Add => Some((1, left.min(right), left.max(right))),
        Arith::Multiply => Some((2, left.min(right), left.max(right))),
        _ => None,
    }
}

impl Combinations {
    pub fn get(&self, op: Arith, left: Slot, right: Slot) -> Option<Slot> {
        self.slots.get(&key(op, left, right)?).copied()
    }

    /// Gives `left op right` the slot that `create` makes, unless it has one or there are many.
    pub fn add(&mut self, op: Arith, left: Slot, right: Slot, create: impl FnOnce() -> Slot) {
        let has_room = |slot| self.dependents(slot).len() < MOST_COMBINATIONS;
        if let Some(key) = key(op, left, right).filter(|key| !self.slots.contains_key(key))
            && has_room(left)
            && has_room(right)
        {
            let slot = create();
            self.slots.insert(key, slot);
            [left, right]
                .into_iter()
                .for_each(|side| self.dependents.entry(side).or_default().push(slot));
        }
    }

    pub fn dependents(&self, slot: Slot) -> &[Slot] {
        self.dependents.get(&slot).map_or(&[], Vec::as_slice)
    }
}
