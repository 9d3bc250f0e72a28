//! The text of B: tokens, DEFINITIONS, the parser, the tree and its printer.

mod formula;
mod notation;
pub mod print;
mod substitution;

pub use formula::{Binder, Expr, ExprKind, Op};
pub use substitution::{Subst, SubstKind};

use crate::Text;
use crate::diagnostic::Span;

/// A name as written, with any renaming prefixes.
#[derive(Clone, Debug)]
pub struct Ident {
    pub text: Text,
    pub span: Span,
}

impl PartialEq for Ident {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ComponentKind {
    Machine,
    Refinement,
    Implementation,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LinkKind {
    Sees,
    Uses,
    Includes,
    Imports,
    /// IMPORTS in an implementation and INCLUDES elsewhere, with every operation promoted.
    Extends,
}
