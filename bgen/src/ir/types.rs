//! The types of the IR.

use std::sync::Arc;

use crate::Text;
use crate::arena::id;
use crate::interval::Interval;

id!(EnumId);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Bool,
    Int(Ints),
    Enum(EnumId),
    /// One dimension, indexed from 0. Never empty.
    Array(Arc<ArrayType>),
    Record(Arc<RecordType>),
    Pair(Arc<[Type; 2]>),
    /// Only an input, or a literal passed to one.
    String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ints {
    /// The declared range, which fixes the type in the API and on the wire. Where nothing is
    /// declared, as for a scalar local or an expression, it equals `values`.
    pub declared: Interval,
    /// Holds every value that can occur. A scalar variable may leave `declared` inside an
    /// operation. A cell or a field never does, except in what comes from outside: an input of the
    /// root or an answer of a basic machine may hold all that `Target::carrier` gives for `declared`.
    pub values: Interval,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ArrayType {
    pub length: usize,
    pub cell: Type,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct RecordType {
    /// A B name to call it by. Different types may offer the same one.
    pub name: Text,
    pub fields: Vec<(Text, Type)>,
}

#[derive(Debug)]
pub struct Enum {
    pub name: Text,
    pub elements: Vec<Text>,
}

impl Type {
    pub fn int(values: Interval) -> Self {
        Self::Int(Ints { declared: values, values })
    }

    pub fn array(length: usize, cell: Self) -> Self {
        Self::Array(Arc::new(ArrayType { length, cell }))
    }

    /// The values of an integer.
    pub fn range(&self) -> Option<Interval> {
        match self {
            Self::Int(ints) => Some(ints.values),
            _ => None,
        }
    }

    pub fn is_aggregate(&self) -> bool {
        matches!(self, Self::Array(_) | Self::Record(_) | Self::Pair(_))
    }

    /// The cell of an array, or the fields of a record or pair.
    pub fn parts(&self) -> Vec<&Self> {
        match self {
            Self::Array(array) => vec![&array.cell],
            Self::Record(record) => record.fields.iter().map(|(_, field)| field).collect(),
            Self::Pair(items) => items.iter().collect(),
            _ => Vec::new(),
        }
    }
}
