//! The root's MACHINE as an engine of its own, and as the judge of the others.

mod against;
mod animate;
mod basics;
mod hearing;
mod literal;
mod random;

use std::rc::Rc;

pub use against::{Difference, Judgement, Referee};
pub use animate::{Animation, Verdict};
pub use basics::Basics;
use bgen_front::diagnostic::{Sources, Span};
use bgen_oracle::spec::{Outcomes, Setups, Step};
use bgen_oracle::{Model, Stop, Value};
pub use hearing::Cause;
pub use random::Walk;

use super::Finding;
use super::write::{as_outputs, place};

/// Messages list at most this many of the outputs that a call may give.
const LISTED: usize = 4;

/// Puts what a specification does into words.
#[derive(Clone, Copy)]
pub struct Teller<'a> {
    pub model: &'a Rc<Model>,
    pub sources: &'a Sources,
}

impl Teller<'_> {
    /// `file:line`.
    pub fn place(&self, span: Span) -> String {
        place(self.sources, span)
    }

    pub fn values<'v>(&self, values: impl IntoIterator<Item = &'v Value>) -> String {
        values.into_iter().map(|value| self.model.show(value)).collect::<Vec<_>>().join(", ")
    }

    /// An output that is left open shows as `_`.
    pub fn outputs(&self, outputs: &[Option<Value>]) -> String {
        let shown =
            outputs.iter().map(|it| it.as_ref().map_or("_".to_owned(), |it| self.model.show(it)));
        as_outputs(shown.collect::<Vec<_>>().join(", "))
    }

    /// A line of a scenario, without its end.
    pub fn step(&self, step: &Step) -> String {
        let mut line = match step.operation {
            Some(id) => self.model.routines[id].name.to_string(),
            None => format!("machine {}", self.model.name),
        };
        if !step.inputs.is_empty() {
            line += &format!("({})", self.values(&step.inputs));
        }
        let is_written = |output: &Option<Value>| {
            output.as_ref().is_some_and(|it| !it.is_lazy() && it.length() != Some(u128::MAX))
        };
        if !step.outputs.is_empty() && step.outputs.iter().all(is_written) {
            line += &format!(" -> {}", self.outputs(&step.outputs));
        }
        line
    }

    /// A scenario that opens with `comment`. With `is_last_faulty`, it expects a fault at its end.
    pub fn scenario(&self, comment: &str, steps: &[Step], is_last_faulty: bool) -> Finding {
        let mut lines: Vec<String> = steps.iter().map(|step| self.step(step)).collect();
        if let Some((line, last)) = lines.last_mut().zip(steps.last()).filter(|_| is_last_faulty) {
            *line = self.step(&Step { outputs: Vec::new(), ..last.clone() }) + " -> fault";
        }
        Finding::new(comment, &lines.into_iter().map(|line| line + "\n").collect::<String>())
    }

    /// The place and the reason.
    pub fn stop(&self, stop: &Stop) -> String {
        match stop {
            Stop::Refused(span, reason) | Stop::Fault(span, reason) => {
                format!("{}: {reason}", self.place(*span))
            }
            Stop::Blocked(span) => format!("{}: no guard lets it through", self.place(*span)),
            Stop::Undecided(span) => {
                format!("{}: this is too wide to list, or cannot be evaluated", self.place(*span))
            }
            Stop::Unsized(span) => format!(
                "{}: this is false for each size that was tried for the deferred sets; give them one with `--value`",
                self.place(*span)
            ),
            Stop::Endless | Stop::Unanswered(_) => {
                "the call has too many ways, or does not end".to_owned()
            }
        }
    }

    /// What a call may do, to follow the name of an engine.
    pub fn outcomes(&self, outcomes: &Outcomes) -> String {
        let mut outputs: Vec<_> = outcomes.successes.iter().map(|(outputs, _)| outputs).collect();
        outputs.dedup();
        let mut ways = Vec::new();
        if outputs.iter().any(|it| !it.is_empty()) {
            let listed: Vec<_> = outputs.iter().take(LISTED).map(|it| self.outputs(it)).collect();
            let more =
                if outputs.len() > LISTED || outcomes.doubt.is_some() { " or others" } else { "" };
            ways.push(format!("gives {}{more}", listed.join(" or ")));
        } else if !outputs.is_empty() {
            ways.push("succeeds".to_owned());
        }
        ways.extend(
            outcomes.refusals.first().map(|(stop, _)| format!("refuses ({})", self.stop(stop))),
        );
        ways.extend(
            outcomes.faults.first().map(|(stop, _)| format!("faults ({})", self.stop(stop))),
        );
        if ways.is_empty() { "does not allow that".to_owned() } else { ways.join(", or ") }
    }

    /// A line for each deferred set whose members bgen chose.
    pub fn sizes(&self, setups: &Setups) -> Vec<String> {
        let line = |(slot, members): &(usize, Value)| {
            let (name, size) = (&self.model.data[*slot].name, members.length().unwrap_or(0));
            let cure = if self.model.is_parameter(*slot) {
                String::new()
            } else {
                format!("; `--value '{name} = 1..{}'` gives it another size", size + 2)
            };
            format!("`{name}` has no value, so its elements are 1..{size}{cure}")
        };
        setups.sized.iter().map(line).collect()
    }

    /// A line for each conjunct that is taken to hold.
    pub fn assumptions(&self, spans: impl Iterator<Item = Span>) -> Vec<String> {
        let line =
            |span| format!("{}: a conjunct is undecided, and is taken to hold", self.place(span));
        let mut lines: Vec<_> = spans.map(line).collect();
        lines.dedup();
        lines
    }
}
