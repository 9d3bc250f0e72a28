//! Some members of a set that is too wide to list.

use bgen_front::interval::Interval;
use bgen_front::syntax::Op;

use crate::eval::{Evaluator, Space};
use crate::value::{Lazy, Table, Value};

/// The members that are drawn at random, beside the hints.
const DRAWN: usize = 10;
const MOST_HINTS: usize = 200;
/// A total function gets at most this many cells of its own; the rest share one value.
const MOST_CELLS: usize = 300;

impl Evaluator {
    /// The hints that are members come first.
    pub fn samples(&mut self, set: &Value) -> Vec<Value> {
        let Some(model) = (0..4).find_map(|_| self.draw(set)) else { return Vec::new() };
        let hints = self.hints.iter().filter(|hint| is_alike(hint, &model)).take(MOST_HINTS);
        let mut candidates: Vec<_> = hints.cloned().collect();
        if let Value::Range(range) = set {
            let near = range.nearest_zero();
            let ends =
                [range.low, range.high].into_iter().filter(|end| end.unsigned_abs() < 1 << 126);
            candidates
                .extend([near, near.saturating_add(1)].into_iter().chain(ends).map(Value::int));
        }
        candidates.extend((1..DRAWN).filter_map(|_| self.draw(set)).chain([model]));
        let mut found = Vec::new();
        for candidate in candidates {
            if !found.contains(&candidate) && self.contains(set, &candidate) == Ok(true) {
                found.push(candidate);
            }
        }
        found
    }

    /// A value that is likely to be a member.
    pub fn draw(&mut self, set: &Value) -> Option<Value> {
        self.nested(|this| Ok(this.drawn(set))).ok()?
    }

    fn drawn(&mut self, set: &Value) -> Option<Value> {
        let (op, operands) = match (set, set.as_lazy()) {
            (Value::Range(range), _) => return Some(Value::int(self.draw_integer(**range))),
            (_, None) => {
                return set.length().filter(|it| *it > 0).map(|it| set.member(self.rng.u128(..it)));
            }
            (_, Some(Lazy::Struct(fields))) => {
                let fields =
                    fields.iter().map(|(label, set)| Some((label.clone(), self.draw(set)?)));
                return fields.collect::<Option<_>>().map(Value::Record);
            }
            (_, Some(Lazy::Closure(closure))) => {
                let outer = self.declared_superset(closure)?;
                return self.draw(&outer);
            }
            (_, Some(Lazy::Op(op, operands))) => (*op, operands.as_slice()),
        };
        match (op, operands) {
            (Op::StringSet, _) => {
                Some(Value::String(["", "a", "b", "two words"][self.rng.usize(..4)].into()))
            }
            (Op::Product, [left, right]) => Some(Value::pair(self.draw(left)?, self.draw(right)?)),
            (Op::Union | Op::Intersection, _) => {
                let side = self.rng.usize(..operands.len());
                self.draw(&operands[side])
            }
            (Op::Difference, [left, _]) => self.draw(left),
            (Op::Pow | Op::Pow1 | Op::Fin | Op::Fin1, [base]) => {
                Some(Value::set(self.draw_some(base)))
            }
            (Op::Seq | Op::Seq1, [base]) => Some(Value::sequence(self.draw_some(base))),
            (Op::Iseq | Op::Iseq1 | Op::Perm, [base]) => {
                let chosen =
                    if op == Op::Perm { base.clone() } else { Value::set(self.draw_some(base)) };
                let mut items = self.few(&chosen).ok()??.to_vec();
                self.rng.shuffle(&mut items);
                Some(Value::sequence(items))
            }
            (_, [from, to]) => self.draw_relation(Space::of(op)?, from, to),
            _ => None,
        }
    }

    fn draw_some(&mut self, base: &Value) -> Vec<Value> {
        let most = [1, 3, 8][self.rng.usize(..3)];
        (0..self.rng.usize(..=most)).filter_map(|_| self.draw(base)).collect()
    }

    fn draw_relation(&mut self, space: Space, from: &Value, to: &Value) -> Option<Value> {
        if !space.is_functional {
            return Some(Value::set(
                self.draw_some(&Value::lazy(Op::Product, [from.clone(), to.clone()])),
            ));
        }
        let keys = if space.is_total {
            self.settled(from.clone()).ok()?
        } else {
            Value::set(self.draw_some(from))
        };
        let count = usize::try_from(keys.length()?).ok().filter(|count| *count < 1 << 60)?;
        if count > MOST_CELLS {
            let mut table = Table::filled(vec![keys], self.draw(to)?);
            for _ in 0..8 {
                *table.cell_mut(self.rng.usize(..count)) = self.draw(to)?;
            }
            return Some(table.into());
        }
        let mut images = match self.few(to) {
            Ok(Some(all)) if space.is_injective || space.is_surjective => all.to_vec(),
            _ => Vec::new(),
        };
        while images.len() < count {
            images.push(self.draw(to)?);
        }
        self.rng.shuffle(&mut images);
        Some(Value::set(
            keys.members().zip(images).map(|(key, image)| Value::pair(key, image)).collect(),
        ))
    }

    /// Small numbers, the ends and the hints are the likeliest to matter.
    fn draw_integer(&mut self, range: Interval) -> i128 {
        let near = range.nearest_zero();
        let range = Interval::new(
            range.low.max(near.saturating_sub(1 << 64)),
            range.high.min(near.saturating_add(1 << 64)),
        );
        let hint = (!self.hints.is_empty()).then(|| self.rng.usize(..self.hints.len()));
        let hint =
            hint.map(|at| &self.hints[at]).filter(|it| it.is_integer()).and_then(Value::ordinal);
        let number = match self.rng.u8(..10) {
            0..=3 => near.saturating_add(self.rng.i128(-3..10)),
            4 => near.saturating_add(self.rng.i128(-100..1000)),
            5 => [range.low, range.high][self.rng.usize(..2)],
            6..=8 => hint.unwrap_or(near).saturating_add(self.rng.i128(-1..=1)),
            _ => i128::MAX,
        };
        if range.contains(number) { number } else { self.rng.i128(range.low..=range.high) }
    }
}

/// Whether the two could have one type, as far as their outsides show.
fn is_alike(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Value::Element(left, _), Value::Element(right, _)) => left == right,
        (Value::Pair(left), Value::Pair(right)) => {
            is_alike(&left.0, &right.0) && is_alike(&left.1, &right.1)
        }
        (Value::Record(left), Value::Record(right)) => {
            left.len() == right.len()
                && left
                    .iter()
                    .zip(right.iter())
                    .all(|(own, other)| own.0 == other.0 && is_alike(&own.1, &other.1))
        }
        _ if left.length().is_some() && right.length().is_some() => left
            .members()
            .zip(right.members())
            .next()
            .is_none_or(|(own, other)| is_alike(&own, &other)),
        _ => {
            (left.is_integer() && right.is_integer())
                || std::mem::discriminant(left) == std::mem::discriminant(right)
        }
    }
}
