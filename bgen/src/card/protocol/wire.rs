//! How values are laid out in the data of a command or a response.

use bgen_compile::ir::{Program, Type};
use bgen_front::Text;
use bgen_front::interval::Interval;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Wire {
    Int(IntWire),
    /// One byte, 0 or 1.
    Bool,
    /// The position from 0, unsigned: one byte, or two past 256 elements.
    Enum {
        name: Text,
        values: Vec<Text>,
    },
    Array {
        length: usize,
        of: Box<Wire>,
    },
    Record {
        name: Text,
        fields: Vec<(Text, Wire)>,
    },
    Pair(Box<[Wire; 2]>),
    /// One unsigned byte that counts the bytes of UTF-8 after it. Only ever a whole input.
    String,
}

/// Big-endian, and in two's complement if `signed`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct IntWire {
    /// 1, 2 or 4.
    pub bytes: usize,
    pub signed: bool,
    pub declared: Interval,
}

impl IntWire {
    /// `None` past 32 bits.
    pub fn of(declared: Interval) -> Option<Self> {
        let signed = declared.low < 0;
        let widths = [1, 2, 4].map(|bytes| Self { bytes, signed, declared });
        widths.into_iter().find(|wire| wire.carrier().covers(declared))
    }

    /// All that the bytes can say.
    pub fn carrier(self) -> Interval {
        let bits = 8 * self.bytes as u32;
        if self.signed { Interval::signed(bits) } else { Interval::unsigned(bits) }
    }
}

impl Wire {
    /// The most bytes that a string has after its length.
    pub const LONGEST_STRING: usize = 255;

    /// Fails with a declared range that needs more than 32 bits.
    pub fn of(ty: &Type, program: &Program) -> Result<Self, Interval> {
        Ok(match ty {
            Type::Bool => Self::Bool,
            Type::Int(ints) => Self::Int(IntWire::of(ints.declared()).ok_or(ints.declared())?),
            Type::Enum(id) => {
                let set = &program.enums[*id];
                Self::Enum { name: set.name.clone(), values: set.elements.clone() }
            }
            Type::Array(array) => {
                Self::Array { length: array.length, of: Box::new(Self::of(&array.cell, program)?) }
            }
            Type::Record(record) => {
                let fields = record.fields.iter();
                let fields = fields.map(|(name, ty)| Ok((name.clone(), Self::of(ty, program)?)));
                let fields = fields.collect::<Result<_, Interval>>()?;
                Self::Record { name: record.name.clone(), fields }
            }
            Type::Pair(items) => {
                Self::Pair(Box::new([Self::of(&items[0], program)?, Self::of(&items[1], program)?]))
            }
            Type::String => Self::String,
        })
    }

    /// Of a record or a pair.
    pub fn fields(&self) -> Vec<&Self> {
        match self {
            Self::Record { fields, .. } => fields.iter().map(|(_, field)| field).collect(),
            Self::Pair(items) => items.iter().collect(),
            _ => Vec::new(),
        }
    }

    /// In bytes; for a string, the greatest.
    pub fn size(&self) -> usize {
        match self {
            Self::Int(int) => int.bytes,
            Self::Bool => 1,
            Self::Enum { values, .. } => 1 + usize::from(values.len() > 256),
            Self::Array { length, of } => length.saturating_mul(of.size()),
            Self::Record { fields, .. } => {
                fields.iter().fold(0, |sum, (_, field)| sum.saturating_add(field.size()))
            }
            Self::Pair(items) => items[0].size().saturating_add(items[1].size()),
            Self::String => 1 + Self::LONGEST_STRING,
        }
    }
}
