//! Follows calls on a specification, through every state that they may have led to.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::{Duration, Instant};

use bgen_front::diagnostic::Span;
use foldhash::HashMap;

use super::setup::Thoroughness;
use super::stepper::{Flaw, Outputs, Stepper};
use super::vague::{Footprint, open_constants};
use super::{Given, Setups};
use crate::eval::STEPS;
use crate::model::{Model, RoutineId};
use crate::run::{Allowance, Run, Stop};
use crate::term::Slot;
use crate::value::Value;

/// The most setups, and the most states.
const MOST_STATES: usize = 4096;

/// How hard a follower tries.
#[derive(Clone, Copy)]
pub struct Effort {
    /// The most ways of one choice.
    ways: usize,
    /// The most runs for one call, from all states together.
    runs: usize,
    /// The most states that are kept of those that differ only in what is vague.
    samples: usize,
}

impl Effort {
    /// For when little is seen of each call, so that a later one may need any of its ways.
    pub const BLIND: Self = Self { ways: MOST_STATES, runs: 50_000, samples: 256 };
    /// For when the state is mostly seen too.
    pub const WATCHING: Self = Self { samples: 4, ..Self::BLIND };
    /// For when a later answer shows what an earlier call chose.
    pub const LISTENING: Self = Self { samples: 32, ..Self::BLIND };
    /// For when a few ways are enough.
    pub const GLANCE: Self = Self { ways: 6, runs: 60, samples: 4 };
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct State {
    pub setup: usize,
    /// In the order of the model's variables. None before the initialisation.
    pub variables: Vec<Value>,
}

/// All that a call may do, from any of the states.
#[derive(Clone, Default)]
pub struct Outcomes {
    /// The outputs, and the state afterwards.
    pub successes: Vec<(Outputs, State)>,
    /// Each state in which nothing lets it through.
    pub refusals: Vec<(Stop, State)>,
    /// Each state from which it may be ill defined, or break the invariant.
    pub faults: Vec<(Stop, State)>,
    /// Why there may be more than this.
    pub doubt: Option<Stop>,
    /// Why it may break an invariant in a state that is not among the samples.
    pub hidden_fault: Option<Stop>,
    /// Whether it succeeds in some way from every state, whatever the doubt.
    pub is_enabled: bool,
    /// The variables that it may write.
    writes: Vec<Slot>,
    /// Those that every success writes.
    pub rewritten: Vec<Slot>,
}

impl Outcomes {
    /// Those of a machine that has no setup, for this reason.
    pub fn only(stop: Stop) -> Self {
        let failure = || vec![(stop.clone(), State { setup: 0, variables: Vec::new() })];
        match stop {
            Stop::Refused(..) | Stop::Blocked(_) => Self { refusals: failure(), ..Self::default() },
            Stop::Fault(..) => Self { faults: failure(), ..Self::default() },
            _ => Self { doubt: Some(stop), ..Self::default() },
        }
    }
}

pub struct Follower {
    stepper: Stepper,
    patience: Duration,
    /// Those that the calls so far may have led to. There is at least one.
    pub states: Vec<State>,
    pub effort: Effort,
    /// The data of which the states have only some of the possible values, each with the reason.
    vague: Vec<(Slot, Stop)>,
    /// The same before the start.
    vague_constants: Vec<(Slot, Stop)>,
    footprints: HashMap<Option<RoutineId>, Footprint>,
}

impl Follower {
    /// One that is still to be [started](Self::start). Each call may take `patience`.
    pub fn new(model: &Rc<Model>, given: &Given, patience: Duration) -> Result<Self, Stop> {
        let setups =
            Setups::find(model, given, Thoroughness { setups: MOST_STATES, steps: STEPS / 200 })?;
        let open = setups.sampled.map(|span| {
            open_constants(model, given).into_iter().map(move |it| (it, Stop::Undecided(span)))
        });
        let mut stepper = Stepper::new(model, setups, MOST_STATES, Allowance::Passes(0));
        stepper.store.evaluator.hints.clone_from(&given.hints);
        let mut follower = Self {
            stepper,
            patience,
            states: Vec::new(),
            effort: Effort::BLIND,
            vague: Vec::new(),
            vague_constants: open.into_iter().flatten().collect(),
            footprints: HashMap::default(),
        };
        follower.rewind();
        Ok(follower)
    }

    /// From now on it tries a few ways of each choice only, at random.
    pub fn at_random(mut self, seed: u64) -> Self {
        self.stepper.record.choices.is_shuffled = true;
        self.rng().seed(seed);
        Self { effort: Effort::GLANCE, ..self }
    }

    pub fn is_vague(&self, slot: Slot) -> bool {
        self.vague.iter().any(|(own, _)| *own == slot)
    }

    /// An invariant that could not be decided after some call.
    pub fn undecided_invariant(&self) -> Option<Span> {
        self.stepper.assumed.first().copied()
    }

    /// What a variable or a constant holds in a state.
    pub fn value<'s>(&'s self, state: &'s State, slot: Slot) -> Option<&'s Value> {
        match self.stepper.positions[slot] {
            Some(at) => state.variables.get(at),
            None => self.setups().value(state.setup, slot),
        }
    }

    /// Back to before the start.
    pub fn rewind(&mut self) {
        self.states =
            (0..self.setups().len()).map(|setup| State { setup, variables: Vec::new() }).collect();
        self.vague.clone_from(&self.vague_constants);
    }

    pub fn model(&self) -> &Rc<Model> {
        &self.stepper.model
    }

    pub fn setups(&self) -> &Setups {
        &self.stepper.setups
    }

    /// The properties and invariants that could not be decided, and are taken to hold.
    pub fn assumed(&self) -> impl Iterator<Item = Span> {
        self.stepper.setups.assumed.iter().chain(&self.stepper.assumed).copied()
    }

    pub fn rng(&mut self) -> &mut fastrand::Rng {
        &mut self.stepper.store.evaluator.rng
    }

    /// Has the value, and its parts, tried first where a choice is too wide to list.
    pub fn hint(&mut self, value: &Value) {
        let hints = &mut self.stepper.store.evaluator.hints;
        hints.splice(..0, super::parts(value));
        hints.truncate(1000);
    }

    /// Has just these tried first.
    pub fn expect(&mut self, values: &[Value]) {
        self.stepper.store.evaluator.hints = values.to_vec();
    }

    pub fn start(&mut self, seen: &[(Slot, Value)]) -> Outcomes {
        self.outcomes(None, |run| run.initialise(seen).map(|()| Vec::new()))
    }

    /// `arguments` are the inputs, and any outputs that come with a value. `seen` are values that
    /// outputs and variables have been seen to end with: only the successes that may agree with
    /// them are sure to be listed, and the refusals say nothing.
    pub fn call(
        &mut self,
        id: RoutineId,
        arguments: &[(Slot, Value)],
        seen: &[(Slot, Value)],
    ) -> Outcomes {
        let arguments = self.with_default_outputs(id, arguments);
        self.outcomes(Some(id), |run| {
            run.bind(id, arguments.clone(), None)?;
            run.admit_types(id)?;
            run.admit(id, None)?;
            run.perform(id, seen)
        })
    }

    /// Adds a value for each output whose old contents the operation reads, and that has none.
    fn with_default_outputs(
        &mut self,
        id: RoutineId,
        arguments: &[(Slot, Value)],
    ) -> Vec<(Slot, Value)> {
        let (model, mut all) = (Rc::clone(self.model()), arguments.to_vec());
        for output in model.typed_outputs(id) {
            let footprint =
                self.footprints.entry(Some(id)).or_insert_with(|| Footprint::of(&model, Some(id)));
            if footprint.reads.contains(&output) && all.iter().all(|(slot, _)| *slot != output) {
                all.extend(self.default_value(output).map(|value| (output, value)));
            }
        }
        all
    }

    fn outcomes(
        &mut self,
        operation: Option<RoutineId>,
        mut step: impl FnMut(&mut Run<'_>) -> Result<Outputs, Stop>,
    ) -> Outcomes {
        let footprint = self
            .footprints
            .entry(operation)
            .or_insert_with(|| Footprint::of(&self.stepper.model, operation));
        let writes: Vec<_> = footprint
            .writes
            .iter()
            .copied()
            .filter(|it| self.stepper.model.data[*it].is_variable)
            .collect();
        let mut outcomes =
            Outcomes { rewritten: writes.clone(), writes, is_enabled: true, ..Outcomes::default() };
        let (deadline, mut runs) = (Instant::now() + self.patience, self.effort.runs);
        self.stepper.time = Allowance::Until(deadline);
        self.stepper.record.choices.widest = self.effort.ways;
        for state in &self.states {
            let (mut refusal, mut fault, mut doubt, known) =
                (None, None, None, outcomes.successes.len());
            self.stepper.enter(state.setup, state.variables.iter().cloned());
            // Each state gets one run at least.
            self.stepper.each_way(&mut step, |stepper, result| {
                match result.and_then(|it| {
                    stepper.flaw(operation.is_none()).map_or(Ok(it), |flaw| Err(flaw.into()))
                }) {
                    Ok(outputs) => {
                        outcomes.rewritten.retain(|slot| {
                            stepper.store.written().iter().any(|(it, _)| it == slot)
                        });
                        outcomes.successes.push((
                            outputs,
                            State { setup: state.setup, variables: stepper.state().collect() },
                        ));
                    }
                    Err(stop @ (Stop::Refused(..) | Stop::Blocked(_))) => {
                        refusal = refusal.take().or(Some(stop))
                    }
                    Err(stop @ Stop::Fault(..)) => fault = fault.take().or(Some(stop)),
                    Err(stop) => doubt = Some(stop),
                }
                runs = runs.saturating_sub(1);
                let is_over = runs == 0 || Instant::now() > deadline;
                if is_over && stepper.record.choices.advance() {
                    doubt = Some(Stop::Endless);
                }
                !is_over
            });
            let doubt = doubt.or(self.stepper.record.choices.sampled.take().map(Stop::Undecided));
            let has_succeeded = outcomes.successes.len() > known;
            let refusal = refusal.filter(|_| doubt.is_none() && fault.is_none() && !has_succeeded);
            outcomes.refusals.extend(refusal.map(|stop| (stop, state.clone())));
            outcomes.faults.extend(fault.map(|stop| (stop, state.clone())));
            outcomes.is_enabled &= has_succeeded;
            outcomes.doubt = outcomes.doubt.or(doubt);
            if Instant::now() > deadline + self.patience {
                (outcomes.doubt, outcomes.is_enabled) = (Some(Stop::Endless), false);
                break;
            }
        }
        // An invariant may read anything.
        let matters = |(slot, _): &&(Slot, Stop)| {
            !outcomes.faults.is_empty() || footprint.reads.binary_search(slot).is_ok()
        };
        if let Some((_, reason)) = self.vague.iter().find(matters) {
            (outcomes.doubt, outcomes.is_enabled) = (Some(reason.clone()), false);
        }
        let invariants = self.stepper.model.invariants.iter().filter(|_| !self.vague.is_empty());
        let mut touched = invariants.filter(|it| {
            operation.is_none() || it.term.mentions(|slot| outcomes.writes.contains(&slot))
        });
        let hiding = touched.find_map(|it| {
            self.vague.iter().find(|(vague, _)| it.term.mentions(|slot| slot == *vague))
        });
        outcomes.hidden_fault = hiding.map(|(_, reason)| reason.clone());
        outcomes.successes.sort();
        outcomes.successes.dedup();
        outcomes
    }

    /// Goes on from the successes that the caller has left in `outcomes`, and tells whether there
    /// is one. If not, nothing has changed.
    pub fn succeed(&mut self, mut outcomes: Outcomes) -> bool {
        if outcomes.successes.is_empty() {
            return false;
        }
        match outcomes.doubt {
            Some(_) => self.lose_track(&outcomes),
            None => self.vague.retain(|(slot, _)| !outcomes.rewritten.contains(slot)),
        }
        self.keep(outcomes.successes.drain(..).map(|(_, state)| state).collect());
        true
    }

    /// Goes on from those of the states in which a call has failed, and tells whether there is one.
    pub fn stay<'o>(
        &mut self,
        failures: impl Iterator<Item = &'o (Stop, State)>,
        doubt: Option<&Stop>,
    ) -> bool {
        let states: Vec<_> = failures.map(|(_, state)| state.clone()).collect();
        if states.is_empty() {
            return false;
        }
        if let Some(doubt) = doubt {
            self.blur(self.differing(), doubt);
        }
        self.keep(states);
        true
    }

    /// For a call whose outcome is in doubt: all that it may write is vague from now on, and so is all
    /// that tells the states apart, since it is not known which of them remain.
    pub fn lose_track(&mut self, outcomes: &Outcomes) {
        let slots = [self.differing(), outcomes.writes.clone()].concat();
        self.blur(slots, outcomes.doubt.as_ref().unwrap_or(&Stop::Endless));
    }

    /// These variables have been seen to hold these values.
    pub fn observe(&mut self, values: &[(Slot, Value)]) {
        let mut states = std::mem::take(&mut self.states);
        for (slot, value) in values {
            let Some(at) = self.stepper.positions[*slot] else {
                continue;
            };
            states
                .iter_mut()
                .filter_map(|state| state.variables.get_mut(at))
                .for_each(|it| *it = value.clone());
            self.vague.retain(|(own, _)| own != slot);
        }
        self.keep(states);
    }

    fn blur(&mut self, slots: Vec<Slot>, reason: &Stop) {
        for slot in slots {
            self.vague.extend((!self.is_vague(slot)).then(|| (slot, reason.clone())));
        }
    }

    fn differing(&self) -> Vec<Slot> {
        let [first, others @ ..] = self.states.as_slice() else { return Vec::new() };
        let model = self.model();
        let constants =
            model.parameters.iter().chain(&model.constants).filter(|_| self.setups().len() > 1);
        let differs = |slot: &Slot| {
            others.iter().any(|other| self.value(other, *slot) != self.value(first, *slot))
        };
        model.variables.iter().chain(constants).copied().filter(differs).collect()
    }

    fn keep(&mut self, mut states: Vec<State>) {
        states.sort();
        states.dedup();
        if states.len() > self.effort.samples && !self.vague.is_empty() {
            let is_sure: Vec<_> =
                self.model().variables.iter().map(|slot| !self.is_vague(*slot)).collect();
            let (has_sure_setups, mut counts) = (self.vague_constants.is_empty(), BTreeMap::new());
            self.rng().shuffle(&mut states);
            states.retain(|state| {
                let sure = state
                    .variables
                    .iter()
                    .zip(&is_sure)
                    .filter(|(_, is_sure)| **is_sure)
                    .map(|(it, _)| it.clone());
                let count = counts
                    .entry((has_sure_setups.then_some(state.setup), sure.collect::<Vec<_>>()))
                    .or_insert(0);
                *count += 1;
                *count <= self.effort.samples
            });
            states.sort();
        }
        self.states = states;
        if self.states.len() > MOST_STATES {
            self.blur(self.differing(), &Stop::Endless);
            self.stepper.store.evaluator.rng.shuffle(&mut self.states);
            self.states.truncate(MOST_STATES);
        }
    }

    /// Sets a variable from outside, and keeps the states in which the invariant then holds. Tells
    /// whether there is one; if not, nothing has changed.
    pub fn overwrite(&mut self, slot: Slot, value: &Value) -> bool {
        let position = self.stepper.positions[slot];
        let mut states = self.states.clone();
        states.retain_mut(|state| match position.and_then(|at| state.variables.get_mut(at)) {
            Some(variable) => {
                *variable = value.clone();
                self.stepper.enter(state.setup, state.variables.iter().cloned());
                self.stepper.flaw(true).is_none()
            }
            None => self
                .stepper
                .setups
                .value(state.setup, slot)
                .is_none_or(|constant| constant == value),
        });
        let is_possible = !states.is_empty();
        if is_possible {
            self.vague.retain(|(own, _)| *own != slot || position.is_none());
            self.keep(states);
        }
        is_possible
    }

    /// Random inputs that the guard lets through in the first state, if some are soon found.
    pub fn draw_inputs(&mut self, id: RoutineId) -> Option<Vec<Value>> {
        self.first_state();
        self.stepper.draw_inputs(id)
    }

    /// Any value of the datum's type.
    pub fn draw_value(&mut self, slot: Slot) -> Option<Value> {
        let evaluator = self.first_state();
        let universe = evaluator.universe_of(slot).ok()?;
        evaluator.draw(&universe)
    }

    pub(super) fn first_state(&mut self) -> &mut crate::eval::Evaluator {
        self.stepper.enter(self.states[0].setup, self.states[0].variables.iter().cloned());
        self.stepper.store.evaluator.steps = STEPS;
        &mut self.stepper.store.evaluator
    }
}

impl From<Flaw> for Stop {
    fn from(flaw: Flaw) -> Self {
        match flaw {
            Flaw::Broken(span, reason) => Self::Fault(span, reason),
            Flaw::Stopped(stop) => stop,
        }
    }
}
