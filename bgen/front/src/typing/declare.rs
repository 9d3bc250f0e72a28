//! Declaring names, and taking over those of the abstraction.

use super::scope::{Entry, Origin};
use super::unify::Ty;
use super::{BaseSet, BaseSetKind, Checker, Declaration, SymbolId, SymbolKind, codes};
use crate::arena::Id;
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::{self, ComponentKind, Ident, Op, SetDeclaration};

impl Checker<'_> {
    /// Starts the scope of a component from what its abstraction left.
    pub(super) fn inherit(&mut self) {
        for entry in std::mem::take(&mut self.chain.heritage) {
            let symbol = &self.symbols[entry.symbol];
            let vanishes = symbol.kind == SymbolKind::Variable && !entry.concrete;
            let origin = if vanishes { Origin::Vanished } else { Origin::Inherited };
            self.scope.data.insert(symbol.name.clone(), Entry { origin, glued: false, ..entry });
        }
    }

    pub(super) fn declare_parameters(&mut self, component: &syntax::Component) -> Vec<SymbolId> {
        if self.kind != ComponentKind::Machine {
            self.check_same_parameters(component);
            return self.chain.parameters.clone();
        }
        for name in &component.parameters {
            let looks_like_set = !name.text.contains(char::is_lowercase);
            let ty = if looks_like_set && !is_typed_as_scalar(name, component) {
                let set = self
                    .sets
                    .push(BaseSet { name: name.text.clone(), kind: BaseSetKind::Parameter });
                let element = self.types.element(set);
                self.types.set_of(element)
            } else {
                if looks_like_set {
                    let form = format_args!("`{}` as a scalar parameter", name.text);
                    self.dialect(
                        name.span,
                        form,
                        "a parameter without a lower-case letter is a set",
                    );
                }
                self.types.unknown()
            };
            let symbol = self.declare(name, SymbolKind::Parameter, ty, true);
            self.chain.parameters.push(symbol);
        }
        self.chain.parameters.clone()
    }

    fn check_same_parameters(&mut self, component: &syntax::Component) {
        let wanted: Vec<_> =
            self.chain.parameters.iter().map(|&symbol| &*self.symbols[symbol].name).collect();
        if component.parameters.iter().map(|name| &*name.text).eq(wanted.iter().copied()) {
            return;
        }
        let (name, list) = (&component.name, wanted.join(", "));
        let message = format!("`{}` does not have the parameters of its machine", name.text);
        let header =
            if list.is_empty() { name.text.to_string() } else { format!("{}({list})", name.text) };
        let error = Diagnostic::error(codes::CHANGED_SIGNATURE, name.span, message)
            .help(format!("write `{header}`"));
        if component.parameters.is_empty() {
            self.sink.push_if_strict(|| error)
        } else {
            self.sink.push(error)
        }
    }

    pub(super) fn declare_set(&mut self, set: &SetDeclaration) -> SymbolId {
        let elements: Vec<_> = set.elements.iter().map(|element| element.text.clone()).collect();
        let id =
            *self.set_ids.entry((set.name.text.clone(), elements.clone())).or_insert_with(|| {
                let kind = if elements.is_empty() {
                    BaseSetKind::Deferred
                } else {
                    BaseSetKind::Enumerated(elements)
                };
                self.sets.push(BaseSet { name: set.name.text.clone(), kind })
            });
        let element = self.types.element(id);
        let whole = self.types.set_of(element);
        let symbol = self.declare(&set.name, SymbolKind::Set(id), whole, true);
        for (position, name) in set.elements.iter().enumerate() {
            self.declare(name, SymbolKind::Element(id, position as u32), element, true);
        }
        symbol
    }

    pub(super) fn declare_data(
        &mut self,
        declarations: &[syntax::Declaration],
        kind: SymbolKind,
    ) -> Vec<Declaration> {
        let declare = |syntax::Declaration { name, concrete }: &syntax::Declaration| {
            let ty = self.types.unknown();
            Declaration {
                symbol: self.declare(name, kind, ty, *concrete),
                concrete: *concrete,
                span: name.span,
            }
        };
        declarations.iter().map(declare).collect()
    }

    /// A name that the abstraction has too stays the same symbol.
    fn declare(&mut self, name: &Ident, kind: SymbolKind, ty: Ty, concrete: bool) -> SymbolId {
        let Some(earlier) = self.scope.data.get(&name.text).copied() else {
            let symbol = self.symbol(name.text.clone(), name.span, kind, ty);
            self.scope
                .data
                .insert(name.text.clone(), Entry::new(symbol, Origin::Declared, concrete));
            return symbol;
        };
        if earlier.origin == Origin::Declared || self.symbols[earlier.symbol].kind != kind {
            self.report_duplicate(&name.text, name.span, earlier.symbol);
        } else if earlier.concrete && !matches!(kind, SymbolKind::Element(..)) {
            let form = format_args!("a second declaration of the inherited `{}`", name.text);
            self.dialect(name.span, form, "remove it: sets and concrete data are inherited");
        }
        let entry = Entry::new(earlier.symbol, Origin::Declared, concrete || earlier.concrete);
        self.scope.data.insert(name.text.clone(), entry);
        earlier.symbol
    }

    /// Declares names of unknown type, which hide others until the scope is left.
    pub(super) fn declare_inner(&mut self, names: &[Ident], kind: SymbolKind) -> Vec<SymbolId> {
        let first = self.symbols.len();
        let declare = |name: &Ident| {
            let ty = self.types.unknown();
            let symbol = self.symbol(name.text.clone(), name.span, kind, ty);
            if let Some(hidden) = self.scope.enter(name.text.clone(), symbol)
                && hidden.symbol.index() >= first
            {
                self.report_duplicate(&name.text, name.span, hidden.symbol);
            }
            symbol
        };
        names.iter().map(declare).collect()
    }

    pub(super) fn report_duplicate(&mut self, name: &str, span: Span, earlier: SymbolId) {
        let error =
            Diagnostic::error(codes::DUPLICATE_NAME, span, format!("`{name}` is declared twice"));
        self.sink.push(error.related(self.symbols[earlier].span, "also declared here"));
    }
}

/// Whether CONSTRAINTS say `NAME : S` for an `S` that holds no sets.
fn is_typed_as_scalar(name: &Ident, component: &syntax::Component) -> bool {
    let conjuncts = component.constraints.iter().flat_map(syntax::Expr::conjuncts);
    conjuncts.filter_map(syntax::Expr::as_op).any(|conjunct| match conjunct {
        (Op::In, [member, set]) if member.as_name() == Some(name) => {
            !matches!(set.as_op(), Some((Op::Pow | Op::Pow1 | Op::Fin | Op::Fin1, _)))
        }
        _ => false,
    })
}
