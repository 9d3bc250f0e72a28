//! The locals, checks and routines that code names.

use std::collections::BTreeSet;

use foldhash::HashSet;

use super::{Expr, ExprKind, Node, Routine, RoutineId, SiteId, Stmt, walk};

/// Brings a routine's lists up to date with its code.
pub fn list(routine: &mut Routine) {
    let mut locals = BTreeSet::new();
    let mut others: HashSet<_> = routine.inputs.iter().chain(&routine.outputs).copied().collect();
    routine.calls.clear();
    routine.checks.clear();
    for block in [&routine.guard, &routine.body] {
        walk(block, &mut |node| {
            routine.calls.extend(callee_of(node));
            routine.checks.extend(site_of(node));
            match node {
                Node::Expr(Expr { kind: ExprKind::Local(local), .. }) => _ = locals.insert(*local),
                Node::Expr(Expr { kind: ExprKind::Quantified(quantified), .. }) => {
                    others.insert(quantified.variable);
                }
                _ => {}
            }
        });
    }
    routine.locals = locals.into_iter().filter(|local| !others.contains(local)).collect();
}

/// The check that a node makes itself.
pub fn site_of(node: Node<'_>) -> Option<SiteId> {
    match node {
        Node::Stmt(Stmt::Check { site, .. }) => Some(*site),
        Node::Stmt(_) => None,
        Node::Expr(expr) => match &expr.kind {
            ExprKind::Checked(_, bounds) | ExprKind::Arith { overflow: Some(bounds), .. } => {
                Some(bounds.site)
            }
            ExprKind::NonZero(_, site) => Some(*site),
            _ => None,
        },
    }
}

pub fn callee_of(node: Node<'_>) -> Option<RoutineId> {
    match node {
        Node::Stmt(Stmt::Call { routine, .. }) => Some(*routine),
        Node::Expr(Expr { kind: ExprKind::Apply(routine, _), .. }) => Some(*routine),
        _ => None,
    }
}
