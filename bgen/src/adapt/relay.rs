//! The heart of the pattern: an operation that converts its inputs, calls another, and converts
//! what that gives back.

use bgen_front::Text;
use bgen_front::syntax::{Component, ComponentKind, Expr, LinkKind, Operation, SubstKind};
use bgen_front::typing::{self, Module, SymbolId};

use super::build::{self, assign, name, subst};
use super::names::Names;
use super::{Study, machine};

pub struct Relay {
    pub callee: Text,
    /// For each input of the callee: its name, and its value in terms of the relay's inputs.
    pub arguments: Vec<(Text, Expr)>,
    /// The names of the callee's outputs.
    pub results: Vec<Text>,
    /// For each output of the relay: its value, in which [`result`] stands for the callee's.
    pub outputs: Vec<Expr>,
    /// Whether each converted argument goes through a local, as in the paper. One that stands in the
    /// call takes the callee's ranges, where a local array is as wide as any arithmetic around it.
    pub names_arguments: bool,
}

/// Stands for the callee's output at `position`. No name of B is spelt like it.
pub fn result_name(position: usize) -> Text {
    format!("#{position}").into()
}

pub fn result(position: usize) -> Expr {
    name(&result_name(position))
}

impl Relay {
    /// The operation `called`, with the inputs and outputs of `header`.
    pub fn operation(
        mut self,
        study: &Study<'_>,
        called: &str,
        header: &typing::Operation,
    ) -> Operation {
        let spell = |symbols: &[SymbolId]| -> Vec<Text> {
            symbols.iter().map(|&it| study.development.symbols[it].name.clone()).collect()
        };
        let (inputs, outputs) = (spell(&header.inputs), spell(&header.outputs));
        let (mut locals, mut steps) = (Vec::new(), Vec::new());
        let is_direct = |value: &Expr| !self.names_arguments || value.as_name().is_some();
        let converted = self.arguments.iter().filter(|(_, value)| !is_direct(value)).count();
        for (formal, value) in self.arguments.iter_mut().filter(|(_, value)| !is_direct(value)) {
            let local = local(&study.names, "to", formal, converted);
            steps.push(assign(name(&local), std::mem::replace(value, name(&local))));
            locals.push(local);
        }
        let direct: Vec<_> = (0..self.results.len()).map(|it| self.direct_output(it)).collect();
        let converted = direct.iter().filter(|output| output.is_none()).count();
        let mut receivers = Vec::new();
        for (formal, output) in self.results.iter().zip(&direct) {
            receivers.push(output.map(|output| outputs[output].clone()).unwrap_or_else(|| {
                let local = local(&study.names, "from", formal, converted);
                locals.push(local.clone());
                local
            }));
        }
        steps.push(subst(SubstKind::Call {
            outputs: receivers.iter().map(|it| name(it)).collect(),
            operation: build::ident(&self.callee),
            inputs: self.arguments.into_iter().map(|(_, value)| value).collect(),
        }));
        for (position, mut value) in self.outputs.into_iter().enumerate() {
            value.rename(&mut |it| {
                let position = it.text.strip_prefix('#').and_then(|it| it.parse::<usize>().ok());
                it.text = position.map_or(&it.text, |position| &receivers[position]).clone();
            });
            if !direct.contains(&Some(position)) {
                steps.push(assign(name(&outputs[position]), value));
            }
        }
        let mut body =
            if steps.len() == 1 { steps.remove(0) } else { subst(SubstKind::Sequence(steps)) };
        if !locals.is_empty() {
            body = subst(SubstKind::Var { names: build::idents(&locals), body: Box::new(body) });
        }
        let (inputs, outputs) = (build::idents(&inputs), build::idents(&outputs));
        Operation {
            name: build::ident(called),
            doc: None,
            inputs,
            outputs,
            body,
            ramification: None,
        }
    }

    /// The output of the relay that takes the callee's at `position` as it is.
    fn direct_output(&self, position: usize) -> Option<usize> {
        self.outputs.iter().position(|value| *value == result(position))
    }
}

/// `to`, or `to_xx` where there are several.
fn local(names: &Names, role: &str, formal: &str, count: usize) -> Text {
    names.unused(&if count == 1 { role.to_owned() } else { format!("{role}_{formal}") })
}

/// The refinement of `module` that includes `concrete`, so far without invariant and operations.
pub fn adapter(
    study: &Study<'_>,
    module: &Module,
    concrete: &str,
    passes_parameters: bool,
) -> Component {
    let (original, included) = (&module.name, concrete.rsplit('.').next().unwrap_or(concrete));
    let doc = format!(
        "Offers the interface of {original} on top of {included}. An operation converts its inputs,\n\
         calls its counterpart, and converts the outputs."
    );
    let called = study.components.unused(&format!("{original}_ref"));
    let mut adapter = build::component(ComponentKind::Refinement, &called, doc);
    adapter.refines = Some(build::ident(original));
    let parameters = module.machine().parameters.iter();
    let parameters: Vec<_> =
        parameters.map(|&it| study.development.symbols[it].name.clone()).collect();
    let actuals = parameters.iter().filter(|_| passes_parameters).map(|it| name(it)).collect();
    adapter.parameters = build::idents(&parameters);
    adapter.links = machine::seen(study.development, module.machine());
    adapter.links.push(build::link(LinkKind::Includes, concrete, actuals));
    adapter
}

/// Makes `adapter` see those of `candidates` that declare a name which it uses.
pub fn see_what_is_used<'m>(
    study: &Study<'_>,
    adapter: &mut Component,
    candidates: impl IntoIterator<Item = &'m Module>,
) {
    for module in candidates {
        let declared = machine::constants(study.development, module.machine());
        let is_declared =
            |text: &str| declared.iter().any(|&it| &*study.development.symbols[it].name == text);
        if build::mentions(adapter, &is_declared) {
            build::see(adapter, &module.name);
        }
    }
}
