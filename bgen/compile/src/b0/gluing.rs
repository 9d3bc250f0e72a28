//! Makes guards of preconditions and assertions, reading abstract variables through the
//! equalities of the gluing invariants.

use bgen_front::diagnostic::Diagnostic;
use bgen_front::shape::Shape;
use bgen_front::syntax::Op;
use bgen_front::typing::{Expr, SymbolId, SymbolKind, Type};
use foldhash::HashSet;

use super::computable::Obstacle;
use super::{Checker, Conjunct, Guard, InstanceId, InstanceKind, build, codes};

/// Nodes that the rewriting of one conjunct may visit or write.
const REWRITING_STEPS: usize = 20_000;

struct Rewriting {
    /// The instances whose invariants hold where the guard runs.
    stable: HashSet<InstanceId>,
    /// The terms being rewritten, which may not come back.
    open: Vec<Expr>,
    steps: usize,
}

impl Checker<'_> {
    /// The guard for `conjuncts` in the code of `instance`. Its own invariant holds only `at_entry`
    /// to a public operation.
    pub(super) fn guard(
        &mut self,
        instance: InstanceId,
        conjuncts: &[&Expr],
        at_entry: bool,
    ) -> Guard {
        let mut guard = Guard::default();
        for conjunct in conjuncts {
            match self.checkable(instance, conjunct, at_entry) {
                Ok(checked) => guard.checked.push(checked),
                Err(failure) => {
                    self.warn_unchecked(instance, conjunct, &failure.0, &failure.1);
                    guard.unchecked.push(self.program.describe(conjunct));
                }
            }
        }
        guard
    }

    /// One conjunct of a guard, or else how far its rewriting got and what stands in the way.
    pub(super) fn checkable(
        &mut self,
        instance: InstanceId,
        conjunct: &Expr,
        at_entry: bool,
    ) -> Result<Conjunct, Box<(Expr, Obstacle)>> {
        let mut predicate = conjunct.clone();
        if self.first_abstract(conjunct).is_some() {
            let mut stable = HashSet::default();
            self.add_reached(instance, &mut stable);
            stable.retain(|&reached| at_entry || reached != instance);
            let mut rewriting = Rewriting { stable, open: Vec::new(), steps: 0 };
            predicate = self.rewrite(conjunct, &mut rewriting).unwrap_or(predicate);
        }
        let result = match self.computable().in_guard().predicate(&predicate) {
            Ok(_) => Ok(predicate),
            Err(obstacle) => self.restated(&predicate, true).ok_or(Box::new((predicate, obstacle))),
        };
        if result.as_ref().ok() != Some(conjunct) {
            let restated = self.program.provenance.restated.entry((instance, conjunct.span));
            restated.or_default().extend(result.iter().cloned());
        }
        let predicate = result?;
        Ok(Conjunct { predicate, text: self.program.describe(conjunct), span: conjunct.span })
    }

    fn add_reached(&self, instance: InstanceId, reached: &mut HashSet<InstanceId>) {
        if reached.insert(instance) {
            let instance = &self.program.instances[instance];
            for &next in instance.children.iter().chain(&instance.seen) {
                self.add_reached(next, reached);
            }
        }
    }

    /// `expr` without abstract variables.
    fn rewrite(&mut self, expr: &Expr, rewriting: &mut Rewriting) -> Option<Expr> {
        expr.walk(&mut |_| rewriting.steps += 1);
        let Some(variable) = self.first_abstract(expr) else { return Some(expr.clone()) };
        if rewriting.steps > REWRITING_STEPS || rewriting.open.contains(expr) {
            return None;
        }
        let mut values: Vec<Expr> = self.equal_to(expr, variable, rewriting).cloned().collect();
        values.extend(self.synonyms(expr, variable, rewriting));
        rewriting.open.push(expr.clone());
        let mut results = Vec::new();
        for value in &values {
            let Some(result) = self.rewrite(value, rewriting) else { continue };
            if self.can_evaluate(&result) {
                rewriting.open.pop();
                return Some(result);
            }
            results.push(result);
        }
        if expr.as_name().is_none() {
            let mut copy = expr.clone();
            let rewritten = copy.children_mut().try_for_each(|child| {
                *child = self.rewrite(child, rewriting)?;
                Some(())
            });
            results.extend(rewritten.map(|()| self.simplify(&copy).unwrap_or(copy)));
        }
        rewriting.open.pop();
        let last = results.pop()?;
        Some(if self.can_evaluate(&last) {
            last
        } else {
            results.into_iter().next().unwrap_or(last)
        })
    }

    /// Other ways to say `expr`, for which an invariant may have an equality.
    fn synonyms(&self, expr: &Expr, variable: SymbolId, rewriting: &Rewriting) -> Vec<Expr> {
        let count = |op, of: &Expr| build::node(op, vec![of.clone()], Type::Integer, expr.span);
        match expr.as_op() {
            Some((op @ (Op::Equal | Op::NotEqual), [set, empty]))
                if matches!(empty.as_op(), Some((Op::SetOf | Op::SequenceOf, []))) =>
            {
                vec![build::relation(op, count(Op::Card, set), build::integer(0, expr.span))]
            }
            Some((op @ (Op::NotEqual | Op::NotIn), [left, right])) => {
                let op = if op == Op::NotEqual { Op::Equal } else { Op::In };
                let opposite = build::relation(op, left.clone(), right.clone());
                self.equal_to(&opposite, variable, rewriting).cloned().map(build::not).collect()
            }
            Some((op @ (Op::Size | Op::Card), [set])) => {
                let reversed = self.equal_to(set, variable, rewriting).filter_map(|value| {
                    match value.as_op()? {
                        (Op::Rev, [sequence]) => Some(count(op, sequence)),
                        _ => None,
                    }
                });
                reversed
                    .chain([count(if op == Op::Size { Op::Card } else { Op::Size }, set)])
                    .collect()
            }
            _ => Vec::new(),
        }
    }

    /// What the invariants that hold say `term` equals.
    fn equal_to<'s>(
        &'s self,
        term: &'s Expr,
        variable: SymbolId,
        rewriting: &'s Rewriting,
    ) -> impl Iterator<Item = &'s Expr> {
        let equations = self.equations.get(&variable).into_iter().flatten();
        let holding = equations.filter(|equation| rewriting.stable.contains(&equation.instance));
        holding.filter(move |it| self.is_same(&it.term, term)).map(|equation| &equation.value)
    }

    /// Each machine that declares an enumerated set has its own names for the elements.
    fn is_same(&self, left: &Expr, right: &Expr) -> bool {
        let element = |it: &Expr| match self.program.symbols[*it.as_name()?].kind {
            SymbolKind::Element(set, position) => Some((set, position)),
            _ => None,
        };
        match (left.as_op(), right.as_op()) {
            (Some((op, own)), Some((other, theirs))) => {
                (op, own.len()) == (other, theirs.len())
                    && own.iter().zip(theirs).all(|(own, theirs)| self.is_same(own, theirs))
            }
            _ => left == right || element(left).is_some_and(|it| element(right) == Some(it)),
        }
    }

    fn can_evaluate(&mut self, expr: &Expr) -> bool {
        let mut computable = self.computable().in_guard().under_binders();
        match expr.ty {
            Type::Predicate => computable.predicate(expr).is_ok(),
            _ => computable.term(expr).is_ok() || computable.membership(expr).is_ok(),
        }
    }

    /// Reads through the usual refinement of a sequence: the part of an array that is in use.
    fn simplify(&self, expr: &Expr) -> Option<Expr> {
        let (op, operands) = expr.as_op()?;
        let (used, array) = self.used_part(operands.first()?)?;
        let node = |op, operands| build::node(op, operands, expr.ty.clone(), expr.span);
        let count = |used| build::node(Op::Card, vec![used], Type::Integer, expr.span);
        match (op, operands) {
            (Op::Size | Op::Card, _) => Some(count(used)),
            (Op::Dom, _) => Some(used),
            (Op::Ran, _) => Some(node(Op::Image, vec![array.clone(), used])),
            (Op::Equal | Op::NotEqual, [_, empty]) => {
                let (Op::SetOf | Op::SequenceOf, []) = empty.as_op()? else { return None };
                Some(build::relation(op, count(used), build::integer(0, expr.span)))
            }
            _ => None,
        }
    }

    /// The domain and the array of `(low..high) <| array` or `array /|\ high`.
    fn used_part<'e>(&self, expr: &'e Expr) -> Option<(Expr, &'e Expr)> {
        let (low, high, array) = match expr.as_op()? {
            (Op::DomainRestriction, [set, array]) => match set.as_op()? {
                (Op::Interval, [low, high]) => (low.clone(), high, array),
                _ => return None,
            },
            (Op::Take, [array, high]) => (build::integer(1, expr.span), high, array),
            _ => return None,
        };
        let Shape::Array { axes, .. } = self.program.stored_shape(array)? else { return None };
        let [axis] = axes.as_slice() else { return None };
        let ends = self.program.positions(axis);
        let low = build::extreme(Op::Max, low, build::integer(ends.low, expr.span));
        let high = build::extreme(Op::Min, high.clone(), build::integer(ends.high, expr.span));
        Some((build::interval(low, high), array))
    }

    fn warn_unchecked(
        &mut self,
        instance: InstanceId,
        written: &Expr,
        predicate: &Expr,
        obstacle: &Obstacle,
    ) {
        // The card checks what concerns its own state, and a reported datum explains itself.
        let instances = &self.program.instances;
        let is_split = instances.values().any(|instance| instance.kind == InstanceKind::Remote);
        if instances[instance].kind == InstanceKind::Remote
            || predicate.mentions(&|name| self.reported.contains(name))
        {
            return;
        }
        let cure = match obstacle {
            Obstacle::Name(name, _) => {
                let symbol = &self.program.symbols[*name];
                let name = &symbol.name;
                match symbol.kind {
                    SymbolKind::Variable if is_split => {
                        format!(
                            "the host cannot read `{name}`, so only the card's own preconditions cover this"
                        )
                    }
                    SymbolKind::Variable => {
                        format!(
                            "code cannot read `{name}`; an equality in a gluing invariant would let it"
                        )
                    }
                    _ => format!("`{name}` has no value here"),
                }
            }
            _ => "code cannot compute it; callers must make sure of it themselves".to_owned(),
        };
        let message = format!("`{}` is not checked at run time", self.program.describe(written));
        self.sink.push(Diagnostic::warning(codes::UNCHECKED, written.span, message).help(cure));
    }
}
