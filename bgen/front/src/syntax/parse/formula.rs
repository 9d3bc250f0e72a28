//! Infix and postfix operators, by precedence climbing.
//!
//! Predicates and expressions share one grammar, and typing tells them apart. Every comparison
//! binds less tightly than any operator on expressions. That reads all that Atelier B accepts in the
//! same way, and gives the obvious meaning to texts such as `a = 1 <=> b = 2` that it rejects.

use super::{Parsed, Parser};
use crate::diagnostic::Span;
use crate::limits;
use crate::syntax::notation::{Notation, priority};
use crate::syntax::token::past_limit;
use crate::syntax::{Expr, ExprKind, Op};

const EQUIVALENCE: u8 = 50;
const COMPOSITION: u8 = 100;

impl Parser<'_> {
    pub(super) fn formula(&mut self) -> Parsed<Expr> {
        self.formula_from(0)
    }

    /// A formula that stops at a comma.
    pub(super) fn item(&mut self) -> Parsed<Expr> {
        self.formula_without(0, Some(","))
    }

    pub(super) fn items(&mut self) -> Parsed<Vec<Expr>> {
        let mut items = vec![self.item()?];
        while self.eat(",") {
            items.push(self.item()?);
        }
        Ok(items)
    }

    /// A formula whose unbracketed operators have at least the priority `least`.
    pub(super) fn formula_from(&mut self, least: u8) -> Parsed<Expr> {
        self.formula_without(least, None)
    }

    fn formula_without(&mut self, least: u8, stop: Option<&str>) -> Parsed<Expr> {
        let start = self.token().span;
        let siblings = std::mem::take(&mut self.height);
        let mut left = self.operand()?;
        let mut top = None;
        while let Some((op, level)) = self.infix().filter(|&(_, level)| level >= least) {
            if stop == Some(self.peek(0)) {
                break;
            }
            let right = self.right_operand(op, level, stop)?;
            match &mut left.kind {
                ExprKind::Op(Op::And | Op::Or, chain) if top == Some(op) => chain.push(right),
                _ => left = self.node(op, vec![left, right], start)?,
            }
            left.span = self.since(start);
            top = Some(op);
        }
        self.height = self.height.max(siblings);
        self.loosest = top.map_or(priority::ATOM, atelier_b_priority);
        Ok(left)
    }

    /// The operator at the current token, and how tightly it binds here.
    fn infix(&self) -> Option<(Op, u8)> {
        match (self.word().op, self.peek(0)) {
            (Some(Op::Equivalent), _) => Some((Op::Equivalent, EQUIVALENCE)),
            (Some(op), _) if op.is_comparison() => Some((op, priority::EQUAL)),
            (Some(op), _) => match op.notation() {
                Notation::Infix(level) => Some((op, level)),
                _ => None,
            },
            (_, ",") => Some((Op::Pair, priority::COMMA)),
            (_, "\\") => Some((Op::Subtract, priority::SUM)),
            (_, ";") if self.in_brackets => Some((Op::Compose, COMPOSITION)),
            (_, "||") if self.in_brackets => Some((Op::ParallelProduct, COMPOSITION)),
            _ => None,
        }
    }

    /// Reads the operator and what follows it.
    fn right_operand(&mut self, op: Op, level: u8, stop: Option<&str>) -> Parsed<Expr> {
        if self.at("\\") || op == Op::PartialBijections {
            let form = format!("the operator `{}`", self.peek(0));
            self.dialect(self.token().span, &form, "write `-` for `\\`, and `>+>` for `>+>>`");
        }
        self.advance();
        let right = if op == Op::Power {
            self.descend()?;
            let exponent = self.formula_without(level, stop)?;
            self.nesting -= 1;
            exponent
        } else {
            self.formula_without(level + 1, stop)?
        };
        if op.is_predicate() && self.loosest <= atelier_b_priority(op) {
            let form = format!("this operand of `{}` without brackets", op.spelling());
            self.dialect(right.span, &form, "put it in brackets");
        }
        Ok(right)
    }

    /// Applies any `(x)`, `[s]`, `~` and `'label` that follow.
    pub(super) fn suffixes(&mut self, mut expr: Expr, start: Span) -> Parsed<Expr> {
        let mut after_call = false;
        loop {
            let suffix = self.peek(0);
            expr = match suffix {
                "(" | "[" => {
                    let (op, close) =
                        if suffix == "(" { (Op::Apply, ")") } else { (Op::Image, "]") };
                    let argument = self.bracketed(close)?;
                    self.node(op, vec![expr, argument], start)?
                }
                "~" => {
                    self.advance();
                    self.node(Op::Inverse, vec![expr], start)?
                }
                "'" => {
                    let tick = self.advance();
                    if after_call {
                        self.dialect(tick, "a field straight after `( )`", "write `(t(i))'f`");
                    }
                    let label = self.name()?.text;
                    self.grow(start)?;
                    self.finish(ExprKind::Field(Box::new(expr), label), start)
                }
                _ => return Ok(expr),
            };
            after_call = suffix == "(";
        }
    }

    /// One formula between the current token and `close`.
    pub(super) fn bracketed(&mut self, close: &str) -> Parsed<Expr> {
        let outside = self.open_bracket()?;
        let inside = self.formula()?;
        self.close_bracket(close, outside)?;
        Ok(inside)
    }

    /// The items between the current token and `close`.
    pub(super) fn bracketed_items(&mut self, close: &str) -> Parsed<Vec<Expr>> {
        let outside = self.open_bracket()?;
        let items = if self.at(close) { Vec::new() } else { self.items()? };
        self.close_bracket(close, outside)?;
        Ok(items)
    }

    pub(super) fn open_bracket(&mut self) -> Parsed<bool> {
        self.descend()?;
        self.advance();
        Ok(std::mem::replace(&mut self.in_brackets, true))
    }

    pub(super) fn close_bracket(&mut self, close: &str, outside: bool) -> Parsed<()> {
        self.in_brackets = outside;
        self.nesting -= 1;
        self.expect(close)
    }

    pub(super) fn node(&mut self, op: Op, operands: Vec<Expr>, start: Span) -> Parsed<Expr> {
        self.grow(start)?;
        Ok(self.finish(ExprKind::Op(op, operands), start))
    }

    pub(super) fn finish(&self, kind: ExprKind, start: Span) -> Expr {
        Expr { kind, ty: (), span: self.since(start) }
    }

    fn grow(&mut self, start: Span) -> Parsed<()> {
        self.height += 1;
        if self.height <= limits::FORMULA_HEIGHT {
            return Ok(());
        }
        let subject = "this formula chains";
        self.give_up(past_limit(start, subject, limits::FORMULA_HEIGHT, "operators"))
    }
}

fn atelier_b_priority(op: Op) -> u8 {
    match op.notation() {
        Notation::Infix(level) => level,
        _ => 0,
    }
}
