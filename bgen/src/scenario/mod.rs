//! Runs calls on each engine and compares what happens.

mod engine;
mod javacard;

pub use engine::*;
