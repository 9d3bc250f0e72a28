//! Printing substitutions, one statement a line.

use super::Printer;
use crate::syntax::notation::priority;
use crate::syntax::substitution::{Arm, Branch};
use crate::syntax::{Expr, Op, Subst, SubstKind};

/// The longest predicate that shares its line with keywords.
const SHORT_PREDICATE: usize = 72;

impl<N> Printer<'_, N> {
    pub(super) fn subst<T>(&mut self, subst: &Subst<N, T>) {
        match &subst.kind {
            SubstKind::Skip => self.put("skip"),
            SubstKind::Assign { targets, values } => {
                self.enclosed("", targets, ", ", " := ");
                self.enclosed("", values, ", ", "");
            }
            SubstKind::BecomesIn { targets, set } => {
                self.enclosed("", targets, ", ", " :: ");
                self.expr(set);
            }
            SubstKind::BecomesSuchThat { targets, predicate } => {
                self.enclosed("", targets, ", ", " :(");
                self.expr(predicate);
                self.put(")");
            }
            SubstKind::Call { outputs, operation, inputs } => {
                self.enclosed("", outputs, ", ", if outputs.is_empty() { "" } else { " <-- " });
                self.name(operation);
                if !inputs.is_empty() {
                    self.enclosed("(", inputs, ", ", ")");
                }
            }
            SubstKind::Sequence(parts) => self.chain(parts, ";"),
            SubstKind::Parallel(parts) => self.chain(parts, " ||"),
            SubstKind::Choice(parts) => {
                self.put("CHOICE");
                for (index, part) in parts.iter().enumerate() {
                    self.indented(part);
                    self.line(if index + 1 < parts.len() { "OR" } else { "END" });
                }
            }
            SubstKind::Pre { condition, body } => self.guarded("PRE", condition, "THEN", body),
            SubstKind::Assert { condition, body } => {
                self.guarded("ASSERT", condition, "THEN", body);
            }
            SubstKind::If { branches, otherwise } => {
                self.branches("IF", "ELSIF", branches);
                self.otherwise(otherwise.as_deref());
            }
            SubstKind::Select { branches, otherwise } => {
                self.branches("SELECT", "WHEN", branches);
                self.otherwise(otherwise.as_deref());
            }
            SubstKind::Case { selector, arms, otherwise } => {
                self.case(selector, arms, otherwise.as_deref());
            }
            SubstKind::Any { names, predicate, body } => {
                self.put("ANY ");
                self.names(names);
                self.guarded(" WHERE", predicate, "THEN", body);
            }
            SubstKind::Let { names, predicate, body } => {
                self.put("LET ");
                self.names(names);
                self.guarded(" BE", predicate, "IN", body);
            }
            SubstKind::Var { names, body } => {
                self.put("VAR ");
                self.names(names);
                self.put(" IN");
                self.indented(body);
                self.line("END");
            }
            SubstKind::While { condition, body, invariant, variant } => {
                self.condition("WHILE", condition, "DO");
                self.indented(body);
                self.predicate_clause("INVARIANT", invariant.as_deref());
                self.predicate_clause("VARIANT", variant.as_deref());
                self.line("END");
            }
        }
    }

    /// Prints `subst` so that it reads as one substitution wherever it stands.
    pub(super) fn single<T>(&mut self, subst: &Subst<N, T>) {
        if let SubstKind::Sequence(_) | SubstKind::Parallel(_) = subst.kind {
            self.put("BEGIN");
            self.indented(subst);
            self.line("END");
        } else {
            self.subst(subst);
        }
    }

    pub(super) fn indented<T>(&mut self, subst: &Subst<N, T>) {
        self.depth += 1;
        self.line("");
        self.subst(subst);
        self.depth -= 1;
    }

    /// A keyword on a line of its own, and under it one conjunct a line.
    pub(super) fn predicate_clause<T>(&mut self, keyword: &str, predicate: Option<&Expr<N, T>>) {
        if let Some(predicate) = predicate {
            self.line(keyword);
            self.conjunct_lines(predicate);
        }
    }

    pub(super) fn conjunct_lines<T>(&mut self, predicate: &Expr<N, T>) {
        self.depth += 1;
        if let Some((Op::And, conjuncts)) = predicate.as_op() {
            for (index, conjunct) in conjuncts.iter().enumerate() {
                self.put(if index > 0 { " &" } else { "" });
                self.line("");
                self.operand(conjunct, priority::CONNECTIVE + 1);
            }
        } else {
            self.line("");
            self.expr(predicate);
        }
        self.depth -= 1;
    }

    fn chain<T>(&mut self, parts: &[Subst<N, T>], separator: &str) {
        self.put(if parts.is_empty() { "skip" } else { "" });
        for (index, part) in parts.iter().enumerate() {
            if index > 0 {
                self.put(separator);
                self.line("");
            }
            self.single(part);
        }
    }

    fn condition<T>(&mut self, before: &str, condition: &Expr<N, T>, after: &str) {
        self.put(before);
        let start = self.text.len();
        self.enclosed(" ", std::slice::from_ref(condition), "", " ");
        if self.text.len() - start > SHORT_PREDICATE {
            self.text.truncate(start);
            self.conjunct_lines(condition);
            self.line("");
        }
        self.put(after);
    }

    fn guarded<T>(&mut self, before: &str, guard: &Expr<N, T>, after: &str, body: &Subst<N, T>) {
        self.condition(before, guard, after);
        self.indented(body);
        self.line("END");
    }

    fn branches<T>(&mut self, first: &str, later: &str, branches: &[Branch<N, T>]) {
        for (index, (condition, body)) in branches.iter().enumerate() {
            if index > 0 {
                self.line("");
            }
            self.condition(if index == 0 { first } else { later }, condition, "THEN");
            self.indented(body);
        }
    }

    fn otherwise<T>(&mut self, otherwise: Option<&Subst<N, T>>) {
        if let Some(body) = otherwise {
            self.line("ELSE");
            self.indented(body);
        }
        self.line("END");
    }

    fn case<T>(&mut self, selector: &Expr<N, T>, arms: &[Arm<N, T>], rest: Option<&Subst<N, T>>) {
        self.enclosed("CASE ", std::slice::from_ref(selector), "", " OF");
        self.depth += 1;
        for (index, (labels, body)) in arms.iter().enumerate() {
            self.line(if index == 0 { "EITHER" } else { "OR" });
            self.enclosed(" ", labels, ", ", " THEN");
            self.indented(body);
        }
        self.otherwise(rest);
        self.depth -= 1;
        self.line("END");
    }
}
