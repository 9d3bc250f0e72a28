//! Tests that drive the `bgen` command and run what it generates.

mod common;

mod card;
mod cli;
mod embedding;
mod front;
mod protocol;
mod run;
mod rust;
