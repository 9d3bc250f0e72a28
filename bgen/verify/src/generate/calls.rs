//! Calls. The specification of the callee stands in for it, once its precondition is established.

use std::collections::{BTreeSet, HashSet};

use bgen_front::diagnostic::Span;
use bgen_front::syntax::Op;
use bgen_front::typing::{Expr, ModuleId, Operation, Subst, SubstKind, SymbolId};

use super::instances::{Procedure, creates};
use super::obligation::Role;
use super::{Claim, Generator, Mode, Moment};
use crate::Topic;
use crate::encode::{Cell, Changes, ScopeId, Value};

/// B has no recursion, so only a chain of inclusions nests calls.
const MAX_DEPTH: usize = 1000;

/// The outermost PREs of an operation, and the body under them.
pub fn split_precondition(operation: &Operation) -> (Vec<&Expr>, &Subst) {
    let (mut conditions, mut body) = (Vec::new(), &operation.body);
    while let SubstKind::Pre { condition, body: inner } = &body.kind {
        conditions.push(&**condition);
        body = inner;
    }
    (conditions, body)
}

/// The guards of the outermost SELECTs of a body, which generated code takes for a precondition.
pub fn outer_guards(mut body: &Subst) -> Vec<&Expr> {
    let mut guards = Vec::new();
    loop {
        body = match &body.kind {
            SubstKind::Select { branches, otherwise: None } if branches.len() == 1 => {
                guards.push(&branches[0].0);
                &branches[0].1
            }
            SubstKind::Pre { body, .. } => body,
            _ => return guards,
        };
    }
}

impl<'a> Generator<'a> {
    pub(super) fn call(
        &mut self,
        scope: ScopeId,
        span: Span,
        symbol: SymbolId,
        inputs: &'a [Expr],
        outputs: &'a [Expr],
    ) {
        let Some(callee) = self.called(scope, symbol).filter(|_| self.depth < MAX_DEPTH) else {
            return self.logic.give_up(format!(
                "it calls `{}`, which has no specification there",
                self.name(symbol)
            ));
        };
        let arguments: Vec<_> =
            inputs.iter().map(|it| self.formula(scope, it, Role::Computed)).collect();
        let places = self.places(scope, outputs);
        let (formals, results) = (
            self.cells(callee.scope, &callee.operation.inputs),
            self.cells(callee.scope, &callee.operation.outputs),
        );
        let old: Vec<_> = outputs.iter().map(|output| self.encoder.value(scope, output)).collect();
        let aimed = places.iter().zip(&results).filter(|(place, _)| place.steps.is_empty());
        let aimed: Changes =
            aimed.filter_map(|(place, &result)| Some((result, self.target(place.cell)?))).collect();
        // What the call itself writes in a variable is lost if a result then goes there.
        let withheld = self.withhold_targets(&places.iter().map(|place| place.cell).collect());
        self.aim_at(aimed);
        let values = self.with_temporaries(&[&formals[..], &results].concat(), |this| {
            this.encoder.state.apply(
                formals
                    .iter()
                    .copied()
                    .zip(arguments)
                    .chain(results.iter().copied().zip(old))
                    .collect(),
            );
            this.enter(callee, symbol, span, true);
            results.iter().map(|&result| this.encoder.read(result)).collect::<Vec<Value>>()
        });
        self.withhold_targets(&results.into_iter().collect());
        self.aim_at(withheld);
        places.iter().zip(values).for_each(|(place, value)| self.store(place, value));
    }

    /// Runs a specification whose inputs and outputs have their values. `symbol` is the caller's name
    /// for it, and `demand` says whether the precondition is still to be established.
    pub(super) fn enter(
        &mut self,
        callee: Procedure<'a>,
        symbol: SymbolId,
        span: Span,
        demand: bool,
    ) {
        let (_, body) = split_precondition(callee.operation);
        let written = self.writes(callee.scope, body);
        if written.iter().any(|cell| {
            self.instances[&cell.scope].variables.iter().any(|it| it.cell == *cell)
                && self.is_seen_only(cell.scope)
        }) {
            self.logic
                .give_up(format!("it calls `{}`, which changes a seen machine", self.name(symbol)));
        }
        let is_checked = self.is_checked();
        if is_checked {
            if demand {
                self.demand_precondition(callee, symbol, span);
            }
            self.check_call_in_code(callee, symbol, span);
            self.condition = self.condition.map(|_| 11);
            self.mode = Mode::Trusted;
        }
        self.depth += 1;
        self.run(callee.scope, body);
        self.depth -= 1;
        if is_checked {
            self.mode = Mode::Checked;
            self.assume_results(callee, symbol, &written.into_iter().collect::<Vec<_>>());
        }
        if !matches!(self.mode, Mode::Matching(_)) && self.depth == 0 {
            self.forget_hidden_state(&[callee.scope]);
        }
    }

    fn demand_precondition(&mut self, callee: Procedure<'a>, symbol: SymbolId, span: Span) {
        let name = self.name(symbol);
        let (conditions, body) = split_precondition(callee.operation);
        for conjunct in conditions.into_iter().flat_map(Expr::conjuncts) {
            // Typing an output asks nothing of a variable that is only overwritten.
            if let Some((Op::In, [item, set])) = conjunct.as_op()
                && let Some(output) =
                    item.as_name().filter(|it| callee.operation.outputs.contains(it))
                && !set.mentions(&|&name| self.varies(name))
                && overwrites(body, *output)
            {
                let values = self.logic.set(&self.encoder.value(callee.scope, set));
                let text = format!(
                    "some output meets the precondition {} of `{name}`",
                    self.quote(conjunct)
                );
                self.check(
                    Claim::new(Topic::Precondition, span, text),
                    self.logic.non_empty(&values),
                );
                continue;
            }
            let words = |text: &str| format!("the precondition {text} of `{name}` holds");
            self.check_conjuncts((callee.scope, conjunct), Topic::Precondition, Some(span), &words);
        }
        if callee.scope != self.scope() {
            let words = |text: &str| format!("the invariant {text} holds when `{name}` is called");
            let (_, linking) = self.split_invariants(&self.beneath(self.scope()));
            linking
                .into_iter()
                .for_each(|it| self.check_conjuncts(it, Topic::Precondition, Some(span), &words));
        }
    }

    /// The state of a seen machine that is imported somewhere beneath a callee may change, although
    /// no specification says so.
    pub(super) fn forget_hidden_state(&mut self, callees: &[ScopeId]) {
        let stateful =
            self.scopes_where(|scope, it| self.is_seen_only(scope) && !it.variables.is_empty());
        if stateful.is_empty() {
            return;
        }
        let hidden = self
            .created_beneath(callees.iter().map(|scope| self.instances[scope].module).collect());
        let is_hidden =
            |scope: &ScopeId| hidden.contains(&self.instances[&self.instances[scope].top].module);
        let changed: Vec<_> = stateful.into_iter().filter(is_hidden).collect();
        let cells: Vec<Cell> = changed.iter().flat_map(|&scope| self.own_cells(scope)).collect();
        let (invariants, _) = self.split_invariants(&changed);
        self.declare_groups(cells.iter().map(|&cell| vec![cell]).collect(), &invariants, &[]);
        self.assume_all(&invariants);
        let about = "a seen machine that a callee may change";
        for &cell in &cells {
            let value = self.encoder.read(cell).map(&|term| self.logic.unencoded(about, term));
            self.encoder.state.set(cell, value);
        }
        self.remember(cells, Moment::Chosen(self.path));
    }

    /// The modules that are included or imported by some modules, or by any that they reach.
    fn created_beneath(&self, mut pending: Vec<ModuleId>) -> BTreeSet<ModuleId> {
        let (mut created, mut seen) = (BTreeSet::new(), HashSet::new());
        while let Some(module) = pending.pop() {
            let components = &self.subject.development.modules[module].components;
            for link in
                components.iter().flat_map(|it| &it.links).filter(|_| !seen.contains(&module))
            {
                created.extend(creates(link).then_some(link.module));
                pending.push(link.module);
            }
            seen.insert(module);
        }
        created
    }
}

/// Whether a specification gives an output a new value in any case, and never reads it.
fn overwrites(body: &Subst, output: SymbolId) -> bool {
    let mut is_read = false;
    body.walk(&mut |part| {
        let is_choice = matches!(part.kind, SubstKind::BecomesSuchThat { .. })
            && part.targets().iter().any(|target| target.as_name() == Some(&output));
        for formula in part.parts().0 {
            let is_whole_target = formula.as_name().is_some()
                && part.targets().iter().any(|it| std::ptr::eq(it, formula));
            formula.walk(&mut |it| {
                is_read |= it.kind == bgen_front::typing::ExprKind::Before(output)
                    || it.as_name() == Some(&output) && !is_whole_target && !is_choice;
            });
        }
    });
    !is_read && assigns(body, output)
}

fn assigns(subst: &Subst, output: SymbolId) -> bool {
    let (_, bodies) = subst.parts();
    match &subst.kind {
        SubstKind::If { otherwise: None, .. }
        | SubstKind::Case { otherwise: None, .. }
        | SubstKind::While { .. } => false,
        SubstKind::Sequence(_) | SubstKind::Parallel(_) => {
            bodies.iter().any(|body| assigns(body, output))
        }
        _ if bodies.is_empty() => {
            subst.targets().iter().any(|target| target.as_name() == Some(&output))
        }
        _ => bodies.iter().all(|body| assigns(body, output)),
    }
}
