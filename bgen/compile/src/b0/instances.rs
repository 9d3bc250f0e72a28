//! Builds the tree of instances, finds the one that each SEES means, and orders their start.

use bgen_front::Text;
use bgen_front::diagnostic::{Diagnostic, Span};
use bgen_front::syntax::{ComponentKind, LinkKind};
use bgen_front::typing::{Component, Link, Module, ModuleId, Subst, SymbolId, SymbolKind};
use foldhash::{HashMap, HashSet};

use super::deterministic::split_precondition;
use super::frames::FrameId;
use super::limits::{CELLS, INSTANCE_DEPTH};
use super::{Checker, Instance, InstanceId, InstanceKind, Program, codes};

pub fn creates(link: &Link) -> bool {
    matches!(link.kind, LinkKind::Imports | LinkKind::Includes | LinkKind::Extends)
}

/// Instances by their module and the prefixes on the way to them, which is their identity.
type Directory = HashMap<(ModuleId, Vec<Text>), Vec<InstanceId>>;

impl<'a> Checker<'a> {
    pub(super) fn create_instances(&mut self) -> Option<()> {
        self.check_named_modules();
        let root = &self.development.modules[self.development.root];
        let span = root.most_concrete().name.span;
        let frame = self.open_frame(self.development.root, &root.components, span)?;
        self.add_instance(frame, InstanceKind::Translated, None, None);
        self.declare_root_parameters(frame);
        self.create_children(Program::ROOT)?;
        self.resolve_sees()?;
        self.check_single_imports();
        self.order_instances()
    }

    fn check_named_modules(&mut self) {
        let from_spec = self.options.from_spec.iter().map(|name| ("--from-spec", name));
        for (flag, name) in from_spec.chain(self.options.card.iter().map(|name| ("--card", name))) {
            if !self.development.modules.values().any(|module| *module.name == **name) {
                let message = format!("{flag} names `{name}`, which the root does not use");
                self.sink.push(Diagnostic::error(codes::BAD_OPTION, Span::NOWHERE, message));
            }
        }
    }

    fn add_instance(
        &mut self,
        frame: FrameId,
        kind: InstanceKind,
        parent: Option<InstanceId>,
        prefix: Option<Text>,
    ) -> InstanceId {
        let module = &self.development.modules[self.frames[frame].module];
        let chain = self.frames[frame].chain;
        let code = &chain[chain.len() - 1];
        let instance = self.program.instances.push(Instance {
            chain: (self.frames[frame].module, chain.len()),
            module: module.name.clone(),
            prefix,
            component: code.name.text.clone(),
            span: code.name.span,
            doc: chain.iter().find_map(|component| component.doc.clone()),
            kind,
            built_in: module.built_in,
            parent,
            children: Vec::new(),
            seen: Vec::new(),
            actuals: Vec::new(),
            variables: Vec::new(),
            visible: Vec::new(),
            initialisation: None,
            operations: Vec::new(),
            invariant: Vec::new(),
            arithmetic: self.program.int.machine(),
        });
        self.frame_of.push(frame);
        self.frames[frame].instance = Some(instance);
        if let Some(parent) = parent {
            self.program.instances[parent].children.push(instance);
        }
        instance
    }

    /// The component whose code an instance runs.
    pub(super) fn code_of(&self, instance: InstanceId) -> &'a Component {
        let chain = self.frames[self.frame_of[instance]].chain;
        &chain[chain.len() - 1]
    }

    fn create_children(&mut self, parent: InstanceId) -> Option<()> {
        if self.program.instances[parent].kind != InstanceKind::Translated {
            return Some(());
        }
        let code = self.code_of(parent);
        for link in code.links.iter().filter(|link| creates(link)) {
            let child = self.create_child(parent, code, link)?;
            let (client, frame) = (self.frame_of[parent], self.frame_of[child]);
            self.frames[client].parts.push((link, frame));
            self.program.instances[child].actuals = self.pass_actuals(client, link, frame);
            self.within_copy_limit()?;
            self.create_children(child)?;
        }
        Some(())
    }

    fn create_child(
        &mut self,
        parent: InstanceId,
        client: &Component,
        link: &Link,
    ) -> Option<InstanceId> {
        let ancestors =
            std::iter::successors(Some(parent), |&it| self.program.instances[it].parent);
        if ancestors.count() >= INSTANCE_DEPTH {
            let message = format!("instances nest more than {INSTANCE_DEPTH} deep");
            self.sink.push(Diagnostic::error(codes::TOO_LARGE, link.span, message));
            return None;
        }
        let (kind, chain) = self.treatment(client, link);
        let frame = self.open_frame(link.module, chain, link.span)?;
        Some(self.add_instance(frame, kind, Some(parent), link.prefix.clone()))
    }

    /// Whether a linked module is translated, and from which of its components.
    fn treatment(&self, client: &Component, link: &Link) -> (InstanceKind, &'a [Component]) {
        let module = &self.development.modules[link.module];
        let (all, machine) = (&module.components[..], &module.components[..1]);
        let included = creates(link) && client.kind != ComponentKind::Implementation;
        let is_named = |name: &String| **name == *module.name;
        let has_operations = !machine[0].operations.is_empty() || !machine[0].promoted.is_empty();
        if self.options.card.as_ref().is_some_and(is_named) {
            (InstanceKind::Remote, machine)
        } else if included && reads_abstract_state(client, link, module) {
            (InstanceKind::Translated, machine)
        } else if module.most_concrete().kind == ComponentKind::Implementation
            || included
            || !has_operations && self.open_constants(link.module).is_empty()
            || self.options.from_spec.iter().any(is_named)
        {
            (InstanceKind::Translated, all)
        } else {
            (InstanceKind::Basic, machine)
        }
    }

    /// The concrete constants of a machine with no implementation that nothing values and some code
    /// reads. They are the user's to supply, as its operations are.
    pub(super) fn open_constants(&self, module: ModuleId) -> Vec<SymbolId> {
        let constants = self.development.modules[module].machine().constants.iter();
        let is_open = |symbol: &SymbolId| {
            !self.program.has_value(*symbol)
                && self.read_by_code.get_or_init(|| self.names_read_by_code()).contains(symbol)
                && self.claims.get(symbol).is_some_and(|shape| self.program.cells(shape) <= CELLS)
        };
        constants.filter(|it| it.concrete).map(|it| it.symbol).filter(is_open).collect()
    }

    fn names_read_by_code(&self) -> HashSet<SymbolId> {
        let mut names = HashSet::default();
        for (id, module) in self.development.modules.iter() {
            let last = module.most_concrete();
            if last.kind != ComponentKind::Implementation && id != self.development.root {
                continue;
            }
            let bodies = last.operations.iter().map(|it| split_precondition(&it.body, true).1);
            for body in bodies.chain(&last.initialisation) {
                body.walk(&mut |subst| {
                    super::code::walk_executed(subst, &mut |part| names.extend(part.as_name()));
                });
            }
        }
        names
    }

    /// The SEES and USES of an instance that has code.
    fn views(&self, instance: InstanceId) -> Vec<&'a Link> {
        if self.program.instances[instance].kind != InstanceKind::Translated {
            return Vec::new();
        }
        let chain = self.frames[self.frame_of[instance]].chain;
        chain.iter().flat_map(|part| &part.links).filter(|link| !creates(link)).collect()
    }

    fn prefixes(&self, instance: InstanceId) -> Vec<Text> {
        let instance = &self.program.instances[instance];
        let mut prefixes = instance.parent.map(|parent| self.prefixes(parent)).unwrap_or_default();
        prefixes.extend(instance.prefix.clone());
        prefixes
    }

    fn directory(&self) -> Directory {
        let mut directory = Directory::default();
        for (instance, &frame) in self.frame_of.iter() {
            let identity = (self.frames[frame].module, self.prefixes(instance));
            directory.entry(identity).or_default().push(instance);
        }
        directory
    }

    /// The instances that `link` may mean: those renamed like the viewer, or like its nearest
    /// ancestor that has one, or else any with the link's own prefix.
    fn meant(&self, directory: &Directory, viewer: InstanceId, link: &Link) -> Vec<InstanceId> {
        let around = self.prefixes(viewer);
        let nearest = (0..=around.len()).rev().find_map(|depth| {
            let prefixes = around[..depth].iter().chain(&link.prefix).cloned().collect();
            directory.get(&(link.module, prefixes))
        });
        nearest.cloned().unwrap_or_else(|| {
            let is_alike = |&instance: &InstanceId| {
                self.frames[self.frame_of[instance]].module == link.module
                    && self.program.instances[instance].prefix == link.prefix
            };
            self.program.instances.ids().filter(is_alike).collect()
        })
    }

    fn resolve_sees(&mut self) -> Option<()> {
        self.adopt_orphans()?;
        let directory = self.directory();
        for viewer in self.program.instances.ids() {
            for link in self.views(viewer) {
                let meant = self.meant(&directory, viewer, link);
                let seen = *meant.first()?;
                if meant.len() > 1 && self.has_state(seen) {
                    let name = &self.program.instances[seen].module;
                    let message = format!("`{name}` has several instances that this could see");
                    let error = Diagnostic::error(codes::INSTANCES, link.span, message);
                    self.sink.push(error.help("import it once, or rename each instance"));
                }
                if !self.program.instances[viewer].seen.contains(&seen) {
                    self.program.instances[viewer].seen.push(seen);
                }
                let (frame, seen) = (self.frame_of[viewer], self.frame_of[seen]);
                self.frames[frame].parts.push((link, seen));
            }
        }
        Some(())
    }

    /// Two imports of one name read as one instance and would be two, each with its own state.
    fn check_single_imports(&mut self) {
        let mut first = HashMap::default();
        for importer in self.program.instances.ids() {
            if self.code_of(importer).kind != ComponentKind::Implementation {
                continue;
            }
            for &(link, part) in &self.frames[self.frame_of[importer]].parts {
                let frame = &self.frames[part];
                let has_variables = frame.chain.iter().any(|it| !it.variables.is_empty());
                let Some(child) = frame.instance.filter(|_| creates(link) && has_variables) else {
                    continue;
                };
                let identity = (frame.module, self.prefixes(child));
                if let Some(earlier) = first.insert(identity, link.span) {
                    let name = &self.program.instances[child].module;
                    let message = format!("`{name}` is imported twice");
                    let cure = format!(
                        "import it once and use SEES elsewhere, or rename one as in `other.{name}`"
                    );
                    let error = Diagnostic::error(codes::INSTANCES, link.span, message);
                    self.sink.push(error.related(earlier, "the other import").help(cure));
                }
            }
        }
    }

    fn has_state(&self, instance: InstanceId) -> bool {
        let chain = self.frames[self.frame_of[instance]].chain;
        let instance = &self.program.instances[instance];
        instance.kind != InstanceKind::Translated
            || chain.iter().any(|component| !component.variables.is_empty())
            || instance.children.iter().any(|&child| self.has_state(child))
    }

    /// Gives the root each machine that is seen and never imported. Those that no module imports
    /// come first, since they may import the others.
    fn adopt_orphans(&mut self) -> Option<()> {
        let modules = self.development.modules.values();
        let links = modules.flat_map(|module| &module.most_concrete().links);
        let imported: HashSet<ModuleId> =
            links.filter(|link| creates(link)).map(|link| link.module).collect();
        loop {
            let directory = self.directory();
            let mut orphans = Vec::new();
            for viewer in self.program.instances.ids() {
                let unmet = |link: &&Link| self.meant(&directory, viewer, link).is_empty();
                orphans.extend(self.views(viewer).into_iter().filter(unmet));
            }
            let Some(&first) = orphans.first() else { return Some(()) };
            orphans.retain(|link| !imported.contains(&link.module));
            orphans.extend(orphans.is_empty().then_some(first));
            let mut adopted = HashSet::default();
            orphans.retain(|link| adopted.insert((link.module, link.prefix.clone())));
            for link in orphans {
                let child = self.create_child(Program::ROOT, self.code_of(Program::ROOT), link)?;
                self.create_children(child)?;
            }
        }
    }

    fn order_instances(&mut self) -> Option<()> {
        self.visit_in_order(Program::ROOT, &mut HashMap::default())
    }

    fn visit_in_order(
        &mut self,
        id: InstanceId,
        done: &mut HashMap<InstanceId, bool>,
    ) -> Option<()> {
        let instance = &self.program.instances[id];
        match done.get(&id) {
            Some(true) => return Some(()),
            Some(false) => {
                let message = format!("`{}` is seen by an instance that it needs", instance.module);
                let error = Diagnostic::error(codes::INSTANCES, instance.span, message);
                self.sink.push(error.help("SEES and IMPORTS together may form no cycle"));
                return None;
            }
            None => done.insert(id, false),
        };
        for needed in [instance.seen.clone(), instance.children.clone()].concat() {
            self.visit_in_order(needed, done)?;
        }
        done.insert(id, true);
        self.program.order.push(id);
        Some(())
    }

    /// Names what an instance imports and sees, and opens a frame for each machine that only its
    /// specifications include. Returns the instance's frame after those.
    pub(super) fn complete_frame(&mut self, frame: FrameId) -> Option<Vec<FrameId>> {
        for (link, part) in self.frames[frame].parts.clone() {
            self.adopt_names(frame, link, part);
        }
        let mut frames = Vec::new();
        let chain = self.frames[frame].chain;
        for link in chain.iter().flat_map(|part| &part.links).filter(|link| creates(link)) {
            let is_same = |(other, _): &&(&Link, FrameId)| {
                creates(other) && (other.module, &other.prefix) == (link.module, &link.prefix)
            };
            if let Some(&(other, part)) = self.frames[frame].parts.iter().find(is_same) {
                if !std::ptr::eq(other, link) {
                    self.adopt_names(frame, link, part);
                    self.frames[frame].parts.push((link, part));
                }
                continue;
            }
            let machine = &self.development.modules[link.module].components[..1];
            let part = self.open_frame(link.module, machine, link.span)?;
            self.pass_actuals(frame, link, part);
            for &(theirs, ours) in &link.names {
                if self.program.symbols[ours].kind == SymbolKind::Variable {
                    let symbol = self.symbol_in(frame, ours);
                    self.frames[part].names.insert(theirs, symbol);
                }
            }
            self.frames[frame].parts.push((link, part));
            frames.extend(self.complete_frame(part)?);
        }
        frames.push(frame);
        Some(frames)
    }
}

/// Whether the code of `client` reads a variable that the refinements of `module` do away with.
fn reads_abstract_state(client: &Component, link: &Link, module: &Module) -> bool {
    let last = module.most_concrete();
    let declared = || module.components.iter().flat_map(|component| &component.variables);
    let survives = |symbol: SymbolId| {
        last.variables.iter().any(|variable| variable.symbol == symbol)
            || declared().any(|variable| variable.symbol == symbol && variable.concrete)
    };
    let is_lost = |name: &SymbolId| {
        link.names.iter().any(|&(theirs, ours)| {
            ours == *name && declared().any(|it| it.symbol == theirs) && !survives(theirs)
        })
    };
    let bodies = client.operations.iter().map(|operation| &operation.body);
    let mut found = false;
    for body in bodies.chain(&client.initialisation) {
        let (_, code) = split_precondition(body, true);
        code.walk(&mut |subst: &Subst| {
            subst.for_formulas(|formula| found |= formula.mentions(&is_lost));
        });
    }
    found
}
