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
