//! Atelier B lets two arrays meet only if their index sets are written alike.

use std::collections::BTreeSet;

use super::terms::{flatten, is_array, small_integer};
use super::{Strict, codes};
use crate::syntax::Op;
use crate::typing::{BaseSetKind, Expr, ExprKind, SymbolId, SymbolKind, Type};

/// How many names may lie between a datum and the set that types it.
const INDIRECTIONS: usize = 16;

#[derive(Clone, Debug, Default)]
pub enum Layout {
    /// A scalar, or something whose index sets are not known here. It fits everything.
    #[default]
    Plain,
    /// The text of each index set, and the layout of an element.
    Array(Vec<String>, Box<Layout>),
    Record(Vec<Layout>),
}

impl Layout {
    /// The first index sets that differ.
    fn conflict(&self, other: &Self) -> Option<(String, String)> {
        match (self, other) {
            (Self::Array(ours, _), Self::Array(theirs, _)) if ours != theirs => {
                Some((ours.join(" * "), theirs.join(" * ")))
            }
            (Self::Array(_, ours), Self::Array(_, theirs)) => ours.conflict(theirs),
            (Self::Record(ours), Self::Record(theirs)) => {
                ours.iter().zip(theirs).find_map(|(a, b)| a.conflict(b))
            }
            _ => None,
        }
    }
}

impl Strict<'_> {
    pub(super) fn check_alike(&mut self, expected: &Layout, value: &Expr) {
        if let Some((wanted, found)) = expected.conflict(&self.layout(value)) {
            let message = format!("the index sets `{wanted}` and `{found}` are not written alike");
            self.refuse(
                codes::INDEX_SETS,
                value.span,
                message,
                "write both in the same way, or copy the elements in a loop",
            );
        }
    }

    /// Reports a literal index outside an index set with literal bounds.
    pub(super) fn check_indices(&mut self, array: &Expr, index: &Expr) {
        let Layout::Array(sets, _) = self.layout(array) else { return };
        for (set, index) in sets.iter().zip(flatten(index, Op::Pair)) {
            let bounds = set
                .split_once("..")
                .and_then(|(low, high)| Some(low.parse().ok()?..=high.parse().ok()?));
            if bounds
                .zip(small_integer(index))
                .is_some_and(|(bounds, value)| !bounds.contains(&value))
            {
                self.refuse(
                    codes::UNDEFINED,
                    index.span,
                    format!("this index lies outside `{set}`"),
                    "use an index of the array",
                );
            }
        }
    }

    pub(super) fn layout(&self, value: &Expr) -> Layout {
        self.layout_within(value, INDIRECTIONS)
    }

    pub(super) fn layout_of(&self, symbol: SymbolId) -> Layout {
        self.declared_layout(symbol, INDIRECTIONS)
    }

    fn declared_layout(&self, symbol: SymbolId, steps: usize) -> Layout {
        let typing = self.lineage(symbol).find_map(|symbol| self.typings.get(&symbol));
        match typing.and_then(|typing| typing.as_op()) {
            Some((Op::In, [member, set])) if member.as_name().is_some() => {
                self.layout_of_members(set)
            }
            Some((Op::Equal, [_, value])) if steps > 0 => self.layout_within(value, steps - 1),
            _ => self.assigned.get(&symbol).cloned().unwrap_or_default(),
        }
    }

    fn layout_within(&self, value: &Expr, steps: usize) -> Layout {
        if !is_array(&value.ty) && !matches!(value.ty, Type::Record(_)) {
            return Layout::Plain;
        }
        let inner = |part| self.layout_within(part, steps);
        let found = match &value.kind {
            ExprKind::Name(symbol) => Some(self.declared_layout(*symbol, steps)),
            ExprKind::Record(fields) => {
                Some(Layout::Record(fields.iter().map(|field| inner(&field.1)).collect()))
            }
            ExprKind::Field(record, label) => match (inner(record), &record.ty) {
                (Layout::Record(parts), Type::Record(fields)) => fields
                    .iter()
                    .zip(parts)
                    .find(|(field, _)| field.0 == *label)
                    .map(|(_, part)| part),
                _ => None,
            },
            ExprKind::Op(Op::Apply, parts) => match inner(&parts[0]) {
                Layout::Array(_, element) => Some(*element),
                _ => None,
            },
            ExprKind::Op(Op::Product, parts) => Some(
                self.array(&parts[0], parts[1].children().next().map(inner).unwrap_or_default()),
            ),
            ExprKind::Op(Op::SetOf, maplets) => {
                self.listed_indices(maplets).map(|sets| Layout::Array(sets, Box::default()))
            }
            _ => None,
        };
        found.unwrap_or_default()
    }

    pub(super) fn layout_of_members(&self, set: &Expr) -> Layout {
        match &set.kind {
            ExprKind::Struct(fields) => Layout::Record(
                fields.iter().map(|field| self.layout_of_members(&field.1)).collect(),
            ),
            ExprKind::Op(op, parts) if is_total(*op) => {
                self.array(&parts[0], self.layout_of_members(&parts[1]))
            }
            _ => Layout::Plain,
        }
    }

    fn array(&self, indices: &Expr, element: Layout) -> Layout {
        // Another machine's parameter is written differently in each instance.
        let is_foreign = |&symbol: &SymbolId| {
            self.kind(symbol) == SymbolKind::Parameter
                && self.development.symbols[symbol].module != self.module
        };
        if indices.mentions(&is_foreign) {
            return Layout::Plain;
        }
        Layout::Array(
            flatten(indices, Op::Product)
                .into_iter()
                .map(|set| self.text(self.valued(set)))
                .collect(),
            Box::new(element),
        )
    }

    /// A deferred set as the module in hand values it.
    fn valued<'e>(&'e self, set: &'e Expr) -> &'e Expr {
        let deferred =
            set.as_name().filter(|&&symbol| matches!(self.kind(symbol), SymbolKind::Set(_)));
        let values = &self.development.modules[self.module].most_concrete().values;
        let entry = deferred.and_then(|&symbol| values.iter().find(|entry| entry.symbol == symbol));
        entry.map_or(set, |entry| &entry.value)
    }

    /// The index sets that the maplets of a literal array cover, as they would be written.
    fn listed_indices(&self, maplets: &[Expr]) -> Option<Vec<String>> {
        let rows = maplets.iter().map(|maplet| match maplet.as_op() {
            Some((Op::Pair, [index, _])) => Some(flatten(index, Op::Pair)),
            _ => None,
        });
        let rows: Vec<_> = rows.collect::<Option<_>>()?;
        let (mut sets, mut cells) = (Vec::new(), 1_usize);
        for position in 0..rows.first()?.len() {
            let column: Vec<_> =
                rows.iter().map(|row| row.get(position).copied()).collect::<Option<_>>()?;
            let (set, count) = self.spanned_set(&column)?;
            sets.push(set);
            cells = cells.saturating_mul(count);
        }
        let distinct: BTreeSet<Vec<_>> =
            rows.iter().map(|row| row.iter().map(|index| self.text(index)).collect()).collect();
        let is_exact = distinct.len() == cells && rows.len() == cells;
        Some(if is_exact {
            sets
        } else {
            vec![format!("{} maplets that do not cover {} once", rows.len(), sets.join(" * "))]
        })
    }

    /// The least index set that holds these literals, and its size.
    fn spanned_set(&self, indices: &[&Expr]) -> Option<(String, usize)> {
        match &indices[0].ty {
            Type::Bool => Some(("BOOL".to_owned(), 2)),
            Type::Element(set) => match &self.development.sets[*set].kind {
                BaseSetKind::Enumerated(elements) => {
                    Some((self.development.sets[*set].name.to_string(), elements.len()))
                }
                _ => None,
            },
            _ => {
                let values: BTreeSet<_> =
                    indices.iter().map(|index| small_integer(index)).collect::<Option<_>>()?;
                let (low, high) = (*values.first()?, *values.last()?);
                Some((
                    format!("{low}..{high}"),
                    usize::try_from(high.checked_sub(low)?).ok()?.checked_add(1)?,
                ))
            }
        }
    }
}

/// Whether an arrow makes a type of arrays.
pub fn is_total(op: Op) -> bool {
    matches!(op, Op::TotalFunctions | Op::TotalInjections | Op::TotalSurjections | Op::Bijections)
}
