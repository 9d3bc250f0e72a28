//! A split development as an engine: its host code, calling its applet on the simulator.

use std::time::Duration;

use bgen_compile::ir::InstanceKind;

use super::java::JavaClass;
use super::reader::require_success;
use super::rust::{self, RustDriver};
use super::simulator::{Simulator, Stop};
use super::{Route, play};
use crate::card::host::java;
use crate::card::protocol::Protocol;
use crate::card::split::Halves;
use crate::engines::rust::glue::prefixes;
use crate::engines::{Engine, Job, Outcome, Reply, Scalars, Target, Trouble};

/// It has one program.
pub struct Host {
    simulator: Simulator,
    route: OverCard,
}

struct OverCard {
    protocol: Protocol,
    install_data: Vec<u8>,
    host: Box<dyn Route>,
}

impl Host {
    /// The host code is in Java for `Target::Card`.
    pub fn build(halves: &Halves, target: Target, patience: Duration) -> Result<Self, Trouble> {
        let (protocol, in_java) = (&halves.applet.protocol, &halves.in_java);
        let mut sources = Vec::new();
        let host: Box<dyn Route> = match target {
            Target::Card => {
                sources = java::Client::new(&halves.card, protocol).files();
                sources.extend(in_java.code.files.iter().cloned());
                Box::new(JavaClass::of_host(
                    &java::package(protocol),
                    &in_java.code,
                    &in_java.program,
                ))
            }
            Target::Rust => Box::new(RustDriver::build(&[rust::of_host(halves)], patience)?),
        };
        let mut simulator = Simulator::start(halves.applet.scripted().chain(&sources), patience)?;
        let program = &in_java.program;
        let remote =
            program.instances.ids().find(|&id| program.unit_of(id).kind == InstanceKind::Remote);
        simulator.card_prefix = remote.map(|id| prefixes(program, id)).unwrap_or_default();
        let route = OverCard {
            protocol: protocol.clone(),
            install_data: halves.install_data.clone(),
            host,
        };
        Ok(Self { simulator, route })
    }
}

impl Engine for Host {
    fn run(&mut self, jobs: &[Job<'_>]) -> Result<Vec<Vec<Reply>>, Trouble> {
        jobs.iter().map(|job| play(&mut self.simulator, &mut self.route, job.script)).collect()
    }
}

impl Route for OverCard {
    fn start(&mut self, simulator: &mut Simulator, parameters: &[i128]) -> Result<(), Stop> {
        require_success(simulator.install(&self.protocol, &self.install_data)?)?;
        self.host.start(simulator, parameters)
    }

    /// After a fault a script goes on from the state before the call, which no real card can do.
    fn call(
        &mut self,
        simulator: &mut Simulator,
        operation: usize,
        inputs: &[i128],
    ) -> Result<Scalars, Stop> {
        simulator.request("save before")?;
        let result = self.host.call(simulator, operation, inputs);
        if matches!(result, Err(Stop::Outcome(Outcome::Fault(_)))) {
            simulator.request("restore before")?;
        }
        result
    }
}
