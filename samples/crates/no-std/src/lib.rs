//! A B file in firmware: no `std`, no allocation, and the hardware behind a trait.

#![no_std]
#![forbid(unsafe_code)]

bgen_macros::b_machine!(file = "b/Blinker.mod");

/// Stands in for an output pin, and remembers its last eight levels.
pub struct Trace(pub u8);

impl blinker::Lamp for Trace {
    fn light(&mut self, on: bool) {
        self.0 = (self.0 << 1) | u8::from(on);
    }
}

#[test]
fn the_lamp_is_lit_for_half_a_period() -> Result<(), blinker::Error> {
    let mut blinker = Blinker::new(4, Trace(0))?;
    for _ in 0..8 {
        blinker.tick()?;
    }
    assert_eq!(blinker.lamp().0, 0b1100_1100);
    assert!(Blinker::new(1, Trace(0)).is_err());
    Ok(())
}
