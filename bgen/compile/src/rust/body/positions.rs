//! Which locals are positions in arrays, and so are `usize`.
//!
//! That spares a cast at each use, and lets rustc see that a counter under its bound is inside its
//! array. Locals that meet in one expression change together, where that takes no more casts than
//! it saves.

use foldhash::{HashMap, HashSet};

use super::arith::values;
use crate::ir::{self, Expr, ExprKind, Node, Program, Routine, Stmt, VariableId};
use crate::rust::repr::Prim;

pub fn of(program: &Program, routine: &Routine) -> HashSet<VariableId> {
    let fits = |id: &&VariableId| {
        program.variables[**id].ty.range().is_some_and(|range| Prim::USIZE.holds(range))
    };
    let numbers: HashMap<_, _> = routine.locals.iter().filter(fits).copied().zip(0..).collect();
    if numbers.is_empty() {
        return HashSet::default();
    }
    let groups = (0..numbers.len()).map(|leader| Group { leader, ..Group::default() }).collect();
    let mut survey = Survey { numbers: &numbers, groups };
    ir::walk(&routine.body, &mut |node| survey.node(node));
    let pays = |(&id, &number): (&VariableId, &usize)| {
        let leader = survey.leader(number);
        let Group { saved, added, .. } = survey.groups[leader];
        (saved > 0 && saved >= added).then_some(id)
    };
    numbers.iter().filter_map(pays).collect()
}

/// One local. The counts of casts are those of its whole group, if it is its own leader.
#[derive(Clone, Copy, Default)]
struct Group {
    leader: usize,
    saved: usize,
    added: usize,
}

struct Survey<'a> {
    numbers: &'a HashMap<VariableId, usize>,
    groups: Vec<Group>,
}

/// What an integer expression is made of.
#[derive(Default)]
struct Mixture {
    leader: Option<usize>,
    has_other_type: bool,
}

impl Survey<'_> {
    fn node(&mut self, node: Node) {
        match node {
            Node::Stmt(Stmt::Assign { target, value }) => self.alike([target, value], false),
            Node::Stmt(Stmt::Call { inputs, outputs, .. }) => {
                inputs.iter().chain(outputs.iter().flatten()).for_each(|it| self.alike([it], true));
            }
            Node::Stmt(_) => {}
            Node::Expr(expr) => match &expr.kind {
                ExprKind::Cell(_, position) => {
                    let mut mixture = Mixture::default();
                    self.mix(position, &mut mixture);
                    if let Some(leader) = mixture.leader.filter(|_| !mixture.has_other_type) {
                        self.groups[leader].saved += 1;
                    }
                }
                ExprKind::Compare(_, left, right) => self.alike([left, right], false),
                ExprKind::Aggregate(_) | ExprKind::Repeat(_) | ExprKind::Apply(..) => {
                    expr.for_operands(|operand| self.alike([operand], true));
                }
                _ => {}
            },
        }
    }

    /// Expressions that need one type. `has_other_type` says that their context gives it.
    fn alike<const N: usize>(&mut self, exprs: [&Expr; N], has_other_type: bool) {
        let mut mixture = Mixture { leader: None, has_other_type };
        exprs.into_iter().for_each(|expr| self.mix(expr, &mut mixture));
        if let Some(leader) = mixture.leader.filter(|_| mixture.has_other_type) {
            self.groups[leader].added += 1;
        }
    }

    fn mix(&mut self, expr: &Expr, mixture: &mut Mixture) {
        match &expr.kind {
            ExprKind::Int(value) => mixture.has_other_type |= !Prim::USIZE.range().contains(*value),
            ExprKind::Local(id) if self.numbers.contains_key(id) => {
                let leader = self.leader(self.numbers[id]);
                self.merge(leader, *mixture.leader.get_or_insert(leader));
            }
            ExprKind::Arith { .. } | ExprKind::Checked(..) | ExprKind::NonZero(..) => {
                mixture.has_other_type |= !Prim::USIZE.holds(values(expr));
                expr.for_operands(|operand| self.mix(operand, mixture));
            }
            _ => mixture.has_other_type = true,
        }
    }

    fn leader(&mut self, mut number: usize) -> usize {
        while self.groups[number].leader != number {
            self.groups[number].leader = self.groups[self.groups[number].leader].leader;
            number = self.groups[number].leader;
        }
        number
    }

    fn merge(&mut self, from: usize, into: usize) {
        if from != into {
            let Group { saved, added, .. } = self.groups[from];
            self.groups[from].leader = into;
            self.groups[into].saved += saved;
            self.groups[into].added += added;
        }
    }
}
