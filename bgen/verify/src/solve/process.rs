//! Solver processes, which never outlive their time or their owner.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

const MAX_OUTPUT_BYTES: u64 = 16 << 20;
/// What a pipe takes without making its writer wait.
pub const MAX_WARM_BYTES: usize = 16_000;

/// The standard output of a program, or `None` if it had to be stopped.
pub fn run(command: &mut Command, input: String, time: Duration) -> io::Result<Option<String>> {
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
    let (stdin, stdout) = (child.stdin.take(), child.stdout.take());
    let (sender, receiver) = mpsc::channel();
    // A solver that stops reading shows in what it has printed.
    let writer = std::thread::Builder::new()
        .spawn(move || stdin.map(|mut it| it.write_all(input.as_bytes())));
    let reader = std::thread::Builder::new().spawn(move || {
        let mut output = Vec::new();
        _ = stdout.map(|stdout| stdout.take(MAX_OUTPUT_BYTES).read_to_end(&mut output));
        _ = sender.send(output);
    });
    let output = writer.and(reader).map(|_| receiver.recv_timeout(time).ok());
    _ = child.kill();
    child.wait()?;
    Ok(output?.map(|output| String::from_utf8_lossy(&output).into_owned()))
}

/// A z3 that stays to answer one small question after another. Starting it takes ten times as long
/// as most obligations do.
pub struct Warm {
    child: Child,
    lines: Receiver<String>,
}

impl Warm {
    pub fn start(command: &mut Command) -> io::Result<Self> {
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
        let stdout = child.stdout.take().ok_or(io::ErrorKind::BrokenPipe)?;
        let (sender, lines) = mpsc::channel();
        let warm = Self { child, lines };
        std::thread::Builder::new().spawn(move || {
            let mut lines =
                BufReader::new(stdout.take(MAX_OUTPUT_BYTES)).lines().map_while(Result::ok);
            lines.try_for_each(|line| sender.send(line))
        })?;
        Ok(warm)
    }

    /// The one word that the solver has to say of some assertions. After anything else, such as a
    /// complaint or a long silence, it must not be asked again.
    pub fn check(&mut self, assertions: &str, time: Duration) -> Option<String> {
        let deadline = Instant::now() + time;
        let question = format!("(push)\n{assertions}(check-sat)\n(pop)\n(echo \"ready\")\n");
        self.child.stdin.as_mut()?.write_all(question.as_bytes()).ok()?;
        let next =
            || self.lines.recv_timeout(deadline.saturating_duration_since(Instant::now())).ok();
        let answer =
            next().filter(|answer| ["sat", "unsat", "unknown"].contains(&answer.trim()))?;
        next()?.contains("ready").then(|| answer.trim().to_string())
    }
}

impl Drop for Warm {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
