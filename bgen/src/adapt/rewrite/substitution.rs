//! Substitutions, which store the card's representation.

use bgen_compile::b0::sole_member;
use bgen_front::interval::Interval;
use bgen_front::syntax::{self, Op, SubstKind as New};
use bgen_front::typing::{Expr, Subst, SubstKind, SymbolId, SymbolKind};

use super::Rewriter;
use super::formula::range;
use crate::adapt::build::{self, equal, member, subst};
use crate::adapt::layout::Direction;

impl Rewriter<'_> {
    /// An operation's body, whose outermost precondition types the inputs in `untyped`.
    pub(super) fn guarded(
        &mut self,
        body: &Subst,
        inputs: &[SymbolId],
        untyped: &[SymbolId],
    ) -> syntax::Subst {
        let (guard, rest) = match &body.kind {
            SubstKind::Pre { condition, body } => (&**condition, &**body),
            SubstKind::Select { branches, otherwise: None } if branches.len() == 1 => {
                (&branches[0].0, &branches[0].1)
            }
            _ => {
                let converted = untyped.iter().filter(|input| self.data.contains_key(input));
                let typing = build::conjunction(converted.map(|&input| self.card_type(input)));
                let body = self.with_wide_inputs(body, inputs);
                let Some(typing) = typing else { return body };
                return subst(New::Pre { condition: Box::new(typing), body: Box::new(body) });
            }
        };
        // A precondition may also type outputs.
        let mut typed = untyped.to_vec();
        guard.walk(&mut |part| {
            let is_output =
                |&it: &SymbolId| self.study.program.symbols[it].kind == SymbolKind::Output;
            let output = part.as_name().filter(|it| is_output(it) && !typed.contains(it));
            typed.extend(output);
        });
        self.is_exact = true;
        let guard = self.typing(guard, &typed);
        self.is_exact = false;
        let rest = self.guarded(rest, inputs, &[]);
        subst(match body.kind {
            SubstKind::Pre { .. } => New::Pre { condition: Box::new(guard), body: Box::new(rest) },
            _ => New::Select { branches: vec![(guard, rest)], otherwise: None },
        })
    }

    /// An input that `body` needs as a whole array gets a name for its original value.
    fn with_wide_inputs(&mut self, body: &Subst, inputs: &[SymbolId]) -> syntax::Subst {
        self.read_whole.clear();
        let direct = self.subst(body);
        let whole = inputs.iter().filter(|input| self.read_whole.contains(input));
        let whole: Vec<_> = whole.filter_map(|input| self.data.remove_entry(input)).collect();
        if whole.is_empty() {
            return direct;
        }
        let (mut names, mut values) = (Vec::new(), Vec::new());
        for (input, datum) in &whole {
            let name = self.study.names.unused(&format!("wide_{}", datum.name));
            let value = datum.layout.convert(Direction::Up, build::name(&datum.name));
            values.push(equal(build::name(&name), value));
            names.push(build::ident(&name));
            self.renamed.insert(*input, name);
        }
        let body = Box::new(self.subst(body));
        self.data.extend(whole);
        subst(New::Let { names, predicate: Box::new(build::all(values)), body })
    }

    pub(super) fn subst(&mut self, written: &Subst) -> syntax::Subst {
        subst(match &written.kind {
            SubstKind::Skip => New::Skip,
            SubstKind::Assign { targets, values } => self.assign(targets, values),
            SubstKind::BecomesIn { targets, set } => self.becomes_in(targets, set),
            SubstKind::BecomesSuchThat { targets, predicate } => self.such_that(targets, predicate),
            SubstKind::Call { outputs, operation, inputs } => New::Call {
                outputs: self.formulas(outputs),
                operation: self.ident(*operation),
                inputs: self.formulas(inputs),
            },
            SubstKind::Sequence(parts) => New::Sequence(self.substs(parts)),
            SubstKind::Parallel(parts) => New::Parallel(self.substs(parts)),
            SubstKind::Choice(parts) => New::Choice(self.substs(parts)),
            SubstKind::Pre { condition, body } => {
                New::Pre { condition: self.boxed(condition), body: self.inner(body) }
            }
            SubstKind::Assert { condition, body } => {
                New::Assert { condition: self.boxed(condition), body: self.inner(body) }
            }
            SubstKind::If { branches, otherwise } => New::If {
                branches: self.branches(branches),
                otherwise: otherwise.as_ref().map(|it| self.inner(it)),
            },
            SubstKind::Select { branches, otherwise } => New::Select {
                branches: self.branches(branches),
                otherwise: otherwise.as_ref().map(|it| self.inner(it)),
            },
            SubstKind::Case { selector, arms, otherwise } => New::Case {
                selector: self.boxed(selector),
                arms: arms.iter().map(|(it, body)| (self.formulas(it), self.subst(body))).collect(),
                otherwise: otherwise.as_ref().map(|it| self.inner(it)),
            },
            SubstKind::Any { names, predicate, body } => New::Any {
                names: self.idents(names),
                predicate: self.boxed(predicate),
                body: self.inner(body),
            },
            SubstKind::Let { names, predicate, body } => New::Let {
                names: self.idents(names),
                predicate: self.boxed(predicate),
                body: self.inner(body),
            },
            SubstKind::Var { names, body } => {
                New::Var { names: self.idents(names), body: self.inner(body) }
            }
            SubstKind::While { condition, body, invariant, variant } => New::While {
                condition: self.boxed(condition),
                body: self.inner(body),
                invariant: invariant.as_ref().map(|it| self.boxed(it)),
                variant: variant.as_ref().map(|it| self.boxed(it)),
            },
        })
    }

    fn formulas(&mut self, formulas: &[Expr]) -> Vec<syntax::Expr> {
        formulas.iter().map(|formula| self.wide(formula)).collect()
    }

    fn boxed(&mut self, formula: &Expr) -> Box<syntax::Expr> {
        Box::new(self.wide(formula))
    }

    fn substs(&mut self, parts: &[Subst]) -> Vec<syntax::Subst> {
        parts.iter().map(|part| self.subst(part)).collect()
    }

    fn inner(&mut self, body: &Subst) -> Box<syntax::Subst> {
        Box::new(self.subst(body))
    }

    fn branches(&mut self, branches: &[(Expr, Subst)]) -> Vec<(syntax::Expr, syntax::Subst)> {
        branches.iter().map(|(condition, body)| (self.wide(condition), self.subst(body))).collect()
    }

    fn target(&mut self, target: &Expr) -> syntax::Expr {
        self.place(target).map_or_else(|| self.wide(target), |(place, _)| place)
    }

    /// What to store in `target` for `value`.
    fn stored(&mut self, target: &Expr, value: &Expr) -> syntax::Expr {
        let Some((_, layout)) = self.place(target) else { return self.wide(value) };
        // An output takes its range from what it is given, and a sum of pairs may be no pair of shorts.
        let kind = target.base().map(|&datum| self.study.program.symbols[datum].kind);
        let is_int = kind == Some(SymbolKind::Variable) && range(&layout) == Some(Interval::I32);
        let on_pairs = is_int.then(|| self.on_pairs(value)).flatten();
        on_pairs.unwrap_or_else(|| self.card(value, &layout))
    }

    fn assign(&mut self, targets: &[Expr], values: &[Expr]) -> New {
        let mut checks = Vec::new();
        for (target, value) in targets.iter().zip(values) {
            let datum = target.as_name().and_then(|name| self.data.get(name));
            for set in datum.map(|datum| datum.also.clone()).unwrap_or_default() {
                checks.push(member(self.wide(value), self.wide(&set)));
            }
        }
        let assignment = New::Assign {
            values: targets.iter().zip(values).map(|(it, value)| self.stored(it, value)).collect(),
            targets: targets.iter().map(|target| self.target(target)).collect(),
        };
        match build::conjunction(checks) {
            Some(it) => New::Assert { condition: Box::new(it), body: Box::new(subst(assignment)) },
            None => assignment,
        }
    }

    fn becomes_in(&mut self, targets: &[Expr], set: &Expr) -> New {
        let mut places: Vec<_> = targets.iter().filter_map(|it| self.place(it)).collect();
        let stored: Vec<_> = targets.iter().map(|target| self.target(target)).collect();
        if places.is_empty() {
            return New::BecomesIn { targets: stored, set: self.boxed(set) };
        }
        let mut conjuncts: Vec<_> =
            places.iter().map(|(place, it)| member(place.clone(), it.card.clone())).collect();
        if let ([_], Some((place, layout))) = (targets, places.pop()) {
            if let Some(value) = sole_member(set) {
                return self.assign(targets, std::slice::from_ref(value));
            }
            if let Some(set) = self.card_set(set, &layout) {
                return New::BecomesIn { targets: stored, set: Box::new(set) };
            }
            conjuncts.push(self.lies_in(place, &layout, &self.as_before(set, targets)));
        } else {
            let tuple = build::chain(Op::Pair, self.formulas(targets));
            conjuncts.push(member(tuple, self.wide(&self.as_before(set, targets))));
        }
        New::BecomesSuchThat { targets: stored, predicate: Box::new(build::all(conjuncts)) }
    }

    /// `formula` as it must be written inside `targets :( )` to speak of their earlier values.
    fn as_before(&self, formula: &Expr, targets: &[Expr]) -> Expr {
        let mut copy = formula.clone();
        match formula.as_name() {
            Some(name) if targets.iter().any(|target| target.base() == Some(name)) => {
                copy.kind = bgen_front::typing::ExprKind::Before(*name);
            }
            _ => copy.children_mut().for_each(|part| *part = self.as_before(part, targets)),
        }
        copy
    }

    fn such_that(&mut self, targets: &[Expr], predicate: &Expr) -> New {
        let names: Vec<_> = targets.iter().filter_map(|it| it.as_name().copied()).collect();
        // `x = E` stays an equation for `x`, which is what makes the substitution deterministic.
        let predicate = self.typing_with(predicate, &names, |this, conjunct| {
            let Some((Op::Equal, [left, right])) = conjunct.as_op() else {
                return this.wide(conjunct);
            };
            let is_target = |side: &Expr| {
                side.as_name().is_some_and(|it| names.contains(it) && this.data.contains_key(it))
            };
            match [(left, right), (right, left)].into_iter().find(|(side, _)| is_target(side)) {
                Some((target, value)) => equal(this.target(target), this.stored(target, value)),
                None => this.wide(conjunct),
            }
        });
        let targets = targets.iter().map(|target| self.target(target)).collect();
        New::BecomesSuchThat { targets, predicate: Box::new(predicate) }
    }
}
