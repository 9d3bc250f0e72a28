//! Puts questions to z3 or cvc5.

use std::collections::HashMap;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::process::{MAX_WARM_BYTES, Warm, run};
use super::reply::{Datum, Reply};
use crate::logic::{PREAMBLE, Script};

/// The effort of the first round, in the solver's own steps. Each round has eight times the last.
const FIRST_EFFORT: u64 = 250_000;
/// What a warm solver may spend before the question goes to a fresh one.
const WARM_EFFORT: u64 = 40_000;

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// For one obligation.
    pub time: Duration,
    /// For one run of the solver. Unlike time, steps do not depend on the load of the machine.
    pub steps: Option<u64>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Family {
    Z3,
    Cvc5,
}

pub struct Solver {
    program: PathBuf,
    family: Family,
    pub(super) limits: Limits,
    /// Many obligations share hypotheses that are asked about on their own.
    answers: Mutex<HashMap<String, Answer>>,
    /// The idle ones. `None` unless the program is known to be z3.
    warm: Option<Mutex<Vec<Warm>>>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Answer {
    Unsatisfiable,
    /// With the values of the probes.
    Satisfiable(Vec<Datum>),
    Unknown(String),
}

/// One way to put a question: options for the command line, and the command that asks.
#[derive(Clone, Copy)]
struct Strategy(&'static [&'static str], &'static str);

const CHECK: &str = "(check-sat)";

impl Solver {
    /// The program that `given` names, or else the first of z3 and cvc5 on the PATH.
    pub fn find(given: Option<&Path>, limits: Limits) -> Result<Self, String> {
        let candidates =
            given.map_or(vec![Path::new("z3"), Path::new("cvc5")], |given| vec![given]);
        let mut failure = None;
        for program in candidates {
            match run(
                Command::new(program).arg("--version"),
                String::new(),
                Duration::from_secs(30),
            ) {
                Ok(version) => {
                    let version = version.unwrap_or_default().to_lowercase();
                    let is_cvc5 = version.contains("cvc5");
                    let family = if is_cvc5 { Family::Cvc5 } else { Family::Z3 };
                    return Ok(Self {
                        program: program.to_owned(),
                        family,
                        limits,
                        answers: Mutex::default(),
                        warm: version.starts_with("z3").then(Mutex::default),
                    });
                }
                Err(error) => failure = Some(error),
            }
        }
        let problem = match given.zip(failure) {
            Some((program, error)) => {
                format!("cannot run the solver `{}`: {error}", program.display())
            }
            None => "`bgen verify` needs an SMT solver, and finds neither z3 nor cvc5 on the PATH"
                .into(),
        };
        Err(format!(
            "{problem}\n  install one with `apt install z3` or `pip install z3-solver`, or name it with `--solver`"
        ))
    }

    /// Whether a script has a model.
    pub(super) fn ask(&self, script: &Script, effort: Effort) -> Answer {
        let known = self.answers.lock().ok().and_then(|answers| answers.get(&script.text).cloned());
        if let Some(answer) = known {
            return answer;
        }
        let answer =
            self.ask_warm(script, effort).unwrap_or_else(|| self.ask_for(script, &[], effort));
        if !matches!(answer, Answer::Unknown(_)) && script.text.len() < MAX_WARM_BYTES {
            _ = self
                .answers
                .lock()
                .map(|mut answers| answers.insert(script.text.clone(), answer.clone()));
        }
        answer
    }

    fn ask_warm(&self, script: &Script, effort: Effort) -> Option<Answer> {
        let is_easy = !script.is_nonlinear && script.text.len() < MAX_WARM_BYTES;
        let pool = self.warm.as_ref().filter(|_| is_easy)?;
        let limit = format!("rlimit={}", self.limits.steps.unwrap_or(u64::MAX).min(WARM_EFFORT));
        let start = || Warm::start(Command::new(&self.program).args(["-in", "-smt2", &limit])).ok();
        let idle = pool.lock().ok()?.pop();
        let mut warm = idle.or_else(start)?;
        let time = effort.deadline.saturating_duration_since(Instant::now()) / 3;
        let answer = match warm.check(&script.text, time)?.as_str() {
            "unsat" => Answer::Unsatisfiable,
            "sat" => Answer::Satisfiable(Vec::new()),
            _ => return None,
        };
        pool.lock().ok()?.push(warm);
        Some(answer)
    }

    /// Also asks for the values of some terms. The solver is always a fresh one, so that they do not
    /// depend on what was asked before.
    pub(super) fn ask_for(&self, script: &Script, probes: &[String], effort: Effort) -> Answer {
        self.escalate(
            script,
            &format!("(get-value (true {}))\n", probes.join(" ")),
            probes.len(),
            effort,
        )
    }

    /// Tries each strategy with a little effort, then with more, until one answers or time is up.
    fn escalate(&self, script: &Script, request: &str, probes: usize, effort: Effort) -> Answer {
        let mut strategies = self.strategies(script);
        let most = self.limits.steps.unwrap_or(u64::MAX).min(effort.steps);
        let (mut steps, mut reason) = (FIRST_EFFORT, "the solver gave up".to_string());
        while !strategies.is_empty() {
            // A lone strategy has no one to take turns with.
            let allowed = if strategies.len() == 1 { most } else { steps.min(most) };
            let mut unfinished = Vec::new();
            for &strategy in &strategies {
                let left = effort.deadline.saturating_duration_since(Instant::now());
                if left.is_zero() {
                    return Answer::Unknown("the time limit was reached".into());
                }
                let share = left / strategies.len().min(3) as u32;
                match self.attempt(script, strategy, request, allowed, share) {
                    Reply::Unsatisfiable => return Answer::Unsatisfiable,
                    Reply::Satisfiable(values) if values.len() == probes + 1 => {
                        return Answer::Satisfiable(values[1..].to_vec());
                    }
                    Reply::Satisfiable(_) => {
                        reason = "the solver gave no values for its model".into()
                    }
                    Reply::Interrupted if allowed < most => unfinished.push(strategy),
                    Reply::Interrupted => reason = "the solver reached its limit".into(),
                    Reply::GaveUp => {}
                    Reply::Failed(message) => reason = format!("the solver failed: {message}"),
                }
            }
            (strategies, steps) = (unfinished, steps.saturating_mul(8));
        }
        Answer::Unknown(reason)
    }

    fn strategies(&self, script: &Script) -> Vec<Strategy> {
        let mut strategies = vec![Strategy(&[], CHECK)];
        match self.family {
            Family::Z3 => {
                if script.is_quantified {
                    strategies.push(Strategy(&["smt.ematching=false"], CHECK));
                    strategies
                        .push(Strategy(&[], "(check-sat-using (then simplify solve-eqs qe smt))"));
                }
                if script.divides && !script.is_nonlinear {
                    // The default arithmetic branches for ever on the digits of a wide number.
                    let tactics = [
                        "(check-sat-using (using-params smt :arith.solver 2))",
                        "(check-sat-using (then simplify solve-eqs purify-arith elim-term-ite solve-eqs smt))",
                    ];
                    // Under quantifiers the second does not keep to its limit of steps.
                    let usable = &tactics[..if script.is_quantified { 1 } else { 2 }];
                    strategies.splice(0..0, usable.iter().map(|tactic| Strategy(&[], tactic)));
                }
                if script.is_nonlinear {
                    let tactics = [
                        "(check-sat-using smt)",
                        "(check-sat-using (then (using-params simplify :som true) cofactor-term-ite smt))",
                        "(check-sat-using (then simplify purify-arith elim-term-ite solve-eqs smt))",
                    ];
                    strategies.splice(0..0, tactics.map(|tactic| Strategy(&[], tactic)));
                }
            }
            Family::Cvc5 => {
                if script.is_quantified {
                    strategies.push(Strategy(&["--full-saturate-quant"], CHECK));
                    strategies.push(Strategy(&["--fmf-bound"], CHECK));
                }
                if script.is_nonlinear {
                    strategies.push(Strategy(&["--nl-ext-tplanes"], CHECK));
                }
            }
        }
        strategies
    }

    fn attempt(
        &self,
        script: &Script,
        Strategy(options, check): Strategy,
        request: &str,
        steps: u64,
        time: Duration,
    ) -> Reply {
        let mut command = Command::new(&self.program);
        // The solver stops by itself a little later, in case bgen is no longer there to stop it.
        let (steps, seconds) = (steps.min(u32::MAX.into()), time.as_secs().min(1 << 20) + 2);
        match self.family {
            Family::Z3 => command
                .args(["-in", "-smt2", "-memory:2048"])
                .args([format!("-T:{seconds}"), format!("rlimit={steps}")]),
            Family::Cvc5 => command.arg("--lang=smt2").args([
                format!("--tlimit={seconds}000"),
                format!("--rlimit-per={}", steps.div_ceil(8)),
            ]),
        };
        let input =
            format!("{PREAMBLE}{}{check}\n(get-info :reason-unknown)\n{request}", script.text);
        match run(command.args(options), input, time) {
            Ok(Some(output)) => Reply::read(&output),
            Ok(None) => Reply::Interrupted,
            Err(error) => Reply::Failed(error.to_string()),
        }
    }
}

/// What may be spent on a question.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    pub deadline: Instant,
    pub steps: u64,
}

impl Effort {
    /// One round, for a question that is not the main one.
    pub fn slight(self) -> Self {
        Self { steps: FIRST_EFFORT, ..self }
    }

    /// Two rounds.
    pub fn moderate(self) -> Self {
        Self { steps: FIRST_EFFORT * 8, ..self }
    }

    /// Half of the time that is left.
    pub fn half(self) -> Self {
        let left = self.deadline.saturating_duration_since(Instant::now());
        Self { deadline: self.deadline - left / 2, ..self }
    }
}
