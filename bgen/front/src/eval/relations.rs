//! Relations and functions.

use num_traits::{Signed, ToPrimitive};

use super::value::Lazy;
use super::{Evaluator, Outcome, Stuck, UNDEFINED, Value};
use crate::syntax::Op;

/// What a set of relations such as `A --> B` asks of its members.
#[derive(Clone, Copy)]
pub struct Arrow {
    pub function: bool,
    pub total: bool,
    injective: bool,
    surjective: bool,
}

impl Arrow {
    pub fn of(op: Op) -> Option<Self> {
        let (function, total, injective, surjective) = match op {
            Op::Relations => (false, false, false, false),
            Op::TotalRelations => (false, true, false, false),
            Op::SurjectiveRelations => (false, false, false, true),
            Op::TotalSurjectiveRelations => (false, true, false, true),
            Op::PartialFunctions => (true, false, false, false),
            Op::TotalFunctions => (true, true, false, false),
            Op::PartialInjections => (true, false, true, false),
            Op::TotalInjections => (true, true, true, false),
            Op::PartialSurjections => (true, false, false, true),
            Op::TotalSurjections => (true, true, false, true),
            Op::PartialBijections => (true, false, true, true),
            Op::Bijections => (true, true, true, true),
            _ => return None,
        };
        Some(Self { function, total, injective, surjective })
    }

    pub fn of_sequences(op: Op) -> Self {
        let injective = !matches!(op, Op::Seq | Op::Seq1);
        Self { function: true, total: true, injective, surjective: op == Op::Perm }
    }
}

impl Evaluator<'_> {
    pub(super) fn relation_operator(&mut self, op: Op, values: &[Value]) -> Outcome<Value> {
        match (op, values) {
            (Op::Dom, [relation]) => self.dom(relation),
            (Op::Ran, [relation]) => self.ran(relation),
            (Op::Image, [relation, set]) => self.image(relation, set),
            (Op::Iterate, [relation, Value::Int(count)]) if !count.is_negative() => {
                // The identity is over the whole type, which a value does not know.
                let more = count.to_usize().ok_or(Stuck::TooCostly)?.checked_sub(1);
                (0..more.ok_or(Stuck::Unknown)?).try_fold(relation.clone(), |so_far, _| {
                    self.canonical(&Value::deferred(Op::Compose, [so_far, relation.clone()]))
                })
            }
            (Op::Iterate, _) => Err(UNDEFINED),
            (Op::Closure1, [relation]) => self.transitive_closure(relation),
            (Op::Fnc, [relation]) => {
                let domain = self.dom(relation)?;
                let mut maplets = Vec::new();
                for source in self.list(&domain)?.iter() {
                    let images = self.related(relation, source)?;
                    maplets.push(Value::pair(source.clone(), self.set_of(&images)?));
                }
                Ok(Value::listed(maplets))
            }
            (Op::Rel, [function]) => {
                let mut rows = Vec::new();
                for maplet in self.list(function)?.iter() {
                    let (source, images) = maplet.halves()?;
                    let source = Value::listed([source.clone()]);
                    rows.push(Value::deferred(Op::Product, [source, images.clone()]));
                }
                self.combine(&rows, true)
            }
            (Op::Identity | Op::Prj1 | Op::Prj2, _) => Ok(Value::deferred(op, values)),
            (Op::Inverse | Op::Compose | Op::DirectProduct | Op::ParallelProduct, _)
            | (Op::Override | Op::DomainRestriction | Op::DomainSubtraction, _)
            | (Op::RangeRestriction | Op::RangeSubtraction, _) => {
                let result = Value::deferred(op, values);
                let listed = values.iter().all(|value| matches!(value, Value::Set(_)));
                if listed { self.canonical(&result) } else { Ok(result) }
            }
            _ => self.sequence_operator(op, values),
        }
    }

    pub(super) fn application(&mut self, function: &Value, argument: &Value) -> Outcome<Value> {
        let mut images = self.related(function, argument)?;
        let image = images.pop().ok_or(UNDEFINED)?;
        if self.all(&images, |this, other| this.equal(other, &image))? {
            Ok(image)
        } else {
            Err(UNDEFINED)
        }
    }

    /// Everything that `source` is related to, perhaps more than once.
    pub(super) fn related(&mut self, relation: &Value, source: &Value) -> Outcome<Vec<Value>> {
        self.spend(1)?;
        match (relation, relation.as_lazy()) {
            (Value::Set(pairs), _) => {
                let source = self.canonical(source)?;
                let before = |pair: &Value| pair.as_pair().is_some_and(|(from, _)| *from < source);
                let rest = pairs[pairs.partition_point(before)..].iter().filter_map(Value::as_pair);
                let images = rest.take_while(|(from, _)| **from == source);
                let images: Vec<_> = images.map(|(_, to)| to.clone()).collect();
                self.spend(images.len()).map(|()| images)
            }
            (_, Some(Lazy::Closure(closure))) if closure.parts.len() == 2 => {
                Ok(self.call(closure, source)?.into_iter().collect())
            }
            (_, Some(Lazy::Closure(closure))) => self.comprehension_images(closure, source),
            (_, Some(Lazy::Op(op, operands))) => {
                self.built_related(relation, *op, operands, source)
            }
            _ => Err(Stuck::Unknown),
        }
    }

    fn built_related(
        &mut self,
        relation: &Value,
        op: Op,
        operands: &[Value],
        source: &Value,
    ) -> Outcome<Vec<Value>> {
        Ok(match (op, operands) {
            (Op::Succ, _) => vec![Value::Int(source.integer()? + 1)],
            (Op::Pred, _) => vec![Value::Int(source.integer()? - 1)],
            (Op::Identity | Op::Prj1 | Op::Prj2 | Op::Product, _)
                if !self.sources(relation).and_then(|sources| self.has(&sources, source))? =>
            {
                Vec::new()
            }
            (Op::DomainRestriction, [set, _]) if !self.has(set, source)? => Vec::new(),
            (Op::DomainSubtraction, [set, _]) if self.has(set, source)? => Vec::new(),
            (Op::Identity, _) => vec![source.clone()],
            (Op::Prj1, _) => vec![source.halves()?.0.clone()],
            (Op::Prj2, _) => vec![source.halves()?.1.clone()],
            (Op::Product, [_, images]) => self.list(images)?.to_vec(),
            (Op::DomainRestriction | Op::DomainSubtraction, [_, inner]) => {
                self.related(inner, source)?
            }
            (Op::RangeRestriction | Op::RangeSubtraction, [inner, set]) => {
                let mut kept = Vec::new();
                for image in self.related(inner, source)? {
                    if self.has(set, &image)? == (op == Op::RangeRestriction) {
                        kept.push(image);
                    }
                }
                kept
            }
            (Op::Union, [left, right]) => {
                [self.related(left, source)?, self.related(right, source)?].concat()
            }
            (Op::Override, [left, right]) => match self.related(right, source)? {
                images if images.is_empty() => self.related(left, source)?,
                images => images,
            },
            (Op::Compose, [first, second]) => {
                let middles = self.related(first, source)?;
                let images = middles.iter().map(|middle| self.related(second, middle));
                images.collect::<Outcome<Vec<_>>>()?.concat()
            }
            (Op::DirectProduct | Op::ParallelProduct, [left, right]) => {
                let sources =
                    if op == Op::DirectProduct { (source, source) } else { source.halves()? };
                let images = [self.related(left, sources.0)?, self.related(right, sources.1)?];
                let sets = [self.set_of(&images[0])?, self.set_of(&images[1])?];
                self.list(&Value::deferred(Op::Product, sets))?.to_vec()
            }
            _ => {
                let listed = self.canonical(relation)?;
                self.related(&listed, source)?
            }
        })
    }

    /// A set that holds the domain of a relation that `built_related` understands.
    pub(super) fn sources(&mut self, relation: &Value) -> Outcome<Value> {
        Ok(match relation.as_deferred().ok_or(Stuck::Unknown)? {
            (Op::Succ | Op::Pred, _) => Value::range(None, None),
            (Op::Identity | Op::Product, [set, ..]) => set.clone(),
            (Op::Prj1 | Op::Prj2, sets) => Value::deferred(Op::Product, sets),
            (Op::DomainRestriction, [set, inner @ Value::Set(_)])
                if !matches!(set, Value::Set(_)) =>
            {
                Value::deferred(Op::Intersection, [self.dom(inner)?, set.clone()])
            }
            (Op::DomainRestriction, [set, _]) => set.clone(),
            (Op::Override, [left, right]) => {
                Value::deferred(Op::Union, [self.dom(left)?, self.dom(right)?])
            }
            (Op::ParallelProduct, [left, right]) => {
                Value::deferred(Op::Product, [self.dom(left)?, self.dom(right)?])
            }
            (Op::DomainSubtraction, [_, inner])
            | (Op::RangeRestriction | Op::RangeSubtraction, [inner, _])
            | (Op::Compose | Op::DirectProduct, [inner, _]) => self.dom(inner)?,
            _ => return Err(Stuck::Unknown),
        })
    }

    pub(super) fn dom(&mut self, relation: &Value) -> Outcome<Value> {
        self.spend(1)?;
        match (relation, relation.as_lazy(), relation.as_deferred()) {
            (_, Some(Lazy::Closure(lambda)), _) if lambda.parts.len() == 2 => {
                self.lambda_domain(lambda)
            }
            (.., Some((Op::Product, [from, to]))) if !self.is_empty(to)? => Ok(from.clone()),
            (.., Some((Op::Identity | Op::Prj1 | Op::Prj2 | Op::Override, _)))
            | (.., Some((Op::Succ | Op::Pred, _))) => self.sources(relation),
            _ => self.side(relation, |(from, _)| from),
        }
    }

    pub(super) fn ran(&mut self, relation: &Value) -> Outcome<Value> {
        match relation.as_deferred() {
            Some((Op::Product, [from, to])) if !self.is_empty(from)? => Ok(to.clone()),
            _ => self.side(relation, |(_, to)| to),
        }
    }

    fn side(
        &mut self,
        relation: &Value,
        pick: for<'v> fn((&'v Value, &'v Value)) -> &'v Value,
    ) -> Outcome<Value> {
        let pairs = self.list(relation)?;
        Ok(Value::listed(pairs.iter().filter_map(Value::as_pair).map(pick).cloned()))
    }

    pub(super) fn image(&mut self, relation: &Value, set: &Value) -> Outcome<Value> {
        let sources = match (relation, set) {
            (Value::Set(_), Value::Lazy(_)) => {
                let domain = self.dom(relation)?;
                self.intersection(&domain, set)?
            }
            _ => set.clone(),
        };
        let mut images = Vec::new();
        for source in self.list(&sources)?.iter() {
            images.extend(self.related(relation, source)?);
        }
        self.set_of(&images)
    }

    fn transitive_closure(&mut self, relation: &Value) -> Outcome<Value> {
        let mut closure = self.canonical(relation)?;
        loop {
            let longer = Value::deferred(Op::Compose, [closure.clone(), closure.clone()]);
            let next = self.combine(&[closure.clone(), longer], true)?;
            if next == closure {
                return Ok(closure);
            }
            closure = next;
        }
    }

    pub(super) fn is_arrow(
        &mut self,
        arrow: Arrow,
        from: &Value,
        to: &Value,
        relation: &Value,
    ) -> Outcome<bool> {
        let domain = self.dom(relation)?;
        if !self.subset(&domain, from)? || (arrow.total && !self.subset(from, &domain)?) {
            return Ok(false);
        }
        if arrow.function && !relation.is_lambda() && self.card(relation)? != self.card(&domain)? {
            return Ok(false);
        }
        let range = self.ran(relation)?;
        Ok(self.subset(&range, to)?
            && (!arrow.surjective || self.subset(to, &range)?)
            && (!arrow.injective || self.card(&range)? == self.card(&domain)?))
    }
}
