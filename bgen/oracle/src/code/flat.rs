//! Values as lists of numbers, which is how they travel to and from generated code.

use bgen_front::Text;

use super::layout::{Array, Layout};
use crate::value::Value;

/// The letters that follow a backslash in a B string, and what they stand for.
const ESCAPES: [(char, char); 6] =
    [('n', '\n'), ('t', '\t'), ('"', '"'), ('\\', '\\'), ('B', '\u{7}'), ('E', '\u{1b}')];

impl Layout {
    /// Appends the scalars of a value whose arrays are tables. Cells that an array has room for
    /// and does not use get their default.
    pub fn flatten(&self, value: &Value, scalars: &mut Vec<i128>) {
        match (self, value) {
            (Self::Array(array), Value::Table(table)) => {
                let unused = array.cell.default();
                for at in array.room() {
                    array.cell.flatten(at.map_or(&unused, |at| table.cell(at)), scalars);
                }
            }
            (Self::Record(fields), Value::Record(values)) => {
                for ((_, layout), (_, value)) in fields.iter().zip(values.iter()) {
                    layout.flatten(value, scalars);
                }
            }
            (Self::Pair(items), Value::Pair(pair)) => {
                items[0].flatten(&pair.0, scalars);
                items[1].flatten(&pair.1, scalars);
            }
            (_, Value::String(written)) => {
                let text = unescape(written);
                scalars.push(text.len() as i128);
                scalars.extend(text.bytes().map(i128::from));
            }
            _ => scalars.push(value.ordinal().unwrap_or(i128::MAX)),
        }
    }

    /// Takes one value off `scalars`, without checking its ranges. `None` if they run out.
    pub fn unflatten(&self, scalars: &mut dyn Iterator<Item = i128>) -> Option<Value> {
        Some(match self {
            Self::Scalar(domain) => domain.value(scalars.next()?),
            Self::Array(array) => {
                let mut table = array.blank.clone();
                for at in array.room() {
                    let cell = array.cell.unflatten(scalars)?;
                    if let Some(at) = at.filter(|at| *table.cell(*at) != cell) {
                        *table.cell_mut(at) = cell;
                    }
                }
                table.into()
            }
            Self::Record(fields) => {
                let field =
                    |(label, it): &(Text, Self)| Some((label.clone(), it.unflatten(scalars)?));
                Value::Record(fields.iter().map(field).collect::<Option<_>>()?)
            }
            Self::Pair(items) => {
                Value::pair(items[0].unflatten(scalars)?, items[1].unflatten(scalars)?)
            }
            Self::String => {
                let length = scalars.next()?;
                let bytes = (0..length).map(|_| u8::try_from(scalars.next()?).ok());
                let bytes = bytes.collect::<Option<Vec<_>>>()?;
                Value::String(escape(&String::from_utf8_lossy(&bytes)).into())
            }
        })
    }
}

impl Array {
    /// For each cell that there is room for, its position in the table if it is in use.
    fn room(&self) -> impl Iterator<Item = Option<usize>> {
        let length: usize = self.axes.iter().map(|axis| axis.room.count() as usize).product();
        (0..length).map(move |at| {
            if length == self.blank.len() {
                return Some(at);
            }
            let mut stride = length;
            let indices = self.axes.iter().map(|axis| {
                let size = axis.room.count() as usize;
                stride /= size;
                axis.value(axis.room.low + (at / stride % size) as i128)
            });
            self.blank.position(&indices.reduce(Value::pair)?)
        })
    }
}

/// A backslash before any other letter stands for itself.
fn unescape(written: &str) -> String {
    let mut text = String::new();
    let mut letters = written.chars().peekable();
    while let Some(letter) = letters.next() {
        let meaning =
            ESCAPES.iter().find(|(name, _)| letter == '\\' && letters.peek() == Some(name));
        text.push(meaning.map_or(letter, |(_, meaning)| *meaning));
        letters.next_if(|_| meaning.is_some());
    }
    text
}

fn escape(text: &str) -> String {
    let mut written = String::new();
    for letter in text.chars() {
        match ESCAPES.iter().find(|(_, meaning)| *meaning == letter) {
            Some((name, _)) => written.extend(['\\', *name]),
            None => written.push(letter),
        }
    }
    written
}
