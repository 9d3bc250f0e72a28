//! The text of every routine. This is nearly all of the work, so a large program's is shared out.

use bgen_front::parallel;
use foldhash::HashMap;

use super::body;
use super::error::Used;
use super::format::Output;
use super::plan::Plan;
use crate::ir::{self, InstanceKind, Program, RoutineId, RoutineKind};

pub type Texts = HashMap<RoutineId, Output>;

/// The methods of the translated units, and the functions.
pub fn write(plan: &Plan, used: &mut Used) -> Texts {
    let units =
        plan.units.iter().filter(|&&id| plan.program.units[id].kind == InstanceKind::Translated);
    let methods = units.flat_map(|unit| &plan.layouts[unit].routines).copied();
    let routines: Vec<_> = methods.chain(plan.used_functions()).collect();
    let mut uses: Vec<_> = (0..ir::threads(routines.len())).map(|_| Used::default()).collect();
    let texts =
        parallel::map_with(&mut uses, routines.into_iter(), |used, id| (id, text(plan, id, used)));
    uses.into_iter().for_each(|also_used| used.extend(also_used));
    texts.into_iter().collect()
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
