//! What a specification declares its data to be in, for whoever reads values from text.

use std::rc::Rc;

use bgen_front::syntax::Op;
use bgen_front::typing::SetId;

use super::Follower;
use crate::eval::Evaluator;
use crate::model::Model;
use crate::term::{Action, Code, Slot, Term};
use crate::value::{Lazy, Value};

impl Follower {
    /// The members of a deferred set.
    pub fn carrier(&self, set: SetId) -> Option<&Value> {
        let mut carriers = self.model().carriers.iter();
        let (_, slot) = carriers
            .find(|((instance, own), _)| *own == set && instance.is_none_or(|it| it == 0))?;
        self.setups().value(self.states[0].setup, *slot)
    }

    /// The set that the text declares a datum to be in, which tells the indices of an array.
    pub fn declared_set(&mut self, slot: Slot) -> Option<Value> {
        let model = Rc::clone(self.model());
        let mut sets = declarations(&model).into_iter().filter(|(declared, _)| *declared == slot);
        sets.find_map(|(_, set)| self.first_state().value(set).ok())
    }

    /// What generated code starts a datum from.
    pub(super) fn default_value(&mut self, slot: Slot) -> Option<Value> {
        let set = self.declared_set(slot)?;
        default_member(self.first_state(), &set)
    }

    /// Whether the text declares some array over these indices.
    pub fn has_array_over(&mut self, indices: &Value) -> bool {
        let model = Rc::clone(self.model());
        let sets = declarations(&model)
            .into_iter()
            .filter_map(|(_, set)| self.first_state().value(set).ok());
        let mut sets: Vec<Value> = sets.collect();
        while let Some(set) = sets.pop() {
            match set.as_op() {
                Some((Op::TotalFunctions, [from, _]))
                    if self.first_state().equal(from, indices) == Ok(true) =>
                {
                    return true;
                }
                _ => sets.extend(set.operands().into_iter().cloned()),
            }
        }
        false
    }

    /// The members of a set, if they can be listed.
    pub fn list(&mut self, set: &Value) -> Option<Rc<[Value]>> {
        self.first_state().list(set).ok()
    }
}

fn default_member(evaluator: &mut Evaluator, set: &Value) -> Option<Value> {
    match (set, set.as_lazy()) {
        (Value::Range(range), _) => Some(Value::int(range.nearest_zero())),
        (_, None) => set.members().next(),
        (_, Some(Lazy::Op(Op::Product, sides))) => Some(Value::pair(
            default_member(evaluator, &sides[0])?,
            default_member(evaluator, &sides[1])?,
        )),
        (_, Some(Lazy::Op(Op::TotalFunctions, sides))) => {
            let cell = Value::single(default_member(evaluator, &sides[1])?);
            evaluator.settled(Value::lazy(Op::Product, [sides[0].clone(), cell])).ok()
        }
        (_, Some(Lazy::Struct(fields))) => {
            let fields = fields
                .iter()
                .map(|(label, set)| Some((label.clone(), default_member(evaluator, set)?)));
            fields.collect::<Option<_>>().map(Value::Record)
        }
        _ => None,
    }
}

/// Each `name : set`, where a choice counts for the datum that it is assigned to.
fn declarations(model: &Model) -> Vec<(Slot, &Term)> {
    let guards = model
        .routines
        .iter()
        .flat_map(|it| it.guard.iter().map(|it| &it.formula).chain(&it.typing));
    let formulas = guards.chain(&model.invariants).chain(&model.properties);
    let mut found: Vec<_> = formulas.filter_map(|it| membership(&it.term)).collect();
    model.routines.iter().flat_map(|it| &it.body).for_each(|body| add_choices(body, &mut found));
    found
}

fn membership(term: &Term) -> Option<(Slot, &Term)> {
    let (Op::In, [item, set]) = term.as_op()? else { return None };
    Some((item.as_slot()?, set))
}

fn add_choices<'t>(code: &'t Code, found: &mut Vec<(Slot, &'t Term)>) {
    match &code.kind {
        Action::Any(any) => {
            let pairs = if let Action::Assign(pairs) = &any.body.kind { &pairs[..] } else { &[] };
            for (name, set) in any.conditions.iter().filter_map(|it| membership(&it.formula.term)) {
                let targets = pairs.iter().filter(|(_, value)| value.term.as_slot() == Some(name));
                found.extend(targets.filter_map(|(target, _)| Some((target.term.as_slot()?, set))));
            }
            add_choices(&any.body, found);
        }
        Action::Parallel(parts) | Action::Sequence(parts) => {
            parts.iter().for_each(|part| add_choices(part, found))
        }
        _ => {}
    }
}
