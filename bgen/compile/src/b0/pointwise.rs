//! Functions that PROPERTIES define point by point.

use bgen_front::syntax::{Binder, Op};
use bgen_front::typing::{Expr, ExprKind, SymbolId};

use super::declared::is_total;
use super::flatten_pairs;

/// The lambdas that `!(i, j).(i : S & j : T => f(i, j) = value)` makes of total functions over
/// `S * T`, for any number of names.
pub fn lambdas(property: &Expr, properties: &[&Expr]) -> Vec<(SymbolId, Expr)> {
    let ExprKind::Bind(Binder::ForAll, names, parts) = &property.kind else { return Vec::new() };
    let Some((Op::Implies, [premise, claims])) = parts[0].as_op() else { return Vec::new() };
    let Some(sets) = ranges(names, premise) else { return Vec::new() };
    let is_total_over = |function: &Expr, typing: &Expr| {
        matches!(typing.as_op(), Some((Op::In, [item, arrow])) if item == function
            && matches!(arrow.as_op(), Some((op, [from, _])) if is_total(op) && is_product(from, &sets)))
    };
    let lambda = |(side, value): (&Expr, &Expr)| {
        let (Op::Apply, [function, argument]) = side.as_op()? else { return None };
        let items = flatten_pairs(argument, names.len())?;
        let is_whole = items.iter().map(|item| item.as_name()).eq(names.iter().map(Some))
            && properties.iter().any(|typing| is_total_over(function, typing));
        let kind = ExprKind::bind(Binder::Lambda, names.clone(), [premise.clone(), value.clone()]);
        is_whole.then_some((*function.as_name()?, Expr { kind, ..function.clone() }))
    };
    let sides = claims.conjuncts().into_iter().filter_map(|claim| match claim.as_op()? {
        (Op::Equal, [left, right]) => Some([(left, right), (right, left)]),
        _ => None,
    });
    sides.flatten().filter_map(lambda).collect()
}

/// The set of each name, if the premise says nothing else.
fn ranges<'e>(names: &[SymbolId], premise: &'e Expr) -> Option<Vec<&'e Expr>> {
    let conjuncts = Some(premise.conjuncts()).filter(|all| all.len() == names.len())?;
    let range = |(name, conjunct): (&SymbolId, &'e Expr)| match conjunct.as_op()? {
        (Op::In, [item, set]) if item.as_name() == Some(name) => Some(set),
        _ => None,
    };
    names.iter().zip(conjuncts).map(range).collect()
}

fn is_product(set: &Expr, factors: &[&Expr]) -> bool {
    match (factors, set.as_op()) {
        ([only], _) => set == *only,
        ([others @ .., last], Some((Op::Product, [left, right]))) => {
            right == *last && is_product(left, others)
        }
        _ => false,
    }
}
