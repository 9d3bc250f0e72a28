//! Derives the machine for a card without int, its conversion context and its adapter.

use bgen_front::diagnostic::Diagnostic;
use bgen_front::syntax::{Component, ComponentKind};
use bgen_front::typing::SymbolId;

use super::layout::Direction;
use super::plan::Plan;
use super::{Attempt, Draft, Study, Workspace, build, card, codes, file, implementation};
use super::{relay, review};

/// How many variables are tried one by one. Each try reads the development again.
const TRIES: usize = 32;

/// Converts every variable that can be without a change of behaviour. One that keeps its type still
/// ends up in shorts, since the Java Card target stores every wide integer that way.
pub fn adapt(study: &Study<'_>, workspace: &Workspace) -> Attempt {
    if study.is_implemented() && !study.obstacles.is_empty() {
        return Err(study.obstacles.clone());
    }
    let plan = Plan::new(study, &[])?;
    let variables = study.module().machine().variables.iter().map(|variable| variable.symbol);
    let mut kept: Vec<SymbolId> = variables.filter(|it| plan.data.contains_key(it)).collect();
    if let Ok(draft) = attempt(plan, workspace) {
        return Ok(draft);
    }
    let mut best = attempt(Plan::new(study, &kept)?, workspace)?;
    for variable in kept.clone().into_iter().take(TRIES) {
        let fewer: Vec<_> = kept.iter().copied().filter(|&it| it != variable).collect();
        if let Ok(draft) = attempt(Plan::new(study, &fewer)?, workspace) {
            (best, kept) = (draft, fewer);
        }
    }
    Ok(best)
}

fn attempt(plan: Plan<'_>, workspace: &Workspace) -> Attempt {
    let (study, machine, adapter) = (plan.study, card::machine(&plan)?, adapter(&plan));
    let mut files = vec![file(&machine), file(&plan.context.machine(study)), file(&adapter)];
    if study.is_implemented() {
        files.extend(implementation::files(&plan, &machine));
    }
    let Plan { card, warnings, .. } = plan;
    let original = study.module().name.clone();
    let mut draft = Draft { original, adapter: adapter.name.text, card, files, warnings };
    let warning = review::behaviour(study, &draft, workspace).map_err(|error| vec![error])?;
    draft.warnings.extend(warning.into_iter().chain(without_code(study, &draft.card)));
    Ok(draft)
}

fn adapter(plan: &Plan<'_>) -> Component {
    let study = plan.study;
    let mut adapter = relay::adapter(study, study.module(), &plan.card, true);
    adapter.promotes = plan.promoted();
    adapter.invariant = plan.gluing(Direction::Up);
    for (operation, on_card) in &plan.operations {
        let relay = plan.relay(operation, on_card, Direction::Down);
        adapter.operations.push(relay.operation(
            study,
            study.name(operation.symbol),
            operation.text,
        ));
    }
    plan.context.show_to(&mut adapter);
    // Even where the built-in conversions do, the context asserts what the adapter relies on.
    build::see(&mut adapter, &plan.context.name);
    adapter
}

/// Says so if the card's machine cannot run where the user may expect it to.
fn without_code(study: &Study<'_>, card: &str) -> Option<Diagnostic> {
    let last = study.module().most_concrete();
    let (span, message) = match (last.kind, study.obstacles.first()) {
        (ComponentKind::Refinement, _) => {
            let message = format!("`{card}` is derived from the machine, not from this refinement");
            (last.name.span, message)
        }
        (_, Some(it)) => (it.span, format!("`{card}` cannot be translated yet: {}", it.message)),
        _ => return None,
    };
    let cure = format!("an implementation of `{}` would be carried over", study.module().name);
    Some(Diagnostic::warning(codes::NOT_CARRIED_OVER, span, message).help(cure))
}
