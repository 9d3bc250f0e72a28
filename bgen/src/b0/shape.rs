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
