//! Commands that no client sends: wrong ones, and exchanges that break off.

use bgen::card::protocol::Protocol;
use bgen::engines::javacard::install;
use bgen::engines::javacard::reader::{self, LINES, Reader, SUCCESS, apdu};
use bgen::engines::javacard::simulator::{Simulator, bytes};
use bgen_front::pipeline::on_large_stack;

use super::PATIENCE;
use super::cases::{self, CardCase, Case};
use crate::common::checkout;

const STORE: u8 = 0x02;
const LOAD: u8 = 0x06;

pub fn archive() -> CardCase {
    let case = Case::read(&checkout("tests/host/whole/archive.scenario"));
    cases::on_card(vec![case]).remove(0)
}

/// On an `archive` that is selected, under T=1.
pub fn misuse(reader: &mut impl Reader, protocol: &Protocol) {
    let load = |reader: &mut _| LINES[0].call(reader, &protocol.commands[2], &[]).unwrap().data;
    let before = load(reader);
    assert_eq!(before.len(), 604);
    let link = |length| apdu(0x90, STORE, &vec![0; length], 0);
    let last = |length| apdu(0x80, STORE, &vec![0; length], 0);
    let command = |digits: &str| bytes(&digits.replace(' ', "")).unwrap();
    let echo = || command("80 0A 0000 01 01 01");
    let mut select = apdu(0x00, 0xA4, protocol.aid.bytes(), 0);
    select[2] = 0x04;

    let exchanges = [
        vec![(command("A0 0A 0000 01 01 01"), 0x6E00)],
        vec![(command("90 0A 0000 01 01"), 0x6E00)],
        vec![(command("80 0A 0100 01 01 01"), 0x6A86)],
        vec![(command("80 0A 0001 01 01 01"), 0x6A86)],
        vec![(command("80 0C 0000"), 0x6D00)],
        vec![(command("80 0A 0000 01 02 01"), 0x6A80)],
        vec![(command("80 0A 0000 02 01 01 01"), 0x6700)],
        vec![(command("80 0A 0000"), 0x6700)],
        vec![(command("80 04 0000 04 01 000000"), 0x6700)],
        vec![(command("80 04 0000 05 00 00000000"), 0x6985)],
        vec![(command("80 04 0000 05 01 00009C41"), 0x6985)],
        vec![(command("80 C0 0000 00"), 0x6D00)],
        // Too short, and too long.
        vec![(link(250), SUCCESS), (link(250), SUCCESS), (last(99), 0x6700)],
        vec![(link(250), SUCCESS), (link(250), SUCCESS), (last(101), 0x6700)],
        vec![(link(250), SUCCESS), (link(250), SUCCESS), (link(250), 0x6700), (last(100), 0x6700)],
        // Whatever comes between its links drops a chain, so the rest is too short.
        vec![(link(250), SUCCESS), (link(250), SUCCESS), (echo(), SUCCESS), (last(100), 0x6700)],
        vec![(link(250), SUCCESS), (link(250), SUCCESS), (select, SUCCESS), (last(100), 0x6700)],
        vec![
            (link(250), SUCCESS),
            (link(250), SUCCESS),
            (command("80 02 0100"), 0x6A86),
            (last(100), 0x6700),
        ],
        vec![
            (link(250), SUCCESS),
            (link(250), SUCCESS),
            (command("A0 02 0000"), 0x6E00),
            (last(100), 0x6700),
        ],
        vec![(link(100), SUCCESS), (apdu(0x80, 0x08, &[0; 40], 2), 0x6700)],
        // And a response that is not fetched.
        vec![
            (apdu(0x80, LOAD, &[], 256), 0x6100),
            (echo(), SUCCESS),
            (command("80 C0 0000 00"), 0x6D00),
        ],
        vec![
            (apdu(0x80, LOAD, &[], 256), 0x6100),
            (command("80 C0 0000 00"), 0x615C),
            (command("00 C0 0000 50"), 0x610C),
        ],
    ];
    for (at, exchange) in exchanges.iter().enumerate() {
        let statuses: Vec<_> =
            exchange.iter().map(|(command, _)| reader.send(command).unwrap().status).collect();
        let expected: Vec<_> = exchange.iter().map(|(_, status)| *status).collect();
        assert!(statuses == expected, "exchange {at}: {statuses:04X?} instead of {expected:04X?}");
        assert!(load(reader) == before, "exchange {at} changes the state");
    }
}

#[test]
fn wrong_and_broken_off_commands_change_nothing() {
    on_large_stack(|| {
        let card = archive();
        let protocol = &card.applet.protocol;
        let mut simulator = Simulator::start(card.applet.scripted(), PATIENCE).unwrap();
        install(&mut simulator, protocol, &[]).unwrap();
        reader::select(&mut simulator, protocol, 0).unwrap();
        for line in LINES.iter().filter(|line| line.protocol == "T=1") {
            line.apply(&mut simulator).unwrap();
            misuse(&mut simulator, protocol);
            // An Le where the Lc should be. cref throws before the applet can tell.
            assert_eq!(simulator.send(&apdu(0x80, 0x0A, &[], 1)).unwrap().status, 0x6700);
            assert_eq!(simulator.request("residue").unwrap(), "0");
        }
    });
}
