//! Listing the members of a set.

use std::rc::Rc;

use num_traits::ToPrimitive;

use super::relations::Arrow;
use super::value::{Lazy, sorted};
use super::{Evaluator, Outcome, Stuck, Value};
use crate::syntax::Op;

impl Evaluator<'_> {
    /// The same value with every set in it listed.
    pub(super) fn canonical(&mut self, value: &Value) -> Outcome<Value> {
        self.spend(1)?;
        Ok(match value {
            Value::Int(number) => self.weigh(number).map(|()| value.clone())?,
            Value::Pair(pair) => Value::pair(self.canonical(&pair.0)?, self.canonical(&pair.1)?),
            Value::Record(fields) => {
                let fields =
                    fields.iter().map(|(label, part)| Ok((label.clone(), self.canonical(part)?)));
                Value::Record(fields.collect::<Outcome<_>>()?)
            }
            Value::Lazy(_) => Value::Set(self.list(value)?),
            _ => value.clone(),
        })
    }

    /// Costs a step for each member at least, which pays for the caller's walk over them.
    pub(super) fn list(&mut self, set: &Value) -> Outcome<Rc<[Value]>> {
        let members = match (set, set.as_lazy()) {
            (Value::Set(members), _) => return self.spend(members.len()).map(|()| members.clone()),
            (_, Some(Lazy::Range(Some(low), Some(high)))) => {
                let count = (high - low + 1_u8).to_usize().ok_or(Stuck::TooCostly)?;
                self.spend(count.saturating_mul(1 + low.bits() as usize / 128))?;
                (0..count).map(|offset| Value::Int(low + offset)).collect()
            }
            (_, Some(Lazy::Struct(fields))) => {
                let columns = fields.iter().map(|(_, set)| self.list(set));
                let columns = columns.collect::<Outcome<Vec<_>>>()?;
                let labels = fields.iter().map(|(label, _)| label.clone());
                let rows = self.choices(&columns)?.into_iter();
                rows.map(|row| Value::Record(labels.clone().zip(row).collect())).collect()
            }
            (_, Some(Lazy::Closure(closure))) => self.list_closure(closure)?,
            (_, Some(Lazy::Op(op, operands))) => self.list_built(set, *op, operands)?,
            _ => return Err(Stuck::Unknown),
        };
        Ok(sorted(members))
    }

    fn list_built(&mut self, set: &Value, op: Op, operands: &[Value]) -> Outcome<Vec<Value>> {
        let candidates = match (op, operands) {
            (Op::Union, [left, right]) => return Ok([self.list(left)?, self.list(right)?].concat()),
            (Op::Product, [left, right]) => {
                if self.is_empty(set) == Ok(true) {
                    return Ok(Vec::new());
                }
                let (left, right) = (self.list(left)?, self.list(right)?);
                self.spend(left.len().saturating_mul(right.len()).saturating_mul(2))?;
                return Ok(left.iter().flat_map(|first| maplets(first, &right)).collect());
            }
            (Op::Inverse, [relation]) => {
                let pairs = self.list(relation)?;
                let pairs = pairs.iter().filter_map(Value::as_pair);
                return Ok(pairs.map(|(from, to)| Value::pair(to.clone(), from.clone())).collect());
            }
            (Op::Difference, [left, _]) => self.list(left)?.to_vec(),
            (Op::Intersection, [left, right]) => {
                self.list(left).or_else(|_| self.list(right))?.to_vec()
            }
            (Op::Pow | Op::Pow1 | Op::Fin | Op::Fin1, [base]) => self.subsets(base)?,
            (Op::Seq | Op::Seq1, _) => return Err(Stuck::Unknown),
            (Op::Iseq | Op::Iseq1 | Op::Perm, [base]) => {
                let longest = self.card(base)?.ok_or(Stuck::Unknown)?;
                self.functions(&Value::range(Some(1.into()), Some(longest)), base, false)?
            }
            _ => match (Arrow::of(op), operands) {
                (Some(arrow), [from, to]) if arrow.function => {
                    self.functions(from, to, arrow.total)?
                }
                (Some(_), _) => self.subsets(&Value::deferred(Op::Product, operands))?,
                (None, _) => return self.list_relation(set),
            },
        };
        let kept = self.filter(&candidates, |this, member| this.has(set, member))?;
        Ok(self.list(&kept)?.to_vec())
    }

    fn list_relation(&mut self, relation: &Value) -> Outcome<Vec<Value>> {
        let sources = self.sources(relation)?;
        let mut members = Vec::new();
        for source in self.list(&sources)?.iter() {
            for image in self.related(relation, source)? {
                members.push(Value::pair(source.clone(), self.canonical(&image)?));
            }
        }
        Ok(members)
    }

    fn subsets(&mut self, base: &Value) -> Outcome<Vec<Value>> {
        let members = self.list(base)?;
        self.selections(members.iter().map(|member| vec![member.clone()]), false)
    }

    fn functions(&mut self, from: &Value, to: &Value, total: bool) -> Outcome<Vec<Value>> {
        let (from, to) = (self.list(from)?, self.list(to)?);
        self.spend(from.len().saturating_mul(to.len()))?;
        self.selections(from.iter().map(|source| maplets(source, &to).collect()), total)
    }

    /// The sets that take one member from each column, or none unless `total`.
    fn selections(
        &mut self,
        columns: impl Iterator<Item = Vec<Value>>,
        total: bool,
    ) -> Outcome<Vec<Value>> {
        let options = |column: Vec<_>| column.into_iter().map(Some).chain((!total).then_some(None));
        let columns: Vec<Rc<[_]>> = columns.map(|column| options(column).collect()).collect();
        let rows = self.choices(&columns)?.into_iter();
        Ok(rows.map(|row| Value::listed(row.into_iter().flatten())).collect())
    }

    /// Every way to take one item from each column.
    fn choices<T: Clone>(&mut self, columns: &[Rc<[T]>]) -> Outcome<Vec<Vec<T>>> {
        let count =
            columns.iter().fold(1_usize, |count, column| count.saturating_mul(column.len()));
        self.spend(count.saturating_mul(columns.len() + 1))?;
        let row = |mut number: usize| {
            let pick = |column: &Rc<[T]>| {
                let item = column[number % column.len()].clone();
                number /= column.len();
                item
            };
            columns.iter().map(pick).collect()
        };
        Ok((0..count).map(row).collect())
    }
}

fn maplets<'v>(source: &'v Value, images: &'v [Value]) -> impl Iterator<Item = Value> + 'v {
    images.iter().map(|image| Value::pair(source.clone(), image.clone()))
}
