//! Restates formulas over sets, relations and sequences element by element, which code can evaluate.
//!
//! With `busy` an array, `x : busy~[{TRUE}]` becomes `x : dom(busy) & busy(x) = TRUE`.

use bgen_front::diagnostic::Span;
use bgen_front::syntax::{Binder, Op};
use bgen_front::typing::{Expr, ExprKind, Subst, SubstKind, Symbol, SymbolId, SymbolKind, Type};
use foldhash::HashMap;

use super::computable::Computable;
use super::elements::equal;
use super::{Checker, build};

/// Nodes that the restating of one formula may visit or write.
const RESTATING_STEPS: usize = 50_000;
/// How deep it may recurse, which the steps alone would let exhaust the stack.
const RESTATING_DEPTH: usize = 200;

pub(super) struct Restater<'c, 'a> {
    pub checker: &'c mut Checker<'a>,
    pub span: Span,
    in_guard: bool,
    steps: usize,
    depth: usize,
}

impl Checker<'_> {
    /// `expr` in a form that code can evaluate, if it is not in one and has one.
    pub(super) fn restated(&mut self, expr: &Expr, in_guard: bool) -> Option<Expr> {
        let mut restater =
            Restater { checker: self, span: expr.span, in_guard, steps: 0, depth: 0 };
        if restater.is_ready(expr) {
            return None;
        }
        let restated = restater.formula(expr)?;
        restater.is_ready(&restated).then_some(Expr { span: expr.span, ..restated })
    }

    /// Restates the conditions and the scalars that `subst` computes.
    pub(super) fn restate_code(&mut self, subst: &mut Subst) {
        let formulas: Vec<&mut Expr> = match &mut subst.kind {
            SubstKind::Assign { values: formulas, .. }
            | SubstKind::Call { inputs: formulas, .. } => formulas.iter_mut().collect(),
            SubstKind::If { branches, .. } => branches.iter_mut().map(|it| &mut it.0).collect(),
            SubstKind::While { condition, .. } => vec![condition],
            _ => Vec::new(),
        };
        for formula in formulas.into_iter().filter(|it| is_scalar(&it.ty) && speaks_of_sets(it)) {
            if let Some(restated) = self.restated(formula, false) {
                *formula = restated;
            }
        }
        subst.for_bodies_mut(|body| self.restate_code(body));
    }
}

pub(super) fn is_scalar(ty: &Type) -> bool {
    matches!(ty, Type::Predicate | Type::Integer | Type::Bool | Type::Element(_))
}

/// A cheap test that spares plain B0 a second check: the only sets in that are arrays that it indexes.
fn speaks_of_sets(expr: &Expr) -> bool {
    match expr.as_op() {
        Some((Op::Apply, [function, index])) if function.as_name().is_some() => {
            speaks_of_sets(index)
        }
        _ => matches!(expr.ty, Type::Set(_)) || expr.children().any(speaks_of_sets),
    }
}

/// The set that a binder's first conjunct names. It must be defined even if it has no member.
fn first_range<'e>(premise: &'e Expr, names: &[SymbolId]) -> &'e [Expr] {
    match premise.conjuncts()[0].as_op() {
        Some((Op::In, [_, set])) if !set.mentions(&|name| names.contains(name)) => {
            std::slice::from_ref(set)
        }
        _ => &[],
    }
}

pub(super) fn is_empty_set(set: &Expr) -> bool {
    matches!(set.as_op(), Some((Op::SetOf | Op::SequenceOf, [])))
}

impl<'a> Restater<'_, 'a> {
    /// Runs `step` on `expr`, unless that would be past the limits.
    pub fn nested<T>(
        &mut self,
        expr: &Expr,
        step: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<T> {
        expr.walk(&mut |_| self.steps += 1);
        if self.steps > RESTATING_STEPS || self.depth > RESTATING_DEPTH {
            return None;
        }
        self.depth += 1;
        let result = step(self);
        self.depth -= 1;
        result
    }

    pub fn computable(&mut self) -> Computable<'_, 'a> {
        let computable = self.checker.computable().under_binders();
        if self.in_guard { computable.in_guard() } else { computable }
    }

    fn is_ready(&mut self, expr: &Expr) -> bool {
        match expr.ty {
            Type::Predicate => self.computable().predicate(expr).is_ok(),
            _ => self.computable().term(expr).is_ok(),
        }
    }

    /// A predicate or a term.
    pub fn formula(&mut self, expr: &Expr) -> Option<Expr> {
        if self.is_ready(expr) {
            return Some(expr.clone());
        }
        if let Some((op @ (Op::Equal | Op::NotEqual), [count, zero])) = expr.as_op()
            && let Some((Op::Card | Op::Size, [set])) = count.as_op()
            && self.checker.program.ordinal(zero) == Some(0)
            && let Some(any) = self.is_inhabited(set)
        {
            let restated = if op == Op::Equal { build::not(any) } else { any };
            return self.where_defined(std::slice::from_ref(set), restated);
        }
        self.nested(expr, |this| match &expr.kind {
            ExprKind::Bind(binder, names, parts) => this.binder(expr, *binder, names, parts),
            ExprKind::Op(op, operands) if operands.iter().any(|it| it.ty.element().is_some()) => {
                let restated = this.over_sets(*op, operands)?;
                this.where_defined(operands, restated)
            }
            _ => {
                let mut copy = expr.clone();
                for child in copy.children_mut() {
                    *child = this.formula(child)?;
                }
                Some(copy)
            }
        })
    }

    fn over_sets(&mut self, op: Op, operands: &[Expr]) -> Option<Expr> {
        match (op, operands) {
            (Op::In, [part, family]) if part.ty.element().is_some() => {
                self.member_of_family(part, family)
            }
            (Op::In, [item, set]) => {
                let item = self.formula(item)?;
                self.member(&item, set)
            }
            (Op::Subset, [left, right]) => self.included(left, right),
            (Op::Equal, [set, empty] | [empty, set]) if is_empty_set(empty) => {
                self.is_inhabited(set).map(build::not)
            }
            (Op::Equal, [left, right]) => {
                Some(build::and(self.included(left, right)?, self.included(right, left)?))
            }
            (Op::StrictSubset, [left, right]) => Some(build::and(
                self.included(left, right)?,
                build::not(self.included(right, left)?),
            )),
            (Op::NotIn, _) => self.over_sets(Op::In, operands).map(build::not),
            (Op::NotEqual, _) => self.over_sets(Op::Equal, operands).map(build::not),
            (Op::NotSubset, _) => self.over_sets(Op::Subset, operands).map(build::not),
            (Op::NotStrictSubset, _) => self.over_sets(Op::StrictSubset, operands).map(build::not),
            (Op::Card | Op::Size, [set]) => self.count(set),
            (Op::Apply, [function, argument]) => {
                let argument = self.formula(argument)?;
                self.applied(function, argument)
            }
            (Op::First, [sequence]) => self.applied(sequence, build::integer(1, self.span)),
            (Op::Last, [sequence]) => {
                let size = self.count(sequence)?;
                self.applied(sequence, size)
            }
            (Op::Min | Op::Max, [set]) => match set.as_op() {
                Some((Op::SetOf, [first, others @ ..])) => {
                    let others = others.iter().map(|it| self.formula(it)).collect::<Option<_>>()?;
                    let items = build::listed(self.formula(first)?, others);
                    Some(build::node(op, vec![items], Type::Integer, self.span))
                }
                _ => self.extreme(op, set),
            },
            _ => None,
        }
    }

    /// `restated`, made undefined where a part of a sequence among the `operands` is.
    fn where_defined(&mut self, operands: &[Expr], restated: Expr) -> Option<Expr> {
        let mut conditions = Vec::new();
        operands.iter().try_for_each(|it| self.add_conditions(it, &mut conditions))?;
        let Some(condition) = build::conjunction(conditions) else { return Some(restated) };
        let (spare, zero) = (self.new_name("spare", Type::Integer).0, build::integer(0, self.span));
        let checked_zero = build::provided(spare, condition, zero.clone());
        Some(match restated.ty {
            Type::Integer => build::arithmetic(Op::Add, checked_zero, restated),
            Type::Predicate => build::and(equal(&checked_zero, &zero), restated),
            _ => build::conditional(equal(&checked_zero, &zero), restated.clone(), restated),
        })
    }

    /// Scalars are restated on their own, and so are the bodies of binders.
    fn add_conditions(&mut self, set: &Expr, conditions: &mut Vec<Expr>) -> Option<()> {
        let Some((op, operands)) = set.as_op().filter(|_| set.ty.element().is_some()) else {
            return Some(());
        };
        operands.iter().try_for_each(|it| self.add_conditions(it, conditions))?;
        let (sequence, count) = match (op, operands) {
            (Op::Take | Op::Drop, [sequence, count]) => (sequence, self.formula(count)?),
            (Op::Front | Op::Tail, [sequence]) => (sequence, build::integer(1, self.span)),
            _ => return Some(()),
        };
        let size = self.nested(sequence, |this| this.count(sequence))?;
        let possible = build::interval(build::integer(0, self.span), size);
        conditions.push(build::relation(Op::In, count, possible));
        Some(())
    }

    fn is_inhabited(&mut self, set: &Expr) -> Option<Expr> {
        self.any(set, &mut |_, item| Some(build::truth(item.span)))
    }

    pub fn included(&mut self, left: &Expr, right: &Expr) -> Option<Expr> {
        let stray = self.any(left, &mut |this, item| this.member(item, right).map(build::not));
        stray.map(build::not)
    }

    /// `function(argument)`, if code can apply that array or constant as it stands.
    pub fn plainly_applied(&mut self, function: &Expr, argument: &Expr) -> Option<Expr> {
        let is_named =
            function.as_name().is_some() || self.checker.program.stored_shape(function).is_some();
        build::apply(function.clone(), argument.clone()).filter(|it| is_named && self.is_ready(it))
    }

    /// A lambda stands around the value, so that an argument outside the domain is undefined.
    fn applied(&mut self, function: &Expr, argument: Expr) -> Option<Expr> {
        if let Some(plain) = self.plainly_applied(function, &argument) {
            return Some(plain);
        }
        let (symbol, index) = self.new_name("index", argument.ty.clone());
        let parts = match self.domain(function) {
            Some(domain) => vec![self.member(&index, &domain)?, self.value_at(function, &index)?],
            // Any other relation has a value where it has just one image.
            None => {
                let images = build::image(function, build::listed(index, Vec::new()))?;
                let is_one = equal(&self.count(&images)?, &build::integer(1, self.span));
                let is_integer = images.ty.element() == Some(&Type::Integer);
                vec![is_one, self.extreme(Op::Min, &images).filter(|_| is_integer)?]
            }
        };
        let kind = ExprKind::bind(Binder::Lambda, vec![symbol], parts);
        build::apply(Expr { kind, ty: function.ty.clone(), span: self.span }, argument)
    }

    /// Gives each bound name a set that code can run through.
    fn binder(
        &mut self,
        whole: &Expr,
        binder: Binder,
        names: &[SymbolId],
        parts: &[Expr],
    ) -> Option<Expr> {
        let (premise, rest) = match (binder, parts, parts.first()?.as_op()) {
            (Binder::ForAll, _, Some((Op::Implies, [premise, claim]))) => (premise, Some(claim)),
            (Binder::Exists, [premise], _) => (premise, None),
            (Binder::Sigma, [premise, term], _) => {
                let &[name] = names else { return None };
                let set =
                    build::comprehension(name, self.checker.name(name, self.span).ty, premise);
                let sum = self.sum(&set, &mut |this, item| this.instantiated(term, names, item))?;
                return self.where_defined(first_range(premise, names), sum);
            }
            _ => return None,
        };
        let (range, mut conjuncts) = (first_range(premise, names), Vec::new());
        for conjunct in premise.conjuncts() {
            if let Some((Op::In, [item, set])) = conjunct.as_op()
                && item.as_name().is_some_and(|name| names.contains(name))
                && self.computable().enumeration(set).is_err()
                && let Some(candidates) = self.candidates(set, true)
            {
                conjuncts.push(build::relation(Op::In, item.clone(), candidates));
            }
            conjuncts.push(self.formula(conjunct)?);
        }
        let premise = conjuncts.into_iter().reduce(build::and)?;
        let body = match rest {
            Some(claim) => build::relation(Op::Implies, premise, self.formula(claim)?),
            None => premise,
        };
        let kind = ExprKind::bind(binder, names, [body]);
        self.where_defined(range, Expr { kind, ..whole.clone() })
    }

    pub fn new_name(&mut self, name: &str, ty: Type) -> (SymbolId, Expr) {
        let (kind, span, module) = (SymbolKind::Bound, self.span, self.checker.development.root);
        let symbol = Symbol { name: name.into(), kind, ty: ty.clone(), span, module };
        let symbol = self.checker.program.symbols.push(symbol);
        (symbol, build::name(symbol, ty, span))
    }

    /// `body`, restated, with the items of `value` for `names`.
    pub fn instantiated(&mut self, body: &Expr, names: &[SymbolId], value: &Expr) -> Option<Expr> {
        let items = super::flatten_pairs(value, names.len())?;
        let mut values = names.iter().copied().zip(items.into_iter().cloned()).collect();
        let mut body = body.clone();
        self.substitute(&mut body, &mut values)?;
        self.formula(&body)
    }

    /// Inner binders get new names, since a value may come from another copy of the same binder.
    fn substitute(&mut self, expr: &mut Expr, values: &mut HashMap<SymbolId, Expr>) -> Option<()> {
        if let Some(value) = expr.as_name().and_then(|name| values.get(name)) {
            *expr = self.nested(value, |_| Some(value.clone()))?;
            return Some(());
        }
        if let ExprKind::Bind(_, names, _) = &mut expr.kind {
            for name in names {
                let fresh = self.checker.fresh(*name);
                values.insert(std::mem::replace(name, fresh), self.checker.name(fresh, self.span));
            }
        }
        expr.children_mut().try_for_each(|child| self.substitute(child, values))
    }
}
