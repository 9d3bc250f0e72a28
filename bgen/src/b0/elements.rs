//! What the operators of set theory say of single elements: which belong to a set, which are worth
//! trying, and what a function gives for one.

use super::elementwise::{Restater, is_empty_set, is_scalar};
use super::quantifier::LONGEST_RUN;
use super::{ScalarKind, Shape, build, sole_member};
use crate::syntax::{Binder, Op};
use crate::typing::{Expr, ExprKind, SymbolId, SymbolKind, Type};

/// Makes a formula about one element.
type About<'f, R> = &'f mut dyn FnMut(&mut R, &Expr) -> Option<Expr>;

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
                _ => self.any_maplet(relation, &mut |_, from, _| Some(equal(from, item))),
            },
            (_, Some((Op::Ran, [relation])), _) => match relation.as_op() {
                Some((Op::Inverse, [inverse])) => self.member(item, &build::dom(inverse)?),
                _ => self.any_maplet(relation, &mut |_, _, to| Some(equal(to, item))),
            },
            (_, Some((Op::Image, [relation, sources])), _) => match relation.as_op() {
                Some((Op::Inverse, [function])) if self.domain(function).is_some() => {
                    let is_source = self.member(item, &build::dom(function)?)?;
                    let value = self.value_at(function, item)?;
                    Some(build::and(is_source, self.member(&value, sources)?))
                }
                _ => self.any_maplet(relation, &mut |this, from, to| {
                    Some(build::and(this.member(from, sources)?, equal(to, item)))
                }),
            },
            (_, _, Some((Op::Pair, [from, to]))) => self.maplet_of(from, to, set),
            _ => None,
        }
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
    fn with_terms(&mut self, set: &Expr) -> Option<Expr> {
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
            let kind = ExprKind::Bind(Binder::Comprehension, names.clone(), vec![parts[0].clone()]);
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

    /// A superset that code can run through. Unless it `may_repeat` a member, it is an interval,
    /// BOOL or an enumeration.
    pub fn candidates(&mut self, set: &Expr, may_repeat: bool) -> Option<Expr> {
        let program = &self.checker.program;
        let set = program.unfolded(set);
        match (program.range(&set), set.ty.element()?) {
            (Some(range), _) => return (range.count() <= LONGEST_RUN).then(|| set.into_owned()),
            (_, Type::Bool) => return self.all_of(ScalarKind::Bool),
            (_, &Type::Element(of)) if !program.elements(of).is_empty() => {
                return self.all_of(ScalarKind::Enum(of));
            }
            _ if may_repeat && self.computable().enumeration(&set).is_ok() => {
                return Some(set.into_owned());
            }
            _ => {}
        }
        self.nested(&set, |this| this.candidates_by_form(&set, may_repeat))
    }

    fn candidates_by_form(&mut self, set: &Expr, may_repeat: bool) -> Option<Expr> {
        if let ExprKind::Bind(Binder::Comprehension, names, parts) = &set.kind {
            let [name] = names.as_slice() else { return None };
            return parts.first()?.conjuncts().into_iter().find_map(|conjunct| {
                let (Op::In, [item, set]) = conjunct.as_op()? else { return None };
                let is_typing = item.as_name() == Some(name) && !set.mentions(&|it| it == name);
                is_typing.then(|| self.candidates(set, may_repeat))?
            });
        }
        match set.as_op()? {
            (Op::Interval, _) => self.with_terms(set),
            (Op::Intersection, [left, right]) => {
                self.candidates(left, may_repeat).or_else(|| self.candidates(right, may_repeat))
            }
            (Op::Difference, [left, _]) => self.candidates(left, may_repeat),
            (Op::Union, [left, right]) => {
                let left = self.candidates(left, may_repeat)?;
                let right = self.candidates(right, may_repeat)?;
                match left == right {
                    true => Some(left),
                    false => may_repeat.then(|| {
                        build::node(Op::Union, vec![left, right], set.ty.clone(), set.span)
                    }),
                }
            }
            (Op::Dom, [function]) => match self.checker.program.stored_shape(function) {
                Some(Shape::Array { axes, .. }) => match axes.as_slice() {
                    [axis] => self.all_of(axis.kind),
                    _ => None,
                },
                _ => self.domain(function).and_then(|domain| self.candidates(&domain, may_repeat)),
            },
            (Op::Ran | Op::Image, [relation, ..]) => match relation.as_op() {
                Some((Op::Inverse, [of])) => self.candidates(&build::dom(of)?, may_repeat),
                Some((Op::DomainRestriction | Op::DomainSubtraction, [_, of]))
                | Some((Op::RangeRestriction | Op::RangeSubtraction | Op::Take, [of, _])) => {
                    let range = build::node(Op::Ran, vec![of.clone()], set.ty.clone(), set.span);
                    self.candidates(&range, may_repeat)
                }
                _ if may_repeat && set.children().count() == 2 => {
                    let all = vec![relation.clone()];
                    self.candidates(&build::node(Op::Ran, all, set.ty.clone(), set.span), true)
                }
                _ => None,
            },
            _ => None,
        }
    }

    fn all_of(&self, kind: ScalarKind) -> Option<Expr> {
        Some(match kind {
            ScalarKind::Bool => {
                build::node(Op::BoolSet, Vec::new(), build::set_type(Type::Bool), self.span)
            }
            ScalarKind::Enum(set) => {
                self.checker.name(self.checker.symbol_of(SymbolKind::Set(set))?, self.span)
            }
            ScalarKind::Int { allowed, .. } => build::interval(
                build::integer(allowed.low, self.span),
                build::integer(allowed.high, self.span),
            ),
        })
    }

    /// Whether some member of `set` passes `test`.
    pub fn any(&mut self, set: &Expr, test: About<'_, Self>) -> Option<Expr> {
        if is_empty_set(set) {
            return Some(build::not(build::truth(self.span)));
        }
        let Some(candidates) = self.candidates(set, true) else {
            return match set.as_op() {
                Some((Op::Ran, [of])) => self.any_maplet(of, &mut |this, _, to| test(this, to)),
                _ => self.any_maplet(set, &mut |this, from, to| {
                    test(this, &build::pair(from.clone(), to.clone()))
                }),
            };
        };
        let (symbol, item, range) = self.running(set, candidates)?;
        let body = build::and(range, test(self, &item)?);
        let kind = ExprKind::Bind(Binder::Exists, vec![symbol], vec![body]);
        Some(Expr { kind, ty: Type::Predicate, span: self.span })
    }

    fn any_maplet(
        &mut self,
        relation: &Expr,
        test: &mut dyn FnMut(&mut Self, &Expr, &Expr) -> Option<Expr>,
    ) -> Option<Expr> {
        if let Some((Op::Inverse, [inverse])) = relation.as_op() {
            return self.any_maplet(inverse, &mut |this, from, to| test(this, to, from));
        }
        let domain = self.domain(relation)?;
        self.nested(relation, |this| {
            this.any(&domain, &mut |this, from| {
                let to = this.value_at(relation, from)?;
                test(this, from, &to)
            })
        })
    }

    /// A new name, and the predicate that lets it run through `set`.
    fn running(&mut self, set: &Expr, candidates: Expr) -> Option<(SymbolId, Expr, Expr)> {
        let (symbol, item) = self.new_name("member", candidates.ty.element()?.clone());
        let is_exact = candidates == *self.checker.program.resolve(set);
        let range = build::relation(Op::In, item.clone(), candidates);
        let range = if is_exact { range } else { build::and(range, self.member(&item, set)?) };
        Some((symbol, item, range))
    }

    /// `card(set)`.
    pub fn count(&mut self, set: &Expr) -> Option<Expr> {
        let domain = set.ty.element().filter(|it| !is_scalar(it)).and_then(|_| self.domain(set));
        let set = domain.as_ref().unwrap_or(set);
        match self.ends(set) {
            Some((low, high)) => Some(build::node(
                Op::Card,
                vec![build::interval(low, high)],
                Type::Integer,
                set.span,
            )),
            None => self.sum(set, &mut |_, item| Some(build::integer(1, item.span))),
        }
    }

    /// The ends of a set that is an interval.
    fn ends(&mut self, set: &Expr) -> Option<(Expr, Expr)> {
        let set = self.checker.program.unfolded(set);
        self.nested(&set, |this| match (&set.kind, set.as_op()) {
            (_, Some((Op::Interval, [low, high]))) => {
                Some((this.formula(low)?, this.formula(high)?))
            }
            (_, Some((Op::Intersection, [left, right]))) => {
                let (left, right) = (this.ends(left)?, this.ends(right)?);
                let low = build::extreme(Op::Max, left.0, right.0);
                Some((low, build::extreme(Op::Min, left.1, right.1)))
            }
            (_, Some((Op::Dom, [function]))) => {
                let domain = match this.checker.program.stored_shape(function) {
                    Some(Shape::Array { axes, .. }) if axes.iter().all(|it| it.also.is_empty()) => {
                        this.candidates(&set, false)
                    }
                    Some(_) => None,
                    None => this.domain(function),
                };
                this.ends(&domain?)
            }
            (ExprKind::Bind(Binder::Comprehension, names, parts), _) => {
                let (Op::In, [item, of]) = parts.first()?.as_op()? else { return None };
                let is_whole = item.as_name().is_some_and(|name| *names == [*name]);
                (is_whole && !of.mentions(&|it| names.contains(it))).then(|| this.ends(of))?
            }
            _ => None,
        })
    }

    /// The sum of `term` over `set`.
    pub fn sum(&mut self, set: &Expr, term: About<'_, Self>) -> Option<Expr> {
        let candidates = self.candidates(set, false)?;
        let (symbol, item, range) = self.running(set, candidates)?;
        let kind = ExprKind::Bind(Binder::Sigma, vec![symbol], vec![range, term(self, &item)?]);
        Some(Expr { kind, ty: Type::Integer, span: self.span })
    }
}

fn equal(left: &Expr, right: &Expr) -> Expr {
    build::relation(Op::Equal, left.clone(), right.clone())
}

fn belongs(item: &Expr, set: &Expr) -> Expr {
    match sole_member(set).filter(|_| is_scalar(&item.ty)) {
        Some(sole) => equal(item, sole),
        None => build::relation(Op::In, item.clone(), set.clone()),
    }
}
