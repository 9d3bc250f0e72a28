//! Substitutions and calls.

use std::rc::Rc;
use std::time::Instant;

use bgen_compile::b0::{Guard, Instance, InstanceKind, Operation};
use bgen_front::diagnostic::Span;
use bgen_front::eval::{Evaluator, Stuck, Value};
use bgen_front::interval::Interval;
use bgen_front::syntax::{Op, print};
use bgen_front::typing::{Expr, ExprKind, Subst, SubstKind, SymbolId};

use super::layout::{Layout, Misfit};
use super::store::{Context, Earlier};
use super::{Allowance, Machine, Stop, Surroundings};

/// One call from outside.
pub struct Run<'r, 'p> {
    machine: &'r mut Machine<'p>,
    context: Rc<Context<'p>>,
    outside: &'r mut dyn Surroundings,
    time: Allowance,
    /// Of the code that is running.
    arithmetic: Interval,
    earlier: Earlier,
}

/// A value that is ready to be stored.
struct Write {
    variable: SymbolId,
    path: Vec<Selector>,
    value: Value,
}

enum Selector {
    Cell(usize),
    Field(usize),
}

impl<'r, 'p> Run<'r, 'p> {
    pub fn new(
        machine: &'r mut Machine<'p>,
        outside: &'r mut dyn Surroundings,
        time: Allowance,
    ) -> Self {
        let (context, arithmetic) = (Rc::clone(&machine.store.context), machine.program.int);
        Self { machine, context, outside, time, arithmetic, earlier: Earlier::new() }
    }

    pub fn admit_parameters(&mut self) -> Result<(), Stop> {
        let program = self.context.program;
        for &parameter in &program.parameters {
            self.check(parameter, program.symbols[parameter].span).map_err(refusal)?;
        }
        self.require(&program.constraints, "the constraint", None)
    }

    pub fn start(&mut self) -> Result<(), Stop> {
        self.admit_parameters()?;
        let program = self.context.program;
        for instance in program.order.iter().map(|id| &program.instances[*id]) {
            self.arithmetic = instance.arithmetic;
            if let Some(initialisation) = &instance.initialisation {
                self.execute(initialisation)?;
            }
            self.check_variables(
                instance,
                instance.initialisation.as_ref().map_or(instance.span, |it| it.span),
            )?;
        }
        Ok(())
    }

    pub fn enter(
        &mut self,
        operation: &'p Operation,
        inputs: Vec<Value>,
    ) -> Result<Vec<Value>, Stop> {
        self.admit(operation, inputs, None)?;
        self.perform(operation)
    }

    /// Binds the inputs and checks the precondition. `caller` is the place of an inner call.
    pub fn admit(
        &mut self,
        operation: &'p Operation,
        inputs: Vec<Value>,
        caller: Option<Span>,
    ) -> Result<(), Stop> {
        let mut bound = Vec::new();
        for (&input, value) in operation.inputs.iter().chain(&operation.carried).zip(&inputs) {
            let span = caller.unwrap_or(self.context.program.symbols[input].span);
            let value = self.fit(self.context.layout(input), value, input, span);
            bound.push((input, if caller.is_some() { value } else { value.map_err(refusal) }?));
        }
        operation.outputs.iter().for_each(|output| self.machine.store.reset(*output));
        bound.into_iter().for_each(|(input, value)| self.machine.store.set(input, value));
        self.require(&operation.precondition, "the precondition", caller)
    }

    fn require(&mut self, guard: &Guard, what: &str, caller: Option<Span>) -> Result<(), Stop> {
        for conjunct in &guard.checked {
            if !self.holds_exactly(&conjunct.predicate)? {
                let reason = format!("{what} `{}` does not hold", conjunct.text);
                return Err(match caller {
                    Some(span) => Stop::Fault(span, reason),
                    None => Stop::Refused(conjunct.span, reason),
                });
            }
        }
        Ok(())
    }

    /// Runs an operation that has been admitted.
    fn perform(&mut self, operation: &'p Operation) -> Result<Vec<Value>, Stop> {
        let instance = &self.context.program.instances[operation.instance];
        match &operation.body {
            Some(body) => {
                self.machine.coverage.reach(operation.span, 0);
                let arithmetic = std::mem::replace(&mut self.arithmetic, instance.arithmetic);
                let earlier = self.machine.claims.earlier(operation, &self.machine.store);
                let earlier = std::mem::replace(&mut self.earlier, earlier);
                self.execute(body)?;
                (self.arithmetic, self.earlier) = (arithmetic, earlier);
            }
            None => {
                let store = &mut self.machine.store;
                let inputs = operation.inputs.iter().chain(&operation.carried);
                let inputs: Vec<_> = inputs.filter_map(|it| store.get(*it).cloned()).collect();
                let answer = self.outside.answer(operation, &inputs);
                let answer = answer
                    .ok_or_else(|| Stop::Unanswered(operation.instance, operation.name.clone()))?;
                operation
                    .outputs
                    .iter()
                    .zip(answer)
                    .for_each(|(output, it)| store.set(*output, it));
            }
        }
        let outputs = operation.outputs.iter().map(|output| self.check(*output, operation.span));
        let outputs = outputs.collect::<Result<_, _>>()?;
        if !operation.local {
            self.check_variables(instance, operation.span)?;
        }
        Ok(outputs)
    }

    fn check_variables(&self, instance: &Instance, span: Span) -> Result<(), Stop> {
        if instance.kind != InstanceKind::Translated {
            return Ok(());
        }
        for &variable in &instance.variables {
            if let Some(Layout::Scalar(_)) = self.context.layout(variable) {
                self.check(variable, span)?;
            }
        }
        Ok(())
    }

    /// The value of `symbol`, which must lie in its shape.
    fn check(&self, symbol: SymbolId, span: Span) -> Result<Value, Stop> {
        let value = self.machine.store.get(symbol).ok_or(Stop::Undecided(span))?;
        self.fit(self.context.layout(symbol), value, symbol, span)
    }

    fn execute(&mut self, code: &'p Subst) -> Result<(), Stop> {
        match &code.kind {
            SubstKind::Skip => Ok(()),
            SubstKind::Assign { targets, values } => self.assign(targets, values),
            SubstKind::BecomesIn { targets, .. } => {
                let names = targets.iter().filter_map(Expr::as_name);
                names.for_each(|name| self.machine.store.reset(*name));
                Ok(())
            }
            SubstKind::Call { outputs, operation, inputs } => {
                self.call(outputs, *operation, inputs, code.span)
            }
            SubstKind::Sequence(parts) => parts.iter().try_for_each(|part| self.execute(part)),
            SubstKind::Parallel(parts) => self.in_parallel(parts),
            SubstKind::Assert { condition, body } => {
                if !self.holds_exactly(condition)? {
                    let reason = format!("the assertion `{}` does not hold", self.text(condition));
                    return Err(Stop::Fault(condition.span, reason));
                }
                self.execute(body)
            }
            SubstKind::If { branches, otherwise } => {
                for (number, (condition, body)) in branches.iter().enumerate() {
                    if self.evaluate(condition)? == Value::Bool(true) {
                        return self.branch(code, number, Some(body));
                    }
                }
                self.branch(code, branches.len(), otherwise.as_deref())
            }
            SubstKind::Case { selector, arms, otherwise } => {
                let selector = self.evaluate(selector)?;
                for (number, (labels, body)) in arms.iter().enumerate() {
                    for label in labels {
                        if self.machine.store.exact().value(label).as_ref() == Ok(&selector) {
                            return self.branch(code, number, Some(body));
                        }
                    }
                }
                self.branch(code, arms.len(), otherwise.as_deref())
            }
            SubstKind::Var { names, body } => {
                names.iter().for_each(|name| self.machine.store.reset(*name));
                self.execute(body)
            }
            SubstKind::While { condition, body, invariant, variant } => {
                let invariant = invariant.as_deref().map(Expr::conjuncts).unwrap_or_default();
                self.repeat(code, condition, body, (&invariant, variant.as_deref()))
            }
            _ => Err(Stop::Undecided(code.span)),
        }
    }

    fn branch(&mut self, code: &Subst, number: usize, body: Option<&'p Subst>) -> Result<(), Stop> {
        self.machine.coverage.reach(code.span, number);
        body.map_or(Ok(()), |body| self.execute(body))
    }

    fn repeat(
        &mut self,
        code: &Subst,
        condition: &Expr,
        body: &'p Subst,
        annotations: (&[&Expr], Option<&Expr>),
    ) -> Result<(), Stop> {
        let (mut variant, mut first) = (None, true);
        loop {
            let Machine { claims, store, warnings, .. } = &mut *self.machine;
            claims.check_loop(store, &self.earlier, annotations, &mut variant, warnings);
            if self.evaluate(condition)? != Value::Bool(true) {
                return Ok(());
            }
            if std::mem::take(&mut first) {
                self.machine.coverage.reach(code.span, 0);
            }
            self.pass()?;
            self.execute(body)?;
        }
    }

    fn pass(&mut self) -> Result<(), Stop> {
        self.machine.passes += 1;
        let over = match self.time {
            Allowance::Until(deadline) => Instant::now() > deadline,
            Allowance::Passes(allowed) => self.machine.passes > allowed,
        };
        if over { Err(Stop::Endless) } else { Ok(()) }
    }

    fn in_parallel(&mut self, parts: &'p [Subst]) -> Result<(), Stop> {
        let mut writes = Vec::new();
        for part in parts {
            let outer = self.machine.store.open_section();
            self.execute(part)?;
            writes.extend(self.machine.store.set_aside(outer));
        }
        let old: Vec<_> =
            writes.iter().map(|(it, _)| self.machine.store.get(*it).cloned()).collect();
        for ((symbol, new), old) in writes.into_iter().zip(old) {
            match (self.machine.store.slot(symbol), old, new) {
                (Some(current), Some(old), Some(new)) => merge(current, &old, new),
                (slot, _, new) => *slot = new,
            }
        }
        Ok(())
    }

    fn call(
        &mut self,
        targets: &[Expr],
        called: SymbolId,
        inputs: &[Expr],
        span: Span,
    ) -> Result<(), Stop> {
        self.pass()?;
        let operation =
            self.context.program.operations.get(&called).ok_or(Stop::Undecided(span))?;
        let carried = operation.carried.iter().filter_map(|carried| {
            targets.get(operation.outputs.iter().position(|output| output == carried)?)
        });
        let inputs = inputs.iter().chain(carried).map(|input| self.evaluate(input));
        let inputs = inputs.collect::<Result<_, _>>()?;
        self.admit(operation, inputs, Some(span))?;
        for (target, value) in targets.iter().zip(self.perform(operation)?) {
            let write = self.prepare(target, value)?;
            self.commit(write);
        }
        Ok(())
    }

    fn assign(&mut self, targets: &[Expr], values: &[Expr]) -> Result<(), Stop> {
        let prepare = |(target, value)| self.prepare(target, self.evaluate(value)?);
        let writes: Vec<_> = targets.iter().zip(values).map(prepare).collect::<Result<_, _>>()?;
        writes.into_iter().for_each(|write| self.commit(write));
        Ok(())
    }

    fn prepare(&self, target: &Expr, value: Value) -> Result<Write, Stop> {
        let mut path = Vec::new();
        let (variable, layout) = self.locate(target, &mut path)?;
        let value = match layout {
            Layout::Scalar(_) if path.is_empty() => value,
            _ => self.fit(Some(layout), &value, variable, target.span)?,
        };
        Ok(Write { variable, path, value })
    }

    fn locate(&self, target: &Expr, path: &mut Vec<Selector>) -> Result<(SymbolId, &Layout), Stop> {
        let undecided = Stop::Undecided(target.span);
        let Some(whole) = target.children().next() else {
            let name = target.as_name().and_then(|name| Some((*name, self.context.layout(*name)?)));
            return name.ok_or(undecided);
        };
        let (variable, layout) = self.locate(whole, path)?;
        match (&target.kind, layout) {
            (ExprKind::Field(_, label), Layout::Record(fields)) => {
                let at = fields.iter().position(|(name, _)| name == label).ok_or(undecided)?;
                path.push(Selector::Field(at));
                Ok((variable, &fields[at].1))
            }
            (ExprKind::Op(Op::Apply, operands), Layout::Array(array)) => {
                let index = self.evaluate(&operands[1])?;
                let reason = || format!("the index of `{}` is outside its set", self.text(target));
                let at = array.blank.position(&index);
                path.push(Selector::Cell(at.ok_or_else(|| Stop::Fault(target.span, reason()))?));
                Ok((variable, &array.cell))
            }
            _ => Err(undecided),
        }
    }

    fn commit(&mut self, Write { variable, path, value }: Write) {
        let whole = self.machine.store.slot(variable).get_or_insert_with(|| value.clone());
        let part = path.iter().try_fold(whole, |whole, selector| match (selector, whole) {
            (Selector::Cell(at), whole) => Some(whole.as_table_mut()?.cell_mut(*at)),
            (Selector::Field(at), Value::Record(fields)) => Some(&mut Rc::make_mut(fields)[*at].1),
            _ => None,
        });
        if let Some(part) = part {
            *part = value;
        }
    }

    fn fit(
        &self,
        layout: Option<&Layout>,
        value: &Value,
        name: SymbolId,
        span: Span,
    ) -> Result<Value, Stop> {
        let name = &self.context.program.symbols[name].name;
        let mut evaluator = self.machine.store.exact();
        let fitted = layout.ok_or(Stop::Undecided(span))?.fit(value, &mut evaluator);
        self.check_readings(span)?;
        fitted.map_err(|misfit| match misfit {
            Misfit::Outside(part, domain) => {
                let part = super::show(&part, self.context.program);
                let set = super::show::domain(&domain, self.context.program);
                Stop::Fault(span, format!("{part} in `{name}` is outside {set}"))
            }
            Misfit::Indices => {
                Stop::Fault(span, format!("`{name}` has other indices than its value"))
            }
            Misfit::Stuck(Stuck::Undefined(_)) => {
                Stop::Fault(span, format!("a cell of `{name}` is undefined"))
            }
            Misfit::Stuck(Stuck::TooCostly) => Stop::Endless,
            Misfit::Stuck(Stuck::Unknown) => Stop::Undecided(span),
        })
    }

    fn evaluate(&self, formula: &Expr) -> Result<Value, Stop> {
        let mut evaluator = self.machine.store.exact();
        evaluator.limit_arithmetic(self.arithmetic);
        let result = evaluator.value(formula);
        self.check_readings(formula.span)?;
        result.map_err(|stuck| self.explain(stuck, formula, &evaluator))
    }

    /// What is undefined counts as false.
    fn holds_exactly(&self, predicate: &Expr) -> Result<bool, Stop> {
        let mut evaluator = self.machine.store.exact();
        let result = evaluator.holds(predicate);
        self.check_readings(predicate.span)?;
        match result {
            Err(Stuck::Undefined(_)) => Ok(false),
            other => other.map_err(|stuck| self.explain(stuck, predicate, &evaluator)),
        }
    }

    fn check_readings(&self, span: Span) -> Result<(), Stop> {
        let Some(variable) = self.machine.store.misread.take() else { return Ok(()) };
        let name = &self.context.program.symbols[variable].name;
        Err(Stop::Fault(span, format!("the basic machine's variable `{name}` is outside its type")))
    }

    fn explain(&self, stuck: Stuck, formula: &Expr, evaluator: &Evaluator<'_>) -> Stop {
        let span = match stuck {
            Stuck::Undefined(span) => span,
            Stuck::TooCostly => return Stop::Endless,
            Stuck::Unknown => return Stop::Undecided(formula.span),
        };
        let mut culprit = formula;
        formula.walk(&mut |part| culprit = if part.span == span { part } else { culprit });
        let what = if evaluator.overflowed_at(span) { "overflows" } else { "is undefined" };
        Stop::Fault(culprit.span, format!("`{}` {what}", self.text(culprit)))
    }

    fn text(&self, formula: &Expr) -> String {
        print::expr(formula, &|name| self.context.program.symbols[*name].name.to_string())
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

fn refusal(stop: Stop) -> Stop {
    match stop {
        Stop::Fault(span, reason) => Stop::Refused(span, reason),
        other => other,
    }
}
