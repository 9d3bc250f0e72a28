//! Expressions.

use bgen_front::interval::Interval;

use super::types::{Datum, INT, Type, names, product};
use super::{Generator, Term, number};

const NOTABLE: [i128; 14] = [
    127,
    128,
    255,
    256,
    1000,
    32_767,
    32_768,
    46_341,
    65_535,
    65_536,
    65_537,
    1 << 24,
    1 << 30,
    INT.high,
];
/// Estimates are cut off here, so that working them out cannot overflow.
const HUGE: Interval = Interval::new(-(1 << 63), 1 << 64);

impl Generator {
    /// A term that most likely belongs to `ty`.
    pub fn value(&mut self, ty: &Type, depth: u32) -> String {
        if let Type::Int { sure, .. } = ty {
            return self.int_within(*sure, depth).text;
        }
        let is_loose = self.is_careless() || self.one_in(12);
        let fits = |other: &Type| other == ty || (is_loose && other.is_like(ty));
        if !self.one_in(3)
            && let Some((place, _)) = self.place(&fits, false, depth)
        {
            return place;
        }
        if depth > 0 && *ty == Type::bool() {
            return format!("bool({})", self.predicate(depth - 1));
        }
        let application = (depth > 0).then(|| self.application(&fits, depth)).flatten();
        application.map_or_else(|| self.construct(ty, Some(depth)), |(text, _)| text)
    }

    /// A member of `ty` that names no datum.
    pub fn literal(&mut self, ty: &Type) -> String {
        self.construct(ty, None)
    }

    /// With no `depth`, the parts are literals.
    fn construct(&mut self, ty: &Type, depth: Option<u32>) -> String {
        let part = |this: &mut Self, ty: &Type| match depth {
            Some(depth) => this.value(ty, depth.saturating_sub(1)),
            None => this.literal(ty),
        };
        match ty {
            Type::Int { sure, .. } => number(self.number_in(*sure)),
            Type::Listed(members) => number(self.pick(members)),
            Type::Named { members, .. } => self.pick(members),
            Type::Record(fields) => {
                let fields =
                    fields.iter().map(|(label, ty)| format!("{label} : {}", part(self, ty)));
                format!("rec({})", fields.collect::<Vec<_>>().join(", "))
            }
            Type::Pair(items) => {
                format!("({} |-> {})", part(self, &items[0]), part(self, &items[1]))
            }
            Type::String => {
                self.pick(&["\"\"", "\"text\"", "\"a \\\"b\\\"\\n\"", "\"é*/\""]).to_owned()
            }
            Type::Array(axes, cell) => match (self.rng.u8(..4), keys(axes)) {
                (0 | 1, Some(keys)) if keys[0] == "1" && self.one_in(2) => {
                    format!(
                        "[{}]",
                        keys.iter().map(|_| part(self, cell)).collect::<Vec<_>>().join(", ")
                    )
                }
                (0 | 1, Some(mut keys)) => {
                    self.rng.shuffle(&mut keys);
                    let maplets = keys.iter().map(|key| format!("{key} |-> {}", part(self, cell)));
                    format!("{{{}}}", maplets.collect::<Vec<_>>().join(", "))
                }
                (2, _) if depth.is_some() => {
                    let indices: Vec<_> =
                        axes.iter().map(|it| self.datum("ii", it.clone(), false)).collect();
                    let domain: Vec<_> = indices.iter().map(Datum::typing).collect();
                    let cell = self.with(&indices, |this| part(this, cell));
                    format!("%({}).({} | {cell})", names(&indices), domain.join(" & "))
                }
                _ => format!("({} * {{{}}})", product(axes), part(self, cell)),
            },
        }
    }

    pub fn number_in(&mut self, range: Interval) -> i128 {
        let notable = self.pick(&NOTABLE) * self.pick(&[1, 1, -1]);
        let small = self.rng.i128(-2..10);
        let candidate = self.pick(&[range.low, range.high, range.high - 1, notable, small, small]);
        if range.contains(candidate) { candidate } else { self.rng.i128(range.low..=range.high) }
    }

    /// A datum or a part of one whose type passes `test`.
    pub fn place(
        &mut self,
        test: &dyn Fn(&Type) -> bool,
        writable: bool,
        depth: u32,
    ) -> Option<(String, Type)> {
        let usable = |datum: &Datum| (datum.writable || !writable) && leads_to(&datum.ty, test);
        // Later data are the more local ones, which the rest should depend on.
        let from = if self.one_in(2) { self.data.len().saturating_sub(4) } else { 0 };
        let data = self.data.clone();
        let datum =
            self.pick_where(&data[from..], usable).or_else(|| self.pick_where(&data, usable))?;
        let (mut text, mut ty) = (datum.name, datum.ty);
        loop {
            let part = self.pick_where(&parts(&ty), |(_, part)| leads_to(part, test));
            let Some((label, part)) = part.filter(|_| !test(&ty) || !self.one_in(3)) else {
                return Some((text, ty));
            };
            text = match &ty {
                Type::Array(axes, _) => {
                    let indices = axes.iter().map(|axis| self.index(axis, depth));
                    format!("{text}({})", indices.collect::<Vec<_>>().join(", "))
                }
                _ => format!("{text}'{label}"),
            };
            ty = part;
        }
    }

    fn index(&mut self, axis: &Type, depth: u32) -> String {
        let exact = self.pick_where(&self.data.clone(), |datum| datum.ty == *axis);
        match exact.filter(|_| !self.one_in(4)) {
            Some(datum) => datum.name,
            None if depth == 0 => self.literal(axis),
            None => self.value(axis, depth - 1),
        }
    }

    fn application(&mut self, test: &dyn Fn(&Type) -> bool, depth: u32) -> Option<(String, Type)> {
        let function =
            self.pick_where(&self.functions.clone(), |function| test(&function.output))?;
        let inputs: Vec<_> = function.inputs.iter().map(|ty| self.value(ty, depth - 1)).collect();
        Some((format!("{}({})", function.name, inputs.join(", ")), function.output))
    }

    pub fn int_within(&mut self, range: Interval, depth: u32) -> Term {
        let mut term = self.int(depth);
        if !range.covers(term.range) {
            term = self.int(depth);
        }
        self.confine(term, range)
    }

    /// Brings a term into `range`, unless it is time to be careless.
    fn confine(&mut self, term: Term, range: Interval) -> Term {
        if range.covers(term.range) || (range.meet(term.range).is_some() && self.is_careless()) {
            return term;
        }
        let (low, high, text) = (number(range.low), number(range.high), &term.text);
        let largest = term.range.high.max(-term.range.low);
        let is_short = text.len() < 60 && range.count() <= 1 << 16;
        let text = match self.rng.u8(..4) {
            _ if term.range.single().is_some() => return constant(self.number_in(range)),
            // Unlike a clamp, a remainder depends on every bit of the term.
            0..=2 if term.range.low < 0 && is_short && INT.covers(term.range) => {
                let text = format!("max({{{text}, -{text}}})");
                return self.confine(Term { text, range: Interval::new(0, largest) }, range);
            }
            0..=2 if term.range.low >= 0 && range.count() <= 1 << 30 && INT.covers(range) => {
                match range.low {
                    0 => format!("({text} mod {})", range.count()),
                    _ => format!("({low} + {text} mod {})", range.count()),
                }
            }
            0 | 1
                if range.low <= term.range.low.min(0) / 2
                    && range.high > 0
                    && -range.low >= range.high
                    && largest / range.high < INT.high =>
            {
                format!("({text} / {})", largest / range.high + 1)
            }
            _ if term.range.low >= range.low => format!("min({{{text}, {high}}})"),
            _ if term.range.high <= range.high => format!("max({{{low}, {text}}})"),
            _ => format!("max({{{low}, min({{{text}, {high}}})}})"),
        };
        Term { text, range }
    }

    pub fn int(&mut self, depth: u32) -> Term {
        let is_int = |ty: &Type| ty.range().is_some();
        let found = match self.rng.u8(..12) {
            0..=6 if depth > 0 => return self.arithmetic(depth - 1),
            7 | 8 if depth > 0 => self.application(&is_int, depth),
            9 | 10 => return constant(self.number_in(INT)),
            _ => None,
        };
        let found = found.or_else(|| self.place(&is_int, false, depth));
        let term = found.and_then(|(text, ty)| Some(Term { text, range: ty.range()? }));
        term.unwrap_or_else(|| constant(self.number_in(INT)))
    }

    fn arithmetic(&mut self, depth: u32) -> Term {
        let (left, right) = (self.int(depth), self.int(depth));
        let half = Interval::new(INT.low / 2, INT.high / 2);
        match self.rng.u8(..16) {
            0..=2 => self.operate(left, "+", right, half, i128::saturating_add),
            3..=5 => self.operate(left, "-", right, half, i128::saturating_sub),
            6..=8 => {
                self.operate(left, "*", right, Interval::new(-46_340, 46_340), i128::saturating_mul)
            }
            9 | 10 => {
                let signs = [Interval::new(1, HUGE.high), Interval::new(INT.low, -1)];
                let sign = signs[usize::from(self.one_in(4))];
                let (right, largest) =
                    (self.confine_sign(right, sign), left.range.high.max(-left.range.low));
                let low = if left.range.low >= 0 && right.range.low >= 0 { 0 } else { -largest };
                Term {
                    text: format!("({} / {})", left.text, right.text),
                    range: Interval::new(low, largest),
                }
            }
            11 | 12 => {
                let left = self.confine_sign(left, Interval::new(0, HUGE.high));
                let right = self.confine_sign(right, Interval::new(1, HUGE.high));
                let range = Interval::new(0, left.range.high.min(right.range.high - 1).max(0));
                Term { text: format!("({} mod {})", left.text, right.text), range }
            }
            13 => self.power(left, right),
            14 => {
                let (name, pick) =
                    self.pick(&[("min", i128::min as fn(_, _) -> _), ("max", i128::max)]);
                let range = corners(left.range, right.range, pick);
                Term { text: format!("{name}({{{}, {}}})", left.text, right.text), range }
            }
            _ => {
                let left = if self.exact { left } else { self.confine(left, half) };
                let (name, factor, step) =
                    self.pick(&[("-", -1, 0), ("succ", 1, 1), ("pred", 1, -1)]);
                let range =
                    corners(left.range, Interval::point(step), |value, step| factor * value + step);
                Term { text: format!("({name}({}))", left.text), range }
            }
        }
    }

    /// Where the result could be too large, the operands are first brought into `safe`.
    fn operate(
        &mut self,
        left: Term,
        sign: &str,
        right: Term,
        safe: Interval,
        apply: fn(i128, i128) -> i128,
    ) -> Term {
        let room = match self.exact {
            true => Interval::I64,
            false => INT.hull(left.range).hull(right.range),
        };
        let (left, right) = match room.covers(corners(left.range, right.range, apply)) {
            false if !self.is_careless() => (self.confine(left, safe), self.confine(right, safe)),
            _ => (left, right),
        };
        let range = corners(left.range, right.range, apply);
        let range = if self.exact { range } else { range.meet(room).unwrap_or(room) };
        Term { text: format!("({} {sign} {})", left.text, right.text), range }
    }

    fn power(&mut self, base: Term, exponent: Term) -> Term {
        let (largest, most) = self.pick(&[(1, INT.high), (2, 30), (7, 11), (181, 2), (1290, 3)]);
        let mut bounded = |term, range| {
            // Exact arithmetic has no limit to stop a huge power.
            let care = self.care;
            self.care = if self.exact { u32::MAX } else { care };
            let term = self.confine(term, range);
            self.care = care;
            term
        };
        let base = bounded(base, Interval::new(-largest, largest));
        let exponent = bounded(exponent, Interval::new(0, most));
        let top = largest.pow(most.min(31) as u32);
        Term {
            text: format!("({} ** {})", base.text, exponent.text),
            range: Interval::new(-top, top),
        }
    }

    fn confine_sign(&mut self, term: Term, sign: Interval) -> Term {
        let range = term.range.meet(sign).or(sign.meet(Interval::new(-9, 9))).unwrap_or(sign);
        self.confine(term, range)
    }
}

fn constant(value: i128) -> Term {
    Term { text: number(value), range: Interval::point(value) }
}

fn corners(left: Interval, right: Interval, apply: impl Fn(i128, i128) -> i128) -> Interval {
    let corner = |a, b| Interval::point(apply(a, b).clamp(HUGE.low, HUGE.high));
    let ends = |a| corner(a, right.low).hull(corner(a, right.high));
    ends(left.low).hull(ends(left.high))
}

/// Every index of a small array.
fn keys(axes: &[Type]) -> Option<Vec<String>> {
    let members = axes.iter().map(Type::members).collect::<Option<Vec<_>>>()?;
    let join = |rows: Vec<String>, columns: Vec<String>| {
        rows.iter()
            .flat_map(|row| columns.iter().map(move |it| format!("{row} |-> {it}")))
            .collect()
    };
    members.into_iter().reduce(join).filter(|keys| keys.len() <= 6)
}

/// What B can select from a value, with the label of each field.
fn parts(ty: &Type) -> Vec<(String, Type)> {
    match ty {
        Type::Array(_, cell) => vec![(String::new(), (**cell).clone())],
        Type::Record(fields) => fields.clone(),
        _ => Vec::new(),
    }
}

fn leads_to(ty: &Type, test: &dyn Fn(&Type) -> bool) -> bool {
    test(ty) || parts(ty).iter().any(|(_, part)| leads_to(part, test))
}
