//! A machine, refinement or implementation as it is written.

use super::{ComponentKind, Expr, Ident, LinkKind, Subst};
use crate::Text;

#[derive(Clone, Debug, PartialEq)]
pub struct Component {
    pub kind: ComponentKind,
    pub name: Ident,
    /// The comment before the header, without its marks.
    pub doc: Option<Text>,
    pub parameters: Vec<Ident>,
    pub constraints: Option<Expr>,
    pub refines: Option<Ident>,
    pub retrenches: Option<Ident>,
    pub links: Vec<Link>,
    pub promotes: Vec<Ident>,
    pub sets: Vec<SetDeclaration>,
    pub constants: Vec<Declaration>,
    pub properties: Option<Expr>,
    pub values: Vec<(Ident, Expr)>,
    pub variables: Vec<Declaration>,
    pub invariant: Option<Expr>,
    pub retrieves: Option<Expr>,
    pub assertions: Vec<Expr>,
    pub initialisation: Option<Subst>,
    pub local_operations: Vec<Operation>,
    pub operations: Vec<Operation>,
}

/// An entry of SEES, USES, INCLUDES, IMPORTS or EXTENDS.
#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    pub kind: LinkKind,
    /// With its renaming prefix.
    pub name: Ident,
    pub actuals: Vec<Expr>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct SetDeclaration {
    pub name: Ident,
    /// Empty for a deferred set.
    pub elements: Vec<Ident>,
}

/// A constant or a variable.
#[derive(Clone, Debug, PartialEq)]
pub struct Declaration {
    pub name: Ident,
    pub concrete: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Operation {
    pub name: Ident,
    pub doc: Option<Text>,
    pub inputs: Vec<Ident>,
    pub outputs: Vec<Ident>,
    pub body: Subst,
    pub ramification: Option<Box<Ramification>>,
}

/// LVAR, WITHIN and CONCEDES.
#[derive(Clone, Debug, PartialEq)]
pub struct Ramification {
    pub names: Vec<Ident>,
    pub within: Option<Expr>,
    pub concedes: Option<Expr>,
}

impl Component {
    /// A component with no clause.
    pub fn new(kind: ComponentKind, name: Ident) -> Self {
        Self {
            kind,
            name,
            doc: None,
            parameters: Vec::new(),
            constraints: None,
            refines: None,
            retrenches: None,
            links: Vec::new(),
            promotes: Vec::new(),
            sets: Vec::new(),
            constants: Vec::new(),
            properties: None,
            values: Vec::new(),
            variables: Vec::new(),
            invariant: None,
            retrieves: None,
            assertions: Vec::new(),
            initialisation: None,
            local_operations: Vec::new(),
            operations: Vec::new(),
        }
    }
}

impl Link {
    /// The `aa` of `aa.M`.
    pub fn prefix(&self) -> Option<&str> {
        self.name.text.rsplit_once('.').map(|(prefix, _)| prefix)
    }

    /// The `M` of `aa.M`.
    pub fn machine(&self) -> &str {
        self.name.text.rsplit('.').next().unwrap_or_default()
    }
}

impl ComponentKind {
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Machine => "MACHINE",
            Self::Refinement => "REFINEMENT",
            Self::Implementation => "IMPLEMENTATION",
        }
    }

    /// The kind of component that a word opens, in any dialect.
    pub(super) fn opened_by(word: &str) -> Option<Self> {
        match word {
            "MACHINE" | "MODEL" | "SYSTEM" => Some(Self::Machine),
            "REFINEMENT" => Some(Self::Refinement),
            "IMPLEMENTATION" => Some(Self::Implementation),
            _ => None,
        }
    }
}

impl LinkKind {
    pub(super) const ALL: [Self; 5] =
        [Self::Sees, Self::Uses, Self::Includes, Self::Imports, Self::Extends];

    pub fn keyword(self) -> &'static str {
        match self {
            Self::Sees => "SEES",
            Self::Uses => "USES",
            Self::Includes => "INCLUDES",
            Self::Imports => "IMPORTS",
            Self::Extends => "EXTENDS",
        }
    }

    pub(super) fn opened_by(word: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.keyword() == word)
    }

    /// Whether the link makes an instance, and does not share one made elsewhere.
    pub fn creates_instance(self) -> bool {
        !matches!(self, Self::Sees | Self::Uses)
    }
}
