//! Gives a local pair of integers the ranges that were found for its two sides.

use foldhash::HashMap;

use super::notes::Hulls;
use super::slots::Slots;
use crate::ir::make::surviving;
use crate::ir::{Block, Expr, ExprKind, Node, Program, Routine, RoutineId, Type, VariableId, walk};

type Narrowed = HashMap<VariableId, Type>;

pub fn narrow(program: &mut Program, routines: &[RoutineId], slots: &Slots, stored: &Hulls) {
    for &id in routines {
        let routine = &mut program.routines[id];
        if routine.locals.iter().any(|&it| matches!(program.variables[it].ty, Type::Pair(_))) {
            let narrowed = narrow_in(routine, slots, stored);
            narrowed.into_iter().for_each(|(local, ty)| program.variables[local].ty = ty);
        }
    }
}

fn narrow_in(routine: &mut Routine, slots: &Slots, stored: &Hulls) -> Narrowed {
    let mut own = Narrowed::default();
    // The two sides of an equality keep the same type, and so do the formals.
    let mut fixed = [routine.inputs.clone(), routine.outputs.clone()].concat();
    for block in [&routine.guard, &routine.body] {
        walk(block, &mut |node| match node {
            Node::Expr(Expr { kind: ExprKind::Local(local), ty: ty @ Type::Pair(sides) })
                if sides.iter().all(|side| side.range().is_some()) =>
            {
                let sides = slots.of(*local).map(|slot| stored.get(slot).map(Type::int));
                own.extend(
                    sides.collect::<Option<_>>().map(|sides| (*local, ty.with_parts(sides))),
                );
            }
            Node::Expr(compare @ Expr { kind: ExprKind::Compare(..), .. }) => {
                compare.for_operands(|side| {
                    if let ExprKind::Local(local) = side.kind {
                        fixed.push(local);
                    }
                })
            }
            _ => {}
        });
    }
    fixed.iter().for_each(|local| _ = own.remove(local));
    if !own.is_empty() {
        retype_block(&mut routine.guard, &own);
        retype_block(&mut routine.body, &own);
    }
    own
}

fn retype_block(block: &mut Block, narrowed: &Narrowed) {
    for stmt in block {
        let (expressions, blocks) = stmt.parts_mut();
        expressions.into_iter().for_each(|expr| retype(expr, narrowed));
        blocks.into_iter().for_each(|block| retype_block(block, narrowed));
    }
}

fn retype(expr: &mut Expr, narrowed: &Narrowed) {
    expr.for_operands_mut(|operand| retype(operand, narrowed));
    match &mut expr.kind {
        ExprKind::Local(local) if narrowed.contains_key(local) => expr.ty = narrowed[local].clone(),
        ExprKind::Field(whole, side) => {
            if let (Some(read), Some(stored)) = (expr.ty.range(), whole.ty.parts()[*side].range()) {
                expr.ty = Type::int(surviving(read, stored));
            }
        }
        ExprKind::Block(block, value) => {
            retype_block(block, narrowed);
            if value.ty.is_aggregate() {
                expr.ty = value.ty.clone();
            }
        }
        _ => {}
    }
}
