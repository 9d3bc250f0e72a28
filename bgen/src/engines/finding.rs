//! What a random run turns up, each as a shortest scenario.

use std::rc::Rc;

use super::explore::{Symptom, Trace, symptoms};
use super::shrink::shrink;
use super::{Engine, Job, Outcome, Player, Reply, Step, Subject, Writer};
use bgen_oracle::Allowance;
use bgen_oracle::code::Context;

/// A replayed call was once drawn within its allowance, or is thought to be endless.
pub const REPLAY: Allowance = Allowance::Passes(1_100_000);

pub struct Finding {
    /// It opens with a comment on what it shows, and expects what the interpreter does.
    pub scenario: String,
}

impl Trace {
    /// The interpreter's replies to `script`, and the symptoms of each.
    fn replay(
        subject: &Subject<'_>,
        context: &Rc<Context>,
        script: &[Step],
    ) -> (Self, Vec<Vec<Symptom>>) {
        let mut player = Player::new(subject, Rc::clone(context));
        let mut trace =
            Self { context: Rc::clone(context), script: Vec::new(), replies: Vec::new() };
        let mut found = Vec::new();
        for step in script {
            trace.script.push(step.clone());
            if let Some(reply) = player.step(step, REPLAY, &mut |_, _| None) {
                found.push(symptoms(&reply.outcome, player.machine.warnings()));
                let is_last = reply.is_last(step);
                trace.replies.push(reply);
                if is_last {
                    break;
                }
            }
        }
        (trace, found)
    }

    /// The positions of the steps that have replies.
    fn replied(&self) -> impl Iterator<Item = usize> {
        (0..self.script.len()).filter(|at| self.script[*at].has_reply())
    }

    /// The first step to which `replies` answer otherwise, and the number of its reply.
    pub fn first_difference(&self, replies: &[Reply]) -> Option<(usize, usize)> {
        self.replied().zip(0..self.replies.len()).find(|&(_, number)| {
            !replies.get(number).is_some_and(|reply| self.replies[number].agrees_with(reply))
        })
    }

    fn finding(&self, subject: &Subject<'_>, summary: String) -> Finding {
        let steps =
            Writer { subject, context: &self.context }.scenario(&self.script, &self.replies);
        Finding::new(&summary, &steps)
    }
}

impl Finding {
    pub fn new(summary: &str, steps: &str) -> Self {
        let comment: String = summary.lines().map(|line| format!("# {line}\n")).collect();
        Self { scenario: comment + steps }
    }

    pub fn indented(&self) -> String {
        self.scenario.lines().map(|line| format!("    {line}\n")).collect()
    }

    /// `script` ends in a call that shows `symptom`.
    pub fn of_symptom(subject: &Subject<'_>, symptom: &Symptom, script: &[Step]) -> Self {
        let context = subject.context_of(script);
        let operation = script.last().and_then(Step::operation);
        let script = match symptom {
            // Each try would take as long as the interpreter allows.
            Symptom::Endless if script.len() > 12 => shorter_if_endless(subject, &context, script),
            Symptom::Endless => script.to_vec(),
            _ => shrink(
                script,
                subject.default_readings(&context).len(),
                &|step| subject.integers(&context, step),
                &mut |candidate| {
                    let (trace, found) = Trace::replay(subject, &context, candidate);
                    let shows = |(at, found): &(usize, Vec<_>)| {
                        found.contains(symptom) && trace.script[*at].operation() == operation
                    };
                    trace.replied().zip(found).find(shows).map(|(at, _)| at + 1)
                },
            ),
        };
        let (trace, _) = Trace::replay(subject, &context, &script);
        let name = operation
            .map_or("the initialisation".into(), |at| format!("`{}`", subject.operations[at].name));
        let summary = match (symptom, trace.replies.last().map(|reply| &reply.outcome)) {
            (Symptom::Claim(warning), _) => {
                format!("{}: {} after {name}", subject.place(warning.span), warning.message)
            }
            (Symptom::Fault(_), Some(Outcome::Fault(reason))) => format!("{name} faults: {reason}"),
            (Symptom::Fault(reason) | Symptom::Undecided(reason), _) => format!("{name}: {reason}"),
            (Symptom::Endless, _) => {
                format!("{name} was stopped: it is very long, or does not end")
            }
        };
        trace.finding(subject, summary)
    }

    /// `replies` are what the engine called `name` made of `trace`, and differ from its own.
    pub fn of_difference(
        subject: &Subject<'_>,
        (trace, replies): (&Trace, &[Reply]),
        (name, engine, program): (&str, &mut dyn Engine, usize),
        proved: bool,
    ) -> Option<Self> {
        let (at, number) = trace.first_difference(replies)?;
        let (mut script, mut reply) = (trace.script[..=at].to_vec(), replies.get(number).cloned());
        let context = &trace.context;
        if reply.as_ref().is_some_and(|reply| reply.outcome != Outcome::Endless) {
            script = shrink(
                &script,
                subject.default_readings(context).len(),
                &|step| subject.integers(context, step),
                &mut |candidate| {
                    let (trace, found) = Trace::replay(subject, context, candidate);
                    let is_incomplete = trace.replies.last()?.outcome.ends_script();
                    if is_incomplete || (proved && found.iter().any(|found| !found.is_empty())) {
                        return None;
                    }
                    let mut replies =
                        engine.run(&[Job { program, script: &trace.script }]).ok()?.pop()?;
                    let (at, number) = trace.first_difference(&replies)?;
                    reply = Some(replies.drain(..).nth(number)?);
                    Some(at + 1)
                },
            );
        }
        let (trace, _) = Trace::replay(subject, context, &script);
        let (writer, step) = (Writer { subject, context }, script.last()?);
        let summary = format!(
            "on the last line, model {}, but {name} {}",
            writer.reply(step, trace.replies.last()?),
            reply.map_or("does not reply".to_owned(), |reply| writer.reply(step, &reply)),
        );
        Some(trace.finding(subject, summary))
    }
}

/// Tries the last call on a new machine.
fn shorter_if_endless(subject: &Subject<'_>, context: &Rc<Context>, script: &[Step]) -> Vec<Step> {
    let mut replied = (0..script.len()).filter(|at| script[*at].has_reply());
    let (Some(start), Some(previous)) = (replied.next(), replied.nth_back(1)) else {
        return script.to_vec();
    };
    let shorter = [&script[..=start], &script[previous + 1..]].concat();
    let (_, found) = Trace::replay(subject, context, &shorter);
    if found.concat().contains(&Symptom::Endless) { shorter } else { script.to_vec() }
}
