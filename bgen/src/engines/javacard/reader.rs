//! Speaks the protocol as a card reader does, in each of the ways that readers differ.

use super::simulator::{Response, Simulator, Stop, crashed};
use crate::card::protocol::{CLA, Command, Protocol, RESPONSE, decode};
use crate::engines::{Outcome, Scalars};

pub const SUCCESS: u16 = 0x9000;

/// How commands reach the card.
#[derive(Clone, Copy, Debug)]
pub struct Line {
    pub protocol: &'static str,
    /// The most bytes that the applet receives at once.
    pub block: usize,
    /// The most data in one command of a chain.
    pub link: usize,
    pub channel: u8,
}

/// Calls take these in turn, so that every run tries them all.
pub const LINES: [Line; 5] = [
    Line { protocol: "T=1", block: 128, link: 255, channel: 0 },
    Line { protocol: "T=0", block: 128, link: 128, channel: 1 },
    Line { protocol: "T=1", block: 1, link: 77, channel: 2 },
    Line { protocol: "T=0", block: 31, link: 255, channel: 3 },
    Line { protocol: "T=1", block: 32, link: 200, channel: 0 },
];

/// Whatever takes APDUs.
pub trait Reader {
    fn send(&mut self, command: &[u8]) -> Result<Response, Stop>;
}

impl Reader for Simulator {
    fn send(&mut self, command: &[u8]) -> Result<Response, Stop> {
        Self::send(self, command)
    }
}

impl Line {
    pub fn apply(self, simulator: &mut Simulator) -> Result<(), Stop> {
        simulator.request(&format!("line {} {}", self.protocol, self.block)).map(drop)
    }

    /// Runs an operation: chains its inputs, and gathers its outputs.
    pub fn call(
        self,
        reader: &mut impl Reader,
        command: &Command,
        data: &[u8],
    ) -> Result<Response, Stop> {
        let (class, link) =
            (CLA | self.channel, if command.is_chained() { self.link } else { 255 });
        let (mut rest, mut whole) = (data, Response::default());
        while rest.len() > link {
            let response = reader.send(&apdu(class | 0x10, command.ins, &rest[..link], 0))?;
            if response.status != SUCCESS {
                return Ok(response);
            }
            whole.wear += response.wear;
            rest = &rest[link..];
        }
        let mut next = apdu(class, command.ins, rest, command.output_size().min(RESPONSE));
        for _ in 0..=2 * command.output_size() {
            let response = reader.send(&next)?;
            whole.data.extend(response.data);
            whole.wear += response.wear;
            whole.status = response.status;
            match response.status.to_be_bytes() {
                [0x61, length] => next = vec![self.channel, 0xC0, 0, 0, length],
                [0x6C, length] if next.len() == 5 => next[4] = length,
                _ => break,
            }
        }
        Ok(whole)
    }
}

/// A command with P1 = P2 = 0. It has an Le unless `expected` is 0.
pub fn apdu(class: u8, ins: u8, data: &[u8], expected: usize) -> Vec<u8> {
    let mut command = vec![class, ins, 0, 0];
    command.extend((!data.is_empty()).then_some(data.len() as u8));
    command.extend(data);
    command.extend((expected > 0).then_some(expected as u8));
    command
}

pub fn select(reader: &mut impl Reader, protocol: &Protocol, channel: u8) -> Result<(), Stop> {
    let mut command = apdu(channel, 0xA4, protocol.aid.bytes(), 0);
    command[2] = 0x04;
    match reader.send(&command)?.status {
        SUCCESS => Ok(()),
        status => Err(crashed(format!("SELECT gives the status {status:04X}"))),
    }
}

pub fn uncarried() -> Stop {
    Stop::Outcome(Outcome::Refused("an argument does not fit its bytes".into()))
}

pub fn require_success(status: u16) -> Result<(), Stop> {
    let text = format!("status {status:04X}");
    Err(Stop::Outcome(match status {
        SUCCESS => return Ok(()),
        0x6985 | 0x6A80 => Outcome::Refused(text),
        0x6F01..=0x6F0F => Outcome::Fault(text),
        _ => Outcome::Crashed(text),
    }))
}

pub fn outputs(command: &Command, response: &Response) -> Result<Scalars, Stop> {
    require_success(response.status)?;
    let (length, size) = (response.data.len(), command.output_size());
    decode(&command.outputs, &response.data)
        .ok_or_else(|| crashed(format!("the response has {length} bytes instead of {size}")))
}
