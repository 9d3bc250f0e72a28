//! Where the text leaves a choice.

use std::rc::Rc;

use bgen_front::diagnostic::Span;
use bgen_front::syntax::Op;

use super::{Run, Seen, Stop, explain, explain_among};
use crate::code::Layout;
use crate::eval::{Evaluator, Outcome, STEPS, Stuck};
use crate::solve::{Goal, Problem, Wide};
use crate::term::{Action, Any, Code, Slot};
use crate::value::Value;

/// The budget for a search that takes its conjuncts in order.
const IN_ORDER: u64 = 20_000;
/// A set of so many values is worth a scan, since few of them may satisfy the rest.
const SCANNED: usize = 1 << 16;

/// The values that a choice gives, or the fault of evaluating it for some values.
type Way = Result<Vec<Value>, Stop>;

/// What a search found.
#[derive(Default)]
pub struct Solutions {
    /// Distinct and in order.
    pub rows: Vec<Vec<Value>>,
    /// Where the predicate is undefined for some values.
    pub undefined: Option<Span>,
}

/// The choices of one run, from which those of the next follow as on an odometer.
#[derive(Default)]
pub struct Choices {
    /// Each choice with its ways, and the one that is taken.
    made: Vec<(Vec<Way>, usize)>,
    /// How many of them the run has passed.
    passed: usize,
    /// The most ways that one choice may have. Of a wider one, only some are tried.
    pub widest: usize,
    /// The searches that are too large to take their conjuncts in order.
    unordered: Vec<Span>,
    /// Whether the ways are taken in a random order.
    pub is_shuffled: bool,
    /// The first choice of which not every way was tried.
    pub sampled: Option<Span>,
}

impl Choices {
    pub fn of_at_most(widest: usize) -> Self {
        Self { widest, ..Self::default() }
    }

    pub fn restart(&mut self) {
        self.made.clear();
        self.passed = 0;
    }

    /// Prepares the next run, and tells whether there is one.
    pub fn advance(&mut self) -> bool {
        self.made.truncate(std::mem::take(&mut self.passed));
        while let Some((ways, taken)) = self.made.last_mut() {
            *taken += 1;
            if *taken < ways.len() {
                return true;
            }
            self.made.pop();
        }
        false
    }

    fn is_replaying(&self) -> bool {
        self.passed < self.made.len()
    }

    fn take(&mut self) -> Option<&Way> {
        let (ways, taken) = self.made.get(self.passed)?;
        self.passed += 1;
        ways.get(*taken)
    }

    pub(super) fn one_of(&mut self, branches: Vec<usize>) -> Option<usize> {
        if branches.len() <= 1 {
            return branches.first().copied();
        }
        if !self.is_replaying() {
            self.made.push((
                branches.into_iter().map(|at| Ok(vec![Value::Int(at as i64)])).collect(),
                0,
            ));
        }
        self.take()?.as_ref().ok()?.first()?.ordinal().map(|at| at as usize)
    }

    /// The values of the first `kept` unknowns in the solutions of a problem.
    pub fn solutions(
        &mut self,
        evaluator: &mut Evaluator,
        problem: Problem<'_>,
        kept: usize,
        span: Span,
    ) -> Outcome<Solutions> {
        let names = problem.unknowns[..kept].to_vec();
        let collect = |evaluator: &mut Evaluator, problem: Problem<'_>| {
            let (mut rows, mut undefined) = (Vec::new(), None);
            let problem =
                Problem { undefined: Some(&mut undefined), assumed: problem.assumed, ..problem };
            let searched = evaluator.solve(problem, &mut |evaluator| {
                let row = names
                    .iter()
                    .map(|name| evaluator.read(*name).and_then(|it| evaluator.settled_if_few(it)));
                rows.push(row.collect::<Outcome<Vec<_>>>()?);
                Ok(rows.len() <= self.widest)
            });
            (searched, rows, undefined)
        };
        // Only in order is every ill-defined conjunct met: a later one might rule its values out.
        let is_ordered =
            !self.is_shuffled && problem.may_hide_undefined() && !self.unordered.contains(&span);
        let ordered = is_ordered.then(|| {
            let problem =
                Problem { is_ordered, ..Problem::new(&problem.unknowns, problem.goals.clone()) };
            evaluator.within(IN_ORDER, |evaluator| collect(evaluator, problem))
        });
        let (searched, mut rows, undefined) = match ordered {
            Some(found @ (Ok(_), ..)) => found,
            _ => {
                // The same problem has the same samples, so that a trace can be found again.
                evaluator.rng =
                    evaluator.sampling_seed.map_or(evaluator.rng.clone(), fastrand::Rng::with_seed);
                let wide = if self.is_shuffled { Wide::Shuffle } else { Wide::Sample };
                let (searched, rows, undefined) = collect(
                    evaluator,
                    Problem { widest: self.widest.max(SCANNED) as u128, wide, ..problem },
                );
                self.unordered.extend(is_ordered.then_some(span));
                (searched, rows, undefined.or(ordered.and_then(|(.., undefined)| undefined)))
            }
        };
        match searched {
            Ok(true) if rows.len() <= self.widest => {}
            Err(stuck) if stuck != Stuck::Exhausted || rows.is_empty() => return Err(stuck),
            _ => self.sampled = self.sampled.or(Some(span)),
        }
        rows.sort();
        rows.dedup();
        Ok(Solutions { rows, undefined })
    }
}

impl Run<'_> {
    /// Gives the names of an ANY the values of the solution that this run takes.
    pub(super) fn choose_values(
        &mut self,
        any: &Any,
        span: Span,
        seen: Seen<'_>,
    ) -> Result<(), Stop> {
        let formulas = || any.conditions.iter().map(|it| &it.formula);
        if !self.record.choices.is_replaying() {
            let mut goals = Vec::new();
            demands(&any.body, seen, &mut goals);
            goals.extend(formulas().map(|it| Goal::holds(&it.term, true)));
            let (evaluator, choices) = (&mut self.store.evaluator, &mut self.record.choices);
            evaluator.steps = STEPS;
            let rows = choices.solutions(
                evaluator,
                Problem::new(&any.names, goals),
                any.names.len(),
                span,
            );
            let explained = |stuck| explain_among(self.model, stuck, formulas(), span);
            let Solutions { rows, undefined } = rows.map_err(explained)?;
            let fault = undefined.map(|place| Err(explained(Stuck::Undefined(place))));
            choices.made.push((rows.into_iter().map(Ok).chain(fault).collect(), 0));
        }
        let row =
            self.record.choices.take().ok_or(Stop::Blocked(span))?.as_ref().map_err(Stop::clone)?;
        any.names.iter().zip(row).for_each(|(name, value)| self.store.set(*name, value.clone()));
        Ok(())
    }

    /// In code, equalities give the names their values, or else the plan has picked some. All
    /// else that is said of them is asserted.
    pub(super) fn determine(&mut self, any: &Any, span: Span) -> Result<(), Stop> {
        any.names.iter().for_each(|name| *self.store.slot(*name) = None);
        let mut rest: Vec<_> = any.conditions.iter().collect();
        while let Some(open) = any.names.iter().position(|name| self.store.get(*name).is_none()) {
            let is_open = |slot: Slot| any.names.contains(&slot) && self.store.get(slot).is_none();
            let equality = rest.iter().enumerate().find_map(|(at, condition)| {
                let (Op::Equal, [left, right]) = condition.formula.term.as_op()? else {
                    return None;
                };
                [(left, right), (right, left)].into_iter().find_map(|(side, value)| {
                    let name =
                        side.as_slot().filter(|it| is_open(*it) && !value.mentions(is_open))?;
                    Some((at, name, value))
                })
            });
            let (name, value) = match (equality, any.picked.get(open)) {
                (Some((at, name, term)), _) => {
                    let formula = &rest.remove(at).formula;
                    (
                        name,
                        self.compute(|it| it.value(term))
                            .map_err(|stuck| explain(self.model, stuck, formula))?,
                    )
                }
                (None, Some(picked)) => (any.names[open], self.evaluate(picked)?),
                (None, None) => return Err(Stop::Undecided(span)),
            };
            let value = match Rc::clone(&self.store.layouts).get(name) {
                Some(Some(layout)) if !matches!(layout, Layout::Scalar(_)) => {
                    self.fit(layout, &value, name, span)?
                }
                _ => value,
            };
            self.store.set(name, value);
        }
        rest.into_iter()
            .try_for_each(|condition| self.assert("assertion", std::slice::from_ref(condition)))
    }
}

/// What the assignments that `code` is sure to make must give, for it to end as was seen.
fn demands<'t>(code: &'t Code, seen: Seen<'_>, goals: &mut Vec<Goal<'t>>) {
    match &code.kind {
        _ if seen.is_empty() => {}
        Action::Assign(pairs) => {
            for (target, value) in pairs {
                let wanted = seen.iter().find(|(slot, _)| Some(*slot) == target.term.as_slot());
                goals.extend(
                    wanted.map(|(_, wanted)| Goal::equals(&value.term, wanted.clone()).optional()),
                );
            }
        }
        Action::Parallel(parts) => parts.iter().for_each(|part| demands(part, seen, goals)),
        Action::Assert(.., body) => demands(body, seen, goals),
        Action::Any(any) => demands(&any.body, seen, goals),
        Action::Select(branches, None) if branches.len() == 1 => {
            demands(&branches[0].1, seen, goals)
        }
        _ => {}
    }
}
