//! How a concrete datum is laid out, and which values it may hold.

use std::sync::Arc;

use crate::Text;
use crate::interval::Interval;
use crate::typing::{Expr, SetId};

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Scalar(Scalar),
    /// `A * B --> T` has two axes; `A --> (B --> T)` has one, and arrays for its cells.
    Array {
        axes: Vec<Axis>,
        cell: Arc<Shape>,
    },
    /// `name` is the DEFINITION, constant or datum that first gave this record type.
    Record {
        name: Text,
        fields: Vec<(Text, Shape)>,
    },
    Pair(Arc<(Shape, Shape)>),
    String,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Scalar {
    pub kind: ScalarKind,
    /// Sets that a value must also belong to, where `kind` cannot say it: listed sets, and
    /// intervals whose ends depend on the root's parameters.
    pub also: Vec<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ScalarKind {
    Bool,
    Enum(SetId),
    /// `declared` fixes the Rust and wire types. `allowed`, inside it, is what is checked.
    Int {
        declared: Interval,
        allowed: Interval,
    },
}

/// An index set. It is stored from its lowest member on: FALSE before TRUE, and an enumeration in
/// its order. With `also`, the array has room for all of `allowed` and only uses the part in `also`.
pub type Axis = Scalar;

impl Shape {
    pub fn int(declared: Interval) -> Self {
        Self::of(ScalarKind::Int { declared, allowed: declared })
    }

    pub fn of(kind: ScalarKind) -> Self {
        Self::Scalar(Scalar { kind, also: Vec::new() })
    }

    pub fn pair(first: Self, second: Self) -> Self {
        Self::Pair(Arc::new((first, second)))
    }

    /// The declared and the allowed range of an integer.
    pub fn ranges(&self) -> Option<(Interval, Interval)> {
        match self {
            Self::Scalar(Scalar { kind: ScalarKind::Int { declared, allowed }, .. }) => {
                Some((*declared, *allowed))
            }
            _ => None,
        }
    }

    /// The cell of an array, or the fields of a record or pair.
    pub fn parts(&self) -> Vec<&Self> {
        match self {
            Self::Array { cell, .. } => vec![cell],
            Self::Record { fields, .. } => fields.iter().map(|(_, field)| field).collect(),
            Self::Pair(items) => vec![&items.0, &items.1],
            Self::Scalar(_) | Self::String => Vec::new(),
        }
    }

    /// The same layout around other `parts`.
    pub fn with_parts(&self, parts: Vec<Self>) -> Self {
        match (self, parts.as_slice()) {
            (Self::Array { axes, .. }, [cell]) => {
                Self::Array { axes: axes.clone(), cell: Arc::new(cell.clone()) }
            }
            (Self::Pair(_), [first, second]) => Self::pair(first.clone(), second.clone()),
            (Self::Record { name, fields }, _) => {
                let labels = fields.iter().map(|(label, _)| label.clone());
                Self::Record { name: name.clone(), fields: labels.zip(parts).collect() }
            }
            _ => self.clone(),
        }
    }

    pub fn map_scalars(&self, change: &mut impl FnMut(&Scalar) -> Scalar) -> Self {
        match self {
            Self::Scalar(scalar) => Self::Scalar(change(scalar)),
            _ => {
                self.with_parts(self.parts().iter().map(|part| part.map_scalars(change)).collect())
            }
        }
    }

    /// Gives each integer the range that `change` makes of its declared one.
    pub fn map_ranges(&self, change: impl Fn(Interval) -> Interval) -> Self {
        self.map_scalars(&mut |scalar| {
            let kind = match scalar.kind {
                ScalarKind::Int { declared, .. } => {
                    ScalarKind::Int { declared: change(declared), allowed: change(declared) }
                }
                other => other,
            };
            Scalar { kind, also: Vec::new() }
        })
    }

    /// The hull of the declared ranges of all its integers, indices left out.
    pub fn declared_hull(&self) -> Option<Interval> {
        match self.ranges() {
            Some((declared, _)) => Some(declared),
            None => self.parts().into_iter().filter_map(Self::declared_hull).reduce(Interval::hull),
        }
    }

    /// Whether the two are arrays over the same index sets and so on down, whatever their scalars.
    pub fn same_layout(&self, other: &Self) -> bool {
        let alike = match (self, other) {
            (Self::Array { axes, .. }, Self::Array { axes: others, .. }) => same_axes(axes, others),
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        };
        let (parts, others) = (self.parts(), other.parts());
        alike
            && parts.len() == others.len()
            && parts.iter().zip(others).all(|(part, other)| part.same_layout(other))
    }

    /// Whether the size of an array in it is known only at run time.
    pub fn is_sized_at_run_time(&self) -> bool {
        matches!(self, Self::Array { axes, .. } if axes.iter().any(|axis| !axis.also.is_empty()))
            || self.parts().into_iter().any(Self::is_sized_at_run_time)
    }
}

pub fn same_axes(axes: &[Axis], others: &[Axis]) -> bool {
    let same = |axis: &Axis, other: &Axis| match (axis.kind, other.kind) {
        (ScalarKind::Int { allowed, .. }, ScalarKind::Int { allowed: other_allowed, .. }) => {
            allowed == other_allowed && axis.also == other.also
        }
        (kind, other_kind) => kind == other_kind,
    };
    axes.len() == others.len() && axes.iter().zip(others).all(|(axis, other)| same(axis, other))
}
