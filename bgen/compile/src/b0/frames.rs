//! Copies a module's text for one instance of it.

use bgen_front::arena::id;
use bgen_front::diagnostic::{Diagnostic, Span};
use bgen_front::typing::{Component, Expr, ExprKind, Link, ModuleId, Subst, SymbolId, SymbolKind};
use foldhash::HashMap;

use super::limits::{COPIED_NODES, INSTANCES};
use super::{Checker, InstanceId, build, codes};

id!(FrameId);

/// One use of a module: a run-time instance, or a machine that only a specification includes.
pub struct Frame<'a> {
    pub module: ModuleId,
    /// The MACHINE and the refinements that count. Any code comes from the last.
    pub chain: &'a [Component],
    pub instance: Option<InstanceId>,
    /// The program's symbol for each parameter, variable and operation of the module.
    pub names: HashMap<SymbolId, SymbolId>,
    /// Where clients use another: a promoted operation has the precondition of this module too.
    pub exported: HashMap<SymbolId, SymbolId>,
    /// What the chain imports, includes or sees.
    pub parts: Vec<(&'a Link, FrameId)>,
    /// Whether another frame has the same module, so that copying it makes the program grow.
    pub repeated: bool,
}

/// The program's symbols for the inputs, outputs and locals of one operation.
pub type Scope = HashMap<SymbolId, SymbolId>;

impl<'a> Checker<'a> {
    /// Opens a frame. `None` past the limit.
    pub(super) fn open_frame(
        &mut self,
        module: ModuleId,
        chain: &'a [Component],
        span: Span,
    ) -> Option<FrameId> {
        if self.frames.len() >= INSTANCES {
            let message = format!("the development has more than {INSTANCES} instances");
            self.sink.push(Diagnostic::error(codes::TOO_LARGE, span, message));
            return None;
        }
        let repeated = !self.opened.insert(module);
        let (names, exported, parts) = (HashMap::default(), HashMap::default(), Vec::new());
        Some(self.frames.push(Frame {
            module,
            chain,
            instance: None,
            names,
            exported,
            parts,
            repeated,
        }))
    }

    pub(super) fn within_copy_limit(&mut self) -> Option<()> {
        if self.copied_nodes <= COPIED_NODES {
            return Some(());
        }
        let message = format!("repeated instances add more than {COPIED_NODES} terms to the code");
        let span = self.program.instances[super::Program::ROOT].span;
        self.sink.push(Diagnostic::error(codes::TOO_LARGE, span, message));
        None
    }

    pub(super) fn fresh(&mut self, model: SymbolId) -> SymbolId {
        let symbol = self.program.symbols[model].clone();
        self.program.symbols.push(symbol)
    }

    fn fresh_in(&mut self, frame: FrameId, model: SymbolId) -> SymbolId {
        let fresh = self.fresh(model);
        let origin = self.frames[frame].instance.map(|instance| (fresh, (instance, model)));
        self.program.provenance.origins.extend(origin);
        fresh
    }

    /// Gives a binder that was cut out of a quantifier names of its own, since the others that were
    /// cut out of it may come to stand inside it.
    pub(super) fn with_own_names(&mut self, mut binder: Expr) -> Expr {
        if let ExprKind::Bind(_, names, _) = &binder.kind {
            let own: Scope = names.iter().map(|&name| (name, self.fresh(name))).collect();
            binder.rename(&mut |name| *name = own.get(name).copied().unwrap_or(*name));
        }
        binder
    }

    /// The program's symbol for a name of the frame's module.
    pub(super) fn symbol_in(&mut self, frame: FrameId, symbol: SymbolId) -> SymbolId {
        let kind = self.program.symbols[symbol].kind;
        if !matches!(kind, SymbolKind::Parameter | SymbolKind::Variable | SymbolKind::Operation) {
            return symbol;
        }
        if let Some(&known) = self.frames[frame].names.get(&symbol) {
            return known;
        }
        let fresh = self.fresh_in(frame, symbol);
        self.frames[frame].names.insert(symbol, fresh);
        fresh
    }

    fn renamed(&mut self, frame: FrameId, scope: &mut Scope, symbol: SymbolId) -> SymbolId {
        self.copied_nodes += 2 * usize::from(self.frames[frame].repeated);
        match self.program.symbols[symbol].kind {
            SymbolKind::Input | SymbolKind::Output | SymbolKind::Local => {
                *scope.entry(symbol).or_insert_with(|| self.fresh_in(frame, symbol))
            }
            _ => self.symbol_in(frame, symbol),
        }
    }

    pub(super) fn copy_expr(&mut self, frame: FrameId, expr: &Expr) -> Expr {
        let (mut copy, mut scope) = (expr.clone(), Scope::default());
        copy.rename(&mut |symbol| *symbol = self.renamed(frame, &mut scope, *symbol));
        self.insert_actuals(&mut copy);
        copy
    }

    pub(super) fn copy_subst(&mut self, frame: FrameId, scope: &mut Scope, subst: &Subst) -> Subst {
        let mut copy = subst.clone();
        copy.rename(&mut |symbol| *symbol = self.renamed(frame, scope, *symbol));
        if !self.run_time_actuals.is_empty() {
            self.insert_actuals_below(&mut copy);
        }
        copy
    }

    fn insert_actuals_below(&mut self, subst: &mut Subst) {
        subst.for_formulas_mut(|formula| self.insert_actuals(formula));
        subst.for_bodies_mut(|body| self.insert_actuals_below(body));
    }

    fn insert_actuals(&mut self, expr: &mut Expr) {
        build::replace(expr, &mut |part| {
            let actual = self.run_time_actuals.get(part.as_name()?)?;
            actual.walk(&mut |_| self.copied_nodes += 1);
            (self.copied_nodes <= COPIED_NODES).then(|| actual.clone())
        });
    }

    /// Gives the parameters of `frame` the actuals of `link`, which belongs to `client`.
    pub(super) fn pass_actuals(
        &mut self,
        client: FrameId,
        link: &Link,
        frame: FrameId,
    ) -> Vec<Expr> {
        let actuals: Vec<Expr> =
            link.actuals.iter().map(|actual| self.copy_expr(client, actual)).collect();
        let formals = &self.frames[frame].chain[0].parameters;
        for (&formal, actual) in formals.iter().zip(&actuals) {
            let formal = self.symbol_in(frame, formal);
            if self.program.is_closed(actual) {
                self.define(formal, actual.clone());
            } else {
                self.run_time_actuals.insert(formal, actual.clone());
            }
        }
        actuals
    }

    /// Makes what `client` calls by the names in `link` the very things that `frame` has.
    pub(super) fn adopt_names(&mut self, client: FrameId, link: &Link, frame: FrameId) {
        for &(theirs, ours) in &link.names {
            let exported = self.frames[frame].exported.get(&theirs).copied();
            let symbol = exported.unwrap_or_else(|| self.symbol_in(frame, theirs));
            self.frames[client].names.entry(ours).or_insert(symbol);
        }
    }
}
