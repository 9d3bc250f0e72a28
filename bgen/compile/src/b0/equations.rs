//! Reads invariants for what they say that abstract data equal.

use std::collections::BTreeMap;

use bgen_front::shape::Shape;
use bgen_front::syntax::{Binder, Op};
use bgen_front::typing::{Expr, ExprKind, SymbolId, SymbolKind, Type};
use foldhash::{HashMap, HashSet};

use super::declared::{is_arrow, is_total};
use super::{Checker, InstanceId, Program, build};

/// How many operators deep an equality is solved for an operand.
const SOLVING_DEPTH: usize = 4;
/// The most elements that an enumerated variable may have to be glued case by case.
const MOST_CASES: usize = 64;

/// What invariants say that terms over abstract variables equal, by the first such variable.
pub type Equations = HashMap<SymbolId, Vec<Equation>>;

pub struct Equation {
    pub instance: InstanceId,
    pub term: Expr,
    pub value: Expr,
}

/// `variable = value` on one side of `=>` or `<=>`, and the other side.
struct Case<'e> {
    value: &'e Expr,
    condition: &'e Expr,
    /// Whether the condition implies the value.
    suffices: bool,
    /// Whether the value implies the condition.
    is_needed: bool,
}

impl Checker<'_> {
    pub(super) fn first_abstract(&self, expr: &Expr) -> Option<SymbolId> {
        let is_abstract = |symbol| {
            self.program.symbols[symbol].kind == SymbolKind::Variable
                && !self.program.shapes.contains_key(&symbol)
        };
        Program::find_free(expr, &is_abstract)?.as_name().copied()
    }

    fn is_abstract_name(&self, expr: &Expr) -> bool {
        expr.as_name().is_some() && self.first_abstract(expr).is_some()
    }

    /// The first symbol for an enumeration or an element.
    pub(super) fn symbol_of(&self, kind: SymbolKind) -> Option<SymbolId> {
        self.development.symbols.iter().find(|(_, it)| it.kind == kind).map(|(id, _)| id)
    }

    pub(super) fn note_equations(&mut self, instance: InstanceId, invariant: &[Expr]) {
        for conjunct in invariant {
            if let Some((Op::Equal | Op::Equivalent, [left, right])) = conjunct.as_op() {
                self.note_equation(instance, left, right, SOLVING_DEPTH);
                self.note_equation(instance, right, left, SOLVING_DEPTH);
            }
        }
        // What follows less directly comes later, and so is tried later.
        let implied = invariant.iter().flat_map(|conjunct| self.implied(conjunct, invariant));
        for (term, value) in implied.chain(self.by_cases(invariant)).collect::<Vec<_>>() {
            let value = self.with_own_names(value);
            self.note_equation(instance, &term, &value, 1);
        }
    }

    /// Notes `term = value`, and what follows from it for the operands of `term`.
    fn note_equation(&mut self, instance: InstanceId, term: &Expr, value: &Expr, depth: usize) {
        let Some(variable) = self.first_abstract(term).filter(|_| depth > 0) else { return };
        let equation = Equation { instance, term: term.clone(), value: value.clone() };
        self.equations.entry(variable).or_default().push(equation);
        for (operand, value) in self.solved(term, value) {
            self.note_equation(instance, operand, &value, depth - 1);
        }
    }

    fn solved<'e>(&self, term: &'e Expr, value: &Expr) -> Vec<(&'e Expr, Expr)> {
        let combine =
            |op, left: &Expr, right: &Expr| build::arithmetic(op, left.clone(), right.clone());
        let is_factor = |factor: &Expr| self.program.ordinal(factor).is_some_and(|it| it != 0);
        match term.as_op() {
            Some((Op::Add, [left, right])) => vec![
                (left, combine(Op::Subtract, value, right)),
                (right, combine(Op::Subtract, value, left)),
            ],
            Some((Op::Subtract, [left, right])) => vec![
                (left, combine(Op::Add, value, right)),
                (right, combine(Op::Subtract, left, value)),
            ],
            Some((Op::Multiply, [operand, factor] | [factor, operand])) if is_factor(factor) => {
                vec![(operand, combine(Op::Divide, value, factor))]
            }
            Some((Op::Negate, [operand])) => {
                vec![(operand, combine(Op::Subtract, &build::integer(0, value.span), value))]
            }
            Some((Op::Bool, [predicate])) => {
                let truth = build::node(Op::True, Vec::new(), Type::Bool, value.span);
                vec![(predicate, build::relation(Op::Equal, value.clone(), truth))]
            }
            Some((Op::Apply, [code, operand])) if self.is_injective(code) => {
                let pair = build::pair(value.clone(), operand.clone());
                let ty = build::set_type(pair.ty);
                let decode = build::node(Op::Inverse, vec![code.clone()], ty, code.span);
                Vec::from_iter(build::apply(decode, value.clone()).map(|it| (operand, it)))
            }
            _ => Vec::new(),
        }
    }

    fn is_injective(&self, function: &Expr) -> bool {
        let mut images = HashSet::default();
        self.program.listed_members(function).is_some_and(|maplets| {
            maplets.iter().all(|maplet| {
                let image = maplet.as_pair().and_then(|(_, image)| Program::ordinal_of(image));
                image.is_some_and(|image| images.insert(image))
            })
        })
    }

    /// The equalities behind `f <: array` and `!i.(i : S => ...)`.
    fn implied(&self, conjunct: &Expr, invariant: &[Expr]) -> Vec<(Expr, Expr)> {
        if let Some((Op::Subset, [part, array])) = conjunct.as_op()
            && self.is_abstract_name(part)
            && let Some(Shape::Array { .. }) = self.program.stored_shape(array)
            && let Some(domain) = build::dom(part)
        {
            let operands = vec![domain, array.clone()];
            let value = build::node(Op::DomainRestriction, operands, part.ty.clone(), part.span);
            return [vec![(part.clone(), value)], domain_equations(part, invariant)].concat();
        }
        let ExprKind::Bind(Binder::ForAll, names, parts) = &conjunct.kind else {
            return Vec::new();
        };
        let (&[name], Some((Op::Implies, [premise, claims]))) = (&names[..], parts[0].as_op())
        else {
            return Vec::new();
        };
        let mut equations = Vec::new();
        for claim in claims.conjuncts() {
            let Some((Op::Equal | Op::Equivalent, [left, right])) = claim.as_op() else { continue };
            for (term, value) in [(left, right), (right, left)] {
                let derived = self.solved(term, value);
                for (term, value) in [(term, value.clone())].into_iter().chain(derived) {
                    equations.extend(self.pointwise(name, premise, term, value, invariant));
                }
            }
        }
        equations
    }

    /// From `f(i) = value` or `i : s <=> value`, for each `i` that `f` or `s` can hold.
    fn pointwise(
        &self,
        name: SymbolId,
        premise: &Expr,
        term: &Expr,
        value: Expr,
        invariant: &[Expr],
    ) -> Vec<(Expr, Expr)> {
        let Some((op @ Op::Apply, [whole, item]) | (op @ Op::In, [item, whole])) = term.as_op()
        else {
            return Vec::new();
        };
        if item.as_name() != Some(&name) || !self.is_abstract_name(whole) {
            return Vec::new();
        }
        let indices = if op == Op::Apply { build::dom(whole) } else { Some(whole.clone()) };
        let Some(indices) = indices else { return Vec::new() };
        let mut equations = domain_equations(whole, invariant);
        let mut supersets = vec![&indices];
        supersets.extend(equations.iter().map(|(_, domain)| domain).filter(|_| op == Op::Apply));
        supersets.extend(invariant.iter().filter_map(|it| superset(whole, op == Op::Apply, it)));
        let covers = |conjunct: &&Expr| matches!(conjunct.as_op(), Some((Op::In, [it, set])) if it == item && supersets.contains(&set));
        if !premise.conjuncts().iter().all(covers) {
            return Vec::new();
        }
        let value = if op == Op::Apply {
            let parts = vec![build::relation(Op::In, item.clone(), indices), value];
            Expr { kind: ExprKind::bind(Binder::Lambda, vec![name], parts), ..whole.clone() }
        } else {
            build::comprehension(name, item.ty.clone(), &build::and(premise.clone(), value))
        };
        equations.push((whole.clone(), value));
        equations
    }

    /// The value of each BOOL or enumerated variable that implications give case by case.
    fn by_cases(&self, invariant: &[Expr]) -> Vec<(Expr, Expr)> {
        let mut variables: BTreeMap<SymbolId, (&Expr, Vec<Case<'_>>)> = BTreeMap::new();
        for conjunct in invariant {
            let Some((op @ (Op::Implies | Op::Equivalent), [left, right])) = conjunct.as_op()
            else {
                continue;
            };
            for (side, condition, is_conclusion) in [(left, right, false), (right, left, true)] {
                if let Some((Op::Equal, [variable, value])) = side.as_op()
                    && let Some(&name) = variable.as_name()
                    && self.is_abstract_name(variable)
                    && self.program.is_closed(value)
                {
                    let suffices = op == Op::Equivalent || is_conclusion;
                    let is_needed = op == Op::Equivalent || !is_conclusion;
                    let case = Case { value, condition, suffices, is_needed };
                    variables.entry(name).or_insert((variable, Vec::new())).1.push(case);
                }
            }
        }
        let value = |(variable, cases): (&Expr, Vec<Case<'_>>)| {
            let (cases, otherwise) = self.deciding(variable, &cases)?;
            let choose = |otherwise, case: &&Case<'_>| {
                build::conditional(case.condition.clone(), case.value.clone(), otherwise)
            };
            Some((variable.clone(), cases.iter().rev().fold(otherwise, choose)))
        };
        variables.into_values().filter_map(value).collect()
    }

    /// Cases to try in turn, and the value where none applies.
    fn deciding<'c, 'e>(
        &self,
        variable: &Expr,
        cases: &'c [Case<'e>],
    ) -> Option<(Vec<&'c Case<'e>>, Expr)> {
        let values: Vec<Expr> = match variable.ty {
            Type::Bool => [Op::False, Op::True]
                .map(|op| build::node(op, Vec::new(), Type::Bool, variable.span))
                .into(),
            Type::Element(set) if self.program.elements(set).len() <= MOST_CASES => (0..)
                .take(self.program.elements(set).len())
                .map(|at| {
                    Some(self.name(self.symbol_of(SymbolKind::Element(set, at))?, variable.span))
                })
                .collect::<Option<_>>()?,
            _ => return None,
        };
        let for_each_value = |wanted: &dyn Fn(&Case<'_>) -> bool| -> Vec<Option<&'c Case<'e>>> {
            let is_for = |case: &Case<'_>, at| self.program.ordinal(case.value) == Some(at as i128);
            (0..values.len())
                .map(|at| cases.iter().find(|it| wanted(it) && is_for(it, at)))
                .collect()
        };
        // Equivalences for all values but one leave only that one.
        let exact = for_each_value(&|case| case.suffices && case.is_needed);
        let spare = exact.iter().position(Option::is_none).or(values.len().checked_sub(1))?;
        let others = exact.iter().enumerate().filter(|&(at, _)| at != spare).map(|(_, it)| *it);
        if let Some(others) = others.collect() {
            return Some((others, values[spare].clone()));
        }
        // Each value implies its own code, or each possible code implies a value.
        let needed: Option<Vec<_>> = for_each_value(&|it| it.is_needed).into_iter().collect();
        let sufficient = Some(cases.iter().filter(|case| case.suffices).collect::<Vec<_>>());
        let mut chosen = needed
            .filter(|it| self.codes(it).is_some_and(|(codes, _)| codes == it.len() as u128))
            .or(sufficient.filter(|it| self.codes(it).is_some_and(|(codes, all)| codes == all)))?;
        let last = chosen.pop()?;
        Some((chosen, last.value.clone()))
    }

    /// Where all conditions are `datum = constant` for one concrete datum: how many of its values
    /// they name, and how many it has.
    fn codes(&self, cases: &[&Case<'_>]) -> Option<(u128, u128)> {
        let datum = cases.first()?.condition.children().next()?;
        let Shape::Scalar(scalar) = self.program.stored_shape(datum)? else { return None };
        let positions = self.program.positions(scalar);
        let code = |case: &&Case<'_>| match case.condition.as_op()? {
            (Op::Equal, [left, code]) if left == datum => {
                self.program.ordinal(code).filter(|&code| positions.contains(code))
            }
            _ => None,
        };
        let codes: HashSet<i128> = cases.iter().map(code).collect::<Option<_>>()?;
        (cases.len() <= MOST_CASES).then_some((codes.len() as u128, positions.count()))
    }
}

/// What the typing of a total function or a sequence says that its domain is.
fn domain_equations(function: &Expr, invariant: &[Expr]) -> Vec<(Expr, Expr)> {
    let size = build::node(Op::Size, vec![function.clone()], Type::Integer, function.span);
    let up_to = |size: &Expr| build::interval(build::integer(1, size.span), size.clone());
    let mut domains = Vec::new();
    for conjunct in invariant {
        match conjunct.as_op() {
            Some((Op::In, [item, set])) if item == function => match set.as_op() {
                Some((op, [from, _])) if is_total(op) => domains.push(from.clone()),
                Some((Op::Seq | Op::Seq1 | Op::Iseq | Op::Iseq1 | Op::Perm, _)) => {
                    domains.push(up_to(&size));
                }
                _ => {}
            },
            Some((Op::Equal, [it, count] | [count, it])) if *it == size => {
                domains.push(up_to(count))
            }
            _ => {}
        }
    }
    domains.into_iter().filter_map(|domain| Some((build::dom(function)?, domain))).collect()
}

/// The set that `conjunct` puts around `whole`, or around its domain.
fn superset<'e>(whole: &Expr, of_domain: bool, conjunct: &'e Expr) -> Option<&'e Expr> {
    let (op, [item, set]) = conjunct.as_op()? else { return None };
    match (op, set.as_op()) {
        _ if item != whole => None,
        (Op::In, Some((arrow, [from, _]))) if of_domain && is_arrow(arrow) => Some(from),
        _ if of_domain => None,
        (Op::Subset | Op::StrictSubset, _) => Some(set),
        (Op::In, Some((Op::Pow | Op::Pow1 | Op::Fin | Op::Fin1, [of]))) => Some(of),
        _ => None,
    }
}
