//! `b_machine!`: B machines inline in Rust.
