//! Which data a follower knows only by samples. A call that reads none of them is still decided.

use bgen_front::syntax::Op;

use super::Given;
use crate::model::{Model, RoutineId};
use crate::term::{Action, Code, Formula, Slot, Term};

/// What a step may read and may write, through all that it calls.
#[derive(Clone, Default)]
pub struct Footprint {
    pub reads: Vec<Slot>,
    pub writes: Vec<Slot>,
}

impl Footprint {
    /// Without an operation, it is that of the initialisation.
    pub fn of(model: &Model, operation: Option<RoutineId>) -> Self {
        let (mut footprint, mut called) = (Self::default(), Vec::from_iter(operation));
        let initialisations = model.instances.iter().flat_map(|it| &it.initialisation);
        initialisations
            .filter(|_| operation.is_none())
            .for_each(|code| footprint.add(code, &mut called));
        let mut done = 0;
        while let Some(routine) = called.get(done).map(|id| &model.routines[*id]) {
            done += 1;
            routine.guard.iter().for_each(|it| footprint.read(&it.formula));
            routine.body.iter().for_each(|body| footprint.add(body, &mut called));
        }
        for slots in [&mut footprint.reads, &mut footprint.writes] {
            slots.sort_unstable();
            slots.dedup();
        }
        footprint
    }

    fn read(&mut self, formula: &Formula) {
        formula.term.for_slots(&mut |slot| self.reads.push(slot));
    }

    fn write(&mut self, target: &Formula) {
        let mut first = None;
        target.term.for_slots(&mut |slot| first = first.or(Some(slot)));
        self.writes.extend(first);
        // To change a part is to keep the rest.
        if target.term.as_slot().is_none() {
            self.read(target);
        }
    }

    fn add(&mut self, code: &Code, called: &mut Vec<RoutineId>) {
        let (mut formulas, mut parts): (Vec<&Formula>, Vec<&Code>) = (Vec::new(), Vec::new());
        match &code.kind {
            Action::Skip | Action::Undecided => {}
            Action::Assign(pairs) => {
                pairs.iter().for_each(|(target, _)| self.write(target));
                formulas.extend(pairs.iter().map(|(_, value)| value));
            }
            Action::Any(any) => {
                (formulas, parts) =
                    (any.conditions.iter().map(|it| &it.formula).collect(), vec![&any.body])
            }
            Action::Call { targets, routine, inputs } => {
                targets.iter().for_each(|target| self.write(target));
                formulas.extend(inputs.iter().chain(targets));
                called.extend((!called.contains(routine)).then_some(routine));
            }
            Action::Sequence(all) | Action::Parallel(all) | Action::Choice(all) => {
                parts.extend(all)
            }
            Action::Assert(_, conditions, body) => {
                (formulas, parts) =
                    (conditions.iter().map(|it| &it.formula).collect(), vec![&**body])
            }
            Action::If(branches, otherwise) => {
                (formulas, parts) =
                    branches.iter().map(|(test, branch)| (test, &branch.body)).unzip();
                parts.push(&otherwise.body);
            }
            Action::Select(branches, otherwise) => {
                (formulas, parts) = branches.iter().map(|(guard, body)| (guard, body)).unzip();
                parts.extend(otherwise.as_deref());
            }
            Action::Case(selector, arms, otherwise) => {
                formulas.extend(arms.iter().flat_map(|(labels, _)| labels).chain([selector]));
                parts.extend(arms.iter().map(|(_, arm)| &arm.body).chain([&otherwise.body]));
            }
            Action::Var(_, body) => parts.push(body),
            Action::While(repeated) => {
                formulas.extend(
                    repeated.invariant.iter().chain(&repeated.variant).chain([&repeated.condition]),
                );
                parts.push(&repeated.body.body);
            }
        }
        formulas.into_iter().for_each(|formula| self.read(formula));
        parts.into_iter().for_each(|part| self.add(part, called));
    }
}

/// The parameters and constants that neither the caller nor a chain of equalities fixes.
pub fn open_constants(model: &Model, given: &Given) -> Vec<Slot> {
    let is_open = |slot: &Slot| given.values.iter().all(|(fixed, _)| fixed != slot);
    let mut open: Vec<Slot> =
        model.parameters.iter().chain(&model.constants).copied().filter(is_open).collect();
    let equalities =
        model.properties.iter().filter_map(|it| it.term.as_op().filter(|(op, _)| *op == Op::Equal));
    let sides: Vec<(&Term, &Term)> = equalities
        .flat_map(|(_, sides)| [(&sides[0], &sides[1]), (&sides[1], &sides[0])])
        .collect();
    loop {
        let known = open.len();
        for (name, value) in &sides {
            if !value.mentions(|slot| open.contains(&slot) && name.as_slot() != Some(slot)) {
                open.retain(|slot| name.as_slot() != Some(*slot));
            }
        }
        if open.len() == known {
            return open;
        }
    }
}
