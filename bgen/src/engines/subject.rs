//! A program as seen from outside: what can be called, and what it asks of its basic machines.

use std::rc::Rc;

use bgen_compile::b0::{InstanceId, InstanceKind, Operation, Program};
use bgen_front::arena::Id;
use bgen_front::diagnostic::{Sources, Span};
use bgen_front::typing::SymbolId;

use bgen_oracle::{Model, Routine, RoutineId};

use super::write::place;
use super::{Channel, Step, plan};
use bgen_front::shape::ScalarKind;
use bgen_oracle::code::{Context, Layout};

pub struct Subject<'p> {
    pub program: &'p Program,
    pub sources: &'p Sources,
    pub operations: Vec<&'p Operation>,
    pub ports: Vec<Port<'p>>,
    /// The text of its code, ready to run.
    pub model: Rc<Model>,
    /// With the root's parameters unknown.
    pub open: Rc<Context>,
}

/// An operation or a variable of a basic machine.
pub struct Port<'p> {
    pub channel: Channel,
    pub instance: InstanceId,
    /// `None` for a variable.
    pub operation: Option<&'p Operation>,
    /// What a `given` line gives: the outputs, or the variable.
    pub given: Vec<SymbolId>,
}

impl<'p> Subject<'p> {
    pub fn new(program: &'p Program, sources: &'p Sources) -> Self {
        let mut ports = Vec::new();
        for (id, instance) in program.instances.iter() {
            if instance.kind == InstanceKind::Translated {
                continue;
            }
            let mut add = |name: &str, operation, given| {
                let channel = (prefixes(program, id) + name).into();
                ports.push(Port { channel, instance: id, operation, given });
            };
            for operation in instance.operations.iter().filter_map(|it| program.operations.get(it))
            {
                add(&operation.name, Some(operation), operation.outputs.clone());
            }
            for variable in instance.variables.iter().filter(|it| program.shapes.contains_key(it)) {
                add(&program.symbols[*variable].name, None, vec![*variable]);
            }
        }
        let model = Model::of_code(&program.provenance.development, program.int, &plan(program));
        let model = model.expect("the B0 check has lower limits than the interpreter");
        let (operations, open) = (program.interface().collect(), Context::new(&model, &[]));
        Self { program, sources, operations, ports, model, open }
    }

    pub fn name(&self) -> &'p str {
        &self.program.instances[Program::ROOT].module
    }

    pub fn context(&self, parameters: &[i128]) -> Rc<Context> {
        match parameters {
            [] => Rc::clone(&self.open),
            _ => Context::new(&self.model, parameters),
        }
    }

    pub fn context_of(&self, script: &[Step]) -> Rc<Context> {
        self.context(script.iter().find_map(Step::parameters).unwrap_or_default())
    }

    /// Machines that are imported without prefixes in different places may share a channel.
    pub fn ports_named(&self, channel: &str) -> impl Iterator<Item = &Port<'p>> {
        self.ports.iter().filter(move |port| *port.channel == *channel)
    }

    pub fn port_of(&self, operation: &Routine) -> Option<&Port<'p>> {
        let is_named =
            |port: &&Port<'_>| port.operation.is_some_and(|it| it.name == operation.name);
        self.ports
            .iter()
            .filter(|port| Some(port.instance.index()) == operation.part)
            .find(is_named)
    }

    /// The interpreter's number for an operation of the root.
    pub fn routine(&self, operation: usize) -> RoutineId {
        self.model.interface[operation]
    }

    /// The steps that give each variable of a basic machine its default.
    pub fn default_readings(&self, context: &Context) -> Vec<Step> {
        let variables = self.ports.iter().filter(|port| port.operation.is_none());
        let reading = |port: &Port<'_>| {
            let value = context.flatten(&port.given, &[context.layout(port.given[0])?.default()]);
            Some(Step::Reading { channel: port.channel.clone(), value })
        };
        variables.filter_map(reading).collect()
    }

    /// `outputs <-- name(inputs)`.
    pub fn header(&self, operation: &Operation) -> String {
        let names = |symbols: &[SymbolId]| -> Vec<&str> {
            symbols.iter().map(|it| &*self.program.symbols[*it].name).collect()
        };
        header(&names(&operation.outputs), &operation.name, &names(&arguments(operation)))
    }

    /// `file:line`.
    pub fn place(&self, span: Span) -> String {
        place(self.sources, span)
    }

    /// The positions of the integers among the scalars that a call or an answer begins with.
    pub fn integers(&self, context: &Context, step: &Step) -> Vec<usize> {
        let symbols = match step {
            Step::Call { operation, .. } => arguments(self.operations[*operation]),
            Step::Answer { channel, .. } => {
                self.ports_named(channel).next().map(|it| it.given.clone()).unwrap_or_default()
            }
            _ => Vec::new(),
        };
        let kinds = symbols.iter().map_while(|symbol| match context.layout(*symbol)? {
            Layout::Scalar(domain) => Some(domain.kind),
            _ => None,
        });
        kinds
            .enumerate()
            .filter(|(_, kind)| matches!(kind, ScalarKind::Int { .. }))
            .map(|(at, _)| at)
            .collect()
    }

    pub fn outputs(&self, step: &Step) -> &'p [SymbolId] {
        match step {
            Step::Call { operation, .. } => &self.operations[*operation].outputs,
            _ => &[],
        }
    }
}

/// `outputs <-- name(inputs)`.
pub fn header(outputs: &[&str], name: &str, inputs: &[&str]) -> String {
    let list = |names: &[&str], open: &str, close: &str| match names {
        [] => String::new(),
        _ => format!("{open}{}{close}", names.join(", ")),
    };
    list(outputs, "", " <-- ") + name + &list(inputs, "(", ")")
}

/// What a caller passes in.
pub fn arguments(operation: &Operation) -> Vec<SymbolId> {
    [&operation.inputs[..], &operation.carried].concat()
}

/// `aa.bb.` for the instance `bb` under `aa`.
pub fn prefixes(program: &Program, instance: InstanceId) -> String {
    let upwards = std::iter::successors(Some(instance), |id| program.instances[*id].parent);
    let prefixes = upwards.filter_map(|id| program.instances[id].prefix.as_ref());
    prefixes.fold(String::new(), |below, prefix| format!("{prefix}.{below}"))
}
