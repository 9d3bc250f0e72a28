//! The adapter between two machines of the user's, from the user's conversion functions.

use bgen_front::diagnostic::{Diagnostic, Severity};
use bgen_front::syntax::{self, ComponentKind};
use bgen_front::typing::{Module, Operation, Subst, SymbolId, SymbolKind};

use super::conversions::Conversions;
use super::layout::Direction;
use super::machine::{self, Public};
use super::relay::{self, Relay};
use super::represent::Part;
use super::trio::Trio;
use super::{Attempt, Draft, Study, Workspace, build, codes, file, names, review};

/// The instance of a concrete machine whose names are the abstract one's.
const PREFIX: &str = "card";

struct Matcher<'a> {
    study: &'a Study<'a>,
    concrete: &'a Module,
    conversions: Conversions<'a>,
    /// Names the contexts in a message.
    contexts: String,
    /// What stands before the concrete machine's variables and operations.
    prefix: String,
    diagnostics: Vec<Diagnostic>,
}

pub fn adapt(study: &Study<'_>, trio: &Trio, workspace: &Workspace) -> Attempt {
    let development = study.development;
    let (original, (concrete, contexts)) = (study.module(), trio.others(development));
    let constants = contexts.iter().flat_map(|it| machine::constants(development, it.machine()));
    let mut matcher = Matcher {
        study,
        concrete,
        conversions: Conversions::new(study, constants),
        contexts: format!("`{}`", trio.contexts.join("` with `")),
        prefix: if needs_renaming(study, concrete) { format!("{PREFIX}.") } else { String::new() },
        diagnostics: Vec::new(),
    };
    let included = format!("{}{}", matcher.prefix, concrete.name);
    let mut adapter = relay::adapter(study, original, &included, matcher.passes_parameters());
    adapter.invariant = matcher.gluing();
    adapter.operations = matcher.operations();
    let seen = concrete.machine().links.iter().filter(|link| !link.kind.creates_instance());
    let seen = seen.map(|link| &development.modules[link.module]);
    relay::see_what_is_used(study, &mut adapter, seen.chain(contexts));
    let Matcher { diagnostics: warnings, .. } = matcher;
    if warnings.iter().any(|it| it.severity == Severity::Error) {
        return Err(warnings);
    }
    let (original, card) = (original.name.clone(), concrete.name.clone());
    let draft =
        Draft { original, card, files: vec![file(&adapter)], adapter: adapter.name.text, warnings };
    review::types(study, &draft, workspace).map_err(|error| vec![error])?;
    Ok(draft)
}

/// Whether the two machines have an operation of one name, or such variables that differ.
fn needs_renaming(study: &Study<'_>, concrete: &Module) -> bool {
    let symbols = |module: &Module| {
        let operations = machine::operations(study.development, module.machine());
        let variables = machine::variables(study.development, module.machine());
        operations.into_iter().map(|it| it.symbol).chain(variables).collect::<Vec<_>>()
    };
    let theirs = symbols(concrete);
    symbols(study.module()).into_iter().any(|own| {
        let declared = |symbol| (&study.development.symbols[symbol].ty, study.shapes.get(&symbol));
        let is_operation = study.development.symbols[own].kind == SymbolKind::Operation;
        let mut namesakes = theirs.iter().filter(|&&it| study.name(it) == study.name(own));
        namesakes.any(|&it| is_operation || declared(it) != declared(own))
    })
}

impl<'a> Matcher<'a> {
    fn unmatched(&mut self, symbol: SymbolId, message: String, cure: impl Into<String>) {
        let span = self.study.development.symbols[symbol].span;
        self.diagnostics.push(Diagnostic::error(codes::UNMATCHED, span, message).help(cure));
    }

    fn passes_parameters(&mut self) -> bool {
        let (own, theirs) =
            (&self.study.module().machine().parameters, &self.concrete.machine().parameters);
        if let Some(&first) = theirs.first().filter(|_| own.len() != theirs.len()) {
            let message = format!(
                "`{}` has other parameters than `{}`",
                self.concrete.name,
                self.study.module().name
            );
            self.unmatched(first, message, "give it the same ones, or none");
        }
        !theirs.is_empty()
    }

    fn counterparts(&self, own: &[SymbolId], theirs: &[SymbolId]) -> Vec<Option<usize>> {
        let spell = |symbols: &[SymbolId]| -> Vec<&str> {
            symbols.iter().map(|&it| &**self.study.name(it)).collect()
        };
        let mut found = names::counterparts(&spell(own), &spell(theirs));
        if let ([None], [_]) = (&found[..], theirs) {
            found[0] = Some(0);
        }
        found
    }

    /// `value`, which is one of the two data, converted to the other. `bodies` may type them.
    fn convert(
        &mut self,
        [own, theirs]: [SymbolId; 2],
        bodies: Option<[&'a Subst; 2]>,
        direction: Direction,
        value: syntax::Expr,
    ) -> syntax::Expr {
        let study = self.study;
        let part = |side: usize, module: &'a Module, datum| {
            let set = machine::typing_set(module.machine(), bodies.map(|it| it[side]), datum);
            Part::of(study, datum, set)
        };
        let parts = [part(0, study.module(), own), part(1, self.concrete, theirs)];
        let (from, to) = if direction == Direction::Down { (own, theirs) } else { (theirs, own) };
        let what = format!("`{}` to `{}`", study.name(from), study.name(to));
        let layout = self.conversions.between(parts, direction, 0);
        if let Some(function) = self.conversions.doubt.take() {
            let message =
                format!("no function converts {what}, since their declared ranges are the same");
            let warning = Diagnostic::warning(
                codes::LEFT_AS_IT_IS,
                study.development.symbols[own].span,
                message,
            );
            let cure = format!(
                "if one such as `{}` should, type both by its ranges",
                study.name(function)
            );
            self.diagnostics.push(warning.help(cure));
        }
        match layout {
            Ok(layout) => layout.convert(direction, value),
            Err(lack) => {
                let error = lack.error(study, own, &what, &self.contexts);
                self.diagnostics
                    .push(error.related(study.development.symbols[theirs].span, "its counterpart"));
                value
            }
        }
    }

    fn gluing(&mut self) -> Option<syntax::Expr> {
        let (study, machine) = (self.study, self.study.module().machine());
        let own = machine::variables(study.development, machine);
        let theirs = machine::variables(study.development, self.concrete.machine());
        let mut equations = Vec::new();
        for (&variable, found) in own.iter().zip(self.counterparts(&own, &theirs)) {
            let name = study.name(variable);
            let Some(other) = found.map(|position| theirs[position]) else {
                let message =
                    format!("`{}` has no variable that stands for `{name}`", self.concrete.name);
                self.unmatched(
                    variable,
                    message,
                    format!("call it `{name}`, with any prefix or suffix, as in `jc_{name}`"),
                );
                continue;
            };
            let stored = build::name(&format!("{}{}", self.prefix, study.name(other)));
            let value = self.convert([variable, other], None, Direction::Up, stored);
            if value == build::name(name) {
                continue;
            }
            if is_concrete(study, variable) {
                let message =
                    format!("`{name}` is a concrete variable, which no refinement can replace");
                let cure = format!(
                    "make it abstract; or keep it as it is in `{}`, whose other names then all differ",
                    self.concrete.name
                );
                self.unmatched(variable, message, cure);
            }
            equations.push(build::equal(build::name(name), value));
        }
        build::conjunction(equations)
    }

    fn operations(&mut self) -> Vec<syntax::Operation> {
        let study = self.study;
        let own = machine::operations(study.development, study.module().machine());
        let theirs = machine::operations(study.development, self.concrete.machine());
        let symbols = |all: &[Public<'_>]| all.iter().map(|it| it.symbol).collect::<Vec<_>>();
        let mut operations = Vec::new();
        for (operation, found) in
            own.iter().zip(self.counterparts(&symbols(&own), &symbols(&theirs)))
        {
            let name = study.name(operation.symbol);
            let Some(other) = found.map(|position| &theirs[position]) else {
                let message =
                    format!("`{}` has no operation that stands for `{name}`", self.concrete.name);
                self.unmatched(
                    operation.symbol,
                    message,
                    format!("call it `{name}`, with any prefix or suffix, as in `jc_{name}`"),
                );
                continue;
            };
            operations.extend(
                self.relay(operation, other).map(|it| it.operation(study, name, operation.text)),
            );
        }
        operations
    }

    fn relay(&mut self, operation: &Public<'a>, other: &Public<'a>) -> Option<Relay> {
        let (study, own, theirs) = (self.study, operation.text, other.text);
        let counts = |it: &Operation| (it.inputs.len(), it.outputs.len());
        if counts(own) != counts(theirs) {
            let (inputs, outputs) = counts(own);
            let message = format!(
                "`{}` does not have the {inputs} input(s) and {outputs} output(s) of `{}`",
                study.name(other.symbol),
                study.name(operation.symbol)
            );
            self.unmatched(
                other.symbol,
                message,
                "join the parts of one value in a pair or a record",
            );
            return None;
        }
        let bodies = Some([&own.body, &theirs.body]);
        let mut arguments = Vec::new();
        for (&formal, position) in theirs.inputs.iter().zip(self.order(&theirs.inputs, &own.inputs))
        {
            let input = own.inputs[position];
            let value = self.convert(
                [input, formal],
                bodies,
                Direction::Down,
                build::name(study.name(input)),
            );
            arguments.push((study.name(input).clone(), value));
        }
        let mut outputs = Vec::new();
        for (&output, position) in own.outputs.iter().zip(self.order(&own.outputs, &theirs.outputs))
        {
            let pair = [output, theirs.outputs[position]];
            outputs.push(self.convert(pair, bodies, Direction::Up, relay::result(position)));
        }
        let callee = format!("{}{}", self.prefix, study.name(other.symbol)).into();
        let results = theirs.outputs.iter().map(|&it| study.name(it).clone()).collect();
        Some(Relay { callee, arguments, results, outputs, names_arguments: true })
    }

    /// For each of `wanted`, the position of its counterpart among as many `offered`: by name, and
    /// in their order where names do not tell.
    fn order(&self, wanted: &[SymbolId], offered: &[SymbolId]) -> Vec<usize> {
        let named = self.counterparts(wanted, offered);
        let mut rest = (0..offered.len()).filter(|&position| !named.contains(&Some(position)));
        named.iter().filter_map(|position| position.or_else(|| rest.next())).collect()
    }
}

/// Whether a variable of the abstract machine, or of one that it includes, is concrete.
pub fn is_concrete(study: &Study<'_>, variable: SymbolId) -> bool {
    let span = study.development.symbols[variable].span;
    let components = study.development.modules.values().flat_map(|module| &module.components);
    let machines = components.filter(|component| component.kind == ComponentKind::Machine);
    machines.flat_map(|machine| &machine.variables).any(|it| it.concrete && it.span == span)
}
