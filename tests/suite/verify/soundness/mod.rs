//! Tests of soundness, which hold the verifier against the evaluator and the interpreter.
//! `docs/verify.md` says how to make them run longer.

pub mod formulas;
mod mutations;
mod programs;

use std::time::Duration;

use bgen_front::diagnostic::render;
use bgen_front::pipeline::Session;
use bgen_verify::{Code, Limits, Settings, Solver, Subject, Tally, verify};

/// With a limit in steps, so that the load of the machine changes no verdict.
fn solver() -> Solver {
    let limits = Limits { time: Duration::from_secs(120), steps: Some(250_000) };
    Solver::find(None, limits).unwrap_or_else(|message| panic!("{message}"))
}

/// The seeds to try: `count` of them from 0, unless the environment says otherwise.
pub fn seeds(variable: &str, count: u64) -> std::ops::Range<u64> {
    let setting = |name: &str| std::env::var(name).ok().map(|text| text.parse::<u64>().unwrap());
    let first = setting("BGEN_SEED").unwrap_or(0);
    first..first + setting(variable).unwrap_or(count)
}

fn note(text: &str) {
    std::io::Write::write_all(&mut std::io::stderr(), format!("note: {text}\n").as_bytes())
        .unwrap();
}

/// The tally of a development and its diagnostics. `None` if it is ill typed.
fn prove(mut session: Session, solver: &Solver, with_code: bool) -> Option<(Tally, String)> {
    let development = session.development()?;
    let code =
        with_code.then(|| Code::of(&development, &session.options, &session.sources)).flatten();
    let subject = Subject::new(&development, code.as_ref(), &session.options);
    let settings =
        Settings { solver, jobs: 1, keep_scripts: false, wanted: &|_| true, progress: &|_| {} };
    let proof = verify(&subject, &settings);
    Some((proof.tally(), render(&proof.diagnostics(), &session.sources, false)))
}

fn is_proved(tally: Tally) -> bool {
    tally.proved == tally.total()
}
