//! Printing components, with their clauses in the usual order.

use super::Printer;
use crate::syntax::{
    Component, Declaration, Expr, Ident, Link, LinkKind, Operation, SetDeclaration,
};

impl Printer<'_, Ident> {
    pub(super) fn component(&mut self, component: &Component) {
        self.doc(component.doc.as_deref());
        self.put(component.kind.keyword());
        self.put(" ");
        self.name(&component.name);
        self.parameters(&component.parameters);
        self.formula_clause("CONSTRAINTS", component.constraints.as_ref());
        self.name_clause("REFINES", component.refines.as_slice());
        self.name_clause("RETRENCHES", component.retrenches.as_slice());
        for kind in LinkKind::ALL {
            let links: Vec<_> = component.links.iter().filter(|link| link.kind == kind).collect();
            self.list_clause(kind.keyword(), &links, ",", |printer, link| printer.link(link));
        }
        self.name_clause("PROMOTES", &component.promotes);
        self.list_clause("SETS", &component.sets, ";", Self::set);
        self.declarations("CONSTANTS", &component.constants);
        self.formula_clause("PROPERTIES", component.properties.as_ref());
        self.list_clause("VALUES", &component.values, ";", |printer, (name, value)| {
            printer.name(name);
            printer.put(" = ");
            printer.expr(value);
        });
        self.declarations("VARIABLES", &component.variables);
        self.formula_clause("INVARIANT", component.invariant.as_ref());
        self.formula_clause("RETRIEVES", component.retrieves.as_ref());
        self.list_clause("ASSERTIONS", &component.assertions, ";", Self::expr);
        self.list_clause("INITIALISATION", component.initialisation.as_slice(), "", Self::subst);
        self.list_clause("LOCAL_OPERATIONS", &component.local_operations, ";\n", Self::operation);
        self.list_clause("OPERATIONS", &component.operations, ";\n", Self::operation);
        self.put("\nEND\n");
    }

    fn doc(&mut self, doc: Option<&str>) {
        let Some(doc) = doc else { return };
        let safe = doc.replace("*/", "* /").replace("/*", "/ *");
        self.put("/*");
        for (index, line) in safe.lines().enumerate() {
            match (index, line) {
                (0, _) => self.put(" "),
                (_, "") => self.put("\n"),
                _ => self.line("   "),
            }
            self.put(line);
        }
        self.put(" */");
        self.line("");
    }

    fn parameters(&mut self, names: &[Ident]) {
        if !names.is_empty() {
            self.put("(");
            self.names(names);
            self.put(")");
        }
    }

    fn formula_clause(&mut self, keyword: &str, predicate: Option<&Expr>) {
        self.put(if predicate.is_some() { "\n" } else { "" });
        self.predicate_clause(keyword, predicate);
    }

    fn name_clause(&mut self, keyword: &str, names: &[Ident]) {
        self.list_clause(keyword, names, ",", Self::name);
    }

    /// After a blank line, a keyword and under it one entry a line.
    fn list_clause<E>(
        &mut self,
        keyword: &str,
        entries: &[E],
        gap: &str,
        entry: fn(&mut Self, &E),
    ) {
        if entries.is_empty() {
            return;
        }
        self.put("\n");
        self.line(keyword);
        self.depth += 1;
        for (index, each) in entries.iter().enumerate() {
            self.put(if index > 0 { gap } else { "" });
            self.line("");
            entry(self, each);
        }
        self.depth -= 1;
    }

    fn declarations(&mut self, noun: &str, declarations: &[Declaration]) {
        for (adjective, concrete) in [("ABSTRACT", false), ("CONCRETE", true)] {
            let chosen = declarations.iter().filter(|each| each.concrete == concrete);
            let names: Vec<_> = chosen.map(|each| each.name.clone()).collect();
            self.name_clause(&format!("{adjective}_{noun}"), &names);
        }
    }

    fn link(&mut self, link: &Link) {
        self.name(&link.name);
        if !link.actuals.is_empty() {
            self.enclosed("(", &link.actuals, ", ", ")");
        }
    }

    fn set(&mut self, set: &SetDeclaration) {
        self.name(&set.name);
        if !set.elements.is_empty() {
            self.put(" = {");
            self.names(&set.elements);
            self.put("}");
        }
    }

    fn operation(&mut self, operation: &Operation) {
        self.doc(operation.doc.as_deref());
        self.names(&operation.outputs);
        self.put(if operation.outputs.is_empty() { "" } else { " <-- " });
        self.name(&operation.name);
        self.parameters(&operation.inputs);
        self.put(" =");
        self.line("");
        let Some(ramification) = &operation.ramification else {
            return self.single(&operation.body);
        };
        self.put("BEGIN");
        self.indented(&operation.body);
        if !ramification.names.is_empty() {
            self.line("LVAR ");
            self.names(&ramification.names);
        }
        self.predicate_clause("WITHIN", ramification.within.as_ref());
        self.predicate_clause("CONCEDES", ramification.concedes.as_ref());
        self.line("END");
    }
}
