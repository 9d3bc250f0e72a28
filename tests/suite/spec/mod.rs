//! B as it is written: formulas, `bgen explore`, `--on spec` and `--against-spec`.

mod against;
mod explore;
pub mod formulas;
mod random;
mod run;

use crate::common::{Ran, Scratch};

/// Runs `bgen COMMAND it.mod OPTIONS` on a model.
fn on(model: &str, command: &str, options: &[&str]) -> (Ran, Scratch) {
    let scratch = Scratch::new();
    scratch.write("it.mod", model);
    (scratch.bgen([&[command, "it.mod"], options].concat()), scratch)
}

fn play(model: &str, scenario: &str, options: &[&str]) -> Ran {
    let scratch = Scratch::new();
    scratch.write("it.mod", model);
    scratch.write("it.scenario", scenario);
    scratch.bgen([&["run", "it.mod", "--scenario", "it.scenario"], options].concat())
}
