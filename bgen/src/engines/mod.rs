//! Runs calls on each engine and compares what happens.
//!
//! A scenario is parsed into lines and bound into scripts, which any [`Engine`] can run. A random
//! run gets its scripts from the [`Explorer`], and turns what it finds back into scenarios.

mod bind;
mod codes;
mod compiled;
mod draw;
mod engine;
mod explore;
mod finding;
pub mod javacard;
mod judge;
mod model;
mod parse;
mod plan;
mod rust;
mod shrink;
pub mod spec;
pub mod state;
mod subject;
mod write;

pub use bind::{Binder, Script, bind};
pub use compiled::{Compiled, Target};
pub use engine::*;
pub use explore::{Explorer, Symptom, Tally, Trace};
pub use finding::Finding;
pub use judge::false_claim;
pub use model::Player;
pub use parse::{Line, Verb, parse};
pub use plan::plan;
pub use subject::{Port, Subject, header};
pub use write::Writer;
