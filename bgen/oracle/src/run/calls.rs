//! Initialisations, preconditions and calls.

use std::rc::Rc;

use bgen_front::diagnostic::Span;
use bgen_front::typing::SymbolKind;

use super::{Run, Seen, Stop};
use crate::code::Layout;
use crate::model::{Instance, RoutineId};
use crate::term::{Action, Code, Formula, Slot};
use crate::value::Value;

impl Run<'_> {
    /// Checks the root's parameters, which are in their slots.
    pub fn admit_parameters(&mut self) -> Result<(), Stop> {
        for &parameter in &self.model.parameters {
            self.checked(parameter, self.model.data[parameter].span).map_err(refusal)?;
        }
        self.require(&self.model.constraints, "the constraint", None, false)
    }

    pub fn initialise(&mut self, seen: Seen<'_>) -> Result<(), Stop> {
        let instances: Vec<_> =
            self.model.order.iter().map(|id| &self.model.instances[*id]).collect();
        // What was seen at the end says nothing of a choice that a later call may overwrite.
        let last_call = instances
            .iter()
            .rposition(|it| it.initialisation.as_ref().is_some_and(may_call))
            .unwrap_or(0);
        for (at, instance) in instances.into_iter().enumerate() {
            self.arithmetic = instance.arithmetic;
            self.assert("assertion", &instance.constraints)?;
            if let Some(initialisation) = &instance.initialisation {
                self.execute(initialisation, if at < last_call { &[] } else { seen })?;
            }
            self.check_variables(
                instance,
                instance.initialisation.as_ref().map_or(instance.span, |it| it.span),
            )?;
        }
        match self
            .model
            .variables
            .iter()
            .find(|slot| !self.is_code() && self.store.get(**slot).is_none())
        {
            Some(slot) => {
                let datum = &self.model.data[*slot];
                Err(Stop::Fault(
                    datum.span,
                    format!("the initialisation gives `{}` no value", datum.name),
                ))
            }
            None => Ok(()),
        }
    }

    /// Binds the inputs, and any outputs that come with a value. `caller` is the place of an inner call.
    pub fn bind(
        &mut self,
        id: RoutineId,
        arguments: Vec<(Slot, Value)>,
        caller: Option<Span>,
    ) -> Result<(), Stop> {
        let layouts = Rc::clone(&self.store.layouts);
        let mut bound = Vec::with_capacity(arguments.len());
        for (slot, value) in arguments {
            let span = caller.unwrap_or(self.model.data[slot].span);
            let value = match layouts.get(slot) {
                Some(Some(layout)) => self.fit(layout, &value, slot, span),
                _ => Ok(value),
            };
            bound.push((slot, if caller.is_some() { value } else { value.map_err(refusal) }?));
        }
        self.model.routines[id].outputs.iter().for_each(|output| self.store.reset(*output));
        bound.into_iter().for_each(|(slot, value)| self.store.set(slot, value));
        Ok(())
    }

    /// Checks the precondition of an operation whose inputs are bound.
    pub fn admit(&mut self, id: RoutineId, caller: Option<Span>) -> Result<(), Stop> {
        let routine = &self.model.routines[id];
        self.require(&routine.guard, "the precondition", caller, !routine.is_local)
    }

    /// Refuses an element that its deferred set lacks, which the text cannot even speak of.
    pub fn admit_types(&mut self, id: RoutineId) -> Result<(), Stop> {
        for &input in &self.model.routines[id].inputs {
            let is_member = self.compute(|it| {
                Ok((it.universe_of(input)?, it.read(input)?))
                    .and_then(|(all, value)| it.contains(&all, &value))
            });
            if is_member == Ok(false) {
                let datum = &self.model.data[input];
                return Err(Stop::Refused(
                    datum.span,
                    format!("`{}` is outside its deferred set", datum.name),
                ));
            }
        }
        Ok(())
    }

    /// The initialisation, or a call with inputs that its guard is known to let through.
    pub fn step(
        &mut self,
        operation: Option<RoutineId>,
        inputs: &[Value],
    ) -> Result<Vec<Option<Value>>, Stop> {
        let Some(id) = operation else { return self.initialise(&[]).map(|()| Vec::new()) };
        self.model.routines[id]
            .inputs
            .iter()
            .zip(inputs)
            .for_each(|(slot, value)| self.store.set(*slot, value.clone()));
        self.perform(id, &[])
    }

    /// Runs an operation that has been admitted. An output of a specification may be left open.
    pub fn perform(&mut self, id: RoutineId, seen: Seen<'_>) -> Result<Vec<Option<Value>>, Stop> {
        let routine = &self.model.routines[id];
        let instance = &self.model.instances[routine.instance];
        match &routine.body {
            Some(body) => {
                self.reach(routine.point);
                for &(variable, before) in &routine.remembered {
                    *self.store.slot(before) = self.store.get(variable).cloned();
                }
                let outer = std::mem::replace(&mut self.arithmetic, instance.arithmetic);
                self.execute(body, seen)?;
                self.arithmetic = outer;
            }
            None => {
                let inputs = routine.inputs.iter().chain(&routine.carried);
                let inputs: Vec<_> = inputs.filter_map(|it| self.store.get(*it).cloned()).collect();
                let answer = self.outside.answer(routine, &inputs).ok_or(Stop::Unanswered(id))?;
                routine
                    .outputs
                    .iter()
                    .zip(answer)
                    .for_each(|(output, it)| self.store.set(*output, it));
            }
        }
        let outputs = routine.outputs.iter().map(|output| self.checked(*output, routine.span));
        let outputs = outputs.collect::<Result<_, _>>()?;
        if !routine.is_local {
            self.check_variables(instance, routine.span)?;
        }
        Ok(outputs)
    }

    fn check_variables(&mut self, instance: &Instance, span: Span) -> Result<(), Stop> {
        for &variable in &instance.stored {
            if let Some(Layout::Scalar(_)) = self.store.layout(variable) {
                self.checked(variable, span)?;
            }
        }
        Ok(())
    }

    /// What `slot` holds, which must lie in any layout that it has.
    fn checked(&mut self, slot: Slot, span: Span) -> Result<Option<Value>, Stop> {
        let (layouts, value) = (Rc::clone(&self.store.layouts), self.store.get(slot).cloned());
        match layouts.get(slot) {
            Some(Some(layout)) => {
                self.fit(layout, &value.ok_or(Stop::Undecided(span))?, slot, span).map(Some)
            }
            _ => Ok(value),
        }
    }

    pub(super) fn call(
        &mut self,
        targets: &[Formula],
        id: RoutineId,
        inputs: &[Formula],
        span: Span,
        seen: Seen<'_>,
    ) -> Result<(), Stop> {
        self.pass()?;
        let routine = &self.model.routines[id];
        // A cell is the one that its index names before the call. Code only looks at an index early
        // where the call could change it, and so may ask a basic machine before it faults.
        let mut places = Vec::with_capacity(targets.len());
        for target in targets {
            let place = self.locate(target);
            places.push(if place.is_err() && self.may_change(target, targets) {
                Ok(place?)
            } else {
                place
            });
        }
        let mut arguments = Vec::with_capacity(inputs.len());
        for (slot, input) in routine.inputs.iter().zip(inputs) {
            arguments.push((*slot, self.evaluate(input)?));
        }
        let mut inner = seen.to_vec();
        for (output, target) in routine.outputs.iter().zip(targets) {
            if routine.carried.contains(output) {
                arguments.push((*output, self.evaluate(target)?));
            } else if !self.is_code() {
                arguments.extend(
                    self.compute(|it| it.value(&target.term)).ok().map(|old| (*output, old)),
                );
                let wanted = seen.iter().find(|(slot, _)| Some(*slot) == target.term.as_slot());
                inner.extend(wanted.map(|(_, value)| (*output, value.clone())));
            }
        }
        self.bind(id, arguments, Some(span))?;
        self.admit(id, Some(span))?;
        for ((target, place), value) in targets.iter().zip(places).zip(self.perform(id, &inner)?) {
            let (place, Some(value)) = (place?, value) else { continue };
            let value = self.prepare(&place, target, value, target)?;
            self.commit(&place, target, value)?;
        }
        Ok(())
    }

    fn may_change(&self, target: &Formula, targets: &[Formula]) -> bool {
        let changes = |name: &_| {
            self.model.symbols[*name].kind == SymbolKind::Variable
                || targets.iter().any(|it| it.written.base() == Some(name))
        };
        let mut wholes = std::iter::successors(Some(&target.written), |it| it.children().next());
        wholes.any(|whole| whole.children().skip(1).any(|index| index.mentions(&changes)))
    }
}

fn may_call(code: &Code) -> bool {
    match &code.kind {
        Action::Skip | Action::Assign(_) => false,
        Action::Any(any) => may_call(&any.body),
        Action::Sequence(parts) | Action::Parallel(parts) | Action::Choice(parts) => {
            parts.iter().any(may_call)
        }
        _ => true,
    }
}

fn refusal(stop: Stop) -> Stop {
    match stop {
        Stop::Fault(span, reason) => Stop::Refused(span, reason),
        other => other,
    }
}
