//! Each stage by itself, through its own interface.

mod b0;
mod eval;
mod interpret;
mod interval;
mod ir;
mod near;
mod round_trip;
mod rust_names;
mod wire;
