//! Types with unknowns, and their unification.

use std::sync::Arc;

use foldhash::HashMap;

use super::{BaseSet, SetId, Type};
use crate::arena::{Arena, Id, id};
use crate::{Text, limits};

id!(Ty);

impl Ty {
    /// Fits everything, so that one mistake is reported once.
    pub const ERROR: Self = Self::row(0);
    pub const PREDICATE: Self = Self::row(1);
    pub const INTEGER: Self = Self::row(2);
    pub const BOOL: Self = Self::row(3);
    pub const STRING: Self = Self::row(4);
    pub const REAL: Self = Self::row(5);
    pub const FLOAT: Self = Self::row(6);
}

const BASIC: [Type; 7] = [
    Type::Unknown,
    Type::Predicate,
    Type::Integer,
    Type::Bool,
    Type::String,
    Type::Real,
    Type::Float,
];

#[derive(Clone)]
pub enum Node {
    Unknown,
    /// One of the constants of [`Ty`].
    Basic,
    Element(SetId),
    Set(Ty),
    Pair(Ty, Ty),
    Record(Arc<[(Text, Ty)]>, Order),
}

/// How firm the order of a record's fields is. Of two that meet, the firmer one gives the order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Order {
    /// A `rec` that omits labels, and so matches by position.
    Unlabelled,
    Literal,
    Declared,
    /// Already in the tree.
    Settled,
}

struct Slot {
    node: Node,
    /// What it was found equal to.
    link: Option<Ty>,
    set_of: Option<Ty>,
    /// Whether it is known to hold no unknown.
    is_closed: bool,
    /// The type in the tree and its size, once it is known to hold no unknown.
    settled: Option<(Type, usize)>,
}

pub struct Types {
    slots: Arena<Ty, Slot>,
    elements: HashMap<SetId, Ty>,
    /// What the elements of deferred sets are, in the implementation that values them.
    pub valued: HashMap<SetId, Ty>,
    /// The steps left to the walk in hand. Shared parts can make a small type huge to walk.
    fuel: usize,
    /// Whether a type was past the limit, after which no walk starts.
    pub has_given_up: bool,
}

impl Types {
    pub fn new() -> Self {
        let basic = |ty| Slot {
            node: Node::Basic,
            link: None,
            set_of: None,
            is_closed: true,
            settled: Some((ty, 1)),
        };
        let slots = BASIC.into_iter().map(basic).collect();
        Self {
            slots,
            elements: HashMap::default(),
            valued: HashMap::default(),
            fuel: 0,
            has_given_up: false,
        }
    }

    pub fn make(&mut self, node: Node) -> Ty {
        self.slots.push(Slot { node, link: None, set_of: None, is_closed: false, settled: None })
    }

    pub fn unknown(&mut self) -> Ty {
        self.make(Node::Unknown)
    }

    pub fn pair(&mut self, left: Ty, right: Ty) -> Ty {
        self.make(Node::Pair(left, right))
    }

    pub fn set_of(&mut self, element: Ty) -> Ty {
        let element = self.find(element);
        let set = self.slots[element].set_of.unwrap_or_else(|| self.make(Node::Set(element)));
        *self.slots[element].set_of.insert(set)
    }

    pub fn element(&mut self, set: SetId) -> Ty {
        let ty = self.elements.get(&set).copied().unwrap_or_else(|| self.make(Node::Element(set)));
        *self.elements.entry(set).or_insert(ty)
    }

    /// The type that stands for all those found equal to `ty`.
    pub fn find(&mut self, ty: Ty) -> Ty {
        let mut found = ty;
        while let Some(next) = self.slots[found].link {
            found = next;
        }
        // A record keeps its link, which tells where its labels come from.
        let mut step = ty;
        while step != found && matches!(self.slots[step].node, Node::Unknown) {
            step = self.slots[step].link.replace(found).unwrap_or(found);
        }
        found
    }

    pub fn node(&mut self, ty: Ty) -> Node {
        let found = self.find(ty);
        self.slots[found].node.clone()
    }

    /// Like [`Self::find`], but sees through the sets that are valued here.
    pub fn meaning(&mut self, ty: Ty) -> Ty {
        let mut found = self.find(ty);
        for _ in 0..self.valued.len() {
            let Node::Element(set) = self.slots[found].node else { break };
            let Some(&value) = self.valued.get(&set) else { break };
            found = self.find(value);
        }
        found
    }

    /// Makes two types equal, if they can be.
    pub fn unify(&mut self, left: Ty, right: Ty) -> bool {
        self.fuel = 4 * limits::TYPE_SIZE;
        self.has_given_up || self.merge(left, right)
    }

    /// Whether the last walk gave up on a type that is past the limit.
    pub fn is_exhausted(&self) -> bool {
        self.fuel == 0
    }

    fn burn(&mut self, steps: usize) -> bool {
        self.fuel = self.fuel.saturating_sub(steps);
        self.fuel > 0
    }

    fn merge(&mut self, left: Ty, right: Ty) -> bool {
        let (left, right) = (self.find(left), self.find(right));
        if left == right {
            return true;
        }
        self.burn(1)
            && match (self.slots[left].node.clone(), self.slots[right].node.clone()) {
                (_, Node::Unknown) => self.bind(right, left),
                (Node::Unknown, _) => self.bind(left, right),
                _ if left == Ty::ERROR || right == Ty::ERROR => true,
                (Node::Set(a), Node::Set(b)) => self.merge(a, b),
                (Node::Pair(a, b), Node::Pair(c, d)) => self.merge(a, c) && self.merge(b, d),
                (Node::Record(a, firm), Node::Record(b, loose)) if firm >= loose => {
                    self.merge_records((left, &a), (right, &b), loose)
                }
                (Node::Record(a, loose), Node::Record(b, _)) => {
                    self.merge_records((right, &b), (left, &a), loose)
                }
                _ => self.meaning(left) == self.meaning(right),
            }
    }

    fn merge_records(
        &mut self,
        firm: (Ty, &[(Text, Ty)]),
        loose: (Ty, &[(Text, Ty)]),
        order: Order,
    ) -> bool {
        let may_move = matches!(order, Order::Literal | Order::Declared);
        let fits = firm.1.len() == loose.1.len()
            && loose.1.iter().zip(firm.1).all(|((label, ty), in_place)| {
                let stays = *label == in_place.0 || label.is_empty() || in_place.0.is_empty();
                let moved = || firm.1.iter().find(|field| may_move && field.0 == *label);
                let partner = if stays { Some(in_place) } else { moved() };
                partner.is_some_and(|partner| self.merge(partner.1, *ty))
            });
        if fits && order != Order::Settled && self.find(firm.0) != loose.0 {
            self.slots[loose.0].link.get_or_insert(firm.0);
        }
        fits
    }

    fn bind(&mut self, unknown: Ty, ty: Ty) -> bool {
        let fits = self.lacks(ty, unknown);
        self.slots[unknown].link = fits.then_some(ty);
        fits
    }

    fn lacks(&mut self, ty: Ty, unknown: Ty) -> bool {
        let ty = self.find(ty);
        if self.slots[ty].is_closed {
            return true;
        }
        let parts = self.parts(ty);
        let lacks =
            ty != unknown && self.burn(1) && parts.iter().all(|&part| self.lacks(part, unknown));
        let is_known = !matches!(self.slots[ty].node, Node::Unknown);
        self.slots[ty].is_closed = is_known && parts.iter().all(|&part| self.slots[part].is_closed);
        lacks
    }

    fn parts(&mut self, ty: Ty) -> Vec<Ty> {
        match self.node(ty) {
            Node::Set(element) => vec![self.find(element)],
            Node::Pair(left, right) => vec![self.find(left), self.find(right)],
            Node::Record(fields, _) => fields.iter().map(|field| self.find(field.1)).collect(),
            _ => Vec::new(),
        }
    }

    /// The labels of a `rec` or `struct` of the type `written`, in the order of its text.
    pub fn labels(&self, written: Ty) -> Option<Vec<Text>> {
        let mut chain = std::iter::successors(Some(written), |&ty| self.slots[ty].link);
        chain.find_map(|ty| match &self.slots[ty].node {
            Node::Record(fields, _) if fields.iter().all(|field| !field.0.is_empty()) => {
                Some(fields.iter().map(|field| field.0.clone()).collect())
            }
            _ => None,
        })
    }

    /// The type of the members of a `struct`, before any other gave it its order.
    pub fn member_as_written(&self, set: Ty) -> Ty {
        if let Node::Set(member) = self.slots[set].node { member } else { Ty::ERROR }
    }

    /// A settled type with the actual sets in place of a machine's set parameters.
    pub fn instantiate(&mut self, ty: Ty, actuals: &[(SetId, Ty)]) -> Ty {
        let ty = self.find(ty);
        if actuals.is_empty() || self.slots[ty].settled.is_none() {
            return ty;
        }
        match self.node(ty) {
            Node::Element(set) => {
                actuals.iter().find(|actual| actual.0 == set).map_or(ty, |actual| actual.1)
            }
            Node::Set(element) => {
                let element = self.instantiate(element, actuals);
                self.set_of(element)
            }
            Node::Pair(left, right) => {
                let node =
                    Node::Pair(self.instantiate(left, actuals), self.instantiate(right, actuals));
                self.make(node)
            }
            Node::Record(fields, order) => {
                let field =
                    |(label, ty): &(Text, Ty)| (label.clone(), self.instantiate(*ty, actuals));
                let fields = fields.iter().map(field).collect();
                self.make(Node::Record(fields, order))
            }
            Node::Unknown | Node::Basic => ty,
        }
    }

    /// The type for the tree, and whether it is free of unknowns; `None` past the limit of size.
    pub fn settle(&mut self, ty: Ty) -> Option<(Type, bool)> {
        self.fuel = if self.has_given_up { 0 } else { limits::TYPE_SIZE };
        let settled = self.export(ty)?;
        let found = self.find(ty);
        Some((settled, self.slots[found].settled.is_some()))
    }

    fn export(&mut self, ty: Ty) -> Option<Type> {
        let ty = self.find(ty);
        if let Some((settled, size)) = self.slots[ty].settled.clone() {
            return self.burn(size).then_some(settled);
        }
        let fuel = self.fuel;
        self.burn(1).then_some(())?;
        let settled = match self.node(ty) {
            Node::Unknown | Node::Basic => return Some(Type::Unknown),
            Node::Element(set) => Type::Element(set),
            Node::Set(element) => Type::Set(Arc::new(self.export(element)?)),
            Node::Pair(left, right) => {
                Type::Pair(Arc::new((self.export(left)?, self.export(right)?)))
            }
            Node::Record(fields, _) => {
                self.slots[ty].node = Node::Record(fields.clone(), Order::Settled);
                let field = |(label, ty): &(Text, Ty)| Some((label.clone(), self.export(*ty)?));
                Type::Record(fields.iter().map(field).collect::<Option<_>>()?)
            }
        };
        if self.parts(ty).iter().all(|&part| self.slots[part].settled.is_some()) {
            self.slots[ty].settled = Some((settled.clone(), fuel - self.fuel));
        }
        Some(settled)
    }

    /// In B's words, with `?` for an unknown.
    pub fn show(&mut self, ty: Ty, sets: &Arena<SetId, BaseSet>) -> String {
        self.fuel = 60;
        self.words(ty, sets)
    }

    fn words(&mut self, ty: Ty, sets: &Arena<SetId, BaseSet>) -> String {
        if !self.burn(1) {
            return "...".to_owned();
        }
        let ty = self.find(ty);
        match self.node(ty) {
            Node::Unknown => "?".to_owned(),
            Node::Basic => {
                let names = ["?", "a predicate", "INTEGER", "BOOL", "STRING", "REAL", "FLOAT"];
                names[ty.index()].to_owned()
            }
            Node::Element(set) => sets[set].name.to_string(),
            Node::Set(element) => format!("POW({})", self.words(element, sets)),
            Node::Pair(left, right) if matches!(self.node(right), Node::Pair(..)) => {
                format!("{} * ({})", self.words(left, sets), self.words(right, sets))
            }
            Node::Pair(left, right) => {
                format!("{} * {}", self.words(left, sets), self.words(right, sets))
            }
            Node::Record(fields, _) => {
                let field = |(label, ty): &(Text, Ty)| {
                    format!(
                        "{} : {}",
                        if label.is_empty() { "?" } else { label },
                        self.words(*ty, sets)
                    )
                };
                format!("struct({})", fields.iter().map(field).collect::<Vec<_>>().join(", "))
            }
        }
    }
}
