//! Holds the replies of an engine to the root's MACHINE.

use std::collections::{HashMap, VecDeque};
use std::rc::Rc;
use std::time::Duration;

use bgen_oracle::code::{Context, Machine};
use bgen_oracle::spec::{Follower, Given, Outcomes, State};
use bgen_oracle::{Model, RoutineId, Slot, Stop, TooLarge, Value};

use super::{Basics, Teller};
use crate::engines::finding::REPLAY;
use crate::engines::judge::shortened;
use crate::engines::plan::plan;
use crate::engines::shrink::shrink;
use crate::engines::subject::arguments;
use crate::engines::{Channel, Finding, Outcome, Player, Reply, Scalars, Step, Subject, Writer};

/// Why a reply is not allowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The engine faults, where the specification succeeds.
    EngineFaults,
    /// The specification is ill defined here, or breaks its own invariant.
    SpecificationFaults,
    /// Any other outcome, output or glued state.
    Behaviour,
}

pub struct Difference {
    /// The step, and the number of its reply.
    pub at: (usize, usize),
    pub cause: Cause,
    /// To follow "but" after what the engine did.
    pub objection: String,
    /// What the specification does, where that is one thing.
    pub expected: Option<Outcome>,
}

/// How far the replies of one script could be judged.
#[derive(Default)]
pub struct Judgement {
    /// The calls whose replies are allowed.
    pub allowed: usize,
    pub difference: Option<Difference>,
    /// Why the rest was not judged.
    pub left_off: Option<String>,
}

/// Why the judging of a script ends.
enum End {
    Differs(Cause, String, Option<Outcome>),
    Unjudged(String),
}

pub struct Referee<'s, 'p> {
    subject: &'s Subject<'p>,
    pub model: Rc<Model>,
    patience: Duration,
    /// Pairs of a slot of the specification and one of the code.
    counterparts: Vec<(Slot, Slot)>,
    basics: Basics,
    /// That of the last script, with the values that it was made for. Solving PROPERTIES is slow.
    follower: Option<(Vec<(Slot, Value)>, Follower)>,
}

/// One script, as far as it has been judged.
struct Course<'s, 'p> {
    /// The interpreter, whose state stands for the engine's as long as their replies agree.
    player: Player<'s, 'p>,
    is_in_step: bool,
    queues: HashMap<Channel, VecDeque<Scalars>>,
    /// By the slots of the specification.
    readings: Vec<(Slot, Value)>,
    is_started: bool,
}

impl<'s, 'p> Referee<'s, 'p> {
    pub fn new(subject: &'s Subject<'p>, patience: Duration) -> Result<Self, TooLarge> {
        let program = subject.program;
        let model = Model::of_specification(
            &program.provenance.development,
            program.int,
            Some(&plan(program)),
        )?;
        let counterparts = model.counterparts(&subject.model);
        Ok(Self {
            subject,
            model,
            patience,
            counterparts,
            basics: Basics::new(subject),
            follower: None,
        })
    }

    pub fn teller(&self) -> Teller<'_> {
        Teller { model: &self.model, sources: self.subject.sources }
    }

    /// What the user should know of what was taken for granted.
    pub fn notes(&self) -> Vec<String> {
        self.follower
            .iter()
            .flat_map(|(_, follower)| self.teller().assumptions(follower.assumed()))
            .collect()
    }

    pub fn judge(&mut self, script: &[Step], replies: &[Reply]) -> Judgement {
        let player = Player::new(self.subject, self.subject.context_of(script));
        let mut course = Course {
            player,
            is_in_step: true,
            queues: HashMap::new(),
            readings: Vec::new(),
            is_started: false,
        };
        let (mut judgement, mut number) = (Judgement::default(), 0);
        self.basics.reset();
        for (at, step) in script.iter().enumerate() {
            let reply = replies.get(number).filter(|_| step.has_reply());
            if step.has_reply() && reply.is_none() {
                break;
            }
            match self.step(&mut course, step, reply) {
                Ok(()) => judgement.allowed += usize::from(step.operation().is_some()),
                Err(End::Unjudged(reason)) => {
                    return Judgement { left_off: Some(reason), ..judgement };
                }
                Err(End::Differs(cause, objection, expected)) => {
                    return Judgement {
                        difference: Some(Difference {
                            at: (at, number),
                            cause,
                            objection,
                            expected,
                        }),
                        ..judgement
                    };
                }
            }
            number += usize::from(step.has_reply());
        }
        judgement
    }

    fn step(
        &mut self,
        course: &mut Course<'s, 'p>,
        step: &Step,
        reply: Option<&Reply>,
    ) -> Result<(), End> {
        let own =
            course.is_in_step.then(|| course.player.step(step, REPLAY, &mut |_, _| None)).flatten();
        let context = Rc::clone(&course.player.context);
        let reply = match (step, reply) {
            (Step::Answer { channel, outputs }, _) => {
                course.queues.entry(channel.clone()).or_default().push_back(outputs.clone());
                return Ok(());
            }
            (Step::Reading { channel, value }, _) => return self.read(course, channel, value),
            (_, reply) => {
                reply.ok_or_else(|| End::Unjudged("the engine did not reply".to_owned()))?
            }
        };
        course.is_in_step &= own.is_some_and(|own| own.agrees_with(reply));
        if matches!(reply.outcome, Outcome::Endless | Outcome::Unanswered(_)) {
            return Err(End::Unjudged("a call was stopped".to_owned()));
        }
        let (call, is_ready) = match step {
            Step::Call { operation, inputs } => {
                (Some(self.call(&context, *operation, inputs)?), true)
            }
            _ => (None, self.set_up(course, step.scalars(), reply)?),
        };
        if !is_ready {
            return Ok(());
        }
        self.check_answers(course, reply)?;
        course.is_started = true;
        let int = self.model.int;
        match &reply.outcome {
            Outcome::Success(outputs) => {
                let outputs =
                    context.unflatten(self.subject.outputs(step), outputs).unwrap_or_default();
                self.hold_success(course, step, call, &outputs)
            }
            // No engine has room for all of INTEGER.
            Outcome::Refused(_) if !step.scalars().iter().all(|scalar| int.contains(*scalar)) => {
                Ok(())
            }
            outcome => self.hold_failure(&context, step, call, outcome),
        }
    }

    fn read(
        &mut self,
        course: &mut Course<'s, 'p>,
        channel: &str,
        scalars: &[i128],
    ) -> Result<(), End> {
        let context = &course.player.context;
        for port in self.subject.ports_named(channel) {
            let Some(value) = context.unflatten(&port.given, scalars).and_then(|mut it| it.pop())
            else {
                continue;
            };
            let slot = self
                .counterparts
                .iter()
                .find(|(_, code)| Some(*code) == context.model.slot(port.given[0]))
                .map(|it| it.0);
            let follower = self.follower.as_mut().filter(|_| course.is_started).map(|(_, it)| it);
            if !self.basics.read(context, port, &value)
                || slot.zip(follower).is_some_and(|(slot, it)| !it.overwrite(slot, &value))
            {
                return Err(End::Unjudged(format!(
                    "`{channel}` was given a value that its specification does not allow"
                )));
            }
            course.readings.retain(|(other, _)| Some(*other) != slot);
            course.readings.extend(slot.map(|slot| (slot, value)));
        }
        Ok(())
    }

    /// Tells whether the specification has constants to start from.
    fn set_up(
        &mut self,
        course: &Course<'s, 'p>,
        scalars: &[i128],
        reply: &Reply,
    ) -> Result<bool, End> {
        let parameters = self
            .subject
            .open
            .unflatten(&self.subject.program.parameters, scalars)
            .unwrap_or_default();
        let constants = course
            .readings
            .iter()
            .filter(|(slot, _)| !self.model.variables.contains(slot))
            .cloned();
        let values: Vec<_> = self
            .model
            .parameters
            .iter()
            .copied()
            .zip(parameters.iter().cloned())
            .chain(constants)
            .collect();
        let is_refused = matches!(reply.outcome, Outcome::Refused(_));
        if !is_refused && !self.basics.start(&parameters) {
            return Err(End::Unjudged(
                "a basic machine does not start as its specification does".to_owned(),
            ));
        }
        if let Some((_, follower)) = self.follower.as_mut().filter(|(known, _)| *known == values) {
            follower.rewind();
            return Ok(true);
        }
        let given = Given { values, prefers_int: true, hints: Vec::new() };
        match Follower::new(&self.model, &given, self.patience) {
            Ok(follower) => self.follower = Some((given.values, follower)),
            Err(Stop::Refused(..) | Stop::Fault(..)) if is_refused => return Ok(false),
            Err(stop @ (Stop::Refused(..) | Stop::Fault(..))) => {
                let objection =
                    format!("the specification {}", self.teller().outcomes(&Outcomes::only(stop)));
                return Err(End::Differs(
                    Cause::Behaviour,
                    objection,
                    Some(Outcome::Refused(String::new())),
                ));
            }
            Err(stop) => return Err(End::Unjudged(self.teller().stop(&stop))),
        }
        Ok(true)
    }

    /// The operation of the specification, and its arguments.
    fn call(&self, context: &Context, operation: usize, scalars: &[i128]) -> Result<Call, End> {
        let operation = self.subject.operations[operation];
        let found = self
            .model
            .operation(&operation.name)
            .zip(context.unflatten(&arguments(operation), scalars));
        let (id, values) = found.ok_or_else(|| End::Unjudged("a call is malformed".to_owned()))?;
        let routine = &self.model.routines[id];
        let carried = operation
            .carried
            .iter()
            .filter_map(|it| operation.outputs.iter().position(|output| output == it));
        Ok((
            id,
            routine
                .inputs
                .iter()
                .copied()
                .chain(carried.map(|at| routine.outputs[at]))
                .zip(values)
                .collect(),
        ))
    }

    fn check_answers(&mut self, course: &mut Course<'s, 'p>, reply: &Reply) -> Result<(), End> {
        let context = &course.player.context;
        for (channel, scalars) in &reply.requests {
            let Some(port) =
                self.subject.ports_named(channel).find(|port| port.operation.is_some())
            else {
                continue;
            };
            let inputs = port.operation.and_then(|it| context.unflatten(&arguments(it), scalars));
            let queue = course.queues.get_mut(channel).filter(|_| !port.given.is_empty());
            let outputs = context
                .unflatten(&port.given, &queue.and_then(VecDeque::pop_front).unwrap_or_default());
            if !inputs
                .zip(outputs)
                .is_some_and(|(inputs, outputs)| self.basics.answer(port, &inputs, &outputs))
            {
                return Err(End::Unjudged(format!(
                    "`{channel}` did not do as its specification does"
                )));
            }
        }
        Ok(())
    }

    fn outcomes(&mut self, call: &Option<Call>, seen: &[(Slot, Value)]) -> Outcomes {
        match (&mut self.follower, call) {
            (Some((_, follower)), Some((id, arguments))) => follower.call(*id, arguments, seen),
            (Some((_, follower)), None) => follower.start(seen),
            (None, _) => Outcomes::default(),
        }
    }

    fn hold_success(
        &mut self,
        course: &mut Course<'s, 'p>,
        step: &Step,
        call: Option<Call>,
        outputs: &[Value],
    ) -> Result<(), End> {
        let model = Rc::clone(&self.model);
        let mut machine = course.is_in_step.then_some(&mut course.player.machine);
        let variables = self.counterparts.iter().filter(|(slot, _)| model.variables.contains(slot));
        let glued: Vec<_> = variables
            .filter_map(|(slot, code)| Some((*slot, machine.as_mut()?.glued_value(*code)?)))
            .collect();
        let slots = call.iter().flat_map(|(id, _)| &model.routines[*id].outputs);
        let seen: Vec<_> =
            slots.copied().zip(outputs.iter().cloned()).chain(glued.iter().cloned()).collect();
        if let Some((_, follower)) = &mut self.follower {
            outputs.iter().for_each(|value| follower.hint(value));
        }
        let gives = |own: &[Option<Value>]| {
            own.iter().zip(outputs).all(|(own, it)| own.as_ref().is_none_or(|own| own == it))
        };
        let outcomes = self.outcomes(&call, &seen);
        let states =
            outcomes.successes.into_iter().filter(|(own, _)| gives(own)).map(|(_, state)| state);
        let states: Vec<_> = states
            .filter(|state| self.mismatch(state, &glued, machine.as_deref_mut()).is_none())
            .collect();
        if let Some((_, follower)) = self.follower.as_mut().filter(|_| !states.is_empty()) {
            follower.go_on(states, outcomes.doubt);
            if glued.len() == model.variables.len()
                && follower.setups().len() == 1
                && follower.setups().sampled.is_none()
            {
                follower.doubt = None;
            }
            return Ok(());
        }
        self.require_certainty(outcomes.doubt)?;
        let all = self.outcomes(&call, &[]);
        let near = all.successes.iter().find(|(own, _)| gives(own));
        match near.and_then(|(_, state)| self.mismatch(state, &glued, machine)) {
            Some(objection) => Err(End::Differs(Cause::Behaviour, objection, None)),
            None => Err(self.objection(&course.player.context, step, &all, Cause::Behaviour)),
        }
    }

    /// How a state of the specification differs from that of the code.
    fn mismatch(
        &self,
        state: &State,
        glued: &[(Slot, Value)],
        machine: Option<&mut Machine>,
    ) -> Option<String> {
        let mut unseen = Vec::new();
        for (slot, own) in self.model.variables.iter().zip(&state.variables) {
            match glued.iter().find(|(other, _)| other == slot) {
                Some((_, value)) if value != own && !own.is_lazy() => {
                    let [value, own] = [value, own].map(|it| shortened(self.model.show(it)));
                    return Some(format!(
                        "it leaves `{}` at {value}, where the specification has {own}",
                        self.model.data[*slot].name
                    ));
                }
                Some(_) => {}
                None => unseen.extend(
                    self.counterparts
                        .iter()
                        .filter(|it| it.0 == *slot)
                        .map(|it| (it.1, own.clone())),
                ),
            }
        }
        let (span, text) = machine.filter(|_| !unseen.is_empty())?.broken_gluing(&unseen)?;
        Some(format!(
            "no state of the specification then satisfies `{text}` ({})",
            self.subject.place(span)
        ))
    }

    fn hold_failure(
        &mut self,
        context: &Context,
        step: &Step,
        call: Option<Call>,
        outcome: &Outcome,
    ) -> Result<(), End> {
        let all = self.outcomes(&call, &[]);
        // Code takes a precondition that is ill defined as false.
        let refusals = all.refusals.iter().filter(|_| matches!(outcome, Outcome::Refused(_)));
        let faults = all.faults.iter().filter(|_| !matches!(outcome, Outcome::Crashed(_)));
        let states: Vec<_> = refusals.chain(faults).map(|(_, state)| state.clone()).collect();
        if let Some((_, follower)) = self.follower.as_mut().filter(|_| !states.is_empty()) {
            follower.go_on(states, None);
            return Ok(());
        }
        // One way that succeeds from the only state shows that the call is not to be refused.
        let is_sure = !all.successes.is_empty()
            && self.follower.as_ref().is_some_and(|(_, it)| it.states.len() == 1);
        self.require_certainty(all.doubt.clone().filter(|_| !is_sure))?;
        let is_fault = matches!(outcome, Outcome::Fault(_)) && !all.successes.is_empty();
        Err(self.objection(
            context,
            step,
            &all,
            if is_fault { Cause::EngineFaults } else { Cause::Behaviour },
        ))
    }

    fn require_certainty(&self, doubt: Option<Stop>) -> Result<(), End> {
        let doubt = doubt.or_else(|| self.follower.as_ref()?.1.doubt.clone());
        doubt.map_or(Ok(()), |doubt| {
            Err(End::Unjudged(format!("undecided: {}", self.teller().stop(&doubt))))
        })
    }

    fn objection(&self, context: &Context, step: &Step, all: &Outcomes, cause: Cause) -> End {
        let expected = match (all.successes.first(), all.successes.last()) {
            (Some((first, _)), Some((last, _))) if first == last && all.doubt.is_none() => {
                let symbols = self.subject.outputs(step);
                let values = symbols
                    .iter()
                    .zip(first)
                    .map(|(symbol, value)| context.fitted(*symbol, value.as_ref()?));
                values
                    .collect::<Option<Vec<_>>>()
                    .map(|values| Outcome::Success(context.flatten(symbols, &values)))
            }
            (Some(_), _) => None,
            _ if all.faults.is_empty() => Some(Outcome::Refused(String::new())),
            _ => Some(Outcome::Fault(String::new())),
        };
        let cause = if all.faults.is_empty() { cause } else { Cause::SpecificationFaults };
        End::Differs(
            cause,
            format!("the specification {}", shortened(self.teller().outcomes(all))),
            expected,
        )
    }

    /// The difference as a shortest scenario, whose last line expects what the specification does.
    /// `run` gives the replies of the engine called `name`.
    pub fn finding(
        &mut self,
        name: &str,
        found: (&[Step], &[Reply], Difference),
        run: &mut dyn FnMut(&[Step]) -> Option<Vec<Reply>>,
    ) -> Finding {
        let (mut replies, mut difference) = (found.1.to_vec(), found.2);
        let (subject, context, cause) =
            (self.subject, self.subject.context_of(found.0), difference.cause);
        let script = shrink(
            &found.0[..=difference.at.0],
            subject.default_readings(&context).len(),
            &mut |candidate| {
                let answered = run(candidate)?;
                difference =
                    self.judge(candidate, &answered).difference.filter(|it| it.cause == cause)?;
                replies = answered;
                Some(difference.at.0 + 1)
            },
        );
        let (writer, (at, number)) = (Writer { subject, context: &context }, difference.at);
        let done = shortened(writer.reply(&script[at], &replies[number]));
        replies.truncate(number);
        replies.extend(difference.expected.map(|outcome| Reply { outcome, requests: Vec::new() }));
        let comment = format!("on the last line, {name} {done}, but {}", difference.objection);
        let comment: String = comment.lines().map(|line| format!("# {line}\n")).collect();
        Finding { scenario: comment + &writer.scenario(&script, &replies) }
    }
}

type Call = (RoutineId, Vec<(Slot, Value)>);
