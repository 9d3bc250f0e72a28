//! Tests of the code that is generated from the models beside this file.

#![deny(warnings)]

mod chains;
mod dialogue;
mod error;
mod large;
mod numbers;
mod plant;
mod shapes;

use std::sync::Mutex;

#[test]
fn names_that_rust_has_get_underscores() -> Result<(), error::Error> {
    let mut machine = error::Error_::new()?;
    assert_eq!(machine.match_(2, 3, 10)?, 16 + error::VALUE);
    machine.clone_()?;
    machine.into_()?;
    machine.to_next(4)?;
    assert_eq!((machine.clone().new_()?, machine.ready(), machine.debit()), (22, true, 7));
    assert_eq!((machine.my_value(), machine.my_value_()), (2, 2));
    assert_eq!(machine.add(error::Option_::None)?.to_string(), "Self");
    assert_eq!("a_l_l".parse(), Ok(error::Option_::ALL_));
    assert!("AL".parse::<error::Option_>().is_err());
    Ok(())
}

#[test]
fn arithmetic_is_exact_or_a_fault() -> Result<(), numbers::Error> {
    use numbers::ErrorKind::{Overflow, Range, Undefined};
    fn fault<T: std::fmt::Debug>(result: Result<T, numbers::Error>) -> numbers::ErrorKind {
        result.unwrap_err().kind()
    }
    assert_eq!((numbers::ENDS.top, numbers::ENDS.bottom), (u64::MAX, i64::MIN));
    let numbers = numbers::Numbers::new()?;
    assert_eq!(numbers.minus(-1, i32::MAX - 1)?, -i32::MAX);
    assert!(matches!(fault(numbers.minus(-1, i32::MAX)), Overflow | Range));
    assert_eq!(numbers.over(-7, 2)?, -3);
    assert!(matches!(fault(numbers.over(i64::MIN, -1)), Overflow | Range));
    assert_eq!(fault(numbers.over(1, 0)), Undefined);
    assert!(matches!(fault(numbers.negated(i64::MIN)), Overflow | Range));
    assert_eq!((numbers.power(-1, u64::MAX)?, numbers.power(0, 1 << 32)?), (-1, 0));
    assert_eq!((numbers.power(-2, 63)?, numbers.power(0, 0)?), (i64::MIN, 1));
    assert_eq!(fault(numbers.power(2, 1 << 32)), Overflow);
    assert_eq!(numbers.times(u64::MAX / 3, 3)?, u64::MAX);
    assert_eq!(fault(numbers.times(u64::MAX, u64::MAX)), Overflow);
    assert!(numbers.below(-1, 0)? && !numbers.below(i64::MAX, 5)?);
    assert_eq!(numbers.mean(255_u8, 253)?, 254_u8);
    assert_eq!((numbers.narrow(-128)?, fault(numbers.narrow(128))), (i8::MIN, Range));
    Ok(())
}

#[derive(Clone, Debug)]
struct Fixed(bool, i32);

impl plant::Gauge for Fixed {
    fn sample(&mut self) -> i32 {
        self.1
    }

    fn powered(&self) -> bool {
        self.0
    }
}

fn plant() -> plant::Plant<Fixed, Fixed> {
    plant::Plant::new(5, Fixed(false, 10), Fixed(true, 88)).unwrap()
}

#[test]
fn each_basic_machine_is_an_argument() -> Result<(), plant::Error> {
    let mut plant = plant();
    plant.poll()?;
    assert_eq!((plant.trend()?, plant.alarms()), (true, 1));
    plant.inlet_mut().0 = true;
    plant.poll()?;
    assert_eq!((plant.trend()?, plant.alarms()), (false, 1));
    plant.inlet_mut().1 = 101;
    assert_eq!(plant.poll().unwrap_err().kind(), plant::ErrorKind::BasicMachine);
    Ok(())
}

#[test]
fn only_a_fault_in_an_operation_that_writes_halts() {
    use plant::ErrorKind::{Halted, Precondition, Undefined};
    let mut plant = plant();
    assert_eq!(plant.acknowledge(-1).unwrap_err().kind(), Precondition);
    assert_eq!(plant.ratio(0).unwrap_err().kind(), Undefined);
    assert_eq!(plant.poll(), Ok(()));
    let fault: &dyn std::error::Error = &plant.acknowledge(2).unwrap_err();
    assert!(fault.to_string().starts_with("plant.mod:"), "{fault}");
    assert!(fault.to_string().ends_with("alarms : 0..255"), "{fault}");
    assert_eq!(plant.trend().unwrap_err().kind(), Halted);
    assert_eq!(plant.acknowledge(-1).unwrap_err().kind(), Halted);
    assert!(plant.alarms() <= 1);
    assert_eq!(size_of::<Result<(), plant::Error>>(), size_of::<usize>());
}

#[test]
fn a_large_machine_lives_without_the_stack() {
    static LARGE: Mutex<large::Large> = Mutex::new(large::Large::blank());
    let work = || {
        let mut large = LARGE.lock().unwrap();
        assert_eq!(large.save().unwrap_err().kind(), large::ErrorKind::Halted);
        for _ in 0..2 {
            large.start().unwrap();
            assert_eq!(large.peek(1023), Ok(17));
            large.save().unwrap();
            assert_eq!(large.peek(1023), Ok(70));
            assert_eq!(large.poke(1024).unwrap_err().kind(), large::ErrorKind::Index);
        }
    };
    std::thread::Builder::new().stack_size(64 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn the_console_asks_again_until_the_answer_fits() -> Result<(), dialogue::Error> {
    use dialogue::{Console, Dialogue, stdio};
    let mut written = Vec::new();
    let typed = "ten\n10\n 7\r\nyes\nTRUE\n!".bytes();
    let mut dialogue = Dialogue::new(Console::new((typed, |it: &[u8]| written.extend(it))))?;
    dialogue.talk()?;
    assert_eq!(dialogue.talk().unwrap_err().kind(), dialogue::ErrorKind::BasicMachine);
    assert_eq!(String::from_utf8_lossy(&written), "How many?\n14!TRUEHow many?\n");
    Dialogue::new(Console::new(stdio!())).map(drop)
}

#[test]
fn odd_shapes_keep_their_meaning() -> Result<(), shapes::Error> {
    let mut shapes = shapes::Shapes::new()?;
    assert_eq!((shapes.truth(0, 0)?, shapes.sums(100, 0)?, shapes.sums(9, 2)?), (false, 7, 3));
    for (bb, rr) in [(-4, 0), (-3, -3), (3, 3), (4, 0)] {
        assert_eq!(shapes.branches(2, bb, shapes::Mode::Busy)?, (rr, 2));
    }
    assert_eq!((shapes.sorted(&[1, 2, 3, 4])?, shapes.sorted(&[1, 3, 2, 4])?), (true, false));
    assert_eq!(shapes.sorted(&[1, 2, 3, 0]).unwrap_err().kind(), shapes::ErrorKind::Precondition);
    assert_eq!(shapes.never(1).unwrap_err().kind(), shapes::ErrorKind::Assertion);
    Ok(())
}

#[test]
fn long_chains_compile() -> Result<(), chains::Error> {
    let chains = chains::Chains::new()?;
    assert_eq!((chains.square(299, 0)?, chains.square(300, 0)?), (299 * 299, 0));
    assert_eq!(chains.square(1, 7 * 299).unwrap_err().kind(), chains::ErrorKind::Precondition);
    Ok(())
}
