//! What the methods of an applet share: named constants, tables of literals, and RAM.

use std::collections::HashMap;

use bgen_compile::ir::RoutineId;
use bgen_front::diagnostic::Diagnostic;

use super::names::Scope;
use crate::card::java::Expr;

/// A class initialiser takes literals of about this many bytes.
pub const LONGEST_LITERAL: usize = 7_900;
/// What shares a class, and what a literal that is only copied is cut into.
pub const TABLE_PIECE: usize = 4_000;
/// What temporaries may always take, so that with the rest they fit the least RAM of any card.
const SCRATCH: usize = 448;

pub struct Pool {
    names: Scope,
    constants: HashMap<(String, i16), String>,
    /// By the class that holds them: the applet, then as many more as the rest take.
    pub tables: Vec<Vec<Table>>,
    table_paths: HashMap<Vec<u8>, (usize, String)>,
    /// Of each routine that has been translated.
    pub needs: HashMap<RoutineId, Needs>,
    /// The length of `results`, which carries what a Java method cannot return.
    pub results: usize,
    /// The bytes in each register of `Wide`.
    pub wide: usize,
    pub errors: Vec<Diagnostic>,
}

pub struct Table {
    pub name: String,
    pub bytes: Vec<u8>,
}

/// What a routine takes at run time, with all that it calls.
#[derive(Clone, Copy, Default)]
pub struct Needs {
    pub temporaries: Temporaries,
    pub depth: usize,
    pub stack_words: usize,
    /// Whether it reaches anything through the applet.
    pub root: bool,
}

/// Bytes in use in the two arrays for temporaries. No routine is recursive, so each has fixed
/// offsets in them, above those of the routines that it calls.
#[derive(Clone, Copy, Default)]
pub struct Temporaries {
    /// Always in RAM.
    pub scratch: usize,
    /// In RAM if the card has enough, and else in persistent memory.
    pub spacious: usize,
}

impl Temporaries {
    /// Returns the array and the offset.
    pub fn take(&mut self, size: usize) -> (&'static str, usize) {
        let (array, used) = if self.scratch.saturating_add(size) <= SCRATCH {
            ("scratch", &mut self.scratch)
        } else {
            ("spacious", &mut self.spacious)
        };
        let offset = *used;
        *used = used.saturating_add(size);
        (array, offset)
    }

    pub fn max(self, other: Self) -> Self {
        Self {
            scratch: self.scratch.max(other.scratch),
            spacious: self.spacious.max(other.spacious),
        }
    }
}

impl Needs {
    pub fn max(self, other: Self) -> Self {
        Self {
            temporaries: self.temporaries.max(other.temporaries),
            depth: self.depth.max(other.depth),
            stack_words: self.stack_words.max(other.stack_words),
            root: self.root || other.root,
        }
    }
}

impl Pool {
    /// A constant must not hide one of `classes`.
    pub fn new<'a>(classes: impl Iterator<Item = &'a str>) -> Self {
        let mut names = Scope::constants();
        classes.for_each(|class| names.reserve(class));
        Self {
            names,
            constants: HashMap::new(),
            tables: Vec::new(),
            table_paths: HashMap::new(),
            needs: HashMap::new(),
            results: 0,
            wide: 0,
            errors: Vec::new(),
        }
    }

    pub fn constant(&mut self, words: &str, value: i16) -> Expr {
        let name = self.constants.entry((words.to_owned(), value));
        Expr::Named(name.or_insert_with(|| self.names.claim(words)).clone(), value)
    }

    /// Returns the position of the table's class in `tables`, and its name there.
    pub fn table(&mut self, words: &str, bytes: Vec<u8>) -> (usize, String) {
        if let Some(known) = self.table_paths.get(&bytes) {
            return known.clone();
        }
        let has_room = |tables: &Vec<Table>| {
            let used: usize = tables.iter().map(|table| table.bytes.len() + 2).sum();
            tables.len() < 200 && used + bytes.len() <= TABLE_PIECE
        };
        if !self.tables.last().is_some_and(has_room) {
            self.tables.push(Vec::new());
        }
        let (class, name) = (self.tables.len() - 1, self.names.claim(words));
        self.table_paths.insert(bytes.clone(), (class, name.clone()));
        self.tables[class].push(Table { name: name.clone(), bytes });
        (class, name)
    }

    pub fn table_class(position: usize) -> String {
        format!("Tables{position}")
    }

    pub fn table_bytes(&self) -> usize {
        self.tables.iter().flatten().map(|table| table.bytes.len()).sum()
    }
}
