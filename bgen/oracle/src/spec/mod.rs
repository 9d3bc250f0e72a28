//! Runs a MACHINE as it is written, whatever its data and its choices.

mod declared;
mod explore;
mod follow;
mod inputs;
mod setup;
mod stepper;
mod vague;

pub use explore::{Exploration, Fault, Limits, Shortfall, Step, Violation};
pub use follow::{Effort, Follower, Outcomes, State};
pub use setup::{Given, Setups};
pub use stepper::Outputs;

use crate::value::Value;

/// The value, then some of its parts.
pub fn parts(value: &Value) -> Vec<Value> {
    const MOST: usize = 40;
    let (mut parts, mut next) = (vec![value.clone()], 0);
    while let Some(whole) = parts.get(next).filter(|_| parts.len() < MOST).cloned() {
        match &whole {
            Value::Pair(pair) => parts.extend([pair.1.clone(), pair.0.clone()]),
            Value::Record(fields) => parts.extend(fields.iter().map(|(_, field)| field.clone())),
            _ => parts.extend(whole.members().take(MOST / 4)),
        }
        next += 1;
    }
    parts
}
