//! BASIC_IO on standard input and output.

use std::io::{self, BufRead, Read, Write};

use bgen_oracle::Value;

use crate::engines::{Outcome, Port, Reply, Scalars, Subject};
use bgen_oracle::code::Context;

/// Longer than any line of a scenario that is typed or piped.
const LINE_BYTES: u64 = 16 << 20;

/// Shows what a scenario's calls wrote. What they read came from its `given` lines.
pub fn echo(subject: &Subject<'_>, replies: &[Reply]) -> Result<(), String> {
    let mut bytes = Vec::new();
    let ended = replies.iter().filter(|reply| reply.outcome != Outcome::Endless);
    for (channel, inputs) in ended.flat_map(|reply| &reply.requests) {
        for port in subject.ports_named(channel) {
            bytes.extend(written(subject, port, inputs).unwrap_or_default());
        }
    }
    if bytes.last().is_some_and(|last| *last != b'\n') {
        bytes.push(b'\n');
    }
    super::terminal::print(&String::from_utf8_lossy(&bytes))
}

#[derive(Default)]
pub struct Console {
    /// Whether the last thing written was not the end of a line.
    line_is_open: bool,
    /// Whether the last thing read was not.
    input_is_open: bool,
}

impl Console {
    /// `None` if `port` is no operation of BASIC_IO, or the input has ended.
    pub fn serve(
        &mut self,
        subject: &Subject<'_>,
        context: &Context,
        port: &Port<'_>,
        inputs: &[Value],
    ) -> Option<Scalars> {
        let scalars = context.flatten(&port.operation?.inputs, inputs);
        if let Some(bytes) = written(subject, port, &scalars) {
            self.line_is_open = bytes.last().map_or(self.line_is_open, |last| *last != b'\n');
            let mut output = io::stdout().lock();
            // Should the reader be gone, the prompt's own next line finds out.
            _ = output.write_all(&bytes).and_then(|()| output.flush());
            return Some(Vec::new());
        }
        let value = match (operation(subject, port)?, inputs) {
            ("INTERVAL_READ", [low, high]) => {
                let range = low.ordinal()?..=high.ordinal()?;
                self.read_until(|text| text.parse().ok().filter(|number| range.contains(number)))?
            }
            ("BOOL_READ", []) => self
                .read_until(|text| ["FALSE", "TRUE"].iter().position(|name| *name == text))?
                as i128,
            ("CHAR_READ", []) => {
                let byte = io::stdin().lock().bytes().next()?.ok()?;
                self.input_is_open = byte != b'\n';
                byte.into()
            }
            _ => return None,
        };
        Some(vec![value])
    }

    /// Leaves the input and the output at the start of a line.
    pub fn settle(&mut self) -> Result<(), String> {
        if std::mem::take(&mut self.input_is_open) {
            read_line();
        }
        super::terminal::print(if std::mem::take(&mut self.line_is_open) { "\n" } else { "" })
    }

    fn read_until<T>(&mut self, parse: impl Fn(&str) -> Option<T>) -> Option<T> {
        self.input_is_open = false;
        std::iter::from_fn(read_line).find_map(|line| parse(line.trim()))
    }
}

/// `None` at the end of the input.
pub fn read_line() -> Option<String> {
    let mut line = Vec::new();
    let length = io::stdin().lock().take(LINE_BYTES).read_until(b'\n', &mut line).ok()?;
    (length > 0).then(|| String::from_utf8_lossy(&line).trim_end().to_owned())
}

pub fn is_console(subject: &Subject<'_>, port: &Port<'_>) -> bool {
    &*subject.program.instances[port.instance].module == "BASIC_IO"
}

fn operation<'p>(subject: &Subject<'_>, port: &Port<'p>) -> Option<&'p str> {
    port.operation.filter(|_| is_console(subject, port)).map(|operation| &*operation.name)
}

fn written(subject: &Subject<'_>, port: &Port<'_>, inputs: &[i128]) -> Option<Vec<u8>> {
    Some(match (operation(subject, port)?, inputs) {
        ("INT_WRITE", [number]) => number.to_string().into(),
        ("BOOL_WRITE", [truth]) => if *truth == 0 { "FALSE" } else { "TRUE" }.into(),
        ("CHAR_WRITE", bytes @ [_]) | ("STRING_WRITE", [_, bytes @ ..]) => {
            bytes.iter().map(|byte| *byte as u8).collect()
        }
        _ => return None,
    })
}
