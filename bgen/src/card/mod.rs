//! The Java Card target: an applet, and what its hosts need.
//!
//! `protocol` is what the two sides agree on. `applet` writes the card's side as trees of `java`, and
//! `host` writes the other. `split` makes both sides out of one development.

pub mod applet;
pub mod host;
mod java;
pub mod protocol;
pub mod split;

pub use applet::{Applet, Settings, TARGET, generate};
