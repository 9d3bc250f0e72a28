//! Binds the host's machine, as the Rust target writes it, to the client of its card.

use askama::Template;
use bgen_compile::generated::File;
use bgen_compile::rust::{self, Method, Repr};

use super::super::lines::Lines;
use super::super::names::{Case, Scope};
use super::super::split::Split;
use super::super::{file, render};
use super::{Client, FOLDER, Function, spell_input, spell_outputs, tuple};

/// The file that holds the others as modules.
pub const BINDING: &str = "host/rust/mod.rs";

const MACHINE: &str = "machine::";
const CLIENT: &str = "client::";

#[derive(Template)]
#[template(path = "host/rust/binding.rs.txt", escape = "none")]
struct View<'a> {
    client: &'a Client,
    machine: &'a str,
    remote: &'a str,
    methods: Vec<Function>,
}

/// The host's machine and its binding. `split.host` is lowered for the Rust target.
pub fn binding(split: &Split<'_>) -> Vec<File> {
    let (client, api) = (Client::new(split.card, split.protocol), rust::api(split.host));
    let remote = api.basics.iter().find(|basic| basic.remote);
    let methods = remote.iter().flat_map(|remote| &remote.methods);
    let view = View {
        client: &client,
        machine: api.machine.as_str(),
        remote: remote.map_or("", |remote| remote.trait_name.as_str()),
        methods: methods.map(|method| relay(split, &client, method)).collect(),
    };
    let machine = file(format!("{FOLDER}/machine.rs"), rust::generate(split.host));
    vec![file(BINDING.into(), render(&view)), machine]
}

fn relay(split: &Split<'_>, client: &Client, method: &Method) -> Function {
    let (routine, command) =
        (&split.host.routines[method.routine], split.commands[&method.routine]);
    let (operation, mut scope) = (&client.operations[command], Scope::rust("outcome item"));
    let mut name_of = |&id| scope.claim(&split.host.variables[id].name, Case::Snake);
    let inputs: Vec<_> = routine.inputs.iter().map(&mut name_of).collect();
    let outputs: Vec<_> = routine.outputs.iter().map(name_of).collect();

    let (mut parameters, mut arguments) = (vec!["&mut self".to_owned()], Vec::new());
    for ((name, from), to) in inputs.iter().zip(&method.inputs).zip(&operation.inputs) {
        parameters.push(format!("{name}: {}", spell_input(from, MACHINE)));
        let borrow = if from.is_array() && !is_shared(from) { "&" } else { "" };
        arguments.push(format!("{borrow}{}", convert(name, from, to, CLIENT)));
    }
    let mut body = Lines::default();
    body.push(format!("let outcome = self.client.{}({});", operation.name, arguments.join(", ")));
    let settled = format!("self.settle(outcome, {})", split.changes_card(command));
    let pairs = operation.outputs.iter().zip(&method.outputs);
    if method.outputs.iter().all(is_shared) {
        body.push(settled);
    } else {
        let values =
            outputs.iter().zip(pairs).map(|(name, (from, to))| convert(name, from, to, MACHINE));
        body.push(format!("let {} = {settled}?;", tuple(&outputs)));
        body.push(format!("Ok({})", tuple(&values.collect::<Vec<_>>())));
    }
    Function {
        name: method.name.to_string(),
        doc: Vec::new(),
        parameters: parameters.join(", "),
        result: spell_outputs(&method.outputs, MACHINE),
        body,
    }
}

/// Each of the two files declares its own enums and structs.
fn is_shared(repr: &Repr) -> bool {
    match repr {
        Repr::Enum(_) | Repr::Record(_) => false,
        Repr::Array(..) => is_shared(repr.part(0)),
        Repr::Pair(_) => (0..2).all(|at| is_shared(repr.part(at))),
        _ => true,
    }
}

/// `path` leads to the types of `to`.
fn convert(value: &str, from: &Repr, to: &Repr, path: &str) -> String {
    let part = |selector: &dyn std::fmt::Display, at: usize| {
        convert(&format!("{value}.{selector}"), from.part(at), to.part(at), path)
    };
    match (from, to) {
        _ if is_shared(from) => value.into(),
        (_, Repr::Enum(set)) => format!("{path}{}::ALL[{value} as usize]", set.name),
        (Repr::Record(old), Repr::Record(new)) => {
            let fields = old.fields.iter().zip(&new.fields).enumerate();
            let fields = fields.map(|(at, (old, new))| format!("{}: {}", new.1, part(&old.1, at)));
            format!("{path}{} {{ {} }}", new.name, fields.collect::<Vec<_>>().join(", "))
        }
        (_, Repr::Pair(_)) => format!("({}, {})", part(&0, 0), part(&1, 1)),
        (_, Repr::Array(..)) => {
            format!("{value}.map(|item| {})", convert("item", from.part(0), to.part(0), path))
        }
        _ => value.into(),
    }
}
