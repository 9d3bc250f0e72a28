//! Tests of all that surrounds an applet, and of applets from outside.

mod cases;
mod clients;
mod commands;
mod cref;
mod host_code;
mod kits;
mod memory;
mod runtime;
mod scan;

use std::io::Write;
use std::process::Command;
use std::time::Duration;

/// No call of these tests takes long, unless it is meant never to end.
const PATIENCE: Duration = Duration::from_secs(60);

/// Shown even when the test passes, unlike `eprintln!`.
fn say(text: &str) {
    _ = writeln!(std::io::stderr(), "{text}");
}

/// Both output streams of a program that must succeed.
fn output_of(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{command:?}\n{text}");
    text
}

/// The drivers compile the same code under the edition 2021.
fn clippy(library: &std::path::Path) {
    let mut clippy = Command::new("clippy-driver");
    clippy.args([
        "--edition",
        "2024",
        "--crate-type",
        "lib",
        "--emit",
        "metadata",
        "-D",
        "warnings",
    ]);
    output_of(clippy.arg("--out-dir").arg(library.parent().unwrap()).arg(library));
}
