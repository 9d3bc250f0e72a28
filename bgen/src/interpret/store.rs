//! What each name holds, with a journal for taking writes back.

use std::cell::Cell;
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use bgen_compile::b0::{InstanceKind, Program};
use bgen_front::arena::{Arena, Id};
use bgen_front::eval::{Evaluator, Names, Value};
use bgen_front::interval::Interval;
use bgen_front::typing::{BaseSet, Expr, SetId, Symbol, SymbolId};

use super::layout::Layout;

/// The budget of one formula in code: enough for a quantifier over a few million cells.
const STEPS: u64 = 60_000_000;

/// What is fixed once the root's parameters are: the constants, and the layout of each datum.
pub struct Context<'p> {
    pub program: &'p Program,
    fixed: Vec<Option<Value>>,
    layouts: Vec<Option<Layout>>,
}

impl<'p> Context<'p> {
    /// `parameters` are flattened. Those that are missing stay unknown.
    pub fn new(program: &'p Program, parameters: &[i128]) -> Rc<Self> {
        let count = program.symbols.len();
        let mut context = Self { program, fixed: vec![None; count], layouts: vec![None; count] };
        let mut scalars = parameters.iter().copied();
        for &parameter in &program.parameters {
            let layout = context.lay_out(parameter);
            context.fixed[parameter.index()] = layout.and_then(|it| it.unflatten(&mut scalars));
        }
        for symbol in program.symbols.ids() {
            if let Some(definition) = program.definitions.get(&symbol) {
                let value = Evaluator::new(&context, STEPS / 16).value(definition);
                context.fixed[symbol.index()] = value.ok();
            }
        }
        context.layouts = program.symbols.ids().map(|symbol| context.lay_out(symbol)).collect();
        Rc::new(context)
    }

    pub fn layout(&self, symbol: SymbolId) -> Option<&Layout> {
        self.layouts[symbol.index()].as_ref()
    }

    /// The scalars of the values of `symbols`.
    pub fn flatten(&self, symbols: &[SymbolId], values: &[Value]) -> Vec<i128> {
        let mut scalars = Vec::new();
        for (layout, value) in symbols.iter().filter_map(|it| self.layout(*it)).zip(values) {
            layout.flatten(value, &mut scalars);
        }
        scalars
    }

    /// `None` unless there are just enough scalars.
    pub fn unflatten(&self, symbols: &[SymbolId], scalars: &[i128]) -> Option<Vec<Value>> {
        let mut scalars = scalars.iter().copied();
        let values = symbols.iter().map(|symbol| self.layout(*symbol)?.unflatten(&mut scalars));
        values.collect::<Option<_>>().filter(|_| scalars.next().is_none())
    }

    fn lay_out(&self, symbol: SymbolId) -> Option<Layout> {
        let shape = self.program.shapes.get(&symbol)?;
        Some(Layout::new(shape, self.program, &mut Evaluator::new(self, STEPS / 16)))
    }
}

/// Implements the part of [`Names`] that only hands on what the program says.
macro_rules! program_names {
    ($this:ident => $program:expr) => {
        fn symbols(&$this) -> &Arena<SymbolId, Symbol> {
            &$program.symbols
        }

        fn sets(&$this) -> &Arena<SetId, BaseSet> {
            &$program.sets
        }

        fn int(&$this) -> Interval {
            $program.int
        }
    };
}
pub(super) use program_names;

impl Names for Context<'_> {
    program_names!(self => self.program);

    fn value(&self, symbol: SymbolId) -> Option<Value> {
        self.fixed[symbol.index()].clone()
    }

    fn definition(&self, symbol: SymbolId) -> Option<&Expr> {
        self.program.definitions.get(&symbol)
    }
}

pub type Observer<'p> = &'p dyn Fn(SymbolId, &Value);

pub struct Store<'p> {
    pub context: Rc<Context<'p>>,
    values: Vec<Option<Value>>,
    /// What was overwritten, once for each symbol in each open section.
    journal: Vec<(SymbolId, Option<Value>)>,
    /// Where each symbol was last noted in the journal.
    noted: Vec<usize>,
    /// Where the innermost open section of the journal starts.
    section: usize,
    /// The variables of basic machines whose reading is outside their type.
    invalid: HashSet<SymbolId>,
    /// One of them, once code has read it.
    pub misread: Cell<Option<SymbolId>>,
    pub observer: Option<Observer<'p>>,
}

impl<'p> Store<'p> {
    pub fn new(context: Rc<Context<'p>>) -> Self {
        let mut values = context.fixed.clone();
        for instance in context.program.instances.values() {
            for &variable in &instance.variables {
                values[variable.index()] = context.layout(variable).map(Layout::default);
            }
        }
        Self {
            noted: vec![0; values.len()],
            values,
            context,
            journal: Vec::new(),
            section: 0,
            invalid: HashSet::new(),
            misread: Cell::new(None),
            observer: None,
        }
    }

    pub fn exact(&self) -> Evaluator<'_> {
        Evaluator::new(self, STEPS)
    }

    pub fn get(&self, symbol: SymbolId) -> Option<&Value> {
        self.values[symbol.index()].as_ref()
    }

    pub fn slot(&mut self, symbol: SymbolId) -> &mut Option<Value> {
        let at = self.noted[symbol.index()];
        if at < self.section || self.journal.get(at).is_none_or(|(noted, _)| *noted != symbol) {
            self.noted[symbol.index()] = self.journal.len();
            self.journal.push((symbol, self.values[symbol.index()].clone()));
        }
        &mut self.values[symbol.index()]
    }

    pub fn set(&mut self, symbol: SymbolId, value: Value) {
        *self.slot(symbol) = Some(value);
    }

    pub fn reset(&mut self, symbol: SymbolId) {
        *self.slot(symbol) = self.context.layout(symbol).map(Layout::default);
    }

    pub fn set_reading(&mut self, variable: SymbolId, value: Value) {
        let layout = self.context.layout(variable);
        if layout.is_some_and(|layout| layout.fit(&value, &mut self.exact()).is_ok()) {
            self.invalid.remove(&variable);
        } else {
            self.invalid.insert(variable);
        }
        self.values[variable.index()] = Some(value);
    }

    /// Whether the program's own code gives this variable its values.
    pub fn is_translated(&self, variable: SymbolId) -> bool {
        let program = self.context.program;
        let owner = program.owners.get(&variable);
        owner.is_none_or(|owner| program.instances[*owner].kind == InstanceKind::Translated)
    }

    /// Makes all writes so far final.
    pub fn begin(&mut self) {
        self.journal.clear();
        self.section = 0;
        self.misread.set(None);
    }

    /// Back to the last `begin`.
    pub fn roll_back(&mut self) {
        for (symbol, old) in self.journal.drain(..).rev() {
            self.values[symbol.index()] = old;
        }
    }

    /// What was written since `begin`, with the old values.
    pub fn written(&self) -> impl Iterator<Item = &(SymbolId, Option<Value>)> {
        self.journal.iter()
    }

    /// Opens a section whose writes `set_aside` takes back.
    pub fn open_section(&mut self) -> usize {
        std::mem::replace(&mut self.section, self.journal.len())
    }

    /// Undoes the innermost section and gives its writes. `outer` is from `open_section`.
    pub fn set_aside(&mut self, outer: usize) -> Vec<(SymbolId, Option<Value>)> {
        let mut writes = self.journal.split_off(std::mem::replace(&mut self.section, outer));
        for (symbol, value) in &mut writes {
            std::mem::swap(&mut self.values[symbol.index()], value);
            let earlier = self.journal.iter().rposition(|(noted, _)| noted == symbol);
            self.noted[symbol.index()] = earlier.unwrap_or(usize::MAX);
        }
        writes
    }
}

impl Names for Store<'_> {
    program_names!(self => self.context.program);

    fn value(&self, symbol: SymbolId) -> Option<Value> {
        let value = self.get(symbol)?;
        if !self.invalid.is_empty() && self.invalid.contains(&symbol) {
            self.misread.set(Some(symbol));
            return None;
        }
        if let Some(observer) = self.observer {
            observer(symbol, value);
        }
        Some(value.clone())
    }

    fn definition(&self, symbol: SymbolId) -> Option<&Expr> {
        self.context.definition(symbol)
    }

    fn precomputed(&self, formula: &Expr) -> Option<Value> {
        self.context.program.precomputed(formula)
    }
}

/// The values of `x$0`.
pub type Earlier = HashMap<SymbolId, Value>;
