//! Basic machines: the interface of each, a class for the user to fill in, and one for simulators.

use std::collections::BTreeSet;

use askama::Template;
use bgen_compile::generated::File;
use bgen_compile::ir::{EnumId, Program, RoutineId, Type, UnitId};

use super::classes::{Header, documentation};
use super::code::{self, Coder, Handover, Passed, Signature};
use super::layout;
use super::names::Scope;
use super::pool::Pool;
use super::structure::Structure;
use crate::card::java::{self, Method};
use crate::card::protocol::Protocol;

/// The class that stands for one instance of a basic machine, in its two forms.
#[derive(Debug)]
pub struct Device {
    pub scaffold: File,
    pub scripted: File,
}

struct Interface {
    doc: Vec<String>,
    name: String,
    constants: Vec<String>,
    operations: Vec<Operation>,
}

struct Operation {
    /// The B name, as the inside of a Java string.
    name: String,
    method: Method,
    /// A value to return.
    zero: Option<&'static str>,
    /// The statements that show the inputs to a script and take the outputs from it.
    script: Vec<String>,
}

#[derive(Template)]
#[template(path = "card/Interface.java", escape = "none")]
struct InterfaceSource<'a> {
    header: &'a Header<'a>,
    imports: Vec<&'static str>,
    interface: &'a Interface,
}

#[derive(Template)]
#[template(path = "card/Device.java", escape = "none")]
struct DeviceSource<'a> {
    package: &'a str,
    name: &'a str,
    machine: String,
    interface: &'a Interface,
}

#[derive(Template)]
#[template(path = "card/Scripted.java", escape = "none")]
struct ScriptedSource<'a> {
    package: &'a str,
    name: &'a str,
    prefix: String,
    interface: &'a Interface,
}

pub fn interface(structure: &Structure, header: &Header, unit: UnitId) -> File {
    let interface = &Interface::new(structure, unit);
    header.file(&interface.name, InterfaceSource { header, imports: Vec::new(), interface })
}

pub fn devices(structure: &Structure, protocol: &Protocol) -> Vec<Device> {
    let program = structure.program;
    let devices = structure.devices.iter().map(|(instance, name)| {
        let unit = program.instances[*instance].unit;
        let interface = &Interface::new(structure, unit);
        let header = Header::new(protocol, &program.units[unit]);
        let package = &header.package;
        let machine =
            java::javadoc(&structure.prefixed(*instance, &program.units[unit].name)).concat();
        let prefix = in_string(&structure.prefixed(*instance, ""));
        let scaffold = header.file(name, DeviceSource { package, name, machine, interface });
        Device {
            scaffold: File { scaffold: true, ..scaffold },
            scripted: header.file(name, ScriptedSource { package, name, prefix, interface }),
        }
    });
    devices.collect()
}

impl Interface {
    fn new(structure: &Structure, id: UnitId) -> Self {
        let (program, unit) = (structure.program, &structure.program.units[id]);
        let mut sets = BTreeSet::new();
        for routine in unit.routines.iter().map(|&routine| &program.routines[routine]) {
            let data = routine.inputs.iter().chain(&routine.outputs);
            data.for_each(|&variable| enumerations(&program.variables[variable].ty, &mut sets));
        }
        let (mut names, mut constants) = (Scope::constants(), Vec::new());
        for set in sets.into_iter().map(|set| &program.enums[set]) {
            for (position, element) in set.elements.iter().enumerate() {
                let name = names.claim(&format!("{} {element}", set.name));
                constants.push(format!("short {name} = {};", position as i16));
            }
        }
        let mut doc = documentation(unit);
        doc.push(
            "<p>It has no implementation in B. Data in an array is big-endian, part after part."
                .into(),
        );
        let operations =
            unit.routines.iter().map(|&routine| operation(structure, routine)).collect();
        Self { doc, name: structure.classes[id].name.clone(), constants, operations }
    }
}

fn enumerations(ty: &Type, found: &mut BTreeSet<EnumId>) {
    if let Type::Enum(set) = ty {
        found.insert(*set);
    }
    ty.parts().into_iter().for_each(|part| enumerations(part, found));
}

fn operation(structure: &Structure, id: RoutineId) -> Operation {
    let (program, routine) = (structure.program, &structure.program.routines[id]);
    let signature = Signature::of(program, routine, true);
    let mut pool = Pool::new(std::iter::empty());
    let (parameters, names) = Coder::plain(structure, &mut pool, None).declaration(&signature);
    let (mut doc, mut script, mut result) = (code::documentation(routine), Vec::new(), None);
    let data = signature.inputs.iter().chain(&signature.outputs).zip(&names);
    for (position, (passed, names)) in data.enumerate() {
        let is_input = position < signature.inputs.len();
        let ty = describe(program, &program.variables[passed.variable].ty);
        match (passed.handover, &names[..]) {
            (Handover::Reference, [array, offset]) => {
                let verb = if is_input { "holds" } else { "takes" };
                doc.extend(java::wrapped(&format!("@param {array} from {offset} on, {verb} {ty}")));
                let mut walk = Script { program, is_input, array, lines: &mut script };
                walk.value(&passed.ty, offset, 0);
            }
            (Handover::Value, [.., last]) => {
                doc.push(format!(
                    "@param {last} {}{ty}",
                    if names.len() > 1 { "the low half of " } else { "" }
                ));
                script.push(put(program, passed, names));
            }
            _ => {
                // A script answers in the order of the outputs, and others may follow this one.
                script.push(format!("long result$ = {};", next(program, &passed.ty)));
                let value =
                    if passed.ty == Type::Bool { "result$ != 0" } else { "(short) result$" };
                result = Some((ty, format!("return {value};")));
            }
        }
    }
    if let Some((ty, answer)) = result {
        doc.push(format!("@return {ty}"));
        script.push(answer);
    }
    let result = signature.result();
    let name = structure.methods[&id].clone();
    Operation {
        name: in_string(&routine.name),
        zero: [("boolean", "false"), ("short", "0")]
            .into_iter()
            .find(|zero| zero.0 == result)
            .map(|zero| zero.1),
        method: Method { doc, modifiers: format!("{result} "), name, parameters, body: Vec::new() },
        script,
    }
}

/// A type and its layout, for Javadoc.
pub fn describe(program: &Program, ty: &Type) -> String {
    let stored = |ty: &Type| match layout::size(program, ty) {
        _ if ty.is_aggregate() => format!("({})", describe(program, ty)),
        1 => format!("{} in 1 byte", describe(program, ty)),
        size => format!("{} in {size} bytes", describe(program, ty)),
    };
    let name = |name: &str| java::javadoc(name).join(" ");
    match ty {
        Type::Bool => "BOOL".into(),
        Type::Int(ints) => ints.declared().to_string(),
        Type::Enum(set) => name(&program.enums[*set].name),
        Type::String => "a byte that counts the bytes of UTF-8 after it".into(),
        Type::Array(array) => format!("{} cells, each {}", array.length, stored(&array.cell)),
        Type::Pair(items) => format!("{}, then {}", stored(&items[0]), stored(&items[1])),
        Type::Record(record) => {
            let fields =
                record.fields.iter().map(|(field, ty)| format!("{}: {}", name(field), stored(ty)));
            fields.collect::<Vec<_>>().join(", ")
        }
    }
}

fn in_string(name: &str) -> String {
    let unit = |unit: u16| match u8::try_from(unit) {
        Ok(byte) if byte.is_ascii_alphanumeric() || b"._".contains(&byte) => {
            char::from(byte).into()
        }
        Ok(byte) => format!("\\{byte:03o}"),
        Err(_) => format!("\\u{unit:04x}"),
    };
    name.encode_utf16().map(unit).collect::<Vec<String>>().concat()
}

fn put(program: &Program, passed: &Passed, names: &[String]) -> String {
    if passed.ty == Type::Bool {
        return format!("bgen.Script.put({} ? 1 : 0);", names.concat());
    }
    format!("put$({}, {});", layout::range(program, &passed.ty).low < 0, names.join(", "))
}

fn next(program: &Program, ty: &Type) -> String {
    let range = layout::range(program, ty);
    format!("next$({}L, {}L)", range.low, range.high)
}

/// Goes through the scalars of a value in an array. Its own names have a `$`, which B's lack.
struct Script<'a> {
    program: &'a Program,
    is_input: bool,
    array: &'a str,
    lines: &'a mut Vec<String>,
}

impl Script<'_> {
    fn value(&mut self, ty: &Type, offset: &str, depth: usize) {
        let (array, size) = (self.array, layout::size(self.program, ty));
        match ty {
            Type::Array(cells) => {
                self.lines.push(format!("for (int i${depth} = 0; i${depth} < {}; i${depth}++) {{", cells.length));
                self.value(&cells.cell, &format!("{offset} + i${depth} * {}", size / cells.length), depth + 1);
                self.lines.push("}".into());
            }
            Type::Record(_) | Type::Pair(_) => {
                let mut distance = 0;
                for part in ty.parts() {
                    self.value(part, &format!("{offset} + {distance}"), depth);
                    distance += layout::size(self.program, part);
                }
            }
            Type::String => self.lines.push(format!(
                "for (int i$ = 0; i$ <= ({array}[{offset}] & 0xFF); i$++) put$(false, {array}, {offset} + i$, 1);"
            )),
            _ if self.is_input => {
                let signed = layout::range(self.program, ty).low < 0;
                self.lines.push(format!("put$({signed}, {array}, {offset}, {size});"));
            }
            _ => self.lines.push(format!("store$({}, {array}, {offset}, {size});", next(self.program, ty))),
        }
    }
}
