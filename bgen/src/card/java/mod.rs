//! The part of Java that an applet is written in, as a tree.
//!
//! Every number in it is a `short` or a `byte`. The constructors of [`Expr`] put casts where a
//! converter without `int` demands them, so that nothing else has to know its rules.

mod declare;
mod expr;
mod print;
mod size;

pub use declare::{Lifetime, declare};
pub use expr::{Expr, Operator, Relation};
pub use print::{comment, javadoc, literal_rows, wrapped};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Primitive {
    Boolean,
    Byte,
    Short,
}

impl Primitive {
    pub fn name(self) -> &'static str {
        match self {
            Self::Boolean => "boolean",
            Self::Byte => "byte",
            Self::Short => "short",
        }
    }
}

pub type Block = Vec<Stmt>;

#[derive(Clone, Debug, PartialEq)]
pub enum Stmt {
    /// Any text: it is made harmless when printed.
    Comment(String),
    Declare(&'static str, String, Expr),
    Assign(Expr, Expr),
    Call(Expr),
    If(Vec<(Expr, Block)>, Block),
    Switch(Expr, Vec<(Vec<Expr>, Block)>, Block),
    While(Expr, Block),
    /// Declares a counter with a first value, and counts up while the condition holds.
    For(String, Expr, Expr, Block),
    Labelled(String, Block),
    Break(Option<String>),
    Return(Option<Expr>),
}

impl Stmt {
    pub fn when(condition: Expr, then: Block) -> Self {
        Self::If(vec![(condition, then)], Vec::new())
    }

    /// The expressions of this statement, and its direct blocks.
    fn parts(&self) -> (Vec<&Expr>, Vec<&Block>) {
        match self {
            Self::Comment(_) | Self::Break(_) | Self::Return(None) => (Vec::new(), Vec::new()),
            Self::Declare(_, _, expr) | Self::Call(expr) | Self::Return(Some(expr)) => {
                (vec![expr], Vec::new())
            }
            Self::Assign(target, value) => (vec![target, value], Vec::new()),
            Self::If(branches, otherwise) => (
                branches.iter().map(|(condition, _)| condition).collect(),
                branches.iter().map(|(_, block)| block).chain([otherwise]).collect(),
            ),
            Self::Switch(selector, arms, otherwise) => (
                arms.iter().flat_map(|(labels, _)| labels).chain([selector]).collect(),
                arms.iter().map(|(_, block)| block).chain([otherwise]).collect(),
            ),
            Self::While(condition, body) => (vec![condition], vec![body]),
            Self::For(_, first, condition, body) => (vec![first, condition], vec![body]),
            Self::Labelled(_, body) => (Vec::new(), vec![body]),
        }
    }

    fn blocks_mut(&mut self) -> Vec<&mut Block> {
        match self {
            Self::If(branches, otherwise) => {
                branches.iter_mut().map(|(_, block)| block).chain([otherwise]).collect()
            }
            Self::Switch(_, arms, otherwise) => {
                arms.iter_mut().map(|(_, block)| block).chain([otherwise]).collect()
            }
            Self::While(_, body) | Self::For(.., body) | Self::Labelled(_, body) => vec![body],
            _ => Vec::new(),
        }
    }

    pub fn mentions(&self, wanted: &Expr) -> bool {
        let mut found = false;
        self.walk(&mut |expr| found |= expr == wanted);
        found
    }

    /// Visits every expression in and under this statement.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        let (expressions, blocks) = self.parts();
        expressions.into_iter().for_each(|expr| expr.walk(visit));
        blocks.into_iter().flatten().for_each(|stmt| stmt.walk(visit));
    }
}

#[derive(Clone, Debug, Default)]
pub struct Method {
    /// The lines of its Javadoc, already made harmless.
    pub doc: Vec<String>,
    /// All that stands before the name, such as `private short `.
    pub modifiers: String,
    pub name: String,
    /// Each with its type.
    pub parameters: Vec<String>,
    pub body: Block,
}

impl Method {
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        self.body.iter().for_each(|stmt| stmt.walk(visit));
    }

    /// Whether a field or method is reached through `name`.
    pub fn goes_through(&self, name: &str) -> bool {
        let mut found = false;
        self.walk(&mut |expr| found |= expr.goes_through(name));
        found
    }
}
