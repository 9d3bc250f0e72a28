//! Finds the JDK and jCardSim, and compiles Java.

use std::ffi::OsString;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use crate::engines::Trouble;

const JCARDSIM: &str = "com.klinec:jcardsim:3.0.6.0";
const JCARDSIM_IN_REPOSITORY: &str = "com/klinec/jcardsim/3.0.6.0/jcardsim-3.0.6.0.jar";

/// Runs are short, so starting fast counts for more than peak speed.
pub const QUICK_START: [&str; 4] =
    ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:-UsePerfData", "-Xss64m"];

/// A program of the JDK: under `JAVA_HOME` if it is there, and otherwise on the path.
pub fn jdk(tool: &str) -> Command {
    let name = format!("{tool}{}", env::consts::EXE_SUFFIX);
    let at_home = env::var_os("JAVA_HOME").map(|home| Path::new(&home).join("bin").join(&name));
    Command::new(at_home.filter(|path| path.is_file()).unwrap_or_else(|| name.into()))
}

pub fn cannot_start(tool: &str, error: &std::io::Error) -> Trouble {
    Trouble::Environment(format!(
        "cannot run `{tool}`: {error}\nThe Java Card engine needs a JDK, version 11 or later. Install \
         one (on Debian or Ubuntu, `apt install default-jdk-headless`) and put it on the PATH, or \
         set JAVA_HOME."
    ))
}

/// The jar that `JCARDSIM_JAR` names, or else Maven's copy, which is fetched if it is not there.
pub fn jcardsim() -> Result<PathBuf, Trouble> {
    if let Some(named) = env::var_os("JCARDSIM_JAR").filter(|named| !named.is_empty()) {
        let jar = std::path::absolute(named)?;
        let missing = format!("JCARDSIM_JAR names {}, which is not a file", jar.display());
        return if jar.is_file() { Ok(jar) } else { Err(without_jcardsim(&missing)) };
    }
    let home = env::home_dir().ok_or_else(|| without_jcardsim("there is no home folder"))?;
    let repository = home.join(".m2").join("repository");
    let jar = repository.join(JCARDSIM_IN_REPOSITORY);
    if !jar.is_file() {
        fetch(&repository)?;
    }
    Ok(jar)
}

fn fetch(repository: &Path) -> Result<(), Trouble> {
    let mut local = OsString::from("-Dmaven.repo.local=");
    local.push(repository);
    // Maven would read a pom.xml in the user's folder.
    let nowhere = tempfile::tempdir()?;
    let maven = Command::new(if cfg!(windows) { "mvn.cmd" } else { "mvn" })
        .args(["--batch-mode", "--quiet", "dependency:get", "-Dtransitive=false"])
        .args([format!("-Dartifact={JCARDSIM}").into(), local])
        .current_dir(nowhere.path())
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn();
    let maven = maven.map_err(|error| match error.kind() {
        ErrorKind::NotFound => without_jcardsim("jCardSim is missing, and so is Maven to fetch it"),
        _ => without_jcardsim(&format!("cannot run `mvn`: {error}")),
    })?;
    eprintln!("Fetching {JCARDSIM} through Maven, once...");
    let output = maven.wait_with_output()?;
    if output.status.success() {
        return Ok(());
    }
    let log = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    let reason = log.lines().next().unwrap_or_default();
    Err(without_jcardsim(&format!("Maven could not fetch jCardSim: {reason}")))
}

fn without_jcardsim(reason: &str) -> Trouble {
    Trouble::Environment(format!(
        "{reason}\nSet JCARDSIM_JAR to the jar of {JCARDSIM} from Maven Central, or leave it unset \
         and install Maven (on Debian or Ubuntu, `apt install maven`), through which bgen fetches it."
    ))
}

/// Each file is a path under `folder`, and a text.
pub fn write<'a>(
    folder: &Path,
    files: impl IntoIterator<Item = (&'a str, &'a str)>,
) -> std::io::Result<()> {
    files.into_iter().try_for_each(|(path, text)| {
        let file = folder.join(path);
        fs::create_dir_all(file.parent().unwrap_or(folder))?;
        fs::write(file, text)
    })
}

/// Writes `sources` into `folder`, and compiles them to `folder/classes`.
pub fn compile<'a>(
    folder: &Path,
    sources: impl IntoIterator<Item = (&'a str, &'a str)>,
    class_path: &Path,
    release: u32,
) -> Result<PathBuf, Trouble> {
    let sources: Vec<_> = sources.into_iter().collect();
    let list: String = sources.iter().map(|(path, _)| format!("\"{path}\"\n")).collect();
    write(folder, sources.into_iter().chain([("sources", &*list)]))?;
    let classes = folder.join("classes");
    fs::create_dir_all(&classes)?;
    // `--release 8` would hide javax.smartcardio.
    let release = release.to_string();
    let output = jdk("javac")
        .args(QUICK_START.map(|option| format!("-J{option}")))
        .args(["-g", "-nowarn", "-proc:none", "-encoding", "UTF-8", "-Xmaxerrs", "10"])
        .args(["-source", &release, "-target", &release, "-d", "classes", "-cp"])
        .arg(class_path)
        .arg("@sources")
        .current_dir(folder)
        .stdin(Stdio::null())
        .output()
        .map_err(|error| cannot_start("javac", &error))?;
    let report = String::from_utf8_lossy(&output.stderr).into_owned();
    if output.status.success() {
        Ok(classes)
    } else if report.starts_with("bgen") && report.contains("does not exist") {
        Err(without_jcardsim(&format!(
            "{} is not the jCardSim that bgen needs",
            class_path.display()
        )))
    } else {
        Err(Trouble::Rejected(report))
    }
}
