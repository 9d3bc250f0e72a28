//! Conditions.

use bgen_front::interval::Interval;

use super::types::{Datum, INT, Type};
use super::{Generator, number};

const COMPARISONS: [&str; 6] = ["=", "/=", "<", "<=", ">", ">="];

impl Generator {
    pub fn predicate(&mut self, depth: u32) -> String {
        let below = depth.saturating_sub(1);
        match self.rng.u8(..20) {
            0..=4 if depth > 0 => {
                let connective = self.pick(&[" & ", " & ", " or ", " or ", " => ", " <=> "]);
                let most = if connective.contains('=') { 2 } else { 3 };
                let parts = self.several(2, most, |this| format!("({})", this.predicate(below)));
                format!("({})", parts.join(connective))
            }
            5 if depth > 0 => format!("not({})", self.predicate(below)),
            6 | 7 if depth > 0 => self.quantifier(below),
            8 if depth > 0 => match self.narrowing() {
                Some((test, narrowed)) => {
                    let rest = self.narrowed(&narrowed, |this| this.predicate(below));
                    let forms = [format!("({test} & {rest})"), format!("(not({test}) or {rest})")];
                    self.pick(&forms)
                }
                None => self.comparison(depth),
            },
            9 | 10 => self.membership(depth),
            11..=13 => self.equality(depth),
            _ => self.comparison(depth),
        }
    }

    fn comparison(&mut self, depth: u32) -> String {
        let left = self.int(depth);
        let right = match self.one_in(2) {
            true => number(self.number_in(left.range.meet(INT).unwrap_or(INT))),
            false => self.int(depth).text,
        };
        format!("{} {} {right}", left.text, self.pick(&COMPARISONS))
    }

    fn membership(&mut self, depth: u32) -> String {
        let member = self.int(depth);
        let range = member.range.meet(INT).unwrap_or(INT);
        let set = match self.rng.u8(..4) {
            0 => format!(
                "{{{}}}",
                self.several(1, 4, |this| number(this.number_in(range))).join(", ")
            ),
            1 => format!("({}..{})", self.int(0).text, self.int(depth).text),
            _ => self.int_type().set(),
        };
        format!("{} {} {set}", member.text, self.pick(&[":", ":", "/:"]))
    }

    /// Of elements, or of whole arrays, records or pairs.
    fn equality(&mut self, depth: u32) -> String {
        // An array whose size is a parameter cannot be compared whole.
        let comparable = |ty: &Type| ty.range().is_none() && !ty.set().contains("..pp");
        let Some((left, ty)) = self.place(&comparable, false, depth) else {
            return self.comparison(depth);
        };
        let other = self.place(&|other| other.is_like(&ty), false, 0).filter(|(it, _)| *it != left);
        let right = match other {
            Some((right, _)) if !self.one_in(3) => right,
            _ if ty.is_scalar() && self.one_in(4) => {
                let members = self.several(1, 2, |this| this.literal(&ty));
                return format!("{left} : {{{}}}", members.join(", "));
            }
            _ => self.literal(&ty),
        };
        format!("{left} {} {right}", self.pick(&["=", "/="]))
    }

    fn quantifier(&mut self, depth: u32) -> String {
        let ty = self.index_type();
        let bound = self.datum("qq", ty, false);
        let mut range = bound.typing();
        if bound.ty.range().is_some() && self.one_in(3) {
            range += &format!(" & {} <= {}", bound.name, self.int(0).text);
        }
        let body = self.with(std::slice::from_ref(&bound), |this| this.predicate(depth));
        match self.one_in(2) {
            true => format!("!{}.({range} => ({body}))", bound.name),
            false => format!("#{}.({range} & ({body}))", bound.name),
        }
    }

    /// An axis of an array in sight, if there is one.
    pub fn index_type(&mut self) -> Type {
        match self.place(&|ty| matches!(ty, Type::Array(..)), false, 0) {
            Some((_, Type::Array(axes, _))) => self.pick(&axes),
            _ => self.axis(),
        }
    }

    /// A test on an integer datum, and what is known of the datum where it holds. Now and then the
    /// test is off by one, which an analysis that removes checks must notice.
    pub fn narrowing(&mut self) -> Option<(String, Datum)> {
        let datum = self.pick_where(&self.data.clone(), |it| matches!(it.ty, Type::Int { .. }))?;
        let (name, whole) = (&datum.name, datum.ty.range()?);
        let wanted = match self.rng.u8(..4) {
            0 => Interval::new(whole.low, whole.high - 1),
            1 => Interval::new(1, whole.high),
            2 => self.int_type().range()?,
            _ => self.index_type().range()?,
        };
        let range = wanted.meet(whole)?;
        let slip = i128::from(self.is_careless());
        let (low, high) = (range.low - slip * self.rng.i128(0..=1), range.high + slip);
        let (low, high) = (low.max(whole.low), high.min(whole.high));
        let lower =
            [format!("{name} >= {}", number(low)), format!("not({} > {name})", number(low))];
        let upper = [
            format!("{name} <= {}", number(high)),
            format!("{name} < {}", number(whole.high.min(high + 1))),
        ];
        let test = match self.rng.u8(..3) {
            0 => format!("{name} : {}..{}", number(low), number(high)),
            _ if low == whole.low && high + 1 == whole.high && self.one_in(3) => {
                format!("{name} /= {}", number(whole.high))
            }
            _ if low == whole.low => self.pick(&upper),
            _ if high == whole.high => self.pick(&lower),
            _ => format!("({} & {})", self.pick(&lower), self.pick(&upper)),
        };
        Some((test, Datum { ty: Type::int(range), writable: false, ..datum }))
    }

    /// Runs `work` with `datum` as the one most likely to be read.
    pub fn narrowed<T>(&mut self, datum: &Datum, work: impl FnOnce(&mut Self) -> T) -> T {
        self.with(&[datum.clone(), datum.clone(), datum.clone()], work)
    }
}
