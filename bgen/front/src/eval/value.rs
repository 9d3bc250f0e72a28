//! The values of B.

use std::cmp::Ordering;
use std::rc::Rc;

use num_bigint::BigInt;

use super::{Outcome, Stuck};
use crate::Text;
use crate::interval::Interval;
use crate::syntax::Op;
use crate::typing::{Expr, SetId, SymbolId};

/// Cheap to clone. A predicate's value is a `Bool`. `==` and the order have B's meaning only where
/// no `Lazy` is inside.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    Int(BigInt),
    Bool(bool),
    Element(SetId, u32),
    /// With its escapes as written.
    String(Text),
    Pair(Rc<(Value, Value)>),
    Record(Rc<[(Text, Value)]>),
    /// Distinct members in ascending order, with no `Lazy` inside.
    Set(Rc<[Value]>),
    Lazy(Opaque<Lazy>),
}

/// A set whose members have not been worked out.
#[derive(Debug)]
pub enum Lazy {
    /// The integers between two ends that do not cross. A missing end is infinite.
    Range(Option<BigInt>, Option<BigInt>),
    Op(Op, Vec<Value>),
    Struct(Vec<(Text, Value)>),
    Closure(Closure),
}

/// A comprehension (one part) or a lambda (two), with the bound variables around it.
#[derive(Clone, Debug)]
pub struct Closure {
    pub names: Vec<SymbolId>,
    pub parts: Vec<Expr>,
    pub scope: Vec<(SymbolId, Value)>,
}

/// A shared value that is equal only to itself.
#[derive(Debug)]
pub struct Opaque<T>(pub Rc<T>);

impl Value {
    pub fn int(value: impl Into<BigInt>) -> Self {
        Self::Int(value.into())
    }

    pub fn pair(left: Self, right: Self) -> Self {
        Self::Pair(Rc::new((left, right)))
    }

    pub fn as_pair(&self) -> Option<(&Self, &Self)> {
        match self {
            Self::Pair(pair) => Some((&pair.0, &pair.1)),
            _ => None,
        }
    }

    pub fn field(&self, label: &str) -> Option<&Self> {
        let Self::Record(fields) = self else { return None };
        fields.iter().find(|(name, _)| **name == *label).map(|(_, value)| value)
    }

    pub fn is_lambda(&self) -> bool {
        matches!(self.as_lazy(), Some(Lazy::Closure(closure)) if closure.parts.len() == 2)
    }

    pub fn interval(range: Interval) -> Self {
        Self::range(Some(range.low.into()), Some(range.high.into()))
    }

    /// The set of `members`, which hold no `Lazy`.
    pub fn listed(members: impl IntoIterator<Item = Self>) -> Self {
        Self::Set(sorted(members.into_iter().collect()))
    }

    pub(super) fn range(low: Option<BigInt>, high: Option<BigInt>) -> Self {
        match (&low, &high) {
            (Some(low), Some(high)) if low > high => Self::listed([]),
            _ => Self::lazy(Lazy::Range(low, high)),
        }
    }

    pub(super) fn lazy(set: Lazy) -> Self {
        Self::Lazy(Opaque(Rc::new(set)))
    }

    pub(super) fn deferred(op: Op, operands: impl Into<Vec<Self>>) -> Self {
        Self::lazy(Lazy::Op(op, operands.into()))
    }

    pub(super) fn as_lazy(&self) -> Option<&Lazy> {
        match self {
            Self::Lazy(lazy) => Some(&lazy.0),
            _ => None,
        }
    }

    pub(super) fn as_deferred(&self) -> Option<(Op, &[Self])> {
        match self.as_lazy()? {
            Lazy::Op(op, operands) => Some((*op, operands)),
            _ => None,
        }
    }

    pub(super) fn as_range(&self) -> Option<(&Option<BigInt>, &Option<BigInt>)> {
        match self.as_lazy()? {
            Lazy::Range(low, high) => Some((low, high)),
            _ => None,
        }
    }

    pub(super) fn integer(&self) -> Outcome<&BigInt> {
        match self {
            Self::Int(value) => Ok(value),
            _ => Err(Stuck::Unknown),
        }
    }

    pub(super) fn halves(&self) -> Outcome<(&Self, &Self)> {
        self.as_pair().ok_or(Stuck::Unknown)
    }
}

pub fn sorted(mut members: Vec<Value>) -> Rc<[Value]> {
    members.sort();
    members.dedup();
    members.into()
}

impl<T> Clone for Opaque<T> {
    fn clone(&self) -> Self {
        Self(Rc::clone(&self.0))
    }
}

impl<T> Ord for Opaque<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        Rc::as_ptr(&self.0).cmp(&Rc::as_ptr(&other.0))
    }
}

impl<T> PartialOrd for Opaque<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> PartialEq for Opaque<T> {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> Eq for Opaque<T> {}
