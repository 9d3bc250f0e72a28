//! Statements.

use bgen_compile::ir::{self, Compare, ExprKind, SiteId, Type};

use super::Coder;
use crate::card::java::{Block, Expr, Stmt};

/// javac recurses along `else if`, so longer chains are written flat.
const LONGEST_CHAIN: usize = 64;
const DEEPEST_ELSE: usize = 3;

/// The statements that a condition needs, the condition, and what it guards.
type Branch = (Block, Expr, Block);

impl Coder<'_> {
    pub(super) fn block(&mut self, block: &[ir::Stmt]) {
        for stmt in block {
            self.scoped(|coder| coder.stmt(stmt));
        }
    }

    fn inner(&mut self, block: &[ir::Stmt]) -> Block {
        self.nested(|coder| coder.block(block))
    }

    /// The temporaries of a condition are free again in the code that it guards.
    fn condition(&mut self, condition: &ir::Expr) -> (Block, Expr) {
        self.aside(|coder| coder.scoped(|coder| coder.truth(condition)))
    }

    fn stmt(&mut self, stmt: &ir::Stmt) {
        match stmt {
            ir::Stmt::Assign { target, value } if target.ty.is_aggregate() => {
                self.assign_aggregate(target, value);
            }
            ir::Stmt::Assign { target, value } => {
                let place = self.place(target);
                let value = self.scalar(value);
                self.store(&place, value);
            }
            ir::Stmt::Call { instance, routine, inputs, outputs } => {
                self.call(*instance, *routine, inputs, outputs);
            }
            ir::Stmt::If { branches, otherwise } => {
                let branches = branches.iter().map(|(condition, block)| {
                    let (statements, condition) = self.condition(condition);
                    (statements, condition, self.inner(block))
                });
                let (branches, otherwise) = (branches.collect(), self.inner(otherwise));
                self.choose(branches, otherwise);
            }
            ir::Stmt::Match { selector, arms, otherwise } => self.switch(selector, arms, otherwise),
            ir::Stmt::While { condition, body } => {
                let (statements, condition) = self.condition(condition);
                let body = self.inner(body);
                self.repeat_while(statements, condition, body);
            }
            ir::Stmt::Check { condition, site } => self.require(condition, *site),
            ir::Stmt::Discard(value) => _ = self.scalar(value),
        }
    }

    /// Fails as soon as a conjunct does, which spares the flag that a condition would need.
    fn require(&mut self, condition: &ir::Expr, site: SiteId) {
        match &condition.kind {
            ExprKind::And(conjuncts) => {
                for conjunct in conjuncts {
                    self.scoped(|coder| coder.require(conjunct, site));
                }
            }
            ExprKind::Quantified(each) if each.all => {
                self.for_each(each, Expr::Boolean(true), |coder| coder.require(&each.body, site));
            }
            _ => {
                let holds = self.truth(condition);
                self.fail_if(holds.negated(), site);
            }
        }
    }

    fn choose(&mut self, mut branches: Vec<Branch>, otherwise: Block) {
        if let Some((statements, ..)) = branches.first_mut() {
            self.out.append(statements);
        }
        if branches.is_empty() {
            return self.emit(Stmt::when(Expr::Boolean(true), otherwise));
        }
        let breaks = branches.iter().filter(|branch| !branch.0.is_empty()).count();
        if branches.len() <= LONGEST_CHAIN && breaks <= DEEPEST_ELSE {
            // A condition that needs statements starts a new `if` under the `else`.
            let next = branches.iter().position(|branch| !branch.0.is_empty());
            let otherwise = match next.map(|next| branches.split_off(next)) {
                Some(rest) => self.nested(|coder| coder.choose(rest, otherwise)),
                None => otherwise,
            };
            let branches = branches.into_iter().map(|(_, condition, block)| (condition, block));
            return self.emit(Stmt::If(branches.collect(), otherwise));
        }
        self.labels += 1;
        let label = format!("choice{}", self.labels);
        let mut body = Vec::new();
        for (statements, condition, mut block) in branches {
            block.push(Stmt::Break(Some(label.clone())));
            body.extend(statements);
            body.push(Stmt::when(condition, block));
        }
        body.extend(otherwise);
        self.emit(Stmt::Labelled(label, body));
    }

    fn switch(
        &mut self,
        selector: &ir::Expr,
        arms: &[(Vec<i128>, ir::Block)],
        otherwise: &[ir::Stmt],
    ) {
        if selector.ty == Type::Bool {
            let condition = self.truth(selector);
            let [yes, no] = [1, 0].map(|label| {
                let arm = arms.iter().find(|(labels, _)| labels.contains(&label));
                self.inner(arm.map_or(otherwise, |(_, block)| block))
            });
            return self.emit(Stmt::If(vec![(condition, yes)], no));
        }
        let number = self.number(selector);
        let is_switch = number.len() == 1;
        let number = if is_switch { number } else { self.pin_number(number) };
        let (mut cases, mut branches) = (Vec::new(), Vec::new());
        for (labels, block) in arms {
            let possible = labels.iter().filter(|&&label| number.range.contains(label));
            let labels: Vec<_> = possible.map(|&label| self.element(&selector.ty, label)).collect();
            if labels.is_empty() {
                continue;
            }
            if is_switch {
                cases.push((labels.iter().map(|label| label.word(0)).collect(), self.inner(block)));
                continue;
            }
            let tests =
                labels.into_iter().map(|label| self.compare(Compare::Equal, number.clone(), label));
            let condition = Expr::junction(false, tests.collect::<Vec<_>>());
            branches.push((Vec::new(), condition, self.inner(block)));
        }
        let otherwise = self.inner(otherwise);
        if cases.is_empty() {
            self.choose(branches, otherwise);
        } else {
            self.emit(Stmt::Switch(number.word(0), cases, otherwise));
        }
    }

    /// javac refuses code that a constant condition makes unreachable, except under an `if`.
    pub(super) fn repeat_while(&mut self, mut statements: Block, condition: Expr, body: Block) {
        if statements.is_empty() && !matches!(condition, Expr::Boolean(_)) {
            return self.emit(Stmt::While(condition, body));
        }
        statements.push(Stmt::when(condition.negated(), vec![Stmt::Break(None)]));
        statements.extend(body);
        self.emit(Stmt::While(Expr::Boolean(true), statements));
    }
}
