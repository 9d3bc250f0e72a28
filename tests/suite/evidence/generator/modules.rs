//! Machines, their implementations, and the links between them.

use bgen_front::interval::Interval;

use super::types::{Datum, Signature, Type, call, names};
use super::{Generator, clause, indent};

/// A machine as its clients see it.
#[derive(Clone, Default)]
struct Module {
    name: String,
    /// The scalar parameter, with `ITEM` after it if `has_item`.
    parameter: Option<Datum>,
    has_item: bool,
    variables: Vec<Datum>,
    operations: Vec<Signature>,
    /// Operations that give the whole state, so that a wrong one shows at once.
    probes: Vec<Signature>,
}

/// A module being written.
#[derive(Default)]
struct Draft {
    module: Module,
    sees: Vec<String>,
    imports: Vec<String>,
    promoted: Vec<String>,
    hidden: Vec<Datum>,
    /// An abstract variable, and the invariant that glues it.
    glued: Option<(Datum, String)>,
    specifications: Vec<String>,
    local_specifications: Vec<String>,
    bodies: Vec<String>,
}

const PARAMETER: Interval = Interval::new(1, 5);

impl Generator {
    pub fn root(&mut self) {
        if self.one_in(6) {
            self.direct_machine();
            return;
        }
        let shared = self.one_in(3).then(|| self.implemented("Shared".into(), &[], None, false));
        let children = self.several(0, 2, |this| this.child(shared.as_ref(), true));
        self.implemented("Root".into(), &[children, Vec::from_iter(shared)].concat(), None, true);
    }

    fn child(&mut self, seen: Option<&Module>, may_import: bool) -> Module {
        if self.one_in(3) {
            return self.basic_machine();
        }
        let children = match may_import && self.one_in(3) {
            true => vec![self.child(None, false)],
            false => Vec::new(),
        };
        let name = self.name("Part");
        self.implemented(name, &children, seen, true)
    }

    fn basic_machine(&mut self) -> Module {
        let mut draft = self.draft(false);
        draft.module.name = self.name("Device");
        draft.module.variables =
            if self.one_in(2) { self.some_data("vv", 1, 1, true) } else { Vec::new() };
        for _ in 0..self.rng.usize(1..=2) {
            let mut signature = self.signature("op");
            if self.one_in(4) {
                signature.inputs.push(self.datum("in", Type::String, false));
            }
            draft.specifications.push(specification(&signature, Vec::new(), &[]));
            draft.module.operations.push(signature);
        }
        self.components.push(machine(&draft, &arbitrary(&draft.module.variables)));
        draft.module
    }

    /// A deterministic MACHINE, which needs no implementation.
    fn direct_machine(&mut self) {
        let mut draft = self.draft(true);
        draft.module.name = "Root".into();
        let variables = self.some_data("vv", 2, 4, true);
        let values: Vec<_> = variables.iter().map(|it| self.value(&it.ty, 1)).collect();
        self.data.extend(variables.iter().map(Datum::read_only));
        for _ in 0..self.rng.usize(2..=4) {
            let signature = self.signature("op");
            let changed = variables.iter().filter(|_| self.rng.bool()).cloned();
            let targets: Vec<_> = changed.chain(signature.outputs.clone()).collect();
            let (guard, mut body) = self.with(&signature.inputs, |this| {
                (this.precondition(None), this.in_parallel(&targets))
            });
            // An output that nothing types takes the range of its value, which may suit no card.
            let typed = signature.outputs.iter().filter(|it| !matches!(it.ty, Type::Named { .. }));
            let typings: Vec<_> = signature.inputs.iter().chain(typed).map(Datum::typing).collect();
            if !guard.is_empty() {
                let keyword = self.pick(&["PRE", "SELECT"]);
                body = format!("{keyword} {} THEN\n{}\nEND", guard.join(" & "), indent(&body));
            }
            draft.specifications.push(operation(&signature, &typings, &body));
        }
        let (probe, body) = self.probe(&variables, " || ");
        draft.specifications.push(operation(&probe, &[], &body));
        let initialisation = format!("{} := {}", names(&variables), values.join(", "));
        draft.module.variables = variables;
        self.components.push(machine(&draft, &initialisation));
    }

    /// Starts a module, with only the context and its parameter in sight.
    fn draft(&mut self, may_have_parameter: bool) -> Draft {
        let mut draft = Draft { sees: vec!["Context".into()], ..Draft::default() };
        (self.data, self.callable) = (self.constants.clone(), Vec::new());
        if may_have_parameter && self.one_in(3) {
            let parameter = self.datum("pp", Type::int(PARAMETER), false);
            self.data.push(parameter.clone());
            draft.module.parameter = Some(parameter);
        }
        draft
    }

    fn implemented(
        &mut self,
        name: String,
        children: &[Module],
        seen: Option<&Module>,
        may_have_parameter: bool,
    ) -> Module {
        let mut draft = self.draft(may_have_parameter);
        draft.module.has_item =
            draft.module.parameter.is_some() && name != "Root" && self.one_in(2);
        draft.module.name = name;
        draft.module.variables = self.some_data("vv", 0, 2, true);
        draft.hidden = self.some_data("vv", 1, 3, true);
        let public = [self.data.clone(), draft.module.variables.clone()].concat();
        children.iter().for_each(|child| self.import(&mut draft, child));
        if let Some(seen) = seen {
            draft.sees.push(seen.name.clone());
            self.data.extend(seen.variables.iter().map(Datum::read_only));
            self.callable.extend(seen.operations.iter().filter(|it| it.reads_only).cloned());
        }
        let mut probed = [draft.module.variables.clone(), draft.hidden.clone()].concat();
        let mut initialisation = self.initialisation(&probed);
        probed.extend(self.parameter_data(&mut draft, &mut initialisation));
        self.glue(&mut draft);
        self.several(0, 2, |this| this.local_operation(&mut draft));
        let count = if draft.module.name == "Root" { 2..=4 } else { 1..=2 };
        for _ in 0..self.rng.usize(count) {
            self.public_operation(&mut draft, &public);
        }
        let (probe, body) = self.probe(&probed, ";\n");
        draft.specifications.push(specification(&probe, Vec::new(), &[]));
        draft.bodies.push(operation(&probe, &[], &body));
        draft.module.probes.push(probe);
        let abstract_data = draft.glued.iter().map(|(datum, _)| datum);
        let all: Vec<_> = draft.module.variables.iter().chain(abstract_data).cloned().collect();
        self.components.push(machine(&draft, &arbitrary(&all)));
        self.components.push(implementation(&draft, &initialisation));
        draft.module
    }

    /// Each variable comes into sight once it has a value.
    fn initialisation(&mut self, variables: &[Datum]) -> Vec<String> {
        let care = std::mem::replace(&mut self.care, 500);
        let mut statements = Vec::new();
        for variable in variables {
            statements.push(format!("{} := {}", variable.name, self.value(&variable.ty, 0)));
            self.data.push(variable.clone());
        }
        if let Some(signature) =
            self.pick_where(&self.callable.clone(), |_| true).filter(|_| self.one_in(4))
        {
            statements.push(self.call(&signature));
        }
        self.care = care;
        statements
    }

    /// Variables whose types depend on the parameters. Gives the parts that a probe can show.
    fn parameter_data(
        &mut self,
        draft: &mut Draft,
        initialisation: &mut Vec<String>,
    ) -> Option<Datum> {
        let last = draft.module.parameter.as_ref()?.name.clone();
        let set = format!("(0..{last})");
        let (range, sure) = (Interval::new(0, PARAMETER.high), Interval::new(0, PARAMETER.low));
        let index = Type::Int { set, range, sure };
        let cell = self.scalar_type();
        let array = Type::Array(vec![index.clone()], Box::new(cell.clone()));
        let data = [self.datum("vv", index, true), self.datum("vv", array, true)];
        initialisation.extend(
            data.iter()
                .map(|it| format!("{} := {}", it.name, self.literal(&it.ty)))
                .collect::<Vec<_>>(),
        );
        self.data.extend(data.clone());
        draft.hidden.extend(data.clone());
        if draft.module.has_item {
            let ty = Type::Named { set: "ITEM".into(), members: Vec::new(), complete: false };
            let [kept, new, old] =
                ["vv", "in", "oo"].map(|stem| self.datum(stem, ty.clone(), true));
            let body = format!("{} := {}; {} := {}", old.name, kept.name, kept.name, new.name);
            let swap = Signature {
                name: self.name("swap"),
                inputs: vec![new],
                outputs: vec![old],
                reads_only: false,
            };
            initialisation.push(format!("{} :: ITEM", kept.name));
            draft.specifications.push(specification(&swap, Vec::new(), &[]));
            draft.bodies.push(operation(&swap, &[], &body));
            draft.module.operations.push(swap);
            draft.hidden.push(kept);
        }
        Some(Datum { name: format!("{}({last})", data[1].name), ty: cell, writable: false })
    }

    fn glue(&mut self, draft: &mut Draft) {
        let is_small =
            |it: &Datum| matches!(it.ty, Type::Int { range, .. } if Interval::I32.covers(range));
        if let Some(concrete) = self.pick_where(&draft.hidden, is_small).filter(|_| self.one_in(3))
            && let Some(Interval { low, high }) = concrete.ty.range()
        {
            let datum = self.datum("ab", Type::int(Interval::new(7 - high, 7 - low)), false);
            draft.glued = Some((datum.clone(), format!("{} = 7 - {}", datum.name, concrete.name)));
        }
    }

    fn import(&mut self, draft: &mut Draft, child: &Module) {
        let prefixes = match self.rng.u8(..4) {
            _ if child.name == "Shared" => vec![String::new()],
            0 => vec![self.name("aa") + ".", self.name("aa") + "."],
            1 => vec![self.name("aa") + "."],
            _ => vec![String::new()],
        };
        for prefix in prefixes {
            let item = self.type_where(|ty| ty.is_scalar() && !matches!(ty, Type::Listed(_)));
            let own = draft.module.parameter.as_ref().map(|it| it.name.clone());
            let scalar =
                own.filter(|_| self.one_in(2)).unwrap_or_else(|| self.rng.u8(1..=5).to_string());
            let actuals = child.parameter.iter().map(|_| scalar.clone());
            let actuals: Vec<_> = actuals.chain(child.has_item.then(|| item.set())).collect();
            draft.imports.push(call("", &format!("{prefix}{}", child.name), &actuals.join(", ")));
            let renamed =
                |it: &Datum| Datum { name: format!("{prefix}{}", it.name), ..it.read_only() };
            self.data.extend(child.variables.iter().map(renamed));
            for mut signature in child.operations.clone() {
                signature.name.insert_str(0, &prefix);
                for datum in signature.inputs.iter_mut().chain(&mut signature.outputs) {
                    datum.ty =
                        if datum.ty.set() == "ITEM" { item.clone() } else { datum.ty.clone() };
                }
                self.callable.push(signature);
            }
            child.probes.iter().for_each(|probe| self.pass_on(draft, probe, &prefix));
        }
    }

    /// Makes a child's probe one of this module's.
    fn pass_on(&mut self, draft: &mut Draft, probe: &Signature, prefix: &str) {
        let mut own = probe.clone();
        if prefix.is_empty() {
            draft.promoted.push(probe.name.clone());
        } else {
            own.name = self.name("probe");
            let inner = call(&names(&own.outputs), &format!("{prefix}{}", probe.name), "");
            draft.bodies.push(operation(&own, &[], &inner));
        }
        draft.specifications.push(specification(&own, Vec::new(), &[]));
        draft.module.probes.push(own);
    }

    fn probe(&mut self, variables: &[Datum], separator: &str) -> (Signature, String) {
        let outputs: Vec<_> =
            variables.iter().map(|it| self.datum("oo", it.ty.clone(), true)).collect();
        let copies =
            outputs.iter().zip(variables).map(|(to, from)| format!("{} := {}", to.name, from.name));
        let body = copies.collect::<Vec<_>>().join(separator);
        (
            Signature { name: self.name("probe"), inputs: Vec::new(), outputs, reads_only: true },
            body,
        )
    }

    fn signature(&mut self, stem: &str) -> Signature {
        let (inputs, mut outputs) =
            (self.some_data("in", 0, 3, false), self.some_data("oo", 0, 2, true));
        if let (Some(input), Some(output), true) =
            (inputs.first(), outputs.first_mut(), self.one_in(3))
        {
            output.ty = input.ty.clone();
        }
        Signature { name: self.name(stem), inputs, outputs, reads_only: false }
    }

    fn precondition(&mut self, glued: Option<&Datum>) -> Vec<String> {
        let glued = Vec::from_iter(glued.cloned());
        self.with(&glued, |this| this.exactly(|this| this.several(0, 1, Self::likely_predicate)))
    }

    fn local_operation(&mut self, draft: &mut Draft) {
        let signature = self.signature("local");
        let state = [draft.module.variables.clone(), draft.hidden.clone()].concat();
        draft.local_specifications.push(specification(&signature, Vec::new(), &state));
        draft.bodies.push(operation(&signature, &[], &self.body(&signature, 1)));
        self.callable.extend([signature.clone(), signature]);
    }

    /// `public` is what the machine itself can name.
    fn public_operation(&mut self, draft: &mut Draft, public: &[Datum]) {
        let is_root = draft.module.name == "Root";
        let mut signature = self.signature("op");
        signature.reads_only = !is_root && self.one_in(3);
        let all = std::mem::replace(&mut self.data, [public, &signature.inputs].concat());
        let glued = draft.glued.as_ref().map(|(datum, _)| datum);
        let guard =
            if is_root || self.is_careless() { self.precondition(glued) } else { Vec::new() };
        self.data = all.clone();
        let callable = self.callable.clone();
        let changed = if signature.reads_only {
            self.data.iter_mut().for_each(|datum| datum.writable = false);
            self.callable.retain(|it| it.reads_only);
            Vec::new()
        } else {
            draft.module.variables.iter().chain(glued).cloned().collect()
        };
        draft.specifications.push(specification(&signature, guard, &changed));
        draft.bodies.push(operation(&signature, &[], &self.body(&signature, 2)));
        (self.data, self.callable) = (all, callable);
        draft.module.operations.push(signature);
    }

    /// An output is written either first, and then used like a variable, or last.
    fn body(&mut self, signature: &Signature, depth: u32) -> String {
        let (early, late): (Vec<_>, Vec<_>) =
            signature.outputs.iter().cloned().partition(|_| self.rng.bool());
        let write = |this: &mut Self, outputs: &[Datum]| -> Vec<String> {
            outputs.iter().map(|it| format!("{} := {}", it.name, this.value(&it.ty, 2))).collect()
        };
        self.with(&signature.inputs, |this| {
            let first = write(this, &early);
            let (middle, last) = this.with(&early, |this| (this.block(depth), write(this, &late)));
            [first, vec![middle], last].concat().join(";\n")
        })
    }
}

fn specification(signature: &Signature, guard: Vec<String>, changed: &[Datum]) -> String {
    let conjuncts: Vec<_> = signature.inputs.iter().map(Datum::typing).chain(guard).collect();
    operation(signature, &conjuncts, &arbitrary(&[&signature.outputs, changed].concat()))
}

fn operation(signature: &Signature, precondition: &[String], body: &str) -> String {
    let opening = match precondition {
        [] => "BEGIN".to_owned(),
        _ => format!("PRE {} THEN", precondition.join(" & ")),
    };
    format!("{} =\n{opening}\n{}\nEND", signature.header(), indent(body))
}

fn arbitrary(data: &[Datum]) -> String {
    let parts: Vec<_> = data.iter().map(|it| format!("{} :: {}", it.name, it.ty.set())).collect();
    if parts.is_empty() { "skip".to_owned() } else { parts.join(" ||\n") }
}

fn header(module: &Module, suffix: &str) -> String {
    let parameters = module.parameter.iter().map(|it| it.name.as_str());
    let parameters: Vec<_> = parameters.chain(module.has_item.then_some("ITEM")).collect();
    call("", &format!("{}{suffix}", module.name), &parameters.join(", "))
}

fn machine(draft: &Draft, initialisation: &str) -> String {
    let module = &draft.module;
    let glued = Vec::from_iter(draft.glued.iter().map(|(datum, _)| datum.clone()));
    let invariant: Vec<_> = module.variables.iter().chain(&glued).map(Datum::typing).collect();
    let initialisation = Vec::from_iter(invariant.first().map(|_| initialisation.to_owned()));
    [
        format!("MACHINE {}\n", header(module, "")),
        clause("CONSTRAINTS", &Vec::from_iter(module.parameter.iter().map(Datum::typing)), ""),
        clause("SEES", &draft.sees, ", "),
        variables("ABSTRACT_VARIABLES", &glued),
        variables("CONCRETE_VARIABLES", &module.variables),
        clause("INVARIANT", &invariant, " &\n"),
        clause("INITIALISATION", &initialisation, ""),
        clause("OPERATIONS", &draft.specifications, ";\n"),
        "END\n".to_owned(),
    ]
    .concat()
}

fn implementation(draft: &Draft, initialisation: &[String]) -> String {
    let gluing = draft.glued.iter().map(|(_, equality)| equality.clone());
    let invariant: Vec<_> = draft.hidden.iter().map(Datum::typing).chain(gluing).collect();
    [
        format!("IMPLEMENTATION {}\nREFINES {}\n", header(&draft.module, "_i"), draft.module.name),
        clause("SEES", &draft.sees, ", "),
        clause("IMPORTS", &draft.imports, ", "),
        clause("PROMOTES", &draft.promoted, ", "),
        variables("CONCRETE_VARIABLES", &draft.hidden),
        clause("INVARIANT", &invariant, " &\n"),
        clause("INITIALISATION", initialisation, ";\n"),
        clause("LOCAL_OPERATIONS", &draft.local_specifications, ";\n"),
        clause("OPERATIONS", &draft.bodies, ";\n"),
        "END\n".to_owned(),
    ]
    .concat()
}

fn variables(keyword: &str, data: &[Datum]) -> String {
    clause(keyword, &data.iter().map(|datum| datum.name.clone()).collect::<Vec<_>>(), ", ")
}
