//! The bounds that linear comparisons put on integer unknowns, and on the sizes of unknown sets.

use bgen_front::syntax::{Binder, Op};
use foldhash::HashMap;
use num_integer::Integer;

use super::{Claim, Goal, Problem, Search};
use crate::term::{Binding, Kind, Slot, Term};
use crate::value::Value;

/// Each round carries a bound one comparison further.
const ROUNDS: usize = 6;
/// A longer SIGMA bounds nothing.
const MOST_TERMS: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Measure {
    Value(Slot),
    /// `card` or `size`.
    Size(Slot),
}

/// `None` at an end that nothing bounds.
pub type Ends = (Option<i128>, Option<i128>);

/// A sum of multiples of unknowns, and a constant.
#[derive(Clone, Default)]
struct Linear {
    multiples: Vec<(Measure, i128)>,
    constant: i128,
}

impl Linear {
    fn constant(constant: i128) -> Self {
        Self { multiples: Vec::new(), constant }
    }

    fn of(measure: Measure) -> Self {
        Self { multiples: vec![(measure, 1)], constant: 0 }
    }

    /// `self + factor * other`, unless that passes 128 bits.
    fn plus(mut self, factor: i128, other: &Self) -> Option<Self> {
        self.constant = self.constant.checked_add(other.constant.checked_mul(factor)?)?;
        for (measure, multiple) in &other.multiples {
            let multiple = multiple.checked_mul(factor)?;
            match self.multiples.iter_mut().find(|(own, _)| own == measure) {
                Some((_, own)) => *own = own.checked_add(multiple)?,
                None => self.multiples.push((*measure, multiple)),
            }
        }
        self.multiples.retain(|(_, multiple)| *multiple != 0);
        let is_modest = |number: i128| number.unsigned_abs() < 1 << 126;
        (is_modest(self.constant) && self.multiples.iter().all(|(_, it)| is_modest(*it)))
            .then_some(self)
    }

    /// Narrows each unknown by `self <= 0`.
    fn narrow(&self, ends: &mut HashMap<Measure, Ends>) {
        for &(measure, multiple) in &self.multiples {
            let mut others = self.multiples.iter().filter(|(other, _)| *other != measure);
            let least = others.try_fold(self.constant, |sum, (other, multiple)| {
                let (low, high) = *ends.get(other)?;
                sum.checked_add(if *multiple > 0 { low } else { high }?.checked_mul(*multiple)?)
            });
            let Some(room) = least.and_then(i128::checked_neg) else { continue };
            let (low, high) = ends.entry(measure).or_default();
            if multiple > 0 {
                *high = high.iter().copied().chain([Integer::div_floor(&room, &multiple)]).min();
            } else if let Some(bound) = Integer::div_floor(&room, &-multiple).checked_neg() {
                *low = (*low).max(Some(bound));
            }
        }
    }
}

impl<'t> Search<'_, 't> {
    fn linear(&mut self, term: &Term) -> Option<Linear> {
        if let Some(slot) = self.unknown(term) {
            return Some(Linear::of(Measure::Value(slot)));
        }
        if let Kind::Bind(sum) = &term.kind
            && sum.binder == Binder::Sigma
            && !self.evaluator.opens.is_empty()
        {
            return self.linear_sum(sum);
        }
        let zero = Linear::default();
        match term.as_op() {
            Some((Op::Add, [left, right])) => self.linear(left)?.plus(1, &self.linear(right)?),
            Some((Op::Subtract, [left, right])) => {
                self.linear(left)?.plus(-1, &self.linear(right)?)
            }
            Some((Op::Negate, [inner])) => zero.plus(-1, &self.linear(inner)?),
            Some((Op::Succ, [inner])) => Linear::constant(1).plus(1, &self.linear(inner)?),
            Some((Op::Pred, [inner])) => Linear::constant(-1).plus(1, &self.linear(inner)?),
            Some((Op::Multiply, [left, right])) => {
                match (self.linear(left)?, self.linear(right)?) {
                    (factor, other) | (other, factor) if factor.multiples.is_empty() => {
                        zero.plus(factor.constant, &other)
                    }
                    _ => None,
                }
            }
            Some((Op::Size | Op::Card, [set])) if self.unknown(set).is_some() => {
                Some(Linear::of(Measure::Size(self.unknown(set)?)))
            }
            _ => {
                let value = self.evaluator.value(term).ok().filter(Value::is_integer)?;
                zero.plus(1, &Linear::constant(value.ordinal()?))
            }
        }
    }

    /// A SIGMA over the cells of an open function.
    fn linear_sum(&mut self, sum: &Binding) -> Option<Linear> {
        let (range, mut scopes) = (vec![Goal::holds(&sum.parts[0], true)], Vec::<Vec<_>>::new());
        let searched = self.evaluator.solve(Problem::new(&sum.names, range), &mut |evaluator| {
            scopes.push(
                sum.names
                    .iter()
                    .filter_map(|&it| Some((it, evaluator.slots[it].clone()?)))
                    .collect(),
            );
            Ok(scopes.len() <= MOST_TERMS)
        });
        searched.ok().filter(|_| scopes.len() <= MOST_TERMS)?;
        scopes.sort();
        scopes.dedup();
        scopes.into_iter().try_fold(Linear::default(), |total, scope| {
            let case = Goal { scope: Some(scope.into()), ..Goal::holds(&sum.parts[0], true) };
            total.plus(1, &self.in_scope(&case, |this| this.linear(&sum.parts[1]))?)
        })
    }

    /// The one unknown of `term`, and its value if any makes the term equal to `value`.
    pub(super) fn linear_solution(
        &mut self,
        term: &Term,
        value: &Value,
    ) -> Option<(Slot, Option<Value>)> {
        let difference = self.linear(term)?.plus(-1, &Linear::constant(value.ordinal()?))?;
        let [(Measure::Value(slot), multiple)] = *difference.multiples else { return None };
        let (root, rest) = (-difference.constant).div_rem(&multiple);
        Some((slot, (rest == 0).then(|| Value::int(root))))
    }

    /// What the goal says is at most zero.
    fn comparisons(&mut self, goal: &Goal<'t>) -> Option<Vec<Linear>> {
        let (zero, one) = (Linear::default(), Linear::constant(1));
        let between = |form: Linear, set: &Value| {
            let (low, high) = match set {
                Value::Range(range) => (range.low, range.high),
                Value::Set(members) if members.first()?.is_integer() => {
                    (members.first()?.ordinal()?, members.last()?.ordinal()?)
                }
                _ => return None,
            };
            let ends =
                [Linear::constant(low).plus(-1, &form), form.plus(-1, &Linear::constant(high))];
            Some(ends.into_iter().flatten().collect())
        };
        let (op, left, right) = match &goal.claim {
            Claim::Within(slot, set) => return between(Linear::of(Measure::Value(*slot)), set),
            Claim::Member(term, set) => return between(self.linear(term)?, set),
            Claim::Equals(term, value) => {
                let root = self.square_bound(term, |_| Some(value.clone()));
                return root.or_else(|| between(self.linear(term)?, &Value::single(value.clone())));
            }
            Claim::Holds(predicate, truth) => match (predicate.as_op()?, truth) {
                ((Op::In, [item, set]), true) => {
                    let (Op::Interval, [low, high]) = set.as_op()? else { return None };
                    let item = self.linear(item)?;
                    let above = self.linear(low).and_then(|low| low.plus(-1, &item));
                    let below = self.linear(high).and_then(|high| item.plus(-1, &high));
                    return Some(above.into_iter().chain(below).collect());
                }
                ((op, [left, right]), true) => (op, left, right),
                ((Op::Less, [left, right]), false) => (Op::GreaterEqual, left, right),
                ((Op::LessEqual, [left, right]), false) => (Op::Greater, left, right),
                ((Op::Greater, [left, right]), false) => (Op::LessEqual, left, right),
                ((Op::GreaterEqual, [left, right]), false) => (Op::Less, left, right),
                _ => return None,
            },
            Claim::Later(..) | Claim::Broken(..) => return None,
        };
        if !matches!(op, Op::Less | Op::LessEqual | Op::Greater | Op::GreaterEqual | Op::Equal) {
            return None;
        }
        let (lesser, greater) = if matches!(op, Op::Greater | Op::GreaterEqual) {
            (right, left)
        } else {
            (left, right)
        };
        if let Some(forms) = self.square_bound(lesser, |this| this.evaluator.value(greater).ok()) {
            return Some(forms);
        }
        let difference = self.linear(left)?.plus(-1, &self.linear(right)?)?;
        Some(match op {
            Op::Less => vec![one.plus(1, &difference)?],
            Op::LessEqual => vec![difference],
            Op::Greater => vec![one.plus(-1, &difference)?],
            Op::GreaterEqual => vec![zero.plus(-1, &difference)?],
            _ => vec![zero.plus(-1, &difference)?, difference],
        })
    }

    /// What `x * x <= n` says of `x`. It is how a specification speaks of a root.
    fn square_bound(
        &mut self,
        square: &Term,
        limit: impl FnOnce(&mut Self) -> Option<Value>,
    ) -> Option<Vec<Linear>> {
        let base = match square.as_op()? {
            (Op::Multiply, [one, other]) => {
                self.unknown(one).filter(|it| self.unknown(other) == Some(*it))
            }
            (Op::Power, [base, two]) if self.evaluator.value(two) == Ok(Value::Int(2)) => {
                self.unknown(base)
            }
            _ => None,
        }?;
        let limit = limit(self)?.ordinal()?;
        let (base, root) =
            (Linear::of(Measure::Value(base)), Linear::constant(-limit.max(0).isqrt()));
        Some(vec![root.clone().plus(1, &base)?, root.plus(-1, &base)?])
    }

    pub(super) fn bounds(&mut self, goals: &[Goal<'t>]) -> HashMap<Measure, Ends> {
        let mut forms = Vec::new();
        for goal in goals {
            forms.extend(self.in_scope(goal, |this| this.comparisons(goal)).into_iter().flatten());
        }
        let mut ends = HashMap::default();
        for (measure, _) in forms.iter().flat_map(|form| &form.multiples) {
            ends.insert(*measure, (matches!(measure, Measure::Size(_)).then_some(0), None));
        }
        for _ in 0..ROUNDS.min(ends.len()) {
            forms.iter().for_each(|form| form.narrow(&mut ends));
        }
        ends
    }
}
