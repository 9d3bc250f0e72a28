//! Substitutions.

use foldhash::HashMap;

use super::access::Write;
use super::scope::Parameter;
use super::unify::Ty;
use super::{Checker, Draft, DraftSubst, SymbolId, SymbolKind, codes};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::{Expr, Ident, Subst, SubstKind};

type DraftSubstKind = SubstKind<SymbolId, Ty>;

impl Checker<'_> {
    pub(super) fn subst(&mut self, subst: Subst) -> DraftSubst {
        use SubstKind::*;
        let kind = match subst.kind {
            Skip => Skip,
            Assign { targets, values } => {
                let targets = self.targets(targets);
                let typed = values.into_iter().zip(&targets);
                let values = typed.map(|(value, target)| self.value_of(value, target.ty)).collect();
                Assign { targets, values }
            }
            BecomesIn { targets, set } => {
                let targets = self.targets(targets);
                let member = self.tuple(targets.iter().map(|target| target.ty).collect());
                let expected = self.types.set_of(member);
                BecomesIn { targets, set: Box::new(self.value_of(*set, expected)) }
            }
            BecomesSuchThat { targets, predicate } => {
                let targets = self.targets(targets);
                self.scope.has_earlier_values = true;
                let predicate = Box::new(self.predicate(*predicate));
                self.scope.has_earlier_values = false;
                BecomesSuchThat { targets, predicate }
            }
            Call { outputs, operation, inputs } => self.call(outputs, &operation, inputs),
            Sequence(parts) => Sequence(parts.into_iter().map(|part| self.subst(part)).collect()),
            Choice(parts) => Choice(parts.into_iter().map(|part| self.subst(part)).collect()),
            Parallel(parts) => Parallel(self.parallel(parts)),
            Pre { condition, body } => {
                Pre { condition: self.annotation(*condition), body: self.body(*body) }
            }
            Assert { condition, body } => {
                Assert { condition: self.annotation(*condition), body: self.body(*body) }
            }
            If { branches, otherwise } => If {
                branches: self.branches(branches),
                otherwise: otherwise.map(|body| self.body(*body)),
            },
            Select { branches, otherwise } => Select {
                branches: self.branches(branches),
                otherwise: otherwise.map(|body| self.body(*body)),
            },
            Case { selector, arms, otherwise } => {
                let selector = Box::new(self.value(*selector));
                let arms = arms.into_iter().map(|arm| self.arm(arm, selector.ty)).collect();
                Case { selector, arms, otherwise: otherwise.map(|body| self.body(*body)) }
            }
            Any { names, predicate, body } => {
                let (names, predicate, body) = self.choice_of(&names, *predicate, *body);
                Any { names, predicate, body }
            }
            Let { names, predicate, body } => {
                let (names, predicate, body) = self.choice_of(&names, *predicate, *body);
                Let { names, predicate, body }
            }
            Var { names, body } => self.var(&names, *body),
            While { condition, body, invariant, variant } => While {
                condition: Box::new(self.predicate(*condition)),
                body: self.body(*body),
                invariant: invariant
                    .map(|invariant| Box::new(self.history(*invariant, Self::predicate))),
                variant: variant.map(|variant| Box::new(self.history(*variant, Self::integer))),
            },
        };
        DraftSubst { kind, span: subst.span }
    }

    fn body(&mut self, body: Subst) -> Box<DraftSubst> {
        Box::new(self.subst(body))
    }

    fn annotation(&mut self, predicate: Expr) -> Box<Draft> {
        self.in_annotation = true;
        let draft = self.predicate(predicate);
        self.in_annotation = false;
        Box::new(draft)
    }

    /// An annotation that may also speak of earlier values.
    pub(super) fn history(&mut self, formula: Expr, check: fn(&mut Self, Expr) -> Draft) -> Draft {
        (self.in_annotation, self.scope.has_earlier_values) = (true, true);
        let draft = check(self, formula);
        (self.in_annotation, self.scope.has_earlier_values) = (false, false);
        draft
    }

    fn integer(&mut self, expr: Expr) -> Draft {
        self.value_of(expr, Ty::INTEGER)
    }

    fn branches(&mut self, branches: Vec<(Expr, Subst)>) -> Vec<(Draft, DraftSubst)> {
        branches
            .into_iter()
            .map(|(guard, body)| (self.predicate(guard), self.subst(body)))
            .collect()
    }

    fn arm(&mut self, (labels, body): (Vec<Expr>, Subst), ty: Ty) -> (Vec<Draft>, DraftSubst) {
        (labels.into_iter().map(|label| self.value_of(label, ty)).collect(), self.subst(body))
    }

    /// The parts of an ANY or a LET.
    fn choice_of(
        &mut self,
        names: &[Ident],
        predicate: Expr,
        body: Subst,
    ) -> (Vec<SymbolId>, Box<Draft>, Box<DraftSubst>) {
        let mark = self.scope.mark();
        let symbols = self.declare_inner(names, SymbolKind::Local);
        self.scope.fixed.extend(&symbols);
        let (predicate, body) = (Box::new(self.predicate(predicate)), self.body(body));
        self.scope.leave(mark);
        (symbols, predicate, body)
    }

    /// A local that is never mentioned has no type, so it is left out.
    fn var(&mut self, declared: &[Ident], body: Subst) -> DraftSubstKind {
        let mark = self.scope.mark();
        let symbols = self.declare_inner(declared, SymbolKind::Local);
        let body = self.body(body);
        let mut names = Vec::with_capacity(symbols.len());
        for (name, symbol) in declared.iter().zip(symbols) {
            if self.scope.data[&name.text].is_used {
                names.push(symbol);
                continue;
            }
            self.symbol_types[symbol] = Ty::INTEGER;
            let message = format!("the local variable `{}` is never used", name.text);
            self.sink.push(
                Diagnostic::warning(codes::UNUSED_LOCAL, name.span, message).help("remove it"),
            );
            self.dialect(
                name.span,
                format_args!("a local variable that is never assigned"),
                "remove it",
            );
        }
        self.scope.leave(mark);
        if names.is_empty() { body.kind } else { SubstKind::Var { names, body } }
    }

    fn targets(&mut self, targets: Vec<Expr>) -> Vec<Draft> {
        let drafts: Vec<_> = targets.into_iter().map(|target| self.value(target)).collect();
        let mut earlier = HashMap::default();
        for target in &drafts {
            let first = self.writes.len();
            self.write(target);
            if drafts.len() > 1 {
                self.check_apart(first, &mut earlier);
            }
        }
        drafts
    }

    fn parallel(&mut self, parts: Vec<Subst>) -> Vec<DraftSubst> {
        let mut earlier = HashMap::default();
        let branch = |part| {
            let first = self.writes.len();
            let draft = self.subst(part);
            self.check_apart(first, &mut earlier);
            draft
        };
        parts.into_iter().map(branch).collect()
    }

    /// Checks the writes from `first` on against those that happen at the same time, and adds them.
    fn check_apart(&mut self, first: usize, earlier: &mut HashMap<SymbolId, Vec<Write>>) {
        let writes = self.writes[first..].to_vec();
        for write in &writes {
            let mut others = earlier.get(&write.symbol).into_iter().flatten();
            if let Some(other) = others.find(|other| other.overlaps(write)) {
                self.report_written_twice(write.symbol, other.span, write.span);
                earlier.remove(&write.symbol);
            }
        }
        for write in writes {
            let same = earlier.entry(write.symbol).or_default();
            if same.iter().all(|other| other.fields != write.fields) {
                same.push(write);
            }
        }
    }

    fn report_written_twice(&mut self, symbol: SymbolId, first: Span, second: Span) {
        let name = &self.symbols[symbol].name;
        self.sink.push(
            Diagnostic::error(
                codes::WRITTEN_TWICE,
                second,
                format!("`{name}` is assigned twice at once"),
            )
            .related(first, "also assigned here")
            .help(
                "give it its whole new value in one place, or assign one after the other with `;`",
            ),
        );
    }

    fn call(&mut self, outputs: Vec<Expr>, name: &Ident, inputs: Vec<Expr>) -> DraftSubstKind {
        let outputs = self.targets(outputs);
        let inputs: Vec<_> = inputs.into_iter().map(|input| self.value(input)).collect();
        let Some(callee) = self.callee(name) else { return SubstKind::Skip };
        self.arguments(name, "output", &callee.signature.outputs, &outputs, callee.symbol);
        self.arguments(name, "input", &callee.signature.inputs, &inputs, callee.symbol);
        self.writes
            .extend(callee.signature.writes.iter().map(|&symbol| Write::whole(symbol, name.span)));
        SubstKind::Call { outputs, operation: callee.symbol, inputs }
    }

    fn arguments(
        &mut self,
        name: &Ident,
        role: &str,
        formals: &[Parameter],
        actuals: &[Draft],
        callee: SymbolId,
    ) {
        if formals.len() != actuals.len() {
            let (wanted, given) = (formals.len(), actuals.len());
            let message =
                format!("`{}` has {wanted} {role}(s), and this call has {given}", name.text);
            let error = Diagnostic::error(codes::WRONG_COUNT, name.span, message);
            return self.sink.push(error.related(self.symbols[callee].span, "declared here"));
        }
        for (formal, actual) in formals.iter().zip(actuals) {
            self.expect(formal.ty, actual.ty, actual.span);
        }
    }
}
