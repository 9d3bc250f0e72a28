//! The text of every routine. This is nearly all of the work, so a large program's is shared out.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use foldhash::HashMap;

use super::body;
use super::error::Used;
use super::format::Output;
use super::plan::Plan;
use crate::ir::{InstanceKind, Program, RoutineId, RoutineKind};

/// With fewer routines than this for each, a thread costs more than it saves.
const ROUTINES_PER_THREAD: usize = 100;
const MOST_THREADS: usize = 4;
/// Enough for the nesting that the IR allows.
const STACK_BYTES: usize = 64 << 20;

pub type Texts = HashMap<RoutineId, Output>;

/// The methods of the translated units, and the functions.
pub fn write(plan: &Plan, used: &mut Used) -> Texts {
    let units =
        plan.units.iter().filter(|&&id| plan.program.units[id].kind == InstanceKind::Translated);
    let methods = units.flat_map(|unit| &plan.layouts[unit].routines).copied();
    let routines: Vec<_> = methods.chain(plan.used_functions()).collect();
    let next = AtomicUsize::new(0);
    let work = || {
        let (mut texts, mut used) = (Texts::default(), Used::default());
        while let Some(&id) = routines.get(next.fetch_add(1, Ordering::Relaxed)) {
            texts.insert(id, text(plan, id, &mut used));
        }
        (texts, used)
    };
    let threads = match routines.len() / ROUTINES_PER_THREAD {
        0 | 1 => 1,
        wanted => {
            thread::available_parallelism().map_or(1, usize::from).min(wanted).min(MOST_THREADS)
        }
    };
    thread::scope(|scope| {
        // This thread works too, so it does not matter if no other can be had.
        let spawn =
            |_| thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work).ok();
        let helpers: Vec<_> = (1..threads).filter_map(spawn).collect();
        let own = work();
        let others = helpers
            .into_iter()
            .map(|it| it.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        let mut all = Texts::default();
        for (texts, also_used) in std::iter::once(own).chain(others) {
            all.extend(texts);
            used.extend(also_used);
        }
        all
    })
}

fn text(plan: &Plan, id: RoutineId, used: &mut Used) -> Output {
    let mut output = Output::default();
    match (plan.access[&id].home, plan.program.routines[id].kind) {
        (None, _) => output.item(body::inner_routine(plan, id, used)),
        (Some(Program::ROOT), RoutineKind::Operation) => {
            body::operation(plan, id, used).into_iter().for_each(|method| output.member(method));
        }
        _ => output.member(body::inner_routine(plan, id, used)),
    }
    output
}
