//! Holds the replies of an engine to the root's MACHINE.

use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;
use std::time::Duration;

use bgen_oracle::code::{Context, Gluing};
use bgen_oracle::spec::{Effort, Follower, Given, Outcomes};
use bgen_oracle::{Model, Slot, Stop, TooLarge, Value};

use super::basics::Breach;
use super::hearing::{Call, Cause, Hearing, Objection, Ruling};
use super::{Basics, Teller};
use crate::engines::finding::REPLAY;
use crate::engines::judge::shortened;
use crate::engines::plan::plan;
use crate::engines::shrink::shrink;
use crate::engines::subject::arguments;
use crate::engines::{Channel, Finding, Outcome, Player, Reply, Scalars, Step, Subject, Writer};

pub struct Difference {
    /// The step, and the number of its reply.
    pub at: (usize, usize),
    pub objection: Objection,
}

/// How far the replies of one script could be judged.
#[derive(Default)]
pub struct Judgement {
    /// The calls whose replies are allowed.
    pub allowed: usize,
    pub difference: Option<Difference>,
    /// Each step that is neither allowed nor ruled out, with the reason.
    pub undecided: Vec<(usize, String)>,
    /// Why the rest was not judged.
    pub left_off: Option<String>,
}

/// Why the judging of a script ends.
enum End {
    Differs(Objection),
    Unjudged(String),
    Undecided(String),
}

pub struct Referee<'s, 'p> {
    subject: &'s Subject<'p>,
    pub model: Rc<Model>,
    patience: Duration,
    /// Pairs of a slot of the specification and one of the code.
    counterparts: Vec<(Slot, Slot)>,
    gluing: Gluing,
    basics: Basics,
    /// That of the last script, with the values that it was made for. Solving PROPERTIES is slow.
    follower: Option<(Vec<(Slot, Value)>, Follower)>,
}

/// One script, as far as it has been judged.
struct Course<'s, 'p> {
    /// The interpreter, whose state stands for the engine's as long as their replies agree.
    player: Player<'s, 'p>,
    is_in_step: bool,
    queues: BTreeMap<Channel, VecDeque<Scalars>>,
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
        let variables = counterparts.iter().filter(|(own, _)| model.variables.contains(own));
        let gluing = Gluing::new(&subject.model, variables.map(|(_, code)| *code));
        Ok(Self {
            subject,
            model,
            patience,
            counterparts,
            gluing,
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
            queues: BTreeMap::new(),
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
            if reply.is_some() {
                self.basics
                    .look_ahead(course.queues.values().flatten().map(Vec::as_slice), &script[at..]);
            }
            match self.step(&mut course, step, reply) {
                Ok(None) => judgement.allowed += usize::from(step.operation().is_some()),
                Ok(Some(reason)) => judgement.undecided.push((at, reason)),
                Err(End::Unjudged(reason)) => {
                    return Judgement { left_off: Some(reason), ..judgement };
                }
                Err(End::Undecided(reason)) => {
                    judgement.undecided.push((at, reason));
                    return Judgement {
                        left_off: Some("they follow an undecided one".to_owned()),
                        ..judgement
                    };
                }
                Err(End::Differs(objection)) => {
                    return Judgement {
                        difference: Some(Difference { at: (at, number), objection }),
                        ..judgement
                    };
                }
            }
            number += usize::from(step.has_reply());
        }
        judgement
    }

    /// Gives the reason if the step is undecided.
    fn step(
        &mut self,
        course: &mut Course<'s, 'p>,
        step: &Step,
        reply: Option<&Reply>,
    ) -> Result<Option<String>, End> {
        let own =
            course.is_in_step.then(|| course.player.step(step, REPLAY, &mut |_, _| None)).flatten();
        let context = Rc::clone(&course.player.context);
        let reply = match (step, reply) {
            (Step::Answer { channel, outputs }, _) => {
                course.queues.entry(channel.clone()).or_default().push_back(outputs.clone());
                return Ok(None);
            }
            (Step::Reading { channel, value }, _) => {
                return self.read(course, channel, value).map(|()| None);
            }
            (_, reply) => {
                reply.ok_or_else(|| End::Unjudged("the engine did not reply".to_owned()))?
            }
        };
        course.is_in_step &= own.is_some_and(|own| own.agrees_with(reply));
        if matches!(reply.outcome, Outcome::Endless | Outcome::Unanswered(_)) {
            return Err(End::Unjudged("a call was stopped".to_owned()));
        }
        let call = match step {
            Step::Call { operation, inputs } => Some(self.call(&context, *operation, inputs)?),
            _ if self.set_up(course, step.scalars(), reply)? => None,
            _ => return Ok(None),
        };
        // A call outside the root's own precondition may well break that of a basic machine.
        let breach = match self.check_answers(course, reply) {
            Err(End::Differs(objection)) => Some(objection),
            checked => checked.map(|()| None)?,
        };
        course.is_started = true;
        let Some((_, follower)) = &mut self.follower else { return Ok(None) };
        let machine = course.is_in_step.then_some(&mut course.player.machine);
        let (subject, counterparts, gluing) = (self.subject, &self.counterparts[..], &self.gluing);
        let hearing = Hearing {
            subject,
            context: &context,
            follower,
            counterparts,
            gluing,
            machine,
            step,
            call,
        };
        let ruling = match (hearing.rule(&reply.outcome), breach) {
            (Ruling::Ruled(objection), _) if objection.cause == Cause::Unchecked => {
                Ruling::Ruled(objection)
            }
            (ruling, breach) => breach.map_or(ruling, Ruling::Ruled),
        };
        match ruling {
            Ruling::Allowed => Ok(None),
            Ruling::Ruled(objection) => Err(End::Differs(objection)),
            Ruling::Undecided(stop) if step.operation().is_some() => {
                Ok(Some(self.teller().stop(&stop)))
            }
            Ruling::Undecided(stop) => Err(End::Undecided(self.teller().stop(&stop))),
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
            Ok(mut follower) => {
                follower.effort = Effort::WATCHING;
                self.follower = Some((given.values, follower));
            }
            Err(Stop::Refused(..) | Stop::Fault(..)) if is_refused => return Ok(false),
            Err(stop @ (Stop::Refused(..) | Stop::Fault(..))) => {
                let text =
                    format!("the specification {}", self.teller().outcomes(&Outcomes::only(stop)));
                let expected = Some(Outcome::Refused(String::new()));
                return Err(End::Differs(Objection { cause: Cause::Behaviour, text, expected }));
            }
            Err(stop) => return Err(End::Undecided(self.teller().stop(&stop))),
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
            let answered = inputs.zip(outputs).ok_or(Breach::Answer);
            answered
                .and_then(|(inputs, outputs)| self.basics.answer(port, &inputs, &outputs))
                .map_err(|breach| match breach {
                    Breach::Answer => {
                        End::Unjudged(format!("`{channel}` did not do as its specification does"))
                    }
                    Breach::Undecided(stop) => End::Undecided(format!(
                        "the answer of `{channel}`: {}",
                        self.teller().stop(&stop)
                    )),
                    Breach::Precondition(stop) => {
                        let text = format!(
                            "`{channel}` may not be called there ({})",
                            self.teller().stop(&stop)
                        );
                        End::Differs(Objection { cause: Cause::Behaviour, text, expected: None })
                    }
                })?;
        }
        Ok(())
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
            (self.subject, self.subject.context_of(found.0), difference.objection.cause);
        let script = shrink(
            &found.0[..=difference.at.0],
            subject.default_readings(&context).len(),
            &|step| subject.integers(&context, step),
            &mut |candidate| {
                let answered = run(candidate)?;
                difference = self
                    .judge(candidate, &answered)
                    .difference
                    .filter(|it| it.objection.cause == cause)?;
                replies = answered;
                Some(difference.at.0 + 1)
            },
        );
        let (writer, (at, number)) = (Writer { subject, context: &context }, difference.at);
        let done = shortened(writer.reply(&script[at], &replies[number]));
        replies.truncate(number);
        replies.extend(
            difference.objection.expected.map(|outcome| Reply { outcome, requests: Vec::new() }),
        );
        let comment = format!("on the last line, {name} {done}, but {}", difference.objection.text);
        Finding::new(&comment, &writer.scenario(&script, &replies))
    }
}
