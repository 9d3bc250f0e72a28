//! Puts machines after those that they link to, and refuses cycles and repeated links.

use foldhash::HashMap;

use super::{Module, codes};
use crate::Text;
use crate::diagnostic::{Diagnostic, Sink, Span};

/// For each module, the modules that it leads to and where it names them.
type Graph = Vec<Vec<(usize, Span)>>;

pub fn sort(
    modules: &[Module],
    by_name: &HashMap<Text, usize>,
    sink: &mut Sink,
) -> Option<Vec<usize>> {
    let (mut specified, mut created) = (Graph::new(), Graph::new());
    for (index, module) in modules.iter().enumerate() {
        let (mut needs, mut creates) = (Vec::new(), Vec::new());
        for (position, component) in module.components.iter().enumerate() {
            let mut instances = HashMap::default();
            for link in &component.links {
                let edge = (by_name[link.machine()], link.name.span);
                if let Some(first) = instances.insert(&link.name.text, link.name.span) {
                    let message = format!("`{}` is linked twice", link.name.text);
                    sink.push(
                        Diagnostic::error(codes::BAD_LINK, edge.1, message)
                            .related(first, "first here")
                            .help("a second instance needs a prefix of its own, as in `other.M`"),
                    );
                }
                needs.extend((position == 0 || edge.0 == index).then_some(edge));
                creates.extend(link.kind.creates_instance().then_some(edge));
            }
            needs.extend(component.retrenches.iter().map(|name| (by_name[&name.text], name.span)));
        }
        specified.push(needs);
        created.push(creates);
    }
    let order = post_order(&specified, modules, sink)?;
    post_order(&created, modules, sink)?;
    (!sink.has_errors()).then_some(order)
}

fn post_order(graph: &Graph, modules: &[Module], sink: &mut Sink) -> Option<Vec<usize>> {
    let mut order = Vec::new();
    let (mut entered, mut done) = (vec![false; graph.len()], vec![false; graph.len()]);
    for start in 0..graph.len() {
        // Each module on the way, with how many of its edges have been followed.
        let mut path = vec![(start, 0)];
        while let Some((module, followed)) = path.pop().filter(|&(module, _)| !done[module]) {
            entered[module] = true;
            let Some(&(next, span)) = graph[module].get(followed) else {
                done[module] = true;
                order.push(module);
                continue;
            };
            path.push((module, followed + 1));
            if !entered[next] {
                path.push((next, 0));
            } else if !done[next] {
                let cycle = path.iter().map(|step| step.0).skip_while(|&step| step != next);
                let name = |module: usize| format!("`{}`", modules[module].components[0].name.text);
                let names: Vec<_> = cycle.chain([next]).map(name).collect();
                let message = format!("the links form a cycle: {}", names.join(" -> "));
                sink.push(Diagnostic::error(codes::LINK_CYCLE, span, message));
                return None;
            }
        }
    }
    Some(order)
}
