//! The formulas of B0: terms, arrays, ranges and conditions.

use num_traits::{ToPrimitive, Zero};

use super::{Strict, codes};
use crate::syntax::Op;
use crate::typing::{Expr, ExprKind, SymbolKind, Type};

/// The first part of a formula that breaks the grammar.
pub type Verdict<'e> = Result<(), &'e Expr>;

pub fn is_scalar(ty: &Type) -> bool {
    matches!(ty, Type::Integer | Type::Bool | Type::Element(_) | Type::Float)
}

/// Whether B0 has data of this type: a scalar, an array or a record.
pub fn is_storable(ty: &Type) -> bool {
    match ty {
        Type::Record(fields) => fields.iter().all(|field| is_storable(&field.1)),
        _ => is_scalar(ty) || is_array(ty),
    }
}

pub fn is_array(ty: &Type) -> bool {
    fn is_index(ty: &Type) -> bool {
        is_scalar(ty) || matches!(ty, Type::Pair(pair) if is_index(&pair.0) && is_index(&pair.1))
    }
    let Type::Set(member) = ty else { return false };
    matches!(&**member, Type::Pair(pair) if is_index(&pair.0) && (is_scalar(&pair.1) || is_array(&pair.1)))
}

/// The parts of `a |-> b |-> c`, or of `A * B * C`.
pub fn flatten(expr: &Expr, joint: Op) -> Vec<&Expr> {
    match expr.as_op() {
        Some((op, parts)) if op == joint => {
            parts.iter().flat_map(|part| flatten(part, joint)).collect()
        }
        _ => vec![expr],
    }
}

pub fn small_integer(expr: &Expr) -> Option<i128> {
    if let ExprKind::Integer(value) = &expr.kind { value.to_i128() } else { None }
}

impl Strict<'_> {
    /// An integer, TRUE, FALSE or an enumerated element.
    pub(super) fn is_literal(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Integer(_) | ExprKind::Op(Op::True | Op::False, _) => true,
            ExprKind::Name(symbol) => matches!(self.kind(*symbol), SymbolKind::Element(..)),
            _ => false,
        }
    }

    pub(super) fn is_simple(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Name(_)
            | ExprKind::Real(_)
            | ExprKind::Op(Op::MaxInt | Op::MinInt | Op::Bool, _) => true,
            ExprKind::Field(record, _) => {
                matches!(record.kind, ExprKind::Name(_) | ExprKind::Field(..))
                    && self.is_simple(record)
            }
            _ => self.is_literal(expr),
        }
    }

    /// A term. The conditions of its `bool( )` are judged by [`Self::inspect`].
    pub(super) fn term<'e>(&self, expr: &'e Expr) -> Verdict<'e> {
        use Op::*;
        match &expr.kind {
            _ if self.is_simple(expr) => Ok(()),
            ExprKind::Op(
                Negate | Add | Subtract | Multiply | Divide | Modulo | Power | Succ | Pred,
                parts,
            ) if !parts.is_empty() => parts.iter().try_for_each(|part| self.term(part)),
            ExprKind::Op(Apply, parts) if expr.base().is_some() => {
                self.term(&parts[0])?;
                flatten(&parts[1], Pair).into_iter().try_for_each(|index| self.term(index))
            }
            ExprKind::Record(fields) => fields.iter().try_for_each(|field| self.value(&field.1)),
            ExprKind::Field(record, _) if matches!(record.kind, ExprKind::Record(_)) => {
                self.term(record)
            }
            _ => Err(expr),
        }
    }

    /// A term or an array.
    pub(super) fn value<'e>(&self, expr: &'e Expr) -> Verdict<'e> {
        match expr.as_op() {
            Some((Op::SetOf, maplets @ [_, ..])) => maplets.iter().try_for_each(|maplet| {
                let Some((Op::Pair, [index, value])) = maplet.as_op() else { return Err(expr) };
                let stray =
                    flatten(index, Op::Pair).into_iter().find(|index| !self.is_literal(index));
                stray.map_or_else(|| self.value(value), Err)
            }),
            Some((Op::Product, [indices, values])) => {
                let Some((Op::SetOf, [value])) = values.as_op() else { return Err(expr) };
                for range in flatten(indices, Op::Product) {
                    self.range(range)?;
                    self.without(range, |kind| matches!(kind, SymbolKind::Parameter))?;
                    self.fixed(range)?;
                }
                self.value(value)
            }
            _ => self.term(expr),
        }
    }

    pub(super) fn range<'e>(&self, expr: &'e Expr) -> Verdict<'e> {
        match (&expr.kind, &expr.ty) {
            (ExprKind::Op(Op::Int | Op::Nat | Op::Nat1 | Op::BoolSet | Op::FloatSet, _), _) => {
                Ok(())
            }
            (ExprKind::Op(Op::Interval, bounds), _) => {
                bounds.iter().try_for_each(|bound| self.term(bound))
            }
            (ExprKind::Name(symbol), Type::Set(member))
                if is_scalar(member) && self.is_concrete(*symbol) =>
            {
                self.fixed(expr)
            }
            _ => Err(expr),
        }
    }

    /// A formula that is the same throughout a run.
    pub(super) fn fixed<'e>(&self, expr: &'e Expr) -> Verdict<'e> {
        use SymbolKind::{Input, Local, Output, Variable};
        self.without(expr, |kind| matches!(kind, Variable | Input | Output | Local))
    }

    fn without<'e>(&self, expr: &'e Expr, is_barred: fn(SymbolKind) -> bool) -> Verdict<'e> {
        if expr.mentions(&|&symbol| is_barred(self.kind(symbol))) { Err(expr) } else { Ok(()) }
    }

    /// Reports a formula of code that is neither a term nor an array.
    pub(super) fn check_value(&mut self, expr: &Expr) {
        let Err(part) = self.value(expr) else { return self.inspect(expr) };
        let cure = match &part.kind {
            ExprKind::Op(Op::Min | Op::Max | Op::Conditional, _) => "choose the value with an IF",
            ExprKind::Op(Op::Override, _) => "assign the elements one by one: `t(i) := v`",
            ExprKind::Op(Op::SequenceOf, _) => "write the array as `{1 |-> a, 2 |-> b}`",
            ExprKind::Op(Op::Pair, _) => "use a record, or two variables",
            ExprKind::Op(Op::Card | Op::Size, _) | ExprKind::Bind(..) => {
                "compute it in a WHILE loop"
            }
            ExprKind::Field(..) => "B0 has no arrays of records: keep one array for each field",
            _ => {
                "B0 has names, literals, arithmetic, elements, fields, `bool( )`, `rec( )`, `{0 |-> a, 1 |-> b}` and `(0..9) * {a}`, with constant indices"
            }
        };
        self.refuse(codes::TERM, part.span, "this is no term of B0", cure);
    }

    pub(super) fn check_condition(&mut self, condition: &Expr) {
        use Op::*;
        let cure = match condition.as_op() {
            Some((And | Or | Not, parts)) => {
                return parts.iter().for_each(|part| self.check_condition(part));
            }
            Some((Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual, sides)) => {
                return sides.iter().for_each(|side| self.check_comparand(side));
            }
            Some((Implies, _)) => "write `not(P) or Q`",
            Some((Equivalent, _)) => "write `bool(P) = bool(Q)`",
            Some((In | NotIn, _)) => {
                "compare with the bounds or the members: `low <= x & x <= high`"
            }
            // Reported wherever they stand.
            Some((Truth | Falsity, _)) => return,
            _ => "compute a BOOL in a WHILE loop, and test that",
        };
        self.refuse(codes::CONDITION, condition.span, "this is no condition of B0", cure);
    }

    fn check_comparand(&mut self, side: &Expr) {
        if !self.is_simple(side) {
            let cure = "assign it to a local variable first, and compare that";
            self.refuse(
                codes::CONDITION,
                side.span,
                "B0 compares only names, literals and fields",
                cure,
            );
        } else if !is_storable(&side.ty) {
            let cure = "compare integers, BOOLs, elements, arrays or records";
            self.refuse(codes::CONDITION, side.span, "B0 cannot compare values of this type", cure);
        } else {
            self.inspect(side);
        }
    }

    /// Looks through a well-formed term for abstract data, conditions and what is plainly undefined.
    pub(super) fn inspect(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Op(Op::Bool, parts) => return self.check_condition(&parts[0]),
            ExprKind::Name(symbol) if !self.is_concrete(*symbol) => {
                let message =
                    format!("`{}` is abstract, so B0 code cannot read it", self.name(*symbol));
                self.refuse(
                    codes::ABSTRACT_DATA,
                    expr.span,
                    message,
                    "declare it in CONCRETE_CONSTANTS or CONCRETE_VARIABLES",
                );
            }
            ExprKind::Op(Op::Divide | Op::Modulo, parts) if matches!(&parts[1].kind, ExprKind::Integer(divisor) if divisor.is_zero()) =>
            {
                self.refuse(
                    codes::UNDEFINED,
                    expr.span,
                    "this divides by zero",
                    "use another divisor",
                );
            }
            ExprKind::Op(Op::Apply, parts) => self.check_indices(&parts[0], &parts[1]),
            _ => {}
        }
        expr.children().for_each(|child| self.inspect(child));
    }

    /// Reports the literals of code that lie outside INT.
    pub(super) fn check_literals(&mut self, expr: &Expr) {
        expr.walk(&mut |part| {
            if matches!(part.kind, ExprKind::Integer(_))
                && !small_integer(part).is_some_and(|value| self.int.contains(value))
            {
                let cure = "B0 computes in INT, whose limits `--minint` and `--maxint` set";
                self.refuse(
                    codes::UNDEFINED,
                    part.span,
                    "this literal lies outside MININT..MAXINT",
                    cure,
                );
            }
        });
    }
}
