//! The Rust client of archive.mod, against a card that answers from a list.

#[path = "host/rust/archive_client.rs"]
mod archive;
#[path = "host/rust/link_client.rs"]
mod names;

use std::cell::RefCell;
use std::collections::VecDeque;

use archive::{AID, ArchiveClient, Error, Fault, Refusal, Transport};

const SELECT: &str = "02A40400";

/// How each command must begin, then its response; "lost" for a reader that fails.
#[derive(Default)]
struct Script(RefCell<VecDeque<&'static str>>);

impl Transport for &Script {
    type Error = &'static str;

    fn transmit(&mut self, command: &[u8], response: &mut [u8]) -> Result<usize, &'static str> {
        let next = || self.0.borrow_mut().pop_front().unwrap();
        let sent: String = command.iter().map(|byte| format!("{byte:02X}")).collect();
        assert!(sent.starts_with(next()), "sent {sent}");
        match next() {
            "lost" => Err("lost"),
            "too long" => Ok(1000),
            digits => {
                for at in 0..digits.len() / 2 {
                    response[at] = u8::from_str_radix(&digits[2 * at..][..2], 16).unwrap();
                }
                Ok(digits.len() / 2)
            }
        }
    }
}

fn main() {
    let card = Script::default();
    let load = |script: &[&'static str]| {
        assert!(card.0.replace(script.iter().copied().collect()).is_empty());
    };
    load(&[SELECT, "6A82"]);
    assert_eq!(ArchiveClient::with_aid(&card, AID, 2).err(), Some(Error::Unexpected(0x6A82)));
    load(&[SELECT, "9000"]);
    let mut client = ArchiveClient::with_aid(&card, AID, 2).unwrap();

    let refused = Err(Error::Refused(Refusal::Precondition));
    let unexpected = |status| Err(Error::Unexpected(status));
    let echoes: [(&[_], _); 16] = [
        (&["820A0000010101", "019000"], Ok(true)),
        (&["820A", "6101", "02C0000001", "009000"], Ok(false)),
        (&["820A", "6102", "02C0000002", "6C01", "02C0000001", "019000"], Ok(true)),
        (&["820A", "6985"], refused),
        (&["820A", "6A80"], refused),
        (&["820A", "6F03"], Err(Error::Fault(Fault::Index))),
        (&["820A", "6F0F"], Err(Error::Fault(Fault::Other))),
        (&["820A", "029000"], unexpected(0x9000)),
        (&["820A", "9000"], unexpected(0x9000)),
        (&[SELECT, "9000", "820A", "01019000"], unexpected(0x9000)),
        (&[SELECT, "9000", "820A", "6F00"], unexpected(0x6F00)),
        (&[SELECT, "9000", "820A", "6101", "02C0", "6101"], unexpected(0x6101)),
        (&[SELECT, "9000", "820A", "6101", "02C0", "016985"], unexpected(0x6985)),
        (&[SELECT, "9000", "820A", "6C01", "820A", "6C01"], unexpected(0x6C01)),
        (&[SELECT, "9000", "820A", "90"], unexpected(0)),
        (&[SELECT, "9000", "820A", "too long"], unexpected(0)),
    ];
    for (script, outcome) in echoes {
        load(script);
        assert_eq!(client.echo(true), outcome, "{script:?}");
    }

    load(&[SELECT, "9000", "9202000080", "9000", "9202", "lost"]);
    assert_eq!(client.store(&[0; 150]), Err(Error::Transport("lost")));
    load(&[SELECT, "9000", "9202", "9000", "9202", "9000", "9202", "9000", "9202", "9000", "8202000058", "9000"]);
    assert_eq!(client.store(&[0; 150]), Ok(()));
    load(&[]);
    assert_eq!(client.poke(1, 40_001), Err(Error::Refused(Refusal::Argument("value"))));

    assert_eq!(names::install_data(300, true), Ok([1, 44, 1]));
    assert_eq!(names::install_data(0, true), Err(names::Refusal::Argument("size")));
    println!("passed");
}
