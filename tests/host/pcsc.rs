//! The signatures of the `pcsc` crate that the manual uses. The crate itself needs a system library.

use std::ffi::{CStr, CString};

pub struct Card;
pub struct Context;
pub struct Protocols;
pub type Error = std::io::Error;

pub enum Scope {
    User,
}

pub enum ShareMode {
    Exclusive,
}

impl Protocols {
    pub const ANY: Self = Self;
}

impl Context {
    pub fn establish(_: Scope) -> Result<Self, Error> {
        Ok(Self)
    }

    pub fn list_readers_owned(&self) -> Result<Vec<CString>, Error> {
        Ok(vec![CString::default()])
    }

    pub fn connect(&self, _: &CStr, _: ShareMode, _: Protocols) -> Result<Card, Error> {
        Ok(Card)
    }
}

impl Card {
    /// A purse that takes any PIN and has no money.
    pub fn transmit<'a>(&self, command: &[u8], response: &'a mut [u8]) -> Result<&'a [u8], Error> {
        let answer: &[u8] = match command {
            [_, 0xA4, ..] => &[0x90, 0x00],
            [_, 0x04, ..] => &[0x01, 0x90, 0x00],
            _ => &[0x69, 0x85],
        };
        response[..answer.len()].copy_from_slice(answer);
        Ok(&response[..answer.len()])
    }
}
