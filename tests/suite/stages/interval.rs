//! The arithmetic of intervals, against big integers.

use bgen_front::interval::Interval;
use num_bigint::BigInt;
use num_traits::Pow;
use proptest::prelude::*;

fn holds(range: Interval, value: BigInt) -> bool {
    (range.low == i128::MIN || BigInt::from(range.low) <= value)
        && (range.high == i128::MAX || value <= BigInt::from(range.high))
}

/// An interval and one of its members.
fn member() -> impl Strategy<Value = (Interval, i128)> {
    let number = || (any::<i128>(), 2..128u32).prop_map(|(bits, shift)| bits >> shift);
    let end = || prop_oneof![number(), -4..5i128];
    [end(), end(), end()].prop_map(|mut ends| {
        ends.sort();
        (Interval::new(ends[0], ends[2]), ends[1])
    })
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(4000))]
    #[test]
    fn results_hold_every_value((left, a) in member(), (right, b) in member()) {
        let (big_a, big_b) = (BigInt::from(a), BigInt::from(b));
        prop_assert!(holds(left.plus(right), &big_a + &big_b));
        prop_assert!(holds(left.minus(right), &big_a - &big_b));
        prop_assert!(holds(left.times(right), &big_a * &big_b));
        prop_assert!(holds(left.times(right).minus(left), &big_a * &big_b - &big_a));
        for bits in [a & b, a | b, a ^ b] {
            prop_assert!(left.bits_of(right).contains(bits));
        }
        if b != 0 {
            prop_assert!(left.divided_by(right).contains(a / b));
        }
        if a >= 0 && b > 0 {
            prop_assert!(left.modulo(right).contains(a % b));
        }
        if (0..200).contains(&b) {
            prop_assert!(holds(left.power(right), Pow::pow(&big_a, b as u32)));
            prop_assert!(holds(left.shifted_right(right), &big_a >> b as u32));
        }
    }
}
