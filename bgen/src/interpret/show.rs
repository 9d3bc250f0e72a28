//! Values as scenarios write them.

use bgen_compile::b0::Program;
use bgen_front::eval::Value;
use bgen_front::typing::BaseSetKind;

use super::Domain;

/// An array has one pair of brackets for each dimension.
pub fn show(value: &Value, program: &Program) -> String {
    match value {
        Value::Int(number) => number.to_string(),
        Value::Bool(truth) => if *truth { "TRUE" } else { "FALSE" }.to_owned(),
        Value::Element(set, position) => match &program.sets[*set].kind {
            BaseSetKind::Enumerated(names) if (*position as usize) < names.len() => {
                names[*position as usize].to_string()
            }
            _ => format!("(element {position})"),
        },
        Value::String(written) => format!("\"{written}\""),
        Value::Pair(pair) => format!("({}, {})", show(&pair.0, program), show(&pair.1, program)),
        Value::Record(fields) => {
            let fields = fields.iter().map(|(label, it)| format!("{label}: {}", show(it, program)));
            format!("rec({})", fields.collect::<Vec<_>>().join(", "))
        }
        Value::Table(table) => {
            let table = &table.0;
            let mut items: Vec<_> =
                (0..table.len()).map(|at| show(table.cell(at), program)).collect();
            for size in table.sizes().rev() {
                items =
                    items.chunks(size.max(1)).map(|row| format!("[{}]", row.join(", "))).collect();
            }
            items.pop().unwrap_or_else(|| "[]".to_owned())
        }
        Value::Set(_) | Value::Lazy(_) => "(a set)".to_owned(),
    }
}

pub fn domain(domain: &Domain, program: &Program) -> String {
    match (&domain.listed, domain.range) {
        (None, Some(range)) => range.to_string(),
        (listed, _) => {
            let members = listed.iter().flatten().map(|it| show(&domain.value(*it), program));
            format!("{{{}}}", members.collect::<Vec<_>>().join(", "))
        }
    }
}
