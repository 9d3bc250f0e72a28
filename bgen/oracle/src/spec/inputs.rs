//! The inputs for which an operation is enabled.

use super::stepper::Stepper;
use crate::eval::{STEPS, Stuck};
use crate::model::{Routine, RoutineId};
use crate::run::{Solutions, Stop, explain_among};
use crate::solve::{Goal, Problem, Wide};
use crate::term::{Action, Code, Formula, Slot};
use crate::value::Value;

/// Beyond this, the guards inside a body are left to the run.
const MOST_PATHS: usize = 64;

/// The guards on one way into an operation. The inputs are its first unknowns.
#[derive(Clone)]
struct Path<'m> {
    unknowns: Vec<Slot>,
    guards: Vec<&'m Formula>,
}

impl<'m> Path<'m> {
    /// The outermost guard, and where that does not speak of every input, those inside it too.
    fn all(routine: &'m Routine) -> Vec<Self> {
        let path = Self {
            unknowns: routine.inputs.clone(),
            guards: routine.guard.iter().map(|it| &it.formula).collect(),
        };
        let paths = routine.body.as_ref().map(|body| path.clone().through(body, &routine.inputs));
        paths.filter(|paths| paths.len() <= MOST_PATHS).unwrap_or_else(|| vec![path])
    }

    fn through(mut self, code: &'m Code, inputs: &[Slot]) -> Vec<Self> {
        if inputs
            .iter()
            .all(|input| self.guards.iter().any(|it| it.term.mentions(|slot| slot == *input)))
        {
            return vec![self];
        }
        match &code.kind {
            Action::Any(any) => {
                self.unknowns.extend(&any.names);
                self.guards.extend(any.conditions.iter().map(|it| &it.formula));
                self.through(&any.body, inputs)
            }
            Action::Select(branches, None) => {
                let branch = |(guard, body): &'m (Formula, Code)| {
                    Self { guards: [&self.guards[..], &[guard]].concat(), ..self.clone() }
                        .through(body, inputs)
                };
                branches.iter().flat_map(branch).collect()
            }
            Action::Choice(parts) => {
                parts.iter().flat_map(|part| self.clone().through(part, inputs)).collect()
            }
            Action::Parallel(parts) => {
                parts.iter().fold(vec![self], |paths, part| match paths.len() {
                    ..=MOST_PATHS => {
                        paths.into_iter().flat_map(|path| path.through(part, inputs)).collect()
                    }
                    _ => paths,
                })
            }
            _ => vec![self],
        }
    }

    fn problem(&self, guards: usize) -> Problem<'m> {
        Problem::sampling(
            &self.unknowns,
            self.guards[..guards].iter().map(|it| Goal::holds(&it.term, true)).collect(),
        )
    }
}

impl Stepper {
    /// All the inputs that the guard lets through, and why that may not be all.
    pub fn inputs(&mut self, id: RoutineId) -> (Vec<Vec<Value>>, Option<Stop>) {
        let (model, evaluator) = (&*self.model, &mut self.store.evaluator);
        let routine = &model.routines[id];
        evaluator.steps = 4 * STEPS;
        // Most guards fail on a conjunct that needs no input, which is found without a search.
        match routine
            .guard
            .iter()
            .map(|it| evaluator.test(&it.formula.term))
            .find(|found| *found != Ok(true))
        {
            Some(Ok(_)) => return (Vec::new(), None),
            None if routine.inputs.is_empty() => return (vec![Vec::new()], None),
            _ => {}
        }
        let (mut all, mut stop) = (Vec::new(), None);
        for path in Path::all(routine) {
            let problem = path.problem(path.guards.len());
            let stuck = match self.record.choices.solutions(
                evaluator,
                problem,
                routine.inputs.len(),
                routine.span,
            ) {
                Ok(Solutions { rows, undefined }) => {
                    all.extend(rows);
                    undefined.map(Stuck::Undefined)
                }
                Err(stuck) => Some(stuck),
            };
            stop = stop.or_else(|| {
                Some(explain_among(model, stuck?, path.guards.iter().copied(), routine.span))
            });
        }
        all.sort();
        all.dedup();
        (all, stop)
    }

    /// Inputs for which the guard is ill defined: a conjunct is, where those before it hold.
    pub fn culprit_inputs(&mut self, id: RoutineId) -> Option<Vec<Value>> {
        let (evaluator, routine) = (&mut self.store.evaluator, &self.model.routines[id]);
        let paths = Path::all(routine);
        let mut guards =
            paths.iter().flat_map(|path| (0..path.guards.len()).map(move |at| (path, at)));
        guards.find_map(|(path, at)| {
            let mut found = None;
            evaluator.steps = STEPS / 16;
            _ = evaluator.solve(path.problem(at), &mut |evaluator| {
                if let Err(Stuck::Undefined(_)) = evaluator.test(&path.guards[at].term) {
                    found =
                        routine.inputs.iter().map(|slot| evaluator.slots[*slot].clone()).collect();
                }
                Ok(found.is_none())
            });
            found
        })
    }

    /// Random inputs that the guard lets through, if some are soon found.
    pub fn draw_inputs(&mut self, id: RoutineId) -> Option<Vec<Value>> {
        let (evaluator, routine) = (&mut self.store.evaluator, &self.model.routines[id]);
        let (path, mut found) = (evaluator.rng.choice(Path::all(routine))?, None);
        evaluator.steps = STEPS / 200;
        _ = evaluator.solve(
            Problem { wide: Wide::Shuffle, ..path.problem(path.guards.len()) },
            &mut |evaluator| {
                let inputs = routine
                    .inputs
                    .iter()
                    .map(|slot| evaluator.read(*slot).and_then(|it| evaluator.settled(it)));
                found = inputs.collect::<Result<_, _>>().ok();
                Ok(false)
            },
        );
        found
    }
}
