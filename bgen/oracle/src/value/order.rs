//! Order, equality and hashing, alike for every form that a set can take.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use super::Value;

/// A hash reads at most this many members of a set.
const HASHED: usize = 1 << 13;

impl Ord for Value {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Int(left), Self::Int(right)) => left.cmp(right),
            (Self::Element(_, left), Self::Element(_, right)) => left.cmp(right),
            _ => self.compare(other),
        }
    }
}

impl Value {
    /// Smaller sets come first.
    fn compare(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Pair(left), Self::Pair(right)) if Rc::ptr_eq(left, right) => Ordering::Equal,
            (Self::Pair(left), Self::Pair(right)) => left.cmp(right),
            (Self::Bool(left), Self::Bool(right)) => left.cmp(right),
            (Self::Set(left), Self::Set(right)) if Rc::ptr_eq(left, right) => Ordering::Equal,
            (Self::Set(left), Self::Set(right)) => {
                left.len().cmp(&right.len()).then_with(|| left.cmp(right))
            }
            (Self::String(left), Self::String(right)) => left.cmp(right),
            (Self::Record(left), Self::Record(right)) => {
                left.iter().map(|it| &it.1).cmp(right.iter().map(|it| &it.1))
            }
            (Self::Int(_) | Self::Big(_), Self::Int(_) | Self::Big(_)) => {
                self.as_big().cmp(&other.as_big())
            }
            (Self::Lazy(left), Self::Lazy(right)) => Rc::as_ptr(left).cmp(&Rc::as_ptr(right)),
            _ => match (self.length(), other.length()) {
                (Some(left), Some(right)) => left.cmp(&right).then_with(|| self.by_members(other)),
                _ => self.rank().cmp(&other.rank()),
            },
        }
    }

    fn by_members(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Range(left), Self::Range(right)) => {
                (left.low, left.high).cmp(&(right.low, right.high))
            }
            (Self::Table(left), Self::Table(right)) if left.has_axes_of(right) => {
                let mut orders = left.differences(right).into_iter();
                orders.next().map_or(Ordering::Equal, |at| left.cell(at).cmp(right.cell(at)))
            }
            _ => self.members().cmp(other.members()),
        }
    }

    fn rank(&self) -> u8 {
        match self {
            Self::Int(_) | Self::Big(_) => 0,
            Self::Bool(_) => 1,
            Self::Element(..) => 2,
            Self::String(_) => 3,
            Self::Pair(_) => 4,
            Self::Record(_) => 5,
            Self::Set(_) | Self::Range(_) | Self::Table(_) => 6,
            Self::Lazy(_) => 7,
        }
    }
}

impl PartialOrd for Value {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Value {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Value {}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Int(number) => number.hash(state),
            Self::Big(number) => number.hash(state),
            Self::Bool(truth) => truth.hash(state),
            Self::Element(_, position) => position.hash(state),
            Self::String(text) => text.hash(state),
            Self::Pair(pair) => pair.hash(state),
            Self::Record(fields) => fields.iter().for_each(|(_, field)| field.hash(state)),
            Self::Set(members) => {
                self.length().hash(state);
                members.iter().take(HASHED).for_each(|member| member.hash(state));
            }
            Self::Range(_) | Self::Table(_) => {
                self.length().hash(state);
                self.members().take(HASHED).for_each(|member| member.hash(state));
            }
            Self::Lazy(_) => {}
        }
    }
}
