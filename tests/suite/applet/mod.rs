//! Applets made from the IR, and their report as data.

mod arithmetic;
mod economy;
mod resources;
