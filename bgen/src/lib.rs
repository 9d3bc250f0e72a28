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
//!
//! What these pages do not show is no promise, and may change in any release.

mod builder;

// These are public for the `bgen` command and for the tests. None of it is a promise.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod adapt;
#[cfg(feature = "javacard")]
#[doc(hidden)]
pub mod card;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod engines;
#[doc(hidden)]
pub mod output;
#[doc(hidden)]
pub mod translate;

pub use builder::{Builder, Error, build};
pub use translate::Target;
