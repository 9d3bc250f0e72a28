//! The specifications of the basic machines. Code owes its own specification nothing once a basic
//! machine has left its.

use std::rc::Rc;
use std::time::Duration;

use bgen_front::arena::Id;
use bgen_oracle::code::Context;
use bgen_oracle::spec::{Effort, Follower, Given, Outcomes};
use bgen_oracle::{Model, Slot, Stop, Value};

use crate::engines::plan::plan;
use crate::engines::{Port, Step, Subject};

/// The steps of a script in which the next answers are sought.
const LOOKED_AT: usize = 400;
const PATIENCE: Duration = Duration::from_secs(2);

/// What is wrong with a call of a basic machine.
pub enum Breach {
    /// The answer is not one that its specification gives.
    Answer,
    /// The call is outside its precondition.
    Precondition(Stop),
    Undecided(Stop),
}

/// Follows what the basic machines of one running program do.
pub struct Basics {
    model: Option<Rc<Model>>,
    /// Pairs of a slot of the code and one of this model.
    counterparts: Vec<(Slot, Slot)>,
    /// `None` where nothing is known of them, so that they may do anything.
    follower: Option<Follower>,
    /// What each variable and open constant reads as.
    readings: Vec<(Slot, Value)>,
    /// The numbers in the answers that are about to come.
    expected: Vec<Value>,
}

impl Basics {
    pub fn new(subject: &Subject<'_>) -> Self {
        let (program, is_needed) = (subject.program, !subject.ports.is_empty());
        let model = is_needed
            .then(|| {
                Model::of_basic_machines(
                    &program.provenance.development,
                    program.int,
                    &plan(program),
                )
                .ok()
            })
            .flatten();
        let counterparts =
            model.as_ref().map(|it| subject.model.counterparts(it)).unwrap_or_default();
        Self { model, counterparts, follower: None, readings: Vec::new(), expected: Vec::new() }
    }

    /// Forgets the last machine.
    pub fn reset(&mut self) {
        self.follower = None;
        self.readings.clear();
    }

    fn slot(&self, context: &Context, port: &Port<'_>) -> Option<Slot> {
        let stored = context.model.slot(*port.given.first()?)?;
        self.counterparts.iter().find(|(code, _)| *code == stored).map(|(_, own)| *own)
    }

    /// Tells whether a variable may read so from now on. One that an invariant ties to the state of
    /// the code may not change behind its back.
    pub fn read(&mut self, context: &Context, port: &Port<'_>, value: &Value) -> bool {
        let Some(slot) = self.slot(context, port) else { return true };
        if let Some(follower) =
            self.follower.as_mut().filter(|_| !self.readings.contains(&(slot, value.clone())))
        {
            let is_glued =
                context.model.slot(port.given[0]).is_some_and(|it| context.model.is_glued(it));
            if (is_glued && self.readings.iter().any(|(known, _)| *known == slot))
                || !follower.overwrite(slot, value)
            {
                return false;
            }
        }
        self.readings.retain(|(other, _)| *other != slot);
        self.readings.push((slot, value.clone()));
        true
    }

    /// Tells whether the initialisations can give the readings so far.
    pub fn start(&mut self, parameters: &[Value]) -> bool {
        let Some(model) = &self.model else { return true };
        let constants =
            self.readings.iter().filter(|(slot, _)| !model.variables.contains(slot)).cloned();
        let values = model
            .parameters
            .iter()
            .copied()
            .zip(parameters.iter().cloned())
            .chain(constants)
            .collect();
        self.follower =
            Follower::new(model, &Given { values, prefers_int: true, hints: Vec::new() }, PATIENCE)
                .ok();
        let Some(follower) = &mut self.follower else { return self.readings.is_empty() };
        follower.effort = Effort::LISTENING;
        follower.expect(&self.expected);
        let outcomes = follower.start(&self.readings);
        self.keep(outcomes, &[])
    }

    /// What a variable or an open constant holds in one of the states.
    pub fn current(&mut self, context: &Context, port: &Port<'_>) -> Option<Value> {
        let (slot, follower) = (self.slot(context, port)?, self.follower.as_mut()?);
        let count = follower.states.len();
        let chosen = follower.rng().usize(..count);
        follower.states = vec![follower.states.swap_remove(chosen)];
        context.fitted(port.given[0], follower.value(&follower.states[0], slot)?)
    }

    fn outcomes(
        &mut self,
        port: &Port<'_>,
        inputs: &[Value],
        outputs: &[Value],
    ) -> Option<Outcomes> {
        let (model, name) = (self.model.as_ref()?, &port.operation?.name);
        let id = model
            .routines
            .iter()
            .position(|it| it.part == Some(port.instance.index()) && it.name == *name)?;
        let routine = &model.routines[id];
        let carried = port
            .operation?
            .carried
            .iter()
            .filter_map(|it| port.given.iter().position(|output| output == it));
        let formals = routine.inputs.iter().copied().chain(carried.map(|at| routine.outputs[at]));
        let seen: Vec<_> = routine
            .outputs
            .iter()
            .copied()
            .zip(outputs.iter().cloned())
            .chain(self.readings.iter().cloned())
            .collect();
        Some(self.follower.as_mut()?.call(
            id,
            &formals.zip(inputs.iter().cloned()).collect::<Vec<_>>(),
            &seen,
        ))
    }

    /// A wide choice may show only in one of the answers that are queued, or that `steps` have next.
    pub fn look_ahead<'s>(&mut self, queued: impl Iterator<Item = &'s [i128]>, steps: &'s [Step]) {
        let answers =
            steps.iter().take(LOOKED_AT).filter(|step| matches!(step, Step::Answer { .. }));
        self.expected = queued
            .chain(answers.map(Step::scalars))
            .flat_map(|it| it.iter().take(2))
            .take(16)
            .map(|it| Value::int(*it))
            .collect();
        self.follower.iter_mut().for_each(|follower| follower.expect(&self.expected));
    }

    /// Whether the operation may give these outputs and leave the readings as they are. If not,
    /// nothing has changed.
    pub fn answer(
        &mut self,
        port: &Port<'_>,
        inputs: &[Value],
        outputs: &[Value],
    ) -> Result<(), Breach> {
        let Some(outcomes) = self.outcomes(port, inputs, outputs) else { return Ok(()) };
        let count = self.follower.as_ref().map_or(0, |follower| follower.states.len());
        let refused =
            outcomes.refusals.iter().filter(|(stop, _)| matches!(stop, Stop::Refused(..)));
        let breach = match (&outcomes.doubt, outcomes.refusals.first()) {
            (Some(doubt), _) => Breach::Undecided(doubt.clone()),
            (_, Some((stop, _))) if refused.count() == count => Breach::Precondition(stop.clone()),
            _ => Breach::Answer,
        };
        if self.keep(outcomes, outputs) { Ok(()) } else { Err(breach) }
    }

    /// Outputs that the operation may give.
    pub fn suggest(
        &mut self,
        context: &Context,
        port: &Port<'_>,
        inputs: &[Value],
    ) -> Option<Vec<Value>> {
        self.follower.as_mut()?.effort = Effort::GLANCE;
        let outcomes = self.outcomes(port, inputs, &[]);
        self.follower.as_mut()?.effort = Effort::LISTENING;
        let mut successes = outcomes.filter(|it| !it.successes.is_empty())?.successes;
        let (outputs, _) =
            successes.swap_remove(self.follower.as_mut()?.rng().usize(..successes.len()));
        port.given
            .iter()
            .zip(outputs)
            .map(|(symbol, value)| context.fitted(*symbol, &value?))
            .collect()
    }

    fn keep(&mut self, mut outcomes: Outcomes, seen: &[Value]) -> bool {
        let Some(follower) = &mut self.follower else { return true };
        outcomes.successes.retain(|(outputs, state)| {
            outputs.iter().zip(seen).all(|(own, seen)| own.as_ref().is_none_or(|own| own == seen))
                && self.readings.iter().all(|(slot, value)| {
                    follower.value(state, *slot).is_none_or(|own| own == value)
                })
        });
        follower.succeed(outcomes)
    }
}
