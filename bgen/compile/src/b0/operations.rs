//! Puts each instance's operations together from their specifications and their code.

use bgen_front::diagnostic::{Diagnostic, Span};
use bgen_front::syntax::{ComponentKind, Op};
use bgen_front::typing::{self, Expr, Subst, SubstKind, SymbolId, SymbolKind};
use foldhash::HashMap;

use super::deterministic::split_precondition;
use super::frames::{FrameId, Scope};
use super::{Checker, Guard, InstanceId, InstanceKind, Operation, Program, build, codes};

/// An operation whose code is still being checked.
pub struct Draft {
    pub symbol: SymbolId,
    pub specification: Subst,
    pub body: Option<Subst>,
    /// Whether the body has lost a part that was reported.
    pub is_damaged: bool,
    /// The guards of an outermost SELECT that the specification's precondition lacks.
    selected: Vec<Expr>,
    /// The conjuncts of the refinements' preconditions, which the machine's implies.
    refined: Vec<Expr>,
}

/// What the components of a chain make of one operation. One that leaves it out changes nothing.
#[derive(Default)]
struct Versions<'a> {
    /// Its text in each component that has one, with the component's kind.
    written: Vec<(ComponentKind, &'a typing::Operation)>,
    /// Where it is promoted, if that came last.
    promotion: Option<Span>,
}

impl<'a> Checker<'a> {
    pub(super) fn define_operations(&mut self, instance: InstanceId) {
        let frame = self.frame_of[instance];
        let chain = self.frames[frame].chain;
        let mut versions: HashMap<SymbolId, Versions<'a>> = HashMap::default();
        for component in chain {
            for operation in &component.operations {
                let versions = versions.entry(operation.symbol).or_default();
                versions.written.push((component.kind, operation));
                versions.promotion = None;
            }
            for &(symbol, span) in &component.promoted {
                versions.entry(symbol).or_default().promotion = Some(span);
            }
        }
        let mut drafts = Vec::new();
        let own =
            chain[0].operations.iter().map(|operation| (operation.symbol, (frame, operation)));
        let promoted = chain[0].promoted.iter();
        let promoted =
            promoted.filter_map(|&(symbol, _)| Some((symbol, self.specification(frame, symbol)?)));
        let public: Vec<_> = own.chain(promoted).collect();
        let local =
            self.code_of(instance).local_operations.iter().map(|it| (it.symbol, (frame, it)));
        for (index, (symbol, specification)) in public.iter().copied().chain(local).enumerate() {
            let versions = versions.remove(&symbol).unwrap_or_default();
            drafts.push(self.draft(
                instance,
                symbol,
                specification,
                &versions,
                index >= public.len(),
            ));
        }
        if self.program.instances[instance].kind == InstanceKind::Translated {
            let initialisation = self.initialisation(instance);
            self.finish_code(instance, &mut drafts, initialisation);
        }
        for draft in drafts {
            self.finish_operation(instance, draft);
        }
    }

    fn draft(
        &mut self,
        instance: InstanceId,
        symbol: SymbolId,
        (written_in, specified): (FrameId, &typing::Operation),
        versions: &Versions<'a>,
        local: bool,
    ) -> Draft {
        let frame = self.frame_of[instance];
        let inputs: Vec<SymbolId> = specified.inputs.iter().map(|&it| self.fresh(it)).collect();
        let outputs: Vec<SymbolId> = specified.outputs.iter().map(|&it| self.fresh(it)).collect();
        let specification = self.copy_operation(written_in, specified, &inputs, &outputs);
        self.claim_signature(written_in, &specification, &inputs, &outputs);
        if local {
            self.widen_copies_of_state(&specification, &outputs);
        }

        let promotion = versions.promotion;
        let is_translated = self.program.instances[instance].kind == InstanceKind::Translated;
        let called = self.symbol_in(frame, symbol);
        // The module's own calls reach the original of a promoted operation, and clients this one.
        let is_taken = promotion.is_some() || self.program.operations.contains_key(&called);
        let own = if is_taken && is_translated { self.fresh(called) } else { called };
        self.frames[frame].exported.insert(symbol, own);
        let span = versions.written.last().map_or(specified.span, |(_, version)| version.span);
        let mut draft = Draft {
            symbol: own,
            specification,
            body: None,
            is_damaged: false,
            selected: Vec::new(),
            refined: Vec::new(),
        };
        match promotion {
            _ if !is_translated => {}
            Some(span) => {
                let names =
                    |symbols: &[SymbolId]| symbols.iter().map(|&it| self.name(it, span)).collect();
                let kind = SubstKind::Call {
                    outputs: names(&outputs),
                    operation: called,
                    inputs: names(&inputs),
                };
                draft.body = Some(Subst { kind, span });
            }
            None => self.copy_code(frame, &mut draft, versions, &inputs, &outputs),
        }
        if let Some(body) = &draft.body {
            self.claim_from_code(frame, body, &outputs);
        }
        let (precondition, _) = split_precondition(&draft.specification, true);
        for &formal in inputs.iter().chain(&outputs) {
            self.claim_by_type(formal);
            if self.store(formal, &precondition) && instance == Program::ROOT && !local {
                self.require_fixed_size(formal);
            }
        }
        inputs.iter().for_each(|&input| self.drop_checks_of_guard(input));
        let doc = specified
            .doc
            .clone()
            .or_else(|| versions.written.iter().find_map(|(_, it)| it.doc.clone()));
        let name = self.program.symbols[symbol].name.clone();
        let (carried, precondition, body) = (Vec::new(), Guard::default(), None);
        let operation = Operation {
            name,
            instance,
            span,
            doc,
            local,
            inputs,
            outputs,
            carried,
            precondition,
            body,
        };
        self.program.operations.insert(own, operation);
        self.program.instances[instance].operations.push(own);
        draft
    }

    fn copy_code(
        &mut self,
        frame: FrameId,
        draft: &mut Draft,
        versions: &Versions<'a>,
        inputs: &[SymbolId],
        outputs: &[SymbolId],
    ) {
        let Some((&(kind, code), earlier)) = versions.written.split_last() else { return };
        for (_, version) in earlier.iter().filter(|(kind, _)| *kind == ComponentKind::Refinement) {
            if outputs.iter().any(|output| !self.claims.contains_key(output)) {
                let body = self.copy_operation(frame, version, inputs, outputs);
                self.claim_signature(frame, &body, inputs, outputs);
            }
        }
        for (kind, version) in &versions.written {
            if *kind == ComponentKind::Refinement
                && matches!(version.body.kind, SubstKind::Pre { .. })
            {
                let body = self.copy_operation(frame, version, inputs, outputs);
                draft.refined.extend(split_precondition(&body, true).0.into_iter().cloned());
            }
        }
        let mut body = self.copy_operation(frame, code, inputs, outputs);
        let (guards, rest) = split_precondition(&body, kind == ComponentKind::Machine);
        if !guards.is_empty() {
            if kind != ComponentKind::Machine {
                draft.selected = guards.into_iter().cloned().collect();
            }
            body = rest.clone();
        }
        if kind == ComponentKind::Implementation {
            self.claim_signature(frame, &body, inputs, &[]);
        } else if let SubstKind::Select { branches, otherwise: otherwise @ None } = &mut body.kind
            && let Some(guard) = self.program.sole_guard(branches)
        {
            draft.selected.push(guard);
            *otherwise = branches.pop().map(|(_, last)| Box::new(last));
        }
        let errors = self.sink.errors();
        self.determinise(&mut body, kind == ComponentKind::Implementation);
        draft.is_damaged = self.sink.errors() > errors;
        draft.body = Some(body);
    }

    /// The last resort for a scalar that no set types, such as the `x` of `PRE x > 0`.
    fn claim_by_type(&mut self, formal: SymbolId) {
        let name = self.name(formal, Span::NOWHERE);
        let by_type = match name.ty {
            typing::Type::Integer | typing::Type::Element(_) => {
                self.value_shape(&name).or_else(|| {
                    let is_input = self.program.symbols[formal].kind == SymbolKind::Input;
                    let is_endless = is_input && name.ty == typing::Type::Integer;
                    Some(super::Shape::int(if is_endless {
                        bgen_front::interval::Interval::ALL
                    } else {
                        self.program.int
                    }))
                })
            }
            _ => self.value_shape(&name),
        };
        self.claims.extend(by_type.map(|shape| (formal, shape)));
    }

    fn require_fixed_size(&mut self, formal: SymbolId) {
        if self.program.shapes.get(&formal).is_some_and(|shape| shape.is_sized_at_run_time()) {
            let symbol = &self.program.symbols[formal];
            let message = format!(
                "the size of `{}` is zero or depends on a parameter of the root",
                symbol.name
            );
            let error = Diagnostic::error(codes::NO_CONCRETE_TYPE, symbol.span, message);
            self.sink.push(error.help("the root exchanges arrays of a fixed size only"));
        }
    }

    fn initialisation(&mut self, instance: InstanceId) -> Option<Subst> {
        let frame = self.frame_of[instance];
        let code = self.code_of(instance);
        let is_implementation = code.kind == ComponentKind::Implementation;
        let has_variables = !self.program.instances[instance].variables.is_empty();
        // A refinement that says nothing keeps what its abstraction does.
        let inherited =
            self.frames[frame].chain.iter().rev().find_map(|it| it.initialisation.as_ref());
        let inherited = inherited.filter(|_| has_variables && !is_implementation);
        let own = code.initialisation.as_ref().or(inherited).map(|written| {
            let mut own = self.copy_subst(frame, &mut Scope::default(), written);
            let is_data_only =
                instance != Program::ROOT && self.frames[frame].chain[0].operations.is_empty();
            self.determinise(&mut own, is_implementation || is_data_only);
            own
        });
        match (self.program.instances[instance].initialisation.take(), own) {
            (Some(constraints), Some(own)) => {
                Some(Subst { span: own.span, kind: SubstKind::Sequence(vec![constraints, own]) })
            }
            (constraints, own) => own.or(constraints),
        }
    }

    fn finish_operation(&mut self, instance: InstanceId, draft: Draft) {
        let operation = &self.program.operations[&draft.symbol];
        let (outputs, at_entry) = (operation.outputs.clone(), !operation.local);
        let (mut conjuncts, rest) = split_precondition(&draft.specification, true);
        // Typing an output in the precondition asks nothing of the caller.
        conjuncts.retain(|conjunct| match conjunct.as_op() {
            Some((Op::In, [item, _])) => !item.mentions(&|name| outputs.contains(name)),
            _ => true,
        });
        conjuncts.extend(&draft.selected);
        let hidden: Vec<_> =
            outputs.iter().filter_map(|it| self.program.shapes.remove_entry(it)).collect();
        let mut precondition = self.guard(instance, &conjuncts, at_entry);
        if !precondition.unchecked.is_empty() {
            for refined in &draft.refined {
                if !conjuncts.contains(&refined) {
                    conjuncts.push(refined);
                    precondition.checked.extend(self.checkable(instance, refined, at_entry).ok());
                }
            }
        }
        self.program.shapes.extend(hidden);
        if self.changes_state(rest) {
            self.writers.insert(draft.symbol);
        }
        if let Some(operation) = self.program.operations.get_mut(&draft.symbol) {
            (operation.precondition, operation.body) = (precondition, draft.body);
        }
    }

    /// Replaces the predicate of each ASSERT by what code can check of it.
    pub(super) fn rewrite_assertions(&mut self, instance: InstanceId, subst: &mut Subst) {
        if let SubstKind::Assert { condition, .. } = &mut subst.kind {
            let checked = self.guard(instance, &condition.conjuncts(), false).checked;
            let checked = checked.into_iter().map(|it| Expr { span: it.span, ..it.predicate });
            let truth = build::truth(condition.span);
            **condition = build::conjunction(checked.collect()).unwrap_or(truth);
        }
        subst.for_bodies_mut(|body| self.rewrite_assertions(instance, body));
    }
}
