//! Chooses how each command becomes all-or-nothing, from the persistent writes that it can make.

use std::collections::{BTreeMap, HashMap};

use bgen_compile::ir::{self, Arith, Expr, ExprKind, Node, RoutineId, Stmt, Type, VariableId};

use super::layout;
use super::structure::Structure;

/// What the smallest commit buffer holds: 384 bytes, at 8 for each cell.
pub const COMMIT_CELLS: usize = 48;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Atomicity {
    ReadOnly,
    /// One write, which a card makes atomically, and nothing that can fail.
    SingleWrite,
    /// A transaction of at most this many cells.
    Transaction(usize),
    /// No transaction: what may be written is copied first, and put back if the command does not end.
    Backup,
}

pub struct Counter<'a> {
    structure: &'a Structure<'a>,
    routines: HashMap<RoutineId, Writes>,
}

/// Bounds on the cells written.
#[derive(Clone, Default)]
struct Writes {
    total: usize,
    /// Over all the instances that have the variable.
    each: BTreeMap<VariableId, usize>,
}

impl Writes {
    fn merge(mut self, other: Self, combine: fn(usize, usize) -> usize) -> Self {
        self.total = combine(self.total, other.total);
        for (variable, cells) in other.each {
            let count = self.each.entry(variable).or_default();
            *count = combine(*count, cells);
        }
        self
    }

    fn then(self, next: Self) -> Self {
        self.merge(next, usize::saturating_add)
    }

    fn or(self, other: Self) -> Self {
        self.merge(other, usize::max)
    }

    fn repeated(mut self, times: usize) -> Self {
        self.total = self.total.saturating_mul(times);
        self.each.values_mut().for_each(|cells| *cells = cells.saturating_mul(times));
        self
    }
}

impl<'a> Counter<'a> {
    pub fn new(structure: &'a Structure<'a>) -> Self {
        Self { structure, routines: HashMap::new() }
    }

    /// With `persistent_temporaries`, the operation writes bytes that a transaction would log too.
    pub fn choose(&mut self, id: RoutineId, persistent_temporaries: bool) -> Atomicity {
        let effects = &self.structure.program.routines[id].effects;
        let writes = self.routine(id);
        // A cell that is written again is not logged again.
        let mut present = BTreeMap::<_, usize>::new();
        for &(_, variable) in &effects.writes {
            *present.entry(variable).or_default() += self.structure.cells(variable);
        }
        let distinct = writes.each.iter().map(|(variable, &cells)| {
            present.get(variable).map_or(cells, |&present| cells.min(present))
        });
        let cells = distinct.fold(0, usize::saturating_add).min(writes.total);
        let can_fail =
            effects.body_fails || !effects.drives.is_empty() || !effects.observes.is_empty();
        match cells {
            0 => Atomicity::ReadOnly,
            _ if writes.total == 1 && !can_fail => Atomicity::SingleWrite,
            ..=COMMIT_CELLS if !persistent_temporaries => Atomicity::Transaction(cells),
            _ => Atomicity::Backup,
        }
    }

    fn routine(&mut self, id: RoutineId) -> Writes {
        if !self.routines.contains_key(&id) {
            let writes = self.block(&self.structure.program.routines[id].body);
            self.routines.insert(id, writes);
        }
        self.routines[&id].clone()
    }

    fn block(&mut self, block: &[Stmt]) -> Writes {
        block.iter().map(|stmt| self.stmt(stmt)).fold(Writes::default(), Writes::then)
    }

    fn stmt(&mut self, stmt: &Stmt) -> Writes {
        match stmt {
            Stmt::Assign { target, .. } => self.store(target),
            Stmt::Call { routine, outputs, .. } => {
                let inside = self.routine(*routine);
                outputs.iter().flatten().map(|target| self.store(target)).fold(inside, Writes::then)
            }
            Stmt::While { body, .. } => self.block(body).repeated(most_rounds(body)),
            _ => {
                let blocks = stmt.parts().1.into_iter().map(|block| self.block(block));
                blocks.fold(Writes::default(), Writes::or)
            }
        }
    }

    fn store(&self, target: &Expr) -> Writes {
        let Some((variable, ty)) = self.stored(target) else { return Writes::default() };
        let cells = match target.kind {
            ExprKind::State(..) => self.structure.cells(variable),
            _ => layout::size(self.structure.program, ty),
        };
        // A callee works in an aggregate output, and may write even a single byte twice.
        let total = if ty.is_aggregate() { cells.max(2) } else { cells };
        Writes { total, each: BTreeMap::from([(variable, cells)]) }
    }

    /// The state variable that a target lies in, and the type that it is stored as.
    fn stored(&self, target: &Expr) -> Option<(VariableId, &'a Type)> {
        let (whole, position) = match &target.kind {
            ExprKind::State(_, id) => {
                return Some((*id, &self.structure.program.variables[*id].ty));
            }
            ExprKind::Cell(whole, _) => (whole, 0),
            ExprKind::Field(whole, position) => (whole, *position),
            _ => return None,
        };
        self.stored(whole).map(|(variable, ty)| (variable, layout::part(ty, position)))
    }
}

/// How often a loop's body can begin. A local that each round steps in one direction, and that
/// nothing else assigns, has a new value each time; one more round may fail before the step.
fn most_rounds(body: &[Stmt]) -> usize {
    let assignments = |counter: &ExprKind| {
        let mut count = 0;
        ir::walk(body, &mut |node| match node {
            Node::Stmt(Stmt::Assign { target, .. }) => {
                count += usize::from(target.kind == *counter)
            }
            Node::Stmt(Stmt::Call { outputs, .. }) => {
                count += outputs.iter().flatten().filter(|output| output.kind == *counter).count();
            }
            _ => {}
        });
        count
    };
    let rounds = body.iter().filter_map(|stmt| {
        let Stmt::Assign { target: Expr { kind: counter @ ExprKind::Local(_), .. }, value } = stmt
        else {
            return None;
        };
        let ExprKind::Arith { op: Arith::Add | Arith::Subtract, left, right, .. } = &value.kind
        else {
            return None;
        };
        let is_step = left.kind == *counter && right.ty.range()?.low > 0;
        let values = usize::try_from(left.ty.range()?.count()).ok()?;
        (is_step && values <= COMMIT_CELLS && assignments(counter) == 1).then(|| values + 1)
    });
    rounds.min().unwrap_or(usize::MAX)
}
