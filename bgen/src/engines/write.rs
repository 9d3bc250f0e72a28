//! Steps and replies as the text of a scenario.

use bgen_front::diagnostic::{Sources, Span};
use bgen_front::typing::SymbolId;

use super::subject::arguments;
use super::{Outcome, Reply, Step, Subject};
use bgen_oracle::code::Context;

pub struct Writer<'a, 'p> {
    pub subject: &'a Subject<'p>,
    pub context: &'a Context,
}

impl Writer<'_, '_> {
    /// A scenario that expects `replies`.
    pub fn scenario(&self, script: &[Step], replies: &[Reply]) -> String {
        let defaults = self.subject.default_readings(self.context);
        let script = script.strip_prefix(defaults.as_slice()).unwrap_or(script);
        let (mut lines, mut replies) = (Vec::new(), replies.iter());
        for step in script {
            let mut line = self.step(step);
            match step.has_reply().then(|| replies.next()).flatten().map(|reply| &reply.outcome) {
                Some(Outcome::Success(outputs)) if !outputs.is_empty() => {
                    line += &format!(" -> {}", self.outputs(step, outputs));
                }
                Some(Outcome::Refused(_)) => line += " -> refused",
                Some(Outcome::Fault(_)) => line += " -> fault",
                _ => {}
            }
            lines.insert(if step.parameters().is_some() { 0 } else { lines.len() }, line + "\n");
        }
        lines.concat()
    }

    pub fn step(&self, step: &Step) -> String {
        match step {
            Step::Start(parameters) => {
                let symbols = &self.subject.program.parameters;
                let writer = Writer { context: &self.subject.open, ..*self };
                format!("machine {}", writer.call(self.subject.name(), symbols, parameters))
            }
            Step::Call { operation, inputs } => {
                let operation = self.subject.operations[*operation];
                self.call(&operation.name, &arguments(operation), inputs)
            }
            Step::Answer { channel, outputs: scalars }
            | Step::Reading { channel, value: scalars } => {
                let mut ports = self.subject.ports_named(channel);
                let values = ports.find_map(|port| self.values(&port.given, scalars));
                format!("given {channel} -> {}", values.unwrap_or_default())
            }
        }
    }

    /// What came of `step`, to follow the name of an engine.
    pub fn outcome(&self, step: &Step, outcome: &Outcome) -> String {
        let with = |text: &str, reason: &str| match reason {
            "" => text.to_owned(),
            _ => format!("{text} ({reason})"),
        };
        match outcome {
            Outcome::Success(outputs) if outputs.is_empty() => "succeeds".to_owned(),
            Outcome::Success(outputs) => format!("gives {}", self.outputs(step, outputs)),
            Outcome::Refused(reason) => with("refuses", reason),
            Outcome::Fault(reason) => with("faults", reason),
            Outcome::Unanswered(channel) => format!("gets no answer from `{channel}`"),
            Outcome::Endless => "does not end".to_owned(),
            Outcome::Crashed(reason) => with("crashes", reason),
        }
    }

    /// The outcome, and the calls of basic machines that led to it.
    pub fn reply(&self, step: &Step, reply: &Reply) -> String {
        let requests = reply.requests.iter().map(|(channel, inputs)| self.request(channel, inputs));
        let requests: Vec<_> = requests.collect();
        let after = if requests.is_empty() { "" } else { " after calling " };
        format!("{}{after}{}", self.outcome(step, &reply.outcome), requests.join(", "))
    }

    pub fn request(&self, channel: &str, inputs: &[i128]) -> String {
        let operation = self.subject.ports_named(channel).find_map(|port| port.operation);
        self.call(channel, &operation.map(arguments).unwrap_or_default(), inputs)
    }

    pub fn outputs(&self, step: &Step, scalars: &[i128]) -> String {
        let values = self.values(self.subject.outputs(step), scalars);
        values.map_or_else(|| format!("the malformed {scalars:?}"), as_outputs)
    }

    fn call(&self, name: &str, symbols: &[SymbolId], scalars: &[i128]) -> String {
        match self.values(symbols, scalars) {
            _ if symbols.is_empty() => name.to_owned(),
            Some(values) => format!("{name}({values})"),
            None => format!("{name} with the malformed {scalars:?}"),
        }
    }

    fn values(&self, symbols: &[SymbolId], scalars: &[i128]) -> Option<String> {
        let values = self.context.unflatten(symbols, scalars)?;
        let values: Vec<_> = values.iter().map(|value| self.subject.model.show(value)).collect();
        Some(values.join(", "))
    }
}

/// `file:line`.
pub fn place(sources: &Sources, span: Span) -> String {
    let (file, line) = sources.place(span);
    format!("{file}:{line}")
}

/// Values to follow `->`, where a lone element could be taken for an outcome.
pub fn as_outputs(values: String) -> String {
    if values == "refused" || values == "fault" { format!("({values})") } else { values }
}
