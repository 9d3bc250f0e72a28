//! Predicates.

use bgen_front::eval::Value;
use bgen_front::syntax::{Binder, Op};
use bgen_front::typing::{self, ExprKind as Formula};

use super::{LONGEST_CHAIN, Lowerer};
use crate::b0::{Source, Step, is_arithmetic};
use crate::ir::{Compare, Expr, ExprKind, SiteId, Stmt, Type};

impl<'p> Lowerer<'p, '_> {
    /// Checks a predicate here.
    pub(super) fn require(&mut self, predicate: &'p typing::Expr, site: SiteId) {
        // `a * b : INT` is a checked multiplication, which needs no wider type.
        if let Some((Op::In, [item, set])) = predicate.as_op()
            && item.as_op().is_some_and(|(op, _)| is_arithmetic(op))
            && let Some(range) =
                self.checked.range(set).filter(|it| it.is_finite() && it.count() > 1 << 16)
        {
            let value = self.unbounded_term(item);
            let value = self.fit(value, range, site, item);
            return self.emit(Stmt::Discard(value));
        }
        let condition = self.predicate(predicate);
        self.check(condition, site);
    }

    pub(super) fn predicate(&mut self, predicate: &'p typing::Expr) -> Expr {
        let mut chain = Vec::new();
        let mut first = predicate;
        while let Some((
            op @ (Op::And | Op::Or | Op::Implies | Op::Equivalent),
            [left, rest @ ..],
        )) = first.as_op()
        {
            chain.push((op, rest));
            first = left;
        }
        let mut value = self.atom(first);
        let mut partial = None;
        for (done, (op, rest)) in chain.into_iter().rev().enumerate() {
            if done % LONGEST_CHAIN == LONGEST_CHAIN - 1 {
                let partial: &Expr =
                    partial.get_or_insert_with(|| self.temporary("partial", Type::Bool));
                self.assign(partial.clone(), std::mem::replace(&mut value, partial.clone()));
            }
            let mut rest: Vec<Expr> =
                rest.iter().map(|it| self.lazily(|this| this.predicate(it))).collect();
            value = match op {
                Op::Equivalent => self.equal(value, rest.remove(0)),
                Op::Implies => Expr::filtered(true, value, rest.remove(0)),
                _ => Expr::junction(op == Op::And, std::iter::once(value).chain(rest)),
            };
        }
        value
    }

    /// A predicate that is no chain of connectives.
    fn atom(&mut self, predicate: &'p typing::Expr) -> Expr {
        let checked = self.checked;
        if let Some(Value::Bool(value)) = checked.precomputed(predicate) {
            return Expr::boolean(value);
        }
        let lowered = match &predicate.kind {
            Formula::Op(op, operands) => self.relation(*op, operands),
            Formula::Bind(binder, names, parts) => {
                let steps =
                    parts.first().and_then(|body| checked.quantifier_steps(*binder, names, body));
                steps.map(|(steps, conclusion)| {
                    self.steps(&steps, conclusion, *binder == Binder::ForAll)
                })
            }
            _ => None,
        };
        lowered.unwrap_or_else(|| self.untranslatable(predicate))
    }

    fn relation(&mut self, op: Op, operands: &'p [typing::Expr]) -> Option<Expr> {
        Some(match (op, operands) {
            (Op::Truth | Op::Falsity, _) => Expr::boolean(op == Op::Truth),
            (Op::Not, [operand]) => self.predicate(operand).not(),
            (Op::Less, [left, right]) => self.comparison(Compare::Less, left, right),
            (Op::LessEqual, [left, right]) => self.comparison(Compare::LessEqual, left, right),
            (Op::Greater, [left, right]) => self.comparison(Compare::Greater, left, right),
            (Op::GreaterEqual, [left, right]) => {
                self.comparison(Compare::GreaterEqual, left, right)
            }
            (Op::Equal, [left, right]) => self.equality(left, right),
            (Op::In, [item, set]) => self.membership(item, set),
            (Op::Subset, [left, right]) => self.inclusion(left, right),
            (Op::StrictSubset, [left, right]) => {
                let included = self.inclusion(left, right);
                Expr::junction(
                    true,
                    [included, self.lazily(|this| this.inclusion(right, left)).not()],
                )
            }
            (Op::NotEqual, _) => self.relation(Op::Equal, operands)?.not(),
            (Op::NotIn, _) => self.relation(Op::In, operands)?.not(),
            (Op::NotSubset, _) => self.relation(Op::Subset, operands)?.not(),
            (Op::NotStrictSubset, _) => self.relation(Op::StrictSubset, operands)?.not(),
            _ => return None,
        })
    }

    fn comparison(
        &mut self,
        compare: Compare,
        left: &'p typing::Expr,
        right: &'p typing::Expr,
    ) -> Expr {
        let (first, second) = (self.unbounded_term(left), self.unbounded_term(right));
        let (first_size, second_size) = (first.values().magnitude(), second.values().magnitude());
        let first = self.bounded(first, Some(second_size), left);
        let second = self.bounded(second, Some(first_size), right);
        if compare == Compare::Equal {
            self.equal(first, second)
        } else {
            Expr::compare(compare, first, second)
        }
    }

    fn equality(&mut self, left: &'p typing::Expr, right: &'p typing::Expr) -> Expr {
        let stored = [left, right].into_iter().find_map(|side| self.checked.stored_shape(side));
        match (stored, &left.ty) {
            (Some(shape), _) if !shape.parts().is_empty() => {
                let [left, right] = [left, right].map(|side| self.value(side, shape, None));
                self.equal(left, right)
            }
            (None, typing::Type::Set(_)) => {
                let included = self.inclusion(left, right);
                Expr::junction(true, [included, self.lazily(|this| this.inclusion(right, left))])
            }
            _ => self.comparison(Compare::Equal, left, right),
        }
    }

    pub(super) fn equal(&mut self, left: Expr, right: Expr) -> Expr {
        let is_literal =
            |side: &Expr| matches!(side.kind, ExprKind::Aggregate(_) | ExprKind::Repeat(_));
        match (left.as_bool(), right.as_bool()) {
            (_, Some(value)) => return if value { left } else { left.not() },
            (Some(value), _) => return if value { right } else { right.not() },
            _ if !left.ty.is_aggregate() => return Expr::compare(Compare::Equal, left, right),
            _ if !is_literal(&left)
                && !is_literal(&right)
                && left.ty.as_declared() == right.ty.as_declared() =>
            {
                return Expr::compare(Compare::Equal, left, right);
            }
            _ => {}
        }
        let [left, right] = [left, right].map(|side| self.share("side", side));
        let Type::Array(array) = &left.ty else {
            let fields = (0..left.ty.parts().len())
                .map(|at| (left.clone().field(at), right.clone().field(at)));
            let fields: Vec<Expr> = fields.map(|(left, right)| self.equal(left, right)).collect();
            return Expr::junction(true, fields);
        };
        let cell = |whole: &Expr, position: Expr| match (&whole.kind, &position.kind) {
            (ExprKind::Repeat(cell), _) => Expr::clone(cell),
            (ExprKind::Aggregate(cells), &ExprKind::Int(at)) => cells[at as usize].clone(),
            _ => whole.clone().cell(position),
        };
        let mut same_at =
            |this: &mut Self, at: Expr| this.equal(cell(&left, at.clone()), cell(&right, at));
        if [&left, &right].iter().any(|side| matches!(side.kind, ExprKind::Aggregate(_))) {
            let cells: Vec<Expr> =
                (0..array.length).map(|at| same_at(self, Expr::int(at as i128))).collect();
            return Expr::junction(true, cells);
        }
        self.quantify(
            "index",
            true,
            Expr::int(0),
            Expr::int(array.length as i128 - 1),
            &mut same_at,
        )
    }

    fn inclusion(&mut self, left: &'p typing::Expr, right: &'p typing::Expr) -> Expr {
        self.each_member("member", left, true, &mut |this, member| this.member(&member, right))
    }

    fn steps(
        &mut self,
        steps: &[Step<'p>],
        conclusion: Option<&'p typing::Expr>,
        all: bool,
    ) -> Expr {
        let Some((step, rest)) = steps.split_first() else {
            return conclusion.map_or(Expr::boolean(true), |conclusion| self.predicate(conclusion));
        };
        let (name, source) = match *step {
            Step::Each(name, source) => (name, source),
            Step::Filter(filter) => {
                let filter = self.predicate(filter);
                return Expr::filtered(
                    all,
                    filter,
                    self.lazily(|this| this.steps(rest, conclusion, all)),
                );
            }
        };
        let spelling = &self.checked.symbols[name].name;
        let mut with = |this: &mut Self, value: Expr| {
            this.bind(&[name], vec![value]);
            this.steps(rest, conclusion, all)
        };
        match source {
            Source::Members(set) => self.each_member(spelling, set, all, &mut with),
            Source::Value(value) => {
                let value = self.term(value);
                with(self, value)
            }
            Source::Between(low, high) => {
                let low = low.map_or(Expr::int(0), |low| self.term(low));
                let high = self.term(high);
                self.quantify(spelling, all, low, high, &mut with)
            }
        }
    }
}
