//! Which component a name stands for, which implementation a machine gets, and which is the root.

use std::cmp::Reverse;

use foldhash::{HashMap, HashSet};

use super::catalog::{Candidate, Catalog, EntryId, Tier};
use super::codes;
use crate::Text;
use crate::diagnostic::{Diagnostic, Sink, Span};
use crate::syntax::ComponentKind;

impl Catalog<'_> {
    /// The best claims to `name`, as written in the component `from`. Several are a tie.
    pub fn resolve(&mut self, name: &str, from: Option<EntryId>) -> Vec<EntryId> {
        let found = self.called(name);
        best(found, &|entry| {
            let (other_file, other_folder) = self.distance(entry, from);
            (other_file, false, self.file_of(entry).tier, other_folder, self.is_misnamed(entry))
        })
    }

    /// The best claims to be what `entry` refines. A component stays with the abstraction that
    /// lies next to it, even if another of that name was given.
    pub fn abstractions(&mut self, entry: EntryId) -> Vec<EntryId> {
        let Some(name) = self.entries[entry].outline.refines.clone() else { return Vec::new() };
        let found = self.called(&name);
        best(found, &|other| {
            let (other_file, other_folder) = self.distance(other, Some(entry));
            (
                other_file,
                other_folder,
                self.file_of(other).tier,
                other == entry,
                self.is_misnamed(other),
            )
        })
    }

    /// `entry`, then what it refines, and so on as far as that leads somewhere new.
    pub fn ancestry(&mut self, entry: EntryId) -> Vec<EntryId> {
        let (mut chain, mut seen) = (vec![entry], HashSet::from_iter([entry]));
        while let Some(&above) = self.abstractions(chain[chain.len() - 1]).first()
            && seen.insert(above)
        {
            chain.push(above);
        }
        chain
    }

    /// The implementation of the module that runs through `start`. `client` is the component that
    /// links to it and the place of the link; the root has none.
    pub fn implementation(
        &mut self,
        start: EntryId,
        client: Option<(EntryId, Span)>,
        sink: &mut Sink,
    ) -> Option<EntryId> {
        let mut found = best(self.implementations(start), &|entry| {
            let (other_file, other_folder) = self.distance(entry, Some(start));
            (false, false, self.file_of(entry).tier, other_file, other_folder)
        });
        let originals = found.iter().filter(|&&entry| !self.is_misnamed(entry));
        let originals: HashSet<_> = originals.map(|&entry| self.name(entry)).collect();
        found.retain(|&entry| !self.is_misnamed(entry) || !originals.contains(self.name(entry)));
        if found.is_empty() {
            self.warn_of_stray_file(start, client.map_or(Span::NOWHERE, |client| client.1), sink);
        }
        if found.len() <= 1 {
            return found.pop();
        }
        let message =
            format!("`{}` has several implementations: {}", self.name(start), self.list(&found));
        let Some((client, span)) = client else {
            let error = Diagnostic::error(codes::SEVERAL_IMPLEMENTATIONS, Span::NOWHERE, message);
            sink.push(
                error.help("give the file of the one that you want, or name it with `--root`"),
            );
            return None;
        };
        // Each of them refines the machine, so the client can rely on any.
        let chosen = found.into_iter().min_by_key(|&entry| {
            let name = self.name(entry);
            let shared_ending =
                name.bytes().rev().zip(self.name(client).bytes().rev()).take_while(|(a, b)| a == b);
            let is_unusual = !is_customary(name, self.name(start));
            (self.entries[entry].outline.chooses, is_unusual, Reverse(shared_ending.count()), name)
        })?;
        let cure = format!(
            "{} is used; for another, give its file as a further path",
            self.list(&[chosen])
        );
        sink.push(Diagnostic::warning(codes::SEVERAL_IMPLEMENTATIONS, span, message).help(cure));
        Some(chosen)
    }

    /// A slip in the header of `M_i.imp` would otherwise turn `M` into a basic machine unnoticed.
    fn warn_of_stray_file(&self, machine: EntryId, span: Span, sink: &mut Sink) {
        let (name, own) = (self.name(machine), self.file_of(machine));
        let file_name = format!("{name}_i.imp");
        let is_stray = |file: &&Candidate| {
            file.path.ends_with(&file_name) && file.folder == own.folder && file.path != own.path
        };
        if let Some(stray) = self.files.values().find(is_stray) {
            let message = format!("`{}` holds no implementation of `{name}`", stray.path.display());
            let warning = Diagnostic::warning(codes::MISSING_COMPONENT, span, message);
            sink.push(warning.help("check its header and its REFINES clause"));
        }
    }

    fn name(&self, entry: EntryId) -> &str {
        &self.entries[entry].outline.name
    }

    /// Opens tiers until one holds an implementation.
    fn implementations(&mut self, start: EntryId) -> Vec<EntryId> {
        loop {
            let mut found = self.descendants(start);
            found.push(start);
            found
                .retain(|&entry| self.entries[entry].outline.kind == ComponentKind::Implementation);
            if !found.is_empty() || !self.open_next_tier() {
                return found;
            }
        }
    }

    /// The furthest component below `start` that lies in `tier` or an earlier one, as long as there
    /// is only one way down.
    pub fn last_given(&mut self, start: EntryId, tier: Tier) -> EntryId {
        let mut given = self.descendants(start);
        given.retain(|&entry| self.file_of(entry).tier <= tier);
        let Some(&last) = given.last() else { return start };
        let chain: HashSet<_> = self.ancestry(last).into_iter().collect();
        if given.iter().all(|entry| chain.contains(entry)) { last } else { start }
    }

    /// The top component of the one given module that no other links to.
    pub fn root(&mut self) -> Result<EntryId, Diagnostic> {
        let is_given = |&entry: &EntryId| self.file_of(entry).tier <= Tier::Walked;
        let given: Vec<_> = self.entries.ids().filter(is_given).collect();
        let (mut tops, mut named, mut seen) = (Vec::new(), HashSet::default(), HashSet::default());
        let mut known_tops = HashMap::default();
        for entry in given {
            let top = self.top(entry, &mut known_tops);
            tops.extend(seen.insert(top).then_some(top));
            named.extend((self.file_of(entry).tier == Tier::Named).then_some(top));
        }
        let Some(&first) = tops.first() else {
            let message = "found no MACHINE, REFINEMENT or IMPLEMENTATION";
            return Err(Diagnostic::error(codes::NO_ROOT, Span::NOWHERE, message)
                .help("in a folder, B files end in .mch, .ref, .imp or .mod"));
        };
        if tops.len() > 1 {
            let linked = self.linked_from(tops.clone(), &mut known_tops);
            tops.retain(|&top| !linked.contains(&self.entries[top].outline.name));
        }
        if tops.iter().any(|top| named.contains(top)) {
            tops.retain(|top| named.contains(top));
        }
        match tops[..] {
            // Every module is linked to, so there is a cycle, which loading will report.
            [] => Ok(first),
            [root] => Ok(root),
            _ => {
                let message = format!("several modules could be the root: {}", self.list(&tops));
                Err(Diagnostic::error(codes::SEVERAL_ROOTS, Span::NOWHERE, message)
                    .help("choose one with `--root NAME`, or give its file"))
            }
        }
    }

    /// Where REFINES leads from `entry`. `known` holds the answers so far.
    fn top(&mut self, entry: EntryId, known: &mut HashMap<EntryId, EntryId>) -> EntryId {
        let (mut top, mut way) = (entry, Vec::new());
        while !known.contains_key(&top) {
            known.insert(top, top);
            way.push(top);
            top = self.abstractions(top).first().copied().unwrap_or(top);
        }
        let top = known[&top];
        known.extend(way.into_iter().map(|step| (step, top)));
        top
    }

    /// The names of the machines that these modules lead to.
    fn linked_from(
        &mut self,
        mut pending: Vec<EntryId>,
        tops: &mut HashMap<EntryId, EntryId>,
    ) -> HashSet<Text> {
        let (mut linked, mut seen) = (HashSet::default(), HashSet::default());
        while let Some(top) = pending.pop() {
            if !seen.insert(top) {
                continue;
            }
            self.implementations(top);
            for component in self.descendants(top).into_iter().chain([top]) {
                for name in self.entries[component].outline.links.clone() {
                    for target in self.resolve(&name, Some(component)) {
                        let target = self.top(target, tops);
                        if target != top {
                            linked.insert(self.entries[target].outline.name.clone());
                            pending.push(target);
                        }
                    }
                }
            }
        }
        linked
    }

    /// What refines `entry` directly, in the open tiers.
    fn refinements(&mut self, entry: EntryId) -> Vec<EntryId> {
        let mut found = self.refining(&self.entries[entry].outline.name);
        let stem = self.file_of(entry).path.file_stem().unwrap_or_default().to_string_lossy();
        if stem != self.name(entry) {
            found.extend(self.refining(&stem));
        }
        found.retain(|&below| self.abstractions(below).contains(&entry));
        found
    }

    fn descendants(&mut self, entry: EntryId) -> Vec<EntryId> {
        let (mut all, mut seen) = (vec![entry], HashSet::from_iter([entry]));
        let mut next = 0;
        while let Some(&above) = all.get(next) {
            all.extend(self.refinements(above).into_iter().filter(|&below| seen.insert(below)));
            next += 1;
        }
        all.split_off(1)
    }

    /// Whether `entry` lies in another file than `from`, and whether in another folder.
    fn distance(&self, entry: EntryId, from: Option<EntryId>) -> (bool, bool) {
        from.map_or((true, true), |from| {
            let other_file = self.entries[entry].file != self.entries[from].file;
            (other_file, self.file_of(entry).folder != self.file_of(from).folder)
        })
    }

    /// Whether the file is called differently, as a stray copy would be.
    fn is_misnamed(&self, entry: EntryId) -> bool {
        let stem = self.file_of(entry).path.file_stem().unwrap_or_default();
        !stem.eq_ignore_ascii_case(&*self.entries[entry].outline.name)
    }

    pub fn list(&self, entries: &[EntryId]) -> String {
        const SHOWN: usize = 30;
        let describe = |&entry: &EntryId| {
            format!(
                "`{}` ({})",
                self.entries[entry].outline.name,
                self.file_of(entry).path.display()
            )
        };
        let mut names: Vec<_> = entries.iter().take(SHOWN).map(describe).collect();
        names
            .extend((entries.len() > SHOWN).then(|| format!("and {} more", entries.len() - SHOWN)));
        names.join(", ")
    }
}

/// Whether a name adds nothing to the machine's but a mark such as `_i`, `Imp` or `IMP_`.
fn is_customary(implementation: &str, machine: &str) -> bool {
    let (implementation, machine) = (implementation.to_lowercase(), machine.to_lowercase());
    let marks = ["i", "imp", "impl", "implementation"];
    let unmarked = implementation.split('_').filter(|part| !marks.contains(part));
    unmarked.eq(machine.split('_'))
        || implementation.strip_prefix(&machine).is_some_and(|rest| marks.contains(&rest))
}

/// Reasons against a claim, the weightiest first.
type Rank = (bool, bool, Tier, bool, bool);

fn best(mut entries: Vec<EntryId>, rank: &dyn Fn(EntryId) -> Rank) -> Vec<EntryId> {
    let least = entries.iter().map(|&entry| rank(entry)).min();
    entries.retain(|&entry| Some(rank(entry)) == least);
    entries
}
