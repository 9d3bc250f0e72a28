//! A code generator for the B method: checked `no_std` Rust and Java Card applets from B.
//!
//! This library is for build scripts. Depend on it with `default-features = false`, and add the
//! feature `javacard` for that target.
//!
//! ```no_run
//! // build.rs
//! fn main() -> Result<(), bgen::Error> {
//!     bgen::build("b/purse")
//! }
//! ```
//!
//! The crate then takes the code in with `include!(concat!(env!("OUT_DIR"), "/purse.rs"))`.
//! [`Builder`] has the options, and the crate `bgen-macros` has `b_machine!` for B inside Rust.

// The stages hold more than a build script needs of them. The full build finds what nothing needs.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod arena;
mod interval;
mod limits;
mod options;
mod parallel;
mod pipeline;

mod diagnostic;

mod source;

mod syntax;

mod link;

mod typing;

mod eval;

mod b0;

mod ir;

mod rust;

#[cfg(feature = "cli")]
mod interpret;
#[cfg(feature = "cli")]
mod scenario;
#[cfg(feature = "cli")]
mod verify;

#[cfg(all(test, feature = "cli"))]
mod evidence;

#[cfg(feature = "javacard")]
mod javacard;
#[cfg(feature = "javacard")]
mod split;

#[cfg(feature = "cli")]
mod adapt;

mod output;
mod translate;

mod builder;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[doc(hidden)]
pub mod embed;

pub use builder::{Builder, Error, build};
pub use translate::Target;

/// A name or other short text, cheap to share between stages.
pub(crate) type Text = std::sync::Arc<str>;
