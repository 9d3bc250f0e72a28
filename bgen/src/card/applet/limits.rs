//! Refuses what no Java Card virtual machine can hold.

use bgen_compile::ir::{InstanceKind, Program, Routine, RoutineKind, Type, Variable, VariableId};
use bgen_front::diagnostic::{Diagnostic, Span};
use bgen_front::interval::Interval;

use super::codes;
use super::layout::{self, LONGEST_ARRAY};
use super::structure::Structure;
use super::translation::Translation;
use crate::card::java::Method;
use crate::card::protocol::{IntWire, Protocol};

const LONGEST_METHOD: usize = 32_767;
/// Of the method component, and of the static fields.
const LARGEST_COMPONENT: usize = 65_535;
/// Installation, dispatch, transport and wiping take less code than this.
const FIXED_CODE: usize = 1_000;
/// Of locals in a method, fields in a class and classes in a package.
const MOST_ITEMS: usize = 255;
/// A class has this many public instance methods, and as many more that its package sees.
pub const MOST_METHODS: usize = 120;

/// What is wrong with the data, before any code is written. The protocol judges the root's messages.
pub fn data(program: &Program) -> Vec<Diagnostic> {
    let (mut stored, mut locals) = (Vec::new(), Vec::new());
    // A local, or a scalar that only code sees, may be of any width, as an intermediate result may.
    let is_array_or_record = |id: &&VariableId| {
        let variable = &program.variables[**id];
        variable.ty.is_aggregate() && variable.origin.is_some()
    };
    for unit in program.units.values() {
        stored.extend(&unit.variables);
        for routine in unit.routines.iter().map(|&id| &program.routines[id]) {
            let passed = routine.inputs.iter().chain(&routine.outputs);
            if unit.kind != InstanceKind::Translated {
                stored.extend(passed);
            } else if unit.first != Program::ROOT || routine.kind == RoutineKind::Local {
                stored.extend(passed.filter(is_array_or_record));
            }
            locals.extend(routine.locals.iter().filter(is_array_or_record));
        }
    }
    let variable = |id: &VariableId| &program.variables[*id];
    let stored = stored.into_iter().map(variable);
    let stored = stored.filter_map(|it| too_wide(it).or_else(|| too_large(program, it)));
    stored.chain(locals.into_iter().filter_map(|id| too_large(program, variable(id)))).collect()
}

fn too_wide(variable: &Variable) -> Option<Diagnostic> {
    fn widest(ty: &Type) -> Option<Interval> {
        match ty {
            Type::Int(ints) => IntWire::of(ints.declared()).is_none().then_some(ints.declared()),
            _ => ty.parts().into_iter().find_map(widest),
        }
    }
    let message = format!(
        "`{}` needs 64 bits for {}, and a Java Card applet keeps data of at most 32 bits",
        variable.name,
        widest(&variable.ty)?
    );
    let error = Diagnostic::error(codes::TOO_WIDE, variable.span, message);
    Some(error.help("type it with INT, NAT or an interval that fits 32 bits"))
}

fn too_large(program: &Program, variable: &Variable) -> Option<Diagnostic> {
    let size = layout::size(program, &variable.ty);
    (size > LONGEST_ARRAY).then(|| {
        let name = &variable.name;
        let message =
            format!("`{name}` takes {size} bytes, and an array on a card holds {LONGEST_ARRAY}");
        Diagnostic::error(codes::ARRAY_TOO_LARGE, variable.span, message)
            .help("split it into several variables, or narrow the range of its cells")
    })
}

/// What is wrong with the code and the classes.
pub fn code(
    structure: &Structure,
    translation: &Translation,
    protocol: &Protocol,
) -> Vec<Diagnostic> {
    let program = structure.program;
    let commands: Vec<_> =
        protocol.commands.iter().map(|command| &program.routines[command.routine]).collect();
    let inner = translation.methods.iter().map(|(&id, method)| (&program.routines[id], method));
    let served =
        commands.iter().copied().zip(translation.commands.iter().map(|served| &served.method));
    let start = (&program.routines[program.start], &translation.installation);
    let methods: Vec<_> = inner.chain(served).chain([start]).collect();
    let mut errors: Vec<_> =
        methods.iter().filter_map(|(routine, code)| method(routine, code)).collect();

    let largest = methods.iter().max_by_key(|(_, method)| method.bytecode_size());
    let span = largest.map_or(Span::NOWHERE, |(routine, _)| routine.span);
    let own: usize = translation.all_methods().map(Method::bytecode_size).sum();
    let size = own + translation.helpers.bytecode_size() + FIXED_CODE;
    if errors.is_empty() {
        for (what, size) in [("code", size), ("constant data", translation.pool.table_bytes())] {
            if size > LARGEST_COMPONENT {
                let message = format!(
                    "the applet has about {size} bytes of {what}, and a package holds 64 KB"
                );
                let error = Diagnostic::error(codes::CODE_TOO_LARGE, span, message);
                errors.push(
                    error.help("move modules to the host with `--card`, or to another applet"),
                );
            }
        }
    }
    for (routine, served) in commands.iter().zip(&translation.commands) {
        errors.extend(temporaries(routine, served.needs.temporaries.spacious));
    }
    if errors.is_empty() {
        errors.extend(temporaries(start.0, translation.memory.spacious));
    }
    errors.extend(members(structure, translation, start.0.span));
    errors
}

fn method(routine: &Routine, method: &Method) -> Option<Diagnostic> {
    let (name, size, words) =
        (&routine.name, method.bytecode_size(), method.local_words().max(method.stack_words()));
    let error = if size > LONGEST_METHOD {
        let message = format!(
            "`{name}` needs about {size} bytes of code, and a method on a card holds 32 KB"
        );
        Diagnostic::error(codes::CODE_TOO_LARGE, routine.span, message)
    } else if words > MOST_ITEMS {
        let message = format!(
            "`{name}` needs {words} shorts of locals, and a method on a card has {MOST_ITEMS}"
        );
        Diagnostic::error(codes::TOO_MANY_MEMBERS, routine.span, message)
    } else {
        return None;
    };
    Some(error.help("move parts of it into LOCAL_OPERATIONS, or its data into arrays"))
}

fn temporaries(routine: &Routine, size: usize) -> Option<Diagnostic> {
    (size > LONGEST_ARRAY).then(|| {
        let name = &routine.name;
        let message = format!("`{name}` needs {size} bytes of temporaries, and an array on a card holds {LONGEST_ARRAY}");
        Diagnostic::error(codes::ARRAY_TOO_LARGE, routine.span, message)
            .help("work on the arrays in place, or pass them in parts")
    })
}

fn members(structure: &Structure, translation: &Translation, span: Span) -> Vec<Diagnostic> {
    const OWN_FIELDS: usize = 25;
    const HELPER_CLASSES: usize = 5;
    let program = structure.program;
    let mut counts = Vec::new();
    for (id, unit) in program.units.iter() {
        let routines = unit.routines.iter().map(|&routine| &program.routines[routine]);
        let span = routines.clone().next().map_or(span, |routine| routine.span);
        let name = &unit.name;
        if unit.first != Program::ROOT {
            let visible = routines.filter(|routine| routine.kind != RoutineKind::Local).count();
            let most =
                if unit.kind == InstanceKind::Translated { 2 * MOST_METHODS } else { MOST_METHODS };
            counts.push((span, format!("operations of `{name}` are used"), visible, most));
        }
        let children = program.instances[unit.first].children.len();
        counts.push((
            span,
            format!("machines are imported by `{name}`"),
            children,
            MOST_ITEMS - OWN_FIELDS,
        ));
        let more = structure.classes[id].more;
        counts.push((
            span,
            format!("bytes of `{name}` find no field of their own"),
            more,
            LONGEST_ARRAY,
        ));
    }
    let modules = structure.classes.values().filter(|class| class.is_needed).count();
    let classes = modules + structure.devices.len() + translation.pool.tables.len();
    counts.push((span, "classes are needed".into(), classes, MOST_ITEMS - HELPER_CLASSES));

    let excessive = counts.into_iter().filter(|(_, _, count, most)| count > most);
    let errors = excessive.map(|(span, what, count, most)| {
        let message = format!("{count} {what}, and a card's virtual machine allows {most}");
        Diagnostic::error(codes::TOO_MANY_MEMBERS, span, message)
            .help("divide the model into modules differently")
    });
    errors.collect()
}
