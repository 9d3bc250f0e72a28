//! Calls that leave host code: to the card, and to the user's basic machines.

use bgen_compile::ir::{
    Failure, InstanceId, InstanceKind, RoutineId, RoutineKind, Type, Unit, UnitId,
};

use super::super::super::names::{Case, Scope};
use super::super::INHERITED;
use super::super::text::html;
use super::super::types::{JavaType, Width};
use super::moves::{Need, Value};
use super::{Body, Class};

/// An instance of a basic machine.
#[derive(Clone)]
pub struct Basic {
    pub instance: InstanceId,
    pub methods: Vec<(RoutineId, String)>,
    pub(super) field: String,
    pub(super) interface: String,
}

pub struct Interface {
    unit: UnitId,
    methods: Vec<(RoutineId, String)>,
    pub machine: String,
    pub name: String,
    pub signatures: Vec<String>,
}

impl Class<'_> {
    pub(super) fn add_basics(&mut self) {
        for (id, instance) in self.program.instances.iter() {
            let unit = &self.program.units[instance.unit];
            if unit.kind != InstanceKind::Basic {
                continue;
            }
            let known = self.interfaces.iter().position(|known| known.unit == instance.unit);
            let position = known.unwrap_or_else(|| self.add_basic_interface(instance.unit, unit));
            let Interface { name, methods, .. } = &self.interfaces[position];
            let (interface, methods) = (name.clone(), methods.clone());
            let field = self.field_names.claim(self.label(id), Case::Member);
            self.fields.push(format!("private final {interface} {field};"));
            self.basics.push(Basic { instance: id, methods, field, interface });
        }
    }

    fn add_basic_interface(&mut self, id: UnitId, unit: &Unit) -> usize {
        let (mut scope, mut methods, mut signatures) =
            (Scope::java(INHERITED), Vec::new(), Vec::new());
        for &id in &unit.routines {
            let routine = &self.program.routines[id];
            if routine.kind == RoutineKind::Initialisation {
                continue;
            }
            let (name, result) = (scope.claim(&routine.name, Case::Member), self.result(id));
            let mut body = self.body(unit.first);
            let inputs = routine.inputs.iter().map(|&input| {
                let ty = body.class.declared(input);
                body.declare_as(input, ty)
            });
            let inputs = inputs.collect::<Vec<_>>().join(", ");
            signatures
                .push(format!("{} {name}({inputs})", self.types.spell_result(result.as_ref())));
            methods.push((id, name));
        }
        let (machine, name) = (html(&unit.name), self.types.scope.claim(&unit.name, Case::Type));
        self.interfaces.push(Interface { unit: id, methods, machine, name, signatures });
        self.interfaces.len() - 1
    }
}

impl Body<'_, '_> {
    /// The rest of a routine that has no body here.
    pub(super) fn call_outside(&mut self, id: RoutineId, result: Option<&JavaType>) {
        let answer = match self.class.split.commands.get(&id) {
            Some(&command) => self.call_card(id, command),
            None => self.call_basic(id, result),
        };
        if let (Some(answer), Some(result)) = (answer, result) {
            let value = self.convert(answer, result, Need::Own);
            self.lines.push(format!("return {};", value.text));
        }
    }

    fn call_card(&mut self, id: RoutineId, command: usize) -> Option<Value> {
        let signature = &self.class.client.signatures[command];
        let mut arguments = Vec::new();
        for (input, ty) in self.program.routines[id].inputs.iter().zip(&signature.inputs) {
            arguments.push(self.convert(self.locals[input].clone(), ty, Need::Read).text);
        }
        let call = format!("this.card.{}({})", signature.name, arguments.join(", "));
        let answer = self.perform(call, signature.result.as_ref());
        if self.class.split.changes_card(command) {
            self.lines.push("this.progress.commit();");
        }
        answer.map(Value::owned)
    }

    fn call_basic(&mut self, id: RoutineId, result: Option<&JavaType>) -> Option<Value> {
        let basic = self.class.basics.iter().find(|basic| basic.instance == self.instance)?;
        let (_, method) = basic.methods.iter().find(|(routine, _)| *routine == id)?;
        let (callee, routine) =
            (format!("this.{}.{method}", basic.field), &self.program.routines[id]);
        let mut arguments = Vec::new();
        for input in &routine.inputs {
            let ty = self.class.declared(*input);
            arguments.push(self.convert(self.locals[input].clone(), &ty, Need::Own).text);
        }
        let answer = self.perform(format!("{callee}({})", arguments.join(", ")), result)?;
        let site = (Failure::BasicMachine, format!("{} answers within its type", routine.name));
        let outputs = self.outputs_in(&answer, routine.outputs.len());
        for (value, output) in outputs.into_iter().zip(&routine.outputs) {
            self.require_shape(value, &self.program.variables[*output].ty, &site);
        }
        Some(answer)
    }

    /// Checks what a Java type cannot say: that nothing is null, the lengths of arrays, and the
    /// range of a `BigInteger`.
    pub(super) fn require_shape(&mut self, value: Value, ty: &Type, site: &(Failure, String)) {
        let text = &value.text;
        let condition = match &value.ty {
            JavaType::Boolean | JavaType::Integer(Width::Int | Width::Long) => return,
            JavaType::Array(length, _) => format!("{text} != null && {text}.length == {length}"),
            _ => format!("{text} != null"),
        };
        let name = self.class.site(site.0, site.1.clone());
        self.lines.push(format!("{name}.require({condition});"));
        match (ty, &value.ty) {
            (Type::Int(ints), _) => {
                let inside = self.within(value, ints.declared());
                self.lines.push(format!("{name}.require({});", inside.text));
            }
            (Type::Array(array), JavaType::Array(_, cell)) => {
                let item = Value::place(self.scope.numbered("item"), (**cell).clone());
                let head = format!("for ({} {} : {text})", self.spell(cell), item.text);
                let (checks, ()) = self.aside(|body| body.require_shape(item, &array.cell, site));
                if !checks.is_empty() {
                    self.lines.open(head);
                    self.lines.append(checks);
                    self.lines.close();
                }
            }
            _ => {
                for (field, part) in self.fields(&value).into_iter().zip(ty.parts()) {
                    self.require_shape(field, part, site);
                }
            }
        }
    }
}
