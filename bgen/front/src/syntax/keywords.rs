//! The words that have a meaning of their own.
//!
//! Few are reserved. The rest are keywords only where a name could not stand, or while no name is
//! spelt like them.

use super::notation::Notation;
use super::{Binder, LinkKind, Op};

const TREE_WORDS: [&str; 18] = [
    "tree", "btree", "const", "top", "sons", "prefix", "postfix", "sizet", "mirror", "rank",
    "father", "son", "subtree", "arity", "bin", "left", "right", "infix",
];

/// One of [`TREE_WORDS`] by its position, which keeps every formula small.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TreeWord(u8);

impl TreeWord {
    pub fn spelling(self) -> &'static str {
        TREE_WORDS[usize::from(self.0)]
    }
}

/// The operator that a word or symbol spells.
pub fn operator(text: &str) -> Option<Op> {
    let tree = || (0..).zip(TREE_WORDS).find(|&(_, word)| word == text);
    Op::spelt(text).or_else(|| tree().map(|(position, _)| Op::Tree(TreeWord(position))))
}

pub fn binder(text: &str) -> Option<Binder> {
    use Binder::*;
    let binders = [ForAll, Exists, Lambda, Sigma, Pi, Union, Inter];
    binders.into_iter().find(|binder| binder.spelling() == text)
}

/// The usual spelling of the clause that a word opens.
pub fn clause(word: &str) -> Option<&'static str> {
    const PLAIN: [&str; 14] = [
        "CONSTRAINTS",
        "REFINES",
        "RETRENCHES",
        "RETRIEVES",
        "PROMOTES",
        "DEFINITIONS",
        "SETS",
        "PROPERTIES",
        "VALUES",
        "INVARIANT",
        "ASSERTIONS",
        "INITIALISATION",
        "OPERATIONS",
        "LOCAL_OPERATIONS",
    ];
    match word {
        _ if !word.ends_with(|last: char| last.is_ascii_uppercase()) => None,
        "CONSTANTS" | "CONCRETE_CONSTANTS" | "VISIBLE_CONSTANTS" => Some("CONCRETE_CONSTANTS"),
        "ABSTRACT_CONSTANTS" | "HIDDEN_CONSTANTS" => Some("ABSTRACT_CONSTANTS"),
        "VARIABLES" | "ABSTRACT_VARIABLES" | "HIDDEN_VARIABLES" => Some("ABSTRACT_VARIABLES"),
        "CONCRETE_VARIABLES" | "VISIBLE_VARIABLES" => Some("CONCRETE_VARIABLES"),
        "INITIALIZATION" => Some("INITIALISATION"),
        "EVENTS" => Some("OPERATIONS"),
        _ => (PLAIN.into_iter().find(|&clause| clause == word))
            .or_else(|| LinkKind::opened_by(word).map(LinkKind::keyword)),
    }
}

/// Whether a word opens a block that END closes. CASE has two ENDs, one of them for EITHER.
pub fn opens_block(word: &str) -> bool {
    matches!(word, "BEGIN" | "PRE" | "ASSERT" | "IF" | "CASE" | "EITHER" | "CHOICE" | "SELECT")
        || matches!(word, "ANY" | "LET" | "VAR" | "WHILE")
}

/// Whether a word can never be a name.
pub fn is_reserved(word: &str) -> bool {
    let is_soft_clause = matches!(word, "RETRENCHES" | "RETRIEVES" | "INITIALIZATION" | "EVENTS");
    let is_constant = Op::spelt(word).is_some_and(|op| {
        op.notation() == Notation::Constant
            && !matches!(op, Op::Truth | Op::Falsity | Op::RealSet | Op::FloatSet)
    });
    (clause(word).is_some() && !is_soft_clause)
        || opens_block(word)
        || is_constant
        || matches!(word, "MACHINE" | "REFINEMENT" | "IMPLEMENTATION" | "END" | "skip" | "THEN")
        || matches!(word, "ELSIF" | "ELSE" | "OF" | "OR" | "WHEN" | "WHERE" | "BE" | "IN" | "DO")
        || matches!(word, "VARIANT" | "or" | "mod" | "not")
}

/// Whether Atelier B refuses a word as a name.
pub fn is_reserved_by_atelier_b(word: &str) -> bool {
    is_reserved(word)
        || (operator(word).is_some() && word != "btrue")
        || binder(word).is_some()
        || matches!(word, "rec" | "struct" | "ref" | "SYSTEM" | "EVENTS" | "WITNESS" | "LABEL")
        || matches!(word, "JUMPIF" | "TO" | "band" | "bnot" | "bget" | "btest" | "bresult")
}
