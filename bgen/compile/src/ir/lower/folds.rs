//! SIGMA, and `min` and `max` of what a lambda gives, as loops.

use bgen_front::interval::Interval;
use bgen_front::syntax::Op;
use bgen_front::typing;

use super::Lowerer;
use super::sites::{Demand, Subject};
use crate::ir::{Arith, Compare, Expr, ExprKind, Failure, Stmt, Type};

/// A sum past this overflows, so that one more term still fits 128 bits.
const WIDEST_SUM: i128 = 1 << 120;

impl<'p> Lowerer<'p, '_> {
    pub(super) fn fold(&mut self, formula: &'p typing::Expr) -> Option<Expr> {
        let fold = self.checked.fold(formula)?;
        let (low, high, element) = self.ends(fold.set)?;
        let high = self.share("end", high);
        let first = low.values().low;
        let steps = Interval::new(first, high.values().high.max(first));
        let room = low.values().hull(steps.plus(Interval::new(0, 1)));
        let counter = self.temporary("index", Type::int(room));
        let position = counter.clone().known_within(steps);
        let (mut body, (filter, (mut step, term))) = self.capture(|this| {
            let member = match element {
                Some(ty) => Expr { kind: ExprKind::FromOrdinal(Box::new(position.clone())), ty },
                None => position.clone(),
            };
            this.bind(&[fold.name], vec![member]);
            let filters: Vec<Expr> =
                fold.filters.iter().map(|it| this.lazily(|this| this.predicate(it))).collect();
            (Expr::junction(true, filters), this.capture(|this| this.term(fold.term)))
        });
        let (result, next) = match fold.op {
            Op::Add => self.total(term, steps, formula),
            op => self.extreme(term, op),
        };
        step.push(Stmt::Assign { target: result.clone(), value: next });
        let found = (fold.op != Op::Add).then(|| self.temporary("found", Type::Bool));
        if let Some(found) = &found {
            self.assign(found.clone(), Expr::boolean(false));
            step.push(Stmt::Assign { target: found.clone(), value: Expr::boolean(true) });
        }
        match filter.as_bool() {
            Some(true) => body.extend(step),
            _ => body.push(Stmt::If { branches: vec![(filter, step)], otherwise: Vec::new() }),
        }
        let value = Expr::arith(Arith::Add, position, Expr::int(1));
        body.push(Stmt::Assign { target: counter.clone(), value });
        self.assign(counter.clone(), low);
        let condition = Expr::compare(Compare::LessEqual, counter, high);
        self.emit(Stmt::While { condition, body });
        let Some(found) = found else { return Some(self.within_limit(result, formula)) };
        let site =
            self.site(Failure::Undefined, Subject::Formula(formula), Demand::Words("is defined"));
        self.check(found, site);
        Some(result)
    }

    /// A local that starts at zero, and its value after one more term.
    fn total(&mut self, term: Expr, steps: Interval, formula: &'p typing::Expr) -> (Expr, Expr) {
        let widest = Interval::new(-WIDEST_SUM, WIDEST_SUM);
        let passes = Interval::new(0, i128::try_from(steps.count()).unwrap_or(i128::MAX));
        let exact = passes.times(term.values());
        let room = exact.meet(widest).unwrap_or(widest);
        let total = self.temporary("total", Type::int(room));
        self.assign(total.clone(), Expr::int(0));
        let next = Expr::arith(Arith::Add, total.clone(), term);
        match room == exact {
            true => (total, next.known_within(room)),
            false => (total, self.demand(next, room, Failure::Overflow, formula)),
        }
    }

    /// A local that starts at the far end of what `term` can be, and its value after one more term.
    fn extreme(&mut self, term: Expr, op: Op) -> (Expr, Expr) {
        let values = term.values();
        let (pick, start) =
            if op == Op::Min { (Arith::Min, values.high) } else { (Arith::Max, values.low) };
        let best = self.temporary("best", Type::int(values));
        self.assign(best.clone(), Expr::int(start));
        (best.clone(), Expr::arith(pick, best, term))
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
