//! Writes `apdu.json`.

use serde_json::{Value, json};

use super::{CLA, Command, Datum, Protocol, Wire};

pub const FORMAT: u64 = 1;

impl Protocol {
    /// The text of `apdu.json`.
    pub fn to_json(&self) -> String {
        let mut document = json!({
            "format": FORMAT,
            "machine": &*self.machine,
            "applet": self.applet(),
            "package_aid": self.package_aid.to_string(),
            "aid": self.aid.to_string(),
            "cla": CLA,
            "parameters": data(&self.parameters),
            "operations": self.commands.iter().map(command).collect::<Value>(),
        });
        if !self.retired.is_empty() {
            document["retired"] = self.retired.iter().map(|entry| entry.json.clone()).collect();
        }
        format!("{document:#}\n")
    }
}

pub fn command(command: &Command) -> Value {
    json!({
        "name": &*command.name,
        "ins": command.ins,
        "inputs": data(&command.inputs),
        "outputs": data(&command.outputs),
    })
}

fn data(data: &[Datum]) -> Value {
    data.iter().map(|datum| named(&datum.name, &datum.wire)).collect()
}

fn named(name: &str, ty: &Wire) -> Value {
    json!({ "name": name, "type": wire(ty) })
}

fn wire(ty: &Wire) -> Value {
    match ty {
        Wire::Int(int) => json!({ "kind": "int", "bytes": int.bytes, "signed": int.signed }),
        Wire::Bool => json!({ "kind": "bool" }),
        Wire::Enum { values, .. } => {
            let values: Value = values.iter().map(|value| &**value).collect();
            json!({ "kind": "enum", "values": values })
        }
        Wire::Array { length, of } => json!({ "kind": "array", "length": length, "of": wire(of) }),
        Wire::Record { fields, .. } => {
            let fields: Value = fields.iter().map(|(name, field)| named(name, field)).collect();
            json!({ "kind": "record", "fields": fields })
        }
        Wire::Pair(items) => json!({ "kind": "pair", "items": [wire(&items[0]), wire(&items[1])] }),
        Wire::String => json!({ "kind": "string" }),
    }
}
