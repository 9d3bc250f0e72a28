//! Generated Rust as an engine: all the programs and a driver become one executable.

pub mod glue;

use std::fmt::Write as _;
use std::fs::{self, File};
use std::io::{BufRead, BufReader, ErrorKind};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use bgen_compile::{ir, rust};
use tempfile::TempDir;

use super::{Engine, Job, MOST_REQUESTS, Outcome, Reply, Step, Trouble};

const RUNTIME: &str = include_str!("../../../../templates/driver/runtime.rs");

pub struct Rust {
    folder: TempDir,
    /// For one call.
    patience: Duration,
}

impl Rust {
    /// Overflow checks stay on whether or not it is `optimised`, so that a wrap shows as a crash.
    pub fn build(
        programs: &[&ir::Program],
        optimised: bool,
        patience: Duration,
    ) -> Result<Self, Trouble> {
        let folder = tempfile::Builder::new().prefix("bgen-rust").tempdir()?;
        for (at, program) in programs.iter().enumerate() {
            let path = folder.path().join(format!("program{at}"));
            fs::create_dir(&path)?;
            fs::write(path.join("generated.rs"), rust::generate(program))?;
            fs::write(path.join("mod.rs"), format!("mod generated;\n{}\n", glue::glue(program)))?;
        }
        compile(folder.path(), programs.len(), "", optimised)?;
        Ok(Self { folder, patience })
    }

    fn spawn(&self, jobs: &[Job<'_>]) -> Result<Driver, Trouble> {
        let path = |name: &str| self.folder.path().join(name);
        fs::write(path("input"), input(jobs))?;
        let mut child = Command::new(executable(self.folder.path()))
            .stdin(File::open(path("input"))?)
            .stdout(Stdio::piped())
            .stderr(File::create(path("errors"))?)
            .spawn()?;
        let (sender, lines) = mpsc::sync_channel(1024);
        if let Some(output) = child.stdout.take() {
            let mut lines = BufReader::new(output).lines().map_while(Result::ok);
            std::thread::Builder::new()
                .spawn(move || lines.try_for_each(|line| sender.send(line)))?;
        }
        Ok(Driver { child, lines, is_lost: false })
    }

    fn reply(&self, driver: &mut Driver) -> Reply {
        let (deadline, mut requests) = (Instant::now() + self.patience, Vec::new());
        let outcome = loop {
            let left = deadline.checked_duration_since(Instant::now());
            let left =
                left.filter(|_| requests.len() <= MOST_REQUESTS).ok_or(RecvTimeoutError::Timeout);
            let line = match left.and_then(|left| driver.lines.recv_timeout(left)) {
                Ok(line) => line,
                Err(error) => {
                    driver.is_lost = true;
                    requests.clear();
                    break match error {
                        RecvTimeoutError::Timeout => Outcome::Endless,
                        RecvTimeoutError::Disconnected => Outcome::Crashed(self.last_words()),
                    };
                }
            };
            let (verb, rest) = line.split_once(' ').unwrap_or((&line, ""));
            let scalars =
                |text: &str| text.split(' ').filter_map(|word| word.parse().ok()).collect();
            match verb {
                "request" => {
                    let (channel, inputs) = rest.split_once(' ').unwrap_or((rest, ""));
                    requests.push((channel.into(), scalars(inputs)));
                }
                "success" => break Outcome::Success(scalars(rest)),
                "refused" => break Outcome::Refused(rest.to_owned()),
                "fault" => break Outcome::Fault(rest.to_owned()),
                "unanswered" => break Outcome::Unanswered(rest.into()),
                _ => break Outcome::Crashed(rest.to_owned()),
            }
        };
        Reply { outcome, requests }
    }

    fn last_words(&self) -> String {
        let errors = fs::read_to_string(self.folder.path().join("errors")).unwrap_or_default();
        errors.lines().rfind(|line| !line.is_empty()).unwrap_or("the process died").to_owned()
    }
}

/// Builds a driver from the modules `program0`, `program1`... in `folder`, and any other `items`.
/// rustc runs in the user's own folder, where rustup finds the toolchain that they chose.
pub fn compile(
    folder: &Path,
    programs: usize,
    items: &str,
    optimised: bool,
) -> Result<(), Trouble> {
    let modules: String = (0..programs).map(|at| format!("mod program{at};\n")).collect();
    let starts: String = (0..programs).map(|at| format!("program{at}::start, ")).collect();
    let main =
        format!("mod runtime;\n{modules}{items}fn main() {{ runtime::serve(&[{starts}]) }}\n");
    fs::write(folder.join("runtime.rs"), RUNTIME)?;
    fs::write(folder.join("driver.rs"), main)?;
    let rustc = std::env::var_os("RUSTC").unwrap_or_else(|| "rustc".into());
    let output = Command::new(&rustc)
        .args(["--edition", "2021", "-A", "warnings", "-C", "overflow-checks=on", "-C"])
        .arg(if optimised { "opt-level=2" } else { "opt-level=0" })
        .arg("--out-dir")
        .arg(folder)
        .arg(folder.join("driver.rs"))
        .stdin(Stdio::null())
        .output();
    let output = output.map_err(|error| {
        let cure = "install Rust from https://rustup.rs, or set RUSTC to the compiler";
        let problem = match error.kind() {
            ErrorKind::NotFound => "which was not found".to_owned(),
            _ => format!("which cannot be started ({error})"),
        };
        Trouble::Environment(format!(
            "the Rust engine needs `{}`, {problem}: {cure}",
            rustc.display()
        ))
    })?;
    let text = String::from_utf8_lossy(&output.stderr).into_owned();
    match output.status.success() {
        true => Ok(()),
        false if text.contains("generated.rs:") || text.contains("mod.rs:") => {
            Err(Trouble::Rejected(text))
        }
        false => Err(Trouble::Environment(format!("`{}` failed:\n{text}", rustc.display()))),
    }
}

pub fn executable(folder: &Path) -> PathBuf {
    folder.join(format!("driver{}", std::env::consts::EXE_SUFFIX))
}

impl Engine for Rust {
    fn run(&mut self, jobs: &[Job<'_>]) -> Result<Vec<Vec<Reply>>, Trouble> {
        let mut results = Vec::new();
        while results.len() < jobs.len() {
            let pending = &jobs[results.len()..];
            let mut driver = self.spawn(pending)?;
            for job in pending {
                let mut replies: Vec<Reply> = Vec::new();
                for step in job.script.iter().filter(|step| step.has_reply()) {
                    replies.push(self.reply(&mut driver));
                    if replies[replies.len() - 1].is_last(step) {
                        break;
                    }
                }
                results.push(replies);
                if driver.is_lost {
                    break;
                }
            }
        }
        Ok(results)
    }
}

struct Driver {
    child: Child,
    lines: Receiver<String>,
    /// It hangs or has died, so the next job needs another.
    is_lost: bool,
}

impl Drop for Driver {
    fn drop(&mut self) {
        // Either fails only if the process is gone already.
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// In the format that the runtime describes.
fn input(jobs: &[Job<'_>]) -> String {
    let mut text = String::new();
    for job in jobs {
        text += &format!("job {}\n", job.program);
        for step in job.script {
            let (head, scalars) = match step {
                Step::Start(parameters) => ("start 0".to_owned(), parameters),
                Step::Call { operation, inputs } => (format!("call {operation}"), inputs),
                Step::Answer { channel, outputs } => (format!("answer {channel}"), outputs),
                Step::Reading { channel, value } => (format!("reading {channel}"), value),
            };
            text += &head;
            scalars.iter().for_each(|scalar| _ = write!(text, " {scalar}"));
            text.push('\n');
        }
    }
    text
}
