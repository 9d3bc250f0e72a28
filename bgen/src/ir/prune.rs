//! Takes out of the program's lists what no longer runs.

use std::collections::BTreeSet;

use foldhash::HashSet;

use super::{ExprKind, InstanceKind, Node, Program, RoutineId, effects, walk};

/// Returns the routines that are left.
pub fn unused(program: &mut Program) -> Vec<RoutineId> {
    let order = effects::callees_first(program);
    for &routine in &order {
        list_locals(program, routine);
    }
    let used: HashSet<RoutineId> = order.iter().copied().collect();
    program.functions.retain(|function| used.contains(function));
    for unit in program.units.values_mut().filter(|unit| unit.kind == InstanceKind::Translated) {
        unit.routines.retain(|routine| used.contains(routine));
    }
    order
}

fn list_locals(program: &mut Program, routine: RoutineId) {
    let routine = &mut program.routines[routine];
    let (mut mentioned, mut others) = (BTreeSet::new(), HashSet::default());
    others.extend(routine.inputs.iter().chain(&routine.outputs).copied());
    for block in [&routine.guard, &routine.body] {
        walk(block, &mut |node| match node {
            Node::Expr(expr) => match &expr.kind {
                ExprKind::Local(local) => _ = mentioned.insert(*local),
                ExprKind::Quantified(quantified) => _ = others.insert(quantified.variable),
                _ => {}
            },
            Node::Stmt(_) => {}
        });
    }
    routine.locals = mentioned.into_iter().filter(|local| !others.contains(local)).collect();
}
