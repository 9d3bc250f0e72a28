//! The tests of `bgen-macros`.

mod errors;
mod places;
