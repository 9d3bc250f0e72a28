//! Predicates on converted data: their typing, and the forms that code can check on the card's
//! representation as it could on the original.

use bgen_compile::b0::sole_member;
use bgen_front::interval::Interval;
use bgen_front::syntax::{self, Binder, Op};
use bgen_front::typing::{Expr, ExprKind, SymbolId};

use super::Rewriter;
use super::formula::range;
use crate::adapt::build::{self, equal, member, node, op};
use crate::adapt::layout::{Axes, Direction, Kind, Layout};
use crate::adapt::represent::is_total;

impl Rewriter<'_> {
    /// `predicate`, in which each converted one of `typed` gets its card type before its first use.
    pub(super) fn typing(&mut self, predicate: &Expr, typed: &[SymbolId]) -> syntax::Expr {
        self.typing_with(predicate, typed, Self::wide)
    }

    pub(super) fn typing_with(
        &mut self,
        predicate: &Expr,
        typed: &[SymbolId],
        rewrite: impl Fn(&mut Self, &Expr) -> syntax::Expr,
    ) -> syntax::Expr {
        let mut untyped: Vec<_> = typed.iter().filter(|it| self.data.contains_key(it)).collect();
        let mut conjuncts = Vec::new();
        for conjunct in predicate.conjuncts() {
            let used = untyped.extract_if(.., |datum| conjunct.mentions(&|name| name == *datum));
            conjuncts.extend(used.map(|&datum| self.card_type(datum)));
            if !self.follows_from_card_type(conjunct, typed) {
                conjuncts.push(rewrite(self, conjunct));
            }
        }
        conjuncts.extend(untyped.into_iter().map(|&datum| self.card_type(datum)));
        build::all(conjuncts)
    }

    pub(super) fn card_type(&self, datum: SymbolId) -> syntax::Expr {
        let datum = &self.data[&datum];
        member(build::name(&datum.name), datum.layout.card.clone())
    }

    fn follows_from_card_type(&mut self, conjunct: &Expr, typed: &[SymbolId]) -> bool {
        let Some((Op::In, [item, set])) = conjunct.as_op() else { return false };
        let Some(datum) = item.as_name().filter(|it| typed.contains(it)) else { return false };
        let Some(layout) = self.data.get(datum).map(|it| it.layout.clone()) else { return false };
        match (range(&layout), self.study.program.range(set)) {
            (Some(own), Some(asked)) => asked.covers(own),
            _ => self.card_set(set, &layout) == Some(layout.card),
        }
    }

    /// The card's values for the members of `set`, where these are all that `layout` converts.
    pub(super) fn card_set(&mut self, set: &Expr, layout: &Layout) -> Option<syntax::Expr> {
        let program = &self.study.program;
        let resolved = Some(program.resolve(set)).filter(|it| self.study.is_visible(it));
        match (&layout.kind, resolved.map(|it| &it.kind)) {
            (Kind::Same, _) => Some(self.wide(set)),
            (Kind::Converted(own), _) => {
                (own.range? == program.range(set)?).then(|| layout.card.clone())
            }
            (Kind::Array(_, cell), Some(ExprKind::Op(arrow, sets))) if is_total(*arrow) => {
                Some(op(*arrow, [self.wide(sets.first()?), self.card_set(sets.get(1)?, cell)?]))
            }
            (Kind::Pair(items), Some(ExprKind::Op(Op::Product, sets))) => {
                let sets = sets.iter().zip(items.iter()).map(|(set, it)| self.card_set(set, it));
                Some(op(Op::Product, sets.collect::<Option<Vec<_>>>()?))
            }
            (Kind::Record(fields), Some(ExprKind::Struct(sets))) => {
                let sets = sets.iter().zip(fields).map(|((label, set), (_, field))| {
                    Some((label.clone(), self.card_set(set, field)?))
                });
                Some(node(syntax::ExprKind::Struct(sets.collect::<Option<_>>()?)))
            }
            _ => None,
        }
    }

    /// Says that the value that `place` stands for lies in `set`.
    pub(super) fn lies_in(
        &mut self,
        place: syntax::Expr,
        layout: &Layout,
        set: &Expr,
    ) -> syntax::Expr {
        let resolved = Some(self.study.program.resolve(set)).filter(|it| self.study.is_visible(it));
        match (&layout.kind, resolved.map(|it| &it.kind)) {
            (Kind::Array(axes, cell), Some(ExprKind::Op(arrow, sets)))
                if matches!(arrow, Op::TotalFunctions | Op::TotalInjections)
                    && self.wide(&sets[0]) == axes.product() =>
            {
                let cells = axes.for_all(self.lies_in(axes.cell_of(place.clone()), cell, &sets[1]));
                let distinct = (*arrow == Op::TotalInjections).then(|| self.distinct(place, axes));
                build::all([cells].into_iter().chain(distinct))
            }
            (Kind::Record(fields), Some(ExprKind::Struct(sets))) => {
                build::all(fields.iter().zip(sets).map(|((label, field), (_, set))| {
                    self.lies_in(build::field(place.clone(), label), field, set)
                }))
            }
            _ => member(layout.convert(Direction::Up, place), self.wide(set)),
        }
    }

    /// Says that no two cells of `array` are equal.
    fn distinct(&self, array: syntax::Expr, axes: &Axes) -> syntax::Expr {
        let names = axes.names.iter().map(|name| self.study.names.unused(&format!("{name}_other")));
        let other = Axes { names: names.collect(), sets: axes.sets.clone() };
        let same_cell = equal(axes.cell_of(array.clone()), other.cell_of(array));
        let same_index = equal(build::tuple(&axes.names), build::tuple(&other.names));
        axes.for_all(other.for_all(op(Op::Implies, [same_cell, same_index])))
    }

    /// Rewrites the forms that would otherwise convert a whole array, which code cannot do in place.
    pub(super) fn without_whole_arrays(&mut self, formula: &Expr) -> Option<syntax::Expr> {
        let (operator, operands) = formula.as_op()?;
        let positive = match (operator, operands) {
            (Op::Dom, [array]) => return self.array(array).map(|(_, axes, _)| axes.product()),
            (Op::In | Op::NotIn, [item, set]) => self.membership(item, set)?,
            (Op::Subset | Op::NotSubset, [values, set]) => {
                let (array, axes, cell) = self.range_of(values)?;
                axes.for_all(self.lies_in(axes.cell_of(array), &cell, set))
            }
            (Op::Equal | Op::NotEqual, [left, right]) => {
                self.equality(left, right).or_else(|| self.equality(right, left))?
            }
            _ => return None,
        };
        Some(match (operator, positive.as_op()) {
            (Op::In | Op::Subset | Op::Equal, _) => positive,
            (_, Some((Op::Equal, sides))) => op(Op::NotEqual, sides),
            (_, Some((Op::In, sides))) => op(Op::NotIn, sides),
            _ => op(Op::Not, [positive]),
        })
    }

    fn array(&mut self, formula: &Expr) -> Option<(syntax::Expr, Axes, Layout)> {
        match self.place(formula)? {
            (array, Layout { kind: Kind::Array(axes, cell), .. }) => Some((array, axes, *cell)),
            _ => None,
        }
    }

    fn range_of(&mut self, formula: &Expr) -> Option<(syntax::Expr, Axes, Layout)> {
        let (Op::Ran, [array]) = formula.as_op()? else { return None };
        self.array(array)
    }

    fn membership(&mut self, item: &Expr, set: &Expr) -> Option<syntax::Expr> {
        if let Some((array, axes, cell)) = self.range_of(set) {
            let value = cell.convert(Direction::Up, axes.cell_of(array));
            let found = build::all([axes.domain(), equal(value, self.wide(item))]);
            return Some(build::bind(Binder::Exists, &axes.names, [found]));
        }
        if let Some((place, layout)) = self.place(item) {
            return Some(self.lies_in(place, &layout, set));
        }
        if self.is_exact && !self.data.is_empty() && self.study.program.range(set)? == Interval::I32
        {
            return Some(member(self.on_pairs(item)?, build::name("JCINT")));
        }
        None
    }

    fn equality(&mut self, left: &Expr, right: &Expr) -> Option<syntax::Expr> {
        let (place, layout) = self.place(left)?;
        if let Some((other, theirs)) = self.place(right) {
            return Some(equal_places([place, other], [&layout, &theirs]));
        }
        let (Kind::Array(axes, cell), (Op::Product, [index, single])) =
            (&layout.kind, right.as_op()?)
        else {
            return None;
        };
        let value = self.wide(sole_member(single)?);
        let each = equal(cell.convert(Direction::Up, axes.cell_of(place)), value);
        (self.wide(index) == axes.product()).then(|| axes.for_all(each))
    }
}

fn equal_places([left, right]: [syntax::Expr; 2], [own, theirs]: [&Layout; 2]) -> syntax::Expr {
    match (&own.kind, &theirs.kind) {
        _ if own.holds(theirs) || theirs.holds(own) => equal(left, right),
        (Kind::Array(axes, own), Kind::Array(others, theirs)) if axes == others => {
            axes.for_all(equal_places([axes.cell_of(left), axes.cell_of(right)], [own, theirs]))
        }
        (Kind::Record(own), Kind::Record(theirs)) => {
            build::all(own.iter().zip(theirs).map(|((label, own), (_, theirs))| {
                equal_places(
                    [&left, &right].map(|it| build::field(it.clone(), label)),
                    [own, theirs],
                )
            }))
        }
        _ => equal(own.convert(Direction::Up, left), theirs.convert(Direction::Up, right)),
    }
}
