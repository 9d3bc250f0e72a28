//! Names and types: from linked components to the typed tree.

mod tree;

pub use tree::*;
