//! Standard output and standard error. Unlike `println!`, nothing here panics on a closed pipe.

use std::io::{self, IsTerminal, Write};

use bgen_front::diagnostic::{self, Sink, Sources};
use bgen_front::pipeline::Report;
use clap::ValueEnum;

use super::{Outcome, Status, json};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// For people
    #[default]
    Text,
    /// For programs, on standard output
    Json,
}

/// Writes to standard output. A reader that has seen enough is no error.
pub fn print(text: &str) -> Result<(), String> {
    let mut output = io::stdout().lock();
    match output.write_all(text.as_bytes()).and_then(|()| output.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(format!("cannot write to standard output: {error}"))
        }
        _ => Ok(()),
    }
}

/// Writes to standard error, of whose failure there is nowhere to tell.
pub fn note(text: &str) {
    let _ = io::stderr().lock().write_all(text.as_bytes());
}

/// Shows the diagnostics, and gives the status that they call for.
pub fn present(report: &Report, format: Format) -> Outcome {
    match format {
        Format::Text => note(&report.render(has_color())),
        Format::Json => {
            print(&format!("{:#}\n", json::diagnostics(&report.diagnostics, &report.sources)))?
        }
    }
    Ok(match report {
        _ if report.is_io_failure() => Status::Trouble,
        _ if report.has_errors() => Status::Wrong,
        _ => Status::Success,
    })
}

/// Shows diagnostics before a run is over.
pub fn diagnose(sink: Sink, sources: &Sources) {
    note(&diagnostic::render(&sink.finish(), sources, has_color()));
}

pub fn has_color() -> bool {
    io::stderr().is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|terminal| terminal != "dumb")
}
