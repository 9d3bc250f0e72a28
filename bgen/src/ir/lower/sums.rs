//! SIGMA, as a loop.

use super::Lowerer;
use crate::interval::Interval;
use crate::ir::{Arith, Compare, Expr, ExprKind, Failure, Stmt, Type};
use crate::typing;

/// A sum past this overflows, so that one more term still fits 128 bits.
const WIDEST_SUM: i128 = 1 << 120;

impl<'p> Lowerer<'p, '_> {
    pub(super) fn sum(&mut self, formula: &'p typing::Expr) -> Option<Expr> {
        let sum = self.checked.sum(formula)?;
        let (low, high, element) = self.ends(sum.set)?;
        let high = self.share("end", high);
        let steps = Interval::non_empty(low.values().low, high.values().high);
        let Some(steps) = steps else {
            [low, high].into_iter().for_each(|end| self.emit(Stmt::Discard(end)));
            return Some(Expr::int(0));
        };
        let room = low.values().hull(steps.plus(Interval::new(0, 1)));
        let counter = self.temporary("index", Type::int(room));
        let position = counter.clone().known_within(steps);
        let (mut body, (filter, (mut adding, term))) = self.capture(|this| {
            let member = match element {
                Some(ty) => Expr { kind: ExprKind::FromOrdinal(Box::new(position.clone())), ty },
                None => position.clone(),
            };
            this.bind(&[sum.name], vec![member]);
            let filters: Vec<Expr> =
                sum.filters.iter().map(|it| this.lazily(|this| this.predicate(it))).collect();
            (Expr::junction(true, filters), this.capture(|this| this.term(sum.term)))
        });
        let widest = Interval::new(-WIDEST_SUM, WIDEST_SUM);
        let passes = Interval::new(0, i128::try_from(steps.count()).unwrap_or(i128::MAX));
        let exact = passes.times(term.values());
        let room = exact.meet(widest).unwrap_or(widest);
        let total = self.temporary("total", Type::int(room));
        let (step, ()) = self.capture(|this| {
            let next = Expr::arith(Arith::Add, total.clone(), term);
            let next = match room == exact {
                true => next.known_within(room),
                false => this.demand(next, room, Failure::Overflow, formula),
            };
            this.assign(total.clone(), next);
        });
        adding.extend(step);
        match filter.as_bool() {
            Some(true) => body.extend(adding),
            _ => body.push(Stmt::If { branches: vec![(filter, adding)], otherwise: Vec::new() }),
        }
        let value = Expr::arith(Arith::Add, position, Expr::int(1));
        body.push(Stmt::Assign { target: counter.clone(), value });
        self.assign(total.clone(), Expr::int(0));
        self.assign(counter.clone(), low);
        self.emit(Stmt::While {
            condition: Expr::compare(Compare::LessEqual, counter, high),
            body,
        });
        Some(self.within_limit(total, formula))
    }

    /// The first and last of an interval, or the positions and the type of BOOL or an enumeration.
    fn ends(&mut self, set: &'p typing::Expr) -> Option<(Expr, Expr, Option<Type>)> {
        if let Some(range) = self.checked.range(set) {
            return Some((Expr::int(range.low), Expr::int(range.high), None));
        }
        let (ty, count) = match (self.checked.enumeration(set), set.as_op()) {
            (Some(set), _) => (self.enum_type(set), self.checked.elements(set).len()),
            (_, Some((_, [low, high]))) => return Some((self.term(low), self.term(high), None)),
            _ => (Type::Bool, 2),
        };
        Some((Expr::int(0), Expr::int(count as i128 - 1), Some(ty)))
    }
}
