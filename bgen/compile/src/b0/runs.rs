//! Runs through the members of a set that is made from arrays: searches, counts, sums and extremes.

use bgen_front::shape::{ScalarKind, Shape};
use bgen_front::syntax::{Binder, Op};
use bgen_front::typing::{Expr, ExprKind, SymbolId, SymbolKind, Type};

use super::build;
use super::elements::equal;
use super::elementwise::{Restater, is_empty_set, is_scalar};
use super::quantifier::LONGEST_RUN;

/// Makes a formula about one element.
type About<'f, R> = &'f mut dyn FnMut(&mut R, &Expr) -> Option<Expr>;

impl Restater<'_, '_> {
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
        if let Some((op @ (Op::Dom | Op::Ran | Op::Image), [relation, ..])) = set.as_op()
            && let Some([sources, targets]) = self.sides(relation)
        {
            return Some(if op == Op::Dom { sources } else { targets });
        }
        if let ExprKind::Bind(Binder::Comprehension, names, parts) = &set.kind {
            let [name] = &**names else { return None };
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

    /// Supersets of the domain and the range of a relation that an array with two axes holds.
    pub fn sides(&mut self, relation: &Expr) -> Option<[Expr; 2]> {
        match relation.as_op() {
            Some((Op::Inverse, [of])) => self.sides(of).map(|[from, to]| [to, from]),
            Some(
                (Op::DomainRestriction | Op::DomainSubtraction, [_, of])
                | (Op::RangeRestriction | Op::RangeSubtraction, [of, _]),
            ) => self.sides(of),
            _ => {
                let pairs = self.candidates(relation, true)?;
                let (Op::Dom, [array]) = pairs.as_op()? else { return None };
                let Shape::Array { axes, .. } = self.checker.program.stored_shape(array)? else {
                    return None;
                };
                let [from, to] = axes.as_slice() else { return None };
                Some([self.all_of(from.kind)?, self.all_of(to.kind)?])
            }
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
        let kind = ExprKind::bind(Binder::Exists, vec![symbol], vec![body]);
        Some(Expr { kind, ty: Type::Predicate, span: self.span })
    }

    pub fn any_maplet(
        &mut self,
        relation: &Expr,
        test: &mut dyn FnMut(&mut Self, &Expr, &Expr) -> Option<Expr>,
    ) -> Option<Expr> {
        if let Some((Op::Inverse, [inverse])) = relation.as_op() {
            return self.any_maplet(inverse, &mut |this, from, to| test(this, to, from));
        }
        if let Some([sources, _]) = self.sides(relation) {
            return self.any(&sources, &mut |this, from| {
                let image = build::image(relation, build::listed(from.clone(), Vec::new()))?;
                this.any(&image, &mut |this, to| test(this, from, to))
            });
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
        if let Some((low, high)) = self.ends(set) {
            let interval = vec![build::interval(low, high)];
            return Some(build::node(Op::Card, interval, Type::Integer, set.span));
        }
        if let Some([sources, _]) = self.sides(set) {
            return self.sum(&sources, &mut |this, from| {
                this.count(&build::image(set, build::listed(from.clone(), Vec::new()))?)
            });
        }
        self.sum(set, &mut |_, item| Some(build::integer(1, item.span)))
    }

    /// `min(set)` or `max(set)`.
    pub fn extreme(&mut self, op: Op, set: &Expr) -> Option<Expr> {
        let (symbol, index, range, value) = self.indexed(set)?;
        let ty = build::set_type(build::pair(index, value.clone()).ty);
        let kind = ExprKind::bind(Binder::Lambda, vec![symbol], vec![range, value]);
        let values = build::ran(&Expr { kind, ty, span: self.span })?;
        Some(build::node(op, vec![values], Type::Integer, self.span))
    }

    /// A name, its predicate, and a term in it that reaches each member of `set`, perhaps often.
    fn indexed(&mut self, set: &Expr) -> Option<(SymbolId, Expr, Expr, Expr)> {
        if let Some(candidates) = self.candidates(set, false) {
            let (symbol, item, range) = self.running(set, candidates)?;
            return Some((symbol, item.clone(), range, item));
        }
        let (Op::Ran | Op::Image, [function, sources @ ..]) = set.as_op()? else { return None };
        let mut domain = self.domain(function)?;
        if let [sources] = sources {
            let ty = domain.ty.clone();
            domain = build::node(Op::Intersection, vec![domain, sources.clone()], ty, set.span);
        }
        let candidates = self.candidates(&domain, false)?;
        let (symbol, index, range) = self.running(&domain, candidates)?;
        let value = self.value_at(function, &index)?;
        Some((symbol, index, range, value))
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
                let is_whole = item.as_name().is_some_and(|name| **names == [*name]);
                (is_whole && !of.mentions(&|it| names.contains(it))).then(|| this.ends(of))?
            }
            _ => None,
        })
    }

    /// The sum of `term` over `set`.
    pub fn sum(&mut self, set: &Expr, term: About<'_, Self>) -> Option<Expr> {
        let (symbol, index, mut range, item) = self.indexed(set)?;
        if item != index {
            // A value counts at the first index that has it.
            let (other, earlier, is_index, value) = self.indexed(set)?;
            let is_ordered = match index.ty {
                Type::Element(set) => self.checker.program.elements(set).is_empty(),
                _ => index.ty == Type::Integer,
            };
            let tests = [build::relation(Op::Less, earlier, index), equal(&value, &item)];
            let body = tests.into_iter().fold(is_index, build::and);
            let kind = ExprKind::bind(Binder::Exists, vec![other], vec![body]);
            let is_repeated = Expr { kind, ty: Type::Predicate, span: self.span };
            range = build::and(range, build::not(is_ordered.then_some(is_repeated)?));
        }
        let kind = ExprKind::bind(Binder::Sigma, vec![symbol], vec![range, term(self, &item)?]);
        Some(Expr { kind, ty: Type::Integer, span: self.span })
    }
}
