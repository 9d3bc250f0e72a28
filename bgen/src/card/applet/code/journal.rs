//! Backups, which make commands atomic that write more than a commit buffer holds.
//!
//! Such a command copies what it may write, sets the field `interrupted`, runs in place and clears
//! the field. While the field is set, `rollBack` copies everything back.

use std::collections::{BTreeSet, HashMap};

use bgen_compile::ir::{InstanceId, Routine, VariableId};

use super::Coder;
use super::place::{Memory, Place};
use crate::card::applet::layout::{self, LONGEST_ARRAY};
use crate::card::applet::names::Scope;
use crate::card::java::{Expr, Method};

type State = (InstanceId, VariableId);

pub struct Journal {
    /// The sizes of the arrays `backup1`, `backup2` and so on.
    pub arrays: Vec<usize>,
    pub backups: Vec<Backup>,
    /// The array and the offset of each variable's copy.
    copies: HashMap<State, (usize, usize)>,
    /// Those of the applet.
    methods: Scope,
}

/// Serves the commands that write one set of variables.
pub struct Backup {
    /// What `interrupted` holds meanwhile.
    pub number: i16,
    pub save: Method,
    pub restore: Method,
    variables: BTreeSet<State>,
}

impl Journal {
    pub fn new(methods: Scope) -> Self {
        Self { arrays: Vec::new(), backups: Vec::new(), copies: HashMap::new(), methods }
    }

    fn copy_of(&mut self, state: State, size: usize) -> (usize, usize) {
        *self.copies.entry(state).or_insert_with(|| {
            if self.arrays.last().is_none_or(|used| used + size > LONGEST_ARRAY) {
                self.arrays.push(0);
            }
            let array = self.arrays.len() - 1;
            self.arrays[array] += size;
            (array, self.arrays[array] - size)
        })
    }
}

impl Coder<'_> {
    /// The backup for an operation of the root.
    pub(super) fn backup<'j>(&mut self, journal: &'j mut Journal, routine: &Routine) -> &'j Backup {
        let variables = &routine.effects.writes;
        if let Some(known) =
            journal.backups.iter().position(|backup| backup.variables == *variables)
        {
            return &journal.backups[known];
        }
        let [save, restore] =
            [("save for", true), ("restore after", false)].map(|(verb, saves)| {
                let mut coder = Coder::plain(self.structure, self.pool, self.here);
                for &state in variables {
                    coder.scoped(|coder| coder.transfer(journal, state, saves));
                }
                let name = journal.methods.claim(&format!("{verb} {}", routine.name));
                coder
                    .finish(Method { modifiers: "private void ".into(), name, ..Method::default() })
                    .0
            });
        let position = journal.backups.len();
        let number = position as i16 + 1;
        journal.backups.push(Backup { number, save, restore, variables: variables.clone() });
        &journal.backups[position]
    }

    fn transfer(&mut self, journal: &mut Journal, (instance, id): State, saves: bool) {
        let variable = &self.program.variables[id];
        let size = layout::size(self.program, &variable.ty);
        let (array, offset) = journal.copy_of((instance, id), size);
        let name = format!("saved {}", self.structure.prefixed(instance, &variable.name));
        let offset = self.pool.constant(&name, offset as i16);
        let copy =
            Memory::temporary(Expr::Field(format!("backup{}", array + 1)), offset, &variable.ty);
        let (state, copy) = (self.state(instance, id), Place::Memory(copy));
        match if saves { (state, copy) } else { (copy, state) } {
            (Place::Memory(from), Place::Memory(to)) => {
                let arguments = [from.arguments(), to.arguments(), vec![Expr::count(size)]];
                self.perform("Cells.update", arguments.concat());
            }
            (from, to) => {
                let value = self.load(&from, &variable.ty);
                self.store(&to, value);
            }
        }
    }
}
