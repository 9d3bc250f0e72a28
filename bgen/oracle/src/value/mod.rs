//! The values of B.

mod order;
mod show;
mod table;

use std::rc::Rc;

use bgen_front::Text;
use bgen_front::interval::Interval;
use bgen_front::syntax::Op;
use bgen_front::typing::SetId;
use num_bigint::BigInt;
use num_traits::ToPrimitive;
pub use show::show;
pub use table::Table;

use crate::term::{Binding, Slot};

/// The length of a set that has no end.
pub const ENDLESS: u128 = u128::MAX;

/// Equality and order are by meaning, whatever form a set has. That holds for all but `Lazy`, which
/// therefore is never a part of a pair, a record or a listed set.
#[derive(Clone, Debug)]
pub enum Value {
    Int(i64),
    /// An integer that `Int` cannot hold.
    Big(Rc<BigInt>),
    Bool(bool),
    /// Of an enumerated set. The elements of a deferred set are integers.
    Element(SetId, u32),
    /// With its escapes as written.
    String(Text),
    Pair(Rc<(Value, Value)>),
    Record(Rc<[(Text, Value)]>),
    /// In ascending order.
    Set(Rc<[Value]>),
    /// Never empty. An end of `i128` stands for no end.
    Range(Rc<Interval>),
    Table(Rc<Table>),
    Lazy(Rc<Lazy>),
}

/// A set that is known by its description.
#[derive(Debug)]
pub enum Lazy {
    Op(Op, Vec<Value>),
    Struct(Vec<(Text, Value)>),
    Closure(Closure),
}

/// A lambda or a comprehension, with what its free names held.
#[derive(Debug)]
pub struct Closure {
    pub binding: Rc<Binding>,
    pub captured: Vec<(Slot, Value)>,
    /// The range that its arithmetic must keep to.
    pub limit: Option<Interval>,
}

impl Value {
    pub fn int(number: i128) -> Self {
        i64::try_from(number).map_or_else(|_| Self::Big(Rc::new(number.into())), Self::Int)
    }

    pub fn big(number: BigInt) -> Self {
        number.to_i64().map_or_else(|| Self::Big(Rc::new(number)), Self::Int)
    }

    pub fn pair(left: Self, right: Self) -> Self {
        Self::Pair(Rc::new((left, right)))
    }

    pub fn empty() -> Self {
        Self::Set(Rc::default())
    }

    pub fn single(member: Self) -> Self {
        Self::Set(Rc::new([member]))
    }

    pub fn set(mut members: Vec<Self>) -> Self {
        members.sort();
        members.dedup();
        Self::Set(members.into())
    }

    pub fn range(low: i128, high: i128) -> Self {
        Interval::non_empty(low, high).map_or_else(Self::empty, |it| Self::Range(Rc::new(it)))
    }

    pub fn sequence(items: impl IntoIterator<Item = Self>) -> Self {
        Self::Set((1..).zip(items).map(|(at, item)| Self::pair(Self::Int(at), item)).collect())
    }

    pub(crate) fn lazy(op: Op, operands: impl Into<Vec<Self>>) -> Self {
        Self::Lazy(Rc::new(Lazy::Op(op, operands.into())))
    }

    /// An integer itself, or the position of a BOOL or an element.
    pub fn ordinal(&self) -> Option<i128> {
        match self {
            Self::Int(number) => Some((*number).into()),
            Self::Big(number) => number.to_i128(),
            Self::Bool(truth) => Some((*truth).into()),
            Self::Element(_, position) => Some((*position).into()),
            _ => None,
        }
    }

    pub(crate) fn as_big(&self) -> Option<BigInt> {
        match self {
            Self::Int(number) => Some((*number).into()),
            Self::Big(number) => Some(BigInt::clone(number)),
            _ => None,
        }
    }

    pub fn is_integer(&self) -> bool {
        matches!(self, Self::Int(_) | Self::Big(_))
    }

    pub fn is_lazy(&self) -> bool {
        matches!(self, Self::Lazy(_))
    }

    pub fn as_pair(&self) -> Option<(&Self, &Self)> {
        if let Self::Pair(pair) = self { Some((&pair.0, &pair.1)) } else { None }
    }

    pub fn as_table(&self) -> Option<&Table> {
        if let Self::Table(table) = self { Some(table) } else { None }
    }

    pub fn as_lazy(&self) -> Option<&Lazy> {
        if let Self::Lazy(lazy) = self { Some(lazy) } else { None }
    }

    /// The operator and the operands of a set that is known by its description.
    pub fn as_op(&self) -> Option<(Op, &[Self])> {
        if let Lazy::Op(op, operands) = self.as_lazy()? { Some((*op, operands)) } else { None }
    }

    pub(crate) fn as_closure(&self) -> Option<&Closure> {
        if let Lazy::Closure(closure) = self.as_lazy()? { Some(closure) } else { None }
    }

    /// The sets that a description is made of.
    pub(crate) fn operands(&self) -> Vec<&Self> {
        match self.as_lazy() {
            Some(Lazy::Op(_, operands)) => operands.iter().collect(),
            Some(Lazy::Struct(fields)) => fields.iter().map(|(_, set)| set).collect(),
            _ => Vec::new(),
        }
    }

    /// The set of one field of a `struct`.
    pub fn field_set(&self, label: &str) -> Option<&Self> {
        let Lazy::Struct(fields) = self.as_lazy()? else { return None };
        fields.iter().find(|(name, _)| **name == *label).map(|(_, set)| set)
    }

    pub fn field(&self, label: &str) -> Option<&Self> {
        let Self::Record(fields) = self else { return None };
        fields.iter().find(|(name, _)| **name == *label).map(|(_, value)| value)
    }

    /// The number of members of a set that is not lazy.
    pub fn length(&self) -> Option<u128> {
        match self {
            Self::Set(members) => Some(members.len() as u128),
            Self::Range(range) if range.low == i128::MIN || range.high == i128::MAX => {
                Some(ENDLESS)
            }
            Self::Range(range) => Some(range.high.abs_diff(range.low) + 1),
            Self::Table(table) => Some(table.len() as u128),
            _ => None,
        }
    }

    /// The members of a set that is not lazy, in ascending order. There may be very many.
    pub fn members(&self) -> impl Iterator<Item = Self> {
        (0..self.length().unwrap_or(0)).map(|at| self.member(at))
    }

    pub(crate) fn member(&self, at: u128) -> Self {
        match self {
            Self::Set(members) => members[at as usize].clone(),
            Self::Range(range) => Self::int(range.low.saturating_add_unsigned(at)),
            Self::Table(table) => {
                Self::pair(table.key(at as usize), table.cell(at as usize).clone())
            }
            _ => self.clone(),
        }
    }

    /// The bytes that it takes outside itself, were none of them shared.
    pub fn weight(&self) -> usize {
        let parts = |parts: &mut dyn Iterator<Item = &Self>| {
            16 + parts.map(|part| size_of::<Self>() + part.weight()).sum::<usize>()
        };
        match self {
            Self::Big(number) => 48 + number.bits() as usize / 8,
            Self::Pair(pair) => parts(&mut [&pair.0, &pair.1].into_iter()),
            Self::Record(fields) => parts(&mut fields.iter().map(|(_, field)| field)),
            Self::Set(members) => parts(&mut members.iter()),
            Self::Table(table) => parts(&mut table.breaks().into_iter().map(|at| table.cell(at))),
            _ => 0,
        }
    }
}
