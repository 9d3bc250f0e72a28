//! Integer operators, with their conditions of definition and their overflow.

use bgen_front::interval::Interval;
use bgen_front::syntax::Op;
use bgen_front::typing;

use super::sites::{Demand, Subject};
use super::{LONGEST_CHAIN, Lowerer};
use crate::b0::is_arithmetic;
use crate::ir::make::surviving;
use crate::ir::{Arith, Bounds, Expr, ExprKind, Failure, SiteId, Type};

const POSITIVE: Interval = Interval::new(1, i128::MAX);

impl<'p> Lowerer<'p, '_> {
    pub(super) fn arithmetic(&mut self, formula: &'p typing::Expr) -> Expr {
        let mut chain = Vec::new();
        let mut first = formula;
        while let Some((op, operands @ [left, ..])) =
            first.as_op().filter(|(op, _)| is_arithmetic(*op))
        {
            chain.push((first, op, operands));
            first = left;
        }
        let mut value = self.unbounded_term(first);
        let mut partial = None;
        for (done, (formula, op, operands)) in chain.into_iter().rev().enumerate() {
            if done % LONGEST_CHAIN == LONGEST_CHAIN - 1 {
                let so_far = self.bounded(value, None, formula);
                let variable =
                    *partial.get_or_insert_with(|| self.new_variable("partial", so_far.ty.clone()));
                let ty = &mut self.program.variables[variable].ty;
                *ty = ty.hull(&so_far.ty);
                value = self.local(variable).known_within(so_far.values());
                self.assign(value.clone(), so_far);
            }
            let exact = self.operate(op, value, operands, formula);
            value = self.within_limit(exact, formula);
        }
        value
    }

    fn operate(
        &mut self,
        op: Op,
        left: Expr,
        operands: &'p [typing::Expr],
        formula: &'p typing::Expr,
    ) -> Expr {
        let [left_formula, right_formula, word @ ..] = operands else {
            return match op {
                Op::Negate => Expr::arith(Arith::Subtract, Expr::int(0), left),
                Op::Succ => Expr::arith(Arith::Add, left, Expr::int(1)),
                _ => Expr::arith(Arith::Subtract, left, Expr::int(1)),
            };
        };
        let right = self.unbounded_term(right_formula);
        match op {
            Op::Add => Expr::arith(Arith::Add, left, right),
            Op::Subtract => Expr::arith(Arith::Subtract, left, right),
            Op::Multiply => Expr::arith(Arith::Multiply, left, right),
            Op::Divide => {
                let right = self.non_zero(right, right_formula);
                self.quotient(left, right, formula)
            }
            Op::Modulo => {
                let left = self.demand(left, Interval::NATURAL, Failure::Undefined, left_formula);
                let right = self.demand(right, POSITIVE, Failure::Undefined, right_formula);
                self.remainder(left, right, formula)
            }
            Op::Power => {
                let right =
                    self.demand(right, Interval::NATURAL, Failure::Undefined, right_formula);
                Expr::arith(Arith::Power, left, right)
            }
            _ => {
                let [left, mut right] = [left, right].map(|side| self.bounded(side, None, formula));
                if matches!(op, Op::ShiftLeft | Op::ShiftRight) {
                    right =
                        self.demand(right, Interval::NATURAL, Failure::Undefined, right_formula);
                }
                let ends: Vec<i128> =
                    word.iter().filter_map(|end| self.checked.ordinal(end)).collect();
                let op = match (op, ends.as_slice()) {
                    (Op::ShiftLeft, &[low, high]) => Arith::ShiftLeft {
                        bits: Interval::new(low, high).count().ilog2(),
                        signed: low < 0,
                    },
                    (Op::BitAnd, _) => Arith::BitAnd,
                    (Op::BitOr, _) => Arith::BitOr,
                    (Op::BitXor, _) => Arith::BitXor,
                    _ => Arith::ShiftRight,
                };
                Expr::arith(op, left, right)
            }
        }
    }

    fn non_zero(&mut self, divisor: Expr, formula: &'p typing::Expr) -> Expr {
        if !divisor.values().contains(0) {
            return divisor;
        }
        let site = self.site(Failure::Undefined, Subject::Formula(formula), Demand::Words("/= 0"));
        let ty = Type::int(divisor.values().without(0).unwrap_or(Interval::point(1)));
        Expr { kind: ExprKind::NonZero(Box::new(divisor), site), ty }
    }

    /// In code, a result overflows where it leaves the instance's arithmetic.
    pub(super) fn within_limit(&mut self, value: Expr, formula: &'p typing::Expr) -> Expr {
        match self.context.limit {
            Some(limit) if !limit.covers(value.values()) => {
                let site =
                    self.site(Failure::Overflow, Subject::Formula(formula), Demand::Within(limit));
                self.fit(value, limit, site, formula)
            }
            _ => value,
        }
    }

    /// `value`, which may be of any size, and fails at `site` outside a finite `limit`.
    pub(super) fn fit(
        &mut self,
        mut value: Expr,
        limit: Interval,
        site: SiteId,
        formula: &'p typing::Expr,
    ) -> Expr {
        let surviving = surviving(value.values(), limit);
        match &mut value.kind {
            _ if limit.covers(value.ty.range().unwrap_or(limit)) => value,
            ExprKind::Arith {
                op: Arith::Add | Arith::Subtract | Arith::Multiply | Arith::Divide | Arith::Power,
                left,
                right,
                overflow: overflow @ None,
            } if left.values().is_finite() && right.values().is_finite() => {
                *overflow = Some(Box::new(Bounds { limit, site }));
                value.ty = Type::int(surviving);
                value
            }
            _ => self.bounded(value, Some(limit.magnitude()), formula).checked(limit, site),
        }
    }
}
