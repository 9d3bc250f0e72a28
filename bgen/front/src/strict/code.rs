//! The instructions of B0.

use foldhash::{HashMap, HashSet};

use super::terms::is_scalar;
use super::{Strict, codes};
use crate::syntax::{ComponentKind, Op};
use crate::typing::{Component, Expr, Subst, SubstKind, SymbolId, SymbolKind, Type};

/// What the specification of each local operation assigns.
type LocalWrites = HashMap<SymbolId, HashSet<SymbolId>>;

impl Strict<'_> {
    pub(super) fn code(&mut self, component: &Component) {
        let mut writes = LocalWrites::default();
        for local in &component.local_operations {
            let written = writes.entry(local.symbol).or_default();
            local
                .body
                .walk(&mut |subst| written.extend(subst.targets().iter().filter_map(Expr::base)));
            written.retain(|&symbol| self.kind(symbol) == SymbolKind::Variable);
        }
        let bodies = component.operations.iter().map(|operation| match &operation.body.kind {
            SubstKind::Pre { body, .. } if component.kind != ComponentKind::Implementation => body,
            _ => &operation.body,
        });
        for body in component.initialisation.iter().chain(bodies) {
            body.walk(&mut |subst| self.instruction(subst, &writes));
        }
    }

    fn instruction(&mut self, subst: &Subst, writes: &LocalWrites) {
        let (form, cure) = match &subst.kind {
            SubstKind::Skip | SubstKind::Sequence(_) | SubstKind::Assert { .. } => return,
            SubstKind::Var { names, .. } => {
                return names.iter().for_each(|&name| self.check_storable(name));
            }
            SubstKind::BecomesIn { .. } | SubstKind::BecomesSuchThat { .. } => {
                return self.note_first_assignment(subst);
            }
            SubstKind::Assign { targets, values } if targets.len() == 1 => {
                self.operand(&values[0]);
                self.note_first_assignment(subst);
                self.check_value(&targets[0]);
                return self.check_alike(&self.layout(&targets[0]), &values[0]);
            }
            SubstKind::Call { outputs, operation, inputs } => {
                return self.call(outputs, *operation, inputs, writes);
            }
            SubstKind::If { branches, .. } => {
                return branches.iter().for_each(|branch| self.condition(&branch.0));
            }
            SubstKind::Case { selector, arms, .. } => {
                return self.case(selector, arms.iter().flat_map(|arm| &arm.0));
            }
            SubstKind::While { condition, invariant: Some(_), variant: Some(_), .. } => {
                return self.condition(condition);
            }
            SubstKind::While { .. } => {
                ("a loop without INVARIANT and VARIANT", "add both before its END")
            }
            SubstKind::Assign { .. } => (
                "an assignment with several targets",
                "assign them one after the other, keeping old values in a VAR",
            ),
            SubstKind::Parallel(_) => {
                ("`||`", "write `;`, and keep in a VAR any old value that a later part reads")
            }
            SubstKind::Pre { .. } => {
                ("PRE", "remove it: the precondition of the machine holds here too")
            }
            SubstKind::Select { .. } => ("SELECT", "write IF and ELSIF"),
            SubstKind::Choice(_) => ("CHOICE", "keep one branch, or choose with an IF"),
            SubstKind::Any { .. } => ("ANY", "compute a value in a VAR"),
            SubstKind::Let { .. } => ("LET", "write `VAR x IN x := ...; ... END`"),
        };
        self.refuse(codes::SUBSTITUTION, subst.span, format!("B0 does not have {form}"), cure);
    }

    /// A local or an output takes its index sets from what it is first given.
    pub(super) fn note_first_assignment(&mut self, subst: &Subst) {
        for (position, target) in subst.targets().iter().enumerate() {
            let Some(&symbol) = target.as_name() else { continue };
            let is_open = matches!(self.kind(symbol), SymbolKind::Local | SymbolKind::Output);
            if !is_open || !self.typed_locals.insert(symbol) || is_scalar(&target.ty) {
                continue;
            }
            let layout = match &subst.kind {
                SubstKind::Assign { values, .. } => self.layout(&values[position]),
                SubstKind::BecomesIn { set, .. } => self.layout_of_members(set),
                SubstKind::BecomesSuchThat { predicate, .. } => {
                    let typing = predicate.conjuncts().into_iter().find_map(|conjunct| {
                        match conjunct.as_op() {
                            Some((Op::In, [member, set])) if member.as_name() == Some(&symbol) => {
                                Some(set)
                            }
                            _ => None,
                        }
                    });
                    typing.map(|set| self.layout_of_members(set)).unwrap_or_default()
                }
                _ => continue,
            };
            self.assigned.insert(symbol, layout);
        }
    }

    fn operand(&mut self, expr: &Expr) {
        self.check_value(expr);
        self.check_literals(expr);
        self.check_typed(expr);
    }

    fn condition(&mut self, condition: &Expr) {
        self.check_condition(condition);
        self.check_literals(condition);
        self.check_typed(condition);
        condition.walk(&mut |part| {
            if let Some((Op::Equal | Op::NotEqual, [left, right])) = part.as_op() {
                self.check_alike(&self.layout(left), right);
            }
        });
    }

    fn check_typed(&mut self, expr: &Expr) {
        expr.walk(&mut |part| {
            if let Some(&symbol) = part.as_name()
                && self.kind(symbol) == SymbolKind::Local
                && !self.typings.contains_key(&symbol)
                && self.typed_locals.insert(symbol)
            {
                let name = self.name(symbol);
                let cure =
                    format!("assign it as a whole first, or declare it with `{name} :: ...`");
                self.refuse(
                    codes::TYPING_ORDER,
                    part.span,
                    format!("`{name}` is used before an assignment types it"),
                    cure,
                );
            }
        });
    }

    fn call(
        &mut self,
        outputs: &[Expr],
        operation: SymbolId,
        inputs: &[Expr],
        writes: &LocalWrites,
    ) {
        let header = self.lineage(operation).find_map(|symbol| self.headers.get(&symbol).copied());
        let (formal_inputs, formal_outputs) = header.unwrap_or_default();
        for (input, &formal) in inputs.iter().zip(formal_inputs) {
            if input.ty != Type::String {
                self.operand(input);
                self.check_alike(&self.layout_of(formal), input);
            }
        }
        for (output, &formal) in outputs.iter().zip(formal_outputs) {
            let cure = "receive it in a local variable, and assign from there";
            let Some(&symbol) = output.as_name() else {
                self.refuse(
                    codes::TERM,
                    output.span,
                    "B0 stores a result in a whole variable only",
                    cure,
                );
                continue;
            };
            if writes.get(&operation).is_some_and(|written| written.contains(&symbol)) {
                let message = format!(
                    "`{}` also changes the variable that takes its result",
                    self.name(operation)
                );
                self.refuse(codes::TERM, output.span, message, cure);
            }
            if self.kind(symbol) == SymbolKind::Local && self.typed_locals.insert(symbol) {
                self.assigned.insert(symbol, self.layout_of(formal));
            }
            self.check_alike(&self.layout_of(formal), output);
        }
    }

    fn case<'e>(&mut self, selector: &Expr, labels: impl Iterator<Item = &'e Expr>) {
        if self.is_simple(selector) {
            self.operand(selector);
        } else {
            let message = "the selector of a CASE must be a name, a literal or a field";
            self.refuse(codes::TERM, selector.span, message, "assign it to a local variable first");
        }
        let mut earlier = HashSet::default();
        for label in labels {
            if !self.is_literal(label) {
                self.refuse(
                    codes::TERM,
                    label.span,
                    "a label must be a literal",
                    "write its value, or use IF and ELSIF",
                );
            } else if !earlier.insert(self.text(label)) {
                self.refuse(codes::TERM, label.span, "this label appears twice", "remove one");
            }
        }
    }
}
