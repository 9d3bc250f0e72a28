//! Random values that favour the places where generated code goes wrong.

use bgen_compile::b0::Program;
use bgen_front::interval::Interval;
use bgen_front::shape::ScalarKind;
use bgen_front::typing::{Expr, ExprKind, SymbolId};
use bgen_oracle::Value;
use fastrand::Rng;
use num_traits::ToPrimitive;

use super::Scalars;
use bgen_oracle::code::{Context, Domain, Layout};

/// The widths at which a target changes its representation.
const WIDTHS: [u32; 10] = [7, 8, 15, 15, 16, 16, 31, 31, 32, 63];
/// An array gets at most this many cells of its own; the rest share one value.
const MOST_CELLS: usize = 512;
const STRINGS: [&str; 5] =
    ["", "a", "two words\\n", "\\\"é∈\\\\", "0123456789abcdefghijklmnopqrstuvwxyz"];

pub struct Draw {
    pub rng: Rng,
    /// The integers in the program's text.
    literals: Vec<i128>,
    /// Integers that were lately in the state, or passed in or out.
    recent: Vec<i128>,
}

impl Draw {
    pub fn new(program: &Program, seed: u64) -> Self {
        let mut formulas: Vec<&Expr> = program.definitions.values().collect();
        let bodies = program.operations.values().filter_map(|operation| operation.body.as_ref());
        bodies.for_each(|body| body.walk(&mut |part| formulas.extend(part.parts().0)));
        let guards =
            program.operations.values().map(|it| &it.precondition).chain([&program.constraints]);
        formulas.extend(guards.flat_map(|guard| &guard.checked).map(|it| &it.predicate));
        let mut literals = Vec::new();
        for formula in formulas {
            formula.walk(&mut |part| {
                if let ExprKind::Integer(number) = &part.kind {
                    literals.extend(number.to_i64().map(i128::from));
                }
            });
        }
        literals.push(0);
        literals.sort_unstable();
        literals.dedup();
        Self { rng: Rng::with_seed(seed), literals, recent: vec![0] }
    }

    pub fn one_in(&mut self, chances: u32) -> bool {
        self.rng.u32(..chances) == 0
    }

    pub fn remember(&mut self, number: i128) {
        if self.recent.len() == 24 {
            self.recent.remove(0);
        }
        self.recent.push(number);
    }

    pub fn remember_value(&mut self, value: &Value) {
        if value.is_integer() {
            self.remember(value.ordinal().unwrap_or_default());
        }
    }

    /// Values for `symbols`. With `stray`, one of their scalars may be outside its set.
    pub fn scalars(&mut self, context: &Context, symbols: &[SymbolId], stray: bool) -> Scalars {
        let stray = (stray && !symbols.is_empty()).then(|| self.rng.usize(..symbols.len()));
        let layouts = symbols.iter().filter_map(|symbol| context.layout(*symbol)).enumerate();
        let values: Vec<_> =
            layouts.map(|(at, layout)| self.value(layout, stray == Some(at))).collect();
        context.flatten(symbols, &values)
    }

    fn value(&mut self, layout: &Layout, stray: bool) -> Value {
        match layout {
            Layout::Scalar(domain) if stray => domain.value(self.outside(domain)),
            Layout::Scalar(domain) => domain.value(self.inside(domain)),
            Layout::Array(array) => {
                let mut table = array.blank.refilled(self.value(&array.cell, false));
                let count = if self.one_in(6) { 0 } else { table.len().min(MOST_CELLS) };
                let mut cells: Vec<_> =
                    (0..count).map(|_| self.value(&array.cell, false)).collect();
                if matches!(array.cell, Layout::Scalar(_)) && self.one_in(6) {
                    cells.sort();
                }
                let shift = if count < table.len() { self.rng.usize(..table.len()) } else { 0 };
                for (at, cell) in cells.into_iter().enumerate() {
                    *table.cell_mut((at + shift) % array.blank.len()) = cell;
                }
                if stray && !table.is_empty() {
                    *table.cell_mut(self.rng.usize(..array.blank.len())) =
                        self.value(&array.cell, true);
                }
                table.into()
            }
            Layout::Record(fields) => {
                let stray = stray.then(|| self.rng.usize(..fields.len().max(1)));
                let field = |(at, (label, layout)): (usize, &(bgen_front::Text, Layout))| {
                    (label.clone(), self.value(layout, stray == Some(at)))
                };
                Value::Record(fields.iter().enumerate().map(field).collect())
            }
            Layout::Pair(items) => {
                let first = self.rng.bool();
                Value::pair(
                    self.value(&items[0], stray && first),
                    self.value(&items[1], stray && !first),
                )
            }
            Layout::String => Value::String(self.pick(&STRINGS).into()),
        }
    }

    fn inside(&mut self, domain: &Domain) -> i128 {
        match (&domain.listed, domain.range) {
            (Some(listed), _) if !listed.is_empty() => self.pick(listed),
            (_, Some(range)) => {
                let tries = if range.count() > 8 { 6 } else { 0 };
                let notable =
                    (0..tries).map(|_| self.notable(range)).find(|it| range.contains(*it));
                notable.unwrap_or_else(|| self.rng.i128(range.low..=range.high))
            }
            (_, None) => domain.default,
        }
    }

    /// No engine has a way to pass a BOOL or an element that its type lacks.
    fn outside(&mut self, domain: &Domain) -> i128 {
        let range = domain.range.unwrap_or(domain.room);
        if !matches!(domain.kind, ScalarKind::Int { .. }) {
            return self.rng.i128(domain.room.low..=domain.room.high);
        }
        let inside = self.inside(domain);
        match self.rng.u8(..5) {
            0 => range.low - 1,
            1 => range.high + 1,
            // Truncated, it would pass for a member.
            2 => inside + self.pick(&[1 << 8, 1 << 16, -1 << 16, 1 << 32]),
            _ => self.notable(range),
        }
    }

    fn notable(&mut self, range: Interval) -> i128 {
        let sign = self.pick(&[1, 1, -1]);
        let nudge = self.pick(&[0, 0, 0, -1, -1, 1]);
        let (literal, recent) = (
            self.literals[self.rng.usize(..self.literals.len())],
            self.recent[self.rng.usize(..self.recent.len())],
        );
        nudge
            + match self.rng.u8(..14) {
                0 => range.low,
                1 => range.high,
                2 | 3 => sign * (1 << self.pick(&WIDTHS)),
                4..=6 => sign * self.rng.i128(0..8),
                7 => literal,
                8 | 9 => recent,
                10 => self.pick(&[literal, range.high, range.low]).saturating_sub(recent),
                11 => self.rng.i128(range.low..=range.high),
                _ => {
                    let bits = self.rng.u32(1..=range.count().ilog2().clamp(1, 64));
                    sign * self.rng.i128(0..1 << bits)
                }
            }
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())]
    }
}
