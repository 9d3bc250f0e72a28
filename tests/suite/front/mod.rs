//! Reading B: files, dialects, refusals, limits and the built-in library.

mod dialects;
mod files;
mod library;
mod limits;
mod refusals;
mod strict;

use serde_json::Value;

use crate::common::{Ran, Scratch};

/// Runs `bgen check` on one file that holds `text`.
fn check(text: &str, options: &[&str]) -> Ran {
    let scratch = Scratch::new();
    scratch.write("model.mod", text);
    scratch.bgen(["check", "model.mod"].iter().chain(options))
}

/// Plays `scenario` on the development in `text`.
#[track_caller]
fn play(text: &str, scenario: &str, engine: &str) -> Ran {
    let scratch = Scratch::new();
    scratch.write("model.mod", text);
    scratch.write("calls", scenario);
    scratch.bgen(["run", "model.mod", "--scenario", "calls", "--on", engine]).succeeds()
}

/// Checks that the errors of `marked` are exactly its marks. `«B0401 name»` marks the text `name`
/// as the place of an error with that code.
#[track_caller]
fn refused(marked: &str, options: &[&str]) -> Vec<Value> {
    let (mut text, mut expected) = (String::new(), Vec::new());
    for (index, piece) in marked.split('«').enumerate() {
        let (code, rest) = if index == 0 { ("", piece) } else { piece.split_once(' ').unwrap() };
        let start = place(&text);
        let (inside, after) = rest.split_once('»').unwrap_or((rest, ""));
        text += inside;
        expected.extend((index > 0).then(|| format!("{code} {start:?}..{:?}", place(&text))));
        text += after;
    }
    let ran = check(&text, &[options, &["--format", "json"]].concat());
    let mut errors: Vec<Value> = serde_json::from_str(&ran.stdout).unwrap();
    errors.retain(|diagnostic| diagnostic["severity"] == "error");
    let describe = |error: &Value| {
        let [line, column, end_line, end_column] =
            ["line", "column", "end_line", "end_column"].map(|key| &error[key]);
        let code = error["code"].as_str().unwrap();
        format!("{code} ({line}, {column})..({end_line}, {end_column})")
    };
    let rendered: String = errors.iter().map(|error| error["rendered"].as_str().unwrap()).collect();
    assert_eq!(errors.iter().map(describe).collect::<Vec<_>>(), expected, "\n{text}\n{rendered}");
    ran.exits(1);
    errors
}

/// The line and column just past `text`.
fn place(text: &str) -> (usize, usize) {
    (text.split('\n').count(), text.rsplit('\n').next().unwrap().chars().count() + 1)
}
