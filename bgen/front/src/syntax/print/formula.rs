//! Printing expressions and predicates.

use num_bigint::Sign;

use super::Printer;
use crate::Text;
use crate::syntax::notation::{Notation, priority};
use crate::syntax::{Binder, Expr, ExprKind, Op};

impl<N> Printer<'_, N> {
    pub(super) fn expr<T>(&mut self, expr: &Expr<N, T>) {
        match &expr.kind {
            ExprKind::Name(name) => self.name(name),
            ExprKind::Before(name) => {
                self.name(name);
                self.put("$0");
            }
            ExprKind::Integer(value) => self.put(&value.to_string()),
            ExprKind::Real(text) => self.put(text),
            ExprKind::String(text) => self.put(&format!("\"{text}\"")),
            ExprKind::Op(op, operands) => self.op(*op, operands),
            ExprKind::Bind(binder, names, parts) => self.binder(*binder, names, parts),
            ExprKind::Field(record, label) => {
                self.operand(record, priority::ATOM);
                self.put("'");
                self.put(label);
            }
            ExprKind::Record(fields) => self.fields("rec(", fields),
            ExprKind::Struct(fields) => self.fields("struct(", fields),
        }
    }

    /// Prints `expr`, in brackets if it binds less tightly than `least`.
    pub(super) fn operand<T>(&mut self, expr: &Expr<N, T>, least: u8) {
        if priority_of(expr) < least {
            self.enclosed("(", std::slice::from_ref(expr), "", ")");
        } else {
            self.expr(expr);
        }
    }

    pub(super) fn enclosed<T>(&mut self, open: &str, parts: &[Expr<N, T>], gap: &str, close: &str) {
        self.put(open);
        for (index, part) in parts.iter().enumerate() {
            self.put(if index > 0 { gap } else { "" });
            self.expr(part);
        }
        self.put(close);
    }

    fn op<T>(&mut self, op: Op, operands: &[Expr<N, T>]) {
        match (op, op.notation(), operands) {
            (_, Notation::Infix(level), _) => self.infix(op, level, operands),
            (Op::SetOf, ..) => self.enclosed("{", operands, ", ", "}"),
            (Op::SequenceOf, ..) => self.enclosed("[", operands, ", ", "]"),
            (Op::Compose | Op::ParallelProduct, ..) => {
                self.put("(");
                self.infix(op, priority::COMMA, operands);
                self.put(")");
            }
            (Op::Negate, _, [operand]) => {
                // Without brackets, the minus would become part of a literal.
                let is_literal = starts_with_literal(operand);
                self.put("-");
                self.operand(operand, if is_literal { u8::MAX } else { priority::BINDER });
            }
            (Op::Inverse, _, [relation]) => {
                self.operand(relation, priority::POSTFIX);
                self.put("~");
            }
            (Op::Image, _, [relation, set @ ..]) => {
                self.operand(relation, priority::POSTFIX);
                self.enclosed("[", set, "", "]");
            }
            (Op::Apply, _, [function, argument]) => {
                // `succ(x)` is another tree than the relation `succ` applied to `x`.
                let is_word = matches!(function.as_op(), Some((Op::Succ | Op::Pred, [])));
                self.operand(function, if is_word { u8::MAX } else { priority::POSTFIX });
                self.put("(");
                self.argument(argument);
                self.put(")");
            }
            (Op::Conditional, _, [condition, branches @ ..]) => {
                self.put("IF ");
                self.expr(condition);
                self.enclosed(" THEN ", branches, " ELSE ", " END");
            }
            (_, _, []) => self.put(op.spelling()),
            _ => {
                self.put(op.spelling());
                self.enclosed("(", operands, ", ", ")");
            }
        }
    }

    fn infix<T>(&mut self, op: Op, level: u8, operands: &[Expr<N, T>]) {
        let (first, others) = match op {
            Op::Power => (level + 1, level),
            // Few readers know how these associate, so their brackets stay.
            Op::And | Op::Or | Op::Implies | Op::Equivalent => (level + 1, level + 1),
            _ => (level.max(priority::EQUAL + 1), level + 1),
        };
        for (index, operand) in operands.iter().enumerate() {
            match (index, op) {
                (0, _) => {}
                (_, Op::Interval) => self.put(".."),
                _ => [" ", op.spelling(), " "].into_iter().for_each(|text| self.put(text)),
            }
            self.operand(operand, if index == 0 { first } else { others });
        }
    }

    /// Writes the pair `a |-> b` as `a, b`.
    fn argument<T>(&mut self, argument: &Expr<N, T>) {
        match argument.as_op() {
            Some((Op::Pair, [left, right])) => {
                self.argument(left);
                self.put(", ");
                self.operand(right, priority::COMMA + 1);
            }
            _ => self.operand(argument, priority::COMMA + 1),
        }
    }

    fn binder<T>(&mut self, binder: Binder, names: &[N], parts: &[Expr<N, T>]) {
        self.put(binder.spelling());
        match binder {
            Binder::Comprehension => {
                self.names(names);
                self.enclosed(" | ", parts, "", "}");
            }
            Binder::Let => {
                self.put(" ");
                self.names(names);
                self.enclosed(" BE ", parts, " IN ", " END");
            }
            _ => {
                let is_sign = matches!(binder, Binder::ForAll | Binder::Exists | Binder::Lambda);
                let is_bare = is_sign && names.len() == 1;
                self.put(if is_bare { "" } else { "(" });
                self.names(names);
                self.enclosed(if is_bare { ".(" } else { ").(" }, parts, " | ", ")");
            }
        }
    }

    fn fields<T>(&mut self, open: &str, fields: &[(Text, Expr<N, T>)]) {
        self.put(open);
        for (index, (label, value)) in fields.iter().enumerate() {
            self.put(if index > 0 { ", " } else { "" });
            if !label.is_empty() {
                self.put(label);
                self.put(" : ");
            }
            self.expr(value);
        }
        self.put(")");
    }
}

fn starts_with_literal<N, T>(expr: &Expr<N, T>) -> bool {
    match &expr.kind {
        ExprKind::Integer(_) => true,
        ExprKind::Field(record, _) => starts_with_literal(record),
        ExprKind::Op(Op::Apply | Op::Image | Op::Inverse, operands) => {
            operands.first().is_some_and(starts_with_literal)
        }
        _ => false,
    }
}

fn priority_of<N, T>(expr: &Expr<N, T>) -> u8 {
    match &expr.kind {
        ExprKind::Integer(value) if value.sign() == Sign::Minus => priority::MINUS,
        ExprKind::Op(Op::Negate, _) => priority::MINUS,
        ExprKind::Op(Op::Apply | Op::Image | Op::Inverse, _) => priority::POSTFIX,
        ExprKind::Op(op, _) if op.is_comparison() => priority::EQUAL,
        ExprKind::Op(op, _) => match op.notation() {
            Notation::Infix(level) => level,
            _ => priority::ATOM,
        },
        ExprKind::Bind(Binder::Comprehension | Binder::Let, ..) => priority::ATOM,
        ExprKind::Bind(..) => priority::BINDER,
        _ => priority::ATOM,
    }
}
