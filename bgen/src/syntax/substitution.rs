//! Generalised substitutions, over the same parameters as formulas.

use super::{Expr, Ident};
use crate::diagnostic::Span;

#[derive(Clone, Debug)]
pub struct Subst<N = Ident, T = ()> {
    pub kind: SubstKind<N, T>,
    pub span: Span,
}

impl<N: PartialEq, T: PartialEq> PartialEq for Subst<N, T> {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind
    }
}

/// A condition and what it guards.
pub type Branch<N, T> = (Expr<N, T>, Subst<N, T>);
/// The labels of a CASE arm and its body.
pub type Arm<N, T> = (Vec<Expr<N, T>>, Subst<N, T>);

/// BEGIN..END only groups, so it leaves no node.
#[derive(Clone, Debug, PartialEq)]
pub enum SubstKind<N = Ident, T = ()> {
    Skip,
    /// As many values as targets. A target is a name under any applications and fields.
    Assign {
        targets: Vec<Expr<N, T>>,
        values: Vec<Expr<N, T>>,
    },
    /// `x :: S`.
    BecomesIn {
        targets: Vec<Expr<N, T>>,
        set: Box<Expr<N, T>>,
    },
    /// `x :(P)`.
    BecomesSuchThat {
        targets: Vec<Expr<N, T>>,
        predicate: Box<Expr<N, T>>,
    },
    Call {
        outputs: Vec<Expr<N, T>>,
        operation: N,
        inputs: Vec<Expr<N, T>>,
    },
    Sequence(Vec<Subst<N, T>>),
    Parallel(Vec<Subst<N, T>>),
    Choice(Vec<Subst<N, T>>),
    Pre {
        condition: Box<Expr<N, T>>,
        body: Box<Subst<N, T>>,
    },
    Assert {
        condition: Box<Expr<N, T>>,
        body: Box<Subst<N, T>>,
    },
    If {
        branches: Vec<Branch<N, T>>,
        otherwise: Option<Box<Subst<N, T>>>,
    },
    Select {
        branches: Vec<Branch<N, T>>,
        otherwise: Option<Box<Subst<N, T>>>,
    },
    Case {
        selector: Box<Expr<N, T>>,
        arms: Vec<Arm<N, T>>,
        otherwise: Option<Box<Subst<N, T>>>,
    },
    Any {
        names: Vec<N>,
        predicate: Box<Expr<N, T>>,
        body: Box<Subst<N, T>>,
    },
    Let {
        names: Vec<N>,
        predicate: Box<Expr<N, T>>,
        body: Box<Subst<N, T>>,
    },
    Var {
        names: Vec<N>,
        body: Box<Subst<N, T>>,
    },
    /// ProB lets a loop go without its annotations.
    While {
        condition: Box<Expr<N, T>>,
        body: Box<Subst<N, T>>,
        invariant: Option<Box<Expr<N, T>>>,
        variant: Option<Box<Expr<N, T>>>,
    },
}

/// Lists the parts of a substitution, by shared or by unique reference.
macro_rules! parts {
    ($kind:expr, $($reference:tt)+) => {{
        let (mut formulas, mut bodies) = (Vec::new(), Vec::new());
        match $kind {
            SubstKind::Skip => {}
            SubstKind::Assign { targets: first, values: second }
            | SubstKind::Call { outputs: first, inputs: second, .. } => {
                formulas.extend(first);
                formulas.extend(second);
            }
            SubstKind::BecomesIn { targets, set: formula }
            | SubstKind::BecomesSuchThat { targets, predicate: formula } => {
                formulas.extend(targets);
                formulas.push($($reference)+ **formula);
            }
            SubstKind::Sequence(parts) | SubstKind::Parallel(parts) | SubstKind::Choice(parts) => {
                bodies.extend(parts);
            }
            SubstKind::Pre { condition, body }
            | SubstKind::Assert { condition, body }
            | SubstKind::Any { predicate: condition, body, .. }
            | SubstKind::Let { predicate: condition, body, .. } => {
                formulas.push($($reference)+ **condition);
                bodies.push($($reference)+ **body);
            }
            SubstKind::If { branches, otherwise } | SubstKind::Select { branches, otherwise } => {
                for (condition, body) in branches {
                    formulas.push(condition);
                    bodies.push(body);
                }
                bodies.extend(otherwise.into_iter().map(|body| $($reference)+ **body));
            }
            SubstKind::Case { selector, arms, otherwise } => {
                formulas.push($($reference)+ **selector);
                for (labels, body) in arms {
                    formulas.extend(labels);
                    bodies.push(body);
                }
                bodies.extend(otherwise.into_iter().map(|body| $($reference)+ **body));
            }
            SubstKind::Var { body, .. } => bodies.push($($reference)+ **body),
            SubstKind::While { condition, body, invariant, variant } => {
                formulas.push($($reference)+ **condition);
                let annotations = invariant.into_iter().chain(variant);
                formulas.extend(annotations.map(|formula| $($reference)+ **formula));
                bodies.push($($reference)+ **body);
            }
        }
        (formulas, bodies)
    }};
}

impl<N, T> Subst<N, T> {
    /// The formulas of this node, targets and annotations included, and its direct substitutions.
    pub fn parts(&self) -> (Vec<&Expr<N, T>>, Vec<&Self>) {
        parts!(&self.kind, &)
    }

    pub fn parts_mut(&mut self) -> (Vec<&mut Expr<N, T>>, Vec<&mut Self>) {
        parts!(&mut self.kind, &mut)
    }

    /// What this node itself assigns.
    pub fn targets(&self) -> &[Expr<N, T>] {
        match &self.kind {
            SubstKind::Assign { targets, .. }
            | SubstKind::BecomesIn { targets, .. }
            | SubstKind::BecomesSuchThat { targets, .. }
            | SubstKind::Call { outputs: targets, .. } => targets,
            _ => &[],
        }
    }

    /// Visits this node and all below it, parents first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        self.parts().1.into_iter().for_each(|body| body.walk(visit));
    }

    /// Visits every name: data, operations and declarations.
    pub fn rename(&mut self, visit: &mut impl FnMut(&mut N)) {
        match &mut self.kind {
            SubstKind::Call { operation, .. } => visit(operation),
            SubstKind::Any { names, .. }
            | SubstKind::Let { names, .. }
            | SubstKind::Var { names, .. } => names.iter_mut().for_each(&mut *visit),
            _ => {}
        }
        let (formulas, bodies) = self.parts_mut();
        formulas.into_iter().for_each(|formula| formula.rename(visit));
        bodies.into_iter().for_each(|body| body.rename(visit));
    }
}
