//! The Java Card target.

pub mod protocol;
