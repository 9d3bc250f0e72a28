//! The classes of an applet, the fields that hold its state, and the names of both.
//!
//! The root is the applet's class, every other module is a class with an object for each instance,
//! and a basic machine is an interface.

use std::collections::HashMap;

use bgen_compile::ir::{
    InstanceId, InstanceKind, Program, RoutineId, Type, Unit, UnitId, VariableId,
};
use bgen_front::arena::Arena;
use bgen_front::interval::Interval;

use super::layout;
use super::names::Scope;
use crate::card::java::Primitive;

/// A class has 255 fields at most. This leaves room for the applet's own.
const MOST_FIELDS: usize = 230;

pub struct Structure<'a> {
    pub program: &'a Program,
    pub classes: Arena<UnitId, Class>,
    pub homes: HashMap<VariableId, Home>,
    pub methods: HashMap<RoutineId, String>,
    /// The class that the user supplies for each basic machine.
    pub devices: Vec<(InstanceId, String)>,
}

pub struct Class {
    pub name: String,
    /// False for a module that has neither state nor code, in it or under it.
    pub is_needed: bool,
    /// The field for each child, in the order of the instance's children.
    pub children: Vec<String>,
    /// The size of `more`, the array for variables that found no field.
    pub more: usize,
    pub fields: Scope,
    pub methods: Scope,
}

/// Where a state variable is kept, in the object of its instance.
pub enum Home {
    /// The lowest word first.
    Fields(Primitive, Vec<String>),
    Array(String),
    /// At this offset in `more`.
    More(usize),
}

impl<'a> Structure<'a> {
    pub fn new(program: &'a Program, applet: &str) -> Self {
        let mut names = Scope::classes();
        names.reserve(applet);
        let mut structure = Self {
            program,
            classes: Arena::default(),
            homes: HashMap::new(),
            methods: HashMap::new(),
            devices: Vec::new(),
        };
        for unit in program.units.values() {
            let is_root = unit.first == Program::ROOT;
            let name = if is_root { applet.to_owned() } else { names.claim(&unit.name) };
            let class = structure.class(unit, name);
            structure.classes.push(class);
        }
        let mut functions = Scope::methods();
        for &function in &program.functions {
            structure.methods.insert(function, functions.claim(&program.routines[function].name));
        }
        for instance in program.instances.ids() {
            if structure.is_basic(instance) && structure.class_of(instance).is_needed {
                let name = structure.prefixed(instance, &program.unit_of(instance).name);
                structure.devices.push((instance, names.claim(&format!("{name} impl"))));
            }
        }
        structure
    }

    fn class(&mut self, unit: &Unit, name: String) -> Class {
        let program = self.program;
        let (mut fields, mut methods) = (Scope::variables(), Scope::methods());
        for &routine in unit.routines.iter().filter(|&&routine| routine != program.start) {
            self.methods.insert(routine, methods.claim(&program.routines[routine].name));
        }
        let (mut count, mut more) = (program.instances[unit.first].children.len(), 0_usize);
        for &id in &unit.variables {
            let variable = &program.variables[id];
            let (primitive, words) = scalar_fields(program, &variable.ty);
            count += words;
            let home = if count > MOST_FIELDS {
                let offset = more;
                more = more.saturating_add(layout::size(program, &variable.ty));
                Home::More(offset)
            } else if variable.ty.is_aggregate() {
                Home::Array(fields.claim(&variable.name))
            } else {
                Home::Fields(primitive, fields.claim_words(&variable.name, words))
            };
            self.homes.insert(id, home);
        }
        let children = program.instances[unit.first].children.iter().map(|&child| {
            let prefix = program.instances[child].prefix.as_ref();
            fields.claim(prefix.unwrap_or(&program.unit_of(child).name))
        });
        let children = children.collect();
        let is_needed = unit.first == Program::ROOT || is_needed(program, unit.first);
        Class { name, is_needed, children, more, fields, methods }
    }

    pub fn class_of(&self, instance: InstanceId) -> &Class {
        &self.classes[self.program.instances[instance].unit]
    }

    pub fn is_basic(&self, instance: InstanceId) -> bool {
        self.program.unit_of(instance).kind != InstanceKind::Translated
    }

    /// The fields that lead to an instance, each with its dot, from the code of another or of a
    /// function.
    pub fn path(&self, from: Option<InstanceId>, to: InstanceId) -> String {
        let program = self.program;
        let (start, steps) = match from.and_then(|from| program.path(from, to)) {
            Some(steps) => ("", steps),
            None => ("root.", program.path(Program::ROOT, to).unwrap_or_default()),
        };
        let field = |step: InstanceId| {
            let parent = program.instances[step].parent?;
            let position = program.instances[parent].children.iter().position(|&id| id == step)?;
            Some(format!("{}.", self.class_of(parent).children[position]))
        };
        start.to_owned() + &steps.into_iter().filter_map(field).collect::<String>()
    }

    /// A name of an instance as B writes it from the root, such as `aa.bb.name`.
    pub fn prefixed(&self, instance: InstanceId, name: &str) -> String {
        let steps = self.program.path(Program::ROOT, instance).unwrap_or_default();
        let prefixes =
            steps.iter().filter_map(|&step| self.program.instances[step].prefix.as_deref());
        prefixes.chain([name]).collect::<Vec<_>>().join(".")
    }

    /// The fields or array elements that a state variable consists of.
    pub fn cells(&self, variable: VariableId) -> usize {
        match self.homes.get(&variable) {
            Some(Home::Fields(_, names)) => names.len(),
            _ => self.bytes(variable),
        }
    }

    pub fn persistent_bytes(&self, variable: VariableId) -> usize {
        match self.homes.get(&variable) {
            Some(Home::Fields(Primitive::Short, names)) => 2 * names.len(),
            Some(Home::Fields(..)) => 1,
            _ => self.bytes(variable),
        }
    }

    pub fn bytes(&self, variable: VariableId) -> usize {
        layout::size(self.program, &self.program.variables[variable].ty)
    }
}

fn scalar_fields(program: &Program, ty: &Type) -> (Primitive, usize) {
    let range = layout::range(program, ty);
    match ty {
        Type::Bool => (Primitive::Boolean, 1),
        _ if Interval::signed(8).covers(range) => (Primitive::Byte, 1),
        _ => (Primitive::Short, layout::words(range)),
    }
}

fn is_needed(program: &Program, instance: InstanceId) -> bool {
    let unit = program.unit_of(instance);
    !unit.variables.is_empty()
        || !unit.routines.is_empty()
        || program.instances[instance].children.iter().any(|&child| is_needed(program, child))
}
