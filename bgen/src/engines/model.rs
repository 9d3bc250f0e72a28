//! The interpreter as an engine.

use std::collections::{HashMap, VecDeque};
use std::rc::Rc;
use std::time::{Duration, Instant};

use bgen_oracle::Routine;
use bgen_oracle::Value;

use super::subject::{Port, arguments};
use super::{Channel, MOST_REQUESTS, Outcome, Reply, Scalars, Step, Subject};
use bgen_oracle::code::{Context, Machine, Surroundings};
use bgen_oracle::{Allowance, Stop};

/// Makes up the answer of a basic machine, given the inputs, where none is queued.
pub type Oracle<'o> = &'o mut dyn FnMut(&Port<'_>, &[Value]) -> Option<Scalars>;

/// Plays a script one step at a time.
pub struct Player<'s, 'p> {
    subject: &'s Subject<'p>,
    pub context: Rc<Context>,
    pub machine: Machine,
    queues: HashMap<Channel, VecDeque<Scalars>>,
}

impl<'s, 'p> Player<'s, 'p> {
    pub fn new(subject: &'s Subject<'p>, context: Rc<Context>) -> Self {
        Self { subject, machine: Machine::new(&context), context, queues: HashMap::new() }
    }

    /// The replies to a whole script, as an [`Engine`](super::Engine) gives them. `after` sees the
    /// machine after each step that has one.
    pub fn play(
        &mut self,
        script: &[Step],
        patience: Duration,
        mut after: impl FnMut(usize, &Machine),
    ) -> Vec<Reply> {
        let mut replies = Vec::new();
        for (at, step) in script.iter().enumerate() {
            let time = Allowance::Until(Instant::now() + patience);
            if let Some(reply) = self.step(step, time, &mut |_, _| None) {
                after(at, &self.machine);
                let is_last = reply.is_last(step);
                replies.push(reply);
                if is_last {
                    break;
                }
            }
        }
        replies
    }

    pub fn step(&mut self, step: &Step, time: Allowance, oracle: Oracle<'_>) -> Option<Reply> {
        let Self { subject, context, machine, queues } = self;
        let mut outside = Outside { subject, context, queues, oracle, requests: Vec::new() };
        let result = match step {
            Step::Answer { channel, outputs } => {
                queues.entry(channel.clone()).or_default().push_back(outputs.clone());
                return None;
            }
            Step::Reading { channel, value } => {
                for port in subject.ports_named(channel) {
                    for value in context.unflatten(&port.given, value).into_iter().flatten() {
                        machine.set_reading(port.given[0], value);
                    }
                }
                return None;
            }
            Step::Start(_) => machine.start(&mut outside, time).map(|()| Vec::new()),
            Step::Call { operation, inputs } => {
                let (routine, operation) =
                    (subject.routine(*operation), subject.operations[*operation]);
                let inputs = context.unflatten(&arguments(operation), inputs);
                inputs
                    .ok_or(Stop::Undecided(operation.span))
                    .and_then(|inputs| machine.call(routine, inputs, &mut outside, time))
                    .map(|outputs| context.flatten(&operation.outputs, &outputs))
            }
        };
        let outcome = match result {
            Ok(outputs) => Outcome::Success(outputs),
            Err(_) if outside.requests.len() == MOST_REQUESTS => Outcome::Endless,
            Err(stop) => outcome(subject, stop),
        };
        Some(Reply { outcome, requests: outside.requests })
    }
}

fn outcome(subject: &Subject<'_>, stop: Stop) -> Outcome {
    match stop {
        Stop::Refused(span, reason) => {
            Outcome::Refused(format!("{}: {reason}", subject.place(span)))
        }
        Stop::Fault(span, reason) => Outcome::Fault(format!("{}: {reason}", subject.place(span))),
        Stop::Unanswered(id) => {
            let operation = &subject.model.routines[id];
            Outcome::Unanswered(
                subject.port_of(operation).map_or(&operation.name, |it| &it.channel).clone(),
            )
        }
        Stop::Endless => Outcome::Endless,
        Stop::Undecided(span) | Stop::Blocked(span) | Stop::Unsized(span) => Outcome::Crashed(
            format!("{}: the interpreter cannot evaluate this", subject.place(span)),
        ),
    }
}

struct Outside<'a, 'o, 'p> {
    subject: &'a Subject<'p>,
    context: &'a Context,
    queues: &'a mut HashMap<Channel, VecDeque<Scalars>>,
    oracle: Oracle<'o>,
    requests: Vec<(Channel, Scalars)>,
}

impl Surroundings for Outside<'_, '_, '_> {
    fn answer(&mut self, operation: &Routine, inputs: &[Value]) -> Option<Vec<Value>> {
        let port = self.subject.port_of(operation);
        let port = port.filter(|_| self.requests.len() < MOST_REQUESTS)?;
        self.requests.push((
            port.channel.clone(),
            self.context.flatten(&arguments(port.operation?), inputs),
        ));
        let queued = self.queues.get_mut(&port.channel).and_then(VecDeque::pop_front);
        let answer = queued.or_else(|| (self.oracle)(port, inputs));
        let answer = answer.or_else(|| port.given.is_empty().then(Vec::new))?;
        self.context.unflatten(&port.given, &answer)
    }
}
