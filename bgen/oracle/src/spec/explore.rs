//! The reachable states of a specification, breadth first.

use std::rc::Rc;

use bgen_front::diagnostic::Span;
use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::setup::Thoroughness;
use super::stepper::{Flaw, Outputs, Stepper};
use super::{Given, Setups};
use crate::eval::STEPS;
use crate::model::{Model, RoutineId};
use crate::run::{Allowance, Stop};
use crate::term::Slot;
use crate::value::Value;

/// The most ways of one choice, and the most setups.
const WIDEST: usize = 1 << 21;
/// The passes through loops and calls that one step may take.
const PASSES: u64 = 10_000_000;
/// What the tables take for a state or a value, beside its own parts.
const OVERHEAD: usize = 96;

#[derive(Clone, Copy)]
pub struct Limits {
    pub states: usize,
    pub bytes: usize,
    /// The transitions that are kept for drawing.
    pub edges: usize,
    pub checks_assertions: bool,
}

/// Why the search is not complete.
#[derive(Clone, Debug)]
pub enum Shortfall {
    States,
    Memory,
    /// Only some ways of this choice were tried.
    Sampled(Span),
    /// This could not be evaluated, or did not end.
    Undecided(Span),
    /// This conjunct is false for each size that was tried for the deferred sets.
    Unsized(Span),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Invariant,
    /// One of the ASSERTIONS.
    Assertion,
    /// A formula is ill defined, or an assertion or an inner precondition is false.
    Definedness,
    Deadlock,
    /// There is no initial state.
    Start,
}

/// A call with what it gave. Without an operation, it is the initialisation, and its inputs are
/// the machine's parameters.
#[derive(Clone, Debug)]
pub struct Step {
    pub operation: Option<RoutineId>,
    pub inputs: Vec<Value>,
    pub outputs: Outputs,
}

pub struct Violation {
    pub fault: Fault,
    pub span: Span,
    pub message: String,
    /// A shortest one. Its last step faults if `is_last_faulty`.
    pub trace: Vec<Step>,
    pub is_last_faulty: bool,
    /// The last state that the trace reaches.
    pub state: Option<usize>,
}

pub struct Exploration {
    stepper: Stepper,
    limits: Limits,
    /// Each value that a variable has had.
    values: IndexSet<Value, RandomState>,
    /// The setup, then the position of each variable's value.
    states: IndexSet<Box<[u32]>, RandomState>,
    /// For each state, the one from which it was first reached, and by which operation.
    parents: Vec<Option<(u32, u32)>>,
    /// Whether each state breaks the invariant, and so is not expanded.
    pub is_broken: Vec<bool>,
    bytes: usize,
    /// The states before this one have been expanded.
    pub expanded: usize,
    pub transitions: u64,
    pub deadlocks: usize,
    /// The setups for which the initialisation has no solution.
    pub idle_setups: usize,
    /// The first of each kind at each place.
    pub violations: Vec<Violation>,
    pub shortfall: Option<Shortfall>,
    /// The first transitions: where from, by what, and where to.
    pub edges: Vec<(Option<usize>, Step, usize)>,
    is_stopped: bool,
}

/// A violation whose trace is still to be found: where it was met, and the call that showed it.
struct Met {
    fault: Fault,
    span: Span,
    message: String,
    state: Option<usize>,
    last: Option<Step>,
}

impl Exploration {
    /// Finds the initial states.
    pub fn new(model: &Rc<Model>, limits: Limits) -> Self {
        let most =
            WIDEST.min(limits.states).min(limits.bytes / (OVERHEAD * (1 + model.constants.len())));
        let (setups, failure) = match Setups::find(
            model,
            &Given::default(),
            Thoroughness { setups: most, steps: STEPS },
        ) {
            Ok(setups) => (setups, None),
            Err(stop) => (Setups::default(), Some(stop)),
        };
        let mut exploration = Self {
            shortfall: setups
                .sampled
                .map(Shortfall::Sampled)
                .or(setups.assumed.first().map(|it| Shortfall::Undecided(*it))),
            idle_setups: 0,
            stepper: Stepper::new(
                model,
                setups,
                WIDEST.min(limits.bytes / (4 * OVERHEAD)),
                Allowance::Passes(PASSES),
            ),
            limits,
            values: IndexSet::default(),
            states: IndexSet::default(),
            parents: Vec::new(),
            is_broken: Vec::new(),
            bytes: 0,
            expanded: 0,
            transitions: 0,
            deadlocks: 0,
            violations: Vec::new(),
            edges: Vec::new(),
            is_stopped: false,
        };
        exploration.stepper.store.evaluator.sampling_seed = Some(1);
        exploration.initialise(failure);
        exploration
    }

    fn initialise(&mut self, mut failure: Option<Stop>) {
        if let Some(fault) = self.stepper.setups.fault.clone() {
            self.stopped(fault, None, None, Span::NOWHERE);
        }
        for setup in 0..self.stepper.setups.len() {
            self.stepper.enter(setup, []);
            let step =
                Step { operation: None, inputs: self.parameters(setup), outputs: Vec::new() };
            let mut before = vec![0; 1 + self.stepper.model.variables.len()];
            before[0] = setup as u32;
            let known = self.transitions;
            let stop = self.take(None, &before, &step);
            self.idle_setups +=
                usize::from(self.transitions == known && matches!(stop, Some(Stop::Blocked(_))));
            failure = stop.or(failure);
            if self.is_stopped {
                return;
            }
        }
        let (span, message) = match failure {
            _ if !self.states.is_empty() || !self.violations.is_empty() => return,
            Some(Stop::Refused(span, message)) => (span, message),
            Some(Stop::Blocked(span)) => (span, "this choice has no solution".to_owned()),
            Some(stop) => return self.stopped(stop, None, None, Span::NOWHERE),
            None => return,
        };
        if self.shortfall.is_none() {
            self.report(Met { fault: Fault::Start, span, message, state: None, last: None });
        }
    }

    pub fn model(&self) -> &Model {
        &self.stepper.model
    }

    pub fn setups(&self) -> &Setups {
        &self.stepper.setups
    }

    /// The number of valuations of the constants, which is 0 without any.
    pub fn setup_count(&self) -> usize {
        let model = self.model();
        if model.constants.is_empty() && model.parameters.is_empty() {
            0
        } else {
            self.setups().len()
        }
    }

    pub fn state_count(&self) -> usize {
        self.states.len()
    }

    /// What a state's variables hold, and its constants if those vary.
    pub fn valuation(&self, state: usize) -> Vec<(Slot, &Value)> {
        let (model, key, setups) = (self.model(), &self.states[state], self.setups());
        let varies = |slot: &&Slot| {
            (1..setups.len()).any(|other| setups.value(other, **slot) != setups.value(0, **slot))
        };
        let constants = model.parameters.iter().chain(&model.constants).filter(varies);
        let constants =
            constants.filter_map(|slot| Some((*slot, setups.value(key[0] as usize, *slot)?)));
        constants
            .chain(
                model
                    .variables
                    .iter()
                    .zip(&key[1..])
                    .map(|(slot, at)| (*slot, &self.values[*at as usize])),
            )
            .collect()
    }

    fn parameters(&self, setup: usize) -> Vec<Value> {
        self.model()
            .parameters
            .iter()
            .filter_map(|slot| self.setups().value(setup, *slot).cloned())
            .collect()
    }

    fn enter(&mut self, state: usize) -> Box<[u32]> {
        let key = self.states[state].clone();
        self.stepper
            .enter(key[0] as usize, key[1..].iter().map(|at| self.values[*at as usize].clone()));
        key
    }

    /// Expands one state, and tells whether there was one.
    pub fn advance(&mut self) -> bool {
        let state = self.expanded;
        if self.is_stopped || state == self.states.len() {
            return false;
        }
        self.expanded += 1;
        if self.is_broken[state] {
            return true;
        }
        let (key, model) = (self.enter(state), Rc::clone(&self.stepper.model));
        let (known, mut is_doubtful) = (self.transitions, false);
        for &operation in &model.interface {
            let (rows, stop) = self.stepper.inputs(operation);
            if let Some(stop) = stop {
                is_doubtful = true;
                let is_new = matches!(&stop, Stop::Fault(span, _) if self.violations.iter().all(|it| it.span != *span));
                let inputs = is_new.then(|| self.stepper.culprit_inputs(operation)).flatten();
                let call = inputs.map(|inputs| Step {
                    operation: Some(operation),
                    inputs,
                    outputs: Vec::new(),
                });
                self.stopped(stop, Some(state), call, model.routines[operation].span);
                self.enter(state);
            }
            for inputs in rows {
                let step = Step { operation: Some(operation), inputs, outputs: Vec::new() };
                is_doubtful |= self
                    .take(Some(state), &key, &step)
                    .is_some_and(|it| !matches!(it, Stop::Blocked(_)));
                if self.is_stopped {
                    return false;
                }
            }
            is_doubtful |= self.note_sampling();
        }
        if self.transitions == known && !is_doubtful {
            self.deadlocks += 1;
            if !model.interface.is_empty() {
                let (span, message) =
                    (model.instances[0].span, "no operation is enabled".to_owned());
                self.report(Met {
                    fault: Fault::Deadlock,
                    span,
                    message,
                    state: Some(state),
                    last: None,
                });
            }
        }
        true
    }

    fn note_sampling(&mut self) -> bool {
        let sampled = self.stepper.record.choices.sampled.take();
        self.shortfall = self.shortfall.take().or(sampled.map(Shortfall::Sampled));
        sampled.is_some()
    }

    /// Records each way in which one call can go, and gives a reason why one did not.
    fn take(&mut self, from: Option<usize>, before: &[u32], step: &Step) -> Option<Stop> {
        let Self { stepper, values, states, parents, is_broken, bytes, limits, .. } = self;
        let (mut reached, mut flaws, mut stops, mut shortfall) =
            (Vec::new(), Vec::new(), Vec::new(), None);
        let (mut key, model) = (before.to_vec(), Rc::clone(&stepper.model));
        stepper.each_way(
            |run| run.step(step.operation, &step.inputs),
            |stepper, result| {
                let outputs = match result {
                    Ok(outputs) => outputs,
                    Err(stop) => {
                        stops.extend((stops.len() < 100).then_some(stop));
                        return true;
                    }
                };
                key.copy_from_slice(before);
                for (slot, _) in stepper.store.written() {
                    let (Some(at), Some(value)) =
                        (stepper.positions[*slot], stepper.store.get(*slot))
                    else {
                        continue;
                    };
                    if value.is_lazy() {
                        stops.push(Stop::Undecided(model.data[*slot].span));
                        return false;
                    }
                    key[1 + at] = values.get_index_of(value).unwrap_or_else(|| {
                        *bytes += OVERHEAD + value.weight();
                        values.insert_full(value.clone()).0
                    }) as u32;
                }
                let known = states.get_index_of(key.as_slice());
                if known.is_none() && (states.len() >= limits.states || *bytes > limits.bytes) {
                    shortfall = Some(if *bytes > limits.bytes {
                        Shortfall::Memory
                    } else {
                        Shortfall::States
                    });
                    return false;
                }
                let to = known.unwrap_or_else(|| {
                    let flaw = stepper.flaw(from.is_none());
                    *bytes += OVERHEAD + size_of_val(key.as_slice());
                    parents.push(
                        from.zip(step.operation)
                            .map(|(state, operation)| (state as u32, operation as u32)),
                    );
                    is_broken.push(flaw.is_some());
                    let flaw = flaw.map(|it| (Fault::Invariant, it)).or_else(|| {
                        Some((
                            Fault::Assertion,
                            limits
                                .checks_assertions
                                .then(|| stepper.false_assertion(from.is_none()))??,
                        ))
                    });
                    flaws.extend(flaw.map(|flaw| (flaw, states.len())));
                    states.insert_full(key.as_slice().into()).0
                });
                reached.push((to, outputs));
                true
            },
        );
        reached.sort();
        reached.dedup();
        self.transitions += reached.len() as u64;
        let room = self.limits.edges.saturating_sub(self.edges.len());
        self.edges.extend(
            reached
                .into_iter()
                .take(room)
                .map(|(to, outputs)| (from, Step { outputs, ..step.clone() }, to)),
        );
        if from.is_none() {
            self.note_sampling();
        }
        self.is_stopped = shortfall.is_some();
        let undecided = self.stepper.assumed.first().map(|span| Shortfall::Undecided(*span));
        self.shortfall = shortfall.or(self.shortfall.take()).or(undecided);
        let (reports, place) = (
            self.violations.len(),
            step.operation.map_or(model.instances[0].span, |it| model.routines[it].span),
        );
        for ((broken, flaw), state) in flaws {
            let fault = if let Flaw::Broken(..) = flaw { broken } else { Fault::Definedness };
            if let Stop::Fault(span, message) = flaw.into() {
                self.report(Met { fault, span, message, state: Some(state), last: None });
            }
        }
        for stop in stops.iter().filter(|stop| !matches!(stop, Stop::Blocked(_))) {
            self.stopped(stop.clone(), from, Some(step.clone()), place);
        }
        // Finding a trace goes through other states.
        if let Some(state) = from.filter(|_| self.violations.len() > reports) {
            self.enter(state);
        }
        stops.into_iter().max_by_key(|stop| !matches!(stop, Stop::Blocked(_)))
    }

    fn stopped(&mut self, stop: Stop, state: Option<usize>, last: Option<Step>, place: Span) {
        match stop {
            Stop::Fault(span, message) => {
                self.report(Met { fault: Fault::Definedness, span, message, state, last })
            }
            Stop::Unsized(span) => self.shortfall = Some(Shortfall::Unsized(span)),
            Stop::Undecided(span) => {
                self.shortfall = self.shortfall.take().or(Some(Shortfall::Undecided(span)))
            }
            _ => self.shortfall = self.shortfall.take().or(Some(Shortfall::Undecided(place))),
        }
    }

    fn report(&mut self, Met { fault, span, message, state, last }: Met) {
        if self.violations.iter().any(|known| (known.fault, known.span) == (fault, span)) {
            return;
        }
        let is_last_faulty = last.is_some() || state.is_some_and(|state| self.is_broken[state]);
        let path: Vec<usize> =
            std::iter::successors(state, |it| self.parents[*it].map(|(from, _)| from as usize))
                .collect();
        let trace = path.into_iter().rev().map(|state| self.step_to(state)).chain(last).collect();
        self.violations.push(Violation { fault, span, message, trace, is_last_faulty, state });
    }

    /// Finds again the call that first led to a state, since keeping each would fill the memory.
    fn step_to(&mut self, state: usize) -> Step {
        let Some((from, operation)) = self.parents[state] else {
            return Step {
                operation: None,
                inputs: self.parameters(self.states[state][0] as usize),
                outputs: Vec::new(),
            };
        };
        let wanted: Vec<Value> =
            self.states[state][1..].iter().map(|at| self.values[*at as usize].clone()).collect();
        let (operation, mut found) = (operation as usize, None);
        self.enter(from as usize);
        for inputs in self.stepper.inputs(operation).0 {
            self.stepper.each_way(
                |run| run.step(Some(operation), &inputs),
                |stepper, result| {
                    found = result.ok().filter(|_| stepper.state().eq(wanted.iter().cloned()));
                    found.is_none()
                },
            );
            if let Some(outputs) = found {
                return Step { operation: Some(operation), inputs, outputs };
            }
        }
        Step { operation: Some(operation), inputs: Vec::new(), outputs: Vec::new() }
    }
}
