//! The lints that a function must allow because of how its B is written.
//!
//! Each test errs on the side of allowing, and looks no further than the lint does.

use std::mem::discriminant;

use super::arith::values;
use super::locals::{block_diverges, diverges};
use super::logic::{Term, junction_terms};
use crate::ir::{self, Arith, Block, Compare, Expr, ExprKind, Node, Routine, Stmt, Type};
use crate::rust::lints::Lints;

/// For code that the B puts after a certain fault, or after a loop without end.
const UNREACHABLE: &[&str] = &[
    "unreachable_code",
    "unused_assignments",
    "unused_mut",
    "unused_variables",
    "clippy::diverging_sub_expression",
    "clippy::needless_return",
];

const REPEATED_TERM: &[&str] = &[
    "clippy::double_comparisons",
    "clippy::eq_op",
    "clippy::nonminimal_bool",
    "clippy::overly_complex_bool_expr",
];

/// Beyond this many terms or branches, pairs are not compared and are taken to be alike.
const MOST_COMPARED: usize = 200;

pub fn examine(routine: &Routine, has_unsigned: bool, lints: &mut Lints) {
    let mut shape = Shape { has_unsigned, lints };
    for block in [&routine.guard, &routine.body] {
        shape.when(block_diverges(block), UNREACHABLE);
        shape.block(block);
        ir::walk(block, &mut |node| match node {
            Node::Stmt(stmt) => shape.statement(stmt),
            Node::Expr(expr) => shape.expression(expr),
        });
    }
}

/// Whether two expressions are written alike, whatever is known of their values. It may say no of
/// blocks and quantifiers that are.
pub fn same(a: &Expr, b: &Expr) -> bool {
    use ExprKind::*;
    match (&a.kind, &b.kind) {
        (Cell(a, i), Cell(b, j)) => same(a, b) && same(i, j),
        (Field(a, i), Field(b, j)) => i == j && same(a, b),
        (Checked(a, x), Checked(b, y)) => x.limit == y.limit && same(a, b),
        (Within(a, x), Within(b, y)) => x == y && same(a, b),
        (Compare(p, a, c), Compare(q, b, d)) => p == q && same(a, b) && same(c, d),
        (Arith { op: p, left: a, right: c, .. }, Arith { op: q, left: b, right: d, .. }) => {
            p == q && same(a, b) && same(c, d)
        }
        (NonZero(a, _), NonZero(b, _))
        | (Not(a), Not(b))
        | (Repeat(a), Repeat(b))
        | (Ordinal(a), Ordinal(b))
        | (FromOrdinal(a), FromOrdinal(b)) => same(a, b),
        (And(a), And(b)) | (Or(a), Or(b)) | (Aggregate(a), Aggregate(b)) => all_same(a, b),
        (Conditional(a), Conditional(b)) => all_same(&**a, &**b),
        (Apply(f, a), Apply(g, b)) => f == g && all_same(a, b),
        (a, b) => a == b,
    }
}

fn all_same(a: &[Expr], b: &[Expr]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(a, b))
}

/// Like [`same`], but one local may stand for another, as it does for clippy when each block
/// declares its own.
fn alike(a: &[Stmt], b: &[Stmt]) -> bool {
    let is_local = |expr: &Expr| matches!(expr.kind, ExprKind::Local(_));
    let declares = a.len() > 1
        && a.iter().any(|stmt| match stmt {
            Stmt::Assign { target, .. } => is_local(target),
            Stmt::Call { outputs, .. } => outputs.iter().flatten().any(is_local),
            _ => false,
        });
    let expressions =
        |a: &Expr, b: &Expr| same(a, b) || declares && a.any(is_local) && b.any(is_local);
    a.len() == b.len()
        && a.iter().zip(b).all(|(a, b)| {
            let ((a_parts, a_blocks), (b_parts, b_blocks)) = (a.parts(), b.parts());
            let callee = |stmt: &Stmt| match stmt {
                Stmt::Call { instance, routine, .. } => Some((*instance, *routine)),
                _ => None,
            };
            discriminant(a) == discriminant(b)
                && callee(a) == callee(b)
                && a_parts.iter().zip(b_parts).all(|(a, b)| expressions(a, b))
                && a_blocks.iter().zip(b_blocks).all(|(a, b)| alike(a, b))
        })
}

fn any_pair<T>(items: &[T], test: impl Fn(&T, &T) -> bool) -> bool {
    items.len() > MOST_COMPARED
        || items.iter().enumerate().any(|(at, a)| items[..at].iter().any(|b| test(b, a)))
}

/// The value of an expression that clippy can evaluate.
pub fn constant(expr: &Expr) -> Option<i128> {
    let is_variable = |it: &Expr| matches!(it.kind, ExprKind::Local(_) | ExprKind::State(..));
    expr.ty.range()?.single().filter(|_| !expr.any(is_variable))
}

/// Whether it may be the least or the greatest value of an integer type, 0 aside.
fn is_extreme(expr: &Expr) -> bool {
    let magnitude =
        constant(expr).map(|it| if it < 0 { it.unsigned_abs() } else { it.unsigned_abs() + 1 });
    magnitude.is_some_and(|it| it >= 128 && it.is_power_of_two())
}

/// The operands of an operation that is written with an operator.
fn operands<'a>(expr: &'a Expr, ops: &[Arith]) -> Option<[&'a Expr; 2]> {
    match &expr.kind {
        ExprKind::Arith { op, left, right, .. } if ops.contains(op) => Some([left, right]),
        _ => None,
    }
}

/// What `&`, `or` and `not` join.
fn terms<'a>(expr: &'a Expr, found: &mut Vec<&'a Expr>) {
    match &expr.kind {
        ExprKind::And(_) | ExprKind::Or(_) => {
            for term in junction_terms(expr) {
                match term {
                    Term::Plain(operand) => terms(operand, found),
                    Term::Range(subject, _) => found.push(subject),
                }
            }
        }
        ExprKind::Not(operand) => terms(operand, found),
        ExprKind::Compare(_, term, other) | ExprKind::Compare(_, other, term)
            if matches!(other.kind, ExprKind::Bool(_)) =>
        {
            terms(term, found);
        }
        _ => found.push(expr),
    }
}

/// Whether two terms test the same operands.
fn related(a: &Expr, b: &Expr) -> bool {
    match (&a.kind, &b.kind) {
        (ExprKind::Compare(_, a, c), ExprKind::Compare(_, b, d)) => {
            same(a, b) && same(c, d) || same(a, d) && same(c, b)
        }
        _ => same(a, b),
    }
}

/// What a term compares with a constant, and whether it is by order.
fn bounded(term: &Expr) -> Option<(&Expr, bool)> {
    let ExprKind::Compare(op, left, right) = &term.kind else { return None };
    let subject = if constant(right).is_some() { left } else { constant(left).map(|_| right)? };
    Some((subject, !matches!(op, Compare::Equal | Compare::NotEqual)))
}

/// Whether a block is written as one `if`, and then whether that has an `else`.
fn lone_if(block: &[Stmt]) -> Option<bool> {
    match block {
        [Stmt::If { branches, otherwise }] => Some(branches.len() > 1 || !otherwise.is_empty()),
        [Stmt::Match { arms, otherwise, .. }] if arms.len() == 1 && otherwise.is_empty() => {
            Some(false)
        }
        [check @ Stmt::Check { .. }] if !diverges(check) => Some(false),
        _ => None,
    }
}

fn assigned(block: &[Stmt]) -> Option<&Expr> {
    if let [Stmt::Assign { value, .. }] = block { Some(value) } else { None }
}

fn assigns_truth(block: &[Stmt]) -> bool {
    assigned(block).is_some_and(|value| matches!(value.kind, ExprKind::Bool(_)))
}

struct Shape<'a> {
    has_unsigned: bool,
    lints: &'a mut Lints,
}

impl Shape<'_> {
    fn when(&mut self, provoked: bool, lints: &[&'static str]) {
        if provoked {
            self.lints.allow(lints);
        }
    }

    fn block(&mut self, block: &[Stmt]) {
        self.when(
            block.split_last().is_some_and(|(_, before)| block_diverges(before)),
            UNREACHABLE,
        );
        fn sides(stmt: &Stmt) -> Option<(&Expr, &Expr)> {
            if let Stmt::Assign { target, value } = stmt { Some((target, value)) } else { None }
        }
        for (at, stmt) in block.iter().enumerate() {
            let Some((target, value)) = sides(stmt) else { continue };
            let after = |count: usize| block.get(at + count).and_then(sides);
            let Some((second, source)) = after(1).filter(|next| same(next.0, value)) else {
                continue;
            };
            self.when(same(source, target), &["clippy::almost_swapped"]);
            let is_swap = after(2).is_some_and(|last| same(last.0, source) && same(last.1, target));
            self.when(is_swap && !same(second, source), &["clippy::manual_swap"]);
        }
    }

    fn statement(&mut self, stmt: &Stmt) {
        let (heads, blocks) = stmt.parts();
        blocks.iter().for_each(|block| self.block(block));
        if !matches!(stmt, Stmt::Assign { .. } | Stmt::Call { .. }) {
            let has_block =
                heads.iter().any(|it| it.any(|it| matches!(it.kind, ExprKind::Block(..))));
            self.when(has_block, &["clippy::blocks_in_conditions"]);
        }
        match stmt {
            Stmt::Assign { target, value } => {
                self.when(same(target, value), &["dead_code", "clippy::self_assignment"]);
                let mut is_repeated = false;
                if let ExprKind::Arith { left, right, .. } = &value.kind {
                    for (a, b) in [(left, right), (right, left)] {
                        b.for_operands(|it| is_repeated |= same(target, a) && same(target, it));
                    }
                }
                self.when(is_repeated, &["clippy::misrefactored_assign_op"]);
            }
            Stmt::If { branches, otherwise } => self.conditional(branches, otherwise),
            Stmt::Match { arms, otherwise, .. } => self.selection(arms, otherwise),
            Stmt::While { condition, body } => {
                self.when(diverges(stmt), UNREACHABLE);
                self.repetition(condition, body);
            }
            _ => {}
        }
    }

    fn conditional(&mut self, branches: &[(Expr, Block)], otherwise: &Block) {
        let mut branches: Vec<_> = branches.iter().collect();
        let mut otherwise = otherwise;
        while let [Stmt::If { branches: more, otherwise: rest }] = &otherwise[..] {
            branches.extend(more);
            otherwise = rest;
        }
        let last = (!otherwise.is_empty()).then_some(otherwise);
        let blocks: Vec<_> = branches.iter().map(|branch| &branch.1).chain(last).collect();
        self.when(blocks.windows(2).any(|it| alike(it[0], it[1])), &["clippy::if_same_then_else"]);
        self.when(any_pair(&branches, |a, b| related(&a.0, &b.0)), &["clippy::ifs_same_cond"]);
        let Some((_, block)) = branches.last() else { return };
        self.when(last.is_none() && lone_if(block) == Some(false), &["clippy::collapsible_if"]);
        self.when(lone_if(otherwise).is_some(), &["clippy::collapsible_else_if"]);
        self.when(
            assigns_truth(block) && assigns_truth(otherwise),
            &["clippy::needless_bool", "clippy::needless_bool_assign"],
        );
        let has = |ops: &[Arith]| {
            let mut stores =
                blocks.iter().flat_map(|block| block.iter()).flat_map(|it| it.parts().0);
            stores.any(|value| value.any(|it| operands(it, ops).is_some()))
        };
        let steps = blocks.iter().filter_map(|block| assigned(block));
        let steps = steps.filter_map(|value| operands(value, &[Arith::Add, Arith::Subtract]));
        let tests_limit = branches.iter().any(|branch| branch.0.any(is_extreme));
        let steps = steps.count();
        self.when(steps > 1 && has(&[Arith::Subtract]), &["clippy::manual_abs_diff"]);
        self.when(
            steps > 0 && (tests_limit || self.has_unsigned && has(&[Arith::Subtract])),
            &[
                "clippy::implicit_saturating_add",
                "clippy::implicit_saturating_sub",
                "clippy::inverted_saturating_sub",
            ],
        );
        self.when(self.has_unsigned && has(&[Arith::Divide]), &["clippy::manual_checked_ops"]);
    }

    fn selection(&mut self, arms: &[(Vec<i128>, Block)], otherwise: &Block) {
        let blocks = || arms.iter().map(|arm| &arm.1);
        let nests =
            blocks().any(|it| lone_if(it).is_some() || matches!(it[..], [Stmt::Match { .. }]));
        self.when(nests, &["clippy::collapsible_if", "clippy::collapsible_match"]);
        self.when(
            blocks().all(|block| assigns_truth(block)) && assigns_truth(otherwise),
            &["clippy::match_like_matches_macro"],
        );
        self.when(arms.len() <= 2 && blocks().any(Vec::is_empty), &["clippy::single_match"]);
        let copies = arms.iter().all(|(labels, block)| {
            assigned(block).is_some_and(|value| match value.kind {
                ExprKind::Int(value) => labels[..] == [value],
                ExprKind::Element(position) => labels[..] == [i128::from(position)],
                ExprKind::Bool(value) => labels[..] == [i128::from(value)],
                _ => false,
            })
        });
        self.when(copies, &["clippy::needless_match"]);
    }

    fn repetition(&mut self, condition: &Expr, body: &Block) {
        let mut is_changed = false;
        ir::walk(body, &mut |node| {
            let mut note = |target: &Expr| {
                is_changed = is_changed || condition.any(|it| it.kind == target.base().kind);
            };
            match node {
                Node::Stmt(Stmt::Assign { target, .. }) => note(target),
                Node::Stmt(Stmt::Call { outputs, .. }) => outputs.iter().flatten().for_each(note),
                _ => {}
            }
        });
        self.when(body.is_empty(), &["clippy::empty_loop"]);
        self.when(!is_changed, &["clippy::while_immutable_condition"]);
        self.when(
            block_diverges(body),
            &["unused_assignments", "unused_mut", "clippy::never_loop"],
        );
    }

    fn expression(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Arith { op, left, right, .. } => self.arithmetic(*op, left, right),
            ExprKind::Compare(op, left, right) => self.comparison(*op, left, right),
            ExprKind::And(_) | ExprKind::Or(_) => self.junction(expr),
            ExprKind::Block(block, _) => {
                self.block(block);
                self.when(block_diverges(block), UNREACHABLE);
            }
            ExprKind::Conditional(parts) => {
                self.when(same(&parts[1], &parts[2]), &["clippy::if_same_then_else"]);
                self.when(matches!(parts[1].kind, ExprKind::Bool(_)), &["clippy::needless_bool"]);
                self.when(
                    parts[1..].iter().any(|it| operands(it, &[Arith::Subtract]).is_some()),
                    &["clippy::implicit_saturating_sub", "clippy::manual_abs_diff"],
                );
            }
            ExprKind::Quantified(it) => {
                self.when(
                    values(&it.low).low > values(&it.high).high,
                    &["clippy::reversed_empty_ranges"],
                );
                self.when(
                    matches!(it.body.kind, ExprKind::Apply(..)),
                    &["clippy::redundant_closure"],
                );
            }
            _ => {}
        }
    }

    fn arithmetic(&mut self, op: Arith, left: &Expr, right: &Expr) {
        use Arith::*;
        let either = |value| constant(left) == Some(value) || constant(right) == Some(value);
        let is_bits = matches!(op, BitAnd | BitOr | BitXor);

        let is_identity = match op {
            Add | BitOr | BitXor => either(0),
            Multiply => either(1),
            Divide => constant(right) == Some(1),
            Modulo => constant(left).is_some() && constant(right).is_some(),
            BitAnd => [-1, 0xff, 0xffff, 0xffff_ffff, u64::MAX.into()].into_iter().any(either),
            ShiftLeft { .. } => constant(right) == Some(0) && right.kind != ExprKind::Int(0),
            _ => matches!(op, Subtract | ShiftRight) && constant(right) == Some(0),
        };
        self.when(is_identity, &["clippy::identity_op"]);
        self.when(matches!(op, Multiply | Divide | BitAnd) && either(0), &["clippy::erasing_op"]);
        self.when(op == Multiply && either(-1), &["clippy::neg_multiply"]);
        self.when(op == Modulo && constant(right) == Some(1), &["clippy::modulo_one"]);
        self.when(
            (is_bits || matches!(op, Subtract | Divide)) && same(left, right),
            &["clippy::eq_op"],
        );
        let is_sum = |it| operands(it, &[Add, Subtract]).is_some();
        self.when(op == Divide && self.has_unsigned && is_sum(left), &["clippy::manual_div_ceil"]);
        let wraps = operands(left, &[Add])
            .is_some_and(|sum| sum.iter().any(|it| operands(it, &[Modulo]).is_some()));
        self.when(op == Modulo && wraps, &["clippy::manual_rem_euclid"]);
        let shifts = |it: &Expr| {
            matches!(it.kind, ExprKind::Arith { op: ShiftLeft { .. } | ShiftRight, .. })
        };
        self.when(shifts(left) && shifts(right), &["clippy::manual_rotate"]);
        if matches!(op, Min | Max) {
            let sides = [left, right];
            self.when(
                sides.iter().any(|it| operands(it, &[Min, Max]).is_some()),
                &["clippy::min_max"],
            );
            let is_limit =
                |it: &&Expr| is_extreme(it) || self.has_unsigned && constant(it) == Some(0);
            self.when(sides.iter().any(is_limit), &["clippy::unnecessary_min_or_max"]);
        }
    }

    fn comparison(&mut self, op: Compare, left: &Expr, right: &Expr) {
        use Arith::*;
        let is_order = !matches!(op, Compare::Equal | Compare::NotEqual);
        self.when(same(left, right), &["clippy::eq_op"]);
        if left.ty == Type::Bool {
            let is_plain =
                |it: &Expr| !matches!(it.kind, ExprKind::Compare(..) | ExprKind::Within(..));
            self.when(!is_plain(left) || !is_plain(right), &["clippy::nonminimal_bool"]);
        }
        for (side, other) in [(left, right), (right, left)] {
            if let Some(parts) = operands(side, &[Add, Subtract]).filter(|_| is_order) {
                self.when(
                    parts.iter().any(|it| constant(it).is_some_and(|it| it.unsigned_abs() == 1)),
                    &["clippy::int_plus_one"],
                );
                self.when(
                    parts.iter().any(|it| same(it, other)),
                    &["clippy::panicking_overflow_checks"],
                );
            }
            self.when(
                self.has_unsigned
                    && constant(other) == Some(0)
                    && operands(side, &[Modulo]).is_some(),
                &["clippy::manual_is_multiple_of"],
            );
            self.when(
                constant(other).is_some() && operands(side, &[BitAnd, BitOr, BitXor]).is_some(),
                &["clippy::bad_bit_mask", "clippy::ineffective_bit_mask"],
            );
        }
    }

    fn junction(&mut self, expr: &Expr) {
        let mut all = Vec::new();
        terms(expr, &mut all);
        let has_literal = all.iter().any(|term| matches!(term.kind, ExprKind::Bool(_)));
        self.when(has_literal || any_pair(&all, |a, b| related(a, b)), REPEATED_TERM);
        let bounds: Vec<_> = all.iter().filter_map(|term| bounded(term)).collect();
        self.when(
            any_pair(&bounds, |a, b| a.1 && b.1 && same(a.0, b.0)),
            &[
                "clippy::impossible_comparisons",
                "clippy::manual_range_contains",
                "clippy::redundant_comparisons",
            ],
        );
    }
}
