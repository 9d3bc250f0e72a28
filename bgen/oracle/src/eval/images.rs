//! What a relation maps one value to, and its domain and range, for every form that it can have.

use bgen_front::diagnostic::Span;
use bgen_front::syntax::{Binder, Op};

use super::{Evaluator, Outcome, Stuck, UNDEFINED};
use crate::value::Value;

impl Value {
    /// Whether its form shows that it is a function.
    pub(super) fn is_plainly_functional(&self) -> bool {
        match (self, self.as_op()) {
            (Self::Table(_), _) => true,
            (Self::Set(pairs), _) => pairs.windows(2).all(|it| key_of(&it[0]) != key_of(&it[1])),
            (_, Some((Op::Succ | Op::Pred | Op::Identity | Op::Prj1 | Op::Prj2, _))) => true,
            (_, Some((Op::Product, [_, images]))) => images.length() == Some(1),
            (_, Some((Op::Override | Op::Compose, sides))) => {
                sides.iter().all(Self::is_plainly_functional)
            }
            _ => self.as_closure().is_some_and(|it| it.binding.binder == Binder::Lambda),
        }
    }
}

pub fn key_of(pair: &Value) -> &Value {
    pair.as_pair().map_or(pair, |(key, _)| key)
}

pub fn image_of(pair: &Value) -> &Value {
    pair.as_pair().map_or(pair, |(_, image)| image)
}

/// The pairs that start with `key`.
pub fn row<'p>(pairs: &'p [Value], key: &Value) -> &'p [Value] {
    let rest = &pairs[pairs.partition_point(|pair| key_of(pair) < key)..];
    &rest[..rest.iter().take_while(|pair| key_of(pair) == key).count()]
}

impl Evaluator {
    /// It is defined where the argument has exactly one image.
    pub fn apply(&mut self, function: &Value, argument: &Value) -> Outcome<Value> {
        if argument.is_lazy() {
            let argument = self.settled(argument.clone())?;
            return self.apply(function, &argument);
        }
        match function {
            Value::Set(pairs) => match row(pairs, argument) {
                [only] => Ok(image_of(only).clone()),
                _ => Err(UNDEFINED),
            },
            Value::Table(table) => {
                Ok(table.cell(table.position(argument).ok_or(UNDEFINED)?).clone())
            }
            _ => match function.as_closure().filter(|it| it.binding.binder == Binder::Lambda) {
                Some(lambda) => self.call_lambda(lambda, argument)?.ok_or(UNDEFINED),
                None => {
                    let images = self.images(function, argument)?;
                    match self.settled(images)? {
                        images if images.length() == Some(1) => Ok(images.member(0)),
                        _ => Err(UNDEFINED),
                    }
                }
            },
        }
    }

    /// Whether `key` is in the domain.
    pub fn maps(&mut self, relation: &Value, key: &Value) -> Outcome<bool> {
        let key = self.settled(key.clone())?;
        match (relation, relation.as_closure()) {
            (Value::Set(pairs), _) => Ok(!row(pairs, &key).is_empty()),
            (_, Some(lambda)) if lambda.binding.binder == Binder::Lambda => {
                self.lambda_takes(lambda, &key)
            }
            _ => {
                let images = self.images(relation, &key)?;
                Ok(!self.is_empty(&images)?)
            }
        }
    }

    /// `relation[{key}]`.
    pub fn images(&mut self, relation: &Value, key: &Value) -> Outcome<Value> {
        match relation {
            Value::Set(pairs) => {
                Ok(Value::Set(row(pairs, key).iter().map(|it| image_of(it).clone()).collect()))
            }
            Value::Table(table) => Ok(Value::Set(
                table.position(key).map(|at| table.cell(at).clone()).into_iter().collect(),
            )),
            _ => self.nested(|this| this.lazy_images(relation, key)),
        }
    }

    /// `relation~[{image}]`.
    pub fn preimages(&mut self, relation: &Value, image: &Value) -> Outcome<Value> {
        if let Some(closure) = relation.as_closure() {
            return self.closure_images(closure, image, true);
        }
        if let Value::Set(pairs) = relation {
            self.spend(pairs.len() / 4)?;
            let keys =
                pairs.iter().filter(|pair| image_of(pair) == image).map(|it| key_of(it).clone());
            return Ok(Value::Set(keys.collect()));
        }
        let inverse = self.set_operator(Op::Inverse, std::slice::from_ref(relation))?;
        self.images(&inverse, image)
    }

    fn lazy_images(&mut self, relation: &Value, key: &Value) -> Outcome<Value> {
        if let Some(closure) = relation.as_closure() {
            return self.closure_images(closure, key, false);
        }
        let (op, operands) = relation.as_op().ok_or(Stuck::Undecided)?;
        let only_if = |holds: bool, images: Value| if holds { images } else { Value::empty() };
        Ok(match (op, operands) {
            (Op::Succ | Op::Pred, []) => {
                Value::single(self.exactly(op, std::slice::from_ref(key))?)
            }
            (Op::Identity, [set]) => only_if(self.contains(set, key)?, Value::single(key.clone())),
            (Op::Product, [from, to]) => only_if(self.contains(from, key)?, to.clone()),
            (Op::Prj1 | Op::Prj2, [left, right]) => {
                let (first, second) = key.as_pair().ok_or(Stuck::Undecided)?;
                let image = if op == Op::Prj1 { first } else { second };
                only_if(
                    self.contains(left, first)? && self.contains(right, second)?,
                    Value::single(image.clone()),
                )
            }
            (Op::Union | Op::Intersection | Op::Difference, [left, right]) => {
                let sides = [self.images(left, key)?, self.images(right, key)?];
                self.set_operator(op, &sides)?
            }
            (Op::Override, [old, new]) => {
                let chosen = if self.maps(new, key)? { new } else { old };
                self.images(chosen, key)?
            }
            (Op::Compose, [first, second]) => {
                let between = self.images(first, key)?;
                self.image(second, &between)?
            }
            (Op::DomainRestriction | Op::DomainSubtraction, [set, inner]) => {
                match self.contains(set, key)? == (op == Op::DomainRestriction) {
                    true => self.images(inner, key)?,
                    false => Value::empty(),
                }
            }
            (Op::RangeRestriction | Op::RangeSubtraction, [inner, set]) => {
                let op = if op == Op::RangeRestriction { Op::Intersection } else { Op::Difference };
                let images = self.images(inner, key)?;
                self.set_operator(op, &[images, set.clone()])?
            }
            (Op::DirectProduct | Op::ParallelProduct, [left, right]) => {
                let (first, second) =
                    key.as_pair().filter(|_| op == Op::ParallelProduct).unwrap_or((key, key));
                Value::lazy(Op::Product, [self.images(left, first)?, self.images(right, second)?])
            }
            (Op::Closure1, [inner]) => self.reached(inner, key)?,
            (Op::Inverse, [inner]) => match inner.as_closure() {
                Some(closure) => self.closure_images(closure, key, true)?,
                None => return Err(Stuck::TooWide),
            },
            _ => return Err(Stuck::TooWide),
        })
    }

    /// `relation[keys]`.
    pub fn image(&mut self, relation: &Value, keys: &Value) -> Outcome<Value> {
        let is_shorter =
            relation.is_lazy() || keys.length().is_some_and(|it| Some(it) <= relation.length());
        if is_shorter && let Some(keys) = self.listable(keys)? {
            if let [key] = &*keys {
                return self.images(relation, key);
            }
            self.spend(keys.len())?;
            let images =
                keys.iter().map(|key| self.images(relation, key)).collect::<Outcome<_>>()?;
            return self.combine_all(true, images);
        }
        let part =
            self.strict(Op::DomainRestriction, &[keys.clone(), relation.clone()], Span::NOWHERE)?;
        self.range_of(&part)
    }

    /// What one or more steps lead to from `key`.
    pub(super) fn reached(&mut self, relation: &Value, key: &Value) -> Outcome<Value> {
        let (mut found, mut pending) = (std::collections::BTreeSet::new(), vec![key.clone()]);
        while let Some(next) = pending.pop() {
            let images = self.images(relation, &next)?;
            let images = self.list(&images)?;
            self.spend(4 + images.len())?;
            pending.extend(images.iter().filter(|it| found.insert(Value::clone(it))).cloned());
            if found.len() as u128 > super::MOST_MEMBERS {
                return Err(Stuck::TooWide);
            }
        }
        Ok(Value::Set(found.into_iter().collect()))
    }

    pub fn domain_of(&mut self, relation: &Value) -> Outcome<Value> {
        match (relation, relation.as_op()) {
            (Value::Table(table), _) => return Ok(table.keys()),
            (_, Some((Op::Product, [from, to]))) if !self.is_empty(to)? => return Ok(from.clone()),
            (_, Some((Op::Identity, [set]))) => return Ok(set.clone()),
            (_, Some((Op::Succ | Op::Pred, []))) => return Ok(Value::range(i128::MIN, i128::MAX)),
            (_, Some((Op::Prj1 | Op::Prj2, sides))) => return Ok(Value::lazy(Op::Product, sides)),
            (_, Some((Op::Union | Op::Override, [left, right]))) => {
                let sides = [self.domain_of(left)?, self.domain_of(right)?];
                return self.set_operator(Op::Union, &sides);
            }
            _ => {}
        }
        if let Some(lambda) = relation.as_closure().filter(|it| it.binding.binder == Binder::Lambda)
        {
            return Ok(self
                .lambda_domain(lambda)?
                .unwrap_or_else(|| Value::lazy(Op::Dom, [relation.clone()])));
        }
        let Some(pairs) = self.listable(relation)? else {
            return self.described(Op::Dom, std::slice::from_ref(relation));
        };
        self.spend(pairs.len())?;
        let mut keys: Vec<_> = pairs.iter().map(|pair| key_of(pair).clone()).collect();
        keys.dedup();
        Ok(Value::Set(keys.into()))
    }

    pub fn range_of(&mut self, relation: &Value) -> Outcome<Value> {
        let images: Vec<Value> = match (relation, relation.as_op()) {
            (Value::Table(table), _) => {
                table.breaks().into_iter().map(|at| table.cell(at).clone()).collect()
            }
            (_, Some((Op::Product, [from, to]))) if !self.is_empty(from)? => return Ok(to.clone()),
            (_, Some((Op::Identity | Op::Succ | Op::Pred, _))) => return self.domain_of(relation),
            _ => match self.listable(relation)? {
                Some(pairs) => pairs.iter().map(|pair| image_of(pair).clone()).collect(),
                None => return self.described(Op::Ran, std::slice::from_ref(relation)),
            },
        };
        self.spend(images.len())?;
        Ok(Value::set(images))
    }
}
