//! Expressions. What Java cannot say in one is written as statements before it.

use bgen_compile::ir::{Compare, Expr, ExprKind, Program, Quantified};

use super::super::text::string_literal;
use super::super::types::{JavaType, Width};
use super::Body;
use super::moves::{Need, Value};

pub fn condition(text: String) -> Value {
    Value::compound(text, JavaType::Boolean)
}

impl Body<'_, '_> {
    /// Its type is that of its storage, which may be wider than the node says.
    pub(super) fn expression(&mut self, expr: &Expr) -> Value {
        let ty = self.class.stored(&expr.ty);
        match &expr.kind {
            ExprKind::Int(value) => Self::literal(*value),
            ExprKind::Bool(value) => Value::place(value.to_string(), ty),
            ExprKind::Element(position) => self.element(*position as usize, ty),
            ExprKind::String(text) => Value::place(string_literal(text), ty),
            ExprKind::Constant(id) => self.class.constant(*id),
            ExprKind::Local(id) => self.locals[id].clone(),
            ExprKind::State(instance, id) => {
                self.class.state[&(self.program.relocate(self.instance, *instance), *id)].clone()
            }
            ExprKind::Cell(array, index) => {
                let (array, index) =
                    (self.expression(array), self.expression(index).at(Width::Int));
                let cell =
                    if let JavaType::Array(_, cell) = &array.ty { (**cell).clone() } else { ty };
                array.part(&format!("[{}]", index.text), cell)
            }
            ExprKind::Field(whole, position) => {
                let whole = self.expression(whole);
                self.fields(&whole).swap_remove(*position)
            }
            ExprKind::Aggregate(_) | ExprKind::Repeat(_) => self.moved(expr, &ty, Need::Read),
            ExprKind::Arith { op, left, right, overflow } => {
                self.arithmetic(*op, [left, right], overflow.as_deref(), &expr.ty)
            }
            ExprKind::Checked(value, bounds) => {
                let value = self.expression(value);
                let checked = self.checked(value, bounds);
                self.convert(checked, &ty, Need::Read)
            }
            ExprKind::NonZero(value, site) => {
                let (value, site) = (self.expression(value), self.site(*site));
                Value::place(format!("{site}.nonZero({})", value.text), value.ty)
            }
            ExprKind::Ordinal(value) => {
                let value = self.expression(value);
                self.ordinal(value)
            }
            ExprKind::FromOrdinal(position) => {
                let position = self.expression(position).at(Width::Int);
                match ty {
                    JavaType::Boolean => condition(format!("{} != 0", position.operand())),
                    _ => {
                        Value::place(format!("{}.values()[{}]", self.spell(&ty), position.text), ty)
                    }
                }
            }
            ExprKind::Compare(op, left, right) => self.comparison(*op, left, right),
            ExprKind::Within(value, range) => {
                let value = self.expression(value);
                self.within(value, *range)
            }
            ExprKind::Not(operand) => {
                Value::place(format!("!{}", self.expression(operand).operand()), ty)
            }
            ExprKind::And(operands) => self.connect(operands, true),
            ExprKind::Or(operands) => self.connect(operands, false),
            ExprKind::Conditional(operands) => self.conditional(operands, ty),
            ExprKind::Quantified(quantified) => self.quantified(quantified),
            ExprKind::Apply(id, inputs) => {
                let call = self.invocation(Program::ROOT, *id, inputs);
                Value::place(call, self.class.result(*id).unwrap_or(ty)).owned()
            }
            ExprKind::Block(block, value) => {
                self.block(block);
                let value = self.expression(value);
                self.temporary("value", value)
            }
        }
    }

    fn element(&self, position: usize, ty: JavaType) -> Value {
        let JavaType::Enum(set) = ty else { return Self::literal(position as i128) };
        let set = &self.class.types.enums[set];
        Value::place(format!("{}.{}", set.name, set.constants[position]), ty)
    }

    /// An integer is its own position.
    pub(super) fn ordinal(&self, value: Value) -> Value {
        let int = JavaType::Integer(Width::Int);
        match value.ty {
            JavaType::Boolean => Value::compound(format!("{} ? 1 : 0", value.operand()), int),
            JavaType::Enum(_) => value.part(".ordinal()", int),
            _ => value,
        }
    }

    fn comparison(&mut self, op: Compare, left: &Expr, right: &Expr) -> Value {
        if !left.ty.is_aggregate() {
            let (left, right) = (self.expression(left), self.expression(right));
            return self.compare(op, left, right);
        }
        let ty = self.class.stored(&left.ty);
        let [left, right] = [left, right].map(|side| self.moved(side, &ty, Need::Read).text);
        let not = if op == Compare::Equal { "" } else { "!" };
        Value::place(format!("{not}Objects.deepEquals({left}, {right})"), JavaType::Boolean)
    }

    /// A conjunction if `all`, and otherwise a disjunction.
    fn connect(&mut self, operands: &[Expr], all: bool) -> Value {
        let operands: Vec<_> =
            operands.iter().map(|operand| self.aside(|body| body.expression(operand))).collect();
        if operands.iter().all(|(before, _)| before.is_empty()) {
            let operands: Vec<_> = operands.iter().map(|(_, value)| value.operand()).collect();
            return condition(operands.join(if all { " && " } else { " || " }));
        }
        let holds = self.temporary("holds", condition(all.to_string()));
        for (before, value) in operands {
            self.lines.open(format!("if ({}{})", if all { "" } else { "!" }, holds.text));
            self.lines.append(before);
            self.lines.push(format!("{} = {};", holds.text, value.text));
            self.lines.close();
        }
        holds
    }

    fn conditional(&mut self, [test, then, otherwise]: &[Expr; 3], ty: JavaType) -> Value {
        let test = self.expression(test);
        let [(before_then, then), (before_otherwise, otherwise)] =
            [then, otherwise].map(|side| self.aside(|body| body.moved(side, &ty, Need::Read)));
        if before_then.is_empty() && before_otherwise.is_empty() {
            let text = format!("{} ? {} : {}", test.operand(), then.operand(), otherwise.operand());
            return Value::compound(text, ty);
        }
        let name = self.scope.numbered("chosen");
        self.lines.push(format!("{} {name};", self.spell(&ty)));
        self.lines.open(format!("if ({})", test.text));
        self.lines.append(before_then);
        self.lines.push(format!("{name} = {};", then.text));
        self.lines.reopen("else");
        self.lines.append(before_otherwise);
        self.lines.push(format!("{name} = {};", otherwise.text));
        self.lines.close();
        Value::place(name, ty)
    }

    fn quantified(&mut self, quantified: &Quantified) -> Value {
        let Quantified { all, variable, low, high, body } = quantified;
        let past_the_end = high.ty.range().map(|range| range.high.saturating_add(1));
        let (low, high) = (self.expression(low), self.expression(high));
        let width = Self::literal(past_the_end.unwrap_or_default())
            .width()
            .max(low.width())
            .max(high.width());
        let (low, high) = (self.reusable(low.at(width)), self.reusable(high.at(width)));
        let holds = self.temporary("holds", condition(all.to_string()));
        let declaration = self.declare_as(*variable, JavaType::Integer(width));
        let counter = self.locals[variable].clone();
        let step = match width {
            Width::Big => format!("{0} = {0}.add(BigInteger.ONE)", counter.text),
            _ => format!("{}++", counter.text),
        };
        let (not, inside) =
            (if *all { "" } else { "!" }, self.compare(Compare::LessEqual, counter, high));
        self.lines.open(format!(
            "for ({declaration} = {}; {not}{} && {}; {step})",
            low.text, holds.text, inside.text
        ));
        let body = self.expression(body);
        self.lines.push(format!("{} = {};", holds.text, body.text));
        self.lines.close();
        holds
    }
}
