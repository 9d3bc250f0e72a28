//! Reaches a machine through generated Rust, whose transport leads to the simulator.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use bgen_compile::generated::File;
use bgen_compile::rust::{self, Api};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use tempfile::TempDir;

use super::Route;
use super::reader::LINES;
use super::simulator::{Simulator, Stop, bytes, conclude, crashed, hex, scalars, words};
use crate::card::host::rust::{BINDING, Client};
use crate::card::split::Halves;
use crate::engines::rust::{self as driver, glue};
use crate::engines::{Channel, Outcome, Scalars, Trouble};

const PIPE: &str = include_str!("../../../../templates/simulator/pipe.rs");

/// Generated files, and the code that joins them to the runtime of the Rust engine.
pub struct Module {
    pub files: Vec<File>,
    pub glue: TokenStream,
    /// The basic machines that this side calls.
    pub channels: Vec<Channel>,
}

pub struct RustDriver {
    folder: TempDir,
    patience: Duration,
    channels: Vec<Vec<Channel>>,
    process: Option<Process>,
    calls: usize,
    /// The module that the next start creates a machine of.
    pub module: usize,
}

struct Process {
    child: Child,
    lines: Receiver<String>,
}

/// The host's side of a split development.
pub fn of_host(halves: &Halves) -> Module {
    let program = &halves.in_rust.program;
    let api = rust::api(program);
    let (mut stubs, mut types, mut values) = (Vec::new(), Vec::new(), Vec::new());
    let mut channels = Vec::new();
    for (at, basic) in api.basics.iter().enumerate() {
        let name = format_ident!("Stub{at}");
        if basic.remote {
            types.push(quote!(host::Card<Pipe>));
            values.push(quote!(
                host::Card::new(Pipe).map_err(|error| Failure::Crashed(error.to_string()))?
            ));
        } else {
            let prefixes = glue::prefixes(program, basic.instance);
            channels.extend(
                basic.methods.iter().map(|method| format!("{prefixes}{}", method.b_name).into()),
            );
            stubs.push(glue::stub(program, basic, &name));
            types.push(quote!(#name));
            values.push(quote!(#name));
        }
    }
    let (machine, parameters) = (&api.machine, api.parameters.iter().map(glue::argument));
    let shared = joint(
        &api,
        quote!(#machine<#(#types),*>),
        quote!(#machine::new(#(#parameters,)* #(#values),*)),
    );
    let glue = quote! {
        #[path = #BINDING]
        mod host;
        use host::{Transport, machine as generated};

        fn failure(error: generated::Error) -> Failure {
            use generated::ErrorKind::{Halted, Precondition, Transport};
            match error.kind() {
                Precondition => Failure::Refused(error.to_string()),
                Halted | Transport => Failure::Crashed(error.to_string()),
                _ => Failure::Fault(error.to_string()),
            }
        }

        #(#stubs)*
        #shared
    };
    let client = Client::new(&halves.card, &halves.applet.protocol).file();
    Module { files: halves.in_rust.code.iter().cloned().chain([client]).collect(), glue, channels }
}

/// The rest of a glue that has `generated`, `Transport` and `failure`. `ty` and `creation` are
/// paths in `generated`.
pub fn joint(api: &Api, ty: TokenStream, creation: TokenStream) -> TokenStream {
    let machine = glue::running(api, &quote!(generated::#ty), &quote!(generated::#creation));
    quote! {
        use crate::pipe::{self, Pipe};

        impl Transport for Pipe {
            type Error = String;

            fn transmit(&mut self, command: &[u8], response: &mut [u8]) -> Result<usize, String> {
                pipe::exchange(command, response).map_err(|error| error.to_string())
            }
        }

        #machine
    }
}

impl RustDriver {
    pub fn build(modules: &[Module], patience: Duration) -> Result<Self, Trouble> {
        let folder = tempfile::Builder::new().prefix("bgen-host").tempdir()?;
        for (at, module) in modules.iter().enumerate() {
            let files = module.files.iter().map(|file| (&*file.path, &*file.text));
            let glue = module.glue.to_string();
            super::tools::write(
                &folder.path().join(format!("program{at}")),
                files.chain([("mod.rs", &*glue)]),
            )?;
        }
        driver::compile(folder.path(), modules.len(), &format!("mod pipe {{\n{PIPE}}}\n"), false)?;
        let channels = modules.iter().map(|module| module.channels.clone()).collect();
        Ok(Self { folder, patience, channels, process: None, calls: 0, module: 0 })
    }

    fn spawn(&self) -> std::io::Result<Process> {
        let mut child = Command::new(driver::executable(self.folder.path()))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()?;
        let (sender, lines) = mpsc::channel();
        if let Some(output) = child.stdout.take() {
            let mut lines = BufReader::new(output).lines().map_while(Result::ok);
            std::thread::Builder::new()
                .spawn(move || lines.try_for_each(|line| sender.send(line)))?;
        }
        Ok(Process { child, lines })
    }

    /// Sends `opening`, then what this side's basic machines have been given, then `step`.
    fn run(
        &mut self,
        simulator: &mut Simulator,
        opening: String,
        step: String,
    ) -> Result<Scalars, Stop> {
        let (mut text, basics) = (opening, &mut simulator.basics);
        for channel in &self.channels[self.module] {
            let answers = basics.answers.remove(channel).into_iter().flatten();
            for given in answers.chain(basics.readings.remove(channel)) {
                text += &format!("answer {channel} {}\n", words(&given));
            }
        }
        let process = self.process.take().map_or_else(|| self.spawn(), Ok);
        let mut process = process.map_err(Trouble::from)?;
        process.write(&(text + step.trim_end()))?;
        let result = process.follow(simulator, Instant::now() + self.patience);
        if !matches!(&result, Err(Stop::Outcome(outcome)) if outcome.ends_script()) {
            self.process = Some(process);
        }
        result
    }
}

impl Route for RustDriver {
    fn start(&mut self, simulator: &mut Simulator, parameters: &[i128]) -> Result<(), Stop> {
        let (job, start) =
            (format!("job {}\n", self.module), format!("start 0 {}", words(parameters)));
        self.run(simulator, job, start).map(drop)
    }

    fn call(
        &mut self,
        simulator: &mut Simulator,
        operation: usize,
        inputs: &[i128],
    ) -> Result<Scalars, Stop> {
        self.calls += 1;
        LINES[self.calls % LINES.len()].apply(simulator)?;
        self.run(simulator, String::new(), format!("call {operation} {}", words(inputs)))
    }
}

impl Process {
    fn write(&mut self, line: &str) -> Result<(), Stop> {
        let written = self
            .child
            .stdin
            .as_mut()
            .and_then(|input| input.write_all(format!("{line}\n").as_bytes()).ok());
        written.ok_or_else(|| crashed("the process died"))
    }

    /// Carries APDUs to and fro until the step ends.
    fn follow(&mut self, simulator: &mut Simulator, deadline: Instant) -> Result<Scalars, Stop> {
        loop {
            let left =
                deadline.checked_duration_since(Instant::now()).ok_or(RecvTimeoutError::Timeout);
            let line =
                left.and_then(|left| self.lines.recv_timeout(left)).map_err(
                    |error| match error {
                        RecvTimeoutError::Timeout => Stop::Outcome(Outcome::Endless),
                        RecvTimeoutError::Disconnected => crashed("the process died"),
                    },
                )?;
            match line.split_once(' ').unwrap_or((&line, "")) {
                ("send", command) => {
                    let response = simulator.send(&bytes(command).unwrap_or_default())?;
                    self.write(&format!("{}{:04X}", hex(&response.data), response.status))?;
                }
                ("request", request) => {
                    let (channel, inputs) = request.split_once(' ').unwrap_or((request, ""));
                    simulator.basics.tell(channel, scalars(inputs));
                }
                ("success", outputs) => return Ok(scalars(outputs)),
                (word, rest) => return conclude(word, rest).map(|_| Vec::new()),
            }
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Either fails only if the process is gone already.
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
