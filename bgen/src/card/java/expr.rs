//! Java expressions. The constructors fold constants, since javac would fold them as `int`.

use super::Primitive;

#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Short(i16),
    /// A literal that reads better in hexadecimal.
    Bits(i16),
    /// A `static final`, which the class that mentions it declares unless the name is qualified.
    Named(String, i16),
    Boolean(bool),
    Local(String),
    /// With the path that leads to it.
    Field(String),
    Index(Box<Expr>, Box<Expr>),
    Call(String, Vec<Expr>),
    /// A method of the object that an expression gives.
    Send(Box<Expr>, &'static str, Vec<Expr>),
    Cast(Primitive, Box<Expr>),
    /// Its type is `int`, so it only occurs under a cast or in a ring operation that is.
    Binary(Operator, Box<Expr>, Box<Expr>),
    Compare(Relation, Box<Expr>, Box<Expr>),
    Not(Box<Expr>),
    All(Vec<Expr>),
    Any(Vec<Expr>),
    Conditional(Box<[Expr; 3]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
}

pub type Relation = bgen_compile::ir::Compare;

impl Operator {
    /// Whether the low 16 bits of the result depend on those of the operands alone.
    fn is_ring(self) -> bool {
        matches!(self, Self::Add | Self::Subtract | Self::Multiply)
    }

    fn apply(self, left: i16, right: i16) -> i16 {
        match self {
            Self::Add => left.wrapping_add(right),
            Self::Subtract => left.wrapping_sub(right),
            Self::Multiply => left.wrapping_mul(right),
            // A division by zero follows a check that has failed, and is never reached.
            Self::Divide | Self::Remainder if right == 0 => 0,
            Self::Divide => left.wrapping_div(right),
            Self::Remainder => left.wrapping_rem(right),
            Self::And => left & right,
            Self::Or => left | right,
            Self::Xor => left ^ right,
            Self::ShiftLeft => (i32::from(left) << (right & 31)) as i16,
            Self::ShiftRight => (i32::from(left) >> (right & 31)) as i16,
        }
    }
}

/// `0 - x` is printed as `-x`, and converters want a short on both sides of that.
pub(super) fn is_negation(operator: Operator, left: &Expr) -> bool {
    operator == Operator::Subtract && *left == Expr::Short(0)
}

impl Expr {
    /// A size or an offset. What passes 32767 is refused before any code is printed.
    pub fn count(value: usize) -> Self {
        Self::Short(value as i16)
    }

    pub fn local(name: &str) -> Self {
        Self::Local(name.into())
    }

    pub fn call(method: impl Into<String>, arguments: impl Into<Vec<Self>>) -> Self {
        Self::Call(method.into(), arguments.into())
    }

    pub fn send(self, method: &'static str, arguments: impl Into<Vec<Self>>) -> Self {
        Self::Send(Box::new(self), method, arguments.into())
    }

    pub fn index(self, position: Self) -> Self {
        Self::Index(Box::new(self), Box::new(position))
    }

    pub fn constant(&self) -> Option<i16> {
        match self {
            Self::Short(value) | Self::Bits(value) | Self::Named(_, value) => Some(*value),
            _ => None,
        }
    }

    /// Whether it costs nothing to mention twice.
    pub fn is_atom(&self) -> bool {
        self.constant().is_some()
            || matches!(self, Self::Boolean(_) | Self::Local(_) | Self::Field(_))
    }

    /// The low 16 bits of `self operator right`.
    pub fn binary(self, operator: Operator, right: Self) -> Self {
        use Operator::*;
        match (operator, self.constant(), right.constant()) {
            (Add | Subtract | Or | Xor | ShiftLeft | ShiftRight, _, Some(0)) => self,
            (Multiply | Divide, _, Some(1)) | (And, _, Some(-1)) => self,
            (Add | Or | Xor, Some(0), _) | (Multiply, Some(1), _) | (And, Some(-1), _) => right,
            (_, Some(left), Some(right)) => Self::Short(operator.apply(left, right)),
            (Multiply | And, Some(0), _) | (Multiply | And, _, Some(0)) => Self::Short(0),
            (Divide | Remainder, _, Some(0)) => Self::Short(0),
            _ => {
                let shares_cast = operator.is_ring() && !is_negation(operator, &self);
                let operand = |expr: Self| Box::new(if shares_cast { expr.bare() } else { expr });
                let result = Self::Binary(operator, operand(self), operand(right));
                Self::Cast(Primitive::Short, Box::new(result))
            }
        }
    }

    /// Drops a cast that the one around a ring operation makes needless.
    fn bare(self) -> Self {
        match self {
            Self::Cast(Primitive::Short, inner) if inner.is_ring() => *inner,
            other => other,
        }
    }

    fn is_ring(&self) -> bool {
        matches!(self, Self::Binary(operator, left, _) if operator.is_ring() && !is_negation(*operator, left))
    }

    /// The sum, with its constants gathered at the end.
    pub fn plus(self, right: Self) -> Self {
        if let (Self::Cast(Primitive::Short, sum), Self::Short(second)) = (&self, &right)
            && let Self::Binary(Operator::Add, rest, first) = &**sum
            && let Self::Short(first) = **first
        {
            let rest = (**rest).clone();
            let rest =
                if rest.is_ring() { Self::Cast(Primitive::Short, rest.into()) } else { rest };
            return rest.binary(Operator::Add, Self::Short(first.wrapping_add(*second)));
        }
        self.binary(Operator::Add, right)
    }

    /// The low 8 bits, typed as a byte.
    pub fn byte(self) -> Self {
        match self {
            Self::Short(value) | Self::Bits(value) => {
                Self::Cast(Primitive::Byte, Box::new(Self::Short((value as i8).into())))
            }
            Self::Cast(_, inner) => Self::Cast(Primitive::Byte, inner),
            other => Self::Cast(Primitive::Byte, Box::new(other)),
        }
    }

    pub fn compare(self, relation: Relation, right: Self) -> Self {
        let (left, right) = match (self.constant(), right.constant()) {
            (Some(left), Some(right)) => (left, right),
            (Some(_), None) => {
                return Self::Compare(relation.mirrored(), right.into(), self.into());
            }
            (None, _) => return Self::Compare(relation, self.into(), right.into()),
        };
        Self::Boolean(match relation {
            Relation::Equal => left == right,
            Relation::NotEqual => left != right,
            Relation::Less => left < right,
            Relation::LessEqual => left <= right,
            Relation::Greater => left > right,
            Relation::GreaterEqual => left >= right,
        })
    }

    pub fn equals(self, right: Self) -> Self {
        self.compare(Relation::Equal, right)
    }

    pub fn negated(self) -> Self {
        let each = |operands: Vec<Self>| operands.into_iter().map(Self::negated).collect();
        match self {
            Self::Boolean(value) => Self::Boolean(!value),
            Self::Not(operand) => *operand,
            Self::Compare(relation, left, right) => Self::Compare(relation.negated(), left, right),
            Self::All(operands) => Self::Any(each(operands)),
            Self::Any(operands) => Self::All(each(operands)),
            other => Self::Not(Box::new(other)),
        }
    }

    /// The conjunction if `all`, else the disjunction, of operands that have no effect.
    pub fn junction(all: bool, operands: impl IntoIterator<Item = Self>) -> Self {
        let mut kept = Vec::new();
        for operand in operands {
            match operand {
                Self::Boolean(value) if value == all => {}
                Self::Boolean(value) => return Self::Boolean(value),
                Self::All(inner) if all => kept.extend(inner),
                Self::Any(inner) if !all => kept.extend(inner),
                other => kept.push(other),
            }
        }
        match kept.len() {
            0 | 1 => kept.pop().unwrap_or(Self::Boolean(all)),
            _ if all => Self::All(kept),
            _ => Self::Any(kept),
        }
    }

    pub fn choose(self, yes: Self, no: Self) -> Self {
        match self {
            Self::Boolean(true) => yes,
            Self::Boolean(false) => no,
            _ if yes == no => yes,
            _ => Self::Conditional(Box::new([self, yes, no])),
        }
    }

    /// 1 for true and 0 for false.
    pub fn bit(self) -> Self {
        self.choose(Self::Short(1), Self::Short(0))
    }

    /// Whether this is the field `name`, or a field, method or constant of what has that name.
    pub fn goes_through(&self, name: &str) -> bool {
        match self {
            Self::Field(path) if path == name => true,
            Self::Named(path, _) | Self::Field(path) | Self::Call(path, _) => {
                path.split_once('.').is_some_and(|(first, _)| first == name)
            }
            _ => false,
        }
    }

    pub(super) fn operands(&self) -> Vec<&Self> {
        match self {
            Self::Short(_) | Self::Bits(_) | Self::Named(..) | Self::Boolean(_) => Vec::new(),
            Self::Local(_) | Self::Field(_) => Vec::new(),
            Self::Cast(_, operand) | Self::Not(operand) => vec![operand],
            Self::Index(left, right)
            | Self::Binary(_, left, right)
            | Self::Compare(_, left, right) => vec![left, right],
            Self::Call(_, operands) | Self::All(operands) | Self::Any(operands) => {
                operands.iter().collect()
            }
            Self::Send(receiver, _, operands) => {
                [&**receiver].into_iter().chain(operands).collect()
            }
            Self::Conditional(operands) => operands.iter().collect(),
        }
    }

    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        self.operands().into_iter().for_each(|operand| operand.walk(visit));
    }

    pub fn height(&self) -> usize {
        1 + self.operands().into_iter().map(Self::height).max().unwrap_or(0)
    }

    pub fn mentions(&self, other: &Self) -> bool {
        self == other || self.operands().into_iter().any(|operand| operand.mentions(other))
    }
}
