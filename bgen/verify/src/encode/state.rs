//! Where values are kept, and how a name finds its own.

use std::collections::{BTreeMap, HashMap};

use bgen_front::arena::id;
use bgen_front::typing::{SetId, SymbolId};

use super::Value;

id!(ScopeId);

impl ScopeId {
    /// Holds the sets and constants, which all instances share.
    pub const COMMON: Self = Self::row(0);
}

/// One instance of one component.
#[derive(Debug, Default)]
pub struct Scope {
    /// The names whose data another scope holds.
    pub aliases: HashMap<SymbolId, Cell>,
    pub carriers: BTreeMap<SetId, Carrier>,
}

/// Where the members of a deferred set or a set parameter are kept.
#[derive(Clone, Copy, Debug)]
pub struct Carrier {
    pub cell: Cell,
    /// Whether every value of that type in the scope is one of them.
    pub is_whole: bool,
}

/// One datum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cell {
    pub scope: ScopeId,
    pub symbol: SymbolId,
}

/// The last value of each cell that was written.
pub type Changes = BTreeMap<Cell, Value>;

/// The values of the cells. Writes can be taken back, so a branch costs only what it changes.
#[derive(Debug, Default)]
pub struct State {
    values: HashMap<Cell, Value>,
    trail: Vec<(Cell, Option<Value>)>,
}

impl State {
    pub fn get(&self, cell: Cell) -> Option<&Value> {
        self.values.get(&cell)
    }

    pub fn set(&mut self, cell: Cell, value: Value) {
        self.trail.push((cell, self.values.insert(cell, value)));
    }

    pub fn apply(&mut self, changes: Changes) {
        changes.into_iter().for_each(|(cell, value)| self.set(cell, value));
    }

    pub fn snapshot(&self) -> Changes {
        self.values.iter().map(|(cell, value)| (*cell, value.clone())).collect()
    }

    /// A point to come back to with [`Self::undo`].
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn undo(&mut self, mark: usize) -> Changes {
        let mut changes = Changes::new();
        for (cell, old) in self.trail.drain(mark..).rev() {
            let new = match old {
                Some(old) => self.values.insert(cell, old),
                None => self.values.remove(&cell),
            };
            if let Some(new) = new {
                changes.entry(cell).or_insert(new);
            }
        }
        changes
    }
}
