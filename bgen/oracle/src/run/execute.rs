//! The flow of control.

use std::rc::Rc;

use super::{Run, Seen, Stop};
use crate::term::{Action, Branch, Code, Formula, Loop};
use crate::value::Value;

impl Run<'_> {
    pub(super) fn execute(&mut self, code: &Code, seen: Seen<'_>) -> Result<(), Stop> {
        match &code.kind {
            Action::Skip => Ok(()),
            Action::Assign(pairs) => self.assign(pairs),
            Action::Any(any) => {
                if self.is_code() {
                    self.determine(any, code.span)
                } else {
                    self.choose_values(any, code.span, seen)
                }?;
                self.execute(&any.body, seen)?;
                any.names.iter().for_each(|name| *self.store.slot(*name) = None);
                Ok(())
            }
            Action::Call { targets, routine, inputs } => {
                self.call(targets, *routine, inputs, code.span, seen)
            }
            Action::Sequence(parts) => {
                let Some((last, earlier)) = parts.split_last() else { return Ok(()) };
                earlier.iter().try_for_each(|part| self.execute(part, &[]))?;
                self.execute(last, seen)
            }
            Action::Parallel(parts) => self.in_parallel(parts, seen),
            Action::Choice(parts) => {
                let chosen = self.record.choices.one_of((0..parts.len()).collect());
                self.execute(&parts[chosen.ok_or(Stop::Blocked(code.span))?], seen)
            }
            Action::Assert(what, conditions, body) => {
                self.assert(what, conditions)?;
                self.execute(body, seen)
            }
            Action::If(branches, otherwise) => {
                for (condition, branch) in branches {
                    if self.is_true(condition)? {
                        return self.branch(branch, seen);
                    }
                }
                self.branch(otherwise, seen)
            }
            Action::Select(branches, otherwise) => {
                let mut open = Vec::new();
                for (at, (guard, _)) in branches.iter().enumerate() {
                    open.extend(self.is_true(guard)?.then_some(at));
                }
                let chosen = self.record.choices.one_of(open).map(|at| &branches[at].1);
                self.execute(chosen.or(otherwise.as_deref()).ok_or(Stop::Blocked(code.span))?, seen)
            }
            Action::Case(selector, arms, otherwise) => {
                let arm = self.arm(selector, arms)?;
                self.branch(arm.unwrap_or(otherwise), seen)
            }
            Action::Var(names, body) => {
                names.iter().for_each(|name| self.store.reset(*name));
                self.execute(body, seen)
            }
            Action::While(repeated) => self.repeat(repeated),
            Action::Undecided => Err(Stop::Undecided(code.span)),
        }
    }

    fn branch(&mut self, branch: &Branch, seen: Seen<'_>) -> Result<(), Stop> {
        self.reach(branch.point);
        self.execute(&branch.body, seen)
    }

    fn arm<'c>(
        &mut self,
        selector: &Formula,
        arms: &'c [(Vec<Formula>, Branch)],
    ) -> Result<Option<&'c Branch>, Stop> {
        let selected = self.evaluate(selector)?;
        for (labels, branch) in arms {
            for label in labels {
                let evaluator = &mut self.store.evaluator;
                let is_equal =
                    evaluator.value(&label.term).and_then(|it| evaluator.equal(&it, &selected));
                if is_equal.map_err(|stuck| super::explain(self.model, stuck, label))? {
                    return Ok(Some(branch));
                }
            }
        }
        Ok(None)
    }

    fn repeat(&mut self, repeated: &Loop) -> Result<(), Stop> {
        let mut variant = None;
        loop {
            self.check_loop(repeated, &mut variant)?;
            if !self.is_true(&repeated.condition)? {
                return Ok(());
            }
            self.reach(repeated.body.point);
            self.pass()?;
            self.execute(&repeated.body.body, &[])?;
        }
    }

    fn in_parallel(&mut self, parts: &[Code], seen: Seen<'_>) -> Result<(), Stop> {
        let (mut writes, mut failure) = (Vec::new(), None);
        for part in parts {
            let outer = self.store.open_section();
            let result = self.execute(part, seen);
            writes.extend(self.store.set_aside(outer));
            match result {
                // A guard on any side holds the whole back, and may be what makes the others defined.
                Err(stop @ Stop::Fault(..)) if !self.is_code() => failure = failure.or(Some(stop)),
                result => result?,
            }
        }
        failure.map_or(Ok(()), Err)?;
        let old: Vec<_> = writes.iter().map(|(slot, _)| self.store.get(*slot).cloned()).collect();
        for ((slot, new), old) in writes.into_iter().zip(old) {
            match (self.store.slot(slot), old, new) {
                (Some(current @ Value::Record(_)), Some(old), Some(new)) => {
                    merge(current, &old, new)
                }
                (current, _, new) => *current = new,
            }
        }
        Ok(())
    }
}

/// Makes the change from `old` to `new`, since the sides of `||` may write different fields.
fn merge(current: &mut Value, old: &Value, new: Value) {
    match (current, old, &new) {
        (Value::Record(current), Value::Record(old), Value::Record(new)) => {
            for (current, (old, new)) in
                Rc::make_mut(current).iter_mut().zip(old.iter().zip(&**new))
            {
                merge(&mut current.1, &old.1, new.1.clone());
            }
        }
        (current, ..) if *old != new => *current = new,
        _ => {}
    }
}
