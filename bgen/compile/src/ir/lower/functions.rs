//! Applications of what is not an array: lambdas, projections and listed maps.

use bgen_front::interval::Interval;
use bgen_front::syntax::Op;
use bgen_front::typing::{self, SymbolId};

use super::Lowerer;
use super::sites::{Demand, Subject};
use crate::b0::{self, Lambda, is_arithmetic};
use crate::ir::{
    Arith, Expr, ExprKind, Failure, Ints, Program, Routine, RoutineKind, SiteId, Stmt, Type,
};

/// No code holds a function's result past this, so a huge one is worked out no further.
const WIDEST_RESULT: i128 = 1 << 64;

/// Whether a lambda reads better written out than called: it is the library's, or it is a name for
/// one operator or for one of the library's.
fn is_primitive(checked: &b0::Program, lambda: Lambda<'_>) -> bool {
    let is_built_in = |lambda: Lambda<'_>| {
        lambda.names.iter().any(|&it| checked.library.contains(&checked.symbols[it].module))
    };
    let is_leaf = |operand: &typing::Expr| operand.children().next().is_none();
    match lambda.result.as_op() {
        _ if is_built_in(lambda) => true,
        Some((Op::Apply, [function, argument])) => {
            is_leaf(argument) && checked.lambda(function).is_some_and(is_built_in)
        }
        Some((Op::Subtract, [ones, _]))
            if is_leaf(ones) && lambda.result.children().all(is_leaf) =>
        {
            true
        }
        Some((op, operands)) => {
            is_arithmetic(op) && operands.iter().take(2).all(|it| it.as_name().is_some())
        }
        None => is_leaf(lambda.result),
    }
}

impl<'p> Lowerer<'p, '_> {
    pub(super) fn application(
        &mut self,
        formula: &'p typing::Expr,
        function: &'p typing::Expr,
        argument: &'p typing::Expr,
    ) -> Option<Expr> {
        let checked = self.checked;
        let site =
            self.site(Failure::Undefined, Subject::Formula(formula), Demand::Words("is defined"));
        let resolved = checked.resolve(function);
        let result = match (checked.lambda(function), resolved.as_op()) {
            (Some(lambda), _) => {
                let arguments = self
                    .items(argument, lambda.names.len())
                    .into_iter()
                    .map(|(it, _)| it)
                    .collect();
                match function.as_name().filter(|_| !is_primitive(checked, lambda)) {
                    Some(&name) => self.call_function(name, lambda, arguments, formula)?,
                    None => self.exactly(Some(site), |this| this.expand(lambda, arguments, site)),
                }
            }
            (_, Some((op @ (Op::Prj1 | Op::Prj2), [firsts, seconds]))) => {
                let pair = self.term(argument);
                let pair = self.share("pair", pair);
                for (side, set) in [firsts, seconds].into_iter().enumerate() {
                    let belongs = self
                        .exactly(Some(site), |this| this.member(&pair.clone().field(side), set));
                    self.check(belongs, site);
                }
                pair.field(usize::from(op == Op::Prj2))
            }
            (_, Some((op @ (Op::Succ | Op::Pred), []))) => {
                let step = if op == Op::Succ { Arith::Add } else { Arith::Subtract };
                Expr::arith(step, self.term(argument), Expr::int(1))
            }
            _ => self.look_up(function, argument, site)?,
        };
        Some(if result.ty.range().is_some() { self.within_limit(result, formula) } else { result })
    }

    /// Checks the domain of a lambda and gives its result, in the current routine.
    fn expand(&mut self, lambda: Lambda<'p>, arguments: Vec<Expr>, site: SiteId) -> Expr {
        let mut size = 0;
        [lambda.domain, lambda.result].iter().for_each(|part| part.walk(&mut |_| size += 1));
        if !self.may_unroll(size / 16, lambda.result.span) {
            return Expr::int(0);
        }
        self.bind(lambda.names, arguments);
        let mut result_range = None;
        for conjunct in lambda.domain.conjuncts() {
            let membership = match conjunct.as_op() {
                Some((Op::In, [item, set])) => self.checked.range(set).map(|range| (item, range)),
                _ => None,
            };
            match membership {
                // The usual way to say that an operation must not overflow.
                Some((item, range))
                    if item == lambda.result
                        && item.as_name().is_none()
                        && range.is_finite()
                        && result_range.is_none() =>
                {
                    result_range = Some(range);
                    continue;
                }
                _ => self.require(conjunct, site),
            }
            if let Some((item, range)) = membership
                && let Some(bound) =
                    item.as_name().and_then(|name| self.context.bound.get_mut(name))
            {
                *bound = bound.take().known_within(range);
            }
        }
        let result = self.unbounded_term(lambda.result);
        match result_range {
            Some(range) => self.fit(result, range, site, lambda.result),
            None => result,
        }
    }

    pub(super) fn bind(&mut self, names: &[SymbolId], values: Vec<Expr>) {
        for (&name, value) in names.iter().zip(values) {
            let value = self.share(&self.checked.symbols[name].name, value);
            self.context.bound.insert(name, value);
        }
    }

    /// Calls the routine for a lambda constant. A guard has its own, since a failure in it means
    /// something else there.
    fn call_function(
        &mut self,
        name: SymbolId,
        lambda: Lambda<'p>,
        arguments: Vec<Expr>,
        formula: &'p typing::Expr,
    ) -> Option<Expr> {
        let roomy = |ints: &Ints| {
            let room = ints.values().machine().hull(ints.values());
            Ints::new(room, room)
        };
        let parameter_type = |argument: &Expr| match argument.kind {
            ExprKind::Local(_) | ExprKind::State(..) if argument.ty.is_aggregate() => {
                argument.ty.clone()
            }
            _ => argument.ty.map_ints(&roomy),
        };
        let types: Vec<Type> = arguments.iter().map(parameter_type).collect();
        let guard = self.context.failure.map(|site| self.sites.kind(site));
        let key = (*lambda.names.first()?, types, guard);
        if let Some(&function) = self.known.functions.get(&key) {
            return Some(self.apply(function, arguments));
        }
        let symbol = &self.checked.symbols[name];
        let mut is_huge = false;
        let function = self.define(Program::ROOT, |this| {
            let mut routine =
                Routine::empty(symbol.name.clone(), RoutineKind::Function, symbol.span);
            let formals = lambda.names.iter().zip(&key.1);
            let names = formals.map(|(&formal, ty)| {
                this.new_variable(&this.checked.symbols[formal].name, ty.clone())
            });
            routine.inputs = names.collect();
            let inputs = routine.inputs.iter().map(|&input| this.local(input)).collect();
            let site = this.site(
                guard.unwrap_or(Failure::Undefined),
                Subject::Formula(lambda.domain),
                Demand::Holds,
            );
            this.context.failure = Some(site);
            let result = this.expand(lambda, inputs, site);
            is_huge = !result.values().is_finite() && result.ty.range().is_some();
            let result = this.bounded(result, Some(WIDEST_RESULT), lambda.result);
            let output =
                this.new_variable("result", result.ty.range().map_or(result.ty.clone(), Type::int));
            this.emit(Stmt::Assign { target: this.local(output), value: result });
            routine.outputs.push(output);
            routine.body = std::mem::take(&mut this.context.block);
            routine
        });
        if is_huge {
            // Only the place of use knows how much of such a result it needs.
            let site = self.site(
                Failure::Undefined,
                Subject::Formula(formula),
                Demand::Words("is defined"),
            );
            return Some(self.exactly(Some(site), |this| this.expand(lambda, arguments, site)));
        }
        self.known.functions.insert(key, function);
        self.program.functions.push(function);
        Some(self.apply(function, arguments))
    }

    fn apply(&self, function: crate::ir::RoutineId, arguments: Vec<Expr>) -> Expr {
        let output = self.program.routines[function].outputs[0];
        Expr {
            kind: ExprKind::Apply(function, arguments),
            ty: self.program.variables[output].ty.clone(),
        }
    }

    /// Applies a closed set of maplets that is no array.
    fn look_up(
        &mut self,
        function: &'p typing::Expr,
        argument: &'p typing::Expr,
        site: SiteId,
    ) -> Option<Expr> {
        let maplets = self.listed(function)?;
        let key = self.term(argument);
        let key = self.share("key", key);
        let (keys, values): (Vec<Expr>, Vec<Expr>) =
            maplets.into_iter().map(|maplet| (maplet.clone().field(0), maplet.field(1))).unzip();
        let ty = values.iter().map(|value| value.ty.clone()).reduce(|all, ty| all.hull(&ty));
        let result = self.temporary("image", ty.unwrap_or(Type::int(Interval::point(0))));
        let mut branches = Vec::new();
        for (index, (own, value)) in keys.iter().zip(values).enumerate() {
            // The maplets are sorted, and a key that has two values has no image.
            let neighbours = [index.wrapping_sub(1), index + 1].map(|at| keys.get(at));
            if !neighbours.contains(&Some(own)) {
                let store = Stmt::Assign { target: result.clone(), value };
                branches.push((self.equal(key.clone(), own.clone()), vec![store]));
            }
        }
        let undefined = Stmt::Check { condition: Expr::boolean(false), site };
        self.emit(if branches.is_empty() {
            undefined
        } else {
            Stmt::If { branches, otherwise: vec![undefined] }
        });
        Some(result)
    }
}
