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

/// Calls `$formula` and `$body` on the parts of a substitution, by shared or by unique reference.
macro_rules! parts {
    ($kind:expr, $formula:ident, $body:ident) => {
        match $kind {
            SubstKind::Skip => {}
            SubstKind::Assign { targets: first, values: second }
            | SubstKind::Call { outputs: first, inputs: second, .. } => {
                first.into_iter().chain(second).for_each($formula);
            }
            SubstKind::BecomesIn { targets, set: last }
            | SubstKind::BecomesSuchThat { targets, predicate: last } => {
                targets.into_iter().for_each(&mut $formula);
                $formula(last);
            }
            SubstKind::Sequence(parts) | SubstKind::Parallel(parts) | SubstKind::Choice(parts) => {
                parts.into_iter().for_each($body);
            }
            SubstKind::Pre { condition, body }
            | SubstKind::Assert { condition, body }
            | SubstKind::Any { predicate: condition, body, .. }
            | SubstKind::Let { predicate: condition, body, .. } => {
                $formula(condition);
                $body(body);
            }
            SubstKind::If { branches, otherwise } | SubstKind::Select { branches, otherwise } => {
                for (condition, body) in branches {
                    $formula(condition);
                    $body(body);
                }
                otherwise.into_iter().for_each(|body| $body(body));
            }
            SubstKind::Case { selector, arms, otherwise } => {
                $formula(selector);
                for (labels, body) in arms {
                    labels.into_iter().for_each(&mut $formula);
                    $body(body);
                }
                otherwise.into_iter().for_each(|body| $body(body));
            }
            SubstKind::Var { body, .. } => $body(body),
            SubstKind::While { condition, body, invariant, variant } => {
                $formula(condition);
                invariant.into_iter().chain(variant).for_each(|annotation| $formula(annotation));
                $body(body);
            }
        }
    };
}

impl<N, T> Subst<N, T> {
    fn for_parts<'a>(
        &'a self,
        mut formula: impl FnMut(&'a Expr<N, T>),
        mut body: impl FnMut(&'a Self),
    ) {
        parts!(&self.kind, formula, body);
    }

    fn for_parts_mut<'a>(
        &'a mut self,
        mut formula: impl FnMut(&'a mut Expr<N, T>),
        mut body: impl FnMut(&'a mut Self),
    ) {
        parts!(&mut self.kind, formula, body);
    }

    /// Visits the formulas of this node, targets and annotations included.
    pub fn for_formulas<'a>(&'a self, visit: impl FnMut(&'a Expr<N, T>)) {
        self.for_parts(visit, |_| ());
    }

    pub fn for_formulas_mut(&mut self, visit: impl FnMut(&mut Expr<N, T>)) {
        self.for_parts_mut(visit, |_| ());
    }

    /// Visits the direct substitutions.
    pub fn for_bodies<'a>(&'a self, visit: impl FnMut(&'a Self)) {
        self.for_parts(|_| (), visit);
    }

    pub fn for_bodies_mut(&mut self, visit: impl FnMut(&mut Self)) {
        self.for_parts_mut(|_| (), visit);
    }

    /// The formulas and the direct substitutions, as lists.
    pub fn parts(&self) -> (Vec<&Expr<N, T>>, Vec<&Self>) {
        let (mut formulas, mut bodies) = (Vec::new(), Vec::new());
        self.for_parts(|formula| formulas.push(formula), |body| bodies.push(body));
        (formulas, bodies)
    }

    pub fn parts_mut(&mut self) -> (Vec<&mut Expr<N, T>>, Vec<&mut Self>) {
        let (mut formulas, mut bodies) = (Vec::new(), Vec::new());
        self.for_parts_mut(|formula| formulas.push(formula), |body| bodies.push(body));
        (formulas, bodies)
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
        self.for_bodies(|body| body.walk(visit));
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
        self.for_formulas_mut(|formula| formula.rename(visit));
        self.for_bodies_mut(|body| body.rename(visit));
    }
}
