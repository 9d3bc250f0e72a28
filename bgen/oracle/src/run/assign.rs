//! Stores values, in names and in their cells and fields.

use std::rc::Rc;

use bgen_front::Text;
use bgen_front::diagnostic::Span;
use bgen_front::syntax::Op;

use super::{Run, Stop, explain};
use crate::code::{Layout, Misfit};
use crate::eval::{Evaluator, Outcome, STEPS, Stuck};
use crate::term::{Formula, Kind, Slot, Term};
use crate::value::Value;

/// A target whose indices have been evaluated.
pub struct Place {
    pub slot: Slot,
    pub path: Vec<Selector>,
}

pub enum Selector {
    Cell(Value),
    Field(Text),
}

impl Run<'_> {
    pub(super) fn assign(&mut self, pairs: &[(Formula, Formula)]) -> Result<(), Stop> {
        let mut prepare = |(target, value): &(Formula, Formula)| {
            let computed = self.evaluate(value)?;
            let place = self.locate(target)?;
            Ok((self.prepare(&place, target, computed, value)?, place))
        };
        if let [only] = pairs {
            let (value, place) = prepare(only)?;
            return self.commit(&place, &only.0, value);
        }
        let writes = pairs.iter().map(prepare).collect::<Result<Vec<_>, Stop>>()?;
        writes
            .into_iter()
            .zip(pairs)
            .try_for_each(|((value, place), (target, _))| self.commit(&place, target, value))
    }

    pub(super) fn locate(&mut self, target: &Formula) -> Result<Place, Stop> {
        self.compute(|evaluator| place(evaluator, &target.term))
            .map_err(|stuck| explain(self.model, stuck, target))
    }

    /// The value in the form in which it is stored. In code, a scalar variable may leave its set
    /// inside an operation, and nothing else may.
    pub(super) fn prepare(
        &mut self,
        place: &Place,
        target: &Formula,
        value: Value,
        source: &Formula,
    ) -> Result<Value, Stop> {
        let (layouts, span) = (Rc::clone(&self.store.layouts), target.written.span);
        let Some(Some(whole)) = layouts.get(place.slot) else {
            return self
                .store
                .evaluator
                .storable(value)
                .map_err(|stuck| explain(self.model, stuck, source));
        };
        let mut layout = whole;
        for selector in &place.path {
            layout = match (selector, layout) {
                (Selector::Cell(index), Layout::Array(array))
                    if array.blank.position(index).is_some() =>
                {
                    &array.cell
                }
                (Selector::Field(label), Layout::Record(fields)) => {
                    &fields.iter().find(|(name, _)| name == label).ok_or(Stop::Undecided(span))?.1
                }
                _ => {
                    let reason = format!(
                        "the index of `{}` is outside its set",
                        self.model.text(&target.written)
                    );
                    return Err(Stop::Fault(span, reason));
                }
            };
        }
        match layout {
            Layout::Scalar(_) if place.path.is_empty() => Ok(value),
            _ => self.fit(layout, &value, place.slot, span),
        }
    }

    pub(super) fn commit(
        &mut self,
        place: &Place,
        target: &Formula,
        value: Value,
    ) -> Result<(), Stop> {
        if place.path.is_empty() {
            self.store.set(place.slot, value);
            return Ok(());
        }
        let written =
            self.store.slot(place.slot).take().ok_or(Stuck::Waiting(place.slot)).and_then(
                |mut whole| {
                    put(&mut self.store.evaluator, &mut whole, &place.path, value)?;
                    self.store.set(place.slot, whole);
                    Ok(())
                },
            );
        written.map_err(|stuck| explain(self.model, stuck, target))
    }

    /// Checks a value that is meant for `slot` against a layout.
    pub(super) fn fit(
        &mut self,
        layout: &Layout,
        value: &Value,
        slot: Slot,
        span: Span,
    ) -> Result<Value, Stop> {
        self.store.evaluator.steps = STEPS;
        layout.fit(value, &mut self.store.evaluator).map_err(|misfit| {
            let name = self.model.data[slot].name.rsplit('.').next().unwrap_or_default();
            let reason = match misfit {
                Misfit::Outside(part, domain) => {
                    format!(
                        "{} in `{name}` is outside {}",
                        self.model.show(&part),
                        domain.show(self.model)
                    )
                }
                Misfit::Indices => format!("`{name}` has other indices than its value"),
                Misfit::Stuck(Stuck::Undefined(_)) => format!("a cell of `{name}` is undefined"),
                Misfit::Stuck(stuck) => {
                    return super::explain_among(self.model, stuck, std::iter::empty(), span);
                }
            };
            Stop::Fault(span, reason)
        })
    }
}

fn place(evaluator: &mut Evaluator, target: &Term) -> Outcome<Place> {
    let (mut whole, selector) = match (&target.kind, target.as_op()) {
        (Kind::Slot(slot), _) => return Ok(Place { slot: *slot, path: Vec::new() }),
        (Kind::Field(record, label), _) => {
            (place(evaluator, record)?, Selector::Field(label.clone()))
        }
        (_, Some((Op::Apply, [function, index]))) => {
            (place(evaluator, function)?, Selector::Cell(evaluator.settled_value(index)?))
        }
        _ => return Err(Stuck::Undecided),
    };
    whole.path.push(selector);
    Ok(whole)
}

fn put(
    evaluator: &mut Evaluator,
    whole: &mut Value,
    path: &[Selector],
    value: Value,
) -> Outcome<()> {
    let Some((selector, rest)) = path.split_first() else {
        *whole = evaluator.settled(value)?;
        return Ok(());
    };
    match (selector, &mut *whole) {
        (Selector::Field(label), Value::Record(fields)) => {
            let field = Rc::make_mut(fields).iter_mut().find(|(name, _)| name == label);
            put(evaluator, &mut field.ok_or(Stuck::Undecided)?.1, rest, value)
        }
        (Selector::Field(_), _) => Err(Stuck::Undecided),
        (Selector::Cell(index), function) => {
            if let Value::Table(table) = function
                && let Some(at) = table.position(index)
            {
                return put(evaluator, Rc::make_mut(table).cell_mut(at), rest, value);
            }
            let mut cell = if rest.is_empty() {
                Value::Bool(false)
            } else {
                evaluator.apply(function, index)?
            };
            put(evaluator, &mut cell, rest, value)?;
            let change = Value::single(Value::pair(index.clone(), cell));
            *function = evaluator.set_operator(Op::Override, &[function.clone(), change])?;
            Ok(())
        }
    }
}
