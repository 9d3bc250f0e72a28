//! Integers as rows of shorts.

use bgen_front::interval::Interval;

use crate::card::applet::layout;
use crate::card::java::{Expr, Operator};

/// An integer in as few 16-bit words as its range needs. The top word carries a sign only if the
/// range has negatives, so 0..65535 is one short and 0..2^32-1 is a pair.
#[derive(Clone, Debug)]
pub struct Number {
    /// The lowest first.
    words: Vec<Expr>,
    pub range: Interval,
}

/// A scalar. An enumerated element is the number of its position.
#[derive(Clone, Debug)]
pub enum Value {
    Number(Number),
    Truth(Expr),
}

impl Number {
    /// `word` gives each word that `range` needs.
    pub fn from_words(range: Interval, word: impl FnMut(usize) -> Expr) -> Self {
        Self { words: (0..layout::words(range)).map(word).collect(), range }
    }

    pub fn literal(value: i128) -> Self {
        let is_short = i16::try_from(value).is_ok();
        Self::from_words(Interval::point(value), |position| {
            let word = (value >> (16 * position)) as i16;
            if is_short || (-1..=0xFF).contains(&word) {
                Expr::Short(word)
            } else {
                Expr::Bits(word)
            }
        })
    }

    pub fn len(&self) -> usize {
        self.words.len()
    }

    /// Any word of the two's complement, however high.
    pub fn word(&self, position: usize) -> Expr {
        match (self.words.get(position), self.words.last()) {
            (Some(word), _) => word.clone(),
            (None, _) if self.range.high < 0 => Expr::Short(-1),
            (None, Some(top)) if self.range.low < 0 => {
                top.clone().binary(Operator::ShiftRight, Expr::Short(15))
            }
            (None, _) => Expr::Short(0),
        }
    }

    /// The low `count` words, in the order in which they are written and passed.
    pub fn high_first(&self, count: usize) -> Vec<Expr> {
        (0..count).rev().map(|position| self.word(position)).collect()
    }

    pub fn fits(&self, range: Interval) -> bool {
        range.covers(self.range)
    }

    /// The same value, now known to lie in `range`.
    pub fn narrowed(self, range: Interval) -> Self {
        // Where the two exclude each other, a check has failed and the code is never reached.
        let Some(range) = self.range.meet(range) else { return Self::literal(range.low) };
        match range.single() {
            Some(value) if self.words.iter().any(|word| word.constant().is_none()) => {
                Self::literal(value)
            }
            _ => Self::from_words(range, |position| self.word(position)),
        }
    }

    /// Maps the words from the highest down.
    pub fn map(self, change: impl FnMut(Expr) -> Expr) -> Self {
        let mut words: Vec<_> = self.words.into_iter().rev().map(change).collect();
        words.reverse();
        Self { words, range: self.range }
    }

    pub fn set_word(&mut self, position: usize, word: Expr) {
        self.words[position] = word;
    }

    /// Word `position` of this number times `2**count`. The words must be atoms.
    pub fn word_shifted_left(&self, count: usize, position: usize) -> Expr {
        let (whole, bits) = (count / 16, count % 16);
        let Some(source) = position.checked_sub(whole) else { return Expr::Short(0) };
        let upper = self.word(source).binary(Operator::ShiftLeft, Expr::count(bits));
        match source.checked_sub(1) {
            Some(below) if bits > 0 => upper.binary(Operator::Or, top_bits(self.word(below), bits)),
            _ => upper,
        }
    }

    /// Word `position` of this number divided by `2**count`, rounded down.
    pub fn word_shifted_right(&self, count: usize, position: usize) -> Expr {
        let (source, bits) = (position + count / 16, count % 16);
        if bits == 0 || source + 1 >= layout::signed_words(self.range) {
            return self.word(source).binary(Operator::ShiftRight, Expr::count(bits));
        }
        let upper = self.word(source + 1).binary(Operator::ShiftLeft, Expr::count(16 - bits));
        upper.binary(Operator::Or, top_bits(self.word(source), 16 - bits))
    }
}

/// The highest 1 to 15 bits of a word, as a natural. A card's `>>>` would keep the sign.
fn top_bits(word: Expr, bits: usize) -> Expr {
    let shifted = word.binary(Operator::ShiftRight, Expr::count(16 - bits));
    shifted.binary(Operator::And, Expr::Bits(((1_i32 << bits) - 1) as i16))
}

impl Value {
    /// Of its tallest expression.
    pub fn height(&self) -> usize {
        match self {
            Self::Number(number) => number.words.iter().map(Expr::height).max().unwrap_or(0),
            Self::Truth(truth) => truth.height(),
        }
    }

    pub fn number(self) -> Number {
        match self {
            Self::Number(number) => number,
            Self::Truth(truth) => Number { words: vec![truth.bit()], range: Interval::new(0, 1) },
        }
    }

    pub fn truth(self) -> Expr {
        match self {
            Self::Truth(truth) => truth,
            Self::Number(number) => number.word(0).equals(Expr::Short(0)).negated(),
        }
    }
}
