//! Shapes with their sets worked out: which values a datum may hold, and which it starts with.

use std::rc::Rc;

use bgen_front::Text;
use bgen_front::interval::Interval;
use bgen_front::shape::{Scalar, ScalarKind, Shape};
use bgen_front::syntax::{Binder, Op};
use bgen_front::typing::BaseSetKind;

use crate::eval::{Evaluator, STEPS, Stuck};
use crate::model::Model;
use crate::term::Term;
use crate::value::{Table, Value};

/// The sets that a shape names, in the order in which they are met.
type Sets<'s, 't> = &'s mut std::slice::Iter<'t, Term>;

#[derive(Clone, Debug)]
pub enum Layout {
    Scalar(Domain),
    Array(Rc<Array>),
    Record(Vec<(Text, Layout)>),
    Pair(Box<[Layout; 2]>),
    String,
}

#[derive(Debug)]
pub struct Array {
    pub axes: Vec<Domain>,
    pub cell: Layout,
    /// Over the indices in use, with the default in every cell.
    pub blank: Table,
}

/// The values of a scalar. BOOL and enumerated elements are counted by position.
#[derive(Clone, Debug)]
pub struct Domain {
    pub kind: ScalarKind,
    /// What generated code makes room for, as an index set.
    pub room: Interval,
    /// The members lie in this, if there are any.
    pub range: Option<Interval>,
    /// The members in ascending order, where they are not all of `range`.
    pub listed: Option<Vec<i128>>,
    pub default: i128,
}

/// Why a value cannot be stored.
pub enum Misfit {
    /// The part that lies outside its set.
    Outside(Value, Box<Domain>),
    Indices,
    Stuck(Stuck),
}

impl From<Stuck> for Misfit {
    fn from(stuck: Stuck) -> Self {
        Self::Stuck(stuck)
    }
}

impl Layout {
    pub(super) fn new(shape: &Shape, sets: Sets<'_, '_>, evaluator: &mut Evaluator) -> Self {
        let axes = if let Shape::Array { axes, .. } = shape { &axes[..] } else { &[] };
        let axes: Vec<_> = axes.iter().map(|axis| Domain::new(axis, sets, evaluator)).collect();
        let mut part = |shape| Self::new(shape, sets, evaluator);
        match shape {
            Shape::Scalar(scalar) => Self::Scalar(Domain::new(scalar, sets, evaluator)),
            Shape::Array { cell, .. } => {
                let cell = part(cell);
                let blank = Table::filled(axes.iter().map(Domain::set).collect(), cell.default());
                Self::Array(Rc::new(Array { axes, cell, blank }))
            }
            Shape::Record { fields, .. } => {
                Self::Record(fields.iter().map(|(label, it)| (label.clone(), part(it))).collect())
            }
            Shape::Pair(items) => Self::Pair(Box::new([part(&items.0), part(&items.1)])),
            Shape::String => Self::String,
        }
    }

    pub fn default(&self) -> Value {
        match self {
            Self::Scalar(domain) => domain.value(domain.default),
            Self::Array(array) => array.blank.clone().into(),
            Self::Record(fields) => Value::Record(
                fields.iter().map(|(label, it)| (label.clone(), it.default())).collect(),
            ),
            Self::Pair(items) => Value::pair(items[0].default(), items[1].default()),
            Self::String => Value::String("".into()),
        }
    }

    /// Checks every part of `value`, and gives it with its functions as tables.
    pub(crate) fn fit(&self, value: &Value, evaluator: &mut Evaluator) -> Result<Value, Misfit> {
        match self {
            Self::Scalar(domain) if !value.ordinal().is_some_and(|it| domain.contains(it)) => {
                Err(Misfit::Outside(value.clone(), Box::new(domain.clone())))
            }
            Self::Scalar(_) | Self::String => Ok(value.clone()),
            Self::Array(array) => array.fit(value, evaluator),
            Self::Record(fields) => {
                let field = |(label, layout): &(Text, Self)| {
                    let part = value.field(label).ok_or(Stuck::Undecided)?;
                    Ok((label.clone(), layout.fit(part, evaluator)?))
                };
                fields.iter().map(field).collect::<Result<_, _>>().map(Value::Record)
            }
            Self::Pair(items) => {
                let (left, right) = value.as_pair().ok_or(Stuck::Undecided)?;
                Ok(Value::pair(items[0].fit(left, evaluator)?, items[1].fit(right, evaluator)?))
            }
        }
    }
}

impl Array {
    fn fit(&self, value: &Value, evaluator: &mut Evaluator) -> Result<Value, Misfit> {
        if let Some(table) = value.as_table().filter(|table| table.has_axes_of(&self.blank)) {
            let mut is_unchanged = true;
            for at in table.breaks() {
                let fitted = self.cell.fit(table.cell(at), evaluator)?;
                is_unchanged &= self.cell.is_form_of(table.cell(at)) && fitted == *table.cell(at);
            }
            if is_unchanged {
                return Ok(value.clone());
            }
        }
        // Code computes a lambda at the indices of the array, and at no others.
        if !value.as_closure().is_some_and(|it| it.binding.binder == Binder::Lambda) {
            let indices = evaluator.domain_of(value)?;
            if !evaluator.equal(&indices, &self.blank.keys())? {
                return Err(Misfit::Indices);
            }
        }
        if let Some((Op::Product, [_, cells])) = value.as_op()
            && cells.length() == Some(1)
            && !self.blank.is_empty()
        {
            return Ok(self.blank.refilled(self.cell.fit(&cells.member(0), evaluator)?).into());
        }
        let mut table = self.blank.clone();
        for at in 0..table.len() {
            let cell = evaluator.apply(value, &table.key(at))?;
            *table.cell_mut(at) = self.cell.fit(&cell, evaluator)?;
        }
        Ok(table.into())
    }
}

impl Layout {
    /// Whether each array in `value` is a table over the same axes.
    fn is_form_of(&self, value: &Value) -> bool {
        match (self, value) {
            (Self::Array(array), Value::Table(table)) => {
                table.has_axes_of(&array.blank)
                    && table.breaks().into_iter().all(|at| array.cell.is_form_of(table.cell(at)))
            }
            (Self::Array(_), _) => false,
            (Self::Record(fields), Value::Record(values)) => {
                fields.iter().zip(values.iter()).all(|(field, it)| field.1.is_form_of(&it.1))
            }
            (Self::Pair(items), Value::Pair(pair)) => {
                items[0].is_form_of(&pair.0) && items[1].is_form_of(&pair.1)
            }
            _ => true,
        }
    }
}

impl Domain {
    /// A set that cannot be evaluated, for want of the root's parameters, restricts nothing.
    fn new(scalar: &Scalar, sets: Sets<'_, '_>, evaluator: &mut Evaluator) -> Self {
        let room = match scalar.kind {
            ScalarKind::Bool => Interval::new(0, 1),
            ScalarKind::Int { allowed, .. } => allowed,
            ScalarKind::Enum(set) => match &evaluator.model.sets[set].kind {
                BaseSetKind::Enumerated(elements) => Interval::new(0, elements.len() as i128 - 1),
                _ => Interval::point(0),
            },
        };
        let (range, default) = (Some(room), room.nearest_zero());
        let mut domain = Self { kind: scalar.kind, room, range, listed: None, default };
        for (formula, term) in scalar.also.iter().zip(sets) {
            evaluator.steps = STEPS / 16;
            let Ok(set) = evaluator.value(term) else { continue };
            if let Value::Range(ends) = &set {
                domain.range = domain.range.and_then(|range| range.meet(**ends));
            } else if let Ok(members) = evaluator.list(&set) {
                let members = members.iter().filter_map(Value::ordinal);
                let members: Vec<_> = members.filter(|it| domain.contains(*it)).collect();
                if !matches!(formula.as_op(), Some((Op::Interval, _))) {
                    domain.default = members.first().copied().unwrap_or(domain.default);
                }
                domain.listed = Some(members);
            }
        }
        let range = domain.range;
        if let Some(listed) = &mut domain.listed {
            listed.retain(|member| range.is_some_and(|range| range.contains(*member)));
        }
        domain
    }

    pub fn contains(&self, ordinal: i128) -> bool {
        self.range.is_some_and(|range| range.contains(ordinal))
            && self.listed.as_ref().is_none_or(|listed| listed.binary_search(&ordinal).is_ok())
    }

    pub fn value(&self, ordinal: i128) -> Value {
        match self.kind {
            ScalarKind::Bool => Value::Bool(ordinal != 0),
            ScalarKind::Enum(set) => Value::Element(set, ordinal as u32),
            ScalarKind::Int { .. } => Value::int(ordinal),
        }
    }

    fn set(&self) -> Value {
        match (&self.listed, self.range, self.kind) {
            (Some(listed), ..) => Value::set(listed.iter().map(|it| self.value(*it)).collect()),
            (_, None, _) => Value::empty(),
            (_, Some(range), ScalarKind::Int { .. }) => Value::range(range.low, range.high),
            (_, Some(range), _) => {
                Value::set((range.low..=range.high).map(|it| self.value(it)).collect())
            }
        }
    }

    pub(crate) fn show(&self, model: &Model) -> String {
        match (&self.listed, self.range) {
            (None, Some(range)) => range.to_string(),
            _ => model.show(&self.set()),
        }
    }
}
