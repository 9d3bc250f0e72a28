//! Sets are never built: code tests a value against one, or runs through its members.

use bgen_front::shape::{Axis, Shape};
use bgen_front::syntax::{Binder, Op};
use bgen_front::typing::{self, ExprKind as Formula};

use super::Lowerer;
use super::terms::split;
use crate::ir::{Compare, Expr, ExprKind, Type};

type Test<'f, L> = &'f mut dyn FnMut(&mut L, Expr) -> Expr;

fn tuple(index: Vec<Expr>) -> Expr {
    index.into_iter().reduce(Expr::pair).unwrap_or(Expr::int(0))
}

impl<'p> Lowerer<'p, '_> {
    pub(super) fn membership(&mut self, item: &'p typing::Expr, set: &'p typing::Expr) -> Expr {
        let value = self.unbounded_term(item);
        if let Some(range) = self.checked.range(set) {
            let ends = [range.low, range.high]
                .into_iter()
                .filter(|&end| end != i128::MIN && end != i128::MAX);
            return self
                .bounded(value, Some(ends.map(i128::abs).max().unwrap_or(0)), item)
                .within(range);
        }
        let value = self.bounded(value, None, item);
        let value = self.share("value", value);
        match self.checked.stored_shape(item) {
            Some(shape) => self.holds_shape(&value, shape, set),
            None => self.member(&value, set),
        }
    }

    /// Whether a shared value of a known shape, which may have arrays in it, belongs to `set`.
    fn holds_shape(&mut self, value: &Expr, shape: &'p Shape, set: &'p typing::Expr) -> Expr {
        let resolved = self.checked.resolve(set);
        match (shape, &resolved.kind) {
            (Shape::Array { axes, cell }, Formula::Op(arrow, sets)) if sets.len() == 2 => {
                let values = &sets[1];
                let mut tests = vec![self.each_cell(value, axes, true, &mut |this, _, it| {
                    this.holds_shape(&it, cell, values)
                })];
                let is_bijection = matches!(arrow, Op::Bijections | Op::PartialBijections);
                if is_bijection || matches!(arrow, Op::TotalInjections | Op::PartialInjections) {
                    tests.push(self.is_injective(value, axes));
                }
                if is_bijection || matches!(arrow, Op::TotalSurjections | Op::PartialSurjections) {
                    tests.push(self.each_member("value", values, true, &mut |this, wanted| {
                        this.each_cell(value, axes, false, &mut |this, _, it| {
                            this.equal(it, wanted.clone())
                        })
                    }));
                }
                Expr::junction(true, tests)
            }
            (Shape::Record { .. }, Formula::Struct(_))
            | (Shape::Pair(_), Formula::Op(Op::Product, _)) => {
                let parts = shape.parts().into_iter().zip(resolved.children()).enumerate();
                let parts = parts.map(|(at, (shape, set))| {
                    self.holds_shape(&value.clone().field(at), shape, set)
                });
                Expr::junction(true, parts.collect::<Vec<_>>())
            }
            _ => self.member(value, set),
        }
    }

    fn is_injective(&mut self, array: &Expr, axes: &'p [Axis]) -> Expr {
        self.each_cell(array, axes, true, &mut |this, index, cell| {
            this.each_cell(array, axes, true, &mut |this, other_index, other| {
                let is_same_cell = this.equal(tuple(index.clone()), tuple(other_index));
                Expr::junction(false, [is_same_cell, this.equal(cell.clone(), other).not()])
            })
        })
    }

    /// Runs `write` on what `set` stands for. A constant's own arithmetic is exact.
    fn inside(
        &mut self,
        set: &'p typing::Expr,
        write: impl FnOnce(&mut Self, &'p typing::Expr) -> Expr,
    ) -> Expr {
        let resolved = self.checked.resolve(set);
        match std::ptr::eq(resolved, set) {
            true => write(self, set),
            false if self.may_unroll(1, set.span) => {
                self.exactly(None, |this| write(this, resolved))
            }
            false => Expr::boolean(false),
        }
    }

    /// Whether a shared value belongs to `set`.
    pub(super) fn member(&mut self, value: &Expr, set: &'p typing::Expr) -> Expr {
        if let Some(range) = self.checked.range(set) {
            return value.clone().within(range);
        }
        if self.checked.enumeration(set).is_some() {
            return Expr::boolean(true);
        }
        self.inside(set, |this, set| this.member_by_form(value, set))
    }

    fn member_by_form(&mut self, value: &Expr, set: &'p typing::Expr) -> Expr {
        let is_compound =
            !matches!(set.as_op(), Some((Op::Interval | Op::SetOf | Op::Product | Op::BoolSet, _)));
        if is_compound && let Some(members) = self.few_members(set) {
            let tests: Vec<Expr> =
                members.into_iter().map(|it| self.equal(value.clone(), it)).collect();
            return Expr::junction(false, tests);
        }
        match (&set.kind, set.as_op()) {
            (_, Some((Op::BoolSet | Op::StringSet, _))) => Expr::boolean(true),
            (_, Some((Op::Interval, [low, high]))) => {
                let [low, high] = [low, high].map(|end| {
                    let end = self.term(end);
                    if end.may_fail() { self.share("end", end) } else { end }
                });
                let above = Expr::compare(Compare::GreaterEqual, value.clone(), low);
                Expr::junction(
                    true,
                    [above, Expr::compare(Compare::LessEqual, value.clone(), high)],
                )
            }
            (_, Some((op @ (Op::Union | Op::Intersection | Op::Difference), [left, right]))) => {
                let (left, right) = (self.member(value, left), self.member(value, right));
                Expr::junction(
                    op != Op::Union,
                    [left, if op == Op::Difference { right.not() } else { right }],
                )
            }
            (Formula::Struct(_), _) | (_, Some((Op::Product, _))) => {
                let parts = set
                    .children()
                    .enumerate()
                    .map(|(at, set)| self.member(&value.clone().field(at), set));
                Expr::junction(true, parts.collect::<Vec<_>>())
            }
            (Formula::Bind(Binder::Comprehension, names, parts), _) if parts.len() == 1 => {
                self.bind(names, split(value.clone(), names.len()));
                self.lazily(|this| this.predicate(&parts[0]))
            }
            (_, Some((Op::Dom, [function]))) => {
                match (self.checked.lambda(function), self.checked.stored_shape(function)) {
                    (Some(lambda), _) => {
                        self.bind(lambda.names, split(value.clone(), lambda.names.len()));
                        self.lazily(|this| this.exactly(None, |this| this.predicate(lambda.domain)))
                    }
                    (_, Some(Shape::Array { axes, .. })) => self.is_index(value, axes),
                    _ => self.search(value, set),
                }
            }
            _ => self.search(value, set),
        }
    }

    /// The members of a closed set whose form code could not follow, or that has only a few.
    fn few_members(&mut self, set: &'p typing::Expr) -> Option<Vec<Expr>> {
        let is_followed = |part: &typing::Expr| {
            let part = self.checked.resolve(part);
            self.checked.range(part).is_some()
                || matches!(part.as_op(), Some((Op::SetOf | Op::Interval, _)))
        };
        let is_plain = match set.as_op() {
            Some((Op::Union | Op::Intersection | Op::Difference, sides)) => {
                sides.iter().all(is_followed)
            }
            Some((Op::Dom | Op::Ran, [of])) => {
                self.checked.stored_shape(of).is_some() || self.checked.lambda(of).is_some()
            }
            _ => false,
        };
        if is_plain { None } else { self.listed(set) }
    }

    fn is_index(&mut self, value: &Expr, axes: &'p [Axis]) -> Expr {
        let mut tests = Vec::new();
        for (item, axis) in split(value.clone(), axes.len()).into_iter().zip(axes) {
            tests
                .extend(item.ty.range().map(|_| item.clone().within(self.checked.positions(axis))));
            tests.extend(
                axis.also.iter().map(|set| self.exactly(None, |this| this.member(&item, set))),
            );
        }
        Expr::junction(true, tests)
    }

    fn search(&mut self, value: &Expr, set: &'p typing::Expr) -> Expr {
        self.each_member("member", set, false, &mut |this, member| {
            this.equal(value.clone(), member)
        })
    }

    /// Whether `test` holds for all members of `set`, or for one. It gets each as a shared value.
    pub(super) fn each_member(
        &mut self,
        name: &str,
        set: &'p typing::Expr,
        all: bool,
        test: Test<'_, Self>,
    ) -> Expr {
        if let Some(range) = self.checked.range(set) {
            return self.quantify(name, all, Expr::int(range.low), Expr::int(range.high), test);
        }
        if let Some(enumeration) = self.checked.enumeration(set) {
            let (ty, count) =
                (self.enum_type(enumeration), self.checked.elements(enumeration).len());
            return self.each_position(name, ty, count, all, test);
        }
        // The test is the caller's code, with the caller's arithmetic.
        let limit = self.context.limit;
        let mut test = |this: &mut Self, member: Expr| {
            let inner = std::mem::replace(&mut this.context.limit, limit);
            let result = test(this, member);
            this.context.limit = inner;
            result
        };
        self.inside(set, |this, set| this.each_by_form(name, set, all, &mut test))
    }

    fn each_position(
        &mut self,
        name: &str,
        ty: Type,
        count: usize,
        all: bool,
        test: Test<'_, Self>,
    ) -> Expr {
        self.quantify(
            name,
            all,
            Expr::int(0),
            Expr::int(count as i128 - 1),
            &mut |this, position| {
                test(this, Expr { kind: ExprKind::FromOrdinal(Box::new(position)), ty: ty.clone() })
            },
        )
    }

    fn each_by_form(
        &mut self,
        name: &str,
        set: &'p typing::Expr,
        all: bool,
        test: Test<'_, Self>,
    ) -> Expr {
        let is_compound = !matches!(set.as_op(), Some((Op::Interval | Op::SetOf | Op::BoolSet, _)));
        if is_compound && let Some(members) = self.few_members(set) {
            return self.each_listed(members, set, all, test);
        }
        match set.as_op() {
            Some((Op::BoolSet, _)) => self.each_position(name, Type::Bool, 2, all, test),
            Some((Op::Interval, [low, high])) => {
                let (low, high) = (self.term(low), self.term(high));
                self.quantify(name, all, low, high, test)
            }
            Some((Op::SetOf, items) | (Op::SequenceOf, items @ [])) => {
                let items: Vec<Expr> = items.iter().map(|item| self.term(item)).collect();
                let items = items.into_iter().map(|item| self.share(name, item)).collect();
                self.each_listed(items, set, all, test)
            }
            Some((Op::Union, sides)) => {
                let sides: Vec<Expr> =
                    sides.iter().map(|side| self.each_member(name, side, all, test)).collect();
                Expr::junction(all, sides)
            }
            Some((Op::Product, [left, right])) => {
                self.each_member(name, left, all, &mut |this, first| {
                    this.each_member(name, right, all, &mut |this, second| {
                        test(this, Expr::pair(first.clone(), second))
                    })
                })
            }
            Some((op @ (Op::Intersection | Op::Difference), [left, right])) => {
                self.each_member(name, left, all, &mut |this, member| {
                    let belongs = this.member(&member, right);
                    let filter = if op == Op::Difference { belongs.not() } else { belongs };
                    Expr::filtered(all, filter, this.lazily(|this| test(this, member)))
                })
            }
            Some((op @ (Op::Dom | Op::Ran | Op::Image), [array, indices @ ..])) => {
                let Some(Shape::Array { axes, .. }) = self.checked.stored_shape(array) else {
                    let Some(members) = self.listed(set) else {
                        self.untranslatable(set);
                        return Expr::boolean(true);
                    };
                    return self.each_listed(members, set, all, test);
                };
                let array = self.term(array);
                let array = self.share("values", array);
                self.each_cell(&array, axes, all, &mut |this, index, cell| {
                    let index = tuple(index);
                    let is_wanted =
                        indices.first().map_or(Expr::boolean(true), |it| this.member(&index, it));
                    let body =
                        this.lazily(|this| test(this, if op == Op::Dom { index } else { cell }));
                    Expr::filtered(all, is_wanted, body)
                })
            }
            _ => {
                self.untranslatable(set);
                Expr::boolean(true)
            }
        }
    }

    fn each_listed(
        &mut self,
        members: Vec<Expr>,
        set: &typing::Expr,
        all: bool,
        test: Test<'_, Self>,
    ) -> Expr {
        let mut tests = Vec::with_capacity(members.len());
        for member in members {
            if self.may_unroll(1, set.span) {
                tests.push(self.lazily(|this| test(this, member)));
            }
        }
        Expr::junction(all, tests)
    }
}
