//! The names and types of a generated file, for code that drives it.

use bgen_front::Text;

use super::access::Mode;
use super::names::Name;
use super::plan::Plan;
use super::repr::Repr;
use crate::ir::{InstanceId, InstanceKind, Program, RoutineId, RoutineKind};

/// An array goes in by reference, and all else by value. Several outputs are a tuple.
#[derive(Debug)]
pub struct Api {
    /// The root's struct.
    pub machine: Name,
    /// The arguments of `new`: these, then the basic machines.
    pub parameters: Vec<Repr>,
    pub basics: Vec<Basic>,
    /// Each returns a `Result`.
    pub operations: Vec<Method>,
}

#[derive(Debug)]
pub struct Basic {
    pub instance: InstanceId,
    /// Whether its methods return a `Result`.
    pub remote: bool,
    /// Several instances may have the same.
    pub trait_name: Name,

    pub methods: Vec<Method>,
}

#[derive(Debug)]
pub struct Method {
    pub routine: RoutineId,
    pub b_name: Text,
    pub name: Name,
    /// Whether it takes `&mut self`.
    pub mutable: bool,
    pub inputs: Vec<Repr>,
    pub outputs: Vec<Repr>,
}

pub fn api(program: &Program) -> Api {
    let plan = Plan::new(program);
    let declared = |variables: &[_]| variables.iter().map(|&id| plan.declared(id)).collect();
    let method = |id: RoutineId, mutable: bool| {
        let routine = &program.routines[id];
        let (inputs, outputs) = (declared(&routine.inputs), declared(&routine.outputs));
        let (b_name, name) = (routine.name.clone(), plan.routines[&id].clone());
        Method { routine: id, b_name, name, mutable, inputs, outputs }
    };
    let basics = plan.root.basics.iter().map(|(instance, ..)| {
        let layout = plan.layout(*instance);
        let is_operation = |id: RoutineId| program.routines[id].kind == RoutineKind::Operation;
        Basic {
            instance: *instance,
            remote: program.unit_of(*instance).kind == InstanceKind::Remote,
            trait_name: layout.name.clone(),

            methods: layout.routines.iter().map(|&id| method(id, is_operation(id))).collect(),
        }
    });
    let writes = |id: RoutineId| plan.access[&id].receiver == Some(Mode::Unique);

    Api {
        machine: plan.layout(Program::ROOT).name.clone(),
        parameters: declared(&program.routines[program.start].inputs),
        basics: basics.collect(),
        operations: program.interface().map(|id| method(id, writes(id))).collect(),
    }
}
