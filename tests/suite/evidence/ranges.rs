//! The range that analysis gives a variable holds every value that the interpreter reads from it.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use bgen::engines::Player;
use bgen_compile::b0;
use bgen_compile::ir::{self, ExprKind, Node, Type};
use bgen_front::interval::Interval;
use bgen_front::typing::SymbolId;
use bgen_oracle::Value;

use super::batch::{Case, PATIENCE};

/// The first value that lies outside, described.
pub fn escape(case: &Case<'_>, program: &ir::Program) -> Option<String> {
    let mut ranges: HashMap<SymbolId, Interval> = HashMap::new();
    for variable in live_variables(program) {
        if let (Some(origin), Type::Int(ints)) = (variable.origin, &variable.ty) {
            let range = ranges.entry(origin).or_insert(ints.values());
            *range = range.hull(ints.values());
        }
    }
    for symbol in with_dead_stores(case.subject.program, program) {
        ranges.remove(&symbol);
    }
    let (ranges, escaped) = (Rc::new(ranges), Rc::new(RefCell::new(None)));
    for trace in &case.traces {
        let (ranges, escaped) = (Rc::clone(&ranges), Rc::clone(&escaped));
        let mut player = Player::new(case.subject, trace.context.clone());
        player.machine.observe(move |symbol, value: &Value| {
            if let (Some(range), Some(value)) = (ranges.get(&symbol), value.ordinal())
                && !range.contains(value)
            {
                escaped.borrow_mut().get_or_insert((symbol, value, *range));
            }
        });
        player.play(&trace.script, PATIENCE, |_, _| {});
    }
    let (symbol, value, range) = escaped.take()?;
    let name = &case.subject.program.symbols[symbol].name;
    Some(format!("{}: `{name}` holds {value}, outside {range}", case.name))
}

/// The data that have fewer assignments in the IR than in the B. The interpreter also reads values
/// that nothing depends on, and these the IR need not make room for.
fn with_dead_stores(checked: &b0::Program, program: &ir::Program) -> Vec<SymbolId> {
    let mut missing: HashMap<SymbolId, i32> = HashMap::new();
    let initialisations = checked.instances.values().flat_map(|instance| &instance.initialisation);
    for body in checked.operations.values().flat_map(|it| &it.body).chain(initialisations) {
        body.walk(&mut |part| {
            let names = part.targets().iter().filter_map(|target| target.as_name());
            let locals = names.filter(|name| !checked.owners.contains_key(name));
            locals.for_each(|name| *missing.entry(*name).or_default() += 1);
        });
    }
    for routine in program.routines.values() {
        ir::walk(&routine.body, &mut |node| {
            let Node::Stmt(stmt) = node else { return };
            for target in stmt.targets() {
                if let ExprKind::Local(variable) = target.kind
                    && let Some(origin) = program.variables[variable].origin
                {
                    *missing.entry(origin).or_default() -= 1;
                }
            }
        });
    }
    missing.into_iter().filter(|(_, count)| *count > 0).map(|(symbol, _)| symbol).collect()
}

/// Those of the code that is generated. The arguments of a basic machine are checked before they
/// are passed, while the interpreter first passes them.
fn live_variables(program: &ir::Program) -> impl Iterator<Item = &ir::Variable> {
    let units = program.units.values().filter(|unit| unit.kind == ir::InstanceKind::Translated);
    let routines = units.flat_map(|unit| &unit.routines).map(|id| &program.routines[*id]);
    let locals = routines.flat_map(|it| it.inputs.iter().chain(&it.outputs).chain(&it.locals));
    let state = program.units.values().flat_map(|unit| &unit.variables);
    state.chain(locals).map(|id| &program.variables[*id])
}
