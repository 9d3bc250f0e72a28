//! A development split in two: checks that its host side and its card side fit together.

use std::collections::{BTreeMap, BTreeSet};

use bgen_compile::b0;
use bgen_compile::ir::{
    InstanceId, InstanceKind, Program, RoutineId, RoutineKind, Unit, VariableId,
};
use bgen_compile::rust::Prim;
use bgen_front::diagnostic::{Code, Diagnostic, Sink, Span};
use bgen_front::options::Options;

use crate::card::protocol::{Command, Datum, Protocol, Wire};

const NOT_ONE_CARD: Code = Code("B0860");
const SHARED_STATE: Code = Code("B0861");
const READS_CARD: Code = Code("B0862");
const DIFFERENT_TYPES: Code = Code("B0863");

/// The host's program, joined to the applet of its one remote instance.
pub struct Split<'a> {
    pub host: &'a Program,
    pub card: &'a Program,
    pub protocol: &'a Protocol,
    /// For each operation of the card that the host calls, its place among the commands.
    pub commands: BTreeMap<RoutineId, usize>,
}

/// The one instance that `options.card` names.
pub fn the_card<'p>(
    host: &'p b0::Program,
    options: &Options,
    sink: &mut Sink,
) -> Option<&'p b0::Instance> {
    let name = options.card.as_deref().unwrap_or_default();
    let mut remotes =
        host.instances.values().filter(|instance| instance.kind == InstanceKind::Remote);
    let root = &host.instances[Program::ROOT];
    let (span, message, cure) = match (remotes.next(), remotes.next()) {
        (Some(remote), None) if remote.parent.is_some() => return Some(remote),
        (_, Some(second)) => (
            second.span,
            format!("there are several instances of `{name}`, and a card holds one"),
            "put a machine above them, and give that to `--card`".to_owned(),
        ),
        _ if *root.module == *name => (
            root.span,
            format!("`{name}` is the root, so nothing would be left for the host"),
            "leave out `--card`, and use `--target javacard`".to_owned(),
        ),
        _ => {
            let below =
                host.instances.values().skip(1).filter(|instance| !instance.operations.is_empty());
            let below: BTreeSet<_> =
                below.map(|instance| format!("`{}`", instance.module)).collect();
            let cure = match Vec::from_iter(below).join(", ") {
                none if none.is_empty() => {
                    "`--card` needs a module that the root imports or includes".into()
                }
                listed => format!("give `--card` one of {listed}"),
            };
            (root.span, format!("`{}` has no module `{name}` under it", root.module), cure)
        }
    };
    sink.push(Diagnostic::error(NOT_ONE_CARD, span, message).help(cure));
    None
}

impl<'a> Split<'a> {
    pub fn join(
        host: &'a Program,
        card: &'a Program,
        protocol: &'a Protocol,
        sink: &mut Sink,
    ) -> Option<Self> {
        let name = &protocol.machine;
        let remote = host.units.values().filter(|unit| unit.kind == InstanceKind::Remote);
        let mut errors: Vec<_> = shared_state(host, card).collect();
        let mut commands = BTreeMap::new();
        for &id in remote.flat_map(|unit| &unit.routines) {
            let routine = &host.routines[id];
            let position =
                protocol.commands.iter().position(|command| command.name == routine.name);
            match (routine.kind, position) {
                (RoutineKind::Initialisation, _) => {}
                (RoutineKind::Operation, Some(at)) if fits(host, id, &protocol.commands[at]) => {
                    commands.insert(id, at);
                }
                (RoutineKind::Getter, _) => errors.push(reads_card(host, id, name)),
                _ => errors.push(different_types(host, id)),
            }
        }
        let joined = errors.is_empty().then_some(Self { host, card, protocol, commands });
        errors.into_iter().for_each(|error| sink.push(error));
        joined
    }

    /// Whether a successful call of a command can leave the card otherwise than it found it.
    pub fn changes_card(&self, command: usize) -> bool {
        let effects = &self.card.routines[self.protocol.commands[command].routine].effects;
        !effects.writes.is_empty() || !effects.drives.is_empty()
    }
}

/// Each side would have its own copy of such a machine, and the two would drift apart.
fn shared_state<'a>(host: &'a Program, card: &'a Program) -> impl Iterator<Item = Diagnostic> {
    let has_state = |unit: &Unit| unit.kind == InstanceKind::Basic || !unit.variables.is_empty();
    let is_on_card = move |instance: InstanceId| {
        let (name, prefix) = (&host.unit_of(instance).name, &host.instances[instance].prefix);
        let mut twins = card.instances.iter().skip(1).filter(|(_, twin)| twin.prefix == *prefix);
        twins.any(|(twin, _)| card.unit_of(twin).name == *name && has_state(card.unit_of(twin)))
    };
    let shared = host.instances.ids().filter(move |&instance| {
        let unit = host.unit_of(instance);
        has_state(unit)
            && !(unit.built_in && unit.kind == InstanceKind::Basic)
            && is_on_card(instance)
    });
    shared.map(|instance| {
        let unit = host.unit_of(instance);
        let message = format!("`{}` has state, and both the host and the card use it", unit.name);
        let span = unit.variables.first().map_or(Span::NOWHERE, |&id| host.variables[id].span);
        Diagnostic::error(SHARED_STATE, span, message)
            .help("keep it on one side, and pass its values through the card's operations")
    })
}

fn reads_card(host: &Program, getter: RoutineId, card: &str) -> Diagnostic {
    let getter = &host.routines[getter];
    let message = format!("host code reads `{}`, which is on the card", getter.name);
    Diagnostic::error(READS_CARD, getter.span, message)
        .help(format!("give `{card}` an operation that returns it, and call that"))
}

fn different_types(host: &Program, operation: RoutineId) -> Diagnostic {
    let operation = &host.routines[operation];
    let message = format!("`{}` has other types on the card than the host expects", operation.name);
    Diagnostic::error(DIFFERENT_TYPES, operation.span, message)
        .help("type its inputs and outputs without the parameters of its machine")
}

fn fits(host: &Program, operation: RoutineId, command: &Command) -> bool {
    let alike = |variables: &[VariableId], data: &[Datum]| {
        variables.len() == data.len()
            && variables.iter().zip(data).all(|(&variable, datum)| {
                Wire::of(&host.variables[variable].ty, host)
                    .is_ok_and(|wire| agree(&wire, &datum.wire))
            })
    };
    let routine = &host.routines[operation];
    alike(&routine.inputs, &command.inputs) && alike(&routine.outputs, &command.outputs)
}

/// The card's ranges may be wider, where they depend on its parameters, but not its integer types.
fn agree(host: &Wire, card: &Wire) -> bool {
    match (host, card) {
        (Wire::Int(host), Wire::Int(card)) => {
            card.declared.covers(host.declared)
                && Prim::declared(host.declared) == Prim::declared(card.declared)
        }
        (Wire::Array { length, of }, Wire::Array { length: other, of: cell }) => {
            length == other && agree(of, cell)
        }
        (Wire::Record { fields, .. }, Wire::Record { fields: others, .. }) => {
            fields.len() == others.len()
                && fields
                    .iter()
                    .zip(others)
                    .all(|(ours, theirs)| ours.0 == theirs.0 && agree(&ours.1, &theirs.1))
        }
        (Wire::Pair(ours), Wire::Pair(theirs)) => {
            ours.iter().zip(&**theirs).all(|(a, b)| agree(a, b))
        }
        _ => host == card,
    }
}
