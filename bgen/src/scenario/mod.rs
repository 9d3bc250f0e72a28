//! Runs calls on each engine and compares what happens.

mod engine;

pub use engine::*;
