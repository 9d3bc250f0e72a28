//! What code reads, writes and may fail at.

use bgen_front::parallel;

use super::calls::Layer;
use super::mentions::{callee_of, site_of};
use super::{
    Block, Effects, ExprKind, InstanceKind, Node, Program, RoutineId, RoutineKind, Stmt, walk,
};

pub fn update(program: &mut Program, layers: &[Layer]) {
    for layer in layers {
        let threads = super::threads(layer.len());
        let found = parallel::map(threads, layer.iter(), |&routine| of_routine(program, routine));
        for (&routine, effects) in layer.iter().zip(found) {
            program.routines[routine].effects = effects;
        }
    }
}

/// Needs the effects of the routine's callees.
pub fn of_routine(program: &Program, routine: RoutineId) -> Effects {
    let mut effects = Effects::default();
    let routine = &program.routines[routine];
    effects.guard_fails = add_block(program, &routine.guard, &mut effects);
    effects.body_fails = add_block(program, &routine.body, &mut effects);
    effects
}

/// Adds what `block` touches, and returns whether it may fail.
pub fn add_block(program: &Program, block: &Block, effects: &mut Effects) -> bool {
    let mut fails = false;
    // The variable that an assignment replaces whole is not read by it.
    let mut replaced: Vec<&super::Expr> = Vec::new();
    walk(block, &mut |node| {
        fails |= site_of(node).is_some();
        if let Some(callee) = callee_of(node) {
            let inner = &program.routines[callee].effects;
            fails |= inner.guard_fails || inner.body_fails;
        }
        let stmt = match node {
            Node::Stmt(stmt) => stmt,
            Node::Expr(expr) => {
                if let ExprKind::State(instance, variable) = expr.kind {
                    match replaced.iter().position(|&target| std::ptr::eq(target, expr)) {
                        Some(index) => _ = replaced.swap_remove(index),
                        None => _ = effects.reads.insert((instance, variable)),
                    }
                }
                return;
            }
        };
        if let Stmt::Call { instance, routine, .. } = stmt {
            fails |= add_call(program, *instance, *routine, effects);
        }
        for target in stmt.targets() {
            if let ExprKind::State(instance, variable) = target.base().kind {
                effects.writes.insert((instance, variable));
                replaced.extend(matches!(target.kind, ExprKind::State(..)).then_some(target));
            }
        }
    });
    fails
}

/// Adds what a call does on `instance`, and returns whether the instance itself may refuse it.
pub fn add_call(
    program: &Program,
    instance: super::InstanceId,
    routine: RoutineId,
    effects: &mut Effects,
) -> bool {
    let (kind, routine) = (program.unit_of(instance).kind, &program.routines[routine]);
    match (kind, routine.kind) {
        (InstanceKind::Translated, _) => {
            let place = |&named| program.relocate(instance, named);
            let inner = &routine.effects;
            effects
                .reads
                .extend(inner.reads.iter().map(|(owner, variable)| (place(owner), *variable)));
            effects
                .writes
                .extend(inner.writes.iter().map(|(owner, variable)| (place(owner), *variable)));
            effects.drives.extend(inner.drives.iter().map(place));
            effects.observes.extend(inner.observes.iter().map(place));
        }
        (_, RoutineKind::Getter) => _ = effects.observes.insert(instance),
        _ => _ = effects.drives.insert(instance),
    }
    kind == InstanceKind::Remote
}
