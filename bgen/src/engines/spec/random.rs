//! Random calls on a specification.

use std::time::Duration;

use bgen_front::diagnostic::Span;
use bgen_oracle::spec::{Follower, Given, Outcomes, Step};
use bgen_oracle::{RoutineId, Stop, Value};

use super::Teller;
use crate::engines::explore::Tally;
use crate::engines::shrink::shrink;
use crate::engines::{self, Finding};

/// How often another operation is drawn before a call is left to be refused.
const ATTEMPTS: usize = 8;

/// Follows one state, and takes each choice at random.
pub struct Walk<'a> {
    teller: Teller<'a>,
    patience: Duration,
    pub follower: Follower,
    /// For each operation, then for the start.
    pub tallies: Vec<Tally>,
    /// Each fault by its place, with the shortest calls seen to end in it.
    faults: Vec<(Span, Stop, Vec<Step>)>,
}

impl<'a> Walk<'a> {
    pub fn new(teller: Teller<'a>, seed: u64, patience: Duration) -> Result<Self, Stop> {
        let follower = Follower::new(teller.model, &Given::default(), patience)?.at_random(seed);
        let tallies = vec![Tally::default(); teller.model.interface.len() + 1];
        Ok(Self { teller, patience, follower, tallies, faults: Vec::new() })
    }

    /// How many calls have been drawn.
    pub fn calls(&self) -> usize {
        self.tallies[..self.teller.model.interface.len()].iter().map(Tally::all).sum()
    }

    /// A new machine, and at most that many calls if it starts.
    pub fn walk(&mut self, most: usize) {
        let (model, follower) = (self.teller.model, &mut self.follower);
        follower.rewind();
        let longest = [30, 300][follower.rng().usize(..2)];
        let (length, setups) = (follower.rng().usize(longest / 3..=longest), follower.states.len());
        let setup = follower.rng().usize(..setups);
        follower.states = vec![follower.states.swap_remove(setup)];
        let parameters = model
            .parameters
            .iter()
            .filter_map(|slot| follower.setups().value(setup, *slot).cloned());
        let start = Step { operation: None, inputs: parameters.collect(), outputs: Vec::new() };
        let mut steps = Vec::new();
        if !self.take(model.interface.len(), start, &mut steps) || model.interface.is_empty() {
            return;
        }
        for _ in 0..length.min(most) {
            let (row, inputs) = self.draw();
            match inputs {
                Some(inputs) => {
                    _ = self.take(
                        row,
                        Step { operation: Some(model.interface[row]), inputs, outputs: Vec::new() },
                        &mut steps,
                    )
                }
                None => self.tallies[row].stopped += 1,
            }
        }
    }

    /// Mostly a call that its guard lets through.
    fn draw(&mut self) -> (usize, Option<Vec<Value>>) {
        let (model, follower) = (self.teller.model, &mut self.follower);
        let attempts = if follower.rng().u8(..10) == 0 { 0 } else { ATTEMPTS };
        for _ in 0..attempts {
            let row = follower.rng().usize(..model.interface.len());
            if let Some(inputs) = follower.draw_inputs(model.interface[row]) {
                return (row, Some(inputs));
            }
        }
        let row = follower.rng().usize(..model.interface.len());
        (
            row,
            model.routines[model.interface[row]]
                .inputs
                .iter()
                .map(|slot| follower.draw_value(*slot))
                .collect(),
        )
    }

    /// Tells whether the step succeeded.
    fn take(&mut self, row: usize, step: Step, steps: &mut Vec<Step>) -> bool {
        let mut outcomes = outcomes(&mut self.follower, &step);
        let tally = &mut self.tallies[row];
        if let Some((stop @ Stop::Fault(span, _), _)) = outcomes.faults.first() {
            tally.faulted += 1;
            let steps = [&steps[..], &[step]].concat();
            match self.faults.iter_mut().find(|(known, ..)| known == span) {
                Some((.., known)) if steps.len() < known.len() => *known = steps,
                Some(_) => {}
                None => self.faults.push((*span, stop.clone(), steps)),
            }
            return false;
        }
        if outcomes.successes.is_empty() {
            *if outcomes.refusals.is_empty() { &mut tally.stopped } else { &mut tally.refused } +=
                1;
            return false;
        }
        tally.succeeded += 1;
        let (outputs, state) =
            outcomes.successes.swap_remove(self.follower.rng().usize(..outcomes.successes.len()));
        step.inputs
            .iter()
            .chain(outputs.iter().flatten())
            .for_each(|value| self.follower.hint(value));
        self.follower.states = vec![state];
        steps.push(Step { outputs, ..step });
        true
    }

    /// Each fault as a shortest scenario.
    pub fn findings(&self) -> Vec<Finding> {
        let finding = |(span, stop, steps): &(Span, Stop, Vec<Step>)| {
            let (steps, stop) =
                self.shortest(*span, steps).unwrap_or((steps.clone(), stop.clone()));
            let operation = steps.last().and_then(|step| step.operation);
            let name = operation.map_or("the initialisation".to_owned(), |id| {
                format!("`{}`", self.teller.model.routines[id].name)
            });
            self.teller.scenario(
                &format!("{name} faults: {}", self.teller.stop(&stop)),
                &steps,
                true,
            )
        };
        self.faults.iter().map(finding).collect()
    }

    fn shortest(&self, span: Span, steps: &[Step]) -> Option<(Vec<Step>, Stop)> {
        let model = self.teller.model;
        let values =
            model.parameters.iter().copied().zip(steps.first()?.inputs.iter().cloned()).collect();
        let mut follower =
            Follower::new(model, &Given { values, ..Given::default() }, self.patience).ok()?;
        // The shrinker sees each step as a call without inputs, whose number says which it is.
        let numbered: Vec<_> = (0..steps.len())
            .map(|operation| engines::Step::Call { operation, inputs: Vec::new() })
            .collect();
        let (mut best, mut effort) = (None, 20_000_usize);
        shrink(&numbered, 1, &|_| Vec::new(), &mut |candidate| {
            follower.rewind();
            for (at, step) in
                candidate.iter().filter_map(|it| steps.get(it.operation()?)).enumerate()
            {
                effort = effort.checked_sub(follower.states.len())?;
                let outcomes = outcomes(&mut follower, step);
                let is_same =
                    |(stop, _): &&(Stop, _)| matches!(stop, Stop::Fault(own, _) if *own == span);
                if let Some((stop, _)) = outcomes.faults.iter().find(is_same) {
                    let kept = candidate[..=at].iter().filter_map(|it| steps.get(it.operation()?));
                    best = Some((
                        kept.map(|it| Step { outputs: Vec::new(), ..it.clone() }).collect(),
                        stop.clone(),
                    ));
                    return Some(at + 1);
                }
                follower.succeed(outcomes).then_some(())?;
            }
            None
        });
        best
    }
}

fn outcomes(follower: &mut Follower, step: &Step) -> Outcomes {
    let call = |follower: &mut Follower, id: RoutineId| {
        let inputs =
            follower.model().routines[id].inputs.iter().copied().zip(step.inputs.iter().cloned());
        follower.call(id, &inputs.collect::<Vec<_>>(), &[])
    };
    match step.operation {
        Some(id) => call(follower, id),
        None => follower.start(&[]),
    }
}
