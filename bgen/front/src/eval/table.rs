//! Arrays: total functions that are cheap to read, to copy and to update, however large.

use std::rc::Rc;

use num_traits::ToPrimitive;

use super::Value;
use super::value::Opaque;
use crate::interval::Interval;
use crate::syntax::Op;

/// Each node of the tree of cells has `1 << FAN_BITS` children.
const FAN_BITS: u32 = 4;
const FAN: usize = 1 << FAN_BITS;

/// Its cells are numbered in the order of their keys.
#[derive(Clone, Debug)]
pub struct Table {
    /// Finite intervals or listed sets of scalars, each with its size.
    axes: Rc<[(Value, usize)]>,
    length: usize,
    /// The tree has room for `1 << bits` cells.
    bits: u32,
    cells: Node,
}

#[derive(Clone, Debug)]
enum Node {
    /// The value of every cell below.
    Uniform(Value),
    Split(Rc<[Node; FAN]>),
}

impl Table {
    /// A function from the product of `axes`, with `cell` everywhere.
    pub fn filled(axes: Vec<Value>, cell: Value) -> Self {
        let axes: Rc<[_]> = axes.into_iter().map(|axis| (axis.clone(), size(&axis))).collect();
        let length = axes.iter().fold(1_usize, |length, (_, size)| length.saturating_mul(*size));
        let bits =
            (usize::BITS - length.saturating_sub(1).leading_zeros()).next_multiple_of(FAN_BITS);
        Self { axes, length, bits, cells: Node::Uniform(cell) }
    }

    pub fn len(&self) -> usize {
        self.length
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The same indices, with `cell` everywhere.
    pub fn refilled(&self, cell: Value) -> Self {
        Self { cells: Node::Uniform(cell), ..self.clone() }
    }

    /// The number of indices on each axis.
    pub fn sizes(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.axes.iter().map(|(_, size)| *size)
    }

    pub fn keys(&self) -> Value {
        let axes = self.axes.iter().map(|(axis, _)| axis.clone());
        axes.reduce(|left, right| Value::deferred(Op::Product, [left, right]))
            .unwrap_or_else(|| Value::listed([]))
    }

    pub fn position(&self, mut key: &Value) -> Option<usize> {
        let ((first, _), rest) = self.axes.split_first()?;
        let (mut position, mut stride) = (0, 1);
        for (axis, size) in rest.iter().rev() {
            let (earlier, index) = key.as_pair()?;
            position += offset(axis, index)? * stride;
            (key, stride) = (earlier, stride * size);
        }
        Some(position + offset(first, key)? * stride)
    }

    pub fn key(&self, position: usize) -> Value {
        let mut stride = self.length;
        let indices = self.axes.iter().map(|(axis, size)| {
            stride /= size;
            let offset = position / stride % size;
            match (axis, axis.as_range()) {
                (Value::Set(members), _) => members[offset].clone(),
                (_, Some((Some(low), _))) => Value::Int(low + offset),
                _ => Value::int(offset),
            }
        });
        indices.reduce(Value::pair).unwrap_or_else(|| Value::int(position))
    }

    pub fn cell(&self, position: usize) -> &Value {
        let (mut node, mut bits) = (&self.cells, self.bits);
        loop {
            match node {
                Node::Uniform(value) => return value,
                Node::Split(children) => {
                    bits -= FAN_BITS;
                    node = &children[(position >> bits) % FAN];
                }
            }
        }
    }

    pub fn cell_mut(&mut self, position: usize) -> &mut Value {
        self.cells.cell_mut(position, self.bits)
    }

    /// The positions at which a cell may differ from the one before.
    pub fn breaks(&self) -> Vec<usize> {
        let mut breaks = Vec::new();
        self.cells.breaks(0, self.bits, self.length, &mut breaks);
        breaks
    }

    /// The positions at which two tables must be compared, if they have the same axes.
    pub fn breaks_with(&self, other: &Self) -> Option<Vec<usize>> {
        let alike = |(left, right): (&(Value, usize), &(Value, usize))| {
            left == right || left.0.as_range().is_some_and(|ends| right.0.as_range() == Some(ends))
        };
        let same =
            self.axes.len() == other.axes.len() && self.axes.iter().zip(&*other.axes).all(alike);
        same.then(|| {
            let mut breaks = [self.breaks(), other.breaks()].concat();
            breaks.sort_unstable();
            breaks.dedup();
            breaks
        })
    }
}

impl Node {
    fn cell_mut(&mut self, position: usize, bits: u32) -> &mut Value {
        if let (Self::Uniform(value), 1..) = (&*self, bits) {
            *self = Self::Split(Rc::new(std::array::from_fn(|_| Self::Uniform(value.clone()))));
        }
        match self {
            Self::Uniform(value) => value,
            Self::Split(children) => {
                let bits = bits - FAN_BITS;
                Rc::make_mut(children)[(position >> bits) % FAN].cell_mut(position, bits)
            }
        }
    }

    fn breaks(&self, start: usize, bits: u32, length: usize, breaks: &mut Vec<usize>) {
        match self {
            _ if start >= length => {}
            Self::Uniform(_) => breaks.push(start),
            Self::Split(children) => {
                let bits = bits - FAN_BITS;
                for (index, child) in children.iter().enumerate() {
                    child.breaks(start + (index << bits), bits, length, breaks);
                }
            }
        }
    }
}

impl From<Table> for Value {
    fn from(table: Table) -> Self {
        Self::Table(Opaque(Rc::new(table)))
    }
}

impl Value {
    pub fn as_table(&self) -> Option<&Table> {
        match self {
            Self::Table(table) => Some(&table.0),
            _ => None,
        }
    }

    /// The `v` of `A * {v}`.
    pub fn only_image(&self) -> Option<&Self> {
        match self.as_deferred()? {
            (Op::Product, [_, Self::Set(images)]) if images.len() == 1 => images.first(),
            _ => None,
        }
    }

    /// The ends of an interval that is not empty, where they fit.
    pub fn as_interval(&self) -> Option<Interval> {
        let (low, high) = self.as_range()?;
        let low = low.as_ref().map_or(Some(i128::MIN), ToPrimitive::to_i128)?;
        Some(Interval::new(low, high.as_ref().map_or(Some(i128::MAX), ToPrimitive::to_i128)?))
    }

    pub fn as_table_mut(&mut self) -> Option<&mut Table> {
        match self {
            Self::Table(table) => Some(Rc::make_mut(&mut table.0)),
            _ => None,
        }
    }
}

fn size(axis: &Value) -> usize {
    match (axis, axis.as_range()) {
        (Value::Set(members), _) => members.len(),
        (_, Some((Some(low), Some(high)))) => (high - low + 1_u8).to_usize().unwrap_or(usize::MAX),
        _ => 0,
    }
}

fn offset(axis: &Value, index: &Value) -> Option<usize> {
    match (axis, axis.as_range(), index) {
        (Value::Set(members), ..) => members.binary_search(index).ok(),
        (_, Some((Some(low), Some(high))), Value::Int(index)) if index <= high => {
            (index - low).to_usize()
        }
        _ => None,
    }
}
