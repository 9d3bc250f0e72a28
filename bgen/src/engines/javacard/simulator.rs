//! The JVM that holds the simulated card, and the lines that pass to and from it.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, ChildStdout, Stdio};
use std::time::Duration;

use bgen_compile::generated::File;
use tempfile::TempDir;

use super::basics::Basics;
use super::tools;
use crate::card::protocol::Protocol;
use crate::engines::{Outcome, Scalars, Trouble};

macro_rules! runtime {
    ($($class:ident)*) => {
        [$((
            concat!("bgen/", stringify!($class), ".java"),
            include_str!(concat!("../../../../templates/simulator/", stringify!($class), ".java")),
        )),*]
    };
}

const RUNTIME: [(&str, &str); 12] =
    runtime!(Caller Card Cell Channel Halt Instrumenter Memory Meter Port Script Simulator Values);

pub struct Simulator {
    process: Child,
    requests: ChildStdin,
    replies: BufReader<ChildStdout>,
    folder: TempDir,
    pub basics: Basics,
    /// What goes before the channels that the applet names, where its root is not the script's. Host
    /// code names whole channels, and marks them with a `/`.
    pub card_prefix: String,
}

/// Why a request did not go through.
#[derive(Debug)]
pub enum Stop {
    /// It settles the call in progress.
    Outcome(Outcome),
    Trouble(Trouble),
}

/// The report of a command in which the power was cut.
pub const POWER_LOSS: &str = "the card lost power";

#[derive(Debug, Default)]
pub struct Response {
    pub data: Vec<u8>,
    pub status: u16,
    /// The persistent writes and the transactions that it took.
    pub wear: usize,
}

impl From<Trouble> for Stop {
    fn from(trouble: Trouble) -> Self {
        Self::Trouble(trouble)
    }
}

pub fn crashed(reason: impl Into<String>) -> Stop {
    Stop::Outcome(Outcome::Crashed(reason.into()))
}

impl Simulator {
    /// Compiles the sources together with the runtime. A command is stopped after `patience`.
    pub fn start<'a>(
        sources: impl IntoIterator<Item = &'a File>,
        patience: Duration,
    ) -> Result<Self, Trouble> {
        let jar = tools::jcardsim()?;
        let folder = tempfile::tempdir()?;
        let sources = sources.into_iter().map(|file| (&*file.path, &*file.text));
        let classes = tools::compile(folder.path(), RUNTIME.into_iter().chain(sources), &jar, 8)?;
        let class_path = std::env::join_paths([&classes, &jar]).map_err(std::io::Error::other)?;
        let mut process = tools::jdk("java")
            .args(tools::QUICK_START)
            .arg("-cp")
            .arg(class_path)
            .arg("bgen.Simulator")
            .arg(&classes)
            .arg(patience.as_millis().min(1 << 40).to_string())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(std::fs::File::create(folder.path().join("log"))?)
            .spawn()
            .map_err(|error| tools::cannot_start("java", &error))?;
        let pipes = process.stdin.take().zip(process.stdout.take());
        let (requests, replies) = pipes.expect("both streams are piped");
        let (replies, basics) = (BufReader::new(replies), Basics::default());
        let mut simulator =
            Self { process, requests, replies, folder, basics, card_prefix: String::new() };
        // Options in the environment can make the JVM print lines of its own first.
        while simulator.read()? != "ok" {}
        Ok(simulator)
    }

    /// Returns what follows `ok`, after serving the basic machines that are called meanwhile.
    pub fn request(&mut self, line: &str) -> Result<String, Stop> {
        self.write(line)?;
        loop {
            let reply = self.read()?;
            let (word, rest) = reply.split_once(' ').unwrap_or((&reply, ""));
            if !matches!(word, "ask" | "tell") {
                return conclude(word, rest);
            }
            let (channel, inputs) = rest.split_once(' ').unwrap_or((rest, ""));
            let channel =
                channel.strip_prefix('/').map_or(self.card_prefix.clone() + channel, String::from);
            if word == "tell" {
                self.basics.tell(&channel, scalars(inputs));
                self.write("ok")?;
            } else if let Some(outputs) = self.basics.ask(&channel, scalars(inputs)) {
                self.write(&format!("answer {}", words(&outputs)))?;
            } else {
                self.write(&format!("none {channel}"))?;
            }
        }
    }

    /// Puts the applet on a new card, and returns the status word.
    pub fn install(&mut self, protocol: &Protocol, data: &[u8]) -> Result<u16, Stop> {
        let (applet, aid) = (protocol.applet(), &protocol.aid);
        let status = self.request(&format!("install {applet} {aid} {}", hex(data)))?;
        status.parse().map_err(|_| crashed(status))
    }

    /// One exchange.
    pub fn send(&mut self, command: &[u8]) -> Result<Response, Stop> {
        let reply = self.request(&format!("send {}", hex(command)))?;
        let parsed = reply.split_once(' ').and_then(|(digits, counts)| {
            let mut data = bytes(digits)?;
            let (low, high) = (data.pop()?, data.pop()?);
            let wear = scalars(counts).into_iter().sum::<i128>().try_into().ok()?;
            Some(Response { data, status: u16::from_be_bytes([high, low]), wear })
        });
        parsed.ok_or_else(|| crashed(reply))
    }

    fn write(&mut self, line: &str) -> Result<(), Trouble> {
        self.requests.write_all(format!("{line}\n").as_bytes()).map_err(|_| self.ended())
    }

    fn read(&mut self) -> Result<String, Trouble> {
        let mut line = String::new();
        if self.replies.read_line(&mut line)? == 0 {
            return Err(self.ended());
        }
        line.truncate(line.trim_end().len());
        Ok(line)
    }

    fn ended(&self) -> Trouble {
        let log = std::fs::read_to_string(self.folder.path().join("log")).unwrap_or_default();
        Trouble::Environment(format!("the card simulator has stopped\n{log}"))
    }
}

impl Drop for Simulator {
    fn drop(&mut self) {
        // It may have ended by itself, and then there is nothing to do.
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// The meaning of the line that ends a request.
pub fn conclude(word: &str, rest: &str) -> Result<String, Stop> {
    Err(Stop::Outcome(match word {
        "ok" => return Ok(rest.into()),
        "refused" => Outcome::Refused(rest.into()),
        "fault" => Outcome::Fault(rest.into()),
        "unanswered" => Outcome::Unanswered(rest.into()),
        "endless" => Outcome::Endless,
        "cut" => Outcome::Crashed(POWER_LOSS.into()),
        "violation" => Outcome::Crashed(format!("a real card would fail: {rest}")),
        _ => Outcome::Crashed(rest.into()),
    }))
}

pub fn scalars(text: &str) -> Scalars {
    text.split(' ').filter_map(|word| word.parse().ok()).collect()
}

pub fn words(scalars: &[i128]) -> String {
    scalars.iter().map(i128::to_string).collect::<Vec<_>>().join(" ")
}

pub fn hex(bytes: &[u8]) -> String {
    let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    digits.map(|digit| char::from(b"0123456789ABCDEF"[usize::from(digit)])).collect()
}

pub fn bytes(hex: &str) -> Option<Vec<u8>> {
    (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(hex.get(at..at + 2)?, 16).ok()).collect()
}
