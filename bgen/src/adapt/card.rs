//! The card's machine: the original's text over the converted data.

use bgen_front::diagnostic::Diagnostic;
use bgen_front::syntax::{self, Component, ComponentKind};
use bgen_front::typing::{Expr, ExprKind, Operation, Subst, SubstKind, SymbolId, SymbolKind};

use super::machine::{self, Public};
use super::plan::Plan;
use super::rewrite::{Datum, Rewriter};
use super::{build, codes, relay};

pub fn machine(plan: &Plan<'_>) -> Result<Component, Vec<Diagnostic>> {
    let (study, original) = (plan.study, plan.study.module().machine());
    let summary = format!("{} in the types of a card, which has no int.", original.name.text);
    let doc = original.doc.iter().fold(summary, |summary, doc| format!("{summary}\n\n{doc}"));
    let mut rewriter = Rewriter::plain(study);
    rewriter.data = plan.data.clone();
    let mut card =
        rewriter.machine(original, build::component(ComponentKind::Machine, &plan.card, doc));
    card.promotes = plan.promoted();
    let mut errors: Vec<_> =
        machine::bodies(original).flat_map(|it| wide_calls(plan, it)).collect();
    for (operation, name) in &plan.operations {
        let variables = operation.variables.iter();
        rewriter.renamed =
            variables.map(|&(theirs, ours)| (theirs, study.name(ours).clone())).collect();
        match text_of(plan, operation).map(|text| rewriter.operation(&text)) {
            Ok(text) => {
                card.operations.push(syntax::Operation { name: build::ident(name), ..text })
            }
            Err(error) => errors.push(error),
        }
    }
    // Most machines see JInt only for what has now been converted.
    let links = card.links.len();
    card.links.retain(|link| &*link.name.text != "JInt" || link.kind.creates_instance());
    if card.links.len() < links {
        let modules = study.development.modules.values();
        relay::see_what_is_used(study, &mut card, modules.filter(|it| &*it.name == "JInt"));
    }
    plan.context.show_to(&mut card);
    if errors.is_empty() { Ok(card) } else { Err(errors) }
}

/// A MACHINE has no sequence, so it cannot convert what a call gives it.
fn wide_calls(plan: &Plan<'_>, body: &Subst) -> Vec<Diagnostic> {
    let received = machine::call_results(body).into_iter();
    let wide = received.filter_map(|it| Some((it.span, plan.data.get(it.base()?)?)));
    let error = |(span, datum): (_, &Datum)| {
        let message = format!("`{}` comes from a call, so a MACHINE cannot convert it", datum.name);
        Diagnostic::error(codes::NOT_CONVERTIBLE, span, message)
            .help("compute it from the variables of the included machine")
    };
    wide.map(error).collect()
}

/// What to convert for `operation`. A promoted one becomes a call of the included operation, or
/// keeps its own text if that is a query with outputs to convert.
fn text_of(plan: &Plan<'_>, operation: &Public<'_>) -> Result<Operation, Diagnostic> {
    let symbols = &plan.study.development.symbols;
    let mut copy = operation.text.clone();
    if !operation.is_promoted() {
        return Ok(copy);
    }
    if copy.outputs.iter().any(|output| plan.data.contains_key(output)) {
        let mut is_query = true;
        copy.body.walk(&mut |subst| {
            let mut written = subst.targets().iter().filter_map(|target| target.base());
            is_query &= !matches!(subst.kind, SubstKind::Call { .. })
                && written.all(|&it| symbols[it].kind != SymbolKind::Variable);
        });
        if is_query {
            return Ok(copy);
        }
        let message = format!(
            "the promoted `{}` changes state and has a wide output, which a MACHINE cannot convert",
            plan.study.name(operation.symbol)
        );
        let error = Diagnostic::error(codes::NOT_CONVERTIBLE, copy.span, message);
        return Err(error.help("split it into a change and a query"));
    }
    let names = |formals: &[SymbolId]| {
        let name =
            |&it| Expr { kind: ExprKind::Name(it), ty: symbols[it].ty.clone(), span: copy.span };
        formals.iter().map(name).collect()
    };
    let (outputs, inputs) = (names(&copy.outputs), names(&copy.inputs));
    let mut inner = &mut copy.body;
    while is_guard(inner) {
        inner = inner.parts_mut().1.remove(0);
    }
    inner.kind = SubstKind::Call { outputs, operation: operation.symbol, inputs };
    Ok(copy)
}

fn is_guard(subst: &Subst) -> bool {
    match &subst.kind {
        SubstKind::Select { branches, otherwise } => branches.len() == 1 && otherwise.is_none(),
        kind => matches!(kind, SubstKind::Pre { .. }),
    }
}
