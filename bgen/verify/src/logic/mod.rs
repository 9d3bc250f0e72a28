//! Many-sorted logic over the integers: the language of the solver.
//!
//! Terms are shared, so that two terms written alike are the same number and a value that is used
//! many times is stored once. That keeps an obligation in proportion to its text. Bound variables
//! are de Bruijn indices; outside this module they are only ever seen as fresh variables.

mod binders;
mod build;
mod script;

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use num_bigint::BigInt;
pub use script::{PREAMBLE, Pins, Script};

use bgen_front::Text;
use bgen_front::typing::SetId;

/// The steps that the obligations of one operation may take to build, and the terms they may hold.
const MAX_STEPS: u64 = 40_000_000;
const MAX_TERMS: usize = 1_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(u32);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sort {
    Bool,
    Int,
    /// An enumerated set and the number of its elements.
    Enum(SetId, u32),
    /// The total functions from one sort to another. A set is a map to `Bool`.
    Map(Rc<(Sort, Sort)>),
}

impl Sort {
    /// The sort of a curried function.
    pub fn map(arguments: &[Self], result: Self) -> Self {
        arguments.iter().rfold(result, |to, from| Self::Map(Rc::new((from.clone(), to))))
    }

    pub fn is_map(&self) -> bool {
        matches!(self, Self::Map(_))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    Bool(bool),
    Int(BigInt),
    Element(u32),
    /// Numbered from 1, in the order of creation.
    Variable(u32),
    Bound(u32),
    Not,
    And,
    Or,
    Ite,
    Equal,
    LessEqual,
    Add,
    Subtract,
    Multiply,
    /// Euclidean, as is `Mod`.
    Div,
    Mod,
    Select,
    ForAll(Sort),
    Lambda(Sort),
    /// A function of its parts, of which the solver knows only what notes say.
    Unspecified(Text),
    /// See [`Logic::noted`].
    Noted(&'static str),
    /// See [`Logic::total`].
    Total,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub head: Head,
    pub parts: Box<[Term]>,
    pub sort: Sort,
}

/// What a traversal needs to know in order to skip a term.
#[derive(Clone, Copy, Default)]
struct Summary {
    /// How many enclosing binders the term refers to.
    loose: u32,
    /// The youngest variable in it, or 0.
    newest: u32,
    quantified: bool,
}

#[derive(Default)]
pub struct Logic {
    nodes: RefCell<Vec<(Rc<Node>, Summary)>>,
    index: RefCell<HashMap<Rc<Node>, Term>>,
    /// The B names of variables, and of the variables of quantifiers.
    labels: RefCell<HashMap<Term, Text>>,
    variables: Cell<u32>,
    steps: Cell<u64>,
    failure: RefCell<Option<String>>,
}

impl Logic {
    pub fn node(&self, term: Term) -> Rc<Node> {
        self.nodes.borrow()[term.0 as usize].0.clone()
    }

    pub fn sort(&self, term: Term) -> Sort {
        self.node(term).sort.clone()
    }

    fn summary(&self, term: Term) -> Summary {
        self.nodes.borrow()[term.0 as usize].1
    }

    pub fn has_variables(&self, term: Term) -> bool {
        self.summary(term).newest > 0
    }

    pub fn is_quantified(&self, term: Term) -> bool {
        self.summary(term).quantified
    }

    /// Whether the term means something outside the binders that it stands under.
    pub fn is_closed(&self, term: Term) -> bool {
        self.summary(term).loose == 0
    }

    pub fn label(&self, term: Term) -> Option<Text> {
        self.labels.borrow().get(&term).cloned()
    }

    pub fn set_label(&self, term: Term, label: Option<Text>) {
        if let Some(label) = label {
            self.labels.borrow_mut().entry(term).or_insert(label);
        }
    }

    /// From now on terms may be meaningless, so whoever asks [`Self::failure`] must trust none.
    pub fn give_up(&self, reason: impl Into<String>) {
        self.failure.borrow_mut().get_or_insert_with(|| reason.into());
    }

    pub fn failure(&self) -> Option<String> {
        self.failure.borrow().clone()
    }

    /// Runs `work` with a clean slate and a budget of its own, then forgets the terms that it made.
    /// So what becomes of one obligation does not depend on which others came before it.
    pub fn aside<T>(&self, work: impl FnOnce() -> T) -> T {
        let (terms, variables) = (self.nodes.borrow().len(), self.variables.get());
        let (steps, failure) = (self.steps.take(), self.failure.take());
        let result = work();
        for (node, _) in self.nodes.borrow_mut().drain(terms..) {
            let term = self.index.borrow_mut().remove(&node);
            term.into_iter().for_each(|term| _ = self.labels.borrow_mut().remove(&term));
        }
        self.variables.set(variables);
        self.steps.set(steps);
        self.failure.replace(failure);
        result
    }

    /// Whether work should stop. Loops and recursions that could run long ask this.
    pub fn is_exhausted(&self) -> bool {
        self.steps.set(self.steps.get() + 1);
        let exhausted = self.steps.get() > MAX_STEPS || self.nodes.borrow().len() > MAX_TERMS;
        if exhausted {
            self.give_up("it is too large to encode");
        }
        exhausted
    }

    fn intern(&self, head: Head, parts: impl Into<Box<[Term]>>, sort: Sort) -> Term {
        self.steps.set(self.steps.get() + 1);
        let node = Node { head, parts: parts.into(), sort };
        if let Some(&term) = self.index.borrow().get(&node) {
            return term;
        }
        let summary = self.summarise(&node);
        let node = Rc::new(node);
        let mut nodes = self.nodes.borrow_mut();
        let term = Term(nodes.len() as u32);
        nodes.push((node.clone(), summary));
        self.index.borrow_mut().insert(node, term);
        term
    }

    fn summarise(&self, node: &Node) -> Summary {
        let mut summary = Summary::default();
        for part in node.parts.iter().map(|&part| self.summary(part)) {
            summary.loose = summary.loose.max(part.loose);
            summary.newest = summary.newest.max(part.newest);
            summary.quantified |= part.quantified;
        }
        match node.head {
            Head::Variable(number) => summary.newest = number,
            Head::Bound(index) => summary.loose = index + 1,
            Head::ForAll(_) | Head::Lambda(_) => {
                summary.loose = summary.loose.saturating_sub(1);
                summary.quantified = true;
            }
            Head::Total => summary.quantified = self.is_quantified(node.parts[0]),
            _ => {}
        }
        summary
    }

    /// Visits each term at or below `roots` once. `visit` says whether to go on into its parts.
    pub fn walk(&self, roots: &[Term], mut visit: impl FnMut(Term, &Node) -> bool) {
        let (mut seen, mut pending) = (HashSet::new(), roots.to_vec());
        pending.reverse();
        while let Some(term) = pending.pop() {
            if seen.insert(term) {
                let node = self.node(term);
                if visit(term, &node) {
                    pending.extend(node.parts.iter().rev());
                }
            }
        }
    }

    /// What a model of the term has to interpret: its variables and unspecified functions.
    pub fn symbols(&self, term: Term) -> Vec<Term> {
        let mut symbols = Vec::new();
        self.walk(&[term], |term, node| {
            if matches!(node.head, Head::Variable(_) | Head::Unspecified(_)) {
                symbols.push(term);
            }
            true
        });
        symbols
    }

    /// Reads nested applications as one map and its arguments.
    pub fn spine(&self, mut term: Term) -> (Term, Vec<Term>) {
        let mut arguments = Vec::new();
        loop {
            let node = self.node(term);
            if node.head != Head::Select {
                arguments.reverse();
                return (term, arguments);
            }
            arguments.push(node.parts[1]);
            term = node.parts[0];
        }
    }

    /// From left to right, each once.
    pub fn conjuncts(&self, term: Term) -> Vec<Term> {
        let mut conjuncts = Vec::new();
        self.walk(&[term], |term, node| {
            if !matches!(node.head, Head::And | Head::Bool(true)) {
                conjuncts.push(term);
            }
            node.head == Head::And
        });
        conjuncts
    }
}

/// Sorts items into groups, such that two that share a key are in the same one. Gives the indices,
/// in their order.
pub fn linked_groups(keys: &[impl AsRef<[Term]>]) -> Vec<Vec<usize>> {
    let mut holders: HashMap<Term, Vec<usize>> = HashMap::new();
    for (index, keys) in keys.iter().enumerate() {
        keys.as_ref().iter().for_each(|&key| holders.entry(key).or_default().push(index));
    }
    let mut placed = vec![false; keys.len()];
    let mut groups = Vec::new();
    for first in 0..keys.len() {
        let (mut group, mut pending) = (Vec::new(), vec![first]);
        while let Some(index) = pending.pop() {
            if !std::mem::replace(&mut placed[index], true) {
                group.push(index);
                let keys = keys[index].as_ref().iter();
                pending.extend(keys.filter_map(|key| holders.remove(key)).flatten());
            }
        }
        if !group.is_empty() {
            group.sort_unstable();
            groups.push(group);
        }
    }
    groups
}
