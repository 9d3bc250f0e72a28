//! A line on standard error that tells how far a run has come.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use crate::cli::terminal;

/// Between two lines of a log.
const PAUSE: Duration = Duration::from_secs(2);

/// On a terminal, the line is rewritten in place and goes when this is dropped.
#[derive(Default)]
pub struct Progress {
    width: usize,
    logged: Option<Instant>,
}

impl Progress {
    pub fn show(&mut self, text: &str) {
        self.show_briefly(text);
        if !io::stderr().is_terminal() && self.logged.is_none_or(|last| last.elapsed() > PAUSE) {
            self.logged = Some(Instant::now());
            terminal::note(&format!("{text}\n"));
        }
    }

    /// For what is not worth a line in a log.
    pub fn show_briefly(&mut self, text: &str) {
        if io::stderr().is_terminal() {
            terminal::note(&format!("\r{text:width$}\r", width = self.width));
            self.width = text.len();
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.show_briefly("");
    }
}
