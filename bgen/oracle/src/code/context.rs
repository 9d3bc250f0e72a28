//! What is fixed once the root's parameters are: the constants, and the layout of each datum.

use std::rc::Rc;

use bgen_front::syntax::Binder;
use bgen_front::typing::SymbolId;

use super::Layout;
use crate::eval::{Evaluator, STEPS};
use crate::model::{Model, Stored};
use crate::value::Value;

pub struct Context {
    pub model: Rc<Model>,
    /// With the parameters and the constants in its slots.
    pub(super) evaluator: Evaluator,
    pub(super) layouts: Rc<[Option<Layout>]>,
}

impl Context {
    /// `parameters` are flattened. Those that are missing stay unknown.
    pub fn new(model: &Rc<Model>, parameters: &[i128]) -> Rc<Self> {
        let mut evaluator = Evaluator::new(Rc::clone(model));
        let shapes = || model.storage.iter().flat_map(|storage| &storage.shapes);
        let lay_out = |stored: &Stored, evaluator: &mut Evaluator| {
            Layout::new(&stored.shape, &mut stored.sets.iter(), evaluator)
        };
        let mut scalars = parameters.iter().copied();
        for &parameter in &model.parameters {
            let layout =
                shapes().find(|it| it.slot == parameter).map(|it| lay_out(it, &mut evaluator));
            evaluator.slots[parameter] = layout.and_then(|it| it.unflatten(&mut scalars));
        }
        for &constant in &model.constants {
            evaluator.steps = STEPS / 16;
            // A lambda stays as it is, since code computes it where it is applied.
            let value = evaluator.read(constant).and_then(|value| match value.as_closure() {
                Some(closure) if closure.binding.binder == Binder::Comprehension => {
                    evaluator.listed_if_cheap(value)
                }
                _ => Ok(value),
            });
            evaluator.slots[constant] = value.ok();
        }
        evaluator.fix_constants();
        let mut layouts = vec![None; model.data.len()];
        shapes().for_each(|stored| layouts[stored.slot] = Some(lay_out(stored, &mut evaluator)));
        Rc::new(Self { model: Rc::clone(model), evaluator, layouts: layouts.into() })
    }

    pub fn layout(&self, symbol: SymbolId) -> Option<&Layout> {
        self.layouts[self.model.slot(symbol)?].as_ref()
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

    /// `value` in the form in which code holds `symbol`, if it can hold it.
    pub fn fitted(&self, symbol: SymbolId, value: &Value) -> Option<Value> {
        let mut evaluator = self.evaluator.clone();
        evaluator.steps = STEPS;
        self.layout(symbol)?.fit(value, &mut evaluator).ok()
    }
}
