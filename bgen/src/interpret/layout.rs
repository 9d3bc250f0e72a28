//! Shapes with their sets worked out: which values a datum may hold, and which it starts with.

use std::rc::Rc;

use bgen_compile::b0::Program;
use bgen_front::Text;
use bgen_front::eval::{Evaluator, Stuck, Table, Value};
use bgen_front::interval::Interval;
use bgen_front::shape::{Scalar, ScalarKind, Shape};
use bgen_front::syntax::Op;
use bgen_front::typing::BaseSetKind;
use num_traits::ToPrimitive;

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
    pub(super) fn new(shape: &Shape, program: &Program, evaluator: &mut Evaluator<'_>) -> Self {
        let mut part = |shape| Self::new(shape, program, evaluator);
        match shape {
            Shape::Scalar(scalar) => Self::Scalar(Domain::new(scalar, program, evaluator)),
            Shape::Array { axes, cell } => {
                let cell = part(cell);
                let axes: Vec<_> =
                    axes.iter().map(|it| Domain::new(it, program, evaluator)).collect();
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
    pub(super) fn fit(
        &self,
        value: &Value,
        evaluator: &mut Evaluator<'_>,
    ) -> Result<Value, Misfit> {
        match self {
            Self::Scalar(domain) if !ordinal(value).is_some_and(|it| domain.contains(it)) => {
                Err(Misfit::Outside(value.clone(), Box::new(domain.clone())))
            }
            Self::Scalar(_) | Self::String => Ok(value.clone()),
            Self::Array(array) => array.fit(value, evaluator),
            Self::Record(fields) => {
                let field = |(label, layout): &(Text, Self)| {
                    let part = value.field(label).ok_or(Stuck::Unknown)?;
                    Ok((label.clone(), layout.fit(part, evaluator)?))
                };
                fields.iter().map(field).collect::<Result<_, _>>().map(Value::Record)
            }
            Self::Pair(items) => {
                let (left, right) = value.as_pair().ok_or(Stuck::Unknown)?;
                Ok(Value::pair(items[0].fit(left, evaluator)?, items[1].fit(right, evaluator)?))
            }
        }
    }
}

impl Array {
    fn fit(&self, value: &Value, evaluator: &mut Evaluator<'_>) -> Result<Value, Misfit> {
        if let Some(table) = value.as_table()
            && let Some(breaks) = table.breaks_with(&self.blank)
        {
            let mut unchanged = true;
            for at in breaks {
                unchanged &= self.cell.fit(table.cell(at), evaluator)? == *table.cell(at);
            }
            if unchanged {
                return Ok(value.clone());
            }
        }
        if !value.is_lambda() {
            let indices = evaluator.domain(value)?;
            if !evaluator.equals(&indices, &self.blank.keys())? {
                return Err(Misfit::Indices);
            }
        }
        if let Some(cell) = value.only_image().filter(|_| !self.blank.is_empty()) {
            return Ok(self.blank.refilled(self.cell.fit(cell, evaluator)?).into());
        }
        let mut table = self.blank.clone();
        for at in 0..table.len() {
            let cell = evaluator.apply(value, &table.key(at))?;
            *table.cell_mut(at) = self.cell.fit(&cell, evaluator)?;
        }
        Ok(table.into())
    }
}

impl Domain {
    /// A set that cannot be evaluated, for want of the root's parameters, restricts nothing.
    fn new(scalar: &Scalar, program: &Program, evaluator: &mut Evaluator<'_>) -> Self {
        let room = match scalar.kind {
            ScalarKind::Bool => Interval::new(0, 1),
            ScalarKind::Int { allowed, .. } => allowed,
            ScalarKind::Enum(set) => match &program.sets[set].kind {
                BaseSetKind::Enumerated(elements) => Interval::new(0, elements.len() as i128 - 1),
                _ => Interval::point(0),
            },
        };
        let (range, default) = (Some(room), room.nearest_zero());
        let mut domain = Self { kind: scalar.kind, room, range, listed: None, default };
        for formula in &scalar.also {
            let Ok(set) = evaluator.value(formula) else { continue };
            if let Some(ends) = set.as_interval() {
                domain.range = domain.range.and_then(|range| range.meet(ends));
            } else if let Ok(members) = evaluator.members(&set) {
                let members = members.iter().filter_map(ordinal);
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
            (Some(listed), ..) => Value::listed(listed.iter().map(|it| self.value(*it))),
            (_, None, _) => Value::listed([]),
            (_, Some(range), ScalarKind::Int { .. }) => Value::interval(range),
            (_, Some(range), _) => Value::listed((range.low..=range.high).map(|it| self.value(it))),
        }
    }
}

/// An integer itself, or the position of a BOOL or an element.
pub fn ordinal(value: &Value) -> Option<i128> {
    match value {
        Value::Int(number) => number.to_i128(),
        Value::Bool(truth) => Some(i128::from(*truth)),
        Value::Element(_, position) => Some(i128::from(*position)),
        _ => None,
    }
}
