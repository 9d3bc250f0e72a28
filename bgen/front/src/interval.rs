//! Ranges of integers.

use std::fmt;

/// The integers from `low` to `high`, both included. Never empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Interval {
    pub low: i128,
    pub high: i128,
}

impl Interval {
    pub const I32: Self = Self::signed(32);
    pub const U32: Self = Self::unsigned(32);
    pub const I64: Self = Self::signed(64);
    pub const U64: Self = Self::unsigned(64);
    pub const ALL: Self = Self::new(i128::MIN, i128::MAX);
    pub const NATURAL: Self = Self::new(0, i128::MAX);

    pub const fn new(low: i128, high: i128) -> Self {
        Self { low, high }
    }

    pub const fn point(value: i128) -> Self {
        Self::new(value, value)
    }

    /// The range of a two's-complement type of 1 to 128 bits.
    pub const fn signed(bits: u32) -> Self {
        Self::new(i128::MIN >> (128 - bits), i128::MAX >> (128 - bits))
    }

    /// The range of an unsigned type of 1 to 127 bits.
    pub const fn unsigned(bits: u32) -> Self {
        Self::new(0, i128::MAX >> (127 - bits))
    }

    pub fn non_empty(low: i128, high: i128) -> Option<Self> {
        (low <= high).then_some(Self::new(low, high))
    }

    pub fn contains(self, value: i128) -> bool {
        self.low <= value && value <= self.high
    }

    pub fn covers(self, other: Self) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    pub fn hull(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    pub fn meet(self, other: Self) -> Option<Self> {
        Self::non_empty(self.low.max(other.low), self.high.min(other.high))
    }

    /// The range less `value`, as far as a range can say it.
    pub fn without(self, value: i128) -> Option<Self> {
        let (at_low, at_high) = (self.low == value, self.high == value);
        Self::non_empty(
            self.low.checked_add(at_low.into())?,
            self.high.checked_sub(at_high.into())?,
        )
    }

    pub fn single(self) -> Option<i128> {
        (self.low == self.high).then_some(self.low)
    }

    /// The number of members, or `u128::MAX` for the one interval that has more.
    pub fn count(self) -> u128 {
        self.high.abs_diff(self.low).saturating_add(1)
    }

    pub fn nearest_zero(self) -> i128 {
        0.clamp(self.low, self.high)
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}..{}", self.low, self.high)
    }
}

/// Interval arithmetic. An end at the limit of `i128` stands for no end at all, and every result
/// holds all that the operation gives where it is defined.
impl Interval {
    /// Numbers are exact below this magnitude.
    pub const HUGE: i128 = 1 << 126;

    pub fn is_finite(self) -> bool {
        -Self::HUGE <= self.low && self.high <= Self::HUGE
    }

    pub fn magnitude(self) -> i128 {
        self.low.saturating_abs().max(self.high.saturating_abs())
    }

    /// The hull of some saturated results.
    fn around(ends: &[i128]) -> Self {
        let low = ends.iter().copied().min().unwrap_or(0);
        let high = ends.iter().copied().max().unwrap_or(0);
        Self::new(
            if low < -Self::HUGE { i128::MIN } else { low.min(Self::HUGE) },
            if high > Self::HUGE { i128::MAX } else { high.max(-Self::HUGE) },
        )
    }

    fn corners(self, other: Self, apply: impl Fn(i128, i128) -> i128) -> Self {
        Self::around(&[
            apply(self.low, other.low),
            apply(self.low, other.high),
            apply(self.high, other.low),
            apply(self.high, other.high),
        ])
    }

    pub fn negated(self) -> Self {
        Self::around(&[self.high.saturating_neg(), self.low.saturating_neg()])
    }

    pub fn plus(self, other: Self) -> Self {
        let open_below = self.low.min(other.low) < -Self::HUGE;
        let open_above = self.high.max(other.high) > Self::HUGE;
        Self::around(&[
            if open_below { i128::MIN } else { self.low.saturating_add(other.low) },
            if open_above { i128::MAX } else { self.high.saturating_add(other.high) },
        ])
    }

    pub fn minus(self, other: Self) -> Self {
        self.plus(other.negated())
    }

    pub fn times(self, other: Self) -> Self {
        self.corners(other, i128::saturating_mul)
    }

    pub fn divided_by(self, other: Self) -> Self {
        if !self.is_finite() {
            return if self.low >= 0 && other.low >= 0 { Self::NATURAL } else { Self::ALL };
        }
        let sides = [Self::new(i128::MIN, -1), Self::new(1, i128::MAX)];
        let quotients = sides.into_iter().filter_map(|side| other.meet(side));
        quotients
            .map(|divisor| self.corners(divisor, i128::saturating_div))
            .reduce(Self::hull)
            .unwrap_or(Self::point(0))
    }

    pub fn modulo(self, other: Self) -> Self {
        let dividend = Self::new(self.low.max(0), self.high.max(0));
        match (dividend.single(), other.single()) {
            (Some(dividend), Some(divisor)) if divisor > 0 => Self::point(dividend % divisor),
            _ if dividend.high < other.low => dividend,
            _ => Self::around(&[0, dividend.high.min(other.high.max(1) - 1)]),
        }
    }

    pub fn power(self, exponent: Self) -> Self {
        // Past 128, only the parity of an exponent changes a saturated power.
        let raise = |base: i128, exponent: i128| {
            base.saturating_pow(exponent.min(128 + exponent % 2) as u32)
        };
        let (least, most) = (exponent.low.max(0), exponent.high.max(0));
        let exponents = [least, least.saturating_add(1).min(most), (most - 1).max(least), most];
        let bases = [self.low, self.nearest_zero(), self.high];
        Self::around(bases.map(|base| exponents.map(|times| raise(base, times))).as_flattened())
    }

    pub fn least(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.min(other.high))
    }

    pub fn greatest(self, other: Self) -> Self {
        Self::new(self.low.max(other.low), self.high.max(other.high))
    }

    /// The range of the fewest bits that hold both, which no bitwise operation leaves.
    pub fn bits_of(self, other: Self) -> Self {
        let both = self.hull(other);
        let widest = both.high.max(0) | !both.low.min(-1);
        let high = i128::MAX.checked_shr(widest.leading_zeros() - 1).unwrap_or(0);
        Self::new(if both.low < 0 { !high } else { 0 }, high)
    }

    pub fn shifted_right(self, count: Self) -> Self {
        self.corners(count, |value, count| value >> count.clamp(0, 127))
    }

    /// The hull of the 32- and 64-bit types that it takes to hold this range, `i32` included.
    pub fn machine(self) -> Self {
        let mut room = Self::I32;
        if self.high > Self::I32.high {
            room = room.hull(Self::U32);
        }
        if !room.covers(self) {
            room = Self::I64;
        }
        if self.high > Self::I64.high {
            room = room.hull(Self::U64);
        }
        room
    }
}
