//! The card's machine gets the original's code through one more step of the pattern: its
//! implementation converts the other way, and imports a copy of the original module, the *core*.
//!
//! It takes a copy because the original MACHINE is now refined by the adapter, and a machine has
//! one refinement.

use bgen_front::Text;
use bgen_front::syntax::{self, ComponentKind, LinkKind};
use bgen_front::typing::Component;

use super::layout::Direction;
use super::plan::Plan;
use super::{Study, build, file, file_name};

pub fn files(plan: &Plan<'_>, card: &syntax::Component) -> Vec<(String, String)> {
    let (study, module) = (plan.study, plan.study.module());
    let core = core_name(study, &module.name);
    let doc = format!("Runs the code of {}, of which {core} is a copy.", module.name);
    let name = study.components.unused(&format!("{}_i", plan.card));
    let mut implementation = build::component(ComponentKind::Implementation, &name, doc);
    let parameters = module.machine().parameters.iter();
    let parameters: Vec<_> = parameters.map(|&it| study.name(it).clone()).collect();
    let actuals = parameters.iter().map(|it| build::name(it)).collect();
    implementation.parameters = build::idents(&parameters);
    implementation.refines = Some(build::ident(&plan.card));
    implementation.links =
        card.links.iter().filter(|it| it.kind == LinkKind::Sees).cloned().collect();
    implementation.links.push(build::link(LinkKind::Imports, &core, actuals));
    implementation.promotes = plan.promoted();
    implementation.invariant = plan.gluing(Direction::Down);
    for (operation, on_card) in &plan.operations {
        let relay = plan.relay(operation, study.name(operation.symbol), Direction::Up);
        implementation.operations.push(relay.operation(study, on_card, operation.text));
    }
    plan.context.show_to(&mut implementation);
    let copies = module.components.iter().filter_map(|component| copy(study, component));
    [file(&implementation)].into_iter().chain(copies).collect()
}

/// Purse_core for Purse, and Purse_core_i for Purse_i.
fn core_name(study: &Study<'_>, component: &str) -> Text {
    let machine = &study.module().name;
    study.components.unused(&match component.strip_prefix(&**machine) {
        Some(suffix) => format!("{machine}_core{suffix}"),
        None => format!("{component}_core"),
    })
}

/// The text of `component`, with its comments and DEFINITIONS, under the names of the core.
fn copy(study: &Study<'_>, component: &Component) -> Option<(String, String)> {
    let source = &study.sources.files[component.name.span.file?].text;
    let outlines = syntax::outline(source).into_iter();
    let header = component.name.span.start as usize;
    let range = outlines.map(|outline| outline.range).find(|range| range.contains(&header))?;
    let mut text = source[range.clone()].to_owned();
    let renamed = |name: &syntax::Ident| core_name(study, &name.text);
    for name in component.refines.iter().chain([&component.name]) {
        let [start, end] = [name.span.start, name.span.end].map(|it| it as usize - range.start);
        text.replace_range(start..end, &renamed(name));
    }
    Some((file_name(component.kind, &renamed(&component.name)), format!("{}\n", text.trim())))
}
