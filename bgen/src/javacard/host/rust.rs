//! The Rust client.

use askama::Template;

use super::lines::Lines;
use super::manual::{describe, markdown_code, markdown_prose};
use super::names::{Case, Scope, cased};
use super::{file, render};
use crate::Text;
use crate::interval::Interval;
use crate::ir::Program;
use crate::javacard::File;
use crate::javacard::protocol::{Command, Datum, IntWire, Protocol, Wire};

const TYPES: &str = "Clone Copy Debug Default Eq Err Error Fault Hash Into None Ok Option PartialEq \
    Refusal Result Some T Transport";
const METHODS: &str = "new with_aid select_applet into_transport install_data";
const LOCALS: &str = "data answer inputs outputs item";

#[derive(Template)]
#[template(path = "host/client.rs.txt", escape = "none")]
pub struct Client {
    machine: Text,
    pub module: String,
    pub name: String,
    aid: String,
    pub enums: Vec<Enum>,
    pub records: Vec<Record>,
    /// In the order of the commands.
    pub methods: Vec<Method>,
    install: Option<Method>,
    types: Scope,
}

pub struct Enum {
    wire: Wire,
    spelling: Text,
    pub name: String,
    /// With their B spellings, as string literals.
    pub variants: Vec<(String, String)>,
}

pub struct Record {
    /// The B names of the fields, with their Rust types.
    key: Vec<(Text, String)>,
    pub name: String,
    pub fields: Vec<(String, String)>,
}

pub struct Method {
    pub name: String,
    doc: Vec<String>,
    parameters: String,
    result: String,
    body: Lines,
}

impl Client {
    pub fn new(program: &Program, protocol: &Protocol) -> Self {
        let mut types = Scope::rust(TYPES);
        let aid: Vec<_> = protocol.aid.bytes().iter().map(|byte| format!("{byte:#04X}")).collect();
        let mut client = Self {
            machine: protocol.machine.clone(),
            module: format!("{}_client", cased(&protocol.machine, Case::Snake)),
            name: types.claim(&format!("{}_Client", protocol.stem), Case::Type),
            aid: aid.join(", "),
            enums: Vec::new(),
            records: Vec::new(),
            methods: Vec::new(),
            install: None,
            types,
        };
        let mut methods = Scope::rust(METHODS);
        for command in &protocol.commands {
            let method = client.method(program, command, methods.claim(&command.name, Case::Snake));
            client.methods.push(method);
        }
        if !protocol.parameters.is_empty() {
            client.install = Some(client.install(&protocol.parameters));
        }
        client
    }

    pub fn file(&self) -> File {
        file(format!("host/rust/{}.rs", self.module), render(self))
    }

    fn method(&mut self, program: &Program, command: &Command, name: String) -> Method {
        let mut body = Lines::default();
        let parameters = self.encode(&command.inputs, &mut body);
        let data = if command.inputs.is_empty() { "&[]" } else { "inputs.finish()?" };
        let types: Vec<_> = command.outputs.iter().map(|output| self.ty(&output.wire)).collect();
        if command.outputs.is_empty() {
            body.push(format!("self.link.call({:#04X}, {data}, &mut [])", command.ins));
        } else {
            body.push(format!("let mut answer = [0; {}];", command.output_size()));
            body.push(format!("self.link.call({:#04X}, {data}, &mut answer)?;", command.ins));
            body.push("let mut outputs = link::Reader::new(&answer);");
            let mut scope = Scope::rust(LOCALS);
            let mut names = Vec::new();
            for output in &command.outputs {
                let name = scope.claim(&output.name, Case::Snake);
                body.push(format!("let {name} = {};", self.read(&output.wire)));
                names.push(name);
            }
            body.push(format!("outputs.finish({})", tuple(&names)));
        }
        let doc = describe(&program.routines[command.routine], markdown_prose, markdown_code);
        let parameters = [vec!["&mut self".to_owned()], parameters].concat().join(", ");
        Method { name, doc, parameters, result: tuple(&types), body }
    }

    fn install(&mut self, data: &[Datum]) -> Method {
        let mut body = Lines::default();
        let parameters = self.encode(data, &mut body).join(", ");
        body.push("inputs.finish()?;");
        body.push("Ok(data)");
        let result = format!("[u8; {}]", data.iter().map(|datum| datum.wire.size()).sum::<usize>());
        Method { name: "install_data".into(), doc: Vec::new(), parameters, result, body }
    }

    /// Writes the inputs into `data`, and returns their declarations.
    fn encode(&mut self, inputs: &[Datum], body: &mut Lines) -> Vec<String> {
        if !inputs.is_empty() {
            let size: usize = inputs.iter().map(|input| input.wire.size()).sum();
            body.push(format!("let mut data = [0; {size}];"));
            body.push("let mut inputs = link::Writer::new(&mut data);");
        }
        let mut scope = Scope::rust(LOCALS);
        let mut declare = |input: &Datum| {
            let name = scope.claim(&input.name, Case::Snake);
            let by_reference = matches!(input.wire, Wire::Array { .. });
            let place = if by_reference { format!("*{name}") } else { name.clone() };
            self.write(&input.wire, &place, &input.name, body);
            format!("{name}: {}{}", if by_reference { "&" } else { "" }, self.ty(&input.wire))
        };
        inputs.iter().map(&mut declare).collect()
    }

    fn write(&mut self, wire: &Wire, place: &str, input: &str, body: &mut Lines) {
        let whole = place.trim_start_matches('*');
        match wire {
            Wire::Int(int) => {
                body.push(format!("inputs.int({input:?}, {place}, {});", layout(*int)))
            }
            Wire::Bool => body.push(format!("inputs.position({place} as usize, 1);")),
            Wire::Enum { .. } => {
                body.push(format!("inputs.position({place} as usize, {});", wire.size()));
            }
            Wire::String => body.push(format!("inputs.string({input:?}, {place});")),
            Wire::Array { of, .. } => {
                let borrow = if whole == place { "&" } else { "" };
                body.open(format!("for item in {borrow}{whole}"));
                self.write(of, "*item", input, body);
                body.close();
            }
            Wire::Record { fields, .. } => {
                let names = self.record(wire).fields.clone();
                for ((name, _), (_, field)) in names.iter().zip(fields) {
                    self.write(field, &format!("{whole}.{name}"), input, body);
                }
            }
            Wire::Pair(items) => {
                self.write(&items[0], &format!("{whole}.0"), input, body);
                self.write(&items[1], &format!("{whole}.1"), input, body);
            }
        }
    }

    fn read(&mut self, wire: &Wire) -> String {
        match wire {
            Wire::Int(int) => format!("outputs.int({})", layout(*int)),
            Wire::Bool => "outputs.element(&[false, true])".into(),
            Wire::Enum { .. } => format!("outputs.element(&{}::ALL)", self.ty(wire)),
            Wire::String => "\"\"".into(),
            Wire::Array { of, .. } => format!("core::array::from_fn(|_| {})", self.read(of)),
            Wire::Record { fields, .. } => {
                let names = self.record(wire).fields.clone();
                let values = (names.iter().zip(fields))
                    .map(|((name, _), (_, field))| format!("{name}: {}", self.read(field)));
                let values = values.collect::<Vec<_>>().join(", ");
                format!("{} {{ {values} }}", self.ty(wire))
            }
            Wire::Pair(items) => format!("({}, {})", self.read(&items[0]), self.read(&items[1])),
        }
    }

    pub fn ty(&mut self, wire: &Wire) -> String {
        match wire {
            Wire::Int(int) => integer_type(int.declared),
            Wire::Bool => "bool".into(),
            Wire::String => "&str".into(),
            Wire::Enum { name, values } => self.enumeration(wire, name, values),
            Wire::Array { length, of } => format!("[{}; {length}]", self.ty(of)),
            Wire::Record { .. } => self.record(wire).name.clone(),
            Wire::Pair(items) => format!("({}, {})", self.ty(&items[0]), self.ty(&items[1])),
        }
    }

    fn enumeration(&mut self, wire: &Wire, spelling: &Text, values: &[Text]) -> String {
        if let Some(known) = self.enums.iter().find(|known| known.wire == *wire) {
            return known.name.clone();
        }
        let mut scope = Scope::rust("ALL");
        let variants =
            values.iter().map(|value| (scope.claim(value, Case::Type), format!("{value:?}")));
        let name = self.types.claim(spelling, Case::Type);
        let (wire, spelling) = (wire.clone(), spelling.clone());
        self.enums.push(Enum { wire, spelling, name: name.clone(), variants: variants.collect() });
        name
    }

    /// Records with the same fields share a struct.
    pub fn record(&mut self, wire: &Wire) -> &Record {
        let (spelling, fields) = match wire {
            Wire::Record { name, fields } => (&**name, &fields[..]),
            _ => ("", &[][..]),
        };
        let key: Vec<_> =
            fields.iter().map(|(name, field)| (name.clone(), self.ty(field))).collect();
        let known = self.records.iter().position(|record| record.key == key);
        let position = known.unwrap_or_else(|| {
            let mut scope = Scope::rust("");
            let fields = key.iter().map(|(name, ty)| (scope.claim(name, Case::Snake), ty.clone()));
            let fields = fields.collect();
            self.records.push(Record { name: self.types.claim(spelling, Case::Type), fields, key });
            self.records.len() - 1
        });
        &self.records[position]
    }
}

/// As in the Rust target: the type whose range is exactly this one, else `i32`, else `i64`.
fn integer_type(declared: Interval) -> String {
    let exact = [8, 16, 32].into_iter().find_map(|bits| {
        let signed = (declared == Interval::signed(bits)).then(|| format!("i{bits}"));
        signed.or_else(|| (declared == Interval::unsigned(bits)).then(|| format!("u{bits}")))
    });
    exact.unwrap_or_else(|| if Interval::I32.covers(declared) { "i32" } else { "i64" }.into())
}

fn layout(int: IntWire) -> String {
    format!("{}, {}..={}", int.bytes, int.declared.low, int.declared.high)
}

fn tuple(items: &[String]) -> String {
    match items {
        [single] => single.clone(),
        _ => format!("({})", items.join(", ")),
    }
}
