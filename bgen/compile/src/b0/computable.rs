//! Which formulas code can evaluate. The IR has a translation for exactly these.

use bgen_front::diagnostic::Span;
use bgen_front::eval::{Stuck, Value};
use bgen_front::shape::{Axis, Shape, same_axes};
use bgen_front::syntax::{Binder, Op};
use bgen_front::typing::{Expr, ExprKind, SymbolId, SymbolKind, Type};

use super::declared::is_arrow;
use super::inferred::{is_arithmetic, split_maplets};
use super::limits::{LISTED_CELLS, UNFOLDED_NODES};
use super::{Checker, InstanceKind, Program, Source, Step};

/// Why a formula cannot be evaluated.
pub enum Obstacle {
    /// A name with no storage or value.
    Name(SymbolId, Span),
    Form(Expr),
    /// A value that does not have the index sets of where it goes.
    Layout(Expr),
    Undefined(Span),
    TooLarge(Span),
}

type Verdict = Result<(), Obstacle>;

pub struct Computable<'c, 'a> {
    checker: &'c mut Checker<'a>,
    bound: Vec<SymbolId>,
    /// A guard may not ask anything of a basic machine.
    in_guard: bool,
    /// Whether the formula is a part of one whose bound names have values.
    under_binders: bool,
    nodes_left: u64,
}

impl<'a> Checker<'a> {
    pub(super) fn computable(&mut self) -> Computable<'_, 'a> {
        let nodes_left = self.program.allowance(UNFOLDED_NODES);
        let bound = Vec::new();
        Computable { checker: self, bound, in_guard: false, under_binders: false, nodes_left }
    }
}

impl Computable<'_, '_> {
    pub fn in_guard(self) -> Self {
        Self { in_guard: true, ..self }
    }

    pub fn under_binders(self) -> Self {
        Self { under_binders: true, ..self }
    }

    fn program(&self) -> &Program {
        &self.checker.program
    }

    fn count(&mut self, expr: &Expr) -> Verdict {
        let Some(left) = self.nodes_left.checked_sub(1) else {
            return Err(Obstacle::TooLarge(expr.span));
        };
        self.nodes_left = left;
        if left == 0 {
            self.program().note_overrun();
        }
        Ok(())
    }

    pub fn predicate(&mut self, predicate: &Expr) -> Verdict {
        self.count(predicate)?;
        let verdict = match (&predicate.kind, predicate.as_op()) {
            (ExprKind::Bind(binder, names, parts), _) => {
                self.quantified(predicate, *binder, names, parts)
            }
            (_, Some((Op::Truth | Op::Falsity, _))) => Ok(()),
            (_, Some((Op::And | Op::Or | Op::Not | Op::Implies | Op::Equivalent, parts))) => {
                return parts.iter().try_for_each(|part| self.predicate(part));
            }
            (_, Some((Op::Less | Op::LessEqual | Op::Greater | Op::GreaterEqual, sides))) => {
                sides.iter().try_for_each(|side| self.term(side))
            }
            (_, Some((Op::Equal | Op::NotEqual, [left, right]))) => self.equality(left, right),
            (_, Some((Op::In | Op::NotIn, [item, set]))) => {
                self.term(item).and_then(|()| self.member_of(item, set))
            }
            (_, Some((Op::Subset | Op::NotSubset, [left, right]))) => self.inclusion(left, right),
            (_, Some((Op::StrictSubset | Op::NotStrictSubset, [left, right]))) => {
                self.inclusion(left, right).and_then(|()| self.inclusion(right, left))
            }
            _ => Err(self.obstacle_in(predicate)),
        };
        verdict.or_else(|obstacle| {
            if self.program().holds(predicate).is_some() { Ok(()) } else { Err(obstacle) }
        })
    }

    fn quantified(
        &mut self,
        whole: &Expr,
        binder: Binder,
        names: &[SymbolId],
        parts: &[Expr],
    ) -> Verdict {
        let steps =
            parts.first().and_then(|body| self.program().quantifier_steps(binder, names, body));
        let (steps, conclusion) = steps.ok_or_else(|| self.obstacle_in(whole))?;
        self.bound.extend(names);
        steps.iter().try_for_each(|step| match step {
            Step::Each(_, Source::Members(set)) => self.enumeration(set),
            Step::Each(_, Source::Value(value)) => self.term(value),
            Step::Each(_, Source::Between(low, high)) => {
                low.iter().chain([high]).try_for_each(|end| self.term(end))
            }
            Step::Filter(filter) => self.predicate(filter),
        })?;
        conclusion.map_or(Ok(()), |conclusion| self.predicate(conclusion))
    }

    fn equality(&mut self, left: &Expr, right: &Expr) -> Verdict {
        let stored = [left, right].into_iter().find_map(|side| self.program().stored_shape(side));
        match (stored.cloned(), &left.ty) {
            (Some(shape), _) if shape == Shape::String || shape.is_sized_at_run_time() => {
                Err(Obstacle::Form(left.clone()))
            }
            (Some(shape), _) => self.value(left, &shape).and_then(|()| self.value(right, &shape)),
            (None, Type::Set(_)) => {
                self.inclusion(left, right).and_then(|()| self.inclusion(right, left))
            }
            (None, Type::String) => Err(Obstacle::Form(left.clone())),
            (None, _) => self.term(left).and_then(|()| self.term(right)),
        }
    }

    fn inclusion(&mut self, left: &Expr, right: &Expr) -> Verdict {
        self.enumeration(left).and_then(|()| self.membership(right))
    }

    /// A value that needs no shape from its context.
    pub fn term(&mut self, expr: &Expr) -> Verdict {
        self.count(expr)?;
        match &expr.kind {
            ExprKind::Name(name) => self.name(*name, expr),
            ExprKind::Integer(value) if value.bits() > 120 => Err(Obstacle::TooLarge(expr.span)),
            ExprKind::Integer(_) | ExprKind::String(_) => Ok(()),
            ExprKind::Field(..) | ExprKind::Record(_) => {
                expr.children().try_for_each(|part| self.term(part))
            }
            ExprKind::Op(op, operands) if is_arithmetic(*op) && expr.ty == Type::Integer => {
                operands.iter().try_for_each(|operand| self.term(operand))
            }
            ExprKind::Op(op, operands) => self.operator(expr, *op, operands).or_else(|obstacle| {
                self.constant_scalar(expr).or_else(|_| self.fold(expr, obstacle))
            }),
            _ => self.constant_scalar(expr).or_else(|obstacle| self.fold(expr, obstacle)),
        }
    }

    fn fold(&mut self, expr: &Expr, otherwise: Obstacle) -> Verdict {
        let fold = self.program().fold(expr).ok_or(otherwise)?;
        self.enumeration(fold.set)?;
        self.bound.push(fold.name);
        fold.filters.iter().try_for_each(|filter| self.predicate(filter))?;
        self.term(fold.term)
    }

    fn name(&mut self, name: SymbolId, expr: &Expr) -> Verdict {
        let program = self.program();
        let owner = program.owners.get(&name).map(|&owner| program.instances[owner].kind);
        let is_out_of_reach = owner == Some(InstanceKind::Remote)
            || owner == Some(InstanceKind::Basic) && self.in_guard;
        let definition = program.definitions.get(&name).cloned();
        match (program.shapes.get(&name).cloned(), definition) {
            _ if self.bound.contains(&name) => Ok(()),
            _ if self.under_binders && program.symbols[name].kind == SymbolKind::Bound => Ok(()),
            _ if matches!(program.symbols[name].kind, SymbolKind::Element(..)) => Ok(()),
            (Some(_), None) if !is_out_of_reach => Ok(()),
            (Some(shape), Some(definition)) => self.constant(&definition, &shape),
            (None, Some(_)) if !self.checker.reported.contains(&name) => self.constant_scalar(expr),
            _ if program.enumeration(expr).is_some() => Err(Obstacle::Form(expr.clone())),
            _ => Err(Obstacle::Name(name, expr.span)),
        }
    }

    /// The value of a constant that is data.
    fn constant(&mut self, value: &Expr, shape: &Shape) -> Verdict {
        let value = &self.program().unfolded(value);
        match (value.as_op(), shape) {
            (_, Shape::Scalar(_)) => self.constant_scalar(value),
            (Some((Op::Product, [index, single])), Shape::Array { axes, cell })
                if sole_member(single).is_some() =>
            {
                self.same_index_set(index, axes, value)?;
                sole_member(single).map_or(Ok(()), |single| self.constant(single, cell))
            }
            _ if self.program().cells(shape) > LISTED_CELLS as u128 => {
                Err(Obstacle::TooLarge(value.span))
            }
            // The IR compares the value with the shape as it writes it out.
            _ => Ok(()),
        }
    }

    fn constant_scalar(&self, expr: &Expr) -> Verdict {
        match self.program().evaluate(expr) {
            Ok(Value::Int(value)) if value.bits() > 120 => Err(Obstacle::TooLarge(expr.span)),
            Ok(Value::Int(_) | Value::Bool(_) | Value::Element(..) | Value::String(_)) => Ok(()),
            Err(Stuck::Undefined(span)) => Err(Obstacle::Undefined(span)),
            Err(Stuck::TooCostly) => Err(Obstacle::TooLarge(expr.span)),
            _ => Err(self.obstacle_in(expr)),
        }
    }

    /// A missing name says more than the operator around it.
    fn obstacle_in(&self, expr: &Expr) -> Obstacle {
        let program = self.program();
        let is_missing = |name| {
            !program.has_value(name)
                && !program.shapes.contains_key(&name)
                && !self.bound.contains(&name)
        };
        match Program::find_free(expr, &is_missing).and_then(|it| Some((*it.as_name()?, it.span))) {
            Some((name, span)) => Obstacle::Name(name, span),
            None => Obstacle::Form(expr.clone()),
        }
    }

    fn operator(&mut self, expr: &Expr, op: Op, operands: &[Expr]) -> Verdict {
        let is_scalar = matches!(expr.ty, Type::Integer | Type::Bool | Type::Element(_));
        match (op, operands) {
            (Op::True | Op::False | Op::MaxInt | Op::MinInt, _) => Ok(()),
            (Op::Bool, [predicate]) => self.predicate(predicate),
            (Op::Conditional, [condition, yes, no]) if is_scalar => {
                self.predicate(condition).and_then(|()| self.term(yes)).and_then(|()| self.term(no))
            }
            (Op::Pair, items) => items.iter().try_for_each(|item| self.term(item)),
            (Op::Apply, [function, argument]) => {
                self.term(argument).and_then(|()| self.function(function, is_scalar))
            }
            (Op::Min | Op::Max | Op::Card, [set]) => match (op, set.as_op()) {
                (_, Some((Op::Interval, items)))
                | (Op::Min | Op::Max, Some((Op::SetOf, items @ [_, ..]))) => {
                    items.iter().try_for_each(|item| self.term(item))
                }
                (Op::Min | Op::Max, Some((Op::Ran, [array]))) => {
                    match self.array(array)?.as_slice() {
                        [axis] if axis.also.is_empty() => Ok(()),
                        _ => Err(Obstacle::Form(expr.clone())),
                    }
                }
                _ => Err(self.obstacle_in(expr)),
            },
            _ => Err(self.obstacle_in(expr)),
        }
    }

    /// What can be applied to an argument.
    fn function(&mut self, function: &Expr, gives_scalar: bool) -> Verdict {
        if self.program().stored_shape(function).is_some() {
            return self.term(function);
        }
        let resolved = self.program().unfolded(function);
        if let ExprKind::Bind(Binder::Lambda, names, parts) = &resolved.kind
            && let [domain, result] = &**parts
        {
            self.bound.extend(names);
            return self.predicate(domain).and_then(|()| self.term(result));
        }
        match resolved.as_op() {
            Some((Op::Prj1 | Op::Prj2, sets)) => {
                sets.iter().try_for_each(|set| self.membership(set))
            }
            Some((Op::Succ | Op::Pred, [])) => Ok(()),
            _ if gives_scalar && self.is_listed(&resolved) => Ok(()),
            _ => Err(self.obstacle_in(function)),
        }
    }

    /// A closed set of scalars or pairs that is small enough to write out.
    fn is_listed(&self, set: &Expr) -> bool {
        fn is_plain(value: &Value) -> bool {
            Program::ordinal_of(value).is_some_and(|it| it.unsigned_abs() < 1 << 120)
                || value
                    .as_pair()
                    .is_some_and(|(first, second)| is_plain(first) && is_plain(second))
        }
        let members = (self.nodes_left > 0).then(|| self.program().listed_members(set));
        members.flatten().is_some_and(|members| members.iter().all(is_plain))
    }

    fn array(&mut self, array: &Expr) -> Result<Vec<Axis>, Obstacle> {
        match self.program().stored_shape(array).cloned() {
            Some(Shape::Array { axes, .. }) => self.term(array).map(|()| axes),
            _ => Err(self.obstacle_in(array)),
        }
    }

    /// A value that goes where `shape` is expected.
    pub fn value(&mut self, expr: &Expr, shape: &Shape) -> Verdict {
        self.count(expr)?;
        let mismatch = || Obstacle::Layout(expr.clone());
        if let Some(stored) = self.program().stored_shape(expr) {
            return if stored.same_layout(shape) { self.term(expr) } else { Err(mismatch()) };
        }
        match (shape, &expr.kind) {
            (Shape::Record { .. }, ExprKind::Record(_))
            | (Shape::Pair(_), ExprKind::Op(Op::Pair, _)) => expr
                .children()
                .zip(shape.parts())
                .try_for_each(|(part, shape)| self.value(part, shape)),
            (Shape::Array { axes, cell }, _) => self.array_value(expr, shape, axes, cell),
            (Shape::Scalar(_) | Shape::String, _) => self.term(expr),
            _ => match self.checker.value_shape(expr) {
                Some(own) if !own.same_layout(shape) => Err(mismatch()),
                _ => self.term(expr),
            },
        }
    }

    fn array_value(&mut self, expr: &Expr, shape: &Shape, axes: &[Axis], cell: &Shape) -> Verdict {
        let mismatch = || Obstacle::Layout(expr.clone());
        let resolved = self.program().unfolded(expr);
        match (&resolved.kind, resolved.as_op()) {
            (_, Some((Op::Product, [index, single]))) if sole_member(single).is_some() => {
                self.same_index_set(index, axes, expr)?;
                sole_member(single).map_or(Ok(()), |single| self.value(single, cell))
            }
            (_, Some((Op::SetOf | Op::SequenceOf, []))) if self.program().is_empty(axes) => Ok(()),
            (_, Some((Op::SetOf, maplets))) if split_maplets(maplets).is_some() => {
                let (indices, cells) = split_maplets(maplets).unwrap_or_default();
                if !self.program().covers_once(axes, &indices) {
                    return Err(mismatch());
                }
                cells.into_iter().try_for_each(|value| self.value(value, cell))
            }
            (_, Some((Op::SequenceOf, cells))) => {
                let positions = |axis| self.program().positions(axis);
                let fits = matches!(axes, [axis] if axis.also.is_empty()
                    && (positions(axis).low, positions(axis).high) == (1, cells.len() as i128));
                if !fits {
                    return Err(mismatch());
                }
                cells.iter().try_for_each(|value| self.value(value, cell))
            }
            (_, Some((Op::Identity, [index]))) => self.same_index_set(index, axes, expr),
            (_, Some((Op::Override, [whole, changes]))) => {
                let maplets = changes.as_op().filter(|(op, _)| *op == Op::SetOf);
                let maplets = maplets.and_then(|(_, maplets)| split_maplets(maplets));
                let (indices, cells) = maplets.ok_or_else(|| self.obstacle_in(changes))?;
                self.value(whole, shape)?;
                indices.into_iter().try_for_each(|index| self.term(index))?;
                cells.into_iter().try_for_each(|value| self.value(value, cell))
            }
            (ExprKind::Bind(Binder::Lambda, names, parts), _) if parts.len() == 2 => {
                let own = self.checker.lambda_axes(names, &parts[0]);
                if !own.is_some_and(|own| same_axes(&own, axes)) {
                    return Err(mismatch());
                }
                self.bound.extend(names);
                self.value(&parts[1], cell)
            }
            _ if self.program().is_closed(expr) => self.constant(expr, shape),
            _ => Err(self.obstacle_in(expr)),
        }
    }

    fn same_index_set(&mut self, set: &Expr, axes: &[Axis], value: &Expr) -> Verdict {
        match self.checker.axes(set) {
            Some(own) if same_axes(&own, axes) => Ok(()),
            _ => match self.obstacle_in(set) {
                Obstacle::Form(_) => Err(Obstacle::Layout(value.clone())),
                missing => Err(missing),
            },
        }
    }

    /// `item : set`, where an array is compared with the domain of an arrow here and now.
    fn member_of(&mut self, item: &Expr, set: &Expr) -> Verdict {
        match self.program().stored_shape(item).cloned() {
            Some(shape) => self.holds_shape(&shape, set),
            None => self.membership(set),
        }
    }

    fn holds_shape(&mut self, shape: &Shape, set: &Expr) -> Verdict {
        let resolved = self.program().unfolded(set);
        match (shape, &resolved.kind) {
            (Shape::Array { axes, cell }, ExprKind::Op(op, sets))
                if is_arrow(*op) && sets.len() == 2 =>
            {
                self.same_index_set(&sets[0], axes, set)?;
                let is_simple =
                    matches!(op, Op::TotalFunctions | Op::PartialFunctions | Op::Relations);
                if !is_simple && !matches!(**cell, Shape::Scalar(_)) {
                    return Err(Obstacle::Form(set.clone()));
                }
                if matches!(
                    op,
                    Op::TotalSurjections
                        | Op::PartialSurjections
                        | Op::Bijections
                        | Op::PartialBijections
                ) {
                    self.enumeration(&sets[1])?;
                }
                self.holds_shape(cell, &sets[1])
            }
            (Shape::Array { .. }, _) => Err(self.obstacle_in(set)),
            (Shape::Record { .. }, ExprKind::Struct(_))
            | (Shape::Pair(_), ExprKind::Op(Op::Product, _)) => {
                let mut parts = shape.parts().into_iter().zip(resolved.children());
                parts.try_for_each(|(shape, set)| self.holds_shape(shape, set))
            }
            _ => self.membership(set),
        }
    }

    /// A set that code can test a scalar, a pair or a record against.
    pub fn membership(&mut self, set: &Expr) -> Verdict {
        self.count(set)?;
        if self.program().range(set).is_some() || self.program().enumeration(set).is_some() {
            return Ok(());
        }
        let resolved = self.program().unfolded(set);
        let verdict = match (&resolved.kind, resolved.as_op()) {
            (_, Some((Op::BoolSet | Op::StringSet, _))) => Ok(()),
            (_, Some((Op::Interval, ends))) => ends.iter().try_for_each(|end| self.term(end)),
            (_, Some((Op::SetOf | Op::SequenceOf, []))) => Ok(()),
            (_, Some((Op::Union | Op::Intersection | Op::Difference | Op::Product, _)))
            | (ExprKind::Struct(_), _) => {
                resolved.children().try_for_each(|part| self.membership(part))
            }
            (ExprKind::Bind(Binder::Comprehension, names, parts), _) => {
                self.bound.extend(names);
                parts.iter().try_for_each(|part| self.predicate(part))
            }
            (_, Some((Op::Dom, [function]))) if self.program().lambda(function).is_some() => {
                let function = self.program().unfolded(function);
                if let ExprKind::Bind(_, names, _) = &function.kind {
                    self.bound.extend(names);
                }
                function.children().take(1).try_for_each(|domain| self.predicate(domain))
            }
            _ => return self.enumeration(set),
        };
        verdict.or_else(|obstacle| if self.is_listed(set) { Ok(()) } else { Err(obstacle) })
    }

    /// A set whose members code can run through.
    pub fn enumeration(&mut self, set: &Expr) -> Verdict {
        self.count(set)?;
        let resolved = self.program().unfolded(set);
        if let Some(range) = self.program().range(set) {
            return if range.is_finite() { Ok(()) } else { Err(Obstacle::Form(set.clone())) };
        }
        let verdict = match resolved.as_op() {
            _ if self.program().enumeration(set).is_some() => Ok(()),
            Some((Op::BoolSet, _) | (Op::SequenceOf, [])) => Ok(()),
            Some((Op::Interval | Op::SetOf, items)) => items.iter().try_for_each(|item| {
                if item.ty == Type::String {
                    Err(Obstacle::Form(item.clone()))
                } else {
                    self.term(item)
                }
            }),
            Some((Op::Union | Op::Product, sets)) => {
                sets.iter().try_for_each(|it| self.enumeration(it))
            }
            Some((Op::Intersection | Op::Difference, [left, right])) => self.inclusion(left, right),
            Some((Op::Dom | Op::Ran, [array])) => self.array(array).map(drop),
            Some((Op::Image, [array, indices])) => {
                self.array(array).and_then(|_| self.membership(indices))
            }
            _ => Err(self.obstacle_in(set)),
        };
        verdict.or_else(|obstacle| if self.is_listed(set) { Ok(()) } else { Err(obstacle) })
    }
}

/// The `v` of `{v}`.
pub fn sole_member(set: &Expr) -> Option<&Expr> {
    match set.as_op()? {
        (Op::SetOf, [single]) => Some(single),
        _ => None,
    }
}
