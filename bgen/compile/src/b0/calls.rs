//! The rules on who may call what.

use bgen_front::diagnostic::{Diagnostic, Span};
use bgen_front::typing::{Subst, SubstKind, SymbolId, SymbolKind};
use foldhash::HashMap;

use super::operations::Draft;
use super::{Checker, InstanceId, codes};

type Calls = HashMap<SymbolId, Vec<(SymbolId, Span)>>;

impl Checker<'_> {
    /// Whether a specification assigns a variable, itself or through a call.
    pub(super) fn changes_state(&self, specification: &Subst) -> bool {
        let mut changes = false;
        specification.walk(&mut |subst| {
            let mut names = subst.targets().iter().filter_map(|target| target.base());
            changes |= names.any(|&name| self.program.symbols[name].kind == SymbolKind::Variable);
            if let SubstKind::Call { operation, .. } = &subst.kind {
                changes |= self.writers.contains(operation);
            }
        });
        changes
    }

    pub(super) fn check_callee(&mut self, caller: InstanceId, called: SymbolId, span: Span) {
        let name = &self.program.symbols[called].name;
        let Some(operation) = self.program.operations.get(&called) else {
            let message =
                format!("`{name}` belongs to a machine that only the abstraction includes");
            let error = Diagnostic::error(codes::ABSTRACT_DATA, span, message);
            return self.sink.push(error.help("import or include that machine here too"));
        };
        let (instances, owner) = (&self.program.instances, operation.instance);
        let frame = &self.frames[self.frame_of[caller]];
        let is_owned = owner == caller
            || frame.parts.iter().any(|&(link, part)| {
                super::instances::creates(link) && self.frames[part].instance == Some(owner)
            });
        if !is_owned && self.writers.contains(&called) {
            let module = &instances[owner].module;
            let message =
                format!("`{name}` changes the state of `{module}`, which is only seen here");
            let error = Diagnostic::error(codes::WRITES_SEEN, span, message);
            self.sink.push(error.help(format!("call it from the module that imports `{module}`")));
        }
    }

    pub(super) fn check_recursion(&mut self, drafts: &[Draft]) {
        let mut calls = Calls::default();
        for draft in drafts.iter().filter(|draft| self.program.operations[&draft.symbol].local) {
            let callees = calls.entry(draft.symbol).or_default();
            draft.body.iter().for_each(|body| {
                body.walk(&mut |subst| {
                    if let SubstKind::Call { operation, .. } = subst.kind {
                        callees.push((operation, subst.span));
                    }
                });
            });
        }
        let mut finished = HashMap::default();
        for draft in drafts {
            self.follow_calls(draft.symbol, &calls, &mut finished);
        }
    }

    fn follow_calls(
        &mut self,
        caller: SymbolId,
        calls: &Calls,
        finished: &mut HashMap<SymbolId, bool>,
    ) {
        if finished.contains_key(&caller) {
            return;
        }
        finished.insert(caller, false);
        for &(callee, span) in calls.get(&caller).into_iter().flatten() {
            if finished.get(&callee) == Some(&false) {
                let message =
                    format!("this call makes `{}` recursive", self.program.symbols[callee].name);
                let error = Diagnostic::error(codes::RECURSION, span, message);
                self.sink.push(error.help("B0 has no recursion; write a WHILE loop"));
            }
            self.follow_calls(callee, calls, finished);
        }
        finished.insert(caller, true);
    }
}
