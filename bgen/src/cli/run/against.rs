//! `bgen run --against-spec`.

use std::collections::BTreeMap;

use super::random::Files;
use super::{Bench, Engines};
use crate::cli::model::TOO_LARGE;
use crate::cli::{Outcome, Status, counted, terminal};
use crate::engines::spec::{Cause, Judgement, Referee};
use crate::engines::{Engine, Finding, Job, Player, Reply, Step, Subject, Writer};

/// What has been found of one engine.
#[derive(Default)]
struct Standing {
    allowed: usize,
    calls: usize,
    /// One of a call that the code is known not to check, and one of anything else.
    findings: [Option<Finding>; 2],
    undecided: usize,
    /// The first undecided call, with the reason.
    doubt: Option<String>,
    /// The first reason why a script was not judged to its end.
    left_off: Option<String>,
}

/// How many calls that break an unchecked precondition are taken out of one script.
const RETRIES: usize = 12;

/// Holds each engine of `--on` to the root's MACHINE.
pub struct Trial<'a> {
    referee: Referee<'a, 'a>,
    subject: &'a Subject<'a>,
    arguments: &'a super::Arguments,
    /// By the position of the engine, with the interpreter first.
    standings: BTreeMap<(usize, &'static str), Standing>,
}

impl<'a> Trial<'a> {
    /// `None` unless the user asked for it.
    pub fn new(bench: &Bench<'a>) -> Result<Option<Self>, String> {
        let (subject, arguments) = (bench.subject, bench.arguments);
        let referee = arguments
            .against_spec
            .then(|| Referee::new(subject, arguments.timeout).map_err(|_| TOO_LARGE));
        Ok(referee.transpose()?.map(|referee| Self {
            referee,
            subject,
            arguments,
            standings: BTreeMap::new(),
        }))
    }

    pub fn hear_model(&mut self, script: &[Step], replies: &[Reply]) {
        let (subject, patience) = (self.subject, self.arguments.timeout);
        if matches!(self.arguments.on, None | Some(Engines::Model | Engines::All)) {
            self.hear((0, "model"), script, replies, &mut |script| {
                Some(Player::new(subject, subject.context_of(script)).play(
                    script,
                    patience,
                    |_, _| {},
                ))
            });
        }
    }

    pub fn hear_engine(
        &mut self,
        (position, name, engine): (usize, &'static str, &mut dyn Engine),
        script: &[Step],
        replies: &[Reply],
    ) {
        self.hear((1 + position, name), script, replies, &mut |script| {
            engine.run(&[Job { program: 0, script }]).ok()?.pop()
        });
    }

    fn hear(
        &mut self,
        key: (usize, &'static str),
        script: &[Step],
        replies: &[Reply],
        run: &mut dyn FnMut(&[Step]) -> Option<Vec<Reply>>,
    ) {
        let standing = self.standings.entry(key).or_default();
        let (mut script, mut replies) = (script.to_vec(), replies.to_vec());
        for retry in 0..=RETRIES {
            if standing.findings[1].is_some() {
                return;
            }
            let mut judgement = self.referee.judge(&script, &replies);
            let unchecked = judgement
                .difference
                .as_ref()
                .filter(|it| it.objection.cause == Cause::Unchecked)
                .map(|it| it.at.0);
            let finding = &mut standing.findings[usize::from(unchecked.is_none())];
            if let Some(difference) = judgement.difference.take().filter(|_| finding.is_none()) {
                *finding = Some(self.referee.finding(key.1, (&script, &replies, difference), run));
            }
            // After such a call the code owes nothing, so the rest is judged without it.
            let Some(at) = unchecked.filter(|_| retry < RETRIES) else {
                return standing.add(
                    self.subject,
                    &script,
                    replies.len().saturating_sub(1),
                    judgement,
                );
            };
            let answers = script[..at]
                .iter()
                .rev()
                .take_while(|step| matches!(step, Step::Answer { .. }))
                .count();
            script.drain(at - answers..=at);
            replies = run(&script).unwrap_or_default();
        }
    }

    /// What is to be said of the last of the replies: an `Err` is what the specification has against it.
    pub fn remark(&mut self, script: &[Step], replies: &[Reply]) -> Option<Result<String, String>> {
        let (judgement, last) = (self.referee.judge(script, replies), script.len().checked_sub(1)?);
        match judgement.difference {
            Some(difference) if difference.at.0 == last => Some(Err(difference.objection.text)),
            Some(_) => {
                Some(Ok("not judged, since an earlier call left the specification".to_owned()))
            }
            None => {
                let undecided = judgement.undecided.into_iter().find(|(at, _)| *at == last);
                let undecided = undecided
                    .map(|(_, reason)| format!("undecided against the specification: {reason}"));
                undecided
                    .or(judgement.left_off.map(|reason| format!("not judged, since {reason}")))
                    .map(Ok)
            }
        }
    }

    /// Shows the differences, and writes them where there are `files`. So many calls were `stopped`
    /// before any engine saw them.
    pub fn conclude(self, mut files: Option<&mut Files<'_>>, stopped: usize) -> Outcome {
        super::spec::print_notes(&self.referee.notes())?;
        let mut verdicts = String::new();
        for ((_, name), standing) in &self.standings {
            for finding in standing.findings.iter().rev().flatten() {
                match &mut files {
                    Some(files) => files.write("difference", finding)?,
                    None => terminal::print(&format!("\ndifference:\n{}", finding.indented()))?,
                }
            }
            verdicts += &format!("{name}: {}\n", standing.verdict(stopped));
        }
        terminal::print(&verdicts)?;
        let statuses: Vec<_> = self.standings.values().map(Standing::status).collect();
        Ok([Status::Wrong, Status::Unknown]
            .into_iter()
            .find(|it| statuses.contains(it))
            .unwrap_or(Status::Success))
    }
}

impl Standing {
    fn add(&mut self, subject: &Subject<'_>, script: &[Step], calls: usize, judgement: Judgement) {
        self.allowed += judgement.allowed;
        self.calls += calls;
        self.undecided += judgement.undecided.len();
        self.left_off = self.left_off.take().or(judgement.left_off);
        if let (None, Some((at, reason))) = (&self.doubt, judgement.undecided.first()) {
            let call = Writer { subject, context: &subject.context_of(script) }.step(&script[*at]);
            self.doubt = Some(format!("no state that was tried explains `{call}` ({reason})"));
        }
    }

    fn status(&self) -> Status {
        match self.findings {
            [None, None] if self.undecided > 0 || (self.allowed == 0 && self.calls > 0) => {
                Status::Unknown
            }
            [None, None] => Status::Success,
            _ => Status::Wrong,
        }
    }

    fn verdict(&self, stopped: usize) -> String {
        let share = match self.calls + stopped {
            all if all == self.allowed => counted(all, "call"),
            all => format!("{} of {}", self.allowed, counted(all, "call")),
        };
        let mut text = match self.status() {
            Status::Wrong => return "LEAVES ITS SPECIFICATION".to_owned(),
            Status::Unknown => format!("UNDECIDED: its specification is known to allow {share}"),
            _ => format!("keeps to its specification on {share}"),
        };
        text.extend(
            self.doubt
                .iter()
                .map(|doubt| format!("\n  {} undecided; first, {doubt}", self.undecided)),
        );
        text.extend((stopped > 0).then(|| {
            format!("\n  {stopped} left out, as very long, endless or unfit for `--proved`")
        }));
        let unjudged = self.calls.saturating_sub(self.allowed + self.undecided);
        text.extend(
            self.left_off
                .iter()
                .filter(|_| unjudged > 0)
                .map(|it| format!("\n  {unjudged} not judged, since {it}")),
        );
        text
    }
}
