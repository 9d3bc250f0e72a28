//! The host side of a split development, as one plain Java class.
//!
//! Each instance's variables are fields of it and each instance's routines private methods. An
//! array or a record belongs to one variable only: it is copied wherever it is stored.

mod expressions;
mod integers;
mod interface;
mod moves;
mod outside;
mod statements;

use std::collections::{BTreeMap, HashMap, VecDeque};

use askama::Template;
use bgen_compile::generated::File;
use bgen_compile::ir::{
    self, ConstantId, Failure, InstanceId, InstanceKind, Program, RoutineId, RoutineKind, Type,
    VariableId,
};
use bgen_front::Text;
use bgen_front::interval::Interval;

use super::super::lines::Lines;
use super::super::names::{Case, Scope};
use super::super::render;
use super::super::split::Split;
use super::text::string_literal;
use super::types::{Declarations, JavaType, Types, Width};
use super::{Client, INHERITED, Method, THROWS, source};
use moves::{Need, Value};
pub use outside::Basic;

/// An integer past `long` is checked against its declared range as it comes in.
pub const TARGET: ir::Target = ir::Target {
    carrier: |declared| match Width::of(declared) {
        Width::Int => Interval::I32,
        Width::Long => Interval::I64,
        Width::Big => declared,
    },
};

const SUPPORT: [(&str, &str); 3] = [support!("Exact"), support!("Progress"), support!("Site")];

/// The generated class, and the names that a caller needs.
pub struct HostClass {
    pub name: String,
    /// In the order of the root's interface.
    pub operations: Vec<String>,
    /// In the order of the constructor's last arguments.
    pub basics: Vec<Basic>,
    pub files: Vec<File>,
}

#[derive(Template)]
#[template(path = "host/java/Host.java", escape = "none")]
struct View<'a> {
    package: String,
    class: &'a str,
    client: &'a str,
    /// The client's types, which host code shares.
    imported: Vec<&'a str>,
    declarations: Declarations<'a>,
    interfaces: &'a [outside::Interface],
    fields: Vec<&'a String>,
    statics: &'a Lines,
    methods: &'a [Method],
}

/// The class while it is being written.
struct Class<'a> {
    split: &'a Split<'a>,
    program: &'a Program,
    client: &'a Client<'a>,
    types: Types,
    field_names: Scope,
    method_names: Scope,
    state: BTreeMap<(InstanceId, VariableId), Value>,
    constants: HashMap<ConstantId, Value>,
    sites: HashMap<(Failure, String), String>,
    routines: HashMap<(InstanceId, RoutineId), String>,
    results: HashMap<RoutineId, Option<JavaType>>,
    /// Routines that have a name and no method yet.
    pending: VecDeque<(InstanceId, RoutineId)>,
    basics: Vec<Basic>,
    interfaces: Vec<outside::Interface>,
    static_fields: Vec<String>,
    statics: Lines,
    fields: Vec<String>,
    methods: Vec<Method>,
}

/// One method while it is being written.
struct Body<'c, 'a> {
    class: &'c mut Class<'a>,
    program: &'a Program,
    instance: InstanceId,
    scope: Scope,
    locals: HashMap<VariableId, Value>,
    lines: Lines,
}

pub fn generate(split: &Split<'_>) -> HostClass {
    let client = Client::new(split.card, split.protocol);
    let mut class = Class::new(split, &client);
    let name = class.types.scope.claim(&split.host.unit_of(Program::ROOT).name, Case::Type);
    let operations = class.add_interface(&name);
    while let Some((instance, routine)) = class.pending.pop_front() {
        class.add_routine(instance, routine);
    }

    let (shared, own) = (&client.types, &class.types);
    let text = render(&View {
        package: super::package(split.protocol),
        class: &name,
        client: &client.class,
        imported: shared.imports(),
        declarations: Declarations {
            enums: &own.enums[shared.enums.len()..],
            classes: &own.classes[shared.classes.len()..],
        },
        interfaces: &class.interfaces,
        fields: class.static_fields.iter().chain(&class.fields).collect(),
        statics: &class.statics,
        methods: &class.methods,
    });
    let classes = std::iter::once((&*name, &*text)).chain(SUPPORT);
    let files = classes.map(|class| source(split.protocol, class)).collect();
    HostClass { name, operations, basics: class.basics, files }
}

impl<'a> Class<'a> {
    fn new(split: &'a Split<'a>, client: &'a Client<'a>) -> Self {
        let commands = split.commands.iter();
        Self {
            split,
            program: split.host,
            client,
            types: client.types.seen_from_outside(&client.class),
            field_names: Scope::java("card progress"),
            method_names: Scope::java(INHERITED),
            state: BTreeMap::new(),
            constants: HashMap::new(),
            sites: HashMap::new(),
            routines: HashMap::new(),
            results: commands
                .map(|(&id, &at)| (id, client.signatures[at].result.clone()))
                .collect(),
            pending: VecDeque::new(),
            basics: Vec::new(),
            interfaces: Vec::new(),
            static_fields: Vec::new(),
            statics: Lines::default(),
            fields: Vec::new(),
            methods: Vec::new(),
        }
    }

    fn body(&mut self, instance: InstanceId) -> Body<'_, 'a> {
        let (scope, locals) = (Scope::java("channel failure"), HashMap::new());
        Body {
            program: self.program,
            class: self,
            instance,
            scope,
            locals,
            lines: Lines::default(),
        }
    }

    /// A scalar variable may leave its declared range inside an operation.
    fn stored(&mut self, ty: &Type) -> JavaType {
        match ty {
            Type::Int(ints) => JavaType::Integer(Width::of(ints.values())),
            _ => self.types.declared(ty, self.program),
        }
    }

    fn declared(&mut self, variable: VariableId) -> JavaType {
        self.types.declared(&self.program.variables[variable].ty, self.program)
    }

    fn result(&mut self, id: RoutineId) -> Option<JavaType> {
        if !self.results.contains_key(&id) {
            let program = self.program;
            let outputs = program.routines[id].outputs.iter();
            let outputs =
                outputs.map(|&id| (program.variables[id].name.clone(), self.declared(id)));
            let outputs = outputs.collect();
            let result = self.types.result(&program.routines[id].name, outputs);
            self.results.insert(id, result);
        }
        self.results[&id].clone()
    }

    /// What the members that come from an instance are named after.
    fn label(&self, instance: InstanceId) -> &'a Text {
        let prefix = self.program.instances[instance].prefix.as_ref();
        prefix.unwrap_or(&self.program.unit_of(instance).name)
    }

    /// The name of a routine's method, which is written later.
    fn routine(&mut self, instance: InstanceId, id: RoutineId) -> String {
        if !self.routines.contains_key(&(instance, id)) {
            let routine = &self.program.routines[id];
            let name = match routine.kind {
                RoutineKind::Function => routine.name.to_string(),
                _ => format!("{}_{}", self.label(instance), routine.name),
            };
            self.routines.insert((instance, id), self.method_names.claim(&name, Case::Member));
            self.pending.push_back((instance, id));
        }
        self.routines[&(instance, id)].clone()
    }

    fn constant(&mut self, id: ConstantId) -> Value {
        if !self.constants.contains_key(&id) {
            let constant = &self.program.constants[id];
            let ty = self.types.declared(&constant.ty, self.program);
            let name = self.types.scope.claim(&constant.name, Case::Constant);
            let mut body = self.body(Program::ROOT);
            let value = body.moved(&constant.value, &ty, Need::Own).text;
            let mut lines = body.lines;
            // An array that callers could change would be no constant.
            let public = constant.public && !constant.ty.is_aggregate();
            let (access, spelt) =
                (if public { "public" } else { "private" }, self.types.spell(&ty));
            if lines.is_empty() {
                self.static_fields.push(format!("{access} static final {spelt} {name} = {value};"));
            } else {
                self.static_fields.push(format!("{access} static final {spelt} {name};"));
                lines.push(format!("{name} = {value};"));
                self.statics.open("static");
                self.statics.append(lines);
                self.statics.close();
            }
            self.constants.insert(id, Value::place(name, ty));
        }
        self.constants[&id].clone()
    }

    /// The constant that stands for a check.
    fn site(&mut self, failure: Failure, description: String) -> String {
        let kind = match failure {
            Failure::Precondition => "PRECONDITION",
            Failure::Overflow => "OVERFLOW",
            Failure::Undefined => "UNDEFINED",
            Failure::Index => "INDEX",
            Failure::Assertion => "ASSERTION",
            Failure::InnerPrecondition => "INNER_PRECONDITION",
            Failure::Range => "RANGE",
            Failure::BasicMachine => "BASIC_MACHINE",
        };
        let literal = string_literal(&description);
        let declare = || {
            let name = self.types.scope.numbered(kind);
            let value = match failure {
                Failure::Precondition => format!("Site.refusal({literal})"),
                _ => format!("Site.fault(Fault.Kind.{kind}, {literal})"),
            };
            self.static_fields.push(format!("private static final Site {name} = {value};"));
            name
        };
        self.sites.entry((failure, description)).or_insert_with(declare).clone()
    }

    fn add_routine(&mut self, instance: InstanceId, id: RoutineId) {
        let routine = &self.program.routines[id];
        let (name, result) = (self.routine(instance, id), self.result(id));
        let mut body = self.body(instance);
        let inputs: Vec<_> = routine.inputs.iter().map(|&input| body.declare(input)).collect();
        let translated = body.program.unit_of(instance).kind == InstanceKind::Translated;
        let outputs = if translated { &routine.outputs[..] } else { &[] };
        for &variable in outputs.iter().chain(&routine.locals) {
            let declaration = body.declare(variable);
            let blank = match body.locals[&variable].ty {
                JavaType::Boolean => "false",
                JavaType::Integer(Width::Int | Width::Long) => "0",
                _ => "null",
            };
            body.lines.push(format!("{declaration} = {blank};"));
        }
        body.block(&routine.guard);
        if translated {
            body.block(&routine.body);
            body.return_outputs(outputs, result.as_ref());
        } else {
            body.call_outside(id, result.as_ref());
        }
        let (body, inputs) = (body.lines, inputs.join(", "));
        let returned = self.types.spell_result(result.as_ref());
        let signature = format!("private {returned} {name}({inputs}) {THROWS}");
        self.methods.push(Method { doc: Vec::new(), signature, body });
    }
}

impl Body<'_, '_> {
    /// Names a local, and returns its declaration.
    fn declare(&mut self, id: VariableId) -> String {
        let ty = self.class.stored(&self.program.variables[id].ty);
        self.declare_as(id, ty)
    }

    fn declare_as(&mut self, id: VariableId, ty: JavaType) -> String {
        let name = self.scope.claim(&self.program.variables[id].name, Case::Member);
        let declaration = format!("{} {name}", self.spell(&ty));
        self.locals.insert(id, Value::place(name, ty));
        declaration
    }

    fn spell(&self, ty: &JavaType) -> String {
        self.class.types.spell(ty)
    }

    fn site(&mut self, id: ir::SiteId) -> String {
        let site = &self.program.sites[id];
        self.class.site(site.kind, format!("{}:{}: {}", site.file, site.line, site.condition))
    }

    /// Writes into lines of its own what must run only if it is reached.
    fn aside<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> (Lines, T) {
        let outer = std::mem::take(&mut self.lines);
        let result = write(self);
        (std::mem::replace(&mut self.lines, outer), result)
    }

    fn return_outputs(&mut self, outputs: &[VariableId], result: Option<&JavaType>) {
        let Some(result) = result else { return };
        let mut values: Vec<_> = outputs.iter().map(|id| self.locals[id].clone().owned()).collect();
        let value = match values.len() {
            1 => self.convert(values.remove(0), result, Need::Own),
            _ => self.construct(result, values),
        };
        self.lines.push(format!("return {};", value.text));
    }
}
