//! Finds the loops that decide a quantified predicate.

use std::borrow::Cow;

use super::{Program, build};
use crate::syntax::{Binder, Op};
use crate::typing::{Expr, SymbolId, Type};

/// A constant set with more members than this is there to type a name, not to be run through.
const LONGEST_RUN: u128 = 1 << 24;

pub enum Step<'e> {
    /// Gives the name each member of the set in turn.
    Each(SymbolId, Cow<'e, Expr>),
    /// Goes on only where this holds.
    Filter(&'e Expr),
}

impl Program {
    /// The steps of `!names.(body)` or `#names.(body)`, and for `!` what must hold after them.
    pub fn quantifier_steps<'e>(
        &self,
        binder: Binder,
        names: &[SymbolId],
        body: &'e Expr,
    ) -> Option<(Vec<Step<'e>>, Option<&'e Expr>)> {
        let (premise, conclusion) = match (binder, body.as_op()) {
            (Binder::ForAll, Some((Op::Implies, [premise, conclusion]))) => (premise, Some(conclusion)),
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
                let (name, set) = self.generator(conjunct, &open)?;
                is_ready(&set).then_some((index, name, set))
            });
            let (name, set) = match listed {
                Some((index, name, set)) => {
                    waiting.remove(index);
                    (name, set)
                }
                None => open.iter().find_map(|&name| {
                    Some((name, Cow::Owned(self.between(name, &waiting, &is_ready)?)))
                })?,
            };
            open.retain(|&other| other != name);
            steps.push(Step::Each(name, set));
        }
    }

    fn generator<'e>(&self, conjunct: &'e Expr, open: &[SymbolId]) -> Option<(SymbolId, Cow<'e, Expr>)> {
        let (op, [item, other]) = conjunct.as_op()? else { return None };
        let name = *item.as_name().filter(|name| open.contains(name))?;
        match op {
            Op::In if self.range(other).is_none_or(|range| range.count() <= LONGEST_RUN) => {
                Some((name, Cow::Borrowed(other)))
            }
            Op::Equal => Some((name, Cow::Owned(build::listed(other.clone(), Vec::new())))),
            _ => None,
        }
    }

    /// An interval around an integer that comparisons bound, as in `i : NAT & i < n`.
    fn between(&self, name: SymbolId, conjuncts: &[&Expr], is_ready: &impl Fn(&Expr) -> bool) -> Option<Expr> {
        let (mut low, mut high, mut floor) = (None, None, None);
        for conjunct in conjuncts {
            let Some((op, [left, right])) = conjunct.as_op() else { continue };
            let (lesser, greater) = match op {
                Op::Less | Op::LessEqual => (left, right),
                Op::Greater | Op::GreaterEqual => (right, left),
                Op::In if left.as_name() == Some(&name) => {
                    let start = self.range(right).map(|range| range.low).filter(|&low| low >= 0);
                    floor = floor.or(start.map(|low| build::integer(low, left.span)));
                    continue;
                }
                _ => continue,
            };
            if greater.as_name() == Some(&name) && is_ready(lesser) {
                low = low.or(Some(lesser.clone()));
            } else if lesser.as_name() == Some(&name) && is_ready(greater) {
                high = high.or(Some(greater.clone()));
            }
        }
        let (low, high) = (low.or(floor)?, high?);
        (low.ty == Type::Integer).then(|| build::interval(low, high))
    }
}
