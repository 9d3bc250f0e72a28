//! Which routines can run, and in what order a pass may take them.

use bgen_front::arena::Arena;
use foldhash::HashSet;

use super::{InstanceKind, Program, RoutineId};

/// Routines of which none calls another.
pub type Layer = Vec<RoutineId>;

/// The routines that can run. Each calls only those in earlier layers.
pub fn layers(program: &Program) -> Vec<Layer> {
    let mut layers = Vec::new();
    let mut heights = program.routines.ids().map(|_| None).collect();
    for entry in program.interface().chain([program.start]) {
        place(program, entry, &mut heights, &mut layers);
    }
    layers
}

/// Returns the number of the routine's layer.
fn place(
    program: &Program,
    id: RoutineId,
    heights: &mut Arena<RoutineId, Option<usize>>,
    layers: &mut Vec<Layer>,
) -> usize {
    if let Some(height) = heights[id] {
        return height;
    }
    let callees = program.routines[id].calls.iter();
    let height = callees.map(|&it| place(program, it, heights, layers) + 1).max().unwrap_or(0);
    if height == layers.len() {
        layers.push(Layer::new());
    }
    layers[height].push(id);
    *heights[id].insert(height)
}

/// Takes all other routines out of the program's lists, but for those of basic machines.
pub fn keep_only(program: &mut Program, routines: &[RoutineId]) {
    let used: HashSet<&RoutineId> = routines.iter().collect();
    program.functions.retain(|function| used.contains(function));
    for unit in program.units.values_mut().filter(|unit| unit.kind == InstanceKind::Translated) {
        unit.routines.retain(|routine| used.contains(routine));
    }
}
