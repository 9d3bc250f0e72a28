//! The public members of the host class.

use bgen_compile::ir::{Failure, Getter, InstanceKind, Program, RoutineId};

use super::super::super::names::Case;
use super::super::text::{html, javadoc};
use super::super::{Method, THROWS};
use super::moves::{Need, Value};
use super::{Body, Class};

impl Class<'_> {
    /// Returns the names of the operations.
    pub(super) fn add_interface(&mut self, class: &str) -> Vec<String> {
        let program = self.program;
        let names = program.interface().map(|id| &program.routines[id].name);
        let names: Vec<_> = names.map(|name| self.method_names.claim(name, Case::Member)).collect();
        for (id, _) in program.constants.iter().filter(|(_, constant)| constant.public) {
            self.constant(id);
        }
        self.add_basics();
        self.add_state();
        self.add_constructor(class);
        for (id, name) in program.interface().zip(&names) {
            self.add_operation(id, name);
        }
        program.getters.iter().for_each(|getter| self.add_getter(getter));
        names
    }

    fn add_state(&mut self) {
        for instance in self.program.instances.ids() {
            let unit = self.program.unit_of(instance);
            for &id in unit.variables.iter().filter(|_| unit.kind == InstanceKind::Translated) {
                let variable = &self.program.variables[id];
                let name = match instance {
                    Program::ROOT => variable.name.to_string(),
                    _ => format!("{}_{}", self.label(instance), variable.name),
                };
                let (name, ty) =
                    (self.field_names.claim(&name, Case::Member), self.stored(&variable.ty));
                self.fields.push(format!("private {} {name};", self.types.spell(&ty)));
                self.state.insert((instance, id), Value::place(format!("this.{name}"), ty));
            }
        }
    }

    fn add_constructor(&mut self, class: &str) {
        let (program, client) = (self.program, self.client);
        let (state, basics) = (self.state.clone(), self.basics.clone());
        let mut body = self.body(Program::ROOT);
        let mut parameters = vec!["CardChannel channel".to_owned()];
        parameters.extend(body.take_inputs(program.start));
        for basic in basics {
            let name = body.scope.numbered(&basic.field);
            body.lines.push(format!("this.{} = {name};", basic.field));
            parameters.push(format!("{} {name}", basic.interface));
        }
        body.lines.push(format!("this.card = new {}(channel);", client.class));
        for ((_, variable), field) in state {
            if let Some(initial) = &program.variables[variable].initial {
                let value = body.moved(initial, &field.ty, Need::Own);
                body.lines.push(format!("{} = {};", field.text, value.text));
            }
        }
        let call = body.forward(program.start);
        body.lines.push(call + ";");
        let doc = "Selects the applet, which keeps its state, and initialises the host's side.";
        let signature = format!("public {class}({}) {THROWS}", parameters.join(", "));
        let body = body.lines;
        self.methods.push(Method { doc: vec![doc.into()], signature, body });
    }

    /// Puts the host's variables back if the operation fails.
    fn add_operation(&mut self, id: RoutineId, name: &str) {
        let routine = &self.program.routines[id];
        let effects = &routine.effects;
        let may_fail =
            effects.body_fails || !effects.drives.is_empty() || !effects.observes.is_empty();
        let written = effects.writes.iter().filter(|_| may_fail);
        let written: Vec<_> = written.filter_map(|place| self.state.get(place).cloned()).collect();
        let result = self.result(id);
        let returned = self.types.spell_result(result.as_ref());

        let mut body = self.body(Program::ROOT);
        body.lines.push("this.progress.begin();");
        let parameters = body.take_inputs(id).join(", ");
        let mut restores = Vec::new();
        for field in written {
            let copy = body.convert(field.clone(), &field.ty, Need::Own);
            restores.push(format!("{} = {};", field.text, body.temporary("saved", copy).text));
        }
        let call = body.forward(id);
        body.lines.open("try");
        body.lines.push(format!("{}{call};", if result.is_some() { "return " } else { "" }));
        body.lines.reopen("catch (Refusal | Fault | CardException | RuntimeException failure)");
        restores.iter().for_each(|restore| body.lines.push(restore));
        body.lines.push("this.progress.fail(failure);");
        body.lines.push("throw failure;");
        body.lines.close();
        let (signature, body) =
            (format!("public {returned} {name}({parameters}) {THROWS}"), body.lines);
        self.methods.push(Method { doc: javadoc(routine), signature, body });
    }

    fn add_getter(&mut self, getter: &Getter) {
        let Some(field) = self.state.get(&(getter.instance, getter.variable)).cloned() else {
            return;
        };
        let ty = self.declared(getter.variable);
        let name = self.method_names.claim(&getter.name, Case::Member);
        let signature = format!("public {} {name}()", self.types.spell(&ty));
        let mut body = self.body(Program::ROOT);
        let value = body.convert(field, &ty, Need::Own);
        body.lines.push(format!("return {};", value.text));
        let (doc, body) =
            (format!("The variable <code>{}</code>.", html(&getter.name)), body.lines);
        self.methods.push(Method { doc: vec![doc], signature, body });
    }
}

impl Body<'_, '_> {
    /// Declares a routine's inputs as a caller sees them, and refuses what their types let through.
    fn take_inputs(&mut self, routine: RoutineId) -> Vec<String> {
        let inputs = &self.program.routines[routine].inputs;
        let declare = |&input| {
            let ty = self.class.declared(input);
            self.declare_as(input, ty)
        };
        let parameters = inputs.iter().map(declare).collect();
        for &id in inputs {
            let (input, value) = (&self.program.variables[id], self.locals[&id].clone());
            let site = (Failure::Precondition, format!("{} is a value of its type", input.name));
            self.require_shape(value, &input.ty, &site);
        }
        parameters
    }

    /// The call that hands those inputs on.
    fn forward(&mut self, routine: RoutineId) -> String {
        let mut arguments = Vec::new();
        for input in &self.program.routines[routine].inputs {
            let ty = self.class.stored(&self.program.variables[*input].ty);
            arguments.push(self.convert(self.locals[input].clone(), &ty, Need::Read).text);
        }
        format!("{}({})", self.class.routine(Program::ROOT, routine), arguments.join(", "))
    }
}
