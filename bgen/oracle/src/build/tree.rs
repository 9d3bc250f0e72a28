//! The instances of a development, and which one each link means.

use bgen_front::Text;
use bgen_front::syntax::LinkKind;
use bgen_front::typing::{Component, Development, Link, ModuleId};
use foldhash::{HashMap, HashSet};

use super::{Plan, Purpose, TooLarge};

/// More than the translation allows, with the machines that only specifications include.
const MOST_INSTANCES: usize = 50_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// Its last component runs.
    Runs,
    /// A basic machine, whose operations the user answers.
    Answers,
    /// It only gives names, invariants and parameters to the others.
    Stands,
}

pub struct Node<'d> {
    pub module: ModuleId,
    pub chain: &'d [Component],
    pub role: Role,
    /// Its position in the plan.
    pub part: Option<usize>,
    /// The renamings on the way down from the root.
    pub prefixes: Vec<Text>,
    /// The instance whose link made it, and the link.
    pub maker: Option<(usize, &'d Link)>,
    /// What each link of the chain means.
    pub links: Vec<(&'d Link, usize)>,
    /// Whether it exists at run time, as against in a specification only.
    is_real: bool,
    children: Vec<usize>,
}

pub struct Tree<'d> {
    pub nodes: Vec<Node<'d>>,
    development: &'d Development,
    purpose: Purpose,
    plan: Option<&'d Plan<'d>>,
    /// The instances by their module.
    directory: HashMap<ModuleId, Vec<usize>>,
}

pub fn creates(link: &Link) -> bool {
    matches!(link.kind, LinkKind::Imports | LinkKind::Includes | LinkKind::Extends)
}

impl<'d> Node<'d> {
    pub fn last(&self) -> &'d Component {
        &self.chain[self.chain.len() - 1]
    }

    fn views(&self) -> impl Iterator<Item = &'d Link> + use<'d> {
        self.chain.iter().flat_map(|component| &component.links).filter(|link| !creates(link))
    }
}

impl<'d> Tree<'d> {
    pub fn new(
        development: &'d Development,
        purpose: Purpose,
        plan: Option<&'d Plan<'d>>,
    ) -> Result<Self, TooLarge> {
        let plan = plan.filter(|_| purpose != Purpose::Specification);
        let mut tree =
            Self { nodes: Vec::new(), development, purpose, plan, directory: HashMap::default() };
        tree.add(development.root, None, plan.map(|_| 0), true)?;
        tree.adopt_orphans()?;
        for viewer in 0..tree.nodes.len() {
            let seen = tree.nodes[viewer]
                .views()
                .filter_map(|link| Some((link, tree.meant(viewer, link)?)));
            let seen: Vec<_> = seen.collect();
            tree.nodes[viewer].links.extend(seen);
        }
        Ok(tree)
    }

    fn add(
        &mut self,
        module: ModuleId,
        maker: Option<(usize, &'d Link)>,
        part: Option<usize>,
        is_real: bool,
    ) -> Result<usize, TooLarge> {
        let id = self.nodes.len();
        if id >= MOST_INSTANCES {
            return Err(TooLarge);
        }
        let planned = self.plan.zip(part).map(|(plan, part)| &plan.parts[part]);
        let role = match (self.purpose, planned.map(|part| part.is_basic)) {
            _ if !is_real => Role::Stands,
            (Purpose::Basics, Some(false)) => Role::Stands,
            (Purpose::Code, Some(true)) => Role::Answers,
            _ => Role::Runs,
        };
        let chain =
            &self.development.modules[module].components[..planned.map_or(1, |part| part.depth)];
        let mut prefixes =
            maker.map(|(parent, _)| self.nodes[parent].prefixes.clone()).unwrap_or_default();
        prefixes.extend(maker.and_then(|(_, link)| link.prefix.clone()));
        let (links, children) = (Vec::new(), Vec::new());
        self.nodes.push(Node {
            module,
            chain,
            role,
            part,
            prefixes,
            maker,
            links,
            is_real,
            children,
        });
        self.directory.entry(module).or_default().push(id);
        // The code's own links come first: a specification that includes the same machine means them.
        for (position, component) in chain.iter().rev().enumerate() {
            for link in component.links.iter().filter(|link| creates(link)) {
                let is_same = |(other, _): &&(&Link, usize)| {
                    (other.module, &other.prefix) == (link.module, &link.prefix)
                };
                let child = match self.nodes[id].links.iter().find(is_same) {
                    Some((_, child)) => *child,
                    None => {
                        self.add_child(id, link, is_real && position == 0 && role != Role::Answers)?
                    }
                };
                self.nodes[id].links.push((link, child));
            }
        }
        Ok(id)
    }

    fn add_child(
        &mut self,
        parent: usize,
        link: &'d Link,
        is_real: bool,
    ) -> Result<usize, TooLarge> {
        let above = self.nodes[parent].part.filter(|_| is_real);
        let part = self.plan.zip(above).and_then(|(plan, above)| {
            plan.parts.iter().position(|it| {
                it.parent == Some(above) && (it.module, &it.prefix) == (link.module, &link.prefix)
            })
        });
        let is_real = is_real && (part.is_some() || self.purpose != Purpose::Code);
        let child = self.add(link.module, Some((parent, link)), part, is_real)?;
        self.nodes[parent].children.push(child);
        Ok(child)
    }

    /// The instance that is renamed like the viewer, or like its nearest ancestor that has one, or
    /// else any with the link's own prefix.
    fn meant(&self, viewer: usize, link: &Link) -> Option<usize> {
        let around = &self.nodes[viewer].prefixes;
        let all = self.directory.get(&link.module)?;
        let candidates = || all.iter().copied().filter(|id| self.nodes[*id].is_real);
        let nearest = (0..=around.len()).rev().find_map(|depth| {
            candidates().find(|id| {
                self.nodes[*id].prefixes.iter().eq(around[..depth].iter().chain(&link.prefix))
            })
        });
        nearest.or_else(|| {
            candidates().find(|id| {
                self.nodes[*id].maker.and_then(|(_, it)| it.prefix.as_ref()) == link.prefix.as_ref()
            })
        })
    }

    /// Gives the root each machine that is seen and that nothing creates. Those that no module
    /// creates come first, since they may create the others.
    fn adopt_orphans(&mut self) -> Result<(), TooLarge> {
        let is_code = self.purpose != Purpose::Specification;
        let makers = self
            .development
            .modules
            .values()
            .map(|it| if is_code { it.most_concrete() } else { it.machine() });
        let links = makers.flat_map(|component| &component.links);
        let created: HashSet<ModuleId> =
            links.filter(|link| creates(link)).map(|link| link.module).collect();
        let mut adopted = HashSet::default();
        loop {
            let viewers = self
                .nodes
                .iter()
                .enumerate()
                .filter(|(_, node)| node.is_real && node.role != Role::Answers);
            let orphans = viewers.flat_map(|(id, node)| node.views().map(move |link| (id, link)));
            let orphan = orphans
                .filter(|(id, link)| {
                    !adopted.contains(&(link.module, &link.prefix))
                        && self.meant(*id, link).is_none()
                })
                .min_by_key(|(_, link)| created.contains(&link.module));
            let Some((_, link)) = orphan else { return Ok(()) };
            adopted.insert((link.module, &link.prefix));
            self.add_child(0, link, true)?;
        }
    }

    pub fn has_state(&self, id: usize) -> bool {
        let node = &self.nodes[id];
        node.chain.iter().any(|it| !it.variables.is_empty())
            || node.children.iter().any(|child| self.has_state(*child))
    }

    /// What an instance sees or creates comes before it.
    pub fn order(&self) -> Vec<usize> {
        let (mut order, mut is_met) = (Vec::new(), vec![false; self.nodes.len()]);
        self.visit(0, &mut is_met, &mut order);
        order
    }

    fn visit(&self, id: usize, is_met: &mut [bool], order: &mut Vec<usize>) {
        if std::mem::replace(&mut is_met[id], true) {
            return;
        }
        let node = &self.nodes[id];
        let seen = node
            .links
            .iter()
            .filter(|(link, _)| !creates(link) && node.is_real && node.role != Role::Answers);
        for &needed in seen.map(|(_, seen)| seen).chain(&node.children) {
            self.visit(needed, is_met, order);
        }
        order.push(id);
    }
}
