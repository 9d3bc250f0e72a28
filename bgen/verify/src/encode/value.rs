//! The values of B, as terms.
//!
//! Any set can be told by a test of membership, but solvers do far better when a function is kept as
//! a function and an interval as its two ends. So a set remembers the form that it was built in.

use std::rc::Rc;

use crate::logic::{Logic, Sort, Term};

/// A type, with nothing left of it but its encoding.
#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    Scalar(Sort),
    /// A pair or a record.
    Tuple(Rc<[Kind]>),
    Set(Rc<Kind>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Scalar(Term),
    Tuple(Rc<[Value]>),
    Set(Set),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Set {
    pub element: Kind,
    pub form: Rc<Form>,
}

#[derive(Debug, PartialEq)]
pub enum Form {
    /// Every value of the kind.
    All,
    Listed(Vec<Value>),
    Interval(Term, Term),
    /// A Cartesian product or a `struct`.
    Tuples(Vec<Set>),
    Function(Function),
    Subsets {
        of: Set,
        non_empty: bool,
        finite: bool,
    },
    Relations {
        from: Set,
        to: Set,
        traits: Traits,
    },
    Sequences {
        of: Set,
        non_empty: bool,
        traits: Traits,
    },
    Where {
        /// A map from the leaves of a value to whether it is a member.
        test: Term,
        /// The number of members, provided that it is finite.
        size: Option<Term>,
        /// A finite superset. See [`Logic::cover`].
        cover: Option<Set>,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Function {
    /// The variables that stand for the leaves of the argument in `result`, and nowhere else.
    pub argument: Vec<Term>,
    pub domain: Set,
    pub result: Value,
}

/// What the arrow of a set of relations asks of them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Traits {
    pub functional: bool,
    pub total: bool,
    pub injective: bool,
    pub surjective: bool,
}

impl Traits {
    pub const ARRAY: Self =
        Self { functional: true, total: true, injective: false, surjective: false };
}

impl Kind {
    pub const INT: Self = Self::Scalar(Sort::Int);

    pub fn pair(left: Self, right: Self) -> Self {
        Self::Tuple([left, right].into())
    }

    pub fn set_of(self) -> Self {
        Self::Set(Rc::new(self))
    }

    /// The sorts of the terms that make up a value.
    pub fn sorts(&self) -> Vec<Sort> {
        match self {
            Self::Scalar(sort) => vec![sort.clone()],
            Self::Tuple(parts) => parts.iter().flat_map(Self::sorts).collect(),
            Self::Set(element) => vec![Sort::map(&element.sorts(), Sort::Bool)],
        }
    }

    /// The two sides of a pair.
    pub fn sides(&self) -> Option<(&Self, &Self)> {
        match self {
            Self::Tuple(parts) if parts.len() == 2 => Some((&parts[0], &parts[1])),
            _ => None,
        }
    }

    /// A value with the leaves that `leaf` gives.
    pub fn assemble(&self, leaf: &mut dyn FnMut(Sort) -> Term) -> Value {
        match self {
            Self::Scalar(sort) => Value::Scalar(leaf(sort.clone())),
            Self::Tuple(parts) => {
                Value::Tuple(parts.iter().map(|part| part.assemble(leaf)).collect())
            }
            Self::Set(element) => {
                let test = leaf(Sort::map(&element.sorts(), Sort::Bool));
                Set::new((**element).clone(), Form::Where { test, size: None, cover: None }).into()
            }
        }
    }
}

impl Set {
    pub fn new(element: Kind, form: Form) -> Self {
        Self { element, form: Rc::new(form) }
    }

    pub fn all(element: Kind) -> Self {
        Self::new(element, Form::All)
    }

    pub fn interval(low: Term, high: Term) -> Self {
        Self::new(Kind::INT, Form::Interval(low, high))
    }

    pub fn tuples(parts: Vec<Self>) -> Self {
        let element = Kind::Tuple(parts.iter().map(|part| part.element.clone()).collect());
        Self::new(element, Form::Tuples(parts))
    }

    pub fn subsets(of: Self, non_empty: bool, finite: bool) -> Self {
        Self::new(of.element.clone().set_of(), Form::Subsets { of, non_empty, finite })
    }

    pub fn relations(from: Self, to: Self, traits: Traits) -> Self {
        let element = Kind::pair(from.element.clone(), to.element.clone()).set_of();
        Self::new(element, Form::Relations { from, to, traits })
    }

    pub fn is_listed_empty(&self) -> bool {
        matches!(&*self.form, Form::Listed(members) if members.is_empty())
    }

    fn map(&self, change: &impl Fn(Term) -> Term) -> Self {
        let form = match &*self.form {
            Form::All => Form::All,
            Form::Listed(members) => {
                Form::Listed(members.iter().map(|it| it.map(change)).collect())
            }
            Form::Interval(low, high) => Form::Interval(change(*low), change(*high)),
            Form::Tuples(parts) => Form::Tuples(parts.iter().map(|it| it.map(change)).collect()),
            Form::Function(Function { argument, domain, result }) => Form::Function(Function {
                argument: argument.clone(),
                domain: domain.map(change),
                result: result.map(change),
            }),
            &Form::Subsets { ref of, non_empty, finite } => {
                Form::Subsets { of: of.map(change), non_empty, finite }
            }
            &Form::Relations { ref from, ref to, traits } => {
                Form::Relations { from: from.map(change), to: to.map(change), traits }
            }
            &Form::Sequences { ref of, non_empty, traits } => {
                Form::Sequences { of: of.map(change), non_empty, traits }
            }
            Form::Where { test, size, cover } => Form::Where {
                test: change(*test),
                size: size.map(change),
                cover: cover.as_ref().map(|cover| cover.map(change)),
            },
        };
        Self::new(self.element.clone(), form)
    }
}

impl Value {
    pub fn pair(left: Self, right: Self) -> Self {
        Self::Tuple([left, right].into())
    }

    /// The same form, with each of its terms changed.
    pub fn map(&self, change: &impl Fn(Term) -> Term) -> Self {
        match self {
            Self::Scalar(term) => Self::Scalar(change(*term)),
            Self::Tuple(parts) => Self::Tuple(parts.iter().map(|part| part.map(change)).collect()),
            Self::Set(set) => Self::Set(set.map(change)),
        }
    }
}

impl From<Term> for Value {
    fn from(term: Term) -> Self {
        Self::Scalar(term)
    }
}

impl From<Set> for Value {
    fn from(set: Set) -> Self {
        Self::Set(set)
    }
}

impl Logic {
    pub fn kind(&self, value: &Value) -> Kind {
        match value {
            Value::Scalar(term) => Kind::Scalar(self.sort(*term)),
            Value::Tuple(parts) => Kind::Tuple(parts.iter().map(|part| self.kind(part)).collect()),
            Value::Set(set) => set.element.clone().set_of(),
        }
    }

    pub fn scalar(&self, value: &Value) -> Term {
        match value {
            Value::Scalar(term) => *term,
            _ => {
                self.mismatch();
                self.int(0)
            }
        }
    }

    pub fn set(&self, value: &Value) -> Set {
        match value {
            Value::Set(set) => set.clone(),
            _ => {
                self.mismatch();
                Set::all(Kind::INT)
            }
        }
    }

    /// A side of a pair or a field of a record.
    pub fn part(&self, value: &Value, index: usize) -> Value {
        match value {
            Value::Tuple(parts) if index < parts.len() => parts[index].clone(),
            _ => {
                self.mismatch();
                value.clone()
            }
        }
    }

    /// The terms that make up a value. Two values are equal just when their leaves are.
    pub fn leaves(&self, value: &Value) -> Vec<Term> {
        match value {
            Value::Scalar(term) => vec![*term],
            Value::Tuple(parts) => parts.iter().flat_map(|part| self.leaves(part)).collect(),
            Value::Set(set) => vec![self.test(set)],
        }
    }

    /// The map from the leaves of a value to whether it is a member.
    pub fn test(&self, set: &Set) -> Term {
        if let Form::Where { test, .. } = *set.form {
            return test;
        }
        let (member, variables) = self.pattern(&set.element);
        self.lambda(&variables, self.contains(set, &member))
    }

    /// A value whose leaves are fresh variables.
    pub fn pattern(&self, kind: &Kind) -> (Value, Vec<Term>) {
        let mut variables = Vec::new();
        let value = kind.assemble(&mut |sort| {
            variables.push(self.variable(sort));
            variables[variables.len() - 1]
        });
        (value, variables)
    }

    /// A value of which nothing is known but that it depends on `arguments` alone.
    pub fn unspecified_value(&self, tag: &str, arguments: &[Term], kind: &Kind) -> Value {
        let mut count = 0;
        kind.assemble(&mut |sort| {
            count += 1;
            self.unspecified(format!("{tag} {count}"), arguments, sort)
        })
    }

    pub fn same(&self, left: &Value, right: &Value) -> Term {
        match (left, right) {
            (Value::Scalar(left), Value::Scalar(right)) => self.equal(*left, *right),
            (Value::Tuple(left), Value::Tuple(right)) if left.len() == right.len() => {
                self.and(left.iter().zip(right.iter()).map(|(left, right)| self.same(left, right)))
            }
            (Value::Set(left), Value::Set(right)) => self.same_set(left, right),
            _ => {
                self.mismatch();
                self.bool(false)
            }
        }
    }

    /// One of two values.
    pub fn either(&self, condition: Term, then: &Value, otherwise: &Value) -> Value {
        match (self.as_bool(condition), then, otherwise) {
            (Some(true), ..) => then.clone(),
            (Some(false), ..) => otherwise.clone(),
            (_, Value::Scalar(then), Value::Scalar(otherwise)) => {
                self.ite(condition, *then, *otherwise).into()
            }
            (_, Value::Tuple(then), Value::Tuple(otherwise)) if then.len() == otherwise.len() => {
                let parts = then.iter().zip(otherwise.iter());
                Value::Tuple(
                    parts.map(|(then, other)| self.either(condition, then, other)).collect(),
                )
            }
            (_, Value::Set(then), Value::Set(otherwise)) => {
                self.either_set(condition, then, otherwise).into()
            }
            _ => {
                self.mismatch();
                then.clone()
            }
        }
    }
}
