//! Only large models are shared among threads, so these tests force it on small ones.

use bgen::translate::Backend;
use bgen_front::parallel::FORCED;
use bgen_front::pipeline::on_large_stack;

use super::{development, setting};
use crate::common::in_memory;

/// The Rust, if there is any, and the diagnostics.
fn outcome(text: &str, is_strict: bool, threads: usize) -> (Option<String>, String) {
    on_large_stack(|| {
        FORCED.set(Some(threads));
        let mut session = in_memory(text);
        session.options.strict = is_strict;
        let files = Backend::Rust.translate(&mut session);
        (files.map(|mut files| files.remove(0).text), session.finish().render(false))
    })
}

#[test]
fn the_number_of_threads_does_not_show_in_the_code() {
    let first = setting("BGEN_SEED", 0);
    for seed in first..first + setting("BGEN_DEVELOPMENTS", 24) {
        let text = development(seed as u64);
        let alone = outcome(&text, false, 1);
        assert!(alone.0.is_some(), "seed {seed}: {}", alone.1);
        assert!(alone == outcome(&text, false, 3), "seed {seed}");
    }
}

#[test]
fn the_number_of_threads_does_not_show_in_the_diagnostics() {
    let model = |second: &str| {
        format!(
            "MACHINE Top SEES First, Second, Third OPERATIONS rr <-- get = rr := aa + bb + cc END
             MACHINE First CONSTANTS aa PROPERTIES aa = 1 END
             MACHINE Second {second} END
             MACHINE Third DEFINITIONS Three == 3 CONSTANTS cc PROPERTIES cc = Three END"
        )
    };
    let cases = [
        ("CONSTANTS bb PROPERTIES bb = 2", false, "Ok(AA + BB + CC)"),
        ("CONSTANTS bb PROPERTIES bb = = 2", false, "found `=`"),
        ("CONSTANTS bb PROPERTIES bb = card({1, 2} \\ {2})", true, "the operator `\\`"),
    ];
    for (second, is_strict, expected) in cases {
        let (code, diagnostics) = outcome(&model(second), is_strict, 3);
        assert!(format!("{code:?}{diagnostics}").contains(expected), "{code:?}{diagnostics}");
        assert_eq!((code, diagnostics), outcome(&model(second), is_strict, 1));
    }
}
