//! Plays the lines of a scenario on a specification. A line holds if some choice bears it out, and
//! the later lines go on from all such.

use std::time::Duration;

use bgen_front::diagnostic::{Diagnostic, Sink, Span};
use bgen_oracle::spec::{Follower, Given, Outcomes};
use bgen_oracle::{RoutineId, Slot, Stop, Value};

use super::Teller;
use super::literal::{Read, Reader, numbers};
use crate::engines::bind::{miscount, unknown_name};
use crate::engines::codes;
use crate::engines::judge::shortened;
use crate::engines::parse::{Expected, Line, Literal, Verb};

/// The numbers of a scenario that are tried where a choice is too wide to list.
const MOST_HINTS: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Holds,
    /// No choice that was tried bears it out, and there are others.
    Undecided,
    Fails,
}

pub struct Animation<'a> {
    teller: Teller<'a>,
    patience: Duration,
    hints: Vec<Value>,
    /// Whether a line without `->` takes whatever comes, as at the prompt.
    is_lenient: bool,
    /// The `machine` line and the `given` lines that wait for the first call.
    waiting: Vec<Line>,
    follower: Option<Follower>,
    has_undecided_invariant: bool,
    /// Whether every function among the outputs is an array, as it is in a model that translates.
    pub has_only_arrays: bool,
    /// What the last line did, for the prompt.
    pub report: String,
    /// What the user should know of the choices that bgen made.
    pub notes: Vec<String>,
}

impl<'a> Animation<'a> {
    /// `lines` are those that will come, as far as they are known.
    pub fn new(teller: Teller<'a>, patience: Duration, lines: Option<&[Line]>) -> Self {
        let mut hints = Vec::new();
        for line in lines.unwrap_or_default() {
            let outputs =
                if let Expected::Outputs(outputs) = &line.expected { &outputs[..] } else { &[] };
            outputs.iter().chain(&line.values).for_each(|literal| numbers(literal, &mut hints));
        }
        let mut known = foldhash::HashSet::default();
        hints.retain(|hint| known.len() < MOST_HINTS && known.insert(hint.ordinal()));
        let (waiting, report, notes) = (Vec::new(), String::new(), Vec::new());
        Self {
            teller,
            patience,
            hints,
            is_lenient: lines.is_none(),
            waiting,
            follower: None,
            has_undecided_invariant: false,
            has_only_arrays: false,
            report,
            notes,
        }
    }

    /// Plays a whole scenario. After a line that does not hold, it goes on at the next `machine`.
    pub fn play(&mut self, lines: &[Line], sink: &mut Sink) -> Verdict {
        let (mut worst, mut last) = (Verdict::Holds, Verdict::Holds);
        for line in lines {
            if last == Verdict::Holds || line.verb == Verb::Machine {
                last = self.line(line, sink);
                worst = worst.max(last);
            }
        }
        worst = worst.max(self.finish(sink));
        if self.has_undecided_invariant { worst.max(Verdict::Undecided) } else { worst }
    }

    /// Starts a machine that no call has started.
    pub fn finish(&mut self, sink: &mut Sink) -> Verdict {
        match self.waiting.iter().find(|line| line.verb == Verb::Machine) {
            Some(line) => self.verdict(sink, line.span, |_, _| Ok(())),
            None => Verdict::Holds,
        }
    }

    pub fn line(&mut self, line: &Line, sink: &mut Sink) -> Verdict {
        self.report.clear();
        match line.verb {
            Verb::Machine => {
                let earlier = if self.is_lenient { Verdict::Holds } else { self.finish(sink) };
                self.waiting.retain(|line| line.verb == Verb::Given);
                self.waiting.insert(0, line.clone());
                self.follower = None;
                earlier
            }
            Verb::Given if self.follower.is_none() => {
                self.waiting.push(line.clone());
                Verdict::Holds
            }
            Verb::Given => self.verdict(sink, line.span, |this, sink| this.give(line, sink)),
            Verb::Call => self.verdict(sink, line.span, |this, _| this.call(line)),
        }
    }

    /// The variables of one state that the machine may be in.
    pub fn state(&mut self, sink: &mut Sink) -> Verdict {
        self.report.clear();
        self.verdict(sink, Span::NOWHERE, |this, _| {
            let Some(follower) = &this.follower else { return Ok(()) };
            let (model, states) = (this.teller.model, &follower.states);
            for (slot, value) in model.variables.iter().zip(&states[0].variables) {
                this.report +=
                    &format!("  {} = {}\n", model.data[*slot].name, shortened(model.show(value)));
            }
            this.report += &among(follower);
            Ok(())
        })
    }

    /// Does `work` on a machine that has been started, or has been seen not to start.
    fn verdict(
        &mut self,
        sink: &mut Sink,
        span: Span,
        work: impl FnOnce(&mut Self, &mut Sink) -> Read<()>,
    ) -> Verdict {
        let started = if self.follower.is_none() { self.start(span, sink) } else { Ok(()) };
        let result = started.and_then(|()| work(self, sink));
        if let Some(follower) = &self.follower {
            let notes = self
                .teller
                .sizes(follower.setups())
                .into_iter()
                .chain(self.teller.assumptions(follower.assumed()));
            let new: Vec<_> = notes.filter(|note| !self.notes.contains(note)).collect();
            self.notes.extend(new);
        }
        let is_unsure = self.follower.as_ref().is_some_and(|it| it.undecided_invariant().is_some());
        self.has_undecided_invariant |= is_unsure;
        let Err(diagnostic) = result else { return Verdict::Holds };
        let verdict =
            if diagnostic.code == codes::UNDECIDED { Verdict::Undecided } else { Verdict::Fails };
        sink.push(*diagnostic);
        verdict
    }

    fn start(&mut self, span: Span, sink: &mut Sink) -> Read<()> {
        let (model, waiting) = (self.teller.model, std::mem::take(&mut self.waiting));
        let mut given = Given { hints: self.hints.clone(), ..Given::default() };
        let header = waiting.first().filter(|line| line.verb == Verb::Machine);
        let mut reader = Reader { model, follower: None };
        match header {
            Some(line) if !model.is_called(&line.name.text) => {
                let message = format!("the root is `{}`, not `{}`", model.name, line.name.text);
                return Err(Diagnostic::error(codes::UNKNOWN_NAME, line.name.span, message).into());
            }
            Some(line) => {
                given.values =
                    read_all(&mut reader, &model.parameters, &line.values, line, "parameter")?
            }
            None if model.parameters.is_empty() => {}
            None => {
                let names: Vec<_> =
                    model.parameters.iter().map(|it| &*model.data[*it].name).collect();
                return Err(crate::engines::bind::no_parameters(&model.name, &names, span).into());
            }
        }
        for line in waiting.iter().filter(|line| line.verb == Verb::Given) {
            if let Some(slot) =
                model.named(&line.name.text).filter(|slot| !model.variables.contains(slot))
            {
                given.values.extend(read_all(&mut reader, &[slot], &line.values, line, "value")?);
            }
        }
        let (span, expected) =
            header.map_or((span, &Expected::Success), |line| (line.span, &line.expected));
        let (follower, outcomes) = match Follower::new(model, &given, self.patience) {
            Ok(mut follower) => {
                let outcomes = follower.start(&[]);
                (Some(follower), outcomes)
            }
            Err(stop) => (None, Outcomes::only(stop)),
        };
        self.follower = follower;
        let result = self.hold(span, expected, outcomes, "the machine to start");
        if result.is_err() || !matches!(expected, Expected::Success) {
            self.follower = None;
            self.waiting.extend(header.filter(|_| self.is_lenient).cloned());
            return result;
        }
        waiting
            .iter()
            .filter(|line| line.verb == Verb::Given)
            .try_for_each(|line| self.give(line, sink))
    }

    fn give(&mut self, line: &Line, sink: &mut Sink) -> Read<()> {
        let (model, name) = (self.teller.model, &line.name.text);
        let Some((slot, follower)) = model.named(name).zip(self.follower.as_mut()) else {
            let note = format!(
                "the specification has no variable or constant `{name}`, so what is given for it is left out"
            );
            if !self.notes.contains(&note) {
                self.notes.push(note);
            }
            return Ok(());
        };
        let values = read_all(
            &mut Reader { model, follower: Some(follower) },
            &[slot],
            &line.values,
            line,
            "value",
        )?;
        if !values.iter().all(|(slot, value)| follower.overwrite(*slot, value)) {
            let message = format!(
                "the specification does not allow `{name}` this value here, so it keeps its own"
            );
            sink.push(Diagnostic::warning(codes::UNUSED_ANSWER, line.span, message));
        }
        Ok(())
    }

    fn call(&mut self, line: &Line) -> Read<()> {
        let model = self.teller.model;
        let Some(id) = model.operation(&line.name.text) else {
            let message = format!("`{}` has no operation `{}`", model.name, line.name.text);
            return Err(unknown_name(
                &line.name,
                message,
                model.interface.iter().map(|id| &*model.routines[*id].name),
            )
            .into());
        };
        let Some(follower) = &mut self.follower else {
            return Err(Diagnostic::error(
                codes::UNEXPECTED,
                line.span,
                "this call cannot run, since the machine was not created",
            )
            .into());
        };
        let (routine, before) = (&model.routines[id], follower.states[0].clone());
        let formals = [&routine.inputs[..], &model.typed_outputs(id)].concat();
        let formals = &formals[..line.values.len().clamp(routine.inputs.len(), formals.len())];
        let arguments = read_all(
            &mut Reader { model, follower: Some(follower) },
            formals,
            &line.values,
            line,
            "input",
        )?;
        let mut outcomes = match &line.expected {
            Expected::Outputs(literals) => self.giving(id, &arguments, literals, line)?,
            _ => follower.call(id, &arguments, &[]),
        };
        let mut expected = &line.expected;
        if self.is_lenient && matches!(expected, Expected::Success) {
            expected = self.pick(&mut outcomes);
        } else if self.is_lenient {
            self.pick(&mut outcomes.clone());
        }
        let result = self.hold(line.span, expected, outcomes, "success");
        if let Some(follower) = self.follower.as_ref().filter(|_| self.is_lenient) {
            let changes = model
                .variables
                .iter()
                .zip(before.variables.iter().zip(&follower.states[0].variables));
            for (slot, (old, new)) in changes.filter(|(_, (old, new))| old != new) {
                let [old, new] = [old, new].map(|value| shortened(model.show(value)));
                self.report += &format!("  {}: {old} => {new}\n", model.data[*slot].name);
            }
            self.report += &among(follower);
        }
        result
    }

    /// The successes that give these outputs. If there is none, it is the error.
    fn giving(
        &mut self,
        id: RoutineId,
        arguments: &[(Slot, Value)],
        literals: &[Literal],
        line: &Line,
    ) -> Read<Outcomes> {
        let (model, outputs) = (self.teller.model, &self.teller.model.routines[id].outputs);
        let mut reader = Reader { model, follower: self.follower.as_mut() };
        if outputs.len() != literals.len() {
            read_all(&mut reader, outputs, literals, line, "output")?;
        }
        let mut seen = Vec::new();
        for (slot, literal) in outputs.iter().zip(literals) {
            if reader.is_exact(*slot, literal) {
                seen.push((*slot, reader.datum(*slot, literal)?));
            }
        }
        let Some(follower) = reader.follower.as_mut() else { return Ok(Outcomes::default()) };
        seen.iter().for_each(|(_, value)| follower.hint(value));
        let mut outcomes = follower.call(id, arguments, &seen);
        outcomes.successes.retain(|(values, _)| {
            let mut all = outputs.iter().zip(literals).zip(values);
            all.all(|((slot, literal), value)| {
                value.as_ref().is_none_or(|it| {
                    reader.matches(&model.data[*slot].ty, literal, it, self.has_only_arrays)
                })
            })
        });
        let Some(follower) = self.follower.as_mut().filter(|_| outcomes.successes.is_empty())
        else {
            return Ok(outcomes);
        };
        let found = follower.call(id, arguments, &[]);
        let wanted: Vec<_> = literals.iter().map(ToString::to_string).collect();
        Err(self.mismatch(line.span, &wanted.join(", "), &found, outcomes.doubt))
    }

    /// Keeps one of the things that a call may do, and reports it.
    fn pick(&mut self, outcomes: &mut Outcomes) -> &'static Expected<Vec<Literal>> {
        let Some((first, _)) = outcomes.successes.first().cloned() else {
            let (word, stop, expected) = match (outcomes.faults.first(), outcomes.refusals.first())
            {
                (Some((stop, _)), _) => ("fault", stop, &Expected::Fault),
                (_, Some((stop, _))) => ("refused", stop, &Expected::Refused),
                _ => return &Expected::Success,
            };
            self.report += &format!("{word}: {}\n", self.teller.stop(stop));
            return expected;
        };
        let all = outcomes.successes.len();
        outcomes.successes.retain(|(outputs, _)| *outputs == first);
        let others = if outcomes.successes.len() < all {
            "  # or others: add `-> VALUES` to choose"
        } else {
            ""
        };
        self.report += &if first.is_empty() {
            "ok\n".to_owned()
        } else {
            format!("-> {}{others}\n", self.teller.outputs(&first))
        };
        &Expected::Success
    }

    /// Goes on from the states in which the outcome is as expected.
    fn hold(
        &mut self,
        span: Span,
        expected: &Expected<Vec<Literal>>,
        outcomes: Outcomes,
        success: &str,
    ) -> Read<()> {
        let (wanted, failures) = match expected {
            Expected::Refused => ("a refusal", &outcomes.refusals),
            Expected::Fault => ("a fault", &outcomes.faults),
            _ if self.follower.as_mut().is_some_and(|it| it.succeed(outcomes.clone())) => {
                return Ok(());
            }
            _ => return Err(self.mismatch(span, success, &outcomes, outcomes.doubt.clone())),
        };
        if self
            .follower
            .as_mut()
            .map_or(!failures.is_empty(), |it| it.stay(failures.iter(), outcomes.doubt.as_ref()))
        {
            return Ok(());
        }
        let doubt = match expected {
            Expected::Refused => outcomes.doubt.clone().filter(|_| !outcomes.is_enabled),
            _ => outcomes
                .doubt
                .clone()
                .or(outcomes.hidden_fault.clone())
                .or_else(|| self.follower.as_ref()?.undecided_invariant().map(Stop::Undecided)),
        };
        Err(self.mismatch(span, wanted, &outcomes, doubt))
    }

    fn mismatch(
        &self,
        span: Span,
        wanted: &str,
        found: &Outcomes,
        doubt: Option<Stop>,
    ) -> Box<Diagnostic> {
        let wanted = shortened(wanted.to_owned());
        match doubt {
            Some(doubt) => {
                let message = format!(
                    "undecided: expected {wanted}, which no choice that was tried bears out"
                );
                Diagnostic::warning(codes::UNDECIDED, span, message)
                    .help(self.teller.stop(&doubt))
                    .into()
            }
            None => {
                let message = format!(
                    "expected {wanted}, but spec {}",
                    shortened(self.teller.outcomes(found))
                );
                Diagnostic::error(codes::UNEXPECTED, span, message).into()
            }
        }
    }
}

fn read_all(
    reader: &mut Reader<'_>,
    slots: &[Slot],
    literals: &[Literal],
    line: &Line,
    what: &str,
) -> Read<Vec<(Slot, Value)>> {
    if slots.len() != literals.len() {
        let names: Vec<_> = slots.iter().map(|it| &*reader.model.data[*it].name).collect();
        return Err(miscount(line, what, &names, literals.len()).into());
    }
    slots
        .iter()
        .zip(literals)
        .map(|(slot, literal)| Ok((*slot, reader.datum(*slot, literal)?)))
        .collect()
}

fn among(follower: &Follower) -> String {
    match (
        follower.states.len(),
        follower.model().variables.iter().any(|it| follower.is_vague(*it)),
    ) {
        (1, false) => String::new(),
        (count, false) => format!("  (in one of {count} possible states)\n"),
        _ => "  (in one of many possible states)\n".to_owned(),
    }
}
