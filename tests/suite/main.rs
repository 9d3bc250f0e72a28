//! Tests that drive the `bgen` command and run what it generates.

mod common;

mod adapt;
mod card;
mod cli;
mod embedding;
mod front;
mod host;
mod protocol;
mod run;
mod rust;
mod verify;
