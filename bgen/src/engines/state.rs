//! The state of a machine, as the prompt shows it.

use bgen_front::typing::SymbolId;
use bgen_oracle::Value;

use super::Subject;
use super::subject::prefixes;

/// An array with more cells is shown by its cells, and by this many at most.
const MOST_CELLS: usize = 64;

/// The root's first.
pub fn variables<'p>(subject: &Subject<'p>) -> impl Iterator<Item = SymbolId> + use<'p> {
    subject.program.instances.values().flat_map(|instance| &instance.variables).copied()
}

pub fn whole(subject: &Subject<'_>, variable: SymbolId, value: &Value) -> String {
    format!("  {} = {}\n", name(subject, variable), brief(subject, value))
}

/// A line for the variable, or one for each cell that changed.
pub fn change(subject: &Subject<'_>, variable: SymbolId, old: &Value, new: &Value) -> String {
    let name = name(subject, variable);
    let line = |name: &str, old, new| {
        format!("  {name}: {} => {}\n", brief(subject, old), brief(subject, new))
    };
    let (Some(old), Some(new)) = (old.as_table(), new.as_table()) else {
        return line(&name, old, new);
    };
    let differs = |at: &usize| {
        let (old, new) = (old.cell(*at), new.cell(*at));
        old != new && (brief(subject, old) != brief(subject, new) || is_large(old))
    };
    let mut changed = (0..new.len()).filter(differs);
    let mut text = String::new();
    for at in changed.by_ref().take(MOST_CELLS) {
        let index = subject.model.show(&new.key(at)).replace(['(', ')'], "");
        text += &line(&format!("{name}({index})"), old.cell(at), new.cell(at));
    }
    match changed.count() {
        0 => text,
        more => format!("{text}  and {more} more cells of {name}\n"),
    }
}

/// With its machine's name, unless it is the root's.
fn name(subject: &Subject<'_>, variable: SymbolId) -> String {
    let program = subject.program;
    let name = &program.symbols[variable].name;
    match program.owners.get(&variable).filter(|owner| program.instances[**owner].parent.is_some())
    {
        Some(owner) => {
            format!("{}{}.{name}", prefixes(program, *owner), program.instances[*owner].module)
        }
        None => name.to_string(),
    }
}

fn brief(subject: &Subject<'_>, value: &Value) -> String {
    match value.as_table().filter(|_| is_large(value)) {
        Some(table) => {
            let first = (0..table.len().min(8)).map(|at| brief(subject, table.cell(at)));
            format!("[{}, ... ({} cells)]", first.collect::<Vec<_>>().join(", "), table.len())
        }
        None => subject.model.show(value),
    }
}

fn is_large(value: &Value) -> bool {
    cells(value) > MOST_CELLS * MOST_CELLS
}

fn cells(value: &Value) -> usize {
    value.as_table().map_or(1, |table| table.len().saturating_mul(cells(table.cell(0))))
}
