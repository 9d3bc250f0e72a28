//! How many bytes an integer takes in a command.

use bgen::card::protocol::IntWire;
use bgen_front::interval::Interval;

#[test]
fn an_integer_takes_the_fewest_bytes_and_a_sign_only_for_negatives() {
    let layout =
        |low, high| IntWire::of(Interval::new(low, high)).map(|wire| (wire.bytes, wire.signed));
    assert_eq!(layout(0, 255), Some((1, false)));
    assert_eq!(layout(-1, 127), Some((1, true)));
    assert_eq!(layout(-1, 128), Some((2, true)));
    assert_eq!(layout(256, 256), Some((2, false)));
    assert_eq!(layout(0, 65_536), Some((4, false)));
    assert_eq!(layout(0, (1 << 32) - 1), Some((4, false)));
    assert_eq!(layout(-(1 << 31), 0), Some((4, true)));
    assert_eq!(layout(-1, 1 << 31), None);
}
