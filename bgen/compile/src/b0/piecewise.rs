//! A union of lambdas, which is how B defines a function by cases, as one lambda.

use bgen_front::syntax::{Binder, Op};
use bgen_front::typing::{Expr, ExprKind, Symbol, SymbolId, Type};

use super::{Program, build, flatten_pairs, split_maplets};

/// Each two cases are compared where both apply, so their number is bounded.
const MOST_CASES: usize = 16;
/// A case is written out several times, and may be a function by cases itself.
const MOST_NODES: usize = 2_000;

struct Case {
    domain: Expr,
    result: Expr,
}

impl Program {
    /// `None` for any other value, and for a union that is small enough to be a table.
    pub(super) fn piecewise(&mut self, value: &Expr) -> Option<Expr> {
        let (mut parts, mut rest) = (Vec::new(), value);
        while let Some((Op::Union, [left, right])) = rest.as_op() {
            parts.push(right);
            rest = left;
        }
        parts.push(rest);
        parts.reverse();
        let lambda = parts.iter().find_map(|part| self.lambda(part))?;
        let is_scalar = matches!(lambda.result.ty, Type::Integer | Type::Bool | Type::Element(_));
        if parts.len() == 1 || !is_scalar || self.listed_members(value).is_some() {
            return None;
        }
        // A named lambda keeps its bound names to itself.
        let written = parts.iter().filter(|part| part.as_name().is_none());
        let names = written.filter_map(|part| self.lambda(part)).next()?.names.to_vec();
        let mut cases = Vec::new();
        let mut size = 0;
        for part in parts {
            self.resolve(part).walk(&mut |_| size += 1);
            cases.extend(self.cases(part, &names)?);
            if cases.len() > MOST_CASES || size > MOST_NODES {
                return None;
            }
        }
        let domains = cases.iter().map(|case| case.domain.clone()).collect();
        let domain = build::node(Op::Or, domains, Type::Predicate, value.span);
        let mut agreements = Vec::new();
        for (at, case) in cases.iter().enumerate() {
            for earlier in cases[..at].iter().filter(|it| !self.excludes(&it.domain, &case.domain))
            {
                let both = build::and(earlier.domain.clone(), case.domain.clone());
                let agree = build::relation(Op::Equal, earlier.result.clone(), case.result.clone());
                agreements.push(build::relation(Op::Implies, both, agree));
            }
        }
        let last = cases.pop()?.result;
        let choose = |rest, case: Case| build::conditional(case.domain, case.result, rest);
        let mut result = cases.into_iter().rev().fold(last, choose);
        // Where cases disagree, the union is a relation: the point is in its domain, but has no value.
        if let Some(agreement) = build::conjunction(agreements) {
            let spare = Symbol {
                name: "spare".into(),
                ty: Type::Integer,
                ..self.symbols[names[0]].clone()
            };
            result = build::provided(self.symbols.push(spare), agreement, result);
        }
        let kind = ExprKind::bind(Binder::Lambda, names, [domain, result]);
        Some(Expr { kind, ty: value.ty.clone(), span: value.span })
    }

    /// The cases of a lambda or of a list of maplets, over `names`.
    fn cases(&self, part: &Expr, names: &[SymbolId]) -> Option<Vec<Case>> {
        let name =
            |at: usize| build::name(names[at], self.symbols[names[at]].ty.clone(), part.span);
        if let Some(lambda) = self.lambda(part).filter(|it| it.names.len() == names.len()) {
            let [domain, result] = [lambda.domain, lambda.result].map(|formula| {
                let mut formula = formula.clone();
                build::replace(&mut formula, &mut |it| {
                    lambda.names.iter().position(|own| Some(own) == it.as_name()).map(name)
                });
                formula
            });
            return Some(vec![Case { domain, result }]);
        }
        let (Op::SetOf, maplets) = part.as_op()? else { return None };
        let (arguments, results) = split_maplets(maplets)?;
        let case = |(argument, result): (&Expr, &Expr)| {
            let items = flatten_pairs(argument, names.len())?.into_iter().enumerate();
            let tests = items.map(|(at, item)| build::relation(Op::Equal, name(at), item.clone()));
            Some(Case { domain: build::conjunction(tests.collect())?, result: result.clone() })
        };
        arguments.into_iter().zip(results).map(case).collect()
    }
}
