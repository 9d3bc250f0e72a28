//! Substitutions.

use bgen_front::shape::Shape;
use bgen_front::typing::{self, Subst, SubstKind};

use super::Lowerer;
use super::sites::{Demand, Subject};
use crate::ir::{Block, Expr, ExprKind, Failure, Stmt};

impl<'p> Lowerer<'p, '_> {
    pub(super) fn statement(&mut self, subst: &'p Subst) {
        match &subst.kind {
            SubstKind::Sequence(steps) => steps.iter().for_each(|step| self.statement(step)),
            SubstKind::Parallel(branches) => {
                let blocks = branches.iter().map(|branch| self.block(Some(branch))).collect();
                self.simultaneously(blocks, subst.span);
            }
            SubstKind::Assign { targets, values } if targets.len() == 1 => {
                self.assignment(&targets[0], &values[0])
            }
            SubstKind::Assign { targets, values } => {
                let assign =
                    |(target, value)| self.capture(|this| this.assignment(target, value)).0;
                let blocks = targets.iter().zip(values).map(assign).collect();
                self.simultaneously(blocks, subst.span);
            }
            SubstKind::Call { outputs, operation, inputs } => {
                self.call(*operation, inputs, outputs, subst.span)
            }
            SubstKind::Assert { condition, body } => {
                for conjunct in condition.conjuncts() {
                    let site =
                        self.site(Failure::Assertion, Subject::Formula(conjunct), Demand::Holds);
                    self.exactly(Some(site), |this| this.require(conjunct, site));
                }
                self.statement(body);
            }
            SubstKind::If { branches, otherwise } => {
                let mut lowered = Vec::with_capacity(branches.len());
                for (condition, body) in branches {
                    let condition = match lowered.is_empty() {
                        true => self.predicate(condition),
                        false => self.lazily(|this| this.predicate(condition)),
                    };
                    lowered.push((condition, self.block(Some(body))));
                }
                let otherwise = self.block(otherwise.as_deref());
                self.emit(Stmt::If { branches: lowered, otherwise });
            }
            SubstKind::Case { selector, arms, otherwise } => {
                let (selector, checked) = (self.term(selector), self.checked);
                let positions = |labels: &[typing::Expr]| {
                    labels.iter().filter_map(|it| checked.ordinal(it)).collect()
                };
                let arms = arms
                    .iter()
                    .map(|(labels, body)| (positions(labels), self.block(Some(body))))
                    .collect();
                let otherwise = self.block(otherwise.as_deref());
                self.emit(Stmt::Match { selector, arms, otherwise });
            }
            SubstKind::While { condition, body, .. } => {
                let condition = self.lazily(|this| this.predicate(condition));
                let body = self.block(Some(body));
                self.emit(Stmt::While { condition, body });
            }
            SubstKind::Var { names, body } => {
                for &name in names {
                    let local = self
                        .assignable(name, self.checked.instances[self.context.instance].arithmetic);
                    let default = self.default_value(self.shape(name));
                    self.assign(self.local(local), default);
                }
                self.statement(body);
            }
            // The B0 check leaves none of the others.
            _ => {}
        }
    }

    fn block(&mut self, subst: Option<&'p Subst>) -> Block {
        self.capture(|this| subst.map(|subst| this.statement(subst))).0
    }

    fn assignment(&mut self, target: &'p typing::Expr, value: &'p typing::Expr) {
        let Some(shape) = self.checked.stored_shape(target) else {
            self.untranslatable(target);
            return;
        };
        let place = self.term(target);
        let value = match shape {
            Shape::Scalar(_) if target.as_name().is_some() => self.term(value),
            _ => {
                let subject = if matches!(shape, Shape::Scalar(_)) { value } else { target };
                let site = self.shape_site(Failure::Range, Subject::Formula(subject), shape);
                self.value(value, shape, Some(site))
            }
        };
        self.assign(place, value);
    }

    /// Stores a value that has already been computed.
    pub(super) fn store(&mut self, target: &'p typing::Expr, value: Expr) {
        let place = self.term(target);
        let is_whole_scalar = matches!(place.kind, ExprKind::Local(_) | ExprKind::State(..))
            && !place.ty.is_aggregate();
        let value = match self.checked.stored_shape(target).filter(|_| !is_whole_scalar) {
            Some(shape) => {
                let site = self.shape_site(Failure::Range, Subject::Formula(target), shape);
                self.coerce(value, shape, site)
            }
            None => value,
        };
        self.assign(place, value);
    }
}
