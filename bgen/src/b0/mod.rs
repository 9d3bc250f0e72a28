//! The B0 check: decides whether a development has one meaning as code, and states that meaning.

mod program;
mod shape;

pub use program::*;
pub use shape::*;
