//! Chooses the card's representation of a datum, from its declared range and its typing set.

use bgen_front::interval::Interval;
use bgen_front::shape::{Axis, ScalarKind, Shape};
use bgen_front::syntax::{self, LinkKind, Op};
use bgen_front::typing::{Expr, ExprKind, SymbolId, SymbolKind, Type};

use super::context::{Context, machine_range};
use super::layout::{Axes, Layout};
use super::names::Names;
use super::rewrite::Rewriter;
use super::{Study, build, machine};

/// A datum, or a part of one.
#[derive(Clone, Copy)]
pub struct Part<'a> {
    pub ty: &'a Type,
    /// Absent where the size of an array is left to an implementation.
    pub shape: Option<&'a Shape>,
    /// The set that types it, where one is written.
    pub set: Option<&'a Expr>,
}

pub struct Representer<'a> {
    study: &'a Study<'a>,
    pub context: Context,
    names: Names,
    /// Whether it falls to the conversion to check the range of the datum at hand. An input has its
    /// precondition for that, and an implementation brings its own checks.
    checks_range: bool,
}

impl<'a> Part<'a> {
    /// `set` is the datum's typing set.
    pub fn of(study: &'a Study<'a>, datum: SymbolId, set: Option<&'a Expr>) -> Self {
        Self { ty: &study.development.symbols[datum].ty, shape: study.shapes.get(&datum), set }
    }

    fn resolved(self, study: &'a Study<'a>) -> Option<&'a Expr> {
        self.set.map(|set| study.program.resolve(set))
    }

    /// The fields of a record, or the items of a pair.
    pub fn items(self, study: &'a Study<'a>) -> Vec<Self> {
        let types: Vec<&Type> = match self.ty {
            Type::Record(fields) => fields.iter().map(|(_, ty)| ty).collect(),
            Type::Pair(items) => vec![&items.0, &items.1],
            _ => Vec::new(),
        };
        let written = self
            .resolved(study)
            .filter(|set| matches!(set.kind, ExprKind::Struct(_) | ExprKind::Op(Op::Product, _)));
        let item = |(position, ty)| Self {
            ty,
            shape: self.shape.and_then(|shape| shape.parts().get(position).copied()),
            set: written.and_then(|set| set.children().nth(position)),
        };
        types.into_iter().enumerate().map(item).collect()
    }

    /// The axes and the cells, if this is an array. `depth` counts the axes around it.
    pub fn array(self, study: &'a Study<'a>, names: &Names, depth: usize) -> Option<(Axes, Self)> {
        let (index_type, ty) = machine::maplet(self.ty)?;
        let written = self.resolved(study).and_then(|set| match set.as_op()? {
            (arrow, [index, cells]) if is_total(arrow) => Some((index, cells)),
            _ => None,
        });
        let stored = match self.shape {
            Some(Shape::Array { axes, cell }) => Some((axes, &**cell)),
            _ => None,
        };
        let sets = match (written, stored) {
            (Some((index, _)), _) if study.is_visible(index) => factors(study, index),
            (_, Some((axes, _))) => stored_axes(study, axes, index_type),
            _ => return None,
        };
        let names = (0..sets.len()).map(|axis| names.index(depth + axis)).collect();
        let cell = Self { ty, shape: stored.map(|it| it.1), set: written.map(|it| it.1) };
        Some((Axes { names, sets }, cell))
    }

    /// The declared and the allowed range of an integer.
    pub fn ranges(self, study: &Study<'_>) -> Option<(Interval, Interval)> {
        let written = || study.program.range(self.set?).map(|range| (range, range));
        self.shape.and_then(Shape::ranges).or_else(written).filter(|_| *self.ty == Type::Integer)
    }
}

pub fn is_total(arrow: Op) -> bool {
    matches!(
        arrow,
        Op::TotalFunctions | Op::TotalInjections | Op::TotalSurjections | Op::Bijections
    )
}

fn factors(study: &Study<'_>, index: &Expr) -> Vec<syntax::Expr> {
    let resolved = study.program.resolve(index);
    match resolved.as_op() {
        Some((Op::Product, [rest, last])) if study.is_visible(resolved) => {
            [factors(study, rest), vec![Rewriter::plain(study).wide(last)]].concat()
        }
        _ => vec![Rewriter::plain(study).wide(index)],
    }
}

fn stored_axes(study: &Study<'_>, axes: &[Axis], index: &Type) -> Vec<syntax::Expr> {
    match (axes, index) {
        ([rest @ .., last], Type::Pair(items)) if !rest.is_empty() => {
            [stored_axes(study, rest, &items.0), vec![scalar_set(study, last, &items.1)]].concat()
        }
        _ => axes.iter().map(|axis| scalar_set(study, axis, index)).collect(),
    }
}

fn scalar_set(study: &Study<'_>, scalar: &Axis, ty: &Type) -> syntax::Expr {
    match (scalar.also.first(), scalar.kind, ty) {
        (Some(set), ..) if study.is_visible(set) => Rewriter::plain(study).wide(set),
        (_, ScalarKind::Int { allowed, .. }, Type::Integer) => build::interval(allowed),
        _ => machine::whole_set(study.development, ty),
    }
}

pub fn is_wide(range: Interval) -> bool {
    !Interval::signed(16).covers(range) && !Interval::unsigned(16).covers(range)
}

impl<'a> Representer<'a> {
    pub fn new(study: &'a Study<'a>) -> Self {
        let (context, names) = (Context::new(study), study.names.clone());
        Self { study, context, names, checks_range: false }
    }

    /// `None` for what is no scalar, array, record or pair with known ranges. `set` types it.
    pub fn layout(&mut self, datum: SymbolId, set: Option<&'a Expr>) -> Option<Layout> {
        let symbol = &self.study.development.symbols[datum];
        self.checks_range = symbol.kind != SymbolKind::Input && !self.study.is_implemented();
        self.part(Part::of(self.study, datum, set), &symbol.name, 0)
    }

    /// `label` is the name of the datum or the field.
    fn part(&mut self, part: Part<'a>, label: &str, depth: usize) -> Option<Layout> {
        match part.ty {
            Type::Record(fields) => {
                let items = fields.iter().zip(part.items(self.study));
                let layouts = items.map(|((label, _), item)| {
                    Some((label.clone(), self.part(item, label, depth)?))
                });
                Some(Layout::record(layouts.collect::<Option<_>>()?))
            }
            Type::Pair(_) => {
                let items = part.items(self.study).into_iter();
                let layouts: Option<Vec<_>> =
                    items.map(|item| self.part(item, label, depth)).collect();
                Some(Layout::pair(layouts?.try_into().ok()?))
            }
            Type::Set(_) => {
                let (axes, cell) = part.array(self.study, &self.names, depth)?;
                let cell = self.part(cell, label, depth + axes.sets.len())?;
                Some(Layout::array(axes, cell))
            }
            Type::Integer => match part.ranges(self.study)? {
                (declared, allowed) if is_wide(declared) => self.converted(part, allowed, label),
                _ => Some(self.unconverted(part)),
            },
            _ => Some(self.unconverted(part)),
        }
    }

    fn unconverted(&self, part: Part<'a>) -> Layout {
        let is_as_declared = part.ranges(self.study).is_none_or(|(declared, it)| declared == it);
        Layout::same(match (part.set, part.shape) {
            (Some(set), _) if is_as_declared && self.study.is_visible(set) => {
                Rewriter::plain(self.study).wide(set)
            }
            (_, Some(Shape::Scalar(scalar))) => scalar_set(self.study, scalar, part.ty),
            _ => machine::whole_set(self.study.development, part.ty),
        })
    }

    fn converted(&mut self, part: Part<'a>, allowed: Interval, label: &str) -> Option<Layout> {
        let program = &self.study.program;
        let whole = machine_range(allowed)?;
        let written = part.set.filter(|set| self.context_sees(set));
        let written = written.and_then(|set| Some((set, program.range(set)?)));
        let written = written.filter(|&(set, range)| {
            let is_worth_a_name =
                set.children().next().is_none() || self.context.known(range).is_some();
            range == allowed && (self.checks_range || is_worth_a_name)
        });
        let range = if written.is_some() || self.checks_range { allowed } else { whole };
        let naturals = |low| Interval::non_empty(low, program.int.high);
        let (set, usual) = match range {
            _ if range == program.int => (build::op(Op::Int, []), "int"),
            _ if Some(range) == naturals(0) => (build::op(Op::Nat, []), "nat"),
            _ if Some(range) == naturals(1) => (build::op(Op::Nat1, []), "nat1"),
            Interval::U32 => (build::interval(range), "uint"),
            Interval::I64 => (build::interval(range), "long"),
            Interval::U64 => (build::interval(range), "ulong"),
            _ => (build::interval(range), label),
        };
        let set = written.map_or(set, |(set, _)| Rewriter::plain(self.study).wide(set));
        let label = set.as_name().map_or(usual.into(), |name| name.text.clone());
        Some(self.context.layout(range, set, &label, &mut self.names))
    }

    /// Whether `set` has no name but those of the machines that the original sees.
    fn context_sees(&self, set: &Expr) -> bool {
        let links = &self.study.module().machine().links;
        !set.mentions(&|&name| {
            let symbol = &self.study.program.symbols[name];
            let is_seen = |link: &bgen_front::typing::Link| {
                link.kind == LinkKind::Sees && link.module == symbol.module
            };
            symbol.kind != SymbolKind::Constant || !links.iter().any(is_seen)
        })
    }
}
