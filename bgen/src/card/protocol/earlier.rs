//! Gives each operation its INS, so that hosts written for cards in the field keep working.

use std::str::FromStr;

use bgen_compile::ir::Program;
use bgen_front::diagnostic::{Diagnostic, Sink, Span};
use serde_json::Value;

use super::{Aid, Command, Protocol, codes, json};

/// An `apdu.json` from an earlier run.
#[derive(Clone, Debug)]
pub struct Earlier {
    machine: String,
    aid: Aid,
    /// Those in use, then the retired ones.
    entries: Vec<Entry>,
    in_use: usize,
}

#[derive(Clone, Debug)]
pub struct Entry {
    name: String,
    ins: u8,
    inputs: Vec<Layout>,
    outputs: Vec<Layout>,
    pub json: Value,
}

/// The name of an input or output, and a description of all that gives its bytes their meaning.
type Layout = (String, String);

/// Odd values, 6X and 9X mean something else under T=0; the card takes the other three for itself.
fn is_valid(ins: u8) -> bool {
    ins.is_multiple_of(2) && !matches!(ins, 0x60..=0x6F | 0x90..=0x9F | 0x70 | 0xA4 | 0xC0)
}

/// In the order in which they are given out.
fn valid_numbers() -> impl Iterator<Item = u8> {
    (1..=u8::MAX).chain([0]).filter(|&ins| is_valid(ins))
}

/// The INS of each operation of the interface.
pub fn allocate(program: &Program, earlier: Option<&Earlier>, sink: &mut Sink) -> Option<Vec<u8>> {
    let entries = earlier.map_or(&[][..], |earlier| &earlier.entries);
    let mut free = valid_numbers().filter(|&ins| entries.iter().all(|entry| entry.ins != ins));
    let mut numbers = Vec::new();
    for routine in program.interface().map(|id| &program.routines[id]) {
        let kept = entries.iter().find(|entry| entry.name == *routine.name);
        let Some(ins) = kept.map(|entry| entry.ins).or_else(|| free.next()) else {
            let limit = valid_numbers().count();
            let message = format!(
                "no INS is left for `{}`: an applet has at most {limit} operations",
                routine.name
            );
            let cure = if program.interface().count() <= limit {
                "delete the entries under `retired` in apdu.json that no host sends any more"
            } else {
                "merge operations behind an enumerated input, or split the machine in two applets"
            };
            sink.push(
                Diagnostic::error(codes::TOO_MANY_COMMANDS, routine.span, message).help(cure),
            );
            return None;
        };
        numbers.push(ins);
    }
    Some(numbers)
}

impl Earlier {
    /// Whether it is a version of this applet, rather than another one that used the same folder.
    pub(super) fn describes(&self, machine: &str, aid: &Aid) -> bool {
        self.machine == machine || self.aid == *aid
    }

    pub(super) fn missing_from(&self, commands: &[Command]) -> Vec<Entry> {
        let is_missing =
            |entry: &&Entry| commands.iter().all(|command| *command.name != entry.name);
        self.entries.iter().filter(is_missing).cloned().collect()
    }

    pub(super) fn report_changes(&self, protocol: &Protocol, program: &Program, sink: &mut Sink) {
        if self.aid != protocol.aid {
            let message = format!("the applet's AID changes from {} to {}", self.aid, protocol.aid);
            let warning = Diagnostic::warning(codes::AID_CHANGED, Span::NOWHERE, message);
            sink.push(warning.help(format!("pass `--aid {}` to keep it", self.aid)));
        }
        for (position, old) in self.entries.iter().enumerate() {
            match protocol.commands.iter().find(|command| *command.name == old.name) {
                Some(command) => old.compare(command, program.routines[command.routine].span, sink),
                None if position < self.in_use => {
                    let message = format!(
                        "the operation `{}` is gone: its INS {:02X} is retired, and answers 6D00",
                        old.name, old.ins
                    );
                    sink.push(Diagnostic::warning(codes::COMMAND_RETIRED, Span::NOWHERE, message));
                }
                None => {}
            }
        }
    }
}

impl FromStr for Earlier {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim_start_matches('\u{FEFF}');
        let document: Value = serde_json::from_str(text).map_err(|error| error.to_string())?;
        if document["format"].as_u64() != Some(json::FORMAT) {
            return Err(format!("its `format` is not {}", json::FORMAT));
        }
        let machine = document["machine"].as_str().ok_or("it has no `machine`")?.to_owned();
        let aid = document["aid"].as_str().ok_or("it has no `aid`")?.parse()?;
        let operations = document["operations"].as_array().ok_or("it has no `operations`")?;
        let retired = match &document["retired"] {
            Value::Null => &[][..],
            listed => listed.as_array().ok_or("its `retired` is not a list")?,
        };
        let mut entries: Vec<Entry> = Vec::new();
        for json in operations.iter().chain(retired) {
            let malformed = || format!("the operation {} is malformed", json["name"]);
            let entry = Entry::read(json).ok_or_else(malformed)?;
            if !is_valid(entry.ins) {
                return Err(format!("`{}` has an INS that cards do not allow", entry.name));
            }
            let clashes = |other: &&Entry| other.ins == entry.ins || other.name == entry.name;
            if let Some(other) = entries.iter().find(clashes) {
                return Err(format!(
                    "`{}` and `{}` share a name or an INS",
                    other.name, entry.name
                ));
            }
            entries.push(entry);
        }
        Ok(Self { machine, aid, entries, in_use: operations.len() })
    }
}

impl Entry {
    fn read(json: &Value) -> Option<Self> {
        Some(Self {
            name: json["name"].as_str()?.to_owned(),
            ins: json["ins"].as_u64()?.try_into().ok()?,
            inputs: layouts(&json["inputs"])?,
            outputs: layouts(&json["outputs"])?,
            json: json.clone(),
        })
    }

    fn compare(&self, command: &Command, span: Span, sink: &mut Sink) {
        let Some(new) = Self::read(&json::command(command)) else { return };
        let sides =
            [("inputs", &self.inputs, &new.inputs), ("outputs", &self.outputs, &new.outputs)];
        for (side, old, new) in sides.into_iter().filter(|(_, old, new)| differ(old, new)) {
            let message = format!(
                "the format of `{}` (INS {:02X}) has changed: its {side} were ({}) and are now ({})",
                self.name,
                self.ins,
                listed(old),
                listed(new)
            );
            let cure = "hosts built for earlier cards will misread it; rename it to get a new INS";
            sink.push(Diagnostic::warning(codes::FORMAT_CHANGED, span, message).help(cure));
        }
    }
}

/// A new name changes no byte, but a name that moves does.
fn differ(old: &[Layout], new: &[Layout]) -> bool {
    let changed = |((old_name, old_type), (new_name, new_type)): (&Layout, &Layout)| {
        old_type != new_type || (old_name != new_name && old.iter().any(|old| old.0 == *new_name))
    };
    old.len() != new.len() || old.iter().zip(new).any(changed)
}

fn listed(layouts: &[Layout]) -> String {
    layouts.iter().map(|(name, ty)| format!("{name}: {ty}")).collect::<Vec<_>>().join(", ")
}

fn layouts(json: &Value) -> Option<Vec<Layout>> {
    let layout = |item: &Value| Some((item["name"].as_str()?.to_owned(), describe(&item["type"])?));
    json.as_array()?.iter().map(layout).collect()
}

fn describe(ty: &Value) -> Option<String> {
    Some(match ty["kind"].as_str()? {
        "int" => {
            let sign = if ty["signed"].as_bool()? { 'i' } else { 'u' };
            format!("{sign}{}", ty["bytes"].as_u64()?.checked_mul(8)?)
        }
        "enum" => {
            let values = ty["values"].as_array()?.iter().map(Value::as_str);
            format!("{{{}}}", values.collect::<Option<Vec<_>>>()?.join(", "))
        }
        "array" => format!("[{}; {}]", describe(&ty["of"])?, ty["length"].as_u64()?),
        "record" => format!("struct({})", listed(&layouts(&ty["fields"])?)),
        "pair" => format!("({}, {})", describe(&ty["items"][0])?, describe(&ty["items"][1])?),
        plain @ ("bool" | "string") => plain.to_owned(),
        _ => return None,
    })
}
