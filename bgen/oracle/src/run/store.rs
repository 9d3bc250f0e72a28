//! What each slot holds, with a journal for taking writes back.

use std::rc::Rc;

use crate::code::Layout;
use crate::eval::Evaluator;
use crate::term::Slot;
use crate::value::Value;

pub struct Store {
    pub evaluator: Evaluator,
    /// For each slot of a model of code; empty for a specification.
    pub layouts: Rc<[Option<Layout>]>,
    /// What was overwritten, once for each slot in each open section.
    journal: Vec<(Slot, Option<Value>)>,
    /// Where each slot was last noted in the journal.
    noted: Vec<usize>,
    /// Where the innermost open section of the journal starts.
    section: usize,
}

impl Store {
    pub fn new(evaluator: Evaluator, layouts: Rc<[Option<Layout>]>) -> Self {
        Self {
            noted: vec![0; evaluator.slots.len()],
            evaluator,
            layouts,
            journal: Vec::new(),
            section: 0,
        }
    }

    pub fn get(&self, slot: Slot) -> Option<&Value> {
        self.evaluator.slots[slot].as_ref()
    }

    pub fn layout(&self, slot: Slot) -> Option<&Layout> {
        self.layouts.get(slot)?.as_ref()
    }

    /// For a write.
    pub fn slot(&mut self, slot: Slot) -> &mut Option<Value> {
        let at = self.noted[slot];
        if at < self.section || self.journal.get(at).is_none_or(|(noted, _)| *noted != slot) {
            self.noted[slot] = self.journal.len();
            self.journal.push((slot, self.evaluator.slots[slot].clone()));
        }
        &mut self.evaluator.slots[slot]
    }

    pub fn set(&mut self, slot: Slot, value: Value) {
        *self.slot(slot) = Some(value);
    }

    /// To its default in code, and to no value in a specification.
    pub fn reset(&mut self, slot: Slot) {
        *self.slot(slot) = self.layout(slot).map(Layout::default);
    }

    /// Makes all writes so far final.
    pub fn begin(&mut self) {
        self.journal.clear();
        self.section = 0;
    }

    /// Back to the last `begin`.
    pub fn roll_back(&mut self) {
        for (slot, old) in self.journal.drain(..).rev() {
            self.evaluator.slots[slot] = old;
        }
        self.section = 0;
    }

    /// What was written since `begin`, with the old values.
    pub fn written(&self) -> &[(Slot, Option<Value>)] {
        &self.journal
    }

    /// Opens a section whose writes `set_aside` takes back.
    pub fn open_section(&mut self) -> usize {
        std::mem::replace(&mut self.section, self.journal.len())
    }

    /// Undoes the innermost section and gives its writes. `outer` is from `open_section`.
    pub fn set_aside(&mut self, outer: usize) -> Vec<(Slot, Option<Value>)> {
        let mut writes = self.journal.split_off(std::mem::replace(&mut self.section, outer));
        for (slot, value) in &mut writes {
            std::mem::swap(&mut self.evaluator.slots[*slot], value);
            self.noted[*slot] =
                self.journal.iter().rposition(|(noted, _)| noted == slot).unwrap_or(usize::MAX);
        }
        writes
    }
}
