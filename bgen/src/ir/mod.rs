//! The small, target-neutral program that every back end starts from.
//!
//! `lower` writes out every run-time check. `ranges` then finds what each integer can be, which
//! sets its width and removes the checks that cannot fail, and `liveness` removes what is not read.

mod code;
mod codes;
mod effects;
mod idioms;
mod liveness;
mod lower;
mod make;
mod program;
mod prune;
mod ranges;
#[cfg(test)]
mod tests;
mod types;
mod visit;

pub use code::*;
pub use effects::site_of;
pub use program::*;
pub use types::*;
pub use visit::{Node, walk};

use crate::b0;
use crate::diagnostic::{Sink, Sources};
use crate::options::Options;

pub fn lower(
    checked: &b0::Program,
    options: &Options,
    target: Target,
    sources: &Sources,
    sink: &mut Sink,
) -> Option<Program> {
    let (mut program, sites) = lower::program(checked, target, sources, sink)?;
    // The passes add no call, so this order serves them all.
    let order = effects::callees_first(&program);
    liveness::remove_dead_stores(&mut program, &order);
    ranges::analyse(&mut program, &order, &|site| {
        options.proved && sites.kind(site) != Failure::Precondition
    });
    liveness::remove_dead_stores(&mut program, &order);
    effects::update(&mut program, &order);
    let routines = prune::unused(&mut program);
    sites.describe(&mut program, &routines, checked, sources);
    Some(program)
}

/// With every check kept and every integer as wide as it was declared, to measure what `ranges` saves.
#[cfg(all(test, feature = "cli"))]
pub fn lower_unanalysed(
    checked: &b0::Program,
    target: Target,
    sources: &Sources,
    sink: &mut Sink,
) -> Option<Program> {
    let (mut program, sites) = lower::program(checked, target, sources, sink)?;
    let order = effects::callees_first(&program);
    liveness::remove_dead_stores(&mut program, &order);
    effects::update(&mut program, &order);
    let routines = prune::unused(&mut program);
    sites.describe(&mut program, &routines, checked, sources);
    Some(program)
}
