//! What the state of the code says of the state of its specification.

use std::rc::Rc;

use bgen_front::diagnostic::Span;

use super::Machine;
use crate::eval::{Evaluator, Outcome};
use crate::model::Model;
use crate::solve::{Goal, Problem};
use crate::term::{Formula, Slot};
use crate::value::Value;

/// The invariants that lead from some variables down to what code stores.
pub struct Gluing {
    model: Rc<Model>,
    /// Positions among the model's invariants.
    conjuncts: Vec<usize>,
    /// The variables in them that are not stored.
    unstored: Vec<Slot>,
}

impl Gluing {
    pub fn new(model: &Rc<Model>, variables: impl Iterator<Item = Slot>) -> Self {
        let is_abstract =
            |slot: &Slot| model.data[*slot].is_variable && !model.variables.contains(slot);
        let (mut unstored, mut conjuncts, mut done) =
            (Vec::from_iter(variables.filter(is_abstract)), Vec::new(), 0);
        while let Some(&variable) = unstored.get(done) {
            done += 1;
            for (at, Formula { term, .. }) in model.invariants.iter().enumerate() {
                if !conjuncts.contains(&at) && term.mentions(|slot| slot == variable) {
                    conjuncts.push(at);
                    term.for_slots(&mut |slot| {
                        unstored.extend(
                            Some(slot).filter(|it| is_abstract(it) && !unstored.contains(it)),
                        )
                    });
                }
            }
        }
        conjuncts.sort_unstable();
        Self { model: Rc::clone(model), conjuncts, unstored }
    }

    /// What a variable holds, if it is stored or an equality tells.
    pub fn value(&self, machine: &mut Machine, slot: Slot) -> Option<Value> {
        let stored = machine.store.get(slot).cloned();
        stored.or_else(|| {
            as_claim(machine, true, |it| it.read(slot).and_then(|value| it.settled(value))).ok()
        })
    }

    /// At most `most` valuations of `wanted` that the invariants allow beside `known`, and whether
    /// those are all.
    pub fn solutions(
        &self,
        machine: &mut Machine,
        known: &[(Slot, Value)],
        wanted: &[Slot],
        most: usize,
    ) -> (Vec<Vec<Value>>, bool) {
        let known: Vec<_> =
            known.iter().filter(|(slot, _)| self.unstored.contains(slot)).cloned().collect();
        let unknowns: Vec<_> = self
            .unstored
            .iter()
            .copied()
            .filter(|slot| known.iter().all(|it| it.0 != *slot))
            .collect();
        let goals = self.formulas().map(|it| Goal::holds(&it.term, true).optional()).collect();
        let mut rows = Vec::new();
        let searched = as_claim(machine, false, |evaluator| {
            evaluator.with_values(&known, |evaluator| {
                evaluator.solve(Problem::sampling(&unknowns, goals), &mut |evaluator| {
                    let row = wanted
                        .iter()
                        .map(|slot| evaluator.read(*slot).and_then(|it| evaluator.settled(it)));
                    let row = row.collect::<Outcome<Vec<_>>>()?;
                    rows.extend((!rows.contains(&row)).then_some(row));
                    Ok(rows.len() < most)
                })
            })
        });
        let is_all = searched == Ok(true) && rows.len() < most;
        (rows, is_all)
    }

    /// The place and the text of an invariant, if they cannot all hold with these values.
    pub fn objection(
        &self,
        machine: &mut Machine,
        known: &[(Slot, Value)],
    ) -> Option<(Span, String)> {
        if self.conjuncts.is_empty() || !self.solutions(machine, known, &[], 1).1 {
            return None;
        }
        let is_false = |it: &&Formula| {
            as_claim(machine, true, |evaluator| {
                evaluator.with_values(known, |evaluator| evaluator.test(&it.term))
            }) == Ok(false)
        };
        match self.formulas().find(is_false) {
            Some(Formula { written, .. }) => {
                Some((written.span, format!("`{}`", self.model.text(written))))
            }
            None => {
                let stored = self
                    .formulas()
                    .find(|it| it.term.mentions(|slot| self.model.variables.contains(&slot)));
                Some((
                    stored.or(self.formulas().next())?.written.span,
                    "the gluing invariants".to_owned(),
                ))
            }
        }
    }

    fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.conjuncts.iter().map(|at| &self.model.invariants[*at])
    }
}

fn as_claim<T>(
    machine: &mut Machine,
    derives: bool,
    work: impl FnOnce(&mut Evaluator) -> Outcome<T>,
) -> Outcome<T> {
    machine.gluing_credit.spend(&mut machine.store.evaluator, derives, work)
}
