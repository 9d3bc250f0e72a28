//! Checks that each statement of an instance can run.

use bgen_front::diagnostic::Diagnostic;
use bgen_front::shape::Shape;
use bgen_front::syntax::{Binder, Op};
use bgen_front::typing::{Expr, ExprKind, Subst, SubstKind, SymbolKind};
use foldhash::HashMap;

use super::computable::Obstacle;
use super::operations::Draft;
use super::{Checker, InstanceId, Program, codes};

/// Visits every node of the formulas of a substitution itself that are code, and not annotations.
pub fn walk_executed<'a>(subst: &'a Subst, visit: &mut impl FnMut(&'a Expr)) {
    match &subst.kind {
        SubstKind::Assert { .. } | SubstKind::Pre { .. } => {}
        SubstKind::While { condition, .. } => condition.walk(visit),
        _ => subst.for_formulas(|formula| formula.walk(visit)),
    }
}

impl Checker<'_> {
    pub(super) fn finish_code(
        &mut self,
        instance: InstanceId,
        drafts: &mut [Draft],
        mut initialisation: Option<Subst>,
    ) {
        let bodies: Vec<&Subst> =
            drafts.iter().flat_map(|it| &it.body).chain(&initialisation).collect();
        self.shape_locals(instance, &bodies);
        for body in drafts.iter_mut().flat_map(|draft| &mut draft.body).chain(&mut initialisation) {
            self.restate_code(body);
            body.walk(&mut |subst| self.check_statement(instance, subst));
        }
        self.check_recursion(drafts);
        self.check_assignments(instance, drafts, initialisation.as_ref());
        for body in drafts.iter_mut().flat_map(|draft| &mut draft.body).chain(&mut initialisation) {
            self.rewrite_assertions(instance, body);
        }
        self.program.instances[instance].initialisation = initialisation;
    }

    fn check_statement(&mut self, instance: InstanceId, subst: &Subst) {
        for target in subst.targets() {
            let verdict = self.computable().term(target);
            self.report(verdict);
        }
        match &subst.kind {
            SubstKind::Assign { targets, values } => {
                for (target, value) in targets.iter().zip(values) {
                    self.check_value(value, self.program.stored_shape(target).cloned());
                }
            }
            SubstKind::Call { outputs, operation, inputs } => {
                self.check_callee(instance, *operation, subst.span);
                let Some(callee) = self.program.operations.get(operation) else { return };
                let shapes = |formals: &[_]| -> Vec<Option<Shape>> {
                    formals.iter().map(|formal| self.program.shapes.get(formal).cloned()).collect()
                };
                let (input_shapes, output_shapes) =
                    (shapes(&callee.inputs), shapes(&callee.outputs));
                for (value, shape) in
                    inputs.iter().zip(input_shapes).chain(outputs.iter().zip(output_shapes))
                {
                    self.check_value(value, shape);
                }
            }
            SubstKind::If { branches, .. } => {
                branches.iter().for_each(|(condition, _)| self.check_condition(condition));
            }
            SubstKind::While { condition, .. } => self.check_condition(condition),
            SubstKind::Case { selector, arms, .. } => {
                let verdict = self.computable().term(selector);
                self.report(verdict);
                self.check_labels(arms.iter().flat_map(|(labels, _)| labels));
            }
            _ => {}
        }
    }

    /// Without a shape, the place that the value goes to has been reported.
    fn check_value(&mut self, value: &Expr, shape: Option<Shape>) {
        if let Some(shape) = shape {
            let verdict = self.computable().value(value, &shape);
            self.report(verdict);
        }
    }

    fn check_condition(&mut self, condition: &Expr) {
        for conjunct in condition.conjuncts() {
            let verdict = self.computable().predicate(conjunct);
            self.report(verdict);
        }
    }

    fn check_labels<'e>(&mut self, labels: impl Iterator<Item = &'e Expr>) {
        let mut met = HashMap::default();
        for label in labels {
            let text = || self.program.describe(label);
            let Some(value) = self.program.ordinal(label) else {
                let message = format!("the CASE label `{}` is not a constant scalar", text());
                let error = Diagnostic::error(codes::NOT_COMPUTABLE, label.span, message);
                self.sink.push(error.help("compare with IF instead"));
                continue;
            };
            if let Some(earlier) = met.insert(value, label.span) {
                let message = format!("two CASE labels are `{}`", text());
                let error = Diagnostic::error(codes::NONDETERMINISTIC, label.span, message);
                self.sink.push(error.related(earlier, "the other one"));
            }
        }
    }

    pub(super) fn report(&mut self, verdict: Result<(), Obstacle>) {
        let error = match verdict {
            Ok(()) => return,
            Err(Obstacle::Name(name, _)) if self.reported.contains(&name) => return,
            Err(Obstacle::Name(name, span)) => match self.program.symbols[name].kind {
                SymbolKind::Constant | SymbolKind::Parameter => {
                    self.reported.insert(name);
                    self.unvalued(name, span)
                }
                _ => {
                    let symbol = &self.program.symbols[name];
                    let message =
                        format!("`{}` is abstract here, so code cannot use it", symbol.name);
                    Diagnostic::error(codes::ABSTRACT_DATA, span, message)
                        .related(symbol.span, "declared here")
                        .help("keep it in CONCRETE_VARIABLES with a B0 type, or ask the module that has it through an operation")
                }
            },
            Err(Obstacle::Form(expr)) => {
                let message = format!("code cannot compute `{}`", self.program.describe(&expr));
                Diagnostic::error(codes::NOT_COMPUTABLE, expr.span, message)
                    .help(cure(&self.program, &expr))
            }
            Err(Obstacle::Layout(expr)) => {
                let text = self.program.describe(&expr);
                let message = format!("`{text}` does not have the index set that is needed here");
                Diagnostic::error(codes::INDEX_SETS_DIFFER, expr.span, message).help(
                    "arrays are copied and compared whole, so a literal gives each index once",
                )
            }
            Err(Obstacle::Undefined(span)) => Diagnostic::error(
                codes::UNDEFINED_VALUE,
                span,
                "this constant expression is undefined",
            ),
            Err(Obstacle::TooLarge(span)) => {
                Diagnostic::error(codes::TOO_LARGE, span, "this is too large to work out")
            }
        };
        self.sink.push(error);
    }
}

/// The B0 way to get what `expr` means.
fn cure(program: &Program, expr: &Expr) -> &'static str {
    match &expr.kind {
        ExprKind::Bind(Binder::ForAll | Binder::Exists, ..) => {
            "bound each name by an interval, as in `!ii.(ii : 0..9 => ...)`"
        }
        ExprKind::Bind(..) | ExprKind::Op(Op::Card | Op::Min | Op::Max | Op::Size, _) => {
            "compute it in a WHILE loop, or keep it in a variable of its own"
        }
        _ if expr.ty == bgen_front::typing::Type::String => {
            "a STRING can only be passed to an operation"
        }
        ExprKind::Name(name) if program.shapes.contains_key(name) => {
            "an array whose size is a parameter of the root is compared cell by cell"
        }
        _ => {
            "code has integers, BOOL, enumerations, records, pairs and total arrays; refine sets and sequences by arrays"
        }
    }
}
