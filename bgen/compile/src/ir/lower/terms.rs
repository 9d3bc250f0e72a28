//! Expressions that give a scalar, or name a stored value.

use bgen_front::interval::Interval;
use bgen_front::shape::{Axis, Shape};
use bgen_front::syntax::Op;
use bgen_front::typing::{self, ExprKind as Formula, SymbolId, SymbolKind};

use super::Lowerer;
use super::sites::{Demand, Subject};
use crate::b0::{flatten_pairs, is_arithmetic};
use crate::ir::{Arith, Compare, Expr, ExprKind, Failure, Type};

impl<'p> Lowerer<'p, '_> {
    pub(super) fn term(&mut self, formula: &'p typing::Expr) -> Expr {
        let value = self.unbounded_term(formula);
        self.bounded(value, None, formula)
    }

    /// Like `term`, but in exact arithmetic the result may be of any size: see `exact`.
    pub(super) fn unbounded_term(&mut self, formula: &'p typing::Expr) -> Expr {
        let lowered = match &formula.kind {
            Formula::Name(name) => self.name(*name, formula),
            Formula::Integer(value) => value.try_into().ok().map(Expr::int),
            Formula::String(text) => Some(string(text)),
            Formula::Field(record, label) => {
                let record = self.term(record);
                let Type::Record(ty) = &record.ty else { return self.untranslatable(formula) };
                let index = ty.fields.iter().position(|(name, _)| name == label);
                index.map(|index| record.field(index))
            }
            Formula::Record(fields) => {
                let parts: Vec<Expr> = fields.iter().map(|(_, value)| self.term(value)).collect();
                let labels = fields.iter().map(|(label, _)| label.clone());
                let types = labels.zip(parts.iter().map(|part| part.ty.clone())).collect();
                Some(Expr {
                    ty: self.record_type(&"record".into(), types),
                    kind: ExprKind::Aggregate(parts),
                })
            }
            Formula::Op(op, operands) if is_arithmetic(*op) && !operands.is_empty() => {
                Some(self.arithmetic(formula))
            }
            Formula::Op(op, operands) => self.operator(formula, *op, operands),
            Formula::Bind(..) => self.folded(formula).or_else(|| self.fold(formula)),
            _ => None,
        };
        lowered.or_else(|| self.folded(formula)).unwrap_or_else(|| self.untranslatable(formula))
    }

    fn folded(&mut self, formula: &'p typing::Expr) -> Option<Expr> {
        let literal = self.plain_literal(&self.checked.evaluate(formula).ok()?)?;
        Some(if literal.ty.range().is_some() {
            self.within_limit(literal, formula)
        } else {
            literal
        })
    }

    fn name(&mut self, name: SymbolId, formula: &typing::Expr) -> Option<Expr> {
        if let Some(bound) = self.context.bound.get(&name) {
            return Some(bound.clone());
        }
        if let SymbolKind::Element(set, position) = self.checked.symbols[name].kind {
            return Some(Expr { kind: ExprKind::Element(position), ty: self.enum_type(set) });
        }
        if !self.checked.definitions.contains_key(&name) {
            return self.datum(name, formula.span);
        }
        self.checked.shapes.get(&name)?;
        let constant = self.constant(name);
        let ty = &self.program.constants[constant].ty;
        Some(Expr {
            kind: ExprKind::Constant(constant),
            ty: ty.range().map_or_else(|| ty.clone(), Type::int),
        })
    }

    fn operator(
        &mut self,
        formula: &'p typing::Expr,
        op: Op,
        operands: &'p [typing::Expr],
    ) -> Option<Expr> {
        Some(match (op, operands) {
            (Op::True | Op::False, _) => Expr::boolean(op == Op::True),
            (Op::MaxInt, _) => Expr::int(self.checked.int.high),
            (Op::MinInt, _) => Expr::int(self.checked.int.low),
            (Op::Bool, [predicate]) => self.predicate(predicate),
            (Op::Conditional, [condition, yes, no]) => {
                let condition = self.predicate(condition);
                let [yes, no] = [yes, no].map(|arm| self.lazily(|this| this.term(arm)));
                Expr::conditional(condition, yes, no)
            }
            (Op::Pair, [first, second]) => Expr::pair(self.term(first), self.term(second)),
            (Op::Apply, [function, argument]) => match self.checked.stored_shape(function) {
                Some(Shape::Array { axes, .. }) => {
                    let array = self.term(function);
                    self.select(array, axes, argument)
                }
                _ => self.application(formula, function, argument)?,
            },
            (Op::Min | Op::Max, _) if self.checked.fold(formula).is_some() => self.fold(formula)?,
            (Op::Min | Op::Max | Op::Card, [set]) => self.measure(formula, op, set)?,
            _ => return None,
        })
    }

    /// The `count` items of an argument such as `a |-> b`, each with the formula that it comes from.
    pub(super) fn items(
        &mut self,
        argument: &'p typing::Expr,
        count: usize,
    ) -> Vec<(Expr, &'p typing::Expr)> {
        match flatten_pairs(argument, count) {
            Some(items) => items.into_iter().map(|item| (self.term(item), item)).collect(),
            None => {
                let tuple = self.term(argument);
                let tuple = self.share("tuple", tuple);
                split(tuple, count).into_iter().map(|item| (item, argument)).collect()
            }
        }
    }

    /// The cell of `array` at `index`.
    pub(super) fn select(
        &mut self,
        mut array: Expr,
        axes: &'p [Axis],
        index: &'p typing::Expr,
    ) -> Expr {
        for ((mut item, formula), axis) in self.items(index, axes.len()).into_iter().zip(axes) {
            let positions = self.checked.positions(axis);
            for set in &axis.also {
                item = self.share("index", item);
                let site = self.site(
                    Failure::Index,
                    Subject::Formula(formula),
                    Demand::Words("is an index"),
                );
                let is_index = self.exactly(Some(site), |this| this.member(&item, set));
                self.check(is_index, site);
            }
            array = array.cell(match (&item.kind, &item.ty) {
                (&ExprKind::Element(position), _) => Expr::int(position.into()),
                (&ExprKind::Bool(value), _) => Expr::int(value.into()),
                (_, Type::Int(_)) => {
                    let index = self.demand(item, positions, Failure::Index, formula);
                    Expr::arith(Arith::Subtract, index, Expr::int(positions.low))
                }
                _ => Expr { kind: ExprKind::Ordinal(Box::new(item)), ty: Type::int(positions) },
            });
        }
        array
    }

    /// `value`, which fails with `failure` outside `limit`.
    pub(super) fn demand(
        &mut self,
        value: Expr,
        limit: Interval,
        failure: Failure,
        formula: &'p typing::Expr,
    ) -> Expr {
        if limit.covers(value.values()) {
            return value;
        }
        let site = self.site(failure, Subject::Formula(formula), Demand::Within(limit));
        value.checked(limit, site)
    }

    /// `min`, `max` or `card` of a set that is written out, of an interval, or of an array's values.
    fn measure(
        &mut self,
        formula: &'p typing::Expr,
        op: Op,
        set: &'p typing::Expr,
    ) -> Option<Expr> {
        let pick = if op == Op::Min { Arith::Min } else { Arith::Max };
        match (op, set.as_op()?) {
            (Op::Card, (Op::Interval, [low, high])) => {
                let span = Expr::arith(Arith::Subtract, self.term(high), self.term(low));
                let count = Expr::arith(Arith::Add, span, Expr::int(1));
                Some(self.within_limit(Expr::arith(Arith::Max, count, Expr::int(0)), formula))
            }
            (_, (Op::Interval, [low, high])) => {
                let [low, high] = [low, high].map(|end| {
                    let end = self.term(end);
                    self.share("end", end)
                });
                let site =
                    self.site(Failure::Undefined, Subject::Formula(set), Demand::Words("/= {}"));
                self.check(Expr::compare(Compare::LessEqual, low.clone(), high.clone()), site);
                Some(if op == Op::Min { low } else { high })
            }
            (Op::Min | Op::Max, (Op::SetOf, items)) => self.extreme_of_list(pick, items),
            (Op::Min | Op::Max, (Op::Ran, [array])) if !self.checked.is_closed(array) => {
                let array = self.term(array);
                let array = self.share("values", array);
                let Type::Array(ty) = array.ty.clone() else { return None };
                let best = self.temporary("best", array.clone().cell(Expr::int(0)).ty);
                self.assign(best.clone(), array.clone().cell(Expr::int(0)));
                self.count_up(ty.length, &mut |this, position| {
                    this.assign(
                        best.clone(),
                        Expr::arith(pick, best.clone(), array.clone().cell(position)),
                    );
                });
                Some(best)
            }
            _ => None,
        }
    }
}

/// The `count` items of a shared tuple, which nests to the left.
pub fn split(mut tuple: Expr, count: usize) -> Vec<Expr> {
    let mut items = Vec::with_capacity(count);
    for _ in 1..count {
        items.push(tuple.clone().field(1));
        tuple = tuple.field(0);
    }
    items.push(tuple);
    items.reverse();
    items
}

/// A literal, with the escapes that BASIC_IO gives a meaning.
pub fn string(written: &str) -> Expr {
    let mut text = String::with_capacity(written.len());
    let mut characters = written.chars();
    while let Some(character) = characters.next() {
        match (character, if character == '\\' { characters.next() } else { None }) {
            (_, Some('n')) => text.push('\n'),
            (_, Some('t')) => text.push('\t'),
            (_, Some('B')) => text.push('\u{7}'),
            (_, Some('E')) => text.push('\u{1b}'),
            (_, Some(plain @ ('"' | '\\'))) | (plain, None) => text.push(plain),
            (backslash, Some(other)) => text.extend([backslash, other]),
        }
    }
    Expr { kind: ExprKind::String(text.into()), ty: Type::String }
}
