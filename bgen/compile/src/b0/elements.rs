//! What the operators of set theory say of single elements: which belong to a set, and what a
//! function gives for one.

use bgen_front::shape::Shape;
use bgen_front::syntax::{Binder, Op};
use bgen_front::typing::{Expr, ExprKind};

use super::declared::{is_arrow, is_total};
use super::elementwise::{Restater, is_scalar};
use super::{build, sole_member};

impl Restater<'_, '_> {
    /// `item : set`.
    pub fn member(&mut self, item: &Expr, set: &Expr) -> Option<Expr> {
        let plain = belongs(item, set);
        if self.computable().predicate(&plain).is_ok() {
            return Some(plain);
        }
        let set = self.checker.program.unfolded(set);
        self.nested(&plain, |this| this.member_by_form(item, &set))
    }

    fn member_by_form(&mut self, item: &Expr, set: &Expr) -> Option<Expr> {
        match (&set.kind, set.as_op(), item.as_op()) {
            (ExprKind::Bind(Binder::Comprehension, names, parts), ..) => {
                self.instantiated(parts.first()?, names, item)
            }
            (_, Some((Op::Interval | Op::SetOf, _)), _) => {
                Some(build::relation(Op::In, item.clone(), self.with_terms(set)?))
            }
            (_, Some((op @ (Op::Union | Op::Intersection | Op::Difference), [left, right])), _) => {
                let (left, right) = (self.member(item, left)?, self.member(item, right)?);
                Some(match op {
                    Op::Union => build::relation(Op::Or, left, right),
                    Op::Intersection => build::and(left, right),
                    _ => build::and(left, build::not(right)),
                })
            }
            (_, Some((Op::Dom, [relation])), _) => match self.domain(relation) {
                Some(domain) if domain != *set => self.member(item, &domain),
                _ => match self.sides(relation) {
                    Some([_, targets]) => self.any(&targets, &mut |this, to| {
                        this.member(&build::pair(item.clone(), to.clone()), relation)
                    }),
                    None => self.any_maplet(relation, &mut |_, from, _| Some(equal(from, item))),
                },
            },
            (_, Some((Op::Ran, [relation])), _) => match relation.as_op() {
                Some((Op::Inverse, [inverse])) => self.member(item, &build::dom(inverse)?),
                _ => match self.sides(relation) {
                    Some([sources, _]) => self.is_reached(item, relation, &sources),
                    None => self.any_maplet(relation, &mut |_, _, to| Some(equal(to, item))),
                },
            },
            (_, Some((Op::Image, [relation, sources])), _) => match relation.as_op() {
                Some((Op::Inverse, [function])) if self.domain(function).is_some() => {
                    let is_source = self.member(item, &build::dom(function)?)?;
                    let value = self.value_at(function, item)?;
                    Some(build::and(is_source, self.member(&value, sources)?))
                }
                _ if self.sides(relation).is_some() => self.is_reached(item, relation, sources),
                _ => self.any_maplet(relation, &mut |this, from, to| {
                    Some(build::and(this.member(from, sources)?, equal(to, item)))
                }),
            },
            (_, _, Some((Op::Pair, [from, to]))) => self.maplet_of(from, to, set),
            _ => None,
        }
    }

    fn is_reached(&mut self, to: &Expr, relation: &Expr, sources: &Expr) -> Option<Expr> {
        self.any(sources, &mut |this, from| {
            this.member(&build::pair(from.clone(), to.clone()), relation)
        })
    }

    /// `part : family`, where `part` is itself a set, a function or a sequence.
    pub fn member_of_family(&mut self, part: &Expr, family: &Expr) -> Option<Expr> {
        let family = self.checker.program.unfolded(family);
        let (op, sets) = family.as_op()?;
        if let (Op::Pow | Op::Fin, [whole]) = (op, sets) {
            return self.included(part, whole);
        }
        let (domain, range) = (self.domain(part)?, build::ran(part)?);
        let (sources, targets) = match (op, sets) {
            (Op::Seq | Op::Iseq | Op::Perm, [targets]) => {
                (&build::interval(build::integer(1, self.span), self.count(part)?), targets)
            }
            (_, [sources, targets]) if is_arrow(op) => (sources, targets),
            _ => return None,
        };
        let mut tests = vec![self.included(&domain, sources)?, self.included(&range, targets)?];
        if is_total(op) {
            tests.push(self.included(sources, &domain)?);
        }
        let is_bijection = matches!(op, Op::Perm | Op::Bijections | Op::PartialBijections);
        if is_bijection || matches!(op, Op::Iseq | Op::TotalInjections | Op::PartialInjections) {
            tests.push(equal(&self.count(&range)?, &self.count(&domain)?));
        }
        if is_bijection || matches!(op, Op::TotalSurjections | Op::PartialSurjections) {
            tests.push(self.included(targets, &range)?);
        }
        build::conjunction(tests)
    }

    fn maplet_of(&mut self, from: &Expr, to: &Expr, relation: &Expr) -> Option<Expr> {
        let pair = build::pair(from.clone(), to.clone());
        let (side, filter, of, keeps) = match relation.as_op() {
            Some((Op::Inverse, [of])) => {
                return self.member(&build::pair(to.clone(), from.clone()), of);
            }
            Some((Op::Product, [left, right])) => {
                return Some(build::and(self.member(from, left)?, self.member(to, right)?));
            }
            Some((Op::DomainRestriction, [filter, of])) => (from, filter, of, true),
            Some((Op::DomainSubtraction, [filter, of])) => (from, filter, of, false),
            Some((Op::RangeRestriction, [of, filter])) => (to, filter, of, true),
            Some((Op::RangeSubtraction, [of, filter])) => (to, filter, of, false),
            _ => {
                let domain = self.domain(relation)?;
                let is_source = self.member(from, &domain)?;
                return Some(build::and(is_source, equal(&self.value_at(relation, from)?, to)));
            }
        };
        let passes = self.member(side, filter)?;
        Some(build::and(if keeps { passes } else { build::not(passes) }, self.member(&pair, of)?))
    }

    /// An interval or a listed set, with its terms restated.
    pub fn with_terms(&mut self, set: &Expr) -> Option<Expr> {
        let mut set = set.clone();
        for term in set.children_mut() {
            *term = self.formula(term)?;
        }
        Some(set)
    }

    /// The domain of what is a function by its very form. `None` for any other relation.
    pub fn domain(&mut self, function: &Expr) -> Option<Expr> {
        if let Some(Shape::Array { .. }) = self.checker.program.stored_shape(function) {
            return build::dom(function);
        }
        let function = self.checker.program.unfolded(function);
        self.nested(&function, |this| this.domain_by_form(&function))
    }

    fn domain_by_form(&mut self, function: &Expr) -> Option<Expr> {
        let ty = build::dom(function)?.ty;
        let span = self.span;
        let combine = |op, left, right| Some(build::node(op, vec![left, right], ty.clone(), span));
        let first = |count| build::interval(build::integer(1, span), count);
        if let ExprKind::Bind(Binder::Lambda, names, parts) = &function.kind {
            let kind = ExprKind::bind(Binder::Comprehension, names.clone(), vec![parts[0].clone()]);
            return Some(Expr { kind, ty, span });
        }
        match function.as_op()? {
            (Op::DomainRestriction, [set, of]) => {
                combine(Op::Intersection, self.domain(of)?, set.clone())
            }
            (Op::DomainSubtraction, [set, of]) => {
                combine(Op::Difference, self.domain(of)?, set.clone())
            }
            (Op::Take, [of, count]) => {
                combine(Op::Intersection, self.domain(of)?, first(count.clone()))
            }
            (Op::Override, [old, new]) => combine(Op::Union, self.domain(old)?, self.domain(new)?),
            (op @ (Op::RangeRestriction | Op::RangeSubtraction | Op::Compose), [of, other]) => {
                let wanted = if op == Op::Compose { self.domain(other)? } else { other.clone() };
                let (symbol, index) = self.new_name("index", ty.element()?.clone());
                let is_source = build::relation(Op::In, index.clone(), self.domain(of)?);
                let test = belongs(&self.value_at(of, &index)?, &wanted);
                let test = if op == Op::RangeSubtraction { build::not(test) } else { test };
                Some(build::comprehension(symbol, index.ty, &build::and(is_source, test)))
            }
            (Op::Product, [set, single]) => sole_member(single).map(|_| set.clone()),
            (Op::Identity, [set]) => Some(set.clone()),
            (Op::Rev, [of]) => self.domain(of),
            (Op::Front | Op::Tail, [of]) => {
                self.domain(of)?;
                let size = self.count(of)?;
                Some(first(build::arithmetic(Op::Subtract, size, build::integer(1, span))))
            }
            (Op::Drop, [of, dropped]) => {
                self.domain(of)?;
                Some(first(build::arithmetic(Op::Subtract, self.count(of)?, dropped.clone())))
            }
            _ => None,
        }
    }

    /// What a function that has a `domain` gives for an `index` in it.
    pub fn value_at(&mut self, function: &Expr, index: &Expr) -> Option<Expr> {
        if let Some(plain) = self.plainly_applied(function, index) {
            return Some(plain);
        }
        let function = self.checker.program.unfolded(function);
        self.nested(index, |this| this.value_by_form(&function, index))
    }

    fn value_by_form(&mut self, function: &Expr, index: &Expr) -> Option<Expr> {
        if let ExprKind::Bind(Binder::Lambda, names, parts) = &function.kind {
            return self.instantiated(parts.get(1)?, names, index);
        }
        match function.as_op()? {
            (Op::DomainRestriction | Op::DomainSubtraction, [_, of])
            | (Op::RangeRestriction | Op::RangeSubtraction | Op::Take, [of, _]) => {
                self.value_at(of, index)
            }
            (Op::Override, [old, new]) => {
                let is_new = self.member(index, &build::dom(new)?)?;
                let (new, old) = (self.value_at(new, index)?, self.value_at(old, index)?);
                Some(build::conditional(is_new, new, old))
            }
            (Op::Compose, [first, second]) => {
                let middle = self.value_at(first, index)?;
                self.value_at(second, &middle)
            }
            (Op::Product, [_, single]) => self.formula(sole_member(single)?),
            (Op::Identity, _) => Some(index.clone()),
            (Op::Front, [of]) => self.value_at(of, index),
            (Op::Tail, [of]) => {
                let one = build::integer(1, self.span);
                self.value_at(of, &build::arithmetic(Op::Add, index.clone(), one))
            }
            (Op::Rev, [of]) => {
                let end = build::arithmetic(Op::Add, self.count(of)?, build::integer(1, self.span));
                self.value_at(of, &build::arithmetic(Op::Subtract, end, index.clone()))
            }
            (Op::Drop, [of, dropped]) => {
                let index = build::arithmetic(Op::Add, index.clone(), self.formula(dropped)?);
                self.value_at(of, &index)
            }
            _ => None,
        }
    }
}

pub fn equal(left: &Expr, right: &Expr) -> Expr {
    build::relation(Op::Equal, left.clone(), right.clone())
}

fn belongs(item: &Expr, set: &Expr) -> Expr {
    match sole_member(set).filter(|_| is_scalar(&item.ty)) {
        Some(sole) => equal(item, sole),
        None => build::relation(Op::In, item.clone(), set.clone()),
    }
}
