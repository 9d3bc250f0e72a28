//! Holds an engine's replies against what a scenario expects.

use std::collections::HashSet;
use std::time::Duration;

use super::bind::Script;
use super::parse::Expected;
use super::{Outcome, Player, Reply, Step, Subject, Writer, codes};
use crate::diagnostic::{Diagnostic, Sink, Span};
use crate::interpret::Warning;

/// Messages quote at most this much of a value.
const LONGEST_QUOTE: usize = 400;

impl<'p> Script<'p> {
    /// The interpreter's replies. Each claim of the model that is false gets one warning.
    pub fn interpret(
        &self,
        subject: &Subject<'p>,
        patience: Duration,
        sink: &mut Sink,
    ) -> Vec<Reply> {
        let mut reported = HashSet::new();
        Player::new(subject, self.context.clone()).play(&self.steps, patience, |at, machine| {
            for warning in machine.warnings.iter().filter(|warning| reported.insert(**warning)) {
                sink.push(false_claim(warning).related(self.lines[at].0, "first found here"));
            }
        })
    }

    /// Reports the first line that `engine` does not bear out: later ones build on it. Tells
    /// whether there is none.
    pub fn judge(
        &self,
        subject: &Subject<'p>,
        engine: &str,
        replies: &[Reply],
        sink: &mut Sink,
    ) -> bool {
        let writer = Writer { subject, context: &self.context };
        let mut replies = replies.iter();
        for (step, (span, expected)) in self.steps.iter().zip(&self.lines) {
            if !step.has_reply() {
                continue;
            }
            let Some(Reply { outcome, .. }) = replies.next() else {
                let message = "this call cannot run, since the machine was not created";
                sink.push(Diagnostic::error(codes::UNEXPECTED, *span, message));
                return false;
            };
            let wanted = match (expected, outcome) {
                (Expected::Success, Outcome::Success(_))
                | (Expected::Refused, Outcome::Refused(_))
                | (Expected::Fault, Outcome::Fault(_)) => continue,
                (Expected::Outputs(wanted), Outcome::Success(outputs))
                    if self.context.same(subject.outputs(step), wanted, outputs) =>
                {
                    continue;
                }
                (Expected::Success, _) => "success".to_owned(),
                (Expected::Outputs(wanted), _) => writer.outputs(step, wanted),
                (Expected::Refused, _) => "a refusal".to_owned(),
                (Expected::Fault, _) => "a fault".to_owned(),
            };
            let found = format!("{engine} {}", shortened(writer.outcome(step, outcome)));
            sink.push(mismatch(*span, &shortened(wanted), found, outcome));
            return false;
        }
        true
    }

    /// Warns of the answers that no call took, which are most likely misplaced.
    pub fn report_unused_answers(&self, replies: &[Reply], sink: &mut Sink) {
        let mut asked: Vec<_> = replies.iter().flat_map(|reply| &reply.requests).collect();
        asked.reverse();
        for (step, (span, _)) in self.steps.iter().zip(&self.lines) {
            let Step::Answer { channel, .. } = step else { continue };
            match asked.iter().rposition(|(other, _)| other == channel) {
                Some(at) => drop(asked.remove(at)),
                None => {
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

fn shortened(mut text: String) -> String {
    if let Some((cut, _)) = text.char_indices().nth(LONGEST_QUOTE) {
        text.replace_range(cut.., "...");
    }
    text
}
