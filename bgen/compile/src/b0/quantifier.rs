//! Finds the loops that decide a quantified predicate or add up a sum.

use bgen_front::syntax::{Binder, Op};
use bgen_front::typing::{Expr, ExprKind, SymbolId};

use super::Program;

/// A constant set with more members than this is there to type a name, not to be run through.
pub const LONGEST_RUN: u128 = 1 << 24;

pub enum Step<'e> {
    /// Gives the name each value in turn.
    Each(SymbolId, Source<'e>),
    /// Goes on only where this holds.
    Filter(&'e Expr),
}

#[derive(Clone, Copy)]
pub enum Source<'e> {
    Members(&'e Expr),
    Value(&'e Expr),
    /// The integers from the first, or from 0, up to the second.
    Between(Option<&'e Expr>, &'e Expr),
}

/// `SIGMA(name).(name : set & filters | term)`, over an interval, BOOL or an enumeration; or `min`
/// or `max` of the range of a lambda that is written alike.
pub struct Fold<'e> {
    /// `Add`, `Min` or `Max`.
    pub op: Op,
    pub name: SymbolId,
    pub set: &'e Expr,
    pub filters: Vec<&'e Expr>,
    pub term: &'e Expr,
}

impl Program {
    pub fn fold<'e>(&self, expr: &'e Expr) -> Option<Fold<'e>> {
        let (op, binder, bound) = match expr.as_op() {
            Some((op @ (Op::Min | Op::Max), [set])) => match set.as_op()? {
                (Op::Ran, [lambda]) => (op, Binder::Lambda, lambda),
                _ => return None,
            },
            _ => (Op::Add, Binder::Sigma, expr),
        };
        let ExprKind::Bind(own, names, parts) = &bound.kind else { return None };
        let (&[name], [range, term]) = (&names[..], &parts[..]) else { return None };
        let mut filters = range.conjuncts();
        let (Op::In, [item, set]) = filters.drain(..1).next()?.as_op()? else { return None };
        let is_run = match self.range(set) {
            Some(range) => range.count() <= LONGEST_RUN,
            None => {
                self.enumeration(set).is_some()
                    || matches!(set.as_op(), Some((Op::Interval | Op::BoolSet, _)))
            }
        };
        (*own == binder
            && is_run
            && item.as_name() == Some(&name)
            && !set.mentions(&|&it| it == name))
        .then_some(Fold { op, name, set, filters, term })
    }

    /// The steps of `!names.(body)` or `#names.(body)`, and for `!` what must hold after them.
    pub fn quantifier_steps<'e>(
        &self,
        binder: Binder,
        names: &[SymbolId],
        body: &'e Expr,
    ) -> Option<(Vec<Step<'e>>, Option<&'e Expr>)> {
        let (premise, conclusion) = match (binder, body.as_op()) {
            (Binder::ForAll, Some((Op::Implies, [premise, conclusion]))) => {
                (premise, Some(conclusion))
            }
            (Binder::Exists, _) => (body, None),
            _ => return None,
        };
        let mut waiting = premise.conjuncts();
        let mut open = names.to_vec();
        let mut steps = Vec::new();
        loop {
            // Conjuncts keep their order where they can, since each may guard the next.
            let is_ready = |formula: &Expr| !formula.mentions(&|name| open.contains(name));
            let ready = waiting.iter().take_while(|conjunct| is_ready(conjunct)).count();
            steps.extend(waiting.drain(..ready).map(Step::Filter));
            if open.is_empty() {
                return Some((steps, conclusion));
            }
            let listed = waiting.iter().enumerate().find_map(|(index, conjunct)| {
                let (name, source) = self.generator(conjunct, &open, &is_ready)?;
                Some((index, name, source))
            });
            let (name, source) = match listed {
                Some((index, name, source)) => {
                    waiting.remove(index);
                    (name, source)
                }
                None => open
                    .iter()
                    .find_map(|&name| Some((name, self.between(name, &waiting, &is_ready)?)))?,
            };
            open.retain(|&other| other != name);
            steps.push(Step::Each(name, source));
        }
    }

    fn generator<'e>(
        &self,
        conjunct: &'e Expr,
        open: &[SymbolId],
        is_ready: &impl Fn(&Expr) -> bool,
    ) -> Option<(SymbolId, Source<'e>)> {
        let (op, [item, other]) = conjunct.as_op()? else { return None };
        let name = *item.as_name().filter(|name| open.contains(name) && is_ready(other))?;
        match op {
            Op::In if self.range(other).is_none_or(|range| range.count() <= LONGEST_RUN) => {
                Some((name, Source::Members(other)))
            }
            Op::Equal => Some((name, Source::Value(other))),
            _ => None,
        }
    }

    /// An interval around an integer that comparisons bound, as in `i : NAT & i < n`.
    fn between<'e>(
        &self,
        name: SymbolId,
        conjuncts: &[&'e Expr],
        is_ready: &impl Fn(&Expr) -> bool,
    ) -> Option<Source<'e>> {
        let (mut low, mut high, mut is_natural) = (None, None, false);
        for conjunct in conjuncts {
            let Some((op, [left, right])) = conjunct.as_op() else { continue };
            let (lesser, greater) = match op {
                Op::Less | Op::LessEqual => (left, right),
                Op::Greater | Op::GreaterEqual => (right, left),
                Op::In if left.as_name() == Some(&name) => {
                    is_natural |= self.range(right).is_some_and(|range| range.low >= 0);
                    continue;
                }
                _ => continue,
            };
            if greater.as_name() == Some(&name) && is_ready(lesser) {
                low = low.or(Some(lesser));
            } else if lesser.as_name() == Some(&name) && is_ready(greater) {
                high = high.or(Some(greater));
            }
        }
        (low.is_some() || is_natural).then_some(Source::Between(low, high?))
    }
}
