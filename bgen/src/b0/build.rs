//! Makes the few typed nodes that the check writes itself.

use std::sync::Arc;

use crate::diagnostic::Span;
use crate::syntax::Op;
use crate::typing::{Expr, ExprKind, Subst, SubstKind, SymbolId, Type};

pub fn node(op: Op, operands: Vec<Expr>, ty: Type, span: Span) -> Expr {
    Expr { kind: ExprKind::Op(op, operands), ty, span }
}

pub fn name(symbol: SymbolId, ty: Type, span: Span) -> Expr {
    Expr { kind: ExprKind::Name(symbol), ty, span }
}

pub fn integer(value: i128, span: Span) -> Expr {
    Expr { kind: ExprKind::Integer(value.into()), ty: Type::Integer, span }
}

pub fn arithmetic(op: Op, left: Expr, right: Expr) -> Expr {
    let span = left.span;
    node(op, vec![left, right], Type::Integer, span)
}

pub fn relation(op: Op, left: Expr, right: Expr) -> Expr {
    let span = left.span;
    node(op, vec![left, right], Type::Predicate, span)
}

pub fn set_type(element: Type) -> Type {
    Type::Set(Arc::new(element))
}

pub fn interval(low: Expr, high: Expr) -> Expr {
    let span = low.span;
    node(Op::Interval, vec![low, high], set_type(Type::Integer), span)
}

/// `{first, second, ...}`.
pub fn listed(first: Expr, others: Vec<Expr>) -> Expr {
    let (ty, span) = (set_type(first.ty.clone()), first.span);
    node(Op::SetOf, std::iter::once(first).chain(others).collect(), ty, span)
}

/// `min({left, right})` or `max({left, right})`.
pub fn extreme(op: Op, left: Expr, right: Expr) -> Expr {
    let span = left.span;
    node(op, vec![listed(left, vec![right])], Type::Integer, span)
}

pub fn pair(left: Expr, right: Expr) -> Expr {
    let (ty, span) = (Type::Pair(Arc::new((left.ty.clone(), right.ty.clone()))), left.span);
    node(Op::Pair, vec![left, right], ty, span)
}

/// `None` for no conjuncts.
pub fn conjunction(mut conjuncts: Vec<Expr>) -> Option<Expr> {
    let span = conjuncts.first()?.span;
    if conjuncts.len() == 1 {
        return conjuncts.pop();
    }
    Some(node(Op::And, conjuncts, Type::Predicate, span))
}

pub fn assign(target: Expr, value: Expr, span: Span) -> Subst {
    Subst { kind: SubstKind::Assign { targets: vec![target], values: vec![value] }, span }
}

/// `body`, after checking any `conjuncts`.
pub fn asserting(conjuncts: Vec<Expr>, body: Subst, span: Span) -> Subst {
    match conjunction(conjuncts) {
        Some(condition) => {
            let kind = SubstKind::Assert { condition: Box::new(condition), body: Box::new(body) };
            Subst { kind, span }
        }
        None => body,
    }
}

/// Puts what `replacement` offers in the place of each node, without looking inside it again.
pub fn replace(expr: &mut Expr, replacement: &mut impl FnMut(&Expr) -> Option<Expr>) {
    match replacement(expr) {
        Some(new) => *expr = new,
        None => expr.children_mut().for_each(|child| replace(child, replacement)),
    }
}
