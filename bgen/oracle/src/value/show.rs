//! Values as scenarios write them.

use bgen_front::arena::Arena;
use bgen_front::typing::{BaseSet, BaseSetKind, SetId};

use super::{ENDLESS, Value};

/// A range or a table with more members is not spelt out.
const MOST_MEMBERS: u128 = 1 << 24;

/// A sequence is written as an array, and an array has one pair of brackets for each dimension.
pub fn show(value: &Value, sets: &Arena<SetId, BaseSet>) -> String {
    let list = |items: &mut dyn Iterator<Item = Value>| {
        items.map(|item| show(&item, sets)).collect::<Vec<_>>().join(", ")
    };
    match value {
        Value::Int(number) => number.to_string(),
        Value::Big(number) => number.to_string(),
        Value::Bool(truth) => if *truth { "TRUE" } else { "FALSE" }.to_owned(),
        Value::Element(set, position) => match &sets[*set].kind {
            BaseSetKind::Enumerated(names) if (*position as usize) < names.len() => {
                names[*position as usize].to_string()
            }
            _ => format!("(element {position})"),
        },
        Value::String(written) => format!("\"{written}\""),
        Value::Pair(pair) => format!("({}, {})", show(&pair.0, sets), show(&pair.1, sets)),
        Value::Record(fields) => {
            let fields = fields.iter().map(|(label, it)| format!("{label}: {}", show(it, sets)));
            format!("rec({})", fields.collect::<Vec<_>>().join(", "))
        }
        Value::Lazy(_) => "(a set too large to list)".to_owned(),
        _ if value.length() == Some(ENDLESS) => "(an endless set of integers)".to_owned(),
        Value::Range(range) if value.length() > Some(1 << 12) => range.to_string(),
        _ if value.length() > Some(MOST_MEMBERS) => "(an array too large to list)".to_owned(),
        Value::Table(table) => {
            let mut items: Vec<_> = (0..table.len()).map(|at| show(table.cell(at), sets)).collect();
            for size in table.sizes().rev() {
                let rows = items.chunks(size.max(1));
                items = rows.map(|row| format!("[{}]", row.join(", "))).collect();
            }
            items.pop().unwrap_or_else(|| "[]".to_owned())
        }
        Value::Set(_) | Value::Range(_) => match value.items().filter(|it| !it.is_empty()) {
            Some(items) => format!("[{}]", list(&mut items.into_iter())),
            None => format!("{{{}}}", list(&mut value.members())),
        },
    }
}

impl Value {
    /// The items of a listed set that is a sequence.
    pub fn items(&self) -> Option<Vec<Self>> {
        let Self::Set(members) = self else { return None };
        let item = |(at, member): (i64, &Self)| match member.as_pair()? {
            (Self::Int(index), item) if *index == at => Some(item.clone()),
            _ => None,
        };
        (1..).zip(members.iter()).map(item).collect()
    }
}
