//! A code generator for the B method.

mod arena;
mod interval;
mod limits;
mod options;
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

#[cfg(feature = "javacard")]
mod javacard;

/// A name or other short text, cheap to share between stages.
pub(crate) type Text = std::sync::Arc<str>;
