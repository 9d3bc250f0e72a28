//! Values, in either representation.

use bgen_compile::b0::sole_member;
use bgen_front::interval::Interval;
use bgen_front::syntax::{self, Binder, Op};
use bgen_front::typing::{Expr, ExprKind};

use super::Rewriter;
use crate::adapt::build::{self, node, op};
use crate::adapt::layout::{Conversion, Direction, Kind, Layout};

/// The operators of JInt, with those of JCInt that give the same.
const OPERATORS: [(&str, &str); 2] = [("sum_jint", "sum_jcint"), ("subt_jint", "subt_jcint")];

impl Rewriter<'_> {
    /// A converted datum or a part of one, as the card stores it.
    pub(super) fn place(&mut self, formula: &Expr) -> Option<(syntax::Expr, Layout)> {
        self.data.get(base(formula)?)?;
        match &formula.kind {
            ExprKind::Name(name) | ExprKind::Before(name) => {
                Some((self.structure(formula), self.data[name].layout.clone()))
            }
            ExprKind::Field(record, label) => {
                let (record, Layout { kind, .. }) = self.place(record)?;
                let Kind::Record(fields) = kind else { return None };
                let (_, field) = fields.into_iter().find(|(own, _)| own == label)?;
                Some((build::field(record, label), field))
            }
            ExprKind::Op(_, operands) => {
                let (array, Layout { kind, .. }) = self.place(operands.first()?)?;
                let Kind::Array(_, cell) = kind else { return None };
                Some((op(Op::Apply, [array, self.wide(operands.get(1)?)]), *cell))
            }
            _ => None,
        }
    }

    /// `formula` with the meaning that it has in the original.
    pub fn wide(&mut self, formula: &Expr) -> syntax::Expr {
        if let Some((place, layout)) = self.place(formula) {
            self.read_whole.extend(base(formula).filter(|_| layout.converts_an_array()));
            return layout.convert(Direction::Up, place);
        }
        self.without_whole_arrays(formula).unwrap_or_else(|| self.structure(formula))
    }

    /// The same node, over rewritten parts.
    fn structure(&mut self, formula: &Expr) -> syntax::Expr {
        use syntax::ExprKind as New;
        let mut parts: Vec<_> = formula.children().map(|part| self.wide(part)).collect();
        let labelled = |fields: &[(bgen_front::Text, Expr)], parts| {
            fields.iter().map(|(label, _)| label.clone()).zip(parts).collect()
        };
        node(match &formula.kind {
            ExprKind::Name(name) => New::Name(self.ident(*name)),
            ExprKind::Before(name) => New::Before(self.ident(*name)),
            ExprKind::Integer(value) => New::Integer(value.clone()),
            ExprKind::Real(text) => New::Real(text.clone()),
            ExprKind::String(text) => New::String(text.clone()),
            ExprKind::Op(op, _) => New::Op(*op, parts),
            ExprKind::Bind(binder, names, _) => New::bind(*binder, self.idents(names), parts),
            ExprKind::Field(_, label) => New::Field(Box::new(parts.remove(0)), label.clone()),
            ExprKind::Record(fields) => New::Record(labelled(fields, parts)),
            ExprKind::Struct(fields) => New::Struct(labelled(fields, parts)),
        })
    }

    /// The value of `formula` as a datum of this layout holds it. It is undefined where the value
    /// lies outside the layout's ranges.
    pub(super) fn card(&mut self, formula: &Expr, layout: &Layout) -> syntax::Expr {
        if layout.is_same() {
            return self.wide(formula);
        }
        match self.place(formula) {
            Some((place, own)) if layout.holds(&own) => place,
            Some((place, own)) => reconverted(place, &own, layout),
            None => (self.literal(formula, layout))
                .unwrap_or_else(|| layout.convert(Direction::Down, self.wide(formula))),
        }
    }

    /// Converts a value that is written out part by part.
    fn literal(&mut self, formula: &Expr, layout: &Layout) -> Option<syntax::Expr> {
        Some(match (&layout.kind, &formula.kind) {
            (Kind::Record(fields), ExprKind::Record(values)) => {
                let parts = fields.iter().zip(values);
                let parts =
                    parts.map(|((label, it), (_, value))| (label.clone(), self.card(value, it)));
                node(syntax::ExprKind::Record(parts.collect()))
            }
            (Kind::Pair(items), ExprKind::Op(Op::Pair, values)) => {
                let parts = values.iter().zip(items.iter()).map(|(value, it)| self.card(value, it));
                op(Op::Pair, parts.collect::<Vec<_>>())
            }
            (Kind::Array(_, cell), _) => self.maplets(formula, cell)?,
            _ => return None,
        })
    }

    /// Converts the values of a function that is written out, whatever its domain.
    fn maplets(&mut self, function: &Expr, cell: &Layout) -> Option<syntax::Expr> {
        if let ExprKind::Bind(Binder::Lambda, names, parts) = &function.kind {
            let parts = vec![self.wide(parts.first()?), self.card(parts.get(1)?, cell)];
            return Some(node(syntax::ExprKind::bind(Binder::Lambda, self.idents(names), parts)));
        }
        let (operator, operands) = function.as_op()?;
        let operands: Vec<_> = match (operator, operands) {
            (Op::Product, [index, single]) => {
                vec![self.wide(index), op(Op::SetOf, [self.card(sole_member(single)?, cell)])]
            }
            (Op::SequenceOf, cells) => cells.iter().map(|it| self.card(it, cell)).collect(),
            (Op::SetOf, maplets) => {
                let maplet = |maplet: &Expr| {
                    let (Op::Pair, [index, value]) = maplet.as_op()? else { return None };
                    Some(op(Op::Pair, [self.wide(index), self.card(value, cell)]))
                };
                maplets.iter().map(maplet).collect::<Option<_>>()?
            }
            (Op::Override, sides) => {
                let side = |side: &Expr| match self.place(side) {
                    Some((place, own)) => {
                        own.parts().iter().all(|it| cell.holds(it)).then_some(place)
                    }
                    None => self.maplets(side, cell),
                };
                sides.iter().map(side).collect::<Option<_>>()?
            }
            _ => return None,
        };
        Some(op(operator, operands))
    }

    /// An application of JInt's operators to converted data, written with those of JCInt. Its high
    /// half is a short exactly when the original is an int.
    pub(super) fn on_pairs(&mut self, formula: &Expr) -> Option<syntax::Expr> {
        let (Op::Apply, [function, argument]) = formula.as_op()? else { return None };
        let function = &self.study.development.symbols[*function.as_name()?];
        if !self.study.development.modules[function.module].built_in {
            return None;
        }
        if &*function.name == "jint_of" {
            return Some(build::apply("jcint_of", self.wide(argument)));
        }
        let (_, on_card) = OPERATORS.into_iter().find(|(it, _)| **it == *function.name)?;
        let (Op::Pair, operands) = argument.as_op()? else { return None };
        let operand = |operand: &Expr| match self.place(operand) {
            Some((place, layout)) => {
                range(&layout).filter(|&it| Interval::I32.covers(it)).map(|_| place)
            }
            None if matches!(operand.kind, ExprKind::Integer(_)) => {
                Some(build::apply("jcint_of", self.wide(operand)))
            }
            None => self.on_pairs(operand),
        };
        let operands: Vec<_> = operands.iter().map(operand).collect::<Option<_>>()?;
        Some(build::apply(on_card, op(Op::Pair, operands)))
    }
}

/// The range of a converted integer.
pub(super) fn range(layout: &Layout) -> Option<Interval> {
    match layout.kind {
        Kind::Converted(Conversion { range, .. }) => range,
        _ => None,
    }
}

/// Like [`Expr::base`], and also through `x$0`.
fn base(formula: &Expr) -> Option<&bgen_front::typing::SymbolId> {
    match &formula.kind {
        ExprKind::Name(name) | ExprKind::Before(name) => Some(name),
        ExprKind::Field(..) | ExprKind::Op(Op::Apply, _) => base(formula.children().next()?),
        _ => None,
    }
}

/// A stored value of the layout `from`, in the layout `to`.
fn reconverted(value: syntax::Expr, from: &Layout, to: &Layout) -> syntax::Expr {
    match (&from.kind, &to.kind) {
        _ if to.holds(from) => value,
        (Kind::Array(axes, from), Kind::Array(_, to)) => {
            let cell = reconverted(axes.cell_of(value), from, to);
            build::bind(Binder::Lambda, &axes.names, [axes.domain(), cell])
        }
        (Kind::Record(from), Kind::Record(to)) => {
            let fields = from.iter().zip(to).map(|((label, from), (_, to))| {
                (label.clone(), reconverted(build::field(value.clone(), label), from, to))
            });
            node(syntax::ExprKind::Record(fields.collect()))
        }
        (Kind::Pair(items), Kind::Pair(targets)) => {
            let sides = [(Op::Prj1, 0), (Op::Prj2, 1)].map(|(side, at)| {
                let side = op(side, items.each_ref().map(|item| item.card.clone()));
                reconverted(op(Op::Apply, [side, value.clone()]), &items[at], &targets[at])
            });
            op(Op::Pair, sides)
        }
        _ => to.convert(Direction::Down, from.convert(Direction::Up, value)),
    }
}
