//! Constructors: the values that state starts from, and the applet's installation.

use std::collections::HashSet;

use bgen_compile::ir::{self, ExprKind, InstanceId, Program, VariableId};

use super::place::Place;
use super::{Coder, iso};
use crate::card::applet::layout;
use crate::card::applet::pool::Needs;
use crate::card::java::{Expr, Method, Stmt};

impl Coder<'_> {
    /// That of an inner module. Its body is empty if Java's zeros will do.
    pub fn constructor(mut self, instance: InstanceId) -> Method {
        self.initial_values(instance);
        let name = self.structure.class_of(instance).name.clone();
        self.finish(Method { name, ..Method::default() }).0
    }

    /// That of the applet, which sets the fields in `links` and then runs `start`.
    pub fn installation(mut self, links: Vec<(String, Expr)>) -> (Method, Needs) {
        let start = &self.program.routines[self.program.start];
        let links =
            links.into_iter().map(|(field, object)| Stmt::Assign(Expr::Field(field), object));
        self.out.extend(links);
        self.initial_values(Program::ROOT);
        let mut parameters = Vec::new();
        if !start.inputs.is_empty() {
            parameters =
                ["byte[] parameters", "short offset", "short length"].map(String::from).into();
            let area = (Expr::local("parameters"), Expr::local("offset"));
            let (inputs, _) = self.lay_out(&start.inputs, &area);
            let size =
                inputs.iter().map(|(_, memory)| layout::size(self.program, &memory.ty)).sum();
            let is_wrong = Expr::local("length").equals(Expr::count(size)).negated();
            self.throw_if(is_wrong, iso("SW_WRONG_LENGTH", 0x6700));
            self.read_inputs(start, inputs);
        }
        start.locals.iter().for_each(|&id| self.introduce(id));
        self.block(&start.guard);
        self.block(&start.body);
        let name = self.structure.class_of(Program::ROOT).name.clone();
        self.finish(Method { modifiers: "private ".into(), name, parameters, ..Method::default() })
    }

    /// The body of an initialisation, without the zeros that it gives to state still untouched.
    pub(super) fn initialise(&mut self, body: &[ir::Stmt]) {
        let program = self.program;
        let own = self.here.iter().flat_map(|&here| &program.unit_of(here).variables);
        let is_zero = |value: &ir::Expr, id: VariableId| {
            layout::filler(program, value, &program.variables[id].ty) == Some(0)
        };
        let starts_as_zero = |id: &VariableId| {
            program.variables[*id].initial.as_ref().is_some_and(|value| is_zero(value, *id))
        };
        let mut zeros: HashSet<_> = own.copied().filter(starts_as_zero).collect();
        for stmt in body {
            match stmt {
                ir::Stmt::Assign { target, value } => {
                    if let ExprKind::State(instance, id) = target.base().kind {
                        let is_whole =
                            target.kind == target.base().kind && Some(instance) == self.here;
                        if is_whole && zeros.contains(&id) && is_zero(value, id) {
                            continue;
                        }
                        zeros.remove(&id);
                    }
                }
                _ => zeros.clear(),
            }
            self.block(std::slice::from_ref(stmt));
        }
    }

    fn initial_values(&mut self, instance: InstanceId) {
        for &id in &self.program.unit_of(instance).variables {
            let variable = &self.program.variables[id];
            let Some(initial) = &variable.initial else { continue };
            if layout::filler(self.program, initial, &variable.ty) == Some(0) {
                continue;
            }
            self.span = variable.span;
            self.scoped(|coder| match coder.state(instance, id) {
                Place::Memory(memory) => coder.build(&memory, initial),
                place => {
                    let value = coder.scalar(initial);
                    coder.store(&place, value);
                }
            });
        }
    }
}
