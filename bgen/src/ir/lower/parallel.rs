//! `||`: puts the branches in an order in which each still reads the state from before.

use std::collections::{BTreeSet, HashMap};

use super::Lowerer;
use crate::diagnostic::{Diagnostic, Span};
use crate::ir::{
    Block, Effects, Expr, ExprKind, InstanceId, Node, Stmt, VariableId, codes, effects, walk,
};

/// How far ahead to look for a branch that can go next without saving anything.
const LOOKAHEAD: usize = 64;

/// A variable, and the instance that has it unless it is a local.
type Place = (Option<InstanceId>, VariableId);

fn place_of(expr: &Expr) -> Option<Place> {
    match expr.kind {
        ExprKind::Local(variable) => Some((None, variable)),
        ExprKind::State(instance, variable) => Some((Some(instance), variable)),
        _ => None,
    }
}

struct Branch {
    block: Block,
    writes: BTreeSet<Place>,
    /// What it reads and does not write.
    reads: BTreeSet<Place>,
    /// Those of them that a callee reads, for which no saved copy can stand in.
    callees_read: BTreeSet<Place>,
}

impl Lowerer<'_, '_> {
    pub(super) fn simultaneously(&mut self, blocks: Vec<Block>, span: Span) {
        let mut waiting: std::collections::VecDeque<Branch> =
            blocks.into_iter().map(|it| self.branch(it)).collect();
        let mut readers: HashMap<Place, usize> = HashMap::new();
        for &place in waiting.iter().flat_map(|branch| &branch.reads) {
            *readers.entry(place).or_default() += 1;
        }
        let mut written = BTreeSet::new();
        let mut saved: HashMap<Place, ExprKind> = HashMap::new();
        loop {
            let is_read = |place: &Place| readers.get(place).is_some_and(|&count| count > 0);
            let is_read_by_callee =
                |place| waiting.iter().any(|other| other.callees_read.contains(place));
            let next = || waiting.iter().take(LOOKAHEAD);
            let free = next().position(|branch| !branch.writes.iter().any(is_read));
            let saving = || next().position(|branch| !branch.writes.iter().any(is_read_by_callee));
            let Some(mut branch) = waiting.remove(free.or_else(saving).unwrap_or(0)) else {
                return;
            };
            if let Some(&(_, variable)) =
                branch.writes.iter().chain(&branch.callees_read).find(|it| written.contains(*it))
            {
                let name = &self.program.variables[variable].name;
                let message = format!(
                    "one side of this `||` changes `{name}`, and another changes it or calls on it"
                );
                let error = Diagnostic::error(codes::PARALLEL_CONFLICT, span, message);
                return self.sink.push(error.help("say which comes first with `;`"));
            }
            for &(instance, variable) in branch.writes.iter().filter(|place| is_read(place)) {
                let kind =
                    instance.map_or(ExprKind::Local(variable), |it| ExprKind::State(it, variable));
                let name = format!("{}_before", self.program.variables[variable].name);
                let old = self.copy(&name, self.read(kind, variable));
                saved.insert((instance, variable), old.kind);
            }
            for place in &branch.reads {
                readers.entry(*place).and_modify(|count| *count -= 1);
            }
            redirect(&mut branch.block, &|place| {
                saved.get(&place).filter(|_| branch.reads.contains(&place))
            });
            written.append(&mut branch.writes);
            self.context.block.append(&mut branch.block);
        }
    }

    fn branch(&self, block: Block) -> Branch {
        let (mut writes, mut reads, mut called) =
            (BTreeSet::new(), BTreeSet::new(), Effects::default());
        walk(&block, &mut |node| match node {
            Node::Expr(expr) => reads.extend(place_of(expr)),
            Node::Stmt(stmt) => {
                writes.extend(stmt.targets().filter_map(|target| place_of(target.base())));
                if let Stmt::Call { instance, routine, .. } = stmt {
                    effects::add_call(&self.program, *instance, *routine, &mut called);
                }
            }
        });
        let place = |&(instance, variable): &(InstanceId, VariableId)| (Some(instance), variable);
        writes.extend(called.writes.iter().map(place));
        let callees_read: BTreeSet<Place> =
            called.reads.iter().map(place).filter(|it| !writes.contains(it)).collect();
        reads.retain(|place| !writes.contains(place));
        reads.extend(&callees_read);
        Branch { block, writes, reads, callees_read }
    }
}

/// Makes a block read the saved copies.
fn redirect<'a>(block: &mut Block, saved: &impl Fn(Place) -> Option<&'a ExprKind>) {
    fn in_expr<'a>(expr: &mut Expr, saved: &impl Fn(Place) -> Option<&'a ExprKind>) {
        if let Some(copy) = place_of(expr).and_then(saved) {
            expr.kind = copy.clone();
        }
        if let ExprKind::Block(block, _) = &mut expr.kind {
            redirect(block, saved);
        }
        expr.for_operands_mut(|operand| in_expr(operand, saved));
    }
    for stmt in block {
        let (expressions, blocks) = stmt.parts_mut();
        expressions.into_iter().for_each(|expr| in_expr(expr, saved));
        blocks.into_iter().for_each(|block| redirect(block, saved));
    }
}
