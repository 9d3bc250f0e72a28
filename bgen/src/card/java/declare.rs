//! Places the declarations of a method's locals, so that javac finds each definitely assigned.

use std::collections::{HashMap, HashSet};

use super::{Block, Expr, Primitive, Stmt};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lifetime {
    /// A variable of the model: it lasts to the end of the method.
    Method,
    /// A temporary: each use lies in the block of an assignment to it, after that assignment.
    Block,
}

type Locals = HashMap<String, (Primitive, Lifetime)>;

/// Declares each of `locals` as late as its lifetime allows.
pub fn declare(body: Block, locals: &Locals) -> Block {
    let mut declared = HashSet::new();
    let mut result = Vec::new();
    for stmt in body {
        let mut first_met = Vec::new();
        stmt.walk(&mut |expr| {
            if let Expr::Local(name) = expr
                && let Some(&(ty, Lifetime::Method)) = locals.get(name)
                && !initialises(&stmt, expr)
                && declared.insert(name.clone())
            {
                first_met.push(Stmt::Declare(ty.name(), name.clone(), zero(ty)));
            }
        });
        // A comment stays with the statement that it is about.
        let comments = result.iter().rev().take_while(|s| matches!(s, Stmt::Comment(_))).count();
        let at = result.len() - comments;
        result.splice(at..at, first_met);
        result.push(stmt);
        if let Some(stmt) = result.last_mut() {
            at_assignment(stmt, locals, &mut declared);
        }
    }
    result
}

fn initialises(stmt: &Stmt, local: &Expr) -> bool {
    matches!(stmt, Stmt::Assign(target, value) if target == local && !value.mentions(local))
}

fn zero(ty: Primitive) -> Expr {
    if ty == Primitive::Boolean { Expr::Boolean(false) } else { Expr::Short(0) }
}

/// Turns each assignment to an undeclared local into its declaration, and returns the name that
/// `stmt` itself declares.
fn at_assignment(
    stmt: &mut Stmt,
    locals: &Locals,
    declared: &mut HashSet<String>,
) -> Option<String> {
    if let Stmt::Assign(Expr::Local(name), value) = stmt
        && let Some((ty, _)) = locals.get(name)
        && declared.insert(name.clone())
    {
        let name = name.clone();
        *stmt = Stmt::Declare(ty.name(), name.clone(), value.clone());
        return Some(name);
    }
    for block in stmt.blocks_mut() {
        let inner = block.iter_mut().filter_map(|stmt| at_assignment(stmt, locals, declared));
        for name in inner.collect::<Vec<_>>() {
            declared.remove(&name);
        }
    }
    None
}
