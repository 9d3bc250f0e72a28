//! `--strict`: Atelier B's own B0, for models that must also pass through its code generators.
//!
//! The pass only reports. It judges how things are written, and leaves their meaning to the B0
//! check proper. The forms of other dialects were noted on the way, and are reported here too.

mod code;
pub mod codes;
mod data;
mod layout;
mod specification;
mod terms;

use foldhash::{HashMap, HashSet};

use self::layout::Layout;
use crate::diagnostic::{Code, Diagnostic, Sink, Span};
use crate::interval::Interval;
use crate::syntax::{ComponentKind, print};
use crate::typing::{Component, Development, Expr, ModuleId, SymbolId, SymbolKind};

pub fn check(development: &Development, int: Interval, sink: &mut Sink) {
    sink.take_dialect().into_iter().for_each(|error| sink.push(error));
    let mut strict = Strict::new(development, int, sink);
    for (id, module) in development.modules.iter() {
        strict.module = id;
        for component in &module.components {
            strict.find_typings(component, !module.built_in);
        }
    }
    for (id, module) in development.modules.iter().filter(|(_, module)| !module.built_in) {
        strict.module = id;
        strict.specifications(module);
        strict.concrete_data(module);
        let last = module.most_concrete();
        if last.kind == ComponentKind::Implementation {
            strict.valuations(module);
            strict.initialisation(module);
        }
        if last.kind == ComponentKind::Implementation || id == development.root {
            strict.code(last);
        }
    }
}

struct Strict<'a> {
    development: &'a Development,
    int: Interval,
    sink: &'a mut Sink,
    module: ModuleId,
    /// The conjunct that types each datum.
    typings: HashMap<SymbolId, &'a Expr>,
    /// For a module's symbol, the linked machine's symbol for the same thing.
    originals: HashMap<SymbolId, SymbolId>,
    /// The data that some component declares concrete, and whether the MACHINE does.
    concrete: HashMap<SymbolId, bool>,
    /// The layouts of locals and outputs, which their first assignment gives them.
    assigned: HashMap<SymbolId, Layout>,
    /// The locals that have been assigned as a whole so far.
    typed_locals: HashSet<SymbolId>,
    /// The inputs and outputs of each operation.
    headers: HashMap<SymbolId, (&'a [SymbolId], &'a [SymbolId])>,
}

impl<'a> Strict<'a> {
    fn new(development: &'a Development, int: Interval, sink: &'a mut Sink) -> Self {
        let (mut originals, mut concrete, mut headers) =
            (HashMap::default(), HashMap::default(), HashMap::default());
        for component in development.modules.values().flat_map(|module| &module.components) {
            let names = component.links.iter().flat_map(|link| &link.names);
            originals.extend(names.map(|&(original, own)| (own, original)));
            for declaration in declarations(component).filter(|declaration| declaration.concrete) {
                concrete
                    .entry(declaration.symbol)
                    .or_insert(component.kind == ComponentKind::Machine);
            }
            for operation in component.local_operations.iter().chain(&component.operations) {
                headers.insert(operation.symbol, (&operation.inputs[..], &operation.outputs[..]));
            }
        }
        let (typings, assigned, typed_locals) = Default::default();
        let module = development.root;
        Self {
            development,
            int,
            sink,
            module,
            typings,
            originals,
            concrete,
            assigned,
            typed_locals,
            headers,
        }
    }

    fn refuse(
        &mut self,
        code: Code,
        span: Span,
        message: impl Into<String>,
        cure: impl Into<String>,
    ) {
        self.sink.push(Diagnostic::error(code, span, message).help(cure));
    }

    fn name(&self, symbol: SymbolId) -> &'a str {
        &self.development.symbols[symbol].name
    }

    fn kind(&self, symbol: SymbolId) -> SymbolKind {
        self.development.symbols[symbol].kind
    }

    fn text(&self, expr: &Expr) -> String {
        print::expr(expr, &|&symbol| self.name(symbol).to_owned())
    }

    /// `symbol`, then what it stands for in the linked machine, and so on.
    fn lineage(&self, symbol: SymbolId) -> impl Iterator<Item = SymbolId> {
        let chain =
            std::iter::successors(Some(symbol), |symbol| self.originals.get(symbol).copied());
        // Constants can be glued in a circle.
        chain.take(self.development.modules.len() + 1)
    }

    /// Whether the code of the module in hand may read `symbol`.
    fn is_concrete(&self, symbol: SymbolId) -> bool {
        !matches!(self.kind(symbol), SymbolKind::Constant | SymbolKind::Variable)
            || self.lineage(symbol).any(|symbol| {
                let is_own = self.development.symbols[symbol].module == self.module;
                self.concrete.get(&symbol).is_some_and(|&in_machine| in_machine || is_own)
            })
    }
}

fn declarations(component: &Component) -> impl Iterator<Item = &crate::typing::Declaration> {
    component.constants.iter().chain(&component.variables)
}
