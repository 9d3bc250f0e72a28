//! The small, target-neutral program that every back end starts from.

mod code;
mod program;
mod types;
mod visit;

pub use code::*;
pub use program::*;
pub use types::*;
pub use visit::{Node, walk};
