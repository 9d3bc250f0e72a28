//! Operations: their headers along the chain, their bodies, and the ramifications of retrenchment.

use std::rc::Rc;

use foldhash::HashSet;

use super::scope::{Callable, Parameter, Place, Signature};
use super::unify::Ty;
use super::{Checker, Draft, Operation, Ramification, SymbolId, SymbolKind, codes};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::{self, ComponentKind, Ident};

pub const ADAPT: &str =
    "a refinement keeps each signature; to change an interface, let `bgen adapt` write an adapter";

impl Checker<'_> {
    /// The specification of a local operation, which makes it callable.
    pub(super) fn local_specification(&mut self, operation: syntax::Operation) -> Operation {
        let name = operation.name.clone();
        if let Some(other) =
            self.scope.callable.get(&name.text).or(self.chain.public.get(&name.text))
        {
            self.report_duplicate(&name.text, name.span, other.symbol);
        }
        self.place = Place::LocalSpecification;
        let (typed, callable) = self.operation(operation, None);
        self.scope.callable.insert(name.text, callable);
        typed
    }

    /// An entry of OPERATIONS. `defined` holds those that have a body or are promoted so far.
    pub(super) fn definition(
        &mut self,
        operation: syntax::Operation,
        defined: &mut HashSet<SymbolId>,
    ) -> Operation {
        let name = operation.name.clone();
        let local = self.scope.callable.get(&name.text).filter(|callable| callable.link.is_none());
        let is_local = local.is_some();
        let specified = local.or(self.chain.public.get(&name.text)).cloned();
        match &specified {
            Some(earlier) if defined.contains(&earlier.symbol) => {
                self.report_duplicate(&name.text, name.span, earlier.symbol)
            }
            None if self.kind != ComponentKind::Machine => {
                let error = self.extra_operation(&name.text, name.span);
                self.sink.push(error);
            }
            _ if !is_local && self.scope.callable.contains_key(&name.text) => {
                let form =
                    format_args!("an operation that is called `{}` like a linked one", name.text);
                self.dialect(name.span, form, "rename one of them, or promote the linked one");
            }
            _ => {}
        }
        self.place = Place::Code;
        let is_public = !is_local && (specified.is_some() || self.kind == ComponentKind::Machine);
        let (typed, callable) = self.operation(operation, specified);
        defined.insert(typed.symbol);
        if is_public {
            self.chain.public.insert(name.text, callable);
        }
        typed
    }

    pub(super) fn extra_operation(&self, name: &str, span: Span) -> Diagnostic {
        let near =
            self.chain.public.keys().map(|key| &**key).filter(|_| self.sink.wants_suggestions());
        Diagnostic::error(
            codes::EXTRA_OPERATION,
            span,
            format!("the machine has no operation `{name}`"),
        )
        .help("add it to the machine, or specify it in LOCAL_OPERATIONS")
        .suggest(name, near)
    }

    /// Reports each operation that an implementation owes.
    pub(super) fn check_complete(&mut self, component: &Ident, defined: &HashSet<SymbolId>) {
        let locals = self.scope.callable.values().filter(|callable| callable.link.is_none());
        let owed = self.chain.public.values().chain(locals).map(|callable| callable.symbol);
        let mut missing: Vec<_> = owed.filter(|symbol| !defined.contains(symbol)).collect();
        missing.sort();
        for symbol in missing {
            let (name, span) = (&self.symbols[symbol].name, self.symbols[symbol].span);
            let is_linked =
                self.scope.callable.get(name).is_some_and(|callable| callable.link.is_some());
            let message = format!("`{}` lacks the operation `{name}`", component.text);
            self.sink.push(
                Diagnostic::error(codes::MISSING_OPERATION, component.span, message)
                    .related(span, "specified here")
                    .help(if is_linked {
                        "name it in PROMOTES"
                    } else {
                        "give it a body in OPERATIONS"
                    }),
            );
        }
    }

    fn operation(
        &mut self,
        operation: syntax::Operation,
        specified: Option<Callable>,
    ) -> (Operation, Callable) {
        let syntax::Operation { name, doc, inputs, outputs, body, ramification } = operation;
        let symbol = match &specified {
            Some(specified) => specified.symbol,
            None => self.symbol(name.text.clone(), name.span, SymbolKind::Operation, Ty::ERROR),
        };
        let earlier = specified.map(|specified| specified.signature);
        let earlier =
            earlier.filter(|earlier| self.keeps_header(&name, &inputs, &outputs, earlier, symbol));
        let mark = self.scope.mark();
        let inputs =
            self.parameters(&inputs, SymbolKind::Input, earlier.as_ref().map(|it| &it.inputs[..]));
        let outputs = self.parameters(
            &outputs,
            SymbolKind::Output,
            earlier.as_ref().map(|it| &it.outputs[..]),
        );
        let body = self.subst(body);
        let ramification = ramification.map(|ramification| self.ramification(&name, *ramification));
        self.scope.leave(mark);

        let mut writes: Vec<_> = self.writes.iter().map(|write| write.symbol).collect();
        writes.retain(|&written| self.symbols[written].kind == SymbolKind::Variable);
        writes.sort();
        writes.dedup();
        self.end_unit();
        let parameter = |&symbol: &SymbolId| Parameter {
            name: self.symbols[symbol].name.clone(),
            ty: self.symbol_types[symbol],
            symbol: Some(symbol),
        };
        let signature = Signature {
            inputs: inputs.iter().map(parameter).collect(),
            outputs: outputs.iter().map(parameter).collect(),
            writes,
        };
        let ramification = ramification.map(|(names, within, concedes)| {
            let within = within.map(|within| self.settle(within));
            Box::new(Ramification {
                names,
                within,
                concedes: concedes.map(|concedes| self.settle(concedes)),
            })
        });
        let body = self.settle_subst(body);
        let callable = Callable { symbol, signature: Rc::new(signature), link: None, rival: None };
        (Operation { symbol, span: name.span, doc, inputs, outputs, body, ramification }, callable)
    }

    fn keeps_header(
        &mut self,
        name: &Ident,
        inputs: &[Ident],
        outputs: &[Ident],
        earlier: &Signature,
        symbol: SymbolId,
    ) -> bool {
        let agree = |names: &[Ident], formals: &[Parameter]| {
            names.iter().map(|name| &name.text).eq(formals.iter().map(|formal| &formal.name))
        };
        let keeps = agree(inputs, &earlier.inputs) && agree(outputs, &earlier.outputs);
        if !keeps {
            let error = self.changed_signature(symbol, earlier, name.span);
            self.sink.push(error);
        }
        keeps
    }

    fn changed_signature(&self, symbol: SymbolId, wanted: &Signature, span: Span) -> Diagnostic {
        let list = |formals: &[Parameter]| {
            formals.iter().map(|formal| &*formal.name).collect::<Vec<_>>().join(", ")
        };
        let (name, inputs, outputs) =
            (&self.symbols[symbol].name, list(&wanted.inputs), list(&wanted.outputs));
        let before = if outputs.is_empty() { outputs } else { format!("{outputs} <-- ") };
        let after = if inputs.is_empty() { inputs } else { format!("({inputs})") };
        let message = format!("`{name}` does not keep its signature, `{before}{name}{after}`");
        Diagnostic::error(codes::CHANGED_SIGNATURE, span, message)
            .related(self.symbols[symbol].span, "specified here")
            .help(ADAPT)
    }

    /// Checks that a promoted operation fits the one of the machine.
    pub(super) fn check_promotion(&mut self, symbol: SymbolId, span: Span) {
        let name = self.symbols[symbol].name.clone();
        let (wanted, offered) = (
            self.chain.public[&name].signature.clone(),
            self.scope.callable[&name].signature.clone(),
        );
        let pairs = || {
            wanted
                .inputs
                .iter()
                .zip(&offered.inputs)
                .chain(wanted.outputs.iter().zip(&offered.outputs))
        };
        let fits = (wanted.inputs.len(), wanted.outputs.len())
            == (offered.inputs.len(), offered.outputs.len())
            && pairs().all(|(ours, theirs)| self.types.unify(ours.ty, theirs.ty));
        // Under other names the parameters match by position, unless some have changed places.
        let has_moved = |formal: &Parameter| {
            pairs().any(|(ours, theirs)| ours.name != formal.name && theirs.name == formal.name)
        };
        if !fits || pairs().any(|(ours, theirs)| ours.name != theirs.name && has_moved(ours)) {
            self.sink.push(self.changed_signature(symbol, &wanted, span));
        } else if pairs().any(|(ours, theirs)| ours.name != theirs.name) {
            let form = format_args!("promoting `{name}` with other parameter names");
            self.dialect(span, form, "give the parameters the same names in both machines");
        }
    }

    fn parameters(
        &mut self,
        names: &[Ident],
        kind: SymbolKind,
        earlier: Option<&[Parameter]>,
    ) -> Vec<SymbolId> {
        let declare = |(index, name): (usize, &Ident)| {
            let formal = earlier.map(|earlier| &earlier[index]);
            let symbol = formal.and_then(|formal| formal.symbol).unwrap_or_else(|| {
                let ty = formal.map_or_else(|| self.types.unknown(), |formal| formal.ty);
                self.symbol(name.text.clone(), name.span, kind, ty)
            });
            let hidden = self.scope.enter(name.text.clone(), symbol).map(|hidden| hidden.symbol);
            match hidden.map(|hidden| (hidden, self.symbols[hidden].kind)) {
                Some((other, SymbolKind::Input | SymbolKind::Output)) => {
                    self.report_duplicate(&name.text, name.span, other)
                }
                Some((_, SymbolKind::Variable)) => {
                    self.dialect(
                        name.span,
                        format_args!("a parameter that hides the variable `{}`", name.text),
                        "rename it",
                    );
                }
                _ => {}
            }
            symbol
        };
        names.iter().enumerate().map(declare).collect()
    }

    fn ramification(
        &mut self,
        name: &Ident,
        clauses: syntax::Ramification,
    ) -> (Vec<SymbolId>, Option<Draft>, Option<Draft>) {
        self.enter_retrenched(Some(name));
        let names = self.declare_inner(&clauses.names, SymbolKind::Local);
        let within = clauses.within.map(|within| self.history(within, Self::predicate));
        (names, within, clauses.concedes.map(|concedes| self.history(concedes, Self::predicate)))
    }

    /// Brings the retrenched machine's data into scope, and the parameters of its `operation`, where
    /// this machine has no such name itself.
    pub(super) fn enter_retrenched(&mut self, operation: Option<&Ident>) {
        let Some(machine) = self.scope.retrenched.clone() else { return };
        let is_asked = |callable: &&Callable| {
            operation.is_some_and(|name| name.text == self.symbols[callable.symbol].name)
        };
        let signature =
            machine.operations.iter().find(is_asked).map(|callable| &callable.signature);
        let formals = signature
            .into_iter()
            .flat_map(|signature| signature.inputs.iter().chain(&signature.outputs));
        let data =
            machine.data.iter().map(|entry| entry.symbol).chain(machine.parameters.iter().copied());
        for symbol in formals.filter_map(|formal| formal.symbol).chain(data) {
            let name = &self.symbols[symbol].name;
            if !self.scope.data.contains_key(name) {
                self.scope.enter(name.clone(), symbol);
            }
        }
    }
}
