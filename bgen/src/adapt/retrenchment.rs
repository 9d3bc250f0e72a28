//! Turns a retrenchment that only converts values into a plain machine and its adapter.

use std::collections::HashMap;

use bgen_front::diagnostic::{Diagnostic, Span};
use bgen_front::syntax::{self, ComponentKind, Op};
use bgen_front::typing::{Expr, Module, Operation, Retrenchment, SubstKind, SymbolId, SymbolKind};

use super::conversions::Conversions;
use super::machine::{self, Public};
use super::relay::{self, Relay};
use super::rewrite::Rewriter;
use super::{Attempt, Draft, Study, Workspace, build, codes, file, given, names, review};

struct Reader<'a> {
    study: &'a Study<'a>,
    original: &'a Module,
    conversions: Conversions<'a>,
    errors: Vec<Diagnostic>,
}

pub fn adapt(study: &Study<'_>, retrenchment: &Retrenchment, workspace: &Workspace) -> Attempt {
    let (development, written) = (study.development, study.module().machine());
    let original = &development.modules[retrenchment.machine];
    let constants = development.symbols.iter().filter(|(_, it)| it.kind == SymbolKind::Constant);
    let conversions = Conversions::new(study, constants.map(|(symbol, _)| symbol));
    let mut reader = Reader { study, original, conversions, errors: Vec::new() };

    let card = study.components.unused(&names::card_machine(&original.name));
    let doc =
        format!("{} without the clauses that relate it to {}.", written.name.text, original.name);
    let mut rewriter = Rewriter::plain(study);
    let mut concrete =
        rewriter.machine(written, build::component(ComponentKind::Machine, &card, doc));
    for operation in &written.operations {
        let name = build::ident(&study.names.for_card(study.name(operation.symbol)));
        concrete.operations.push(syntax::Operation { name, ..rewriter.operation(operation) });
    }

    let mut adapter = relay::adapter(study, original, &card, !written.parameters.is_empty());
    adapter.invariant = retrenchment.retrieves.as_ref().map(|it| rewriter.wide(it));
    reader.check_variables(retrenchment);
    for operation in machine::operations(development, original.machine()) {
        let name = study.name(operation.symbol);
        if written.promoted.iter().any(|&(promoted, _)| study.name(promoted) == name) {
            adapter.promotes.push(build::ident(name));
        } else if let Some(relay) = reader.relay(&operation) {
            adapter.operations.push(relay.operation(study, name, operation.text));
        }
    }
    if !reader.errors.is_empty() {
        return Err(reader.errors);
    }
    let seen = written.links.iter().filter(|link| !link.kind.creates_instance());
    relay::see_what_is_used(study, &mut adapter, seen.map(|it| &development.modules[it.module]));
    let warnings = study.module().components.get(1).map(|below| {
        let message = format!("`{card}` is derived from the retrenchment, not from this component");
        Diagnostic::warning(codes::NOT_CARRIED_OVER, below.name.span, message)
    });
    let (files, warnings) = (vec![file(&concrete), file(&adapter)], warnings.into_iter().collect());
    let (original, adapter) = (original.name.clone(), adapter.name.text);
    let draft = Draft { original, adapter, card, files, warnings };
    review::types(study, &draft, workspace).map_err(|error| vec![error])?;
    Ok(draft)
}

impl Reader<'_> {
    fn refuse(&mut self, span: Span, message: String, cure: &str) {
        self.errors.push(Diagnostic::error(codes::MORE_THAN_CONVERSION, span, message).help(cure));
    }

    /// A variable that the retrenchment does not have by the same name must be retrieved.
    fn check_variables(&mut self, retrenchment: &Retrenchment) {
        let study = self.study;
        let kept = machine::variables(study.development, study.module().machine());
        for variable in machine::variables(study.development, self.original.machine()) {
            let name = study.name(variable);
            let is_retrieved =
                retrenchment.retrieves.iter().any(|it| it.mentions(&|&it| it == variable));
            if kept.iter().any(|&it| study.name(it) == name) {
                continue;
            } else if given::is_concrete(study, variable) {
                let message =
                    format!("`{name}` is a concrete variable, which no refinement can replace");
                self.refuse(retrenchment.span, message, "make it abstract");
            } else if !is_retrieved {
                let message = format!("nothing relates `{name}` to the variables of this machine");
                self.refuse(retrenchment.span, message, "give its value in RETRIEVES");
            }
        }
    }

    fn relay(&mut self, operation: &Public<'_>) -> Option<Relay> {
        let (study, own) = (self.study, operation.text);
        let (name, written) = (study.name(operation.symbol), study.module().machine());
        let Some(theirs) = written.operations.iter().find(|it| study.name(it.symbol) == name)
        else {
            let message = format!("`{}` has no operation `{name}`", written.name.text);
            self.errors.push(Diagnostic::error(codes::UNMATCHED, written.name.span, message));
            return None;
        };
        let clauses = theirs.ramification.as_deref();
        if let Some(&local) = clauses.and_then(|it| it.names.first()) {
            let message = format!(
                "`{}` is no input or output, so this does more than convert",
                study.name(local)
            );
            self.refuse(
                study.development.symbols[local].span,
                message,
                "write the equations without LVAR",
            );
            return None;
        }
        let mut within =
            clauses.and_then(|it| it.within.as_ref()).map(Expr::conjuncts).unwrap_or_default();
        within.retain(|conjunct| !is_asked_by(own, conjunct));
        let concedes =
            clauses.and_then(|it| it.concedes.as_ref()).map(Expr::conjuncts).unwrap_or_default();
        let arguments = self.solve(
            "WITHIN",
            &within,
            &theirs.inputs,
            &own.inputs,
            &mut Rewriter::plain(study),
            theirs.span,
        );
        let mut rewriter = Rewriter::plain(study);
        let results = theirs.outputs.iter().enumerate();
        rewriter.renamed =
            results.map(|(position, &it)| (it, relay::result_name(position))).collect();
        let outputs = self.solve(
            "CONCEDES",
            &concedes,
            &own.outputs,
            &theirs.outputs,
            &mut rewriter,
            theirs.span,
        );
        let spell = |symbols: &[SymbolId]| {
            symbols.iter().map(|&it| study.name(it).clone()).collect::<Vec<_>>()
        };
        Some(Relay {
            callee: study.names.for_card(name),
            arguments: spell(&theirs.inputs).into_iter().zip(arguments?).collect(),
            results: spell(&theirs.outputs),
            outputs: outputs?,
            names_arguments: true,
        })
    }

    /// The value of each of `unknown` in terms of `known`, from `equations` or from its namesake.
    fn solve(
        &mut self,
        keyword: &str,
        equations: &[&Expr],
        unknown: &[SymbolId],
        known: &[SymbolId],
        rewriter: &mut Rewriter<'_>,
        header: Span,
    ) -> Option<Vec<syntax::Expr>> {
        let (study, errors) = (self.study, self.errors.len());
        let mut values = HashMap::new();
        for equation in equations {
            match self.solution(equation, unknown, known, rewriter) {
                Some((symbol, value)) if !values.contains_key(&symbol) => { values.insert(symbol, value); }
                _ => self.refuse(
                    equation.span,
                    format!("this part of {keyword} does more than convert a value, so no refinement says the same"),
                    "a conversion is one equation `abstract = up(concrete)`, where `up~ = down` is asserted",
                ),
            }
        }
        let value = |symbol: &SymbolId| {
            let declared = |it: SymbolId| (study.name(it), &study.development.symbols[it].ty);
            let namesake = known.iter().find(|&&it| declared(it) == declared(*symbol));
            let namesake = namesake.map(|&it| build::name(&rewriter.ident(it).text));
            values.remove(symbol).or(namesake).ok_or(*symbol)
        };
        let values: Result<Vec<_>, _> = unknown.iter().map(value).collect();
        if let Some(&open) = values.as_ref().err().filter(|_| self.errors.len() == errors) {
            let message = format!("{keyword} gives `{}` no value", study.name(open));
            self.refuse(
                header,
                message,
                "name it unlike its counterpart, and add an equation between the two",
            );
        }
        values.ok()
    }

    /// Solves `x = E` or `E = f(x)` for one of `unknown`, where `E` varies with `known` only.
    fn solution(
        &self,
        equation: &Expr,
        unknown: &[SymbolId],
        known: &[SymbolId],
        rewriter: &mut Rewriter<'_>,
    ) -> Option<(SymbolId, syntax::Expr)> {
        let (Op::Equal, [left, right]) = equation.as_op()? else { return None };
        let varies = |symbol: &SymbolId| {
            let kind = self.study.development.symbols[*symbol].kind;
            matches!(kind, SymbolKind::Variable | SymbolKind::Input | SymbolKind::Output)
                && !known.contains(symbol)
        };
        let (mut term, value) =
            [(left, right), (right, left)].into_iter().find(|(_, it)| !it.mentions(&varies))?;
        let mut value = rewriter.wide(value);
        while let Some((Op::Apply, [function, argument])) = term.as_op() {
            value = build::apply(
                self.study.name(self.conversions.inverse(*function.as_name()?)?),
                value,
            );
            term = argument;
        }
        Some((*term.as_name().filter(|it| unknown.contains(it))?, value))
    }
}

/// Whether the precondition of `operation` has `conjunct` already, so that it restricts nothing.
fn is_asked_by(operation: &Operation, conjunct: &Expr) -> bool {
    matches!(&operation.body.kind, SubstKind::Pre { condition, .. } if condition.conjuncts().contains(&conjunct))
}
