//! What is known at one point of a routine. Changes are logged, so that trying a branch and
//! taking it back costs what the branch changes and not what the program holds.

use std::collections::BTreeMap;

use bgen_front::interval::Interval;

use super::slots::Slot;

#[derive(Clone, Copy, PartialEq)]
pub struct Fact {
    pub range: Interval,
    /// How far the value has moved since the head of the loop around it.
    pub drift: Interval,
}

impl Fact {
    fn hull(self, other: Self) -> Self {
        Self { range: self.range.hull(other.range), drift: self.drift.hull(other.drift) }
    }
}

/// The slots that a stretch of code changed, as it left them.
pub type Changes = BTreeMap<Slot, Fact>;

#[derive(Default)]
pub struct Facts {
    current: Vec<Fact>,
    log: Vec<(Slot, Fact)>,
}

impl Facts {
    pub fn new(ranges: &[Interval]) -> Self {
        let current = ranges.iter().map(|&range| Fact { range, drift: Interval::ALL }).collect();
        Self { current, log: Vec::new() }
    }

    /// A further slot, of which nothing is known.
    pub fn add(&mut self) -> Slot {
        self.current.push(Fact { range: Interval::ALL, drift: Interval::ALL });
        self.current.len() - 1
    }

    pub fn get(&self, slot: Slot) -> Fact {
        self.current[slot]
    }

    pub fn set(&mut self, slot: Slot, fact: Fact) {
        let old = std::mem::replace(&mut self.current[slot], fact);
        if old != fact {
            self.log.push((slot, old));
        }
    }

    /// Learns that the slot is in `range`. If it cannot be, this code never runs, and anything goes.
    pub fn narrow(&mut self, slot: Slot, range: Interval) {
        let fact = self.current[slot];
        self.set(slot, Fact { range: fact.range.meet(range).unwrap_or(fact.range), ..fact });
    }

    pub fn mark(&self) -> usize {
        self.log.len()
    }

    pub fn changes_since(&self, mark: usize) -> Changes {
        self.log[mark..].iter().map(|&(slot, _)| (slot, self.current[slot])).collect()
    }

    pub fn undo(&mut self, mark: usize) {
        for (slot, old) in self.log.drain(mark..).rev() {
            self.current[slot] = old;
        }
    }

    /// Takes back what changed since `mark`, and returns it.
    pub fn take(&mut self, mark: usize) -> Changes {
        let changes = self.changes_since(mark);
        self.undo(mark);
        changes
    }

    /// Keeps what is true after any one of the alternatives.
    pub fn join(&mut self, alternatives: &[Changes]) {
        let mut joined: BTreeMap<Slot, (Fact, usize)> = BTreeMap::new();
        for (&slot, &fact) in alternatives.iter().flatten() {
            let (all, count) = joined.entry(slot).or_insert((fact, 0));
            (*all, *count) = (all.hull(fact), *count + 1);
        }
        for (slot, (fact, count)) in joined {
            self.set(
                slot,
                if count == alternatives.len() { fact } else { fact.hull(self.current[slot]) },
            );
        }
    }
}
