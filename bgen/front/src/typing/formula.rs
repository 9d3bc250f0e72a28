//! Expressions and predicates.

use foldhash::HashSet;

use super::operators::{NUMBER_SLOT, Pattern, Signature, Slots, signature};
use super::settle::Postponed;
use super::unify::{Node, Order, Ty};
use super::{Checker, Draft, DraftKind, SymbolId, SymbolKind, codes};
use crate::Text;
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::{Binder, ComponentKind, Expr, ExprKind, Ident, Notation, Op};

const BRACKET_INTERVAL: &str = "`*` and `-` bind tighter than `..`: write `(0..9) * {0}`";

impl Checker<'_> {
    pub(super) fn predicate(&mut self, expr: Expr) -> Draft {
        let draft = self.formula(expr);
        if draft.ty != Ty::PREDICATE && self.types.find(draft.ty) != Ty::ERROR {
            let found = self.show(draft.ty);
            let message = format!("expected a predicate, found an expression of type {found}");
            let error = Diagnostic::error(codes::TYPE_MISMATCH, draft.span, message);
            self.sink.push(match draft.as_op() {
                Some((Op::Append, _)) => {
                    error.help("`<-` appends to a sequence: write `< -` with a blank")
                }
                _ if found == "BOOL" => error.help("compare it: `... = TRUE`"),
                _ => error,
            });
        }
        draft
    }

    pub(super) fn value(&mut self, expr: Expr) -> Draft {
        let mut draft = self.formula(expr);
        if draft.ty == Ty::PREDICATE {
            let message = "expected an expression, found a predicate";
            let error = Diagnostic::error(codes::TYPE_MISMATCH, draft.span, message);
            self.sink.push(error.help("`bool(P)` is the BOOL value of a predicate"));
            draft.ty = Ty::ERROR;
        }
        draft
    }

    pub(super) fn value_of(&mut self, expr: Expr, expected: Ty) -> Draft {
        let draft = self.value(expr);
        self.expect(expected, draft.ty, draft.span);
        draft
    }

    pub(super) fn expect(&mut self, expected: Ty, found: Ty, span: Span) {
        if !self.types.unify(expected, found) {
            self.report_mismatch(expected, found, span);
        }
    }

    fn report_mismatch(&mut self, expected: Ty, found: Ty, span: Span) {
        if self.types.is_exhausted() {
            return self.give_up(span);
        }
        let (expected, found) = (self.show(expected), self.show(found));
        let wanted = match &*expected {
            "POW(?)" => "a set",
            "POW(? * ?)" => "a function or relation",
            "POW(INTEGER * ?)" => "a sequence",
            other => other,
        };
        let error = Diagnostic::error(
            codes::TYPE_MISMATCH,
            span,
            format!("expected {wanted}, found {found}"),
        );
        let help = (expected == found).then(|| "two different sets have this name".to_owned());
        self.sink.push(Diagnostic { help, ..error });
    }

    pub(super) fn show(&mut self, ty: Ty) -> String {
        self.types.show(ty, &self.sets)
    }

    fn formula(&mut self, expr: Expr) -> Draft {
        let span = expr.span;
        let (kind, ty) = match expr.kind {
            ExprKind::Name(name) => self.name(&name, ExprKind::Name),
            ExprKind::Before(name) => self.before(&name),
            ExprKind::Integer(value) => (ExprKind::Integer(value), Ty::INTEGER),
            ExprKind::Real(text) => (ExprKind::Real(text), Ty::REAL),
            ExprKind::String(text) => (ExprKind::String(text), Ty::STRING),
            ExprKind::Op(op, operands) if self.is_hidden(op) => self.own_word(op, operands, span),
            ExprKind::Op(op, operands) => self.operator(op, operands, span),
            ExprKind::Bind(binder, names, parts) => self.binder(binder, &names, parts.into()),
            ExprKind::Field(record, label) => self.field(*record, label, span),
            ExprKind::Record(fields) => self.record(fields),
            ExprKind::Struct(fields) => self.structure(fields),
        };
        Draft { kind, ty, span }
    }

    fn name(&mut self, name: &Ident, kind: fn(SymbolId) -> DraftKind) -> (DraftKind, Ty) {
        match self.lookup(name) {
            Some(symbol) => (kind(symbol), self.symbol_types[symbol]),
            None => (ExprKind::Op(Op::SetOf, Vec::new()), Ty::ERROR),
        }
    }

    fn before(&mut self, name: &Ident) -> (DraftKind, Ty) {
        if !self.scope.has_earlier_values {
            let message = format!("`{}$0` has no meaning here", name.text);
            let error = Diagnostic::error(codes::NOT_VISIBLE, name.span, message);
            self.sink.push(error.help("`$0` belongs in `x :(P)` and in the INVARIANT of a loop"));
        }
        self.name(name, ExprKind::Before)
    }

    /// Whether the model has a name of its own that is spelt like this keyword, and could stand here.
    fn is_hidden(&mut self, op: Op) -> bool {
        let is_constant = matches!(
            op,
            Op::Truth | Op::Falsity | Op::RealSet | Op::FloatSet | Op::Succ | Op::Pred
        );
        if !is_constant && !matches!(op.notation(), Notation::Function(_)) {
            return false;
        }
        let Some(entry) = self.scope.data.get(op.spelling()) else { return false };
        match self.types.node(self.symbol_types[entry.symbol]) {
            _ if is_constant => true,
            Node::Set(element) => {
                matches!(self.types.node(element), Node::Pair(..) | Node::Unknown)
            }
            Node::Unknown => matches!(op, Op::Tree(_) | Op::ToReal | Op::Floor | Op::Ceiling),
            _ => false,
        }
    }

    /// Reads what the parser took for a keyword as a name, applied to any operands.
    fn own_word(&mut self, op: Op, operands: Vec<Expr>, span: Span) -> (DraftKind, Ty) {
        let name = Ident { text: op.spelling().into(), span };
        let pair =
            |left, right| Expr { kind: ExprKind::Op(Op::Pair, vec![left, right]), ty: (), span };
        if operands.len() > crate::limits::NESTING {
            return self.operator(op, operands, span);
        }
        match operands.into_iter().reduce(pair) {
            Some(argument) => {
                let function = Expr { kind: ExprKind::Name(name), ty: (), span };
                self.operator(Op::Apply, vec![function, argument], span)
            }
            None => self.name(&name, ExprKind::Name),
        }
    }

    fn operator(&mut self, op: Op, operands: Vec<Expr>, span: Span) -> (DraftKind, Ty) {
        let signature = signature(op, operands.len());
        let mut drafts = Vec::with_capacity(operands.len());
        for (index, operand) in operands.into_iter().enumerate() {
            drafts.push(match signature.0.get(index).or(signature.0.last()) {
                Some(Pattern::Is(Ty::PREDICATE)) => self.predicate(operand),
                _ => self.value(operand),
            });
        }
        let takes_any_number = matches!(op, Op::And | Op::Or | Op::SetOf | Op::SequenceOf);
        let ty = match (op, &drafts[..]) {
            (Op::Subtract | Op::Multiply, [left, right]) => {
                let errors = self.sink.errors();
                let ty = self.overloaded(op, left, right);
                let has_set =
                    [left, right].iter().any(|it| matches!(self.types.node(it.ty), Node::Set(_)));
                if self.sink.errors() > errors && has_set {
                    self.sink.amend_help(BRACKET_INTERVAL);
                }
                ty
            }
            (Op::And | Op::Or, _) => Ty::PREDICATE,
            _ if takes_any_number || drafts.len() == signature.0.len() => {
                let operands: Vec<_> = drafts.iter().map(|draft| (draft.ty, draft.span)).collect();
                let errors = self.sink.errors();
                let ty = self.apply(signature, &operands);
                if self.sink.errors() > errors {
                    self.offer_cure(op, &drafts);
                }
                ty
            }
            _ => self.wrong_count(op, signature.0.len(), span),
        };
        (ExprKind::Op(op, drafts), ty)
    }

    fn wrong_count(&mut self, op: Op, wanted: usize, span: Span) -> Ty {
        let message = format!("`{}` takes {wanted} operand(s)", op.spelling());
        self.sink.push(Diagnostic::error(codes::WRONG_COUNT, span, message));
        Ty::ERROR
    }

    /// Adds to the last mismatch what its operator was likely meant to do.
    fn offer_cure(&mut self, op: Op, operands: &[Draft]) {
        let mut is =
            |test: fn(&Node) -> bool| operands.iter().any(|it| test(&self.types.node(it.ty)));
        let cure = match op {
            Op::In => return self.note_changed_type(&operands[0]),
            Op::Image => "`tt[S]` is the image of a set: a cell of an array is written `tt(ii)`",
            Op::Less
            | Op::LessEqual
            | Op::Greater
            | Op::GreaterEqual
            | Op::Add
            | Op::Succ
            | Op::Pred
                if is(|node| matches!(node, Node::Element(_))) =>
            {
                "the elements of a set offer only `=` and `/=`, except in the implementation that \
                 values it by an interval"
            }
            _ => return,
        };
        self.sink.amend_help(cure);
    }

    /// A refinement that gives a parameter another type may be meant to change the interface.
    fn note_changed_type(&mut self, member: &Draft) {
        let Some(symbol) = member.as_name().map(|&symbol| &self.symbols[symbol]) else { return };
        if self.kind == ComponentKind::Refinement
            && matches!(symbol.kind, SymbolKind::Input | SymbolKind::Output)
        {
            self.sink.amend_help(super::operation::ADAPT);
        }
    }

    /// Checks operands against a signature, and gives the type of the result.
    pub(super) fn apply(&mut self, (patterns, result): Signature, operands: &[(Ty, Span)]) -> Ty {
        let mut slots = Slots::default();
        let mut scalars = operands.iter().map(|&(ty, _)| match self.types.node(ty) {
            Node::Set(element) => self.types.find(element),
            _ => self.types.find(ty),
        });
        slots[NUMBER_SLOT] =
            scalars.find(|&ty| ty == Ty::REAL || ty == Ty::FLOAT).or(Some(Ty::INTEGER));
        let mut is_sound = true;
        for (index, &(ty, span)) in operands.iter().enumerate() {
            let pattern = patterns[index.min(patterns.len() - 1)];
            is_sound &= self.types.find(ty) != Ty::ERROR;
            if !self.types.fit(pattern, ty, &mut slots) {
                let expected = self.types.fill(pattern, &mut slots);
                self.report_mismatch(expected, ty, span);
                is_sound = false;
            }
        }
        match result {
            Pattern::Is(ty) => ty,
            _ if is_sound => self.types.fill(result, &mut slots),
            _ => Ty::ERROR,
        }
    }

    /// `-` and `*`, which work on numbers and on sets.
    fn overloaded(&mut self, op: Op, left: &Draft, right: &Draft) -> Ty {
        let operands = [(left.ty, left.span), (right.ty, right.span)];
        self.decide(op, operands, None).unwrap_or_else(|| {
            let result = self.types.unknown();
            self.postponed.push(Postponed::Overloaded { op, operands, result });
            result
        })
    }

    /// The type of an overloaded operation, if an operand or the result tells which is meant.
    pub(super) fn decide(
        &mut self,
        op: Op,
        operands: [(Ty, Span); 2],
        result: Option<Ty>,
    ) -> Option<Ty> {
        let clues = [operands[0].0, operands[1].0].into_iter().chain(result);
        let clue =
            clues.map(|ty| self.types.node(ty)).find(|node| !matches!(node, Node::Unknown))?;
        let is_wrong = operands.iter().any(|&(ty, _)| self.types.find(ty) == Ty::ERROR);
        Some(match (clue, op) {
            _ if is_wrong => Ty::ERROR,
            (Node::Set(_), Op::Multiply) => self.apply(signature(Op::Product, 2), &operands),
            (Node::Set(_), _) => self.apply(signature(Op::Difference, 2), &operands),
            _ => self.apply(signature(op, 2), &operands),
        })
    }

    fn binder(&mut self, binder: Binder, names: &[Ident], parts: Vec<Expr>) -> (DraftKind, Ty) {
        let mark = self.scope.mark();
        let symbols = self.declare_inner(names, SymbolKind::Bound);
        let mut parts = parts.into_iter();
        let mut drafts: Vec<_> =
            parts.next().map(|part| self.predicate(part)).into_iter().collect();
        drafts.extend(parts.map(|part| self.value(part)));
        self.scope.leave(mark);
        let bound = self.tuple(symbols.iter().map(|&symbol| self.symbol_types[symbol]).collect());
        let body = [drafts.last().map_or((Ty::ERROR, Span::NOWHERE), |body| (body.ty, body.span))];
        let ty = match binder {
            Binder::ForAll | Binder::Exists => Ty::PREDICATE,
            Binder::Comprehension => self.types.set_of(bound),
            Binder::Lambda => {
                let maplet = self.types.pair(bound, body[0].0);
                self.types.set_of(maplet)
            }
            Binder::Sigma | Binder::Pi => self.apply(signature(Op::Negate, 1), &body),
            Binder::Union | Binder::Inter => self.apply(signature(Op::Union, 2), &body),
            Binder::Let => body[0].0,
        };
        (ExprKind::bind(binder, symbols, drafts), ty)
    }

    /// The type of `a, b, c`.
    pub(super) fn tuple(&mut self, parts: Vec<Ty>) -> Ty {
        parts.into_iter().reduce(|left, right| self.types.pair(left, right)).unwrap_or(Ty::ERROR)
    }

    fn field(&mut self, record: Expr, label: Text, span: Span) -> (DraftKind, Ty) {
        let record = self.value(record);
        let ty = self.field_type(record.ty, &label, span).unwrap_or_else(|| {
            let result = self.types.unknown();
            self.postponed.push(Postponed::Field {
                record: record.ty,
                label: label.clone(),
                result,
                span,
            });
            result
        });
        (ExprKind::Field(Box::new(record), label), ty)
    }

    /// `None` while the type of the record is not known.
    pub(super) fn field_type(&mut self, record: Ty, label: &str, span: Span) -> Option<Ty> {
        let fields = match self.types.node(record) {
            Node::Unknown | Node::Record(_, Order::Unlabelled) => return None,
            Node::Record(fields, _) => fields,
            _ => [].into(),
        };
        let found = fields.iter().find(|field| *field.0 == *label).map(|field| field.1);
        if found.is_none() && self.types.find(record) != Ty::ERROR {
            let message = format!("{} has no field `{label}`", self.show(record));
            let error = Diagnostic::error(codes::BAD_FIELD, span, message);
            self.sink.push(error.suggest(label, fields.iter().map(|field| &*field.0)));
        }
        found.or(Some(Ty::ERROR))
    }

    fn record(&mut self, fields: Vec<(Text, Expr)>) -> (DraftKind, Ty) {
        let fields = self.fields(fields);
        let is_labelled = fields.iter().all(|(label, _)| !label.is_empty());
        let order = if is_labelled { Order::Literal } else { Order::Unlabelled };
        let types = fields.iter().map(|(label, value)| (label.clone(), value.ty)).collect();
        (ExprKind::Record(fields), self.types.make(Node::Record(types, order)))
    }

    fn structure(&mut self, fields: Vec<(Text, Expr)>) -> (DraftKind, Ty) {
        const MEMBER: Signature = (&[Pattern::Set(&Pattern::Slot(0))], Pattern::Slot(0));
        let fields = self.fields(fields);
        let member = |(label, set): &(Text, Draft)| {
            (label.clone(), self.apply(MEMBER, &[(set.ty, set.span)]))
        };
        let node = Node::Record(fields.iter().map(member).collect(), Order::Declared);
        let record = self.types.make(node);
        (ExprKind::Struct(fields), self.types.set_of(record))
    }

    fn fields(&mut self, fields: Vec<(Text, Expr)>) -> Vec<(Text, Draft)> {
        let mut labels = HashSet::default();
        let field = |(label, value): (Text, Expr)| {
            if !label.is_empty() && !labels.insert(label.clone()) {
                let message = format!("the field `{label}` appears twice");
                self.sink.push(Diagnostic::error(codes::BAD_FIELD, value.span, message));
            }
            (label, self.value(value))
        };
        fields.into_iter().map(field).collect()
    }
}
