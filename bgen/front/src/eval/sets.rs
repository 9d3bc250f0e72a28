//! The operators on sets, and what can be told of a set without listing it.

use num_bigint::BigInt;

use super::numbers::power;
use super::relations::Arrow;
use super::value::Lazy;
use super::{Evaluator, Outcome, Stuck, UNDEFINED, Value};
use crate::syntax::Op;

impl Evaluator<'_> {
    pub(super) fn set_operator(&mut self, op: Op, values: &[Value]) -> Outcome<Value> {
        Ok(match (op, values) {
            (Op::Pair, [left, right]) => Value::pair(left.clone(), right.clone()),
            (Op::SetOf, _) => self.set_of(values)?,
            (Op::Interval, [Value::Int(low), Value::Int(high)]) => {
                Value::range(Some(low.clone()), Some(high.clone()))
            }
            (Op::Min | Op::Max, [set]) => self.extreme(set, op == Op::Min)?,
            (Op::Card, [set]) => Value::Int(self.card(set)?.ok_or(UNDEFINED)?),
            (Op::Union, [left, right]) => self.union(left, right)?,
            (Op::Intersection, [left, right]) => self.intersection(left, right)?,
            (Op::Difference, [Value::Set(members), right]) => {
                self.filter(members, |this, member| Ok(!this.has(right, member)?))?
            }
            (Op::UnionOf | Op::InterOf, [sets]) => {
                let sets = self.list(sets)?;
                self.combine(&sets, op == Op::UnionOf)?
            }
            (Op::Difference | Op::Product | Op::Pow | Op::Pow1 | Op::Fin | Op::Fin1, _)
            | (Op::Seq | Op::Seq1 | Op::Iseq | Op::Iseq1 | Op::Perm, _) => {
                Value::deferred(op, values)
            }
            _ if Arrow::of(op).is_some() => Value::deferred(op, values),
            _ => return self.relation_operator(op, values),
        })
    }

    pub(super) fn set_of(&mut self, members: &[Value]) -> Outcome<Value> {
        let members = members.iter().map(|member| self.canonical(member));
        Ok(Value::listed(members.collect::<Outcome<Vec<_>>>()?))
    }

    pub(super) fn filter(
        &mut self,
        members: &[Value],
        mut keep: impl FnMut(&mut Self, &Value) -> Outcome<bool>,
    ) -> Outcome<Value> {
        let mut kept = Vec::new();
        for member in members {
            if keep(self, member)? {
                kept.push(member.clone());
            }
        }
        Ok(Value::Set(kept.into()))
    }

    /// The union or the intersection of many sets.
    pub(super) fn combine(&mut self, sets: &[Value], unite: bool) -> Outcome<Value> {
        if unite {
            let lists = sets.iter().map(|set| self.list(set)).collect::<Outcome<Vec<_>>>()?;
            return Ok(Value::listed(lists.concat()));
        }
        let (first, rest) = sets.split_first().ok_or(UNDEFINED)?;
        rest.iter().try_fold(first.clone(), |common, set| self.intersection(&common, set))
    }

    fn union(&mut self, left: &Value, right: &Value) -> Outcome<Value> {
        let both = [left.clone(), right.clone()];
        match both {
            [Value::Set(_), Value::Set(_)] => self.combine(&both, true),
            _ => Ok(Value::deferred(Op::Union, both)),
        }
    }

    pub(super) fn intersection(&mut self, left: &Value, right: &Value) -> Outcome<Value> {
        if let (Value::Set(members), other) | (other, Value::Set(members)) = (left, right) {
            return self.filter(members, |this, member| this.has(other, member));
        }
        let (Some(left), Some(right)) = (left.as_range(), right.as_range()) else {
            return Ok(Value::deferred(Op::Intersection, [left.clone(), right.clone()]));
        };
        let high = [left.1, right.1].into_iter().flatten().min();
        Ok(Value::range(left.0.max(right.0).clone(), high.cloned()))
    }

    fn extreme(&mut self, set: &Value, least: bool) -> Outcome<Value> {
        let end = match set.as_range() {
            Some((low, high)) => if least { low } else { high }.clone().map(Value::Int),
            None => {
                let members = self.list(set)?;
                if least { members.first() } else { members.last() }.cloned()
            }
        };
        end.ok_or(UNDEFINED)
    }

    /// `None` for an infinite set.
    pub(super) fn card(&mut self, set: &Value) -> Outcome<Option<BigInt>> {
        self.spend(1)?;
        let count = match (set, set.as_range(), set.as_deferred()) {
            (Value::Set(members), ..) => Some(members.len().into()),
            (_, Some((Some(low), Some(high))), _) => Some(high - low + 1),
            (_, Some(_), _) | (.., Some((Op::StringSet | Op::Succ | Op::Pred, _))) => None,
            (.., Some((Op::Product, [left, right]))) => match (self.card(left)?, self.card(right)?)
            {
                (Some(left), Some(right)) => Some(left * right),
                (left, right) => left.or(right).filter(|count| *count == BigInt::ZERO),
            },
            (.., Some((Op::Pow | Op::Fin, [base]))) => {
                self.card(base)?.map(|count| power(&2.into(), &count)).transpose()?
            }
            (.., Some((Op::Difference, [left, right @ Value::Set(_)]))) => {
                let common = self.intersection(left, right)?;
                self.card(left)?.zip(self.card(&common)?).map(|(all, gone)| all - gone)
            }
            _ => Some(self.list(set)?.len().into()),
        };
        count.iter().try_for_each(|count| self.weigh(count))?;
        Ok(count)
    }

    pub(super) fn is_empty(&mut self, set: &Value) -> Outcome<bool> {
        Ok(self.card(set)? == Some(BigInt::ZERO))
    }

    pub(super) fn has(&mut self, set: &Value, member: &Value) -> Outcome<bool> {
        self.spend(1)?;
        match (set, set.as_lazy()) {
            (Value::Set(members), _) => Ok(members.binary_search(&self.canonical(member)?).is_ok()),
            (_, Some(Lazy::Range(low, high))) => {
                let member = member.integer()?;
                let above = low.as_ref().is_none_or(|low| low <= member);
                Ok(above && high.as_ref().is_none_or(|high| member <= high))
            }
            (_, Some(Lazy::Struct(fields))) => self.all(fields, |this, (label, set)| {
                this.has(set, member.field(label).ok_or(Stuck::Unknown)?)
            }),
            (_, Some(Lazy::Closure(closure))) if closure.parts.len() == 1 => {
                Ok(self.call(closure, member)?.is_some())
            }
            (_, Some(Lazy::Op(op, operands))) => self.built_has(set, *op, operands, member),
            _ => self.maps(set, member),
        }
    }

    fn built_has(&mut self, set: &Value, op: Op, parts: &[Value], member: &Value) -> Outcome<bool> {
        Ok(match (op, parts) {
            (Op::StringSet, _) => true,
            (Op::Union, [left, right]) => self.has(left, member)? || self.has(right, member)?,
            (Op::Intersection, [left, right]) => {
                self.has(left, member)? && self.has(right, member)?
            }
            (Op::Difference, [left, right]) => {
                self.has(left, member)? && !self.has(right, member)?
            }
            (Op::Product, [left, right]) => {
                let (first, second) = member.halves()?;
                self.has(left, first)? && self.has(right, second)?
            }
            (Op::Inverse, [relation]) => {
                let (first, second) = member.halves()?;
                self.has(relation, &Value::pair(second.clone(), first.clone()))?
            }
            (Op::Pow | Op::Pow1 | Op::Fin | Op::Fin1, [base]) => {
                self.subset(member, base)?
                    && (matches!(op, Op::Pow | Op::Fin) || !self.is_empty(member)?)
                    && (matches!(op, Op::Pow | Op::Pow1) || self.card(member)?.is_some())
            }
            (Op::Seq | Op::Seq1 | Op::Iseq | Op::Iseq1 | Op::Perm, [base]) => {
                let Some(length) = self.card(member)? else { return Ok(false) };
                let indices = Value::range(Some(1.into()), Some(length));
                (!matches!(op, Op::Seq1 | Op::Iseq1) || !self.is_empty(member)?)
                    && self.is_arrow(Arrow::of_sequences(op), &indices, base, member)?
            }
            _ => match (Arrow::of(op), parts) {
                (Some(arrow), [from, to]) => self.is_arrow(arrow, from, to, member)?,
                _ => self.maps(set, member)?,
            },
        })
    }

    /// Membership in a relation that `related` understands.
    fn maps(&mut self, relation: &Value, member: &Value) -> Outcome<bool> {
        let (argument, result) = member.halves()?;
        let images = self.related(relation, argument)?;
        Ok(!self.all(&images, |this, image| Ok(!this.equal(image, result)?))?)
    }

    pub(super) fn subset(&mut self, left: &Value, right: &Value) -> Outcome<bool> {
        self.spend(1)?;
        if left == right {
            return Ok(true);
        }
        if let (Some(inner), Some(outer)) = (left.as_range(), right.as_range()) {
            let below = |top| inner.1.as_ref().is_some_and(|high| high <= top);
            return Ok(outer.0 <= inner.0 && outer.1.as_ref().is_none_or(below));
        }
        match (left.as_deferred(), right.as_deferred(), right) {
            (Some((Op::Union, parts)), ..) => {
                return self.all(parts, |this, part| this.subset(part, right));
            }
            (Some((Op::Difference | Op::Intersection, [whole, _])), ..)
                if self.subset(whole, right) == Ok(true) =>
            {
                return Ok(true);
            }
            (_, Some((Op::Product, [from, to])), _) => {
                let (domain, range) = (self.dom(left)?, self.ran(left)?);
                return Ok(self.subset(&domain, from)? && self.subset(&range, to)?);
            }
            (_, Some((Op::Difference, [whole, Value::Set(gone)])), _) => {
                return Ok(self.subset(left, whole)?
                    && self.all(gone, |this, member| Ok(!this.has(left, member)?))?);
            }
            (.., Value::Set(members))
                if left.as_range().is_some()
                    && self.card(left)?.is_none_or(|count| count > members.len().into()) =>
            {
                return Ok(false);
            }
            _ => {}
        }
        let members = self.list(left)?;
        self.all(&members, |this, member| this.has(right, member))
    }

    pub(super) fn equal(&mut self, left: &Value, right: &Value) -> Outcome<bool> {
        self.spend(1)?;
        match (left, right) {
            (Value::Pair(left), Value::Pair(right)) => {
                Ok(self.equal(&left.0, &right.0)? && self.equal(&left.1, &right.1)?)
            }
            (Value::Record(fields), _) => self.all(fields, |this, (label, value)| {
                this.equal(value, right.field(label).ok_or(Stuck::Unknown)?)
            }),
            (Value::Lazy(_), _) | (_, Value::Lazy(_)) => {
                match (self.subset(left, right), self.subset(right, left)) {
                    (Ok(false), _) | (_, Ok(false)) => Ok(false),
                    (forth, back) => forth.and(back),
                }
            }
            (Value::Set(members), _) => self.spend(members.len()).map(|()| left == right),
            _ => Ok(left == right),
        }
    }

    pub(super) fn all<T>(
        &mut self,
        items: &[T],
        mut test: impl FnMut(&mut Self, &T) -> Outcome<bool>,
    ) -> Outcome<bool> {
        for item in items {
            if !test(self, item)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
