//! Sequences, which are functions from `1..n`.

use num_traits::ToPrimitive;

use super::{Evaluator, Outcome, Stuck, UNDEFINED, Value};
use crate::syntax::Op;

impl Evaluator<'_> {
    pub(super) fn sequence_operator(&mut self, op: Op, values: &[Value]) -> Outcome<Value> {
        let items = match (op, values) {
            (Op::SequenceOf, _) => values.to_vec(),
            (Op::Size, [sequence]) => return Ok(Value::int(self.items(sequence)?.len())),
            (Op::First, [sequence]) => {
                return self.items(sequence)?.first().cloned().ok_or(UNDEFINED);
            }
            (Op::Last, [sequence]) => return self.items(sequence)?.pop().ok_or(UNDEFINED),
            (Op::Front, [sequence]) => {
                self.items(sequence)?.split_last().ok_or(UNDEFINED)?.1.to_vec()
            }
            (Op::Tail, [sequence]) => {
                self.items(sequence)?.split_first().ok_or(UNDEFINED)?.1.to_vec()
            }
            (Op::Rev, [sequence]) => self.items(sequence)?.into_iter().rev().collect(),
            (Op::Conc, [sequences]) => {
                let parts = self.items(sequences)?;
                parts.iter().map(|part| self.items(part)).collect::<Outcome<Vec<_>>>()?.concat()
            }
            (Op::Concatenate, [left, right]) => [self.items(left)?, self.items(right)?].concat(),
            (Op::Prepend, [item, sequence]) => [vec![item.clone()], self.items(sequence)?].concat(),
            (Op::Append, [sequence, item]) => [self.items(sequence)?, vec![item.clone()]].concat(),
            (Op::Take | Op::Drop, [sequence, Value::Int(count)]) => {
                let items = self.items(sequence)?;
                let halves = count.to_usize().and_then(|count| items.split_at_checked(count));
                let (taken, rest) = halves.ok_or(UNDEFINED)?;
                if op == Op::Take { taken } else { rest }.to_vec()
            }
            _ => return Err(Stuck::Unknown),
        };
        let maplets = items.into_iter().zip(1_usize..);
        let maplets: Vec<_> = maplets.map(|(item, at)| Value::pair(Value::int(at), item)).collect();
        self.set_of(&maplets)
    }

    fn items(&mut self, sequence: &Value) -> Outcome<Vec<Value>> {
        let item = |(maplet, at): (&Value, usize)| match maplet.halves()? {
            (index, item) if *index == Value::int(at) => Ok(item.clone()),
            _ => Err(UNDEFINED),
        };
        self.list(sequence)?.iter().zip(1..).map(item).collect()
    }
}
