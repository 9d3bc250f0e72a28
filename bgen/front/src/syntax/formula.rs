//! Expressions and predicates.
//!
//! One tree serves before and after typing: `N` is what a name is, and `T` what is known of a
//! node's type. The parser builds `Expr<Ident, ()>`.

use num_bigint::BigInt;

use super::Ident;
use super::keywords::TreeWord;
use crate::Text;
use crate::diagnostic::Span;

#[derive(Clone, Debug)]
pub struct Expr<N = Ident, T = ()> {
    pub kind: ExprKind<N, T>,
    pub ty: T,
    pub span: Span,
}

/// Formulas are equal when they are written alike, wherever they stand.
impl<N: PartialEq, T: PartialEq> PartialEq for Expr<N, T> {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum ExprKind<N = Ident, T = ()> {
    Name(N),
    /// `x$0`.
    Before(N),
    Integer(BigInt),
    /// A real literal, as written.
    Real(Text),
    /// A string literal, with its escapes as written.
    String(Text),
    /// An operator or keyword with its operands, in the order of the text.
    Op(Op, Vec<Expr<N, T>>),
    /// The bound names, then the parts that [`Binder`] lists.
    Bind(Binder, Box<[N]>, Box<[Expr<N, T>]>),
    /// `record'label`.
    Field(Box<Expr<N, T>>, Text),
    /// `rec(label: value, ...)`. An omitted label is empty until typing fills it in, and typing
    /// puts the fields in the order of the record's type.
    Record(Vec<(Text, Expr<N, T>)>),
    /// `struct(label: set, ...)`.
    Struct(Vec<(Text, Expr<N, T>)>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binder {
    /// `!x.(P)`, where `P` is normally an implication.
    ForAll,
    /// `#x.(P)`.
    Exists,
    /// `{x | P}`.
    Comprehension,
    /// `%x.(P | E)`; the rest have the same two parts.
    Lambda,
    Sigma,
    Pi,
    Union,
    Inter,
    /// ProB's `LET x BE P IN E END`.
    Let,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    // Predicates. A chain of `And` or of `Or` is one node with two or more operands.
    /// `btrue`.
    Truth,
    /// `bfalse`.
    Falsity,
    And,
    Or,
    Not,
    Implies,
    Equivalent,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    In,
    NotIn,
    Subset,
    StrictSubset,
    NotSubset,
    NotStrictSubset,

    // Constants and the basic sets.
    True,
    False,
    MaxInt,
    MinInt,
    BoolSet,
    Int,
    Nat,
    Nat1,
    Integer,
    Natural,
    Natural1,
    StringSet,
    RealSet,
    FloatSet,

    /// `bool(P)`.
    Bool,
    /// ProB's `IF P THEN a ELSE b END`.
    Conditional,

    // Numbers.
    Negate,
    Add,
    /// Typing turns it into `Difference` on sets.
    Subtract,
    /// Typing turns it into `Product` on sets.
    Multiply,
    Divide,
    Modulo,
    Power,
    /// With one operand, or with none as a relation; so is `Pred`.
    Succ,
    Pred,
    Min,
    Max,
    Card,
    ToReal,
    Floor,
    Ceiling,

    // Native operations on two's-complement integers. B has no spelling for them: the B0 check
    // writes them into the constants that are bound to one.
    BitAnd,
    BitOr,
    BitXor,
    /// `a * 2**n` wrapped into `low..high`, the range of a machine type: `[a, n, low, high]`.
    ShiftLeft,
    /// `a / 2**n`, rounded down.
    ShiftRight,

    // Sets.
    /// `a |-> b` or `a, b`.
    Pair,
    /// `{a, b, ...}`, and `{}`.
    SetOf,
    Interval,
    Union,
    Intersection,
    Difference,
    Product,
    Pow,
    Pow1,
    Fin,
    Fin1,
    /// `union(S)`.
    UnionOf,
    /// `inter(S)`.
    InterOf,

    // Relations and functions.
    Relations,
    TotalRelations,
    SurjectiveRelations,
    TotalSurjectiveRelations,
    PartialFunctions,
    TotalFunctions,
    PartialInjections,
    TotalInjections,
    PartialSurjections,
    TotalSurjections,
    PartialBijections,
    Bijections,
    /// `f(x)`. `f(a, b)` has the one argument `a |-> b`.
    Apply,
    Image,
    Inverse,
    Dom,
    Ran,
    Identity,
    Prj1,
    Prj2,
    Compose,
    DirectProduct,
    ParallelProduct,
    Override,
    DomainRestriction,
    DomainSubtraction,
    RangeRestriction,
    RangeSubtraction,
    Iterate,
    Closure,
    Closure1,
    Fnc,
    Rel,

    // Sequences.
    /// `[a, b, ...]`, and `[]`.
    SequenceOf,
    Seq,
    Seq1,
    Iseq,
    Iseq1,
    Perm,
    Size,
    First,
    Last,
    Front,
    Tail,
    Rev,
    Conc,
    Concatenate,
    Prepend,
    Append,
    Take,
    Drop,

    /// A keyword on trees, such as `btree` or `father`.
    Tree(TreeWord),
}

impl<N, T> ExprKind<N, T> {
    pub fn bind(
        binder: Binder,
        names: impl Into<Box<[N]>>,
        parts: impl Into<Box<[Expr<N, T>]>>,
    ) -> Self {
        Self::Bind(binder, names.into(), parts.into())
    }
}

impl<N, T> Expr<N, T> {
    /// The operator and operands, if this is such a node.
    pub fn as_op(&self) -> Option<(Op, &[Self])> {
        match &self.kind {
            ExprKind::Op(op, operands) => Some((*op, operands)),
            _ => None,
        }
    }

    pub fn as_name(&self) -> Option<&N> {
        match &self.kind {
            ExprKind::Name(name) => Some(name),
            _ => None,
        }
    }

    /// The top-level conjuncts from left to right, through any brackets.
    pub fn conjuncts(&self) -> Vec<&Self> {
        match self.as_op() {
            Some((Op::And, operands)) => operands.iter().flat_map(Self::conjuncts).collect(),
            _ => vec![self],
        }
    }

    pub fn children(&self) -> impl Iterator<Item = &Self> {
        let (plain, labelled): (&[Self], &[(Text, Self)]) = match &self.kind {
            ExprKind::Op(_, parts) => (parts, &[]),
            ExprKind::Bind(_, _, parts) => (parts, &[]),
            ExprKind::Field(record, _) => (std::slice::from_ref(record), &[]),
            ExprKind::Record(fields) | ExprKind::Struct(fields) => (&[], fields),
            _ => (&[], &[]),
        };
        plain.iter().chain(labelled.iter().map(|(_, part)| part))
    }

    pub fn children_mut(&mut self) -> impl Iterator<Item = &mut Self> {
        let (plain, labelled): (&mut [Self], &mut [(Text, Self)]) = match &mut self.kind {
            ExprKind::Op(_, parts) => (parts, &mut []),
            ExprKind::Bind(_, _, parts) => (parts, &mut []),
            ExprKind::Field(record, _) => (std::slice::from_mut(record), &mut []),
            ExprKind::Record(fields) | ExprKind::Struct(fields) => (&mut [], fields),
            _ => (&mut [], &mut []),
        };
        plain.iter_mut().chain(labelled.iter_mut().map(|(_, part)| part))
    }

    /// Visits this node and all below it, parents first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        self.children().for_each(|child| child.walk(visit));
    }

    /// Whether a name that passes `test` occurs, free or bound.
    pub fn mentions(&self, test: &impl Fn(&N) -> bool) -> bool {
        match &self.kind {
            ExprKind::Name(name) | ExprKind::Before(name) => test(name),
            _ => self.children().any(|child| child.mentions(test)),
        }
    }

    /// Visits every name, binders included.
    pub fn rename(&mut self, visit: &mut impl FnMut(&mut N)) {
        match &mut self.kind {
            ExprKind::Name(name) | ExprKind::Before(name) => visit(name),
            ExprKind::Bind(_, names, _) => names.iter_mut().for_each(&mut *visit),
            _ => {}
        }
        self.children_mut().for_each(|child| child.rename(visit));
    }

    /// The name that a target such as `t(i)'f` changes.
    pub fn base(&self) -> Option<&N> {
        match &self.kind {
            ExprKind::Name(name) => Some(name),
            ExprKind::Field(record, _) => record.base(),
            ExprKind::Op(Op::Apply, operands) => operands.first()?.base(),
            _ => None,
        }
    }
}
