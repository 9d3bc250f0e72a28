//! Tests that need what only the crate sees: the IR, and the report as data.

mod arithmetic;
mod economy;
mod resources;
