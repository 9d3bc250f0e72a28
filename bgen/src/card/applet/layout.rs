//! How values lie in a card's memory.
//!
//! A scalar variable is as many shorts as its range needs. An array, record or pair is a run of
//! bytes in the format of the wire, so that inputs and outputs are used where they lie.

use bgen_compile::ir::{Expr, ExprKind, Program, Type};
use bgen_front::interval::Interval;

use crate::card::protocol::{IntWire, Wire};

/// The most elements that an array of the card's virtual machine has.
pub const LONGEST_ARRAY: usize = 32_767;

/// What the bytes of a declared range are taken to say. They are read as signed where the range
/// allows, which costs less: a value that then seems negative was too large, and is refused as well.
pub fn carrier(declared: Interval) -> Interval {
    let Some(wire) = IntWire::of(declared) else { return declared };
    let signed = Interval::signed(8 * wire.bytes as u32);
    if signed.covers(declared) { signed } else { wire.carrier() }
}

/// The fewest shorts that hold a range, in two's complement or unsigned.
pub fn words(range: Interval) -> usize {
    let holds =
        |bits| Interval::signed(bits).covers(range) || Interval::unsigned(bits).covers(range);
    (1..8).find(|words| holds(16 * words)).unwrap_or(8) as usize
}

/// The fewest shorts that hold a range in two's complement.
pub fn signed_words(range: Interval) -> usize {
    (1..8).find(|words| Interval::signed(16 * words).covers(range)).unwrap_or(8) as usize
}

/// The values of a scalar, with a BOOL or an element as its position.
pub fn range(program: &Program, ty: &Type) -> Interval {
    match ty {
        Type::Int(ints) => ints.values(),
        Type::Enum(set) => Interval::new(0, program.enums[*set].elements.len().max(1) as i128 - 1),
        _ => Interval::new(0, 1),
    }
}

/// In bytes; for a string, the most.
pub fn size(program: &Program, ty: &Type) -> usize {
    let width = |range| IntWire::of(range).map_or_else(|| 2 * words(range), |wire| wire.bytes);
    match ty {
        Type::Int(ints) => width(ints.declared()).max(width(ints.values())),
        Type::Bool | Type::Enum(_) => width(range(program, ty)),
        Type::Array(array) => array.length.saturating_mul(size(program, &array.cell)),
        Type::Record(_) | Type::Pair(_) => {
            ty.parts().into_iter().fold(0, |sum, part| sum.saturating_add(size(program, part)))
        }
        Type::String => Wire::String.size(),
    }
}

/// Whether a value that fits two types of one structure is the same bytes in both.
pub fn alike(program: &Program, first: &Type, second: &Type) -> bool {
    if !first.is_aggregate() {
        return size(program, first) == size(program, second);
    }
    first.parts().into_iter().zip(second.parts()).all(|(a, b)| alike(program, a, b))
}

/// Whether a value is passed as an array and an offset.
pub fn by_reference(ty: &Type) -> bool {
    ty.is_aggregate() || *ty == Type::String
}

/// The type of the cell or field at a position.
pub fn part(ty: &Type, position: usize) -> &Type {
    match ty {
        Type::Array(array) => &array.cell,
        Type::Record(record) => &record.fields[position].1,
        Type::Pair(items) => &items[position],
        scalar => scalar,
    }
}

fn scalar_bytes(program: &Program, literal: &Expr, ty: &Type) -> Option<Vec<u8>> {
    let value = match literal.kind {
        ExprKind::Int(value) => value,
        ExprKind::Bool(value) => value.into(),
        ExprKind::Element(position) => position.into(),
        _ => return None,
    };
    Some(value.to_be_bytes()[16 - size(program, ty)..].to_vec())
}

/// The bytes of an expression as a value of `ty`, if it is made of literals.
pub fn encode(program: &Program, literal: &Expr, ty: &Type) -> Option<Vec<u8>> {
    match (&literal.kind, ty) {
        (ExprKind::Constant(id), _) => encode(program, &program.constants[*id].value, ty),
        (ExprKind::Repeat(cell), Type::Array(array)) => {
            Some(encode(program, cell, &array.cell)?.repeat(array.length))
        }
        (ExprKind::Aggregate(parts), _) => {
            let parts = parts.iter().enumerate();
            let parts = parts.map(|(at, value)| encode(program, value, part(ty, at)));
            parts.collect::<Option<Vec<_>>>().map(|parts| parts.concat())
        }
        _ => scalar_bytes(program, literal, ty),
    }
}

/// The one byte that a literal consists of, if there is such a byte.
pub fn filler(program: &Program, literal: &Expr, ty: &Type) -> Option<u8> {
    let bytes = match &literal.kind {
        ExprKind::Constant(id) => return filler(program, &program.constants[*id].value, ty),
        ExprKind::Repeat(cell) => return filler(program, cell, part(ty, 0)),
        ExprKind::Aggregate(parts) => (parts.iter().enumerate())
            .map(|(at, value)| filler(program, value, part(ty, at)))
            .collect::<Option<_>>()?,
        _ => scalar_bytes(program, literal, ty)?,
    };
    bytes.first().copied().filter(|first| bytes.iter().all(|byte| byte == first))
}
