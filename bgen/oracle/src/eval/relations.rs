//! The operators that make relations of relations. Each gives a listed result where it can, and
//! otherwise a lazy one.

use std::rc::Rc;

use bgen_front::syntax::Op;

use super::images::{image_of, key_of, row};
use super::{Evaluator, MOST_MEMBERS, Outcome, Stuck, UNDEFINED};
use crate::value::Value;

impl Evaluator {
    pub(super) fn relation_operator(&mut self, op: Op, values: &[Value]) -> Outcome<Value> {
        let listed = match (op, values) {
            (Op::Dom, [relation]) => return self.domain_of(relation),
            (Op::Ran, [relation]) => return self.range_of(relation),
            (Op::Image, [relation, keys]) => return self.image(relation, keys),
            (Op::Inverse, [relation]) => self.inverse(relation),
            (Op::Override, [old, new]) => self.overridden(old, new),
            (Op::DomainRestriction, [keys, relation]) if !matches!(relation, Value::Set(_)) => {
                match self.few(keys)? {
                    Some(keys) => self.tabulate(&keys, |this, key| this.images(relation, key)),
                    None => self.restricted(op, relation, keys),
                }
            }
            (Op::DomainRestriction | Op::DomainSubtraction, [set, relation])
            | (Op::RangeRestriction | Op::RangeSubtraction, [relation, set]) => {
                self.restricted(op, relation, set)
            }
            (Op::Compose | Op::DirectProduct | Op::Closure1, [first, ..]) => {
                let whole = self.described(op, values)?;
                self.domain_of(first).and_then(|keys| self.tabulate_lazy(&whole, &keys))
            }
            (Op::ParallelProduct, _) => return self.described(op, values),
            (Op::Prj1 | Op::Prj2, _) => {
                let keys = Value::lazy(Op::Product, values);
                match self.few(&keys)? {
                    Some(_) => self.tabulate_lazy(&Value::lazy(op, values), &keys),
                    None => Err(Stuck::TooWide),
                }
            }
            (Op::Closure, [relation, universe]) => {
                let steps = self.relation_operator(Op::Closure1, std::slice::from_ref(relation))?;
                return self.set_operator(
                    Op::Union,
                    &[Value::lazy(Op::Identity, [universe.clone()]), steps],
                );
            }
            (Op::Iterate, [relation, count, universe]) => {
                return self.iterated(relation, count, universe);
            }
            (Op::Fnc, [relation]) => {
                let keys = self.domain_of(relation)?;
                let keys = self.list(&keys)?;
                return self.tabulate(&keys, |this, key| {
                    let images = this.images(relation, key)?;
                    this.settled(images).map(Value::single)
                });
            }
            (Op::Rel, [function]) => {
                let keys = self.domain_of(function)?;
                let keys = self.list(&keys)?;
                return self.tabulate(&keys, |this, key| {
                    let sets = this.images(function, key)?;
                    this.set_operator(Op::UnionOf, &[sets])
                });
            }
            _ => return Err(Stuck::Undecided),
        };
        match listed {
            Err(Stuck::TooWide) => self.described(op, values),
            listed => listed,
        }
    }

    /// The relation that maps each of `keys`, which are in order, to its images.
    fn tabulate(
        &mut self,
        keys: &[Value],
        mut images: impl FnMut(&mut Self, &Value) -> Outcome<Value>,
    ) -> Outcome<Value> {
        let mut pairs = Vec::with_capacity(keys.len());
        for key in keys {
            let images = images(self, key)?;
            let images = self.list(&images)?;
            self.spend(1 + images.len())?;
            pairs.extend(images.iter().map(|image| Value::pair(key.clone(), image.clone())));
            if pairs.len() as u128 > MOST_MEMBERS {
                return Err(Stuck::TooWide);
            }
        }
        Ok(Value::Set(pairs.into()))
    }

    fn tabulate_lazy(&mut self, relation: &Value, keys: &Value) -> Outcome<Value> {
        let keys = self.list(keys)?;
        self.tabulate(&keys, |this, key| this.images(relation, key))
    }

    fn inverse(&mut self, relation: &Value) -> Outcome<Value> {
        Ok(match relation.as_op() {
            Some((Op::Product, [from, to])) => Value::lazy(Op::Product, [to.clone(), from.clone()]),
            Some((Op::Identity, _)) => relation.clone(),
            Some((Op::Succ, [])) => Value::lazy(Op::Pred, []),
            Some((Op::Pred, [])) => Value::lazy(Op::Succ, []),
            Some((Op::Inverse, [inner])) => inner.clone(),
            Some((Op::Union, [left, right])) => {
                let mut inverse =
                    |side| self.relation_operator(Op::Inverse, std::slice::from_ref(side));
                let sides = [inverse(left)?, inverse(right)?];
                self.set_operator(Op::Union, &sides)?
            }
            _ => {
                let pairs = self.list(relation)?;
                self.spend(pairs.len())?;
                Value::set(
                    pairs
                        .iter()
                        .map(|it| Value::pair(image_of(it).clone(), key_of(it).clone()))
                        .collect(),
                )
            }
        })
    }

    fn restricted(&mut self, op: Op, relation: &Value, set: &Value) -> Outcome<Value> {
        let side = if matches!(op, Op::DomainRestriction | Op::DomainSubtraction) {
            key_of
        } else {
            image_of
        };
        let wanted = matches!(op, Op::DomainRestriction | Op::RangeRestriction);
        let pairs = self.list(relation)?;
        let kept = self
            .those(pairs.iter().cloned(), |this, it| Ok(this.contains(set, side(it))? == wanted))?;
        Ok(Value::Set(kept.into()))
    }

    fn overridden(&mut self, old: &Value, new: &Value) -> Outcome<Value> {
        if let (Some(old), Some(table)) = (old.as_table(), new.as_table())
            && old.has_axes_of(table)
        {
            return Ok(new.clone());
        }
        let changes = self.list(new)?;
        self.spend(changes.len())?;
        // Only the cells that remain need be defined.
        if old.as_closure().is_some() {
            let keys = self.domain_of(old)?;
            let keys = self.few(&keys)?.ok_or(Stuck::TooWide)?;
            let kept: Vec<_> =
                keys.iter().filter(|key| row(&changes, key).is_empty()).cloned().collect();
            let kept = self.tabulate(&kept, |this, key| this.images(old, key))?;
            return self.set_operator(Op::Union, &[kept, Value::Set(changes)]);
        }
        let old = self.settled(old.clone())?;
        if let Some(table) = old.as_table()
            && Value::Set(Rc::clone(&changes)).is_plainly_functional()
            && let Some(places) =
                changes.iter().map(|it| table.position(key_of(it))).collect::<Option<Vec<_>>>()
        {
            let mut table = table.clone();
            for (at, change) in places.into_iter().zip(changes.iter()) {
                *table.cell_mut(at) = image_of(change).clone();
            }
            return Ok(table.into());
        }
        let pairs = self.list(&old)?;
        self.spend(pairs.len() / 4)?;
        let (mut merged, mut rest) = (Vec::with_capacity(pairs.len() + changes.len()), &*pairs);
        for change in changes.iter() {
            let (before, after) =
                rest.split_at(rest.partition_point(|it| key_of(it) < key_of(change)));
            merged.extend_from_slice(before);
            merged.push(change.clone());
            rest = &after[row(after, key_of(change)).len()..];
        }
        merged.extend_from_slice(rest);
        Ok(Value::Set(merged.into()))
    }

    fn iterated(&mut self, relation: &Value, count: &Value, universe: &Value) -> Outcome<Value> {
        let count = count.as_big().and_then(|count| count.to_biguint()).ok_or(UNDEFINED)?;
        let (mut result, mut square): (Option<Value>, _) = (None, relation.clone());
        for bit in 0..count.bits() {
            if bit > 0 {
                square = self.relation_operator(Op::Compose, &[square.clone(), square])?;
            }
            if count.bit(bit) {
                result = Some(match result {
                    Some(result) => {
                        self.relation_operator(Op::Compose, &[result, square.clone()])?
                    }
                    None => square.clone(),
                });
            }
        }
        Ok(result.unwrap_or_else(|| Value::lazy(Op::Identity, [universe.clone()])))
    }
}
