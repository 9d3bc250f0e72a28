//! Translates every routine of a program, each after those that it calls.

use std::collections::BTreeMap;

use bgen_compile::ir::{InstanceId, InstanceKind, Program, RoutineId, UnitId};

use super::atomicity::Counter;
use super::code::{Coder, Journal, Served};
use super::helpers::Helpers;
use super::pool::{Needs, Pool};
use super::structure::Structure;
use crate::card::java::{Expr, Method, Stmt};
use crate::card::protocol::Protocol;

/// All the Java code of an applet, not yet in classes.
pub struct Translation {
    pub pool: Pool,
    /// Of inner operations, initialisations and functions.
    pub methods: BTreeMap<RoutineId, Method>,
    /// Of the inner modules whose state does not start as zeros.
    pub constructors: BTreeMap<UnitId, Method>,
    pub installation: Method,
    /// In the order of the protocol's commands.
    pub commands: Vec<Served>,
    pub journal: Journal,
    pub memory: Memory,
    pub helpers: Helpers,
}

/// The arrays and objects that an applet has besides its state.
pub struct Memory {
    /// In shorts; the other sizes are in bytes.
    pub results: usize,
    pub scratch: usize,
    pub spacious: usize,
    /// Of each register.
    pub wide: usize,
    pub transport: bool,
    pub backups: Vec<usize>,
}

impl Memory {
    /// Whether it is worth the code to look for RAM in a second place.
    pub fn has_large_scratch(&self) -> bool {
        self.scratch > 128
    }

    pub fn has_temporaries(&self) -> bool {
        self.results + self.scratch + self.spacious + self.wide > 0 || self.transport
    }
}

impl Translation {
    pub fn new(structure: &Structure, protocol: &Protocol) -> Self {
        let program = structure.program;
        let mut pool = Pool::new(structure.classes.values().map(|class| &*class.name));
        let mut methods = BTreeMap::new();
        for (id, here) in callees_first(program) {
            let method = Coder::new(structure, &mut pool, here, id).routine(id);
            methods.extend(method.map(|method| (id, method)));
        }
        let inner = program.units.iter().filter(|(_, unit)| unit.first != Program::ROOT);
        let constructors =
            inner.filter(|(_, unit)| unit.kind == InstanceKind::Translated).map(|(id, unit)| {
                (id, Coder::plain(structure, &mut pool, Some(unit.first)).constructor(unit.first))
            });
        let constructors: BTreeMap<_, _> =
            constructors.filter(|(_, method)| !method.body.is_empty()).collect();

        let root = Some(Program::ROOT);
        let mut counter = Counter::new(structure);
        let mut journal = Journal::new(structure.class_of(Program::ROOT).methods.clone());
        let commands = protocol.commands.iter().map(|command| {
            Coder::new(structure, &mut pool, root, command.routine).command(
                command,
                &mut counter,
                &mut journal,
            )
        });
        let commands: Vec<_> = commands.collect();
        let links = links(structure, &pool);
        let (mut installation, needs) =
            Coder::new(structure, &mut pool, root, program.start).installation(links);

        let every = commands.iter().map(|served| served.needs).chain(pool.needs.values().copied());
        let temporaries = every.fold(needs, Needs::max).temporaries;
        let memory = Memory {
            results: pool.results,
            scratch: temporaries.scratch,
            spacious: temporaries.spacious,
            // A power works in half a register, which must be whole words.
            wide: pool.wide.next_multiple_of(4),
            transport: protocol
                .commands
                .iter()
                .any(|command| command.is_chained() || command.has_long_response()),
            backups: journal.arrays.clone(),
        };
        if memory.has_temporaries() {
            installation.body.push(Stmt::Call(Expr::call("wipe", [])));
        }
        let helpers = Helpers::default();
        let mut translation =
            Self { pool, methods, constructors, installation, commands, journal, memory, helpers };
        translation.helpers = Helpers::of(translation.all_methods());
        translation
    }

    pub fn all_methods(&self) -> impl Iterator<Item = &Method> {
        let inner = self.methods.values().chain(self.constructors.values());
        inner.chain(self.applet_methods())
    }

    /// Those of the applet's class that no other generated routine calls.
    pub fn applet_methods(&self) -> impl Iterator<Item = &Method> {
        let backups =
            self.journal.backups.iter().flat_map(|backup| [&backup.save, &backup.restore]);
        let commands = self.commands.iter().map(|served| &served.method);
        commands.chain(backups).chain([&self.installation])
    }
}

/// Whether an instance's class has the field `root`.
pub fn needs_root(program: &Program, pool: &Pool, instance: InstanceId) -> bool {
    let routines = &program.unit_of(instance).routines;
    routines.iter().any(|id| pool.needs.get(id).is_some_and(|needs| needs.root))
}

/// The fields that the applet's constructor sets: the way back to it, and the basic machines.
fn links(structure: &Structure, pool: &Pool) -> Vec<(String, Expr)> {
    let program = structure.program;
    let path = |instance| structure.path(Some(Program::ROOT), instance);
    let rooted = program.instances.ids().filter(|&instance| needs_root(program, pool, instance));
    let roots = rooted.map(|instance| (path(instance) + "root", Expr::Field("this".into())));
    let devices = structure.devices.iter().map(|(instance, class)| {
        (path(*instance).trim_end_matches('.').to_owned(), Expr::call(format!("new {class}"), []))
    });
    roots.chain(devices).collect()
}

/// The routines that generated code calls, each with the instance that its code is written for.
fn callees_first(program: &Program) -> Vec<(RoutineId, Option<InstanceId>)> {
    let mut waiting: BTreeMap<_, _> = program.functions.iter().map(|&id| (id, None)).collect();
    for unit in program.units.values().filter(|unit| unit.kind == InstanceKind::Translated) {
        waiting.extend(unit.routines.iter().map(|&id| (id, Some(unit.first))));
    }
    program.interface().chain([program.start]).for_each(|id| _ = waiting.remove(&id));

    let mut order = Vec::new();
    // A routine with its instance is ready; one without has yet to put its callees before it.
    let mut stack: Vec<_> = waiting.keys().rev().map(|&id| (id, None)).collect();
    while let Some((id, ready)) = stack.pop() {
        if let Some(here) = ready {
            order.push((id, here));
        } else if let Some(here) = waiting.remove(&id) {
            stack.push((id, Some(here)));
            stack.extend(program.routines[id].calls.iter().map(|&callee| (callee, None)));
        }
    }
    order
}
