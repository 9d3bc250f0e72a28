//! The operators that make sets of sets.

use std::cmp::Ordering;

use bgen_front::syntax::Op;

use super::{Evaluator, Outcome, Space, Stuck, UNDEFINED};
use crate::value::Value;

impl Evaluator {
    pub fn set_operator(&mut self, op: Op, values: &[Value]) -> Outcome<Value> {
        match (op, values) {
            (Op::Interval, [low, high]) => match (low.ordinal(), high.ordinal()) {
                (Some(low), Some(high)) if low != i128::MIN && high != i128::MAX => {
                    Ok(Value::range(low, high))
                }
                _ if low > high => Ok(Value::empty()),
                _ => Err(Stuck::Undecided),
            },
            (Op::Union | Op::Intersection | Op::Difference, [left, right]) => {
                self.combine(op, left, right)
            }
            (Op::UnionOf | Op::InterOf, [sets]) => {
                let sets = self.list(sets)?;
                self.combine_all(op == Op::UnionOf, sets.to_vec())
            }
            (Op::Min | Op::Max, [set]) => self.extreme(set, op == Op::Min),
            (Op::Product | Op::Pow | Op::Pow1 | Op::Fin | Op::Fin1 | Op::Identity, _)
            | (Op::Seq | Op::Seq1 | Op::Iseq | Op::Iseq1 | Op::Perm, _)
            | (Op::StringSet | Op::Succ | Op::Pred, []) => Ok(Value::lazy(op, values)),
            _ if Space::of(op).is_some() => Ok(Value::lazy(op, values)),
            (Op::Tree(word), _) if word.spelling().ends_with("tree") && values.len() == 1 => {
                Ok(Value::lazy(op, values))
            }
            (Op::Tree(word), _) => self.tree_operator(word.spelling(), values),
            _ => match self.sequence_operator(op, values)? {
                Some(value) => Ok(value),
                None => self.relation_operator(op, values),
            },
        }
    }

    pub(super) fn combine_all(&mut self, is_union: bool, sets: Vec<Value>) -> Outcome<Value> {
        if is_union && sets.iter().all(|set| matches!(set, Value::Set(_))) {
            self.room_for(sets.iter().filter_map(Value::length).sum())?;
            return Ok(Value::set(sets.iter().flat_map(Value::members).collect()));
        }
        let (op, mut sets) =
            (if is_union { Op::Union } else { Op::Intersection }, sets.into_iter());
        let first = sets.next().ok_or(UNDEFINED)?;
        sets.try_fold(first, |all, set| self.combine(op, &all, &set))
    }

    fn combine(&mut self, op: Op, left: &Value, right: &Value) -> Outcome<Value> {
        match (op, left, right) {
            (_, Value::Set(left), Value::Set(right)) => {
                self.spend((left.len() + right.len()) / 4)?;
                return Ok(merge(op, left, right));
            }
            (Op::Union | Op::Difference, kept, none) | (Op::Union, none, kept)
                if none.length() == Some(0) =>
            {
                return Ok(kept.clone());
            }
            (Op::Union, range @ Value::Range(_), Value::Set(run))
            | (Op::Union, Value::Set(run), range @ Value::Range(_)) => {
                let ends =
                    run.first().and_then(Value::ordinal).zip(run.last().and_then(Value::ordinal));
                if let Some((low, high)) =
                    ends.filter(|(low, high)| high.abs_diff(*low) == run.len() as u128 - 1)
                {
                    return self.combine(op, range, &Value::range(low, high));
                }
            }
            (_, Value::Range(own), Value::Range(other)) => match op {
                Op::Intersection => {
                    return Ok(Value::range(own.low.max(other.low), own.high.min(other.high)));
                }
                Op::Union
                    if own.low.max(other.low) <= own.high.min(other.high).saturating_add(1) =>
                {
                    return Ok(Value::range(own.low.min(other.low), own.high.max(other.high)));
                }
                Op::Difference if other.covers(**own) => return Ok(Value::empty()),
                Op::Difference if other.low <= own.low => {
                    return Ok(Value::range(own.low.max(other.high.saturating_add(1)), own.high));
                }
                Op::Difference if other.high >= own.high => {
                    return Ok(Value::range(own.low, own.high.min(other.low - 1)));
                }
                _ => {}
            },
            _ => {}
        }
        // The side that is listed already is the cheaper one to run through.
        let is_swapped = op == Op::Intersection && matches!(right, Value::Set(_));
        let (first, second) = if is_swapped { (right, left) } else { (left, right) };
        match (op, self.few(first)?) {
            (Op::Union, Some(own)) => {
                if let Some(other) = self.few(second)? {
                    return Ok(merge(op, &own, &other));
                }
            }
            (_, Some(members)) => return self.filter(&members, second, op == Op::Intersection),
            (Op::Intersection, None) => {
                if let Some(members) = self.few(second)? {
                    return self.filter(&members, first, true);
                }
            }
            _ => {}
        }
        self.described(op, &[left.clone(), right.clone()])
    }

    /// A lazy set. A loop could pile descriptions up without end, so the depth is limited.
    pub(super) fn described(&mut self, op: Op, operands: &[Value]) -> Outcome<Value> {
        const MOST_NODES: usize = 500;
        let (mut pending, mut nodes): (Vec<&Value>, _) = (operands.iter().collect(), 0);
        while let Some(operand) = pending.pop() {
            nodes += 1;
            if nodes > MOST_NODES {
                return Err(Stuck::TooWide);
            }
            pending.extend(operand.as_op().map_or(&[][..], |(_, parts)| parts));
        }
        self.spend(nodes)?;
        Ok(Value::lazy(op, operands))
    }

    fn filter(&mut self, members: &[Value], by: &Value, wanted: bool) -> Outcome<Value> {
        let kept =
            self.those(members.iter().cloned(), |this, it| Ok(this.contains(by, it)? == wanted))?;
        Ok(Value::Set(kept.into()))
    }

    fn extreme(&mut self, set: &Value, is_least: bool) -> Outcome<Value> {
        if let Value::Range(range) = set {
            let end = if is_least { range.low } else { range.high };
            return if end == i128::MIN || end == i128::MAX {
                Err(UNDEFINED)
            } else {
                Ok(Value::int(end))
            };
        }
        let members = self.list(set)?;
        if is_least { members.first() } else { members.last() }.cloned().ok_or(UNDEFINED)
    }
}

fn merge(op: Op, mut left: &[Value], mut right: &[Value]) -> Value {
    let (keeps_left, keeps_both, keeps_right) =
        (op != Op::Intersection, op != Op::Difference, op == Op::Union);
    let mut merged = Vec::with_capacity(left.len() + if keeps_right { right.len() } else { 0 });
    while let ([own, later_own @ ..], [other, later_other @ ..]) = (left, right) {
        let (member, is_kept) = match own.cmp(other) {
            Ordering::Less => {
                left = later_own;
                (own, keeps_left)
            }
            Ordering::Equal => {
                (left, right) = (later_own, later_other);
                (own, keeps_both)
            }
            Ordering::Greater => {
                right = later_other;
                (other, keeps_right)
            }
        };
        if is_kept {
            merged.push(member.clone());
        }
    }
    merged.extend_from_slice(if keeps_left { left } else { &[] });
    merged.extend_from_slice(if keeps_right { right } else { &[] });
    Value::Set(merged.into())
}
