//! Reaches a machine through generated Java: a client, or the host code of a split development.

use bgen_compile::ir::{Program, Type, VariableId};

use super::Route;
use super::reader::LINES;
use super::simulator::{Simulator, Stop, scalars, words};
use crate::card::host::java::code::HostClass;
use crate::engines::Scalars;
use crate::engines::rust::glue::prefixes;

/// What `Caller.java` needs to know of a class.
pub struct JavaClass {
    /// With its package.
    name: String,
    basics: String,
    /// The lengths of the arrays among the parameters, if the constructor takes those.
    parameters: Option<String>,
    /// For each operation, its method and the lengths of the arrays among its inputs.
    methods: Vec<String>,
    calls: usize,
}

impl JavaClass {
    /// A class that has a method for each operation of `program`, and is made from a channel alone.
    pub fn new(name: String, methods: impl Iterator<Item = String>, program: &Program) -> Self {
        let methods = (methods.zip(program.interface()))
            .map(|(name, id)| format!("{name} {}", lengths(program, &program.routines[id].inputs)));
        Self { name, basics: String::new(), parameters: None, methods: methods.collect(), calls: 0 }
    }

    pub fn of_host(package: &str, class: &HostClass, program: &Program) -> Self {
        let mut basics = String::new();
        for basic in &class.basics {
            basics += &format!("{} ", basic.methods.len());
            for (id, method) in &basic.methods {
                let routine = &program.routines[*id];
                let channel = format!("/{}{}", prefixes(program, basic.instance), routine.name);
                basics += &format!("{method} {channel} {} ", lengths(program, &routine.outputs));
            }
        }
        let parameters = Some(lengths(program, &program.routines[program.start].inputs));
        let name = format!("{package}.{}", class.name);
        Self { basics, parameters, ..Self::new(name, class.operations.iter().cloned(), program) }
    }
}

impl Route for JavaClass {
    fn start(&mut self, simulator: &mut Simulator, parameters: &[i128]) -> Result<(), Stop> {
        let lengths = self.parameters.as_deref().unwrap_or_default();
        let channel = LINES[self.calls % LINES.len()].channel;
        let (name, basics, parameters) = (&self.name, &self.basics, words(parameters));
        simulator
            .request(&format!("connect {name} {channel} {basics}{lengths} {parameters}"))
            .map(drop)
    }

    fn call(
        &mut self,
        simulator: &mut Simulator,
        operation: usize,
        inputs: &[i128],
    ) -> Result<Scalars, Stop> {
        self.calls += 1;
        LINES[self.calls % LINES.len()].apply(simulator)?;
        let outputs =
            simulator.request(&format!("call {} {}", self.methods[operation], words(inputs)))?;
        Ok(scalars(&outputs))
    }
}

/// Java's array types do not say how long they are.
fn lengths(program: &Program, variables: &[VariableId]) -> String {
    fn gather(ty: &Type, lengths: &mut Vec<String>) {
        if let Type::Array(array) = ty {
            lengths.push(array.length.to_string());
        }
        ty.parts().into_iter().for_each(|part| gather(part, lengths));
    }
    let mut lengths = Vec::new();
    variables.iter().for_each(|&id| gather(&program.variables[id].ty, &mut lengths));
    lengths.join(",")
}
