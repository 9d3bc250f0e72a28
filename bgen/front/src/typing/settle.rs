//! The end of a unit: decides what was postponed, and turns drafts into the typed tree.

use super::unify::{Node, Ty};
use super::{Checker, Draft, DraftSubst, Expr, Subst, SymbolId, SymbolKind, Type, codes};
use crate::arena::Id;
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::{ExprKind, Op, SubstKind};
use crate::{Text, limits};

/// How often the postponed nodes are gone through before the rest get their default.
const ROUNDS: usize = 32;

/// A node that was met before the types that decide its meaning.
pub enum Postponed {
    Overloaded { op: Op, operands: [(Ty, Span); 2], result: Ty },
    Field { record: Ty, label: Text, result: Ty, span: Span },
}

impl Checker<'_> {
    /// Gives the symbols of the unit their types. Its drafts can then be settled.
    pub(super) fn end_unit(&mut self) {
        self.decide_postponed();
        let is_clean = self.sink.errors() == self.earlier_errors;
        for symbol in (self.first_unsettled..self.symbols.len()).map(SymbolId::at) {
            match self.types.settle(self.symbol_types[symbol]) {
                Some((ty, true)) => self.symbols[symbol].ty = ty,
                None => self.give_up(self.symbols[symbol].span),
                Some(_) => {
                    self.symbol_types[symbol] = Ty::ERROR;
                    if is_clean {
                        self.report_untyped(symbol);
                    }
                }
            }
        }
        self.first_unsettled = self.symbols.len();
        self.earlier_errors = self.sink.errors();
        self.writes.clear();
    }

    fn decide_postponed(&mut self) {
        let mut waiting = std::mem::take(&mut self.postponed);
        for _ in 0..ROUNDS {
            let count = waiting.len();
            waiting.retain(|node| !self.retry(node));
            if waiting.len() == count {
                break;
            }
            // A result tells about the operands as often as they tell about it.
            waiting.reverse();
        }
        for node in waiting {
            match node {
                _ if self.retry(&node) => {}
                Postponed::Overloaded { result, .. } => {
                    self.types.unify(result, Ty::INTEGER);
                    self.retry(&node);
                }
                Postponed::Field { label, span, .. }
                    if self.sink.errors() == self.earlier_errors =>
                {
                    let message = format!("nothing tells which record has this field `{label}`");
                    let error = Diagnostic::error(codes::UNTYPED, span, message);
                    self.sink.push(error.help("give the record a type first: `r : struct(...)`"));
                }
                Postponed::Field { .. } => {}
            }
        }
    }

    fn retry(&mut self, node: &Postponed) -> bool {
        let (found, result, span) = match node {
            Postponed::Overloaded { op, operands, result } => (
                self.decide(*op, *operands, Some(*result)),
                *result,
                operands[0].1.to(operands[1].1),
            ),
            Postponed::Field { record, label, result, span } => {
                (self.field_type(*record, label, *span), *result, *span)
            }
        };
        found.map(|found| self.expect(result, found, span)).is_some()
    }

    /// Reports the first type that is past the limit. The check then ends with this component.
    pub(super) fn give_up(&mut self, span: Span) {
        if !std::mem::replace(&mut self.types.has_given_up, true) {
            let message =
                format!("this type has more than the limit of {} parts", limits::TYPE_SIZE);
            self.sink.push(Diagnostic::error(codes::PAST_LIMIT, span, message));
        }
    }

    fn report_untyped(&mut self, symbol: SymbolId) {
        let symbol = &self.symbols[symbol];
        let name = &symbol.name;
        let cure = match symbol.kind {
            SymbolKind::Constant => format!("add `{name} : ...` to PROPERTIES"),
            SymbolKind::Parameter => format!("add `{name} : ...` to CONSTRAINTS"),
            SymbolKind::Variable => format!("add `{name} : ...` to the INVARIANT"),
            SymbolKind::Input => format!("add `{name} : ...` to the precondition"),
            SymbolKind::Output => format!("assign it, if only by `{name} :: ...`"),
            _ => format!("say which set it belongs to: `{name} : ...`"),
        };
        let message = format!("nothing gives `{name}` a type");
        self.sink.push(Diagnostic::error(codes::UNTYPED, symbol.span, message).help(cure));
    }

    pub(super) fn settle(&mut self, draft: Draft) -> Expr {
        let Draft { kind, ty: written, span } = draft;
        let Some((ty, _)) = self.types.settle(written) else {
            self.give_up(span);
            return Expr { kind: ExprKind::Op(Op::SetOf, Vec::new()), ty: Type::Unknown, span };
        };
        let kind = match kind {
            ExprKind::Name(symbol) => ExprKind::Name(symbol),
            ExprKind::Before(symbol) => ExprKind::Before(symbol),
            ExprKind::Integer(value) => ExprKind::Integer(value),
            ExprKind::Real(text) => ExprKind::Real(text),
            ExprKind::String(text) => ExprKind::String(text),
            ExprKind::Op(op, operands) => {
                let op = match (op, &ty) {
                    (Op::Subtract, Type::Set(_)) => Op::Difference,
                    (Op::Multiply, Type::Set(_)) => Op::Product,
                    _ => op,
                };
                ExprKind::Op(op, self.settle_all(operands))
            }
            ExprKind::Bind(binder, names, parts) => {
                ExprKind::bind(binder, names, self.settle_all(parts.into()))
            }
            ExprKind::Field(record, label) => ExprKind::Field(self.settle_boxed(*record), label),
            ExprKind::Record(fields) => ExprKind::Record(self.settle_fields(fields, written, span)),
            ExprKind::Struct(fields) => {
                let record = self.types.member_as_written(written);
                ExprKind::Struct(self.settle_fields(fields, record, span))
            }
        };
        Expr { kind, ty, span }
    }

    pub(super) fn settle_all(&mut self, drafts: Vec<Draft>) -> Vec<Expr> {
        let mut settled = Vec::with_capacity(drafts.len());
        for draft in drafts {
            settled.push(self.settle(draft));
        }
        settled
    }

    fn settle_boxed(&mut self, draft: Draft) -> Box<Expr> {
        Box::new(self.settle(draft))
    }

    /// Fills the labels in, and puts the fields in the order of their type.
    fn settle_fields(
        &mut self,
        fields: Vec<(Text, Draft)>,
        record: Ty,
        span: Span,
    ) -> Vec<(Text, Expr)> {
        let (Some(labels), Node::Record(order, _)) =
            (self.types.labels(record), self.types.node(record))
        else {
            if !self.sink.has_errors() {
                let error = Diagnostic::error(
                    codes::UNTYPED,
                    span,
                    "nothing tells the labels of this record",
                );
                self.sink.push(error.help("write them: `rec(label : value, ...)`"));
            }
            return Vec::new();
        };
        let values = fields.into_iter().map(|(_, value)| self.settle(value));
        let mut fields: Vec<_> = labels.into_iter().zip(values).collect();
        if fields.iter().zip(&*order).any(|(field, wanted)| field.0 != wanted.0) {
            self.dialect(
                span,
                format_args!("fields in another order than their type's"),
                "reorder them",
            );
            fields.sort_by_cached_key(|field| order.iter().position(|wanted| wanted.0 == field.0));
        }
        fields
    }

    pub(super) fn settle_subst(&mut self, draft: DraftSubst) -> Subst {
        use SubstKind::*;
        let kind = match draft.kind {
            Skip => Skip,
            Assign { targets, values } => {
                Assign { targets: self.settle_all(targets), values: self.settle_all(values) }
            }
            BecomesIn { targets, set } => {
                BecomesIn { targets: self.settle_all(targets), set: self.settle_boxed(*set) }
            }
            BecomesSuchThat { targets, predicate } => BecomesSuchThat {
                targets: self.settle_all(targets),
                predicate: self.settle_boxed(*predicate),
            },
            Call { outputs, operation, inputs } => Call {
                outputs: self.settle_all(outputs),
                operation,
                inputs: self.settle_all(inputs),
            },
            Sequence(parts) => Sequence(self.settle_parts(parts)),
            Parallel(parts) => Parallel(self.settle_parts(parts)),
            Choice(parts) => Choice(self.settle_parts(parts)),
            Pre { condition, body } => {
                Pre { condition: self.settle_boxed(*condition), body: self.settle_body(*body) }
            }
            Assert { condition, body } => {
                Assert { condition: self.settle_boxed(*condition), body: self.settle_body(*body) }
            }
            If { branches, otherwise } => If {
                branches: self.settle_branches(branches),
                otherwise: otherwise.map(|body| self.settle_body(*body)),
            },
            Select { branches, otherwise } => Select {
                branches: self.settle_branches(branches),
                otherwise: otherwise.map(|body| self.settle_body(*body)),
            },
            Case { selector, arms, otherwise } => Case {
                selector: self.settle_boxed(*selector),
                arms: (arms.into_iter())
                    .map(|(labels, body)| (self.settle_all(labels), self.settle_subst(body)))
                    .collect(),
                otherwise: otherwise.map(|body| self.settle_body(*body)),
            },
            Any { names, predicate, body } => Any {
                names,
                predicate: self.settle_boxed(*predicate),
                body: self.settle_body(*body),
            },
            Let { names, predicate, body } => Let {
                names,
                predicate: self.settle_boxed(*predicate),
                body: self.settle_body(*body),
            },
            Var { names, body } => Var { names, body: self.settle_body(*body) },
            While { condition, body, invariant, variant } => While {
                condition: self.settle_boxed(*condition),
                body: self.settle_body(*body),
                invariant: invariant.map(|invariant| self.settle_boxed(*invariant)),
                variant: variant.map(|variant| self.settle_boxed(*variant)),
            },
        };
        Subst { kind, span: draft.span }
    }

    fn settle_body(&mut self, body: DraftSubst) -> Box<Subst> {
        Box::new(self.settle_subst(body))
    }

    fn settle_parts(&mut self, parts: Vec<DraftSubst>) -> Vec<Subst> {
        parts.into_iter().map(|part| self.settle_subst(part)).collect()
    }

    fn settle_branches(&mut self, branches: Vec<(Draft, DraftSubst)>) -> Vec<(Expr, Subst)> {
        branches
            .into_iter()
            .map(|(guard, body)| (self.settle(guard), self.settle_subst(body)))
            .collect()
    }
}
