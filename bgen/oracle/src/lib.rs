//! The interpreter of bgen: runs B as it is written, over unbounded integers and sets.
//!
//! It knows the front end only, so that it can judge all that comes after. A development becomes a
//! [`Model`], either of its root's MACHINE, for [`spec`], or of its implementations, for [`code`].
//!
//! This crate is a part of `bgen`, which pins its exact version. It promises nothing: any item may
//! change in any release. Depend on `bgen` or `bgen-macros` instead.

mod build;
pub mod code;
mod eval;
mod model;
mod run;
mod solve;
pub mod spec;
mod term;
mod value;

pub use build::{Part, Plan, Signature, TooLarge};
pub use model::{Model, Routine, RoutineId};
pub use run::{Allowance, Stop};
pub use term::Slot;
pub use value::{Table, Value, show};
