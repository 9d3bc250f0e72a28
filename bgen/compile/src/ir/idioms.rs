//! Recognises the ways in which B spells machine operations that it has no operator for.
//!
//! `/` rounds toward zero and `mod` needs a natural, so a model adds a large constant first. The
//! operation that it means is cheaper and needs no wider type.

use super::{Arith, Expr, ExprKind};

/// `left op right` as a shift, a narrowing or its own operand, if that is what it is.
pub fn recognise(op: Arith, left: &Expr, right: &Expr) -> Option<Expr> {
    let ExprKind::Int(constant) = right.kind else { return None };
    match (op, operation(left)) {
        // The position of `x + k` in an array that starts at `k`.
        (Arith::Subtract, Some((Arith::Add, value, offset))) if offset == constant => {
            Some(value.clone())
        }
        // (x + k * 2**n) / 2**n - k
        (Arith::Subtract, Some((Arith::Divide, dividend, divisor)))
            if dividend.values().low >= 0 =>
        {
            let (value, offset) = without_offset(dividend)?;
            let bits = u128::try_from(divisor).ok().filter(|it| it.is_power_of_two())?.ilog2();
            (constant.checked_mul(divisor)? == offset)
                .then(|| Expr::arith(Arith::ShiftRight, value.clone(), Expr::int(bits.into())))
        }
        // (x + 2**(n - 1)) mod 2**n - 2**(n - 1)
        (Arith::Subtract, Some((Arith::Modulo, dividend, modulus))) if constant == modulus / 2 => {
            narrowing(dividend, modulus, true)
        }
        // (x + 2**n) mod 2**n
        (Arith::Modulo, _) => narrowing(left, constant, false),
        _ => None,
    }
}

/// An unchecked operation with a literal on the right.
fn operation(expr: &Expr) -> Option<(Arith, &Expr, i128)> {
    match &expr.kind {
        ExprKind::Arith { op, left, right, overflow: None } => match right.kind {
            ExprKind::Int(constant) => Some((*op, left, constant)),
            _ => None,
        },
        _ => None,
    }
}

/// The `x` and the `k` of `x + k`, however many literals make up `k`.
fn without_offset(sum: &Expr) -> Option<(&Expr, i128)> {
    let (Arith::Add, value, constant) = operation(sum)? else { return None };
    let (value, earlier) = without_offset(value).unwrap_or((value, 0));
    Some((value, earlier.checked_add(constant)?))
}

fn narrowing(dividend: &Expr, modulus: i128, signed: bool) -> Option<Expr> {
    let bits = [8, 16, 32, 64].into_iter().find(|&bits| modulus == 1 << bits)?;
    let (value, offset) = without_offset(dividend)?;
    let is_aligned = offset.rem_euclid(modulus) == if signed { modulus / 2 } else { 0 };
    (is_aligned && value.values().is_finite())
        .then(|| Expr::arith(Arith::ShiftLeft { bits, signed }, value.clone(), Expr::int(0)))
}
