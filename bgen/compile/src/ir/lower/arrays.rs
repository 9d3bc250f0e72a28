//! Whole values: arrays, records and pairs that go where a shape is expected.

use bgen_front::interval::Interval;
use bgen_front::shape::{Axis, Shape};
use bgen_front::syntax::{Binder, Op};
use bgen_front::typing::{self, ExprKind as Formula};

use super::Lowerer;
use super::data::{repeated, tabled};
use crate::b0::{sole_member, split_maplets};
use crate::ir::{Arith, Compare, Expr, ExprKind, Quantified, SiteId, Stmt, Type};

/// Writes what happens to one cell, given its index as B has it, and the cell.
pub type PerCell<'f, L, T> = &'f mut dyn FnMut(&mut L, Vec<Expr>, Expr) -> T;

impl<'p> Lowerer<'p, '_> {
    /// A value with the layout of `shape`. With a `site`, its scalars are checked against it too.
    pub(super) fn value(
        &mut self,
        formula: &'p typing::Expr,
        shape: &'p Shape,
        site: Option<SiteId>,
    ) -> Expr {
        let stored = self.checked.stored_shape(formula);
        let value = match (shape, &formula.kind) {
            (Shape::Array { axes, cell }, _) if stored.is_none() => {
                return self.array(formula, shape, axes, cell, site);
            }
            (Shape::Record { .. }, Formula::Record(_))
            | (Shape::Pair(_), Formula::Op(Op::Pair, _)) => {
                let parts = formula.children().zip(shape.parts());
                let parts: Vec<Expr> =
                    parts.map(|(part, shape)| self.value(part, shape, site)).collect();
                let mut ty = self.type_of(shape);
                if site.is_none() {
                    ty = ty.with_parts(parts.iter().map(|part| part.ty.clone()).collect());
                }
                return Expr { kind: ExprKind::Aggregate(parts), ty };
            }
            _ => self.term(formula),
        };
        let is_alike =
            stored == Some(shape) && value.ty.is_aggregate() && value.ty == self.type_of(shape);
        match site {
            Some(site) if !is_alike => self.coerce(value, shape, site),
            _ => value,
        }
    }

    fn array(
        &mut self,
        formula: &'p typing::Expr,
        shape: &'p Shape,
        axes: &'p [Axis],
        cell: &'p Shape,
        site: Option<SiteId>,
    ) -> Expr {
        let checked = self.checked;
        let resolved = checked.resolve(formula);
        let maplets = |set: &'p typing::Expr| {
            split_maplets(set.as_op().filter(|(op, _)| *op == Op::SetOf)?.1)
        };
        let cells: Vec<&'p typing::Expr> = match (&resolved.kind, resolved.as_op()) {
            (_, Some((Op::Product, [_, single]))) if sole_member(single).is_some() => {
                let value = sole_member(single)
                    .map_or(Expr::int(0), |single| self.value(single, cell, site));
                let ty = self.array_type(shape, axes, site.is_none().then(|| value.ty.clone()));
                return repeated(&ty, axes.len(), value);
            }
            _ if checked.is_empty(axes) => return self.default_value(shape),
            (_, Some((Op::SetOf, _))) if maplets(resolved).is_some() => {
                let (indices, values) = maplets(resolved).unwrap_or_default();
                let mut cells: Vec<_> =
                    indices.into_iter().map(|it| checked.offset(axes, it)).zip(values).collect();
                cells.sort_by_key(|(offset, _)| *offset);
                cells.into_iter().map(|(_, value)| value).collect()
            }
            (_, Some((Op::SequenceOf, values))) => values.iter().collect(),
            (_, Some((Op::Identity, _))) => {
                return self.tabulate(shape, axes, site, &mut |this, index| {
                    let value = index.into_iter().reduce(Expr::pair).unwrap_or(Expr::int(0));
                    site.map_or(value.clone(), |site| this.coerce(value, cell, site))
                });
            }
            (Formula::Bind(Binder::Lambda, names, parts), _) if parts.len() == 2 => {
                return self.tabulate(shape, axes, site, &mut |this, index| {
                    this.bind(names, index);
                    let value = this.exactly(None, |this| this.value(&parts[1], cell, None));
                    site.map_or(value.clone(), |site| this.coerce(value, cell, site))
                });
            }
            (_, Some((Op::Override, [whole, changes]))) if maplets(changes).is_some() => {
                let whole = self.value(whole, shape, None);
                let (indices, values) = maplets(changes).unwrap_or_default();
                return self.overridden(
                    whole,
                    indices.into_iter().zip(values).collect(),
                    shape,
                    site,
                );
            }
            _ => return self.constant_value(formula, shape),
        };
        let cells: Vec<Expr> =
            cells.into_iter().map(|value| self.value(value, cell, site)).collect();
        let types = cells.iter().map(|cell| cell.ty.clone()).filter(|_| site.is_none());
        let ty = self.array_type(shape, axes, types.reduce(|all, ty| all.hull(&ty)));
        tabled(&ty, axes.len(), &mut cells.into_iter())
    }

    /// The type of `shape`, or of an array over its axes with another `cell`.
    fn array_type(&mut self, shape: &Shape, axes: &[Axis], cell: Option<Type>) -> Type {
        let Some(cell) = cell else { return self.type_of(shape) };
        let length = |axis| self.checked.positions(axis).count() as usize;
        axes.iter().rev().fold(cell, |cell, axis| Type::array(length(axis), cell))
    }

    /// A new array, filled from the index of each cell.
    fn tabulate(
        &mut self,
        shape: &'p Shape,
        axes: &'p [Axis],
        site: Option<SiteId>,
        value: &mut dyn FnMut(&mut Self, Vec<Expr>) -> Expr,
    ) -> Expr {
        // Without a shape to fit, the type of the cells is only known from a first try.
        let cell_type = site.is_none().then(|| {
            let any = |axis| {
                let position = self.temporary(
                    "index",
                    Type::int(Interval::new(0, self.checked.positions(axis).count() as i128 - 1)),
                );
                self.member_at(axis, position)
            };
            let index = axes.iter().map(any).collect();
            self.capture(|this| value(this, index)).1.ty
        });
        let ty = self.array_type(shape, axes, cell_type);
        let table = self.temporary("table", ty.clone());
        self.assign(table.clone(), any_value(&ty));
        self.fill(table.clone(), axes, Vec::new(), &mut |this, index, cell| {
            let value = value(this, index);
            this.assign(cell, value);
        });
        table
    }

    fn fill(
        &mut self,
        array: Expr,
        axes: &'p [Axis],
        index: Vec<Expr>,
        write: PerCell<'_, Self, ()>,
    ) {
        let Some((axis, rest)) = axes.split_first() else { return write(self, index, array) };
        self.count_up(self.checked.positions(axis).count() as usize, &mut |this, position| {
            let member = this.member_at(axis, position.clone());
            let is_used = this.is_used(axis, &member);
            let index = index.iter().cloned().chain([member]).collect();
            let (body, ()) =
                this.capture(|this| this.fill(array.clone().cell(position), rest, index, write));
            this.emit(Stmt::If { branches: vec![(is_used, body)], otherwise: Vec::new() });
        });
    }

    /// A loop over the positions `0..length - 1`.
    pub(super) fn count_up(&mut self, length: usize, write: &mut dyn FnMut(&mut Self, Expr)) {
        let length = length as i128;
        let counter = self.temporary("index", Type::int(Interval::new(0, length)));
        let position = counter.clone().known_within(Interval::new(0, length - 1));
        self.assign(counter.clone(), Expr::int(0));
        let (body, ()) = self.capture(|this| {
            write(this, position.clone());
            this.assign(counter.clone(), Expr::arith(Arith::Add, position, Expr::int(1)));
        });
        self.emit(Stmt::While {
            condition: Expr::compare(Compare::Less, counter, Expr::int(length)),
            body,
        });
    }

    /// `whole <+ {index |-> value, ...}`. Two values for one index make no array.
    fn overridden(
        &mut self,
        whole: Expr,
        changes: Vec<(&'p typing::Expr, &'p typing::Expr)>,
        shape: &'p Shape,
        site: Option<SiteId>,
    ) -> Expr {
        let Shape::Array { axes, cell } = shape else { return whole };
        let values: Vec<Expr> =
            changes.iter().map(|(_, value)| self.value(value, cell, site)).collect();
        let values: Vec<Expr> =
            values.into_iter().map(|value| self.share("value", value)).collect();
        let given = values.iter().map(|value| value.ty.clone()).reduce(|all, ty| all.hull(&ty));
        let ty = whole.ty.hull(&self.array_type(shape, axes, given.filter(|_| site.is_none())));
        let table = self.temporary("table", ty);
        self.assign(table.clone(), whole);
        let mut places = Vec::new();
        for ((index, _), value) in changes.iter().zip(&values) {
            let place = self.select(table.clone(), axes, index);
            places.push(self.share("index", place));
            self.assign(places[places.len() - 1].clone(), value.clone());
        }
        places.pop();
        for ((place, value), (index, _)) in places.into_iter().zip(values).zip(changes) {
            let demand = super::sites::Demand::Words("is given one value");
            let once = self.site(
                crate::ir::Failure::Undefined,
                super::sites::Subject::Formula(index),
                demand,
            );
            let is_kept = self.equal(place, value);
            self.check(is_kept, once);
        }
        site.map_or(table.clone(), |site| self.coerce(table, shape, site))
    }

    /// The member of an index set at a position from 0.
    fn member_at(&mut self, axis: &Axis, position: Expr) -> Expr {
        match self.scalar_type(axis) {
            Type::Int(ints) => Expr::arith(Arith::Add, position, Expr::int(ints.values().low)),
            ty => Expr { kind: ExprKind::FromOrdinal(Box::new(position)), ty },
        }
    }

    /// An array whose size is a parameter has room for more cells than it uses.
    fn is_used(&mut self, axis: &'p Axis, member: &Expr) -> Expr {
        let used = axis
            .also
            .iter()
            .map(|set| self.lazily(|this| this.exactly(None, |this| this.member(member, set))));
        Expr::junction(true, used)
    }

    /// Whether `test` holds for all cells of a shared array, or for one.
    pub(super) fn each_cell(
        &mut self,
        array: &Expr,
        axes: &'p [Axis],
        all: bool,
        test: PerCell<'_, Self, Expr>,
    ) -> Expr {
        let array = match array.kind {
            ExprKind::Aggregate(_) | ExprKind::Repeat(_) => self.copy("table", array.clone()),
            _ => array.clone(),
        };
        self.each_cell_under(array, axes, Vec::new(), all, test)
    }

    fn each_cell_under(
        &mut self,
        array: Expr,
        axes: &'p [Axis],
        index: Vec<Expr>,
        all: bool,
        test: PerCell<'_, Self, Expr>,
    ) -> Expr {
        let Some((axis, rest)) = axes.split_first() else { return test(self, index, array) };
        let last = Expr::int(self.checked.positions(axis).count() as i128 - 1);
        self.quantify("index", all, Expr::int(0), last, &mut |this, position| {
            let member = this.member_at(axis, position.clone());
            let is_used = this.is_used(axis, &member);
            let index = index.iter().cloned().chain([member]).collect();
            let body = this.lazily(|this| {
                this.each_cell_under(array.clone().cell(position), rest, index, all, test)
            });
            Expr::filtered(all, is_used, body)
        })
    }

    /// Whether `test` holds for all integers from `low` to `high`, or for one.
    pub(super) fn quantify(
        &mut self,
        name: &str,
        all: bool,
        low: Expr,
        high: Expr,
        test: &mut dyn FnMut(&mut Self, Expr) -> Expr,
    ) -> Expr {
        let (least, most) = (low.values().low, high.values().high);
        let variable = self.new_variable(name, Type::int(Interval::new(least, most.max(least))));
        let body = self.lazily(|this| test(this, this.local(variable)));
        Expr::quantified(Quantified { all, variable, low, high, body })
    }
}

/// What a new table holds until its cells are filled.
fn any_value(ty: &Type) -> Expr {
    let kind = match ty {
        Type::Array(array) => ExprKind::Repeat(Box::new(any_value(&array.cell))),
        Type::Record(_) | Type::Pair(_) => {
            ExprKind::Aggregate(ty.parts().into_iter().map(any_value).collect())
        }
        _ => return Expr::at_position(ty, ty.range().map_or(0, Interval::nearest_zero)),
    };
    Expr { kind, ty: ty.clone() }
}
