//! The Rust that runs on a host. It has the names and types of the Rust target.

mod binding;
mod client;

pub use binding::{BINDING, binding};
pub use client::Client;

use bgen_compile::rust::Repr;

use super::lines::Lines;

const FOLDER: &str = "host/rust";

struct Function {
    name: String,
    doc: Vec<String>,
    parameters: String,
    result: String,
    body: Lines,
}

/// As several outputs are returned, and one or none.
fn tuple(items: &[String]) -> String {
    match items {
        [single] => single.clone(),
        _ => format!("({})", items.join(", ")),
    }
}

/// `path` goes before the names of enums and structs.
pub fn spell(repr: &Repr, path: &str) -> String {
    match repr {
        Repr::Bool => "bool".into(),
        Repr::Int(prim) => prim.to_string(),
        Repr::Str => "&str".into(),
        Repr::Enum(set) => format!("{path}{}", set.name),
        Repr::Record(record) => format!("{path}{}", record.name),
        Repr::Array(cell, length) => format!("[{}; {length}]", spell(cell, path)),
        Repr::Pair(items) => format!("({}, {})", spell(&items[0], path), spell(&items[1], path)),
    }
}

/// The type of a parameter: an array is passed by reference.
pub fn spell_input(repr: &Repr, path: &str) -> String {
    format!("{}{}", if repr.is_array() { "&" } else { "" }, spell(repr, path))
}

pub fn spell_outputs(outputs: &[Repr], path: &str) -> String {
    tuple(&outputs.iter().map(|output| spell(output, path)).collect::<Vec<_>>())
}
