//! Holds an engine's replies against what a scenario expects.

use std::collections::{HashMap, HashSet};
use std::time::Duration;

use bgen_front::diagnostic::{Diagnostic, Sink, Span};

use super::bind::Script;
use super::parse::Expected;
use super::{Channel, Outcome, Player, Reply, Step, Subject, Writer, codes};
use bgen_oracle::code::Warning;

/// Messages quote at most this much of a value.
const LONGEST_QUOTE: usize = 400;

impl Script {
    /// The interpreter's replies. Each claim of the model that is false gets one warning.
    pub fn interpret(
        &self,
        subject: &Subject<'_>,
        patience: Duration,
        sink: &mut Sink,
    ) -> Vec<Reply> {
        let mut reported = HashSet::new();
        Player::new(subject, self.context.clone()).play(&self.steps, patience, |at, machine| {
            for warning in machine.warnings().iter().filter(|warning| reported.insert(**warning)) {
                sink.push(false_claim(warning).related(self.lines[at].0, "first found here"));
            }
        })
    }

    /// Reports the first line that `engine` does not bear out: later ones build on it. Tells
    /// whether there is none.
    pub fn judge(
        &self,
        subject: &Subject<'_>,
        engine: &str,
        replies: &[Reply],
        sink: &mut Sink,
    ) -> bool {
        let mut remaining = replies.iter();
        let failure =
            (0..self.steps.len()).filter(|at| self.steps[*at].has_reply()).find_map(|at| {
                let message = "this call cannot run, since the machine was not created";
                match remaining.next() {
                    Some(reply) => self.failure(subject, engine, at, &reply.outcome),
                    None => Some(Diagnostic::error(codes::UNEXPECTED, self.lines[at].0, message)),
                }
            });
        match &failure {
            Some(failure) => sink.push(failure.clone()),
            None => self.report_unused_answers(replies, sink),
        }
        failure.is_none()
    }

    /// For the prompt, where a line without `->` expects nothing.
    pub fn hold_to_expectation(
        &self,
        subject: &Subject<'_>,
        at: usize,
        reply: &Reply,
        sink: &mut Sink,
    ) {
        if !matches!(self.lines[at].1, Expected::Success) {
            self.failure(subject, "model", at, &reply.outcome)
                .into_iter()
                .for_each(|it| sink.push(it));
        }
    }

    fn failure(
        &self,
        subject: &Subject<'_>,
        engine: &str,
        at: usize,
        outcome: &Outcome,
    ) -> Option<Diagnostic> {
        let (step, (span, expected)) = (&self.steps[at], &self.lines[at]);
        let writer = Writer { subject, context: &self.context };
        let wanted = match (expected, outcome) {
            (Expected::Success, Outcome::Success(_))
            | (Expected::Refused, Outcome::Refused(_))
            | (Expected::Fault, Outcome::Fault(_)) => return None,
            (Expected::Outputs(wanted), Outcome::Success(outputs)) if wanted == outputs => {
                return None;
            }
            (Expected::Success, _) => "success".to_owned(),
            (Expected::Outputs(wanted), _) => writer.outputs(step, wanted),
            (Expected::Refused, _) => "a refusal".to_owned(),
            (Expected::Fault, _) => "a fault".to_owned(),
        };
        let found = format!("{engine} {}", shortened(writer.outcome(step, outcome)));
        Some(mismatch(*span, &shortened(wanted), found, outcome))
    }

    /// Warns of the answers that no call took, which are most likely misplaced.
    fn report_unused_answers(&self, replies: &[Reply], sink: &mut Sink) {
        let mut asked: HashMap<&Channel, usize> = HashMap::new();
        for (channel, _) in replies.iter().flat_map(|reply| &reply.requests) {
            *asked.entry(channel).or_default() += 1;
        }
        for (step, (span, _)) in self.steps.iter().zip(&self.lines) {
            let Step::Answer { channel, .. } = step else { continue };
            match asked.get_mut(channel) {
                Some(left @ 1..) => *left -= 1,
                _ => {
                    let message = format!("no call takes this answer of `{channel}`");
                    sink.push(Diagnostic::warning(codes::UNUSED_ANSWER, *span, message));
                }
            }
        }
    }

    /// Without the calls that are to fault and the answers just before them, since `--proved` code
    /// has no fault checks. A fault changes nothing, so the rest means the same.
    pub fn without_faults(&self) -> Self {
        let mut kept: Vec<usize> = Vec::new();
        for (at, (_, expected)) in self.lines.iter().enumerate() {
            match (expected, &self.steps[at]) {
                (Expected::Fault, Step::Start(_)) => {
                    kept.clear();
                    break;
                }
                (Expected::Fault, _) => {
                    let is_answer = |at: &usize| matches!(self.steps[*at], Step::Answer { .. });
                    let since = kept.iter().rposition(|at| self.steps[*at].has_reply());
                    let recent = kept.split_off(since.map_or(0, |since| since + 1));
                    kept.extend(recent.into_iter().filter(|at| !is_answer(at)));
                }
                _ => kept.push(at),
            }
        }
        Self {
            context: self.context.clone(),
            steps: kept.iter().map(|at| self.steps[*at].clone()).collect(),
            lines: kept.iter().map(|at| self.lines[*at].clone()).collect(),
        }
    }

    pub fn calls(&self) -> usize {
        self.steps.iter().filter(|step| matches!(step, Step::Call { .. })).count()
    }
}

pub fn false_claim(warning: &Warning) -> Diagnostic {
    Diagnostic::warning(codes::FALSE_CLAIM, warning.span, warning.message)
}

fn mismatch(span: Span, wanted: &str, found: String, outcome: &Outcome) -> Diagnostic {
    match outcome {
        Outcome::Unanswered(channel) => Diagnostic::error(codes::NO_ANSWER, span, found)
            .help(format!("put `given {channel} -> ...` before this line")),
        Outcome::Endless => Diagnostic::error(codes::ENDLESS, span, found + ", and was stopped")
            .help("if it only needs more time, raise `--timeout`"),
        _ => Diagnostic::error(codes::UNEXPECTED, span, format!("expected {wanted}, but {found}")),
    }
}

pub fn shortened(mut text: String) -> String {
    if let Some((cut, _)) = text.char_indices().nth(LONGEST_QUOTE) {
        text.replace_range(cut.., "...");
    }
    text
}
