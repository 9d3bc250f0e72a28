//! How inputs and outputs pass between methods.

use bgen_compile::ir::{Program, Routine, Type, VariableId};

use super::place::local_primitive;
use crate::card::applet::layout;

/// How one input or output passes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Handover {
    /// As a `boolean`, or as shorts from the highest down.
    Value,
    /// As a `byte[]` and an offset.
    Reference,
    /// As the result of the method.
    Returned,
    /// As shorts in `results`, from this position on.
    Results(usize),
}

pub struct Passed {
    pub variable: VariableId,
    /// The type that it has on the way.
    pub ty: Type,
    pub handover: Handover,
}

/// The inputs come first among a method's parameters, then the outputs that go by reference.
pub struct Signature {
    pub inputs: Vec<Passed>,
    pub outputs: Vec<Passed>,
}

impl Signature {
    /// That of a basic machine is the user's to implement, so it follows from what is declared,
    /// whatever analysis knows, and does without the applet's `results`.
    pub fn of(program: &Program, routine: &Routine, is_basic: bool) -> Self {
        let ty = |id: VariableId| &program.variables[id].ty;
        let inputs = routine.inputs.iter().map(|&variable| {
            let (ty, handover) = match ty(variable) {
                Type::Int(ints) if is_basic => (Type::int(ints.declared()), Handover::Value),
                ty if layout::by_reference(ty) => (ty.clone(), Handover::Reference),
                ty => (ty.clone(), Handover::Value),
            };
            Passed { variable, ty, handover }
        });

        let scalars = routine.outputs.iter().filter(|&&id| !ty(id).is_aggregate()).count();
        let mut results = 0;
        let outputs = routine.outputs.iter().map(|&variable| {
            let ty = match ty(variable) {
                Type::Int(ints) if is_basic => Type::int(layout::carrier(ints.declared())),
                Type::Int(ints) => {
                    Type::int(ints.values().meet(ints.declared()).unwrap_or(ints.values()))
                }
                ty => ty.clone(),
            };
            let words = layout::words(layout::range(program, &ty));
            let handover = if !ty.is_aggregate() && scalars == 1 && words == 1 {
                Handover::Returned
            } else if ty.is_aggregate() || is_basic {
                Handover::Reference
            } else {
                results += words;
                Handover::Results(results - words)
            };
            Passed { variable, ty, handover }
        });
        Self { inputs: inputs.collect(), outputs: outputs.collect() }
    }

    pub fn result(&self) -> &'static str {
        let returned = self.outputs.iter().find(|output| output.handover == Handover::Returned);
        returned.map_or("void", |output| local_primitive(&output.ty).name())
    }
}
