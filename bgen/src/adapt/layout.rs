//! How the two representations of a datum correspond, part by part.

use bgen_front::Text;
use bgen_front::interval::Interval;
use bgen_front::syntax::{Binder, Expr, ExprKind, Op};

use super::build::{self, apply, op};

#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    /// The values on the abstract side.
    pub wide: Expr,
    /// The values on the concrete side.
    pub card: Expr,
    pub kind: Kind,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    /// No part is converted.
    Same,
    Converted(Conversion),
    Array(Axes, Box<Layout>),
    Record(Vec<(Text, Layout)>),
    Pair(Box<[Layout; 2]>),
}

/// Two function constants, each the inverse of the other.
#[derive(Clone, Debug, PartialEq)]
pub struct Conversion {
    pub up: Text,
    pub down: Text,
    /// The integers that they convert, where they were derived.
    pub range: Option<Interval>,
}

/// The index sets of an array, and a name to run through each.
#[derive(Clone, Debug, PartialEq)]
pub struct Axes {
    pub names: Vec<Text>,
    pub sets: Vec<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// To the abstract side.
    Up,
    /// To the concrete side.
    Down,
}

impl Layout {
    pub fn same(set: Expr) -> Self {
        Self { wide: set.clone(), card: set, kind: Kind::Same }
    }

    pub fn array(axes: Axes, cell: Self) -> Self {
        let of = |cells: &Expr| op(Op::TotalFunctions, [axes.product(), cells.clone()]);
        let (wide, card) = (of(&cell.wide), of(&cell.card));
        let kind = if cell.is_same() { Kind::Same } else { Kind::Array(axes, Box::new(cell)) };
        Self { wide, card, kind }
    }

    pub fn record(fields: Vec<(Text, Self)>) -> Self {
        let of = |side: fn(&Self) -> &Expr| {
            let sets = fields.iter().map(|(label, field)| (label.clone(), side(field).clone()));
            build::node(ExprKind::Struct(sets.collect()))
        };
        let (wide, card) = (of(|it| &it.wide), of(|it| &it.card));
        let is_same = fields.iter().all(|(_, field)| field.is_same());
        Self { wide, card, kind: if is_same { Kind::Same } else { Kind::Record(fields) } }
    }

    pub fn pair(items: [Self; 2]) -> Self {
        let wide = op(Op::Product, items.each_ref().map(|item| item.wide.clone()));
        let card = op(Op::Product, items.each_ref().map(|item| item.card.clone()));
        let is_same = items.iter().all(Self::is_same);
        Self { wide, card, kind: if is_same { Kind::Same } else { Kind::Pair(Box::new(items)) } }
    }

    pub fn is_same(&self) -> bool {
        self.kind == Kind::Same
    }

    pub fn parts(&self) -> Vec<&Self> {
        match &self.kind {
            Kind::Same | Kind::Converted(_) => Vec::new(),
            Kind::Array(_, cell) => vec![cell],
            Kind::Record(fields) => fields.iter().map(|(_, field)| field).collect(),
            Kind::Pair(items) => items.iter().collect(),
        }
    }

    pub fn converts_an_array(&self) -> bool {
        matches!(self.kind, Kind::Array(..)) || self.parts().iter().any(|it| it.converts_an_array())
    }

    /// `value` in the other representation.
    pub fn convert(&self, direction: Direction, value: Expr) -> Expr {
        match &self.kind {
            Kind::Same => value,
            Kind::Converted(Conversion { up, down, .. }) => {
                apply(if direction == Direction::Up { up } else { down }, value)
            }
            Kind::Array(axes, cell) => {
                let axes = axes.apart_from(&value);
                let converted = cell.convert(direction, axes.cell_of(value));
                build::bind(Binder::Lambda, &axes.names, [axes.domain(), converted])
            }
            Kind::Record(fields) => {
                let converted = fields.iter().map(|(label, field)| {
                    (label.clone(), field.convert(direction, build::field(value.clone(), label)))
                });
                build::node(ExprKind::Record(converted.collect()))
            }
            Kind::Pair(items) => {
                let sets = items.each_ref().map(|item| match direction {
                    Direction::Up => item.card.clone(),
                    Direction::Down => item.wide.clone(),
                });
                let converted = [(Op::Prj1, &items[0]), (Op::Prj2, &items[1])].map(|(side, it)| {
                    it.convert(direction, op(Op::Apply, [op(side, sets.clone()), value.clone()]))
                });
                op(Op::Pair, converted)
            }
        }
    }

    /// Whether each concrete value of `other` is one of this layout, and stands for the same.
    pub fn holds(&self, other: &Self) -> bool {
        let is_alike = match (&self.kind, &other.kind) {
            (Kind::Converted(own), Kind::Converted(theirs)) => own
                .range
                .zip(theirs.range)
                .is_some_and(|(own, theirs)| own.covers(theirs) && shorts(own) == shorts(theirs)),
            (own, theirs) => std::mem::discriminant(own) == std::mem::discriminant(theirs),
        };
        is_alike && self.parts().iter().zip(other.parts()).all(|(own, theirs)| own.holds(theirs))
    }
}

/// How many shorts stand for an integer of this range.
pub fn shorts(range: Interval) -> usize {
    if Interval::I32.covers(range) || Interval::U32.covers(range) { 2 } else { 4 }
}

impl Axes {
    /// The same, with names that capture none of `formula`.
    fn apart_from(&self, formula: &Expr) -> Self {
        let mut axes = self.clone();
        for name in &mut axes.names {
            while formula.mentions(&|used| used.text == *name) {
                *name = format!("{name}2").into();
            }
        }
        axes
    }

    pub fn product(&self) -> Expr {
        build::chain(Op::Product, self.sets.iter().cloned())
    }

    /// Says that the names are an index.
    pub fn domain(&self) -> Expr {
        let names = self.names.iter().map(|name| build::name(name));
        build::all(names.zip(&self.sets).map(|(name, set)| build::member(name, set.clone())))
    }

    /// The cell at the index that the names make.
    pub fn cell_of(&self, array: Expr) -> Expr {
        op(Op::Apply, [array, build::tuple(&self.names)])
    }

    pub fn for_all(&self, claim: Expr) -> Expr {
        build::bind(Binder::ForAll, &self.names, [op(Op::Implies, [self.domain(), claim])])
    }
}
