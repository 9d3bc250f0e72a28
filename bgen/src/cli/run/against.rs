//! `bgen run --against-spec`.

use std::collections::BTreeMap;

use super::random::Files;
use super::{Bench, Engines};
use crate::cli::model::TOO_LARGE;
use crate::cli::{Outcome, Status, counted, terminal};
use crate::engines::spec::Referee;
use crate::engines::{Engine, Finding, Job, Player, Reply, Step, Subject};

/// What has been found of one engine.
#[derive(Default)]
struct Standing {
    allowed: usize,
    calls: usize,
    finding: Option<Finding>,
    /// The first reason why a script was not judged to its end.
    left_off: Option<String>,
}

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
        if standing.finding.is_some() {
            return;
        }
        let judgement = self.referee.judge(script, replies);
        standing.allowed += judgement.allowed;
        standing.calls += replies.len().saturating_sub(1);
        standing.left_off = standing.left_off.take().or(judgement.left_off);
        standing.finding =
            judgement.difference.map(|it| self.referee.finding(key.1, (script, replies, it), run));
    }

    /// What the specification has against the last of the replies, if anything.
    pub fn objection(&mut self, script: &[Step], replies: &[Reply]) -> Option<String> {
        let difference = self.referee.judge(script, replies).difference?;
        (difference.at.0 + 1 == script.len()).then_some(difference.objection)
    }

    /// Shows the differences, and writes them where there are `files`.
    pub fn conclude(self, mut files: Option<&mut Files<'_>>) -> Outcome {
        super::spec::print_notes(&self.referee.notes())?;
        let (mut verdicts, mut status) = (String::new(), Status::Success);
        for ((_, name), Standing { allowed, calls, finding, left_off }) in &self.standings {
            match (finding, &mut files) {
                (Some(finding), Some(files)) => files.write("difference", finding)?,
                (Some(finding), None) => {
                    terminal::print(&format!("\ndifference:\n{}", finding.indented()))?
                }
                (None, _) => {}
            }
            verdicts += &match (finding, left_off) {
                (Some(_), _) => format!("{name}: LEAVES ITS SPECIFICATION\n"),
                (None, Some(reason)) if allowed < calls => {
                    format!(
                        "{name}: keeps to its specification on {allowed} of {}; the rest were not judged, since {reason}\n",
                        counted(*calls, "call")
                    )
                }
                (None, _) => {
                    format!("{name}: keeps to its specification on {}\n", counted(*allowed, "call"))
                }
            };
            status = match finding {
                Some(_) => Status::Wrong,
                None if status == Status::Success && *allowed == 0 && *calls > 0 => Status::Unknown,
                None => status,
            };
        }
        terminal::print(&verdicts)?;
        Ok(status)
    }
}
