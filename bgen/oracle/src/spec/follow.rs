//! Follows calls on a specification, through every state that they may have led to.

use std::rc::Rc;
use std::time::{Duration, Instant};

use bgen_front::diagnostic::Span;
use bgen_front::syntax::Op;

use super::stepper::{Flaw, Outputs, Stepper};
use super::{Given, Setups};
use crate::eval::STEPS;
use crate::model::{Model, RoutineId};
use crate::run::{Allowance, Choices, Run, Stop};
use crate::term::{Action, Code, Slot, Term};
use crate::value::Value;

/// The most ways of one choice that are listed, and the most setups.
const WIDEST: usize = 4096;
/// The most runs for one call, from all states together.
const MOST_RUNS: usize = 50_000;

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
    /// Why there may be further states.
    pub doubt: Option<Stop>,
}

impl Follower {
    /// One that is still to be [started](Self::start). Each call may take `patience`.
    pub fn new(model: &Rc<Model>, given: &Given, patience: Duration) -> Result<Self, Stop> {
        let setups = Setups::find(model, given, WIDEST)?;
        let doubt = setups.sampled.map(Stop::Undecided);
        let mut stepper = Stepper::new(model, setups, WIDEST, Allowance::Passes(0));
        stepper.store.evaluator.hints.clone_from(&given.hints);
        let mut follower = Self { stepper, patience, states: Vec::new(), doubt };
        follower.rewind();
        Ok(follower)
    }

    /// From now on it tries a few ways of each choice only, at random.
    pub fn at_random(mut self, seed: u64) -> Self {
        self.stepper.record.choices = Choices::of_at_most(3);
        self.stepper.record.choices.is_shuffled = true;
        self.rng().seed(seed);
        self
    }

    /// What a variable or a constant holds in a state.
    pub fn value<'s>(&'s self, state: &'s State, slot: Slot) -> Option<&'s Value> {
        match self.model().variables.iter().position(|it| *it == slot) {
            Some(at) => state.variables.get(at),
            None => self.setups().value(state.setup, slot),
        }
    }

    /// Back to before the start.
    pub fn rewind(&mut self) {
        self.states =
            (0..self.setups().len()).map(|setup| State { setup, variables: Vec::new() }).collect();
        self.doubt = self.setups().sampled.map(Stop::Undecided);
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

    pub fn start(&mut self, seen: &[(Slot, Value)]) -> Outcomes {
        self.outcomes(true, |run| run.initialise(seen).map(|()| Vec::new()))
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
        self.outcomes(false, |run| {
            run.bind(id, arguments.to_vec(), None)?;
            run.admit_types(id)?;
            run.admit(id, None)?;
            run.perform(id, seen)
        })
    }

    fn outcomes(
        &mut self,
        is_start: bool,
        mut step: impl FnMut(&mut Run<'_>) -> Result<Outputs, Stop>,
    ) -> Outcomes {
        let (mut outcomes, mut runs) = (Outcomes::default(), 0);
        let deadline = Instant::now() + self.patience;
        self.stepper.time = Allowance::Until(deadline);
        for state in &self.states {
            let (mut refusal, mut fault, mut doubt, known) =
                (None, None, None, outcomes.successes.len());
            self.stepper.enter(state.setup, state.variables.iter().cloned());
            self.stepper.each_way(&mut step, |stepper, result| {
                match result.and_then(|outputs| {
                    stepper.flaw(is_start).map_or(Ok(outputs), |flaw| Err(flaw.into()))
                }) {
                    Ok(outputs) => outcomes.successes.push((
                        outputs,
                        State { setup: state.setup, variables: stepper.state().collect() },
                    )),
                    Err(stop @ (Stop::Refused(..) | Stop::Blocked(_))) => {
                        refusal = refusal.take().or(Some(stop))
                    }
                    Err(stop @ Stop::Fault(..)) => fault = fault.take().or(Some(stop)),
                    Err(stop) => doubt = Some(stop),
                }
                runs += 1;
                let is_over = runs > MOST_RUNS || Instant::now() > deadline;
                if is_over && stepper.record.choices.advance() {
                    doubt = Some(Stop::Endless);
                }
                !is_over
            });
            let doubt = doubt.or(self.stepper.record.choices.sampled.take().map(Stop::Undecided));
            let is_refused =
                doubt.is_none() && fault.is_none() && outcomes.successes.len() == known;
            outcomes
                .refusals
                .extend(refusal.filter(|_| is_refused).map(|stop| (stop, state.clone())));
            outcomes.faults.extend(fault.map(|stop| (stop, state.clone())));
            outcomes.doubt = outcomes.doubt.or(doubt);
            if (runs > MOST_RUNS || Instant::now() > deadline)
                && !std::ptr::eq(state, &self.states[self.states.len() - 1])
            {
                outcomes.doubt = Some(Stop::Endless);
                break;
            }
        }
        outcomes.successes.sort();
        outcomes.successes.dedup();
        outcomes
    }

    /// Goes on from these states, of which there must be one. `doubt` is that of their outcomes.
    pub fn go_on(&mut self, mut states: Vec<State>, doubt: Option<Stop>) {
        states.sort();
        states.dedup();
        self.doubt = self.doubt.take().or(doubt);
        if states.len() > WIDEST {
            self.doubt = self.doubt.take().or(Some(Stop::Endless));
            self.rng().shuffle(&mut states);
            states.truncate(WIDEST);
        }
        self.states = states;
    }

    /// Sets a variable from outside, and keeps the states in which the invariant then holds. Tells
    /// whether there is one; if not, nothing has changed.
    pub fn overwrite(&mut self, slot: Slot, value: &Value) -> bool {
        let position = self.model().variables.iter().position(|it| *it == slot);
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
            self.go_on(states, None);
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

    fn first_state(&mut self) -> &mut crate::eval::Evaluator {
        self.stepper.enter(self.states[0].setup, self.states[0].variables.iter().cloned());
        self.stepper.store.evaluator.steps = STEPS;
        &mut self.stepper.store.evaluator
    }

    /// The members of a deferred set.
    pub fn carrier(&self, set: bgen_front::typing::SetId) -> Option<&Value> {
        let mut carriers = self
            .model()
            .carriers
            .iter()
            .filter(|((instance, own), _)| *own == set && instance.is_none_or(|it| it == 0));
        self.setups().value(self.states[0].setup, *carriers.next()?.1)
    }

    /// The set that the text declares a datum to be in, which tells the indices of an array.
    pub fn declared_set(&mut self, slot: Slot) -> Option<Value> {
        let model = Rc::clone(self.model());
        let guards = model
            .routines
            .iter()
            .flat_map(|it| it.guard.iter().map(|it| &it.formula).chain(&it.typing));
        let formulas =
            guards.chain(&model.invariants).chain(&model.properties).map(|it| (&it.term, slot));
        let mut chosen = Vec::new();
        model
            .routines
            .iter()
            .flat_map(|it| &it.body)
            .for_each(|body| choices_of(body, slot, &mut chosen));
        formulas.chain(chosen).find_map(|(term, slot)| match term.as_op()? {
            (Op::In, [item, set]) if item.as_slot() == Some(slot) => {
                self.first_state().value(set).ok()
            }
            _ => None,
        })
    }

    /// The members of a set, if they are few.
    pub fn list(&mut self, set: &Value) -> Option<Rc<[Value]>> {
        self.first_state().list(set).ok()
    }
}

/// The conjuncts of each ANY that gives `target` its value, each with the name that it is given.
fn choices_of<'t>(code: &'t Code, target: Slot, found: &mut Vec<(&'t Term, Slot)>) {
    match &code.kind {
        Action::Any(any) => {
            if let Action::Assign(pairs) = &any.body.kind {
                let names = pairs
                    .iter()
                    .filter(|(it, _)| it.term.as_slot() == Some(target))
                    .filter_map(|(_, it)| it.term.as_slot());
                names.for_each(|name| {
                    found.extend(any.conditions.iter().map(|it| (&it.formula.term, name)))
                });
            }
            choices_of(&any.body, target, found);
        }
        Action::Parallel(parts) | Action::Sequence(parts) => {
            parts.iter().for_each(|part| choices_of(part, target, found))
        }
        _ => {}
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
