//! The Rust client.

use std::collections::HashMap;
use std::sync::Arc;

use askama::Template;
use bgen_compile::generated::File;
use bgen_compile::ir::Program;
use bgen_compile::rust::{self, EnumRepr, Method, Name, RecordRepr, Repr};
use bgen_front::Text;

use super::super::lines::Lines;
use super::super::manual::{describe, markdown_code, markdown_prose};
use super::super::names::{Case, Scope, cased};
use super::super::{file, render};
use super::{FOLDER, Function, spell, spell_input, spell_outputs, tuple};
use crate::card::protocol::{Command, Datum, IntWire, Protocol, Wire, size};

/// What the file declares or uses besides the machine's types.
const TYPES: &str = "Error Fault Into Refusal Sized T Transport From";
const METHODS: &str = "with_aid select_applet into_transport";
const LOCALS: &str = "data answer inputs outputs item";

#[derive(Template)]
#[template(path = "host/rust/client.rs.txt", escape = "none")]
pub struct Client {
    machine: Text,
    pub module: String,
    pub name: String,
    /// In the order of the commands.
    pub operations: Vec<Method>,
    aid: String,
    enums: Vec<Arc<EnumRepr>>,
    records: Vec<Arc<RecordRepr>>,
    methods: Vec<Function>,
    install: Option<Function>,
    type_names: Scope,
    adopted: HashMap<Repr, Repr>,
}

impl Client {
    pub fn new(program: &Program, protocol: &Protocol) -> Self {
        let mut type_names = Scope::rust(TYPES);
        let aid: Vec<_> = protocol.aid.bytes().iter().map(|byte| format!("{byte:#04X}")).collect();
        let mut client = Self {
            machine: protocol.machine.clone(),
            module: format!("{}_client", cased(&protocol.machine, Case::Snake)),
            name: type_names.claim(&format!("{}Client", protocol.stem), Case::Kept),
            operations: Vec::new(),
            aid: aid.join(", "),
            enums: Vec::new(),
            records: Vec::new(),
            methods: Vec::new(),
            install: None,
            type_names,
            adopted: HashMap::new(),
        };
        let (api, mut names) = (rust::api(program), Scope::rust(METHODS));
        for (mut operation, command) in api.operations.into_iter().zip(&protocol.commands) {
            operation.name = Name::fixed(&names.claim(operation.name.as_str(), Case::Kept));
            operation.mutable = true;
            let types = operation.inputs.iter_mut().chain(&mut operation.outputs);
            types.for_each(|repr| *repr = client.adopt(repr));
            client.methods.push(method(program, command, &operation));
            client.operations.push(operation);
        }
        let parameters: Vec<_> = api.parameters.iter().map(|repr| client.adopt(repr)).collect();
        client.install =
            (!parameters.is_empty()).then(|| install(&protocol.parameters, &parameters));
        client
    }

    pub fn file(&self) -> File {
        file(format!("{FOLDER}/{}.rs", self.module), render(self))
    }

    /// Declares the enums and structs of a type, under names that are free in this file.
    fn adopt(&mut self, repr: &Repr) -> Repr {
        if let Some(known) = self.adopted.get(repr) {
            return known.clone();
        }
        let adopted = match repr {
            Repr::Array(cell, length) => Repr::Array(Box::new(self.adopt(cell)), *length),
            Repr::Pair(items) => {
                Repr::Pair(Box::new(items.each_ref().map(|item| self.adopt(item))))
            }
            Repr::Enum(set) => {
                let name = self.type_name(&set.name);
                let set = Arc::new(EnumRepr { name, variants: set.variants.clone() });
                self.enums.push(Arc::clone(&set));
                Repr::Enum(set)
            }
            Repr::Record(record) => {
                let mut fields = record.fields.clone();
                fields.iter_mut().for_each(|field| field.2 = self.adopt(&field.2));
                let record = Arc::new(RecordRepr { name: self.type_name(&record.name), fields });
                self.records.push(Arc::clone(&record));
                Repr::Record(record)
            }
            _ => repr.clone(),
        };
        self.adopted.insert(repr.clone(), adopted.clone());
        adopted
    }

    fn type_name(&mut self, name: &Name) -> Name {
        Name::fixed(&self.type_names.claim(name.as_str(), Case::Kept))
    }
}

fn method(program: &Program, command: &Command, operation: &Method) -> Function {
    let mut body = Lines::default();
    let mut parameters = vec!["&mut self".to_owned()];
    parameters.extend(encode(&command.inputs, &operation.inputs, &mut body));
    let data = if command.inputs.is_empty() { "&[]" } else { "inputs.finish()?" };
    if command.outputs.is_empty() {
        body.push(format!("self.link.call({:#04X}, {data}, &mut [])", command.ins));
    } else {
        body.push(format!("let mut answer = [0; {}];", command.output_size()));
        body.push(format!("self.link.call({:#04X}, {data}, &mut answer)?;", command.ins));
        body.push("let mut outputs = link::Reader::new(&answer);");
        let (mut scope, mut names) = (Scope::rust(LOCALS), Vec::new());
        for (output, repr) in command.outputs.iter().zip(&operation.outputs) {
            let name = scope.claim(&output.name, Case::Snake);
            body.push(format!("let {name} = {};", read(&output.wire, repr)));
            names.push(name);
        }
        body.push(format!("outputs.finish({})", tuple(&names)));
    }
    Function {
        name: operation.name.to_string(),
        doc: describe(&program.routines[command.routine], markdown_prose, markdown_code),
        parameters: parameters.join(", "),
        result: spell_outputs(&operation.outputs, ""),
        body,
    }
}

fn install(data: &[Datum], types: &[Repr]) -> Function {
    let mut body = Lines::default();
    let parameters = encode(data, types, &mut body).join(", ");
    body.push("inputs.finish()?;");
    body.push("Ok(data)");
    let result = format!("[u8; {}]", size(data));
    Function { name: "install_data".into(), doc: Vec::new(), parameters, result, body }
}

/// Writes the inputs into `data`, and returns their declarations.
fn encode(inputs: &[Datum], types: &[Repr], body: &mut Lines) -> Vec<String> {
    if !inputs.is_empty() {
        body.push(format!("let mut data = [0; {}];", size(inputs)));
        body.push("let mut inputs = link::Writer::new(&mut data);");
    }
    let mut scope = Scope::rust(LOCALS);
    let declare = |(input, repr): (&Datum, &Repr)| {
        let name = scope.claim(&input.name, Case::Snake);
        let place = if repr.is_array() { format!("*{name}") } else { name.clone() };
        write(&input.wire, repr, &place, &input.name, body);
        format!("{name}: {}", spell_input(repr, ""))
    };
    inputs.iter().zip(types).map(declare).collect()
}

fn write(wire: &Wire, repr: &Repr, place: &str, input: &str, body: &mut Lines) {
    let whole = place.trim_start_matches('*');
    match (wire, repr) {
        (Wire::Int(int), _) => {
            body.push(format!("inputs.int({input:?}, {place}, {});", layout(*int)))
        }
        (Wire::String, _) => body.push(format!("inputs.string({input:?}, {place});")),
        (Wire::Array { of, .. }, _) => {
            body.open(format!("for item in {}{whole}", if whole == place { "&" } else { "" }));
            write(of, repr.part(0), "*item", input, body);
            body.close();
        }
        (_, Repr::Record(record)) => {
            for (field, (_, name, repr)) in wire.fields().into_iter().zip(&record.fields) {
                write(field, repr, &format!("{whole}.{name}"), input, body);
            }
        }
        (Wire::Pair(items), _) => {
            for (at, item) in items.iter().enumerate() {
                write(item, repr.part(at), &format!("{whole}.{at}"), input, body);
            }
        }
        _ => body.push(format!("inputs.position({place} as usize, {});", wire.size())),
    }
}

fn read(wire: &Wire, repr: &Repr) -> String {
    let fields =
        || wire.fields().into_iter().enumerate().map(|(at, field)| read(field, repr.part(at)));
    match (wire, repr) {
        (Wire::Int(int), _) => format!("outputs.int({})", layout(*int)),
        (Wire::Bool, _) => "outputs.element(&[false, true])".into(),
        (_, Repr::Enum(set)) => format!("outputs.element(&{}::ALL)", set.name),
        (Wire::Array { of, .. }, _) => {
            format!("core::array::from_fn(|_| {})", read(of, repr.part(0)))
        }
        (_, Repr::Record(record)) => {
            let named = record.fields.iter().zip(fields());
            let named: Vec<_> =
                named.map(|((_, name, _), value)| format!("{name}: {value}")).collect();
            format!("{} {{ {} }}", record.name, named.join(", "))
        }
        _ => tuple(&fields().collect::<Vec<_>>()),
    }
}

fn layout(int: IntWire) -> String {
    format!("{}, {}..={}", int.bytes, int.declared.low, int.declared.high)
}
