//! The Java Card engine: applets on jCardSim, held to the limits of a small card.

mod basics;
mod host;
pub mod java;
pub mod reader;
pub mod rust;
pub mod simulator;
pub mod tools;

use std::time::Duration;

use basics::Basics;
pub use host::Host;
use reader::LINES;
use simulator::{Simulator, Stop};

use super::{Engine, Job, Outcome, Reply, Scalars, Step, Trouble};
use crate::card::Applet;
use crate::card::protocol::{Protocol, encode};
use bgen_compile::ir;

/// Runs scripts as APDUs. One JVM serves all its applets, which must be in distinct packages.
pub struct Card {
    simulator: Simulator,
    protocols: Vec<Protocol>,
}

/// One way to reach a machine whose applet is on the simulator.
pub trait Route {
    fn start(&mut self, simulator: &mut Simulator, parameters: &[i128]) -> Result<(), Stop>;

    fn call(
        &mut self,
        simulator: &mut Simulator,
        operation: usize,
        inputs: &[i128],
    ) -> Result<Scalars, Stop>;
}

impl Card {
    /// `patience` is how long one call may take.
    pub fn build(
        programs: &[(&ir::Program, &Applet)],
        patience: Duration,
    ) -> Result<Self, Trouble> {
        let sources = programs.iter().flat_map(|(_, applet)| applet.scripted());
        let protocols = programs.iter().map(|(_, applet)| applet.protocol.clone()).collect();
        Ok(Self { simulator: Simulator::start(sources, patience)?, protocols })
    }

    /// The instructions and the persistent writes of the commands since the last reading.
    pub fn meter(&mut self) -> [i128; 2] {
        simulator::scalars(&self.simulator.request("meter").unwrap()).try_into().unwrap()
    }
}

impl Engine for Card {
    fn run(&mut self, jobs: &[Job<'_>]) -> Result<Vec<Vec<Reply>>, Trouble> {
        let run = |job: &Job<'_>| {
            let mut route = Direct { protocol: &self.protocols[job.program], calls: 0 };
            play(&mut self.simulator, &mut route, job.script)
        };
        jobs.iter().map(run).collect()
    }
}

pub fn play(
    simulator: &mut Simulator,
    route: &mut dyn Route,
    script: &[Step],
) -> Result<Vec<Reply>, Trouble> {
    simulator.basics = Basics::default();
    let mut replies = Vec::new();
    for step in script {
        let result = match step {
            Step::Start(parameters) => route.start(simulator, parameters).map(|()| Vec::new()),
            Step::Call { operation, inputs } => route.call(simulator, *operation, inputs),
            Step::Answer { channel, outputs } => {
                let queue = simulator.basics.answers.entry(channel.clone()).or_default();
                queue.push_back(outputs.clone());
                continue;
            }
            Step::Reading { channel, value } => {
                simulator.basics.readings.insert(channel.clone(), value.clone());
                continue;
            }
        };
        let never_started = matches!(step, Step::Start(_)) && result.is_err();
        let outcome = match result {
            Ok(outputs) => Outcome::Success(outputs),
            Err(Stop::Outcome(outcome)) => outcome,
            Err(Stop::Trouble(trouble)) => return Err(trouble),
        };
        let ends = never_started || outcome.ends_script();
        replies.push(Reply { outcome, requests: std::mem::take(&mut simulator.basics.requests) });
        if ends {
            break;
        }
    }
    Ok(replies)
}

/// Puts the applet on a new card.
pub fn install(
    simulator: &mut Simulator,
    protocol: &Protocol,
    parameters: &[i128],
) -> Result<(), Stop> {
    let data = encode(&protocol.parameters, parameters).ok_or_else(reader::uncarried)?;
    reader::require_success(simulator.install(protocol, &data)?)
}

/// With no client in between, so that the applet meets every value that its bytes can carry.
pub struct Direct<'a> {
    pub protocol: &'a Protocol,
    pub calls: usize,
}

impl Route for Direct<'_> {
    fn start(&mut self, simulator: &mut Simulator, parameters: &[i128]) -> Result<(), Stop> {
        install(simulator, self.protocol, parameters)?;
        reader::select(simulator, self.protocol, 0)
    }

    fn call(
        &mut self,
        simulator: &mut Simulator,
        operation: usize,
        inputs: &[i128],
    ) -> Result<Scalars, Stop> {
        let command = &self.protocol.commands[operation];
        let data = encode(&command.inputs, inputs).ok_or_else(reader::uncarried)?;
        let line = LINES[self.calls % LINES.len()];
        self.calls += 1;
        line.apply(simulator)?;
        reader::outputs(command, &line.call(simulator, command, &data)?)
    }
}
