//! Arrays: total functions that are cheap to read, to copy and to update, however large.

use std::rc::Rc;

use bgen_front::syntax::Op;

use super::Value;

/// Each node of the tree of cells has `1 << FAN_BITS` children.
const FAN_BITS: u32 = 4;
const FAN: usize = 1 << FAN_BITS;

/// Its cells are numbered in the order of their keys.
#[derive(Clone, Debug)]
pub struct Table {
    /// Finite ranges or listed sets, each with its size.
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
        let size = |axis: &Value| usize::try_from(axis.length().unwrap_or(0)).unwrap_or(usize::MAX);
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
        let product = |left, right| Value::lazy(Op::Product, [left, right]);
        axes.reduce(product).unwrap_or_else(Value::empty)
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
            axis.member((position / stride % size) as u128)
        });
        indices.reduce(Value::pair).unwrap_or_else(Value::empty)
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
        self.cells.walk_with(None, (0, self.bits, self.length), &mut |at, _, _| breaks.push(at));
        breaks
    }

    pub fn has_axes_of(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.axes, &other.axes) || self.axes == other.axes
    }

    /// For two tables with the same axes: the first position of each run in which they differ.
    pub fn differences(&self, other: &Self) -> Vec<usize> {
        let mut found = Vec::new();
        let mut compare =
            |at, own: &Value, theirs: &Value| found.extend((own != theirs).then_some(at));
        self.cells.walk_with(Some(&other.cells), (0, self.bits, self.length), &mut compare);
        found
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

    fn child(&self, index: usize) -> &Self {
        if let Self::Split(children) = self { &children[index] } else { self }
    }

    /// Visits each run over which both trees are uniform, except where they share their nodes.
    fn walk_with(
        &self,
        other: Option<&Self>,
        (start, bits, length): (usize, u32, usize),
        visit: &mut dyn FnMut(usize, &Value, &Value),
    ) {
        match (self, other) {
            _ if start >= length => {}
            (Self::Uniform(own), None) => visit(start, own, own),
            (Self::Uniform(own), Some(Self::Uniform(theirs))) => visit(start, own, theirs),
            (Self::Split(own), Some(Self::Split(theirs))) if Rc::ptr_eq(own, theirs) => {}
            _ => {
                let bits = bits - FAN_BITS;
                for index in 0..FAN {
                    let run = (start + (index << bits), bits, length);
                    self.child(index).walk_with(other.map(|it| it.child(index)), run, visit);
                }
            }
        }
    }
}

impl From<Table> for Value {
    fn from(table: Table) -> Self {
        Self::Table(Rc::new(table))
    }
}

fn offset(axis: &Value, index: &Value) -> Option<usize> {
    match axis {
        Value::Set(members) => members.binary_search(index).ok(),
        Value::Range(range) => {
            let index = index.ordinal().filter(|index| range.contains(*index))?;
            usize::try_from(index - range.low).ok()
        }
        _ => None,
    }
}
