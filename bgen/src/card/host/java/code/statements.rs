//! Statements. None of them ends abruptly as far as javac can tell, so no code is unreachable.

use bgen_compile::ir::{Block, Compare, Expr, ExprKind, InstanceId, RoutineId, Stmt};

use super::super::types::{JavaType, Width};
use super::Body;
use super::moves::{Need, Value};

impl Body<'_, '_> {
    pub(super) fn block(&mut self, block: &[Stmt]) {
        block.iter().for_each(|stmt| self.statement(stmt));
    }

    fn statement(&mut self, stmt: &Stmt) {
        match stmt {
            Stmt::Assign { target, value } => {
                let target = self.expression(target);
                let value = self.moved(value, &target.ty, Need::Own);
                self.lines.push(format!("{} = {};", target.text, value.text));
            }
            Stmt::Call { instance, routine, inputs, outputs } => {
                self.call(
                    self.program.relocate(self.instance, *instance),
                    *routine,
                    inputs,
                    outputs,
                );
            }
            Stmt::If { branches, otherwise } => {
                let branches = branches.iter().map(|(condition, block)| (condition, block));
                self.chain(branches, otherwise, Self::expression);
            }
            Stmt::Match { selector, arms, otherwise } => self.select(selector, arms, otherwise),
            Stmt::While { condition, body } => self.repeat(condition, body),
            Stmt::Check { condition, site } => {
                let (condition, site) = (self.expression(condition), self.site(*site));
                self.lines.push(format!("{site}.require({});", condition.text));
            }
            Stmt::Discard(value) => {
                let value = self.expression(value);
                self.temporary("checked", value);
            }
        }
    }

    /// The call of a routine, without its outputs.
    pub(super) fn invocation(
        &mut self,
        instance: InstanceId,
        id: RoutineId,
        inputs: &[Expr],
    ) -> String {
        let mut arguments = Vec::new();
        for (argument, &input) in inputs.iter().zip(&self.program.routines[id].inputs) {
            let ty = self.class.stored(&self.program.variables[input].ty);
            arguments.push(self.moved(argument, &ty, Need::Read).text);
        }
        format!("{}({})", self.class.routine(instance, id), arguments.join(", "))
    }

    /// Makes a call, and keeps what it returns.
    pub(super) fn perform(&mut self, call: String, result: Option<&JavaType>) -> Option<Value> {
        if result.is_none() {
            self.lines.push(format!("{call};"));
        }
        Some(self.temporary("result", Value::place(call, result?.clone())))
    }

    pub(super) fn outputs_in(&self, result: &Value, count: usize) -> Vec<Value> {
        if count == 1 { vec![result.clone()] } else { self.fields(result) }
    }

    fn call(
        &mut self,
        instance: InstanceId,
        id: RoutineId,
        inputs: &[Expr],
        outputs: &[Option<Expr>],
    ) {
        let call = self.invocation(instance, id, inputs);
        let result = self.class.result(id).filter(|_| outputs.iter().any(Option::is_some));
        let result = match (result, outputs) {
            (Some(ty), [_]) => Some(Value::place(call, ty)),
            (result, _) => self.perform(call, result.as_ref()),
        };
        let Some(result) = result else { return };
        for (target, value) in outputs.iter().zip(self.outputs_in(&result.owned(), outputs.len())) {
            if let Some(target) = target {
                let target = self.expression(target);
                let value = self.convert(value, &target.ty, Need::Own);
                self.lines.push(format!("{} = {};", target.text, value.text));
            }
        }
    }

    /// `if`, `else if` and so on. A condition that takes statements moves the rest into an `else`.
    fn chain<'b, C>(
        &mut self,
        branches: impl Iterator<Item = (C, &'b Block)>,
        otherwise: &[Stmt],
        mut test: impl FnMut(&mut Self, C) -> Value,
    ) {
        let mut depth = 0;
        for (condition, block) in branches {
            let (before, condition) = self.aside(|body| test(body, condition));
            if depth > 0 && before.is_empty() {
                self.lines.reopen(format!("else if ({})", condition.text));
            } else {
                if depth > 0 {
                    self.lines.reopen("else");
                }
                self.lines.append(before);
                self.lines.open(format!("if ({})", condition.text));
                depth += 1;
            }
            self.block(block);
        }
        if depth > 0 && !otherwise.is_empty() {
            self.lines.reopen("else");
        }
        self.block(otherwise);
        (0..depth).for_each(|_| self.lines.close());
    }

    fn select(&mut self, selector: &Expr, arms: &[(Vec<i128>, Block)], otherwise: &[Stmt]) {
        let selector = self.expression(selector);
        if !matches!(selector.ty, JavaType::Enum(_) | JavaType::Integer(Width::Int)) {
            let selector = self.ordinal(selector);
            let selector = self.temporary("selector", selector);
            let arms = arms.iter().map(|(labels, block)| (labels, block));
            return self.chain(arms, otherwise, |body, labels| {
                let is = |&label| {
                    body.compare(Compare::Equal, selector.clone(), Self::literal(label)).text
                };
                Value::compound(
                    labels.iter().map(is).collect::<Vec<_>>().join(" || "),
                    JavaType::Boolean,
                )
            });
        }
        self.lines.open(format!("switch ({})", selector.text));
        for (labels, block) in arms {
            let case = |&label: &i128| match selector.ty {
                JavaType::Enum(set) => {
                    format!("case {}:", self.class.types.enums[set].constants[label as usize])
                }
                _ => format!("case {label}:"),
            };
            let cases = labels.iter().map(case).collect::<Vec<_>>().join(" ");
            self.arm(&cases, block);
        }
        self.arm("default:", otherwise);
        self.lines.close();
    }

    fn arm(&mut self, labels: &str, block: &[Stmt]) {
        self.lines.open(labels);
        self.block(block);
        self.lines.push("break;");
        self.lines.close();
    }

    fn repeat(&mut self, condition: &Expr, block: &[Stmt]) {
        let varies =
            condition.any(|part| matches!(part.kind, ExprKind::Local(_) | ExprKind::State(..)));
        let (before, condition) = self.aside(|body| body.expression(condition));
        if varies && before.is_empty() {
            self.lines.open(format!("while ({})", condition.text));
        } else {
            self.lines.open("while (true)");
            self.lines.append(before);
            self.lines.open(format!("if (!{})", condition.operand()));
            self.lines.push("break;");
            self.lines.close();
        }
        self.block(block);
        self.lines.close();
    }
}
