//! The Java client.

use askama::Template;
use bgen_compile::generated::File;
use bgen_compile::ir::Program;

use super::super::lines::Lines;
use super::super::names::{Case, Scope};
use super::super::render;
use super::text::{javadoc, string_literal};
use super::types::{Declarations, JavaType, Types, Width};
use super::{INHERITED, Method, THROWS, source};
use crate::card::protocol::{Command, Datum, IntWire, Protocol, Wire};

const LOCALS: &str = "link inputs outputs";

pub struct Client<'a> {
    program: &'a Program,
    protocol: &'a Protocol,
    pub class: String,
    /// In the order of the commands.
    pub signatures: Vec<Signature>,
    pub(super) types: Types,
    methods: Vec<Method>,
}

#[derive(Clone)]
pub struct Signature {
    pub name: String,
    pub(super) inputs: Vec<JavaType>,
    pub(super) result: Option<JavaType>,
}

#[derive(Template)]
#[template(path = "host/java/Client.java", escape = "none")]
struct View<'a> {
    machine: &'a str,
    class: &'a str,
    aid: String,
    declarations: Declarations<'a>,
    methods: &'a [Method],
}

/// The body of one method.
struct Body<'a> {
    types: &'a Types,
    scope: Scope,
    lines: Lines,
}

impl<'a> Client<'a> {
    pub fn new(program: &'a Program, protocol: &'a Protocol) -> Self {
        let mut types = Types::default();
        let class = types.scope.claim(&format!("{}Client", protocol.stem), Case::Kept);
        let (signatures, methods) = (Vec::new(), Vec::new());
        let mut client = Self { program, protocol, class, signatures, types, methods };
        if !protocol.parameters.is_empty() {
            client.add_install_data();
        }
        let mut names = Scope::java(&format!("{INHERITED} selectApplet installData"));
        for command in &protocol.commands {
            client.add_operation(command, names.claim(&command.name, Case::Member));
        }
        client
    }

    pub fn files(&self) -> Vec<File> {
        let view = View {
            machine: &self.protocol.stem,
            class: &self.class,
            aid: self.protocol.aid.to_string(),
            declarations: Declarations { enums: &self.types.enums, classes: &self.types.classes },
            methods: &self.methods,
        };
        let text = render(&view);
        let classes =
            [(&*self.class, &*text), support!("Fault"), support!("Link"), support!("Refusal")];
        classes.map(|class| source(self.protocol, class)).into()
    }

    fn types_of(&mut self, data: &[Datum]) -> Vec<JavaType> {
        let types = data.iter().map(|datum| &self.program.variables[datum.variable].ty);
        types.map(|ty| self.types.declared(ty, self.program)).collect()
    }

    fn add_install_data(&mut self) {
        let types = self.types_of(&self.protocol.parameters);
        let mut body = Body::new(&self.types);
        let parameters = body.encode(&self.protocol.parameters, &types);
        body.lines.push("return inputs.toBytes();");
        self.methods.push(Method {
            doc: vec!["The applet data that installs the machine with these parameters.".into()],
            signature: format!("public static byte[] installData({parameters}) throws Refusal"),
            body: body.lines,
        });
    }

    fn add_operation(&mut self, command: &Command, name: String) {
        let (inputs, outputs) = (self.types_of(&command.inputs), self.types_of(&command.outputs));
        let named = command.outputs.iter().map(|output| output.name.clone()).zip(outputs.clone());
        let result = self.types.result(&command.name, named.collect());

        let mut body = Body::new(&self.types);
        let parameters = body.encode(&command.inputs, &inputs);
        let label = string_literal(&command.name);
        let call =
            format!("link.call({label}, {:#04X}, inputs, {})", command.ins, command.output_size());
        if let Some(result) = &result {
            body.lines.push(format!("Link.Reader outputs = {call};"));
            let parts = command.outputs.iter().map(|output| &output.wire).zip(&outputs);
            let value = match (&command.outputs[..], &outputs[..]) {
                ([output], [ty]) => body.read(&output.wire, ty),
                _ => body.construct(result, parts),
            };
            body.lines.push(format!("return {value};"));
        } else {
            body.lines.push(call + ";");
        }
        let returned = self.types.spell_result(result.as_ref());
        self.methods.push(Method {
            doc: javadoc(&self.program.routines[command.routine]),
            signature: format!("public {returned} {name}({parameters}) {THROWS}"),
            body: body.lines,
        });
        self.signatures.push(Signature { name, inputs, result });
    }
}

impl<'a> Body<'a> {
    fn new(types: &'a Types) -> Self {
        Self { types, scope: Scope::java(LOCALS), lines: Lines::default() }
    }

    /// Writes the data into `inputs`, and returns their declarations.
    fn encode(&mut self, data: &[Datum], types: &[JavaType]) -> String {
        self.lines.push("Link.Writer inputs = new Link.Writer();");
        let names: Vec<_> =
            data.iter().map(|datum| self.scope.claim(&datum.name, Case::Member)).collect();
        let mut parameters = Vec::new();
        for ((datum, ty), name) in data.iter().zip(types).zip(&names) {
            self.write(&datum.wire, ty, name, &string_literal(&datum.name));
            parameters.push(format!("{} {name}", self.types.spell(ty)));
        }
        parameters.join(", ")
    }

    fn write(&mut self, wire: &Wire, ty: &JavaType, place: &str, label: &str) {
        match (wire, ty) {
            (Wire::Int(int), _) => {
                self.lines.push(format!("inputs.integer({label}, {place}, {});", layout(*int)));
            }
            (Wire::Bool, _) => self.lines.push(format!("inputs.bool({place});")),
            (Wire::Enum { .. }, _) => {
                self.lines.push(format!("inputs.element({place}, {});", wire.size()));
            }
            (Wire::String, _) => self.lines.push(format!("inputs.string({label}, {place});")),
            (Wire::Array { length, of }, JavaType::Array(_, cell)) => {
                let item = self.scope.numbered("item");
                self.lines.push(format!("Link.requireLength({label}, {place}.length, {length});"));
                self.lines.open(format!("for ({} {item} : {place})", self.types.spell(cell)));
                self.write(of, cell, &item, label);
                self.lines.close();
            }
            _ => {
                for (part, field) in wire.fields().into_iter().zip(self.types.fields(ty)) {
                    self.write(part, &field.ty, &format!("{place}.{}", field.name), label);
                }
            }
        }
    }

    /// An expression that must be evaluated before anything else is read.
    fn read(&mut self, wire: &Wire, ty: &JavaType) -> String {
        match (wire, ty) {
            (Wire::Int(int), JavaType::Integer(Width::Int)) => {
                format!("(int) outputs.integer({})", layout(*int))
            }
            (Wire::Int(int), _) => format!("outputs.integer({})", layout(*int)),
            (Wire::Bool, _) => "outputs.bool()".into(),
            (Wire::Enum { .. }, _) => format!("outputs.element({}.values())", self.types.spell(ty)),
            (Wire::Array { length, of }, JavaType::Array(_, cell)) => {
                let (array, index) = (self.scope.numbered("array"), self.scope.numbered("i"));
                let (spelt, new) = (self.types.spell(ty), self.types.new_array(*length, cell));
                self.lines.push(format!("{spelt} {array} = {new};"));
                self.lines.open(format!("for (int {index} = 0; {index} < {length}; {index}++)"));
                let value = self.read(of, cell);
                self.lines.push(format!("{array}[{index}] = {value};"));
                self.lines.close();
                array
            }
            _ => {
                let fields = self.types.fields(ty);
                self.construct(
                    ty,
                    wire.fields().into_iter().zip(fields.iter().map(|field| &field.ty)),
                )
            }
        }
    }

    fn construct<'p>(
        &mut self,
        class: &JavaType,
        parts: impl Iterator<Item = (&'p Wire, &'p JavaType)>,
    ) -> String {
        let mut arguments = Vec::new();
        for ((wire, ty), field) in parts.zip(self.types.fields(class)) {
            let value = self.read(wire, ty);
            let name = self.scope.numbered(&field.name);
            self.lines.push(format!("{} {name} = {value};", self.types.spell(ty)));
            arguments.push(name);
        }
        format!("new {}({})", self.types.spell(class), arguments.join(", "))
    }
}

fn layout(int: IntWire) -> String {
    let width = Width::of(int.declared);
    format!(
        "{}, {}, {}",
        int.bytes,
        width.literal(int.declared.low),
        width.literal(int.declared.high)
    )
}
