//! New names, and the likeness of given ones.

use std::collections::HashSet;

use bgen_front::Text;
use bgen_front::source::LIBRARY;
use bgen_front::syntax::ComponentKind;
use bgen_front::typing::{Development, SymbolKind};

/// The names that are in use.
#[derive(Clone)]
pub struct Names(HashSet<Text>);

impl Names {
    /// All that the development declares, but for the private names of the built-in machines.
    pub fn of(development: &Development) -> Self {
        let symbols = development.symbols.values().filter(|symbol| {
            symbol.kind != SymbolKind::Bound || !development.modules[symbol.module].built_in
        });
        Self(symbols.map(|symbol| symbol.name.clone()).collect())
    }

    /// Those of the development's sets, elements and constants: all that a context can see.
    pub fn of_constants(development: &Development) -> Self {
        let symbols = development.symbols.values().filter(|symbol| {
            matches!(
                symbol.kind,
                SymbolKind::Set(_) | SymbolKind::Element(..) | SymbolKind::Constant
            )
        });
        Self(symbols.map(|symbol| symbol.name.clone()).collect())
    }

    /// Those of the components that an adapter of the root will stand beside. A refinement of the
    /// root that leads to no implementation is not among them: the adapter takes its place.
    pub fn of_components(development: &Development) -> Self {
        let built_in = LIBRARY.iter().filter_map(|(file, _)| file.split('.').next());
        let mut names: HashSet<Text> = built_in.map(Text::from).collect();
        let (mut pending, mut met) = (vec![development.root], HashSet::new());
        while let Some(id) = pending.pop() {
            let module = &development.modules[id];
            let is_replaced =
                id == development.root && module.most_concrete().kind == ComponentKind::Refinement;
            let components = if is_replaced { &module.components[..1] } else { &module.components };
            for component in components {
                names.insert(component.name.text.clone());
                let linked = component.links.iter().map(|link| link.module);
                let retrenched = component.retrenchment.iter().map(|it| it.machine);
                pending.extend(linked.chain(retrenched).filter(|&it| met.insert(it)));
            }
        }
        Self(names)
    }

    /// `wanted`, with a number after it if it is in use.
    pub fn unused(&self, wanted: &str) -> Text {
        let numbered = (2..).map(|number| format!("{wanted}_{number}"));
        let mut candidates = std::iter::once(wanted.to_owned()).chain(numbered);
        candidates.find(|name| !self.0.contains(name.as_str())).unwrap_or_default().into()
    }

    pub fn take(&mut self, wanted: &str) -> Text {
        let name = self.unused(wanted);
        self.0.insert(name.clone());
        name
    }

    /// The name of a variable or an operation on the card.
    pub fn for_card(&self, name: &str) -> Text {
        self.unused(&format!("jc_{}", name.replace('.', "_")))
    }

    /// The index of an axis that has `depth` others around it.
    pub fn index(&self, depth: usize) -> Text {
        let usual = ["ii", "jj", "kk", "ix", "iy", "iz"].into_iter();
        let mut free = usual.filter(|&name| !self.0.contains(name));
        free.nth(depth).map_or_else(|| self.unused(&format!("index{depth}")), Text::from)
    }
}

/// JCCounter for JCounter, and JCPurse for Purse.
pub fn card_machine(machine: &str) -> Text {
    let rest = machine.strip_prefix('J').filter(|rest| rest.starts_with(char::is_uppercase));
    format!("JC{}", rest.unwrap_or(machine)).into()
}

/// For each of `wanted`, the position of its counterpart in `offered`: the same name, or else the
/// only one that adds a prefix or a suffix to it, or else the only one that has another.
pub fn counterparts(wanted: &[&str], offered: &[&str]) -> Vec<Option<usize>> {
    fn extends(short: &str, long: &str) -> bool {
        let is_break = |at: usize| {
            let (before, after) = long.split_at(at);
            before.ends_with('_') || after.starts_with(|it: char| it == '_' || it.is_uppercase())
        };
        let Some(added) = long.len().checked_sub(short.len()) else { return false };
        long.starts_with(short) && is_break(short.len())
            || long.get(added..).is_some_and(|end| end.eq_ignore_ascii_case(short))
                && is_break(added)
    }
    /// An affix is short, so that `get_x` is not taken for `set_x` nor `move_up` for `move_down`.
    fn stems(name: &str) -> [Option<&str>; 2] {
        let is_affix = |part: &str| part.len() == 1 || part == "jc";
        [
            name.rsplit_once('_').filter(|(_, suffix)| is_affix(suffix)).map(|(stem, _)| stem),
            name.split_once('_').filter(|(prefix, _)| is_affix(prefix)).map(|(_, stem)| stem),
        ]
    }
    let likenesses: [fn(&str, &str) -> bool; 4] = [
        |name, other| name == other,
        |name, other| stems(other).contains(&Some(name)),
        extends,
        |name, other| stems(name).iter().flatten().any(|&stem| stems(other).contains(&Some(stem))),
    ];
    let mut found = vec![None; wanted.len()];
    for is_like in likenesses {
        let mut pairs = Vec::new();
        for (at, name) in wanted.iter().enumerate().filter(|&(at, _)| found[at].is_none()) {
            let like = (0..offered.len()).filter(|&it| is_like(name, offered[it]));
            pairs.extend(like.filter(|&it| !found.contains(&Some(it))).map(|it| (at, it)));
        }
        for &(at, other) in &pairs {
            if pairs.iter().filter(|rival| rival.0 == at || rival.1 == other).count() == 1 {
                found[at] = Some(other);
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::counterparts;

    #[test]
    fn counterparts_differ_by_an_affix() {
        let wanted = ["get", "get_all", "put", "step_A", "move_up"];
        let offered = ["jc_get_all", "move_down", "step_C", "cardPut", "jc_get"];
        assert_eq!(counterparts(&wanted, &offered), [Some(4), Some(0), Some(3), Some(2), None]);
    }

    #[test]
    fn a_tie_has_no_counterpart() {
        assert_eq!(counterparts(&["get"], &["get_low", "get_high"]), [None]);
        assert_eq!(counterparts(&["get_x", "get_y"], &["get_c"]), [None, None]);
    }
}
