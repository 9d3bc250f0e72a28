//! Shorthand for writing B as trees.

use bgen_front::Text;
use bgen_front::diagnostic::Span;
use bgen_front::interval::Interval;
use bgen_front::syntax::{
    Binder, Component, ComponentKind, Expr, ExprKind, Ident, Link, LinkKind, Op, Subst, SubstKind,
};

pub fn ident(text: &str) -> Ident {
    Ident { text: text.into(), span: Span::NOWHERE }
}

pub fn node(kind: ExprKind) -> Expr {
    Expr { kind, ty: (), span: Span::NOWHERE }
}

pub fn name(text: &str) -> Expr {
    node(ExprKind::Name(ident(text)))
}

pub fn integer(value: i128) -> Expr {
    node(ExprKind::Integer(value.into()))
}

pub fn op(op: Op, operands: impl Into<Vec<Expr>>) -> Expr {
    node(ExprKind::Op(op, operands.into()))
}

pub fn interval(range: Interval) -> Expr {
    op(Op::Interval, [integer(range.low), integer(range.high)])
}

pub fn apply(function: &str, argument: Expr) -> Expr {
    op(Op::Apply, [name(function), argument])
}

pub fn field(record: Expr, label: &Text) -> Expr {
    node(ExprKind::Field(Box::new(record), label.clone()))
}

pub fn member(item: Expr, set: Expr) -> Expr {
    op(Op::In, [item, set])
}

pub fn equal(left: Expr, right: Expr) -> Expr {
    op(Op::Equal, [left, right])
}

/// `a op b op ...`, nested to the left.
pub fn chain(operator: Op, items: impl IntoIterator<Item = Expr>) -> Expr {
    let nested = items.into_iter().reduce(|left, right| op(operator, [left, right]));
    nested.unwrap_or_else(|| op(Op::SetOf, []))
}

/// `a |-> b |-> ...`.
pub fn tuple(names: &[Text]) -> Expr {
    chain(Op::Pair, names.iter().map(|it| name(it)))
}

/// `None` if there is no conjunct.
pub fn conjunction(conjuncts: impl IntoIterator<Item = Expr>) -> Option<Expr> {
    let mut flat = Vec::new();
    for conjunct in conjuncts {
        flat.extend(conjunct.conjuncts().into_iter().cloned());
    }
    if flat.len() > 1 { Some(op(Op::And, flat)) } else { flat.pop() }
}

pub fn all(conjuncts: impl IntoIterator<Item = Expr>) -> Expr {
    conjunction(conjuncts).unwrap_or_else(|| op(Op::Truth, []))
}

pub fn bind(binder: Binder, names: &[Text], parts: impl Into<Vec<Expr>>) -> Expr {
    node(ExprKind::bind(binder, idents(names), parts.into()))
}

pub fn idents(names: &[Text]) -> Vec<Ident> {
    names.iter().map(|it| ident(it)).collect()
}

pub fn subst(kind: SubstKind) -> Subst {
    Subst { kind, span: Span::NOWHERE }
}

pub fn assign(target: Expr, value: Expr) -> Subst {
    subst(SubstKind::Assign { targets: vec![target], values: vec![value] })
}

pub fn link(kind: LinkKind, machine: &str, actuals: Vec<Expr>) -> Link {
    Link { kind, name: ident(machine), actuals }
}

pub fn component(kind: ComponentKind, called: &str, doc: String) -> Component {
    Component { doc: Some(doc.into()), ..Component::new(kind, ident(called)) }
}

/// Adds `machine` to SEES, unless it is there.
pub fn see(component: &mut Component, machine: &str) {
    if !component.links.iter().any(|link| &*link.name.text == machine) {
        component.links.push(link(LinkKind::Sees, machine, Vec::new()));
    }
}

/// Whether a formula of `component` has a name that passes `test`.
pub fn mentions(component: &Component, test: &impl Fn(&str) -> bool) -> bool {
    let clauses = [&component.constraints, &component.properties, &component.invariant];
    let mut formulas: Vec<&Expr> = clauses.into_iter().flatten().collect();
    formulas.extend(&component.assertions);
    let bodies = component.operations.iter().map(|operation| &operation.body);
    for body in bodies.chain(&component.initialisation) {
        body.walk(&mut |subst| formulas.extend(subst.parts().0));
    }
    formulas.iter().any(|formula| formula.mentions(&|name| test(&name.text)))
}
