//! The simulator itself: it must catch an applet that breaks each rule.

use std::time::Duration;

use bgen::engines::Outcome;
use bgen::engines::javacard::reader::apdu;
use bgen::engines::javacard::simulator::{POWER_LOSS, Simulator, Stop, bytes};
use bgen_compile::generated::File;

const ROGUE: &str = "package rogue;
import javacard.framework.*;
public class Rogue extends Applet {
    short field;
    short[] cells = new short[60];
    byte[] bytes = new byte[100];
    byte[] ram = JCSystem.makeTransientByteArray((short) 600, JCSystem.CLEAR_ON_DESELECT);
    public static void install(byte[] parameters, short offset, byte length) { new Rogue().register(); }
    void fill(short count) { for (short i = 0; i < count; i++) { cells[i]++; } }
    public void process(APDU apdu) {
        byte[] buffer = apdu.getBuffer();
        switch (buffer[1]) {
        case 0x02: buffer[0] = (byte) field; buffer[1] = (byte) cells[0]; buffer[2] = bytes[0];
            apdu.setOutgoingAndSend((short) 0, (short) 3); break;
        case 0x04: JCSystem.beginTransaction(); fill(buffer[2]); fill(buffer[2]); JCSystem.commitTransaction(); break;
        case 0x06: JCSystem.beginTransaction(); field++; fill((short) 1);
            Util.arrayFillNonAtomic(bytes, (short) 0, (short) 1, (byte) 9); ISOException.throwIt((short) 0x6F01);
        case 0x08: cells = new short[1]; break;
        case 0x0A: while (true) { try { while (true) { } } catch (Throwable swallowed) { } }
        case 0x0C: ram[599] = 1; break;
        case 0x0E: buffer[133] = 0; break;
        case 0x10: Util.arrayCopy(ram, (short) 0, bytes, (short) 1, buffer[2]); break;
        case 0x12: try { field++; fill((short) 1); } finally { field = 0; } break;
        case 0x14: ISOException.throwIt((short) (0x6300 | apdu.setIncomingAndReceive()));
        }
    }
}";

#[test]
fn the_simulator_is_as_strict_as_a_small_card() {
    let source = File { path: "rogue/Rogue.java".into(), text: ROGUE.into(), scaffold: false };
    let mut simulator = Simulator::start([&source], Duration::from_secs(2)).unwrap();
    simulator.request("install rogue.Rogue F000000001 ").unwrap();
    let send = |simulator: &mut Simulator, command: &str| {
        simulator.send(&bytes("00A4040005F000000001").unwrap()).unwrap();
        match simulator.send(&bytes(command).unwrap()) {
            Ok(response) => format!("{:?} {:04X}", response.data, response.status),
            Err(Stop::Outcome(Outcome::Crashed(reason))) => reason,
            Err(other) => format!("{other:?}"),
        }
    };
    let full = "a real card would fail: the commit buffer of 384 bytes is full";
    for (command, expected) in [
        ("80043000", "[] 9000"),
        ("80043100", full),
        ("80060000", "[] 6F01"),
        ("8002000003", "[0, 2, 9] 9000"),
        ("80080000", "a real card would fail: an object is allocated after install"),
        ("800A0000", "Outcome(Endless)"),
        ("800E0000", "[] 6F00"),
        ("80106000", "[] 9000"),
        ("80106100", full),
    ] {
        assert_eq!(send(&mut simulator, command), expected, "{command}");
    }

    assert_eq!(send(&mut simulator, "800C0000"), "[] 9000");
    assert_eq!(simulator.request("residue").unwrap(), "1");

    simulator.request("power 1").unwrap();
    assert_eq!(send(&mut simulator, "80120000"), POWER_LOSS);
    assert_eq!(send(&mut simulator, "8002000003"), "[1, 2, 9] 9000");

    assert_eq!(simulator.send(&apdu(0x80, 0x14, &[0; 200], 0)).unwrap().status, 0x6380);
    simulator.request("line T=0 128").unwrap();
    assert_eq!(send(&mut simulator, "8002000000"), "[] 6C03");
}
