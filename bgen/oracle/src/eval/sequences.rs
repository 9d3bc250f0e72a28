//! The operators on sequences. Each is undefined on a relation that is no sequence.

use bgen_front::syntax::Op;

use super::images::{image_of, key_of};
use super::{Evaluator, Outcome, UNDEFINED};
use crate::value::Value;

impl Evaluator {
    /// `None` if this is no such operator.
    pub(super) fn sequence_operator(&mut self, op: Op, values: &[Value]) -> Outcome<Option<Value>> {
        let items = match (op, values) {
            (Op::Size, [sequence]) => return Ok(Some(Value::int(self.size(sequence)? as i128))),
            (Op::First | Op::Last, [sequence]) => {
                let index = if op == Op::First { 1 } else { self.size(sequence)? };
                self.size(sequence)?;
                return self.apply(sequence, &Value::int(index as i128)).map(Some);
            }
            (Op::Front, [sequence]) => {
                self.items(sequence)?.split_last().ok_or(UNDEFINED)?.1.to_vec()
            }
            (Op::Tail, [sequence]) => {
                self.items(sequence)?.split_first().ok_or(UNDEFINED)?.1.to_vec()
            }
            (Op::Rev, [sequence]) => self.items(sequence)?.into_iter().rev().collect(),
            (Op::Conc, [sequences]) => {
                let sequences = self.items(sequences)?;
                self.joined(&sequences)?
            }
            (Op::Concatenate, sequences) => self.joined(sequences)?,
            (Op::Prepend, [item, sequence]) => {
                [vec![self.settled(item.clone())?], self.items(sequence)?].concat()
            }
            (Op::Append, [sequence, item]) => {
                [self.items(sequence)?, vec![self.settled(item.clone())?]].concat()
            }
            (Op::Take | Op::Drop, [sequence, count]) => {
                let items = self.items(sequence)?;
                let count = count.ordinal().and_then(|count| usize::try_from(count).ok());
                let (taken, left) =
                    count.and_then(|it| items.split_at_checked(it)).ok_or(UNDEFINED)?;
                if op == Op::Take { taken } else { left }.to_vec()
            }
            _ => return Ok(None),
        };
        Ok(Some(Value::sequence(items)))
    }

    fn size(&mut self, sequence: &Value) -> Outcome<usize> {
        if let Some(table) = sequence.as_table() {
            let indices = Value::range(1, table.len() as i128);
            return if table.keys() == indices { Ok(table.len()) } else { Err(UNDEFINED) };
        }
        if sequence.is_endless() {
            return Err(UNDEFINED);
        }
        let pairs = self.list(sequence)?;
        self.spend(pairs.len() / 8)?;
        let is_in_place =
            |(at, pair): (i64, &Value)| matches!(key_of(pair), Value::Int(it) if *it == at);
        if (1..).zip(pairs.iter()).all(is_in_place) { Ok(pairs.len()) } else { Err(UNDEFINED) }
    }

    pub fn items(&mut self, sequence: &Value) -> Outcome<Vec<Value>> {
        let pairs = self.list(sequence)?;
        let size = self.size(&Value::Set(pairs.clone()))?;
        self.spend(size)?;
        Ok(pairs.iter().map(|pair| image_of(pair).clone()).collect())
    }

    fn joined(&mut self, sequences: &[Value]) -> Outcome<Vec<Value>> {
        let mut items = Vec::new();
        for sequence in sequences {
            items.extend(self.items(sequence)?);
            if items.len() as u128 > super::MOST_MEMBERS {
                return Err(super::Stuck::TooWide);
            }
        }
        Ok(items)
    }
}
