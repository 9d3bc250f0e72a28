//! Random scripts. The interpreter runs each call as it is drawn, so that most calls satisfy their
//! precondition and each question of a basic machine has its answer.

use std::rc::Rc;

use super::draw::Draw;
use super::spec::Basics;
use super::subject::arguments;
use super::{Outcome, Player, Reply, Step, Subject};
use bgen_oracle::Allowance;
use bgen_oracle::code::{Context, Warning};

/// The loop passes that any call may take. Each operation has `RESERVE` more to draw on, so that
/// long calls are tried without taking all the time.
const PASSES: u64 = 5_000;
const RESERVE: u64 = 2_000_000;
/// How often inputs are drawn again before a call is left to be refused.
const ATTEMPTS: usize = 16;

/// A script ends early once it holds this many, so that large arrays do not fill the memory.
const MOST_SCALARS: usize = 1 << 21;

/// A script with the interpreter's replies.
pub struct Trace {
    pub context: Rc<Context>,
    pub script: Vec<Step>,
    pub replies: Vec<Reply>,
}

impl Trace {
    /// The weight of what follows so many steps and so many replies.
    fn scalars_since(&self, (steps, replies): (usize, usize)) -> usize {
        let given = self.script[steps..].iter().map(|step| step.scalars().len() + 1);
        let returned = self.replies[replies..].iter().map(|reply| match &reply.outcome {
            Outcome::Success(outputs) => outputs.len() + reply.requests.len(),
            _ => reply.requests.len(),
        });
        given.chain(returned).sum()
    }
}

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub succeeded: usize,
    pub refused: usize,
    pub faulted: usize,
    /// Stopped by the interpreter, and left out of the scripts.
    pub stopped: usize,
}

impl Tally {
    pub fn all(&self) -> usize {
        self.succeeded + self.refused + self.faulted + self.stopped
    }
}

/// Something wrong with the model.
#[derive(Clone, PartialEq, Eq)]
pub enum Symptom {
    /// By its place.
    Fault(String),
    Claim(Warning),
    Endless,
    Undecided(String),
}

pub struct Explorer<'s, 'p> {
    subject: &'s Subject<'p>,
    draw: Draw,
    /// Whether to leave out the calls that show a symptom, for code that takes the claims as facts.
    proved: bool,
    /// For each operation, then for the start.
    reserves: Vec<u64>,
    pub tallies: Vec<Tally>,
    /// The calls that went into scripts.
    pub kept: usize,
    /// For each point of the code, whether a call has reached it.
    pub reached: Vec<bool>,
    /// If given, the basic machines keep to their specifications.
    basics: Option<Basics>,
    /// Each symptom of each operation, with the shortest script seen to end in it.
    pub symptoms: Vec<(Symptom, Vec<Step>)>,
}

impl<'s, 'p> Explorer<'s, 'p> {
    pub fn new(subject: &'s Subject<'p>, seed: u64, proved: bool) -> Self {
        let count = subject.operations.len() + 1;
        Self {
            subject,
            draw: Draw::new(subject.program, seed),
            proved,
            reserves: vec![RESERVE; count],
            tallies: vec![Tally::default(); count],
            kept: 0,
            reached: vec![false; subject.model.points().len()],
            basics: None,
            symptoms: Vec::new(),
        }
    }

    /// Gives up the reserve for long calls.
    pub fn in_a_hurry(mut self) -> Self {
        self.reserves.fill(0);
        self
    }

    /// Draws only answers and readings that the basic machines' specifications allow, where it can.
    pub fn with_faithful_basics(mut self) -> Self {
        self.basics = Some(Basics::new(self.subject));
        self
    }

    /// How many calls have been drawn.
    pub fn calls(&self) -> usize {
        self.tallies[..self.subject.operations.len()].iter().map(Tally::all).sum()
    }

    /// The length of the next script: short ones see young states, and long ones reach far.
    pub fn length(&mut self) -> usize {
        let longest = [30, 300, 1500][self.draw.rng.usize(..3)];
        self.draw.rng.usize(longest / 3..=longest)
    }

    /// A new machine, and that many calls if it starts.
    pub fn explore(&mut self, calls: usize) -> Trace {
        let (mut player, parameters) = self.choose_parameters();
        let context = Rc::clone(&player.context);
        let mut trace =
            Trace { script: self.subject.default_readings(&context), context, replies: Vec::new() };
        match self.basics {
            Some(_) => self.start_basics(&mut player, &mut trace, &parameters),
            None => self.change_readings(&mut player, &mut trace, 2),
        }
        let started = self.attempt(&mut player, &mut trace, Step::Start(parameters));
        if trace.replies.is_empty() {
            trace.script.clear();
        }
        if started && !self.subject.operations.is_empty() {
            // A bias for the whole script lets it climb to the ends of counters and buffers.
            let favourite = self.draw.rng.usize(..self.subject.operations.len());
            let bias = self.draw.rng.u8(..4) * 25;
            let mut scalars = 0;
            for _ in 0..calls {
                if trace.replies.len() > 1 {
                    self.change_readings(&mut player, &mut trace, 6);
                }
                let call = self.choose_call(&mut player, favourite, bias);
                let known = (trace.script.len(), trace.replies.len());
                self.attempt(&mut player, &mut trace, call);
                scalars += trace.scalars_since(known);
                if scalars > MOST_SCALARS {
                    break;
                }
            }
        }
        self.kept += trace.replies.len().saturating_sub(1);
        self.reached.iter_mut().zip(player.machine.reached()).for_each(|(all, it)| *all |= it);
        trace
    }

    fn choose_parameters(&mut self) -> (Player<'s, 'p>, Vec<i128>) {
        let subject = self.subject;
        let mut attempts = if self.draw.one_in(12) { 1 } else { ATTEMPTS * 4 };
        loop {
            let parameters =
                self.draw.scalars(&subject.open, &subject.program.parameters, attempts == 1);
            let mut player = Player::new(subject, subject.context(&parameters));
            attempts -= 1;
            if attempts == 0 || player.machine.accepts_parameters() {
                return (player, parameters);
            }
        }
    }

    /// Gives the variables of the basic machines what their initialisations do.
    fn start_basics(&mut self, player: &mut Player<'s, 'p>, trace: &mut Trace, scalars: &[i128]) {
        let (subject, Some(basics)) = (self.subject, &mut self.basics) else { return };
        basics.reset();
        basics.start(
            &subject.open.unflatten(&subject.program.parameters, scalars).unwrap_or_default(),
        );
        for port in subject.ports.iter().filter(|port| port.operation.is_none()) {
            let Some(value) = basics.current(&trace.context, port) else { continue };
            basics.read(&trace.context, port, &value);
            let reading = Step::Reading {
                channel: port.channel.clone(),
                value: trace.context.flatten(&port.given, &[value]),
            };
            player.step(&reading, Allowance::Passes(0), &mut |_, _| None);
            trace.script.push(reading);
        }
    }

    fn change_readings(&mut self, player: &mut Player<'s, 'p>, trace: &mut Trace, rarity: u32) {
        for port in self.subject.ports.iter().filter(|port| port.operation.is_none()) {
            if self.draw.one_in(rarity) {
                let stray = !self.proved && self.draw.one_in(30);
                let value = self.draw.scalars(&trace.context, &port.given, stray);
                let drawn = trace.context.unflatten(&port.given, &value).unwrap_or_default();
                if self.basics.as_mut().is_some_and(|basics| {
                    !drawn.iter().all(|it| basics.read(&trace.context, port, it))
                }) {
                    continue;
                }
                let reading = Step::Reading { channel: port.channel.clone(), value };
                player.step(&reading, Allowance::Passes(0), &mut |_, _| None);
                trace.script.push(reading);
            }
        }
    }

    fn choose_call(&mut self, player: &mut Player<'s, 'p>, favourite: usize, bias: u8) -> Step {
        let operations = &self.subject.operations;
        let is_blind = self.draw.one_in(10);
        let mut operation = match self.draw.rng.u8(..100) < bias {
            true => favourite,
            false => self.draw.rng.usize(..operations.len()),
        };
        let mut attempt = 0;
        loop {
            attempt += 1;
            let symbols = arguments(operations[operation]);
            let stray = is_blind && self.draw.rng.bool();
            let inputs = self.draw.scalars(&player.context, &symbols, stray);
            let values = player.context.unflatten(&symbols, &inputs).unwrap_or_default();
            if is_blind
                || attempt == ATTEMPTS
                || player.machine.accepts(self.subject.routine(operation), values)
            {
                return Step::Call { operation, inputs };
            }
            if symbols.is_empty() || attempt % 6 == 0 {
                operation = self.draw.rng.usize(..operations.len());
            }
        }
    }

    /// Runs a step and adds it to the trace, unless it is to be left out. Tells whether it is there
    /// and succeeded.
    fn attempt(&mut self, player: &mut Player<'s, 'p>, trace: &mut Trace, step: Step) -> bool {
        let row = step.operation().unwrap_or(self.subject.operations.len());
        let (length, context, draw) = (trace.script.len(), &trace.context, &mut self.draw);
        let time = Allowance::Passes(PASSES + self.reserves[row] / 2);
        let reply = player.step(&step, time, &mut |port, inputs| {
            let stray = draw.one_in(60);
            let mut outputs = draw.scalars(context, &port.given, stray);
            if let Some(basics) = &mut self.basics
                && basics.answer(port, inputs, &context.unflatten(&port.given, &outputs)?).is_err()
                && let Some(allowed) = basics.suggest(context, port, inputs)
            {
                _ = basics.answer(port, inputs, &allowed);
                outputs = context.flatten(&port.given, &allowed);
            }
            if !port.given.is_empty() {
                trace
                    .script
                    .push(Step::Answer { channel: port.channel.clone(), outputs: outputs.clone() });
            }
            Some(outputs)
        });
        let Some(reply) = reply else { return false };
        self.reserves[row] =
            self.reserves[row].saturating_sub(player.machine.passes().saturating_sub(PASSES));
        self.count(row, &reply.outcome);
        self.remember(player, &step, &reply);
        trace.script.push(step);
        let symptoms = symptoms(&reply.outcome, player.machine.warnings());
        let is_left_out = reply.outcome.ends_script() || (self.proved && !symptoms.is_empty());
        symptoms.into_iter().for_each(|symptom| self.note(symptom, &trace.script));
        if is_left_out {
            player.machine.undo();
            trace.script.truncate(length);
            return false;
        }
        let succeeded = matches!(reply.outcome, Outcome::Success(_));
        trace.replies.push(reply);
        succeeded
    }

    fn count(&mut self, row: usize, outcome: &Outcome) {
        let tally = &mut self.tallies[row];
        *match outcome {
            Outcome::Success(_) => &mut tally.succeeded,
            Outcome::Refused(_) => &mut tally.refused,
            Outcome::Fault(_) => &mut tally.faulted,
            _ => &mut tally.stopped,
        } += 1;
    }

    /// What a later call may have to match, such as a PIN or a balance.
    fn remember(&mut self, player: &Player<'s, 'p>, step: &Step, reply: &Reply) {
        if let (Step::Call { inputs, .. }, Outcome::Success(outputs)) = (step, &reply.outcome) {
            inputs
                .iter()
                .take(2)
                .chain(outputs.iter().take(2))
                .for_each(|it| self.draw.remember(*it));
        }
        let instances = self.subject.program.instances.values();
        let variables: Vec<_> = instances.flat_map(|instance| &instance.variables).collect();
        for _ in 0..variables.len().min(2) {
            let variable = *variables[self.draw.rng.usize(..variables.len())];
            player.machine.value(variable).into_iter().for_each(|it| self.draw.remember_value(it));
        }
    }

    fn note(&mut self, symptom: Symptom, script: &[Step]) {
        let operation = |script: &[Step]| script.last().and_then(Step::operation);
        let is_same = |(known, shown_by): &&mut (Symptom, Vec<Step>)| {
            *known == symptom
                && (matches!(known, Symptom::Claim(_)) || operation(shown_by) == operation(script))
        };
        match self.symptoms.iter_mut().find(is_same) {
            Some((_, known)) if script.len() < known.len() => *known = script.to_vec(),
            Some(_) => {}
            None => self.symptoms.push((symptom, script.to_vec())),
        }
    }
}

pub fn symptoms(outcome: &Outcome, warnings: &[Warning]) -> Vec<Symptom> {
    let of_outcome = match outcome {
        Outcome::Fault(reason) => {
            reason.split_once(": ").map(|(place, _)| Symptom::Fault(place.into()))
        }
        Outcome::Endless => Some(Symptom::Endless),
        Outcome::Crashed(reason) => Some(Symptom::Undecided(reason.clone())),
        _ => None,
    };
    warnings.iter().map(|warning| Symptom::Claim(*warning)).chain(of_outcome).collect()
}
