//! Formulas and substitutions as they were written, with each name resolved to where its value is.

use std::rc::Rc;

use bgen_front::Text;
use bgen_front::diagnostic::Span;
use bgen_front::syntax::{Binder, Op};
use bgen_front::typing::{Expr, Type};

use crate::model::RoutineId;
use crate::value::Value;

/// The place of one datum of one instance.
pub type Slot = usize;

#[derive(Debug)]
pub struct Term {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Debug)]
pub enum Kind {
    Value(Value),
    Slot(Slot),
    Op(Op, Box<[Term]>),
    Bind(Rc<Binding>),
    Field(Box<Term>, Text),
    Record(Box<[(Text, Term)]>),
    Struct(Box<[(Text, Term)]>),
    /// A term that reads only constants. If it is exact, code does not compute it.
    Fixed {
        place: usize,
        is_exact: bool,
        term: Box<Term>,
    },
    /// All the values of a type, as an instance means it.
    Universe(Type, usize),
    /// Real numbers.
    Undecided,
}

#[derive(Debug)]
pub struct Binding {
    pub binder: Binder,
    pub names: Box<[Slot]>,
    pub parts: Box<[Term]>,
    /// What it reads from outside, constants aside.
    pub free: Box<[Slot]>,
}

/// A whole formula, with its tree for the sake of messages.
#[derive(Debug)]
pub struct Formula {
    pub term: Term,
    pub written: Expr,
}

/// A conjunct of a precondition, a guard or an assertion.
#[derive(Debug)]
pub struct Condition {
    pub formula: Formula,
    /// Whether it is the guard of a SELECT, which holds back a caller that a PRE would blame.
    pub is_selected: bool,
    /// Whether the generated code checks it. A specification checks all.
    pub is_checked: bool,
    /// The same over concrete data, for where the abstract state is not known.
    pub restated: Vec<Formula>,
}

#[derive(Debug)]
pub struct Code {
    pub kind: Action,
    pub span: Span,
}

#[derive(Debug)]
pub enum Action {
    Skip,
    /// Targets with their values.
    Assign(Vec<(Formula, Formula)>),
    /// ANY, LET, `::` and `:( )`.
    Any(Box<Any>),
    Call {
        targets: Vec<Formula>,
        routine: RoutineId,
        inputs: Vec<Formula>,
    },
    Sequence(Vec<Code>),
    Parallel(Vec<Code>),
    Choice(Vec<Code>),
    /// PRE and ASSERT, with what a message calls it.
    Assert(&'static str, Vec<Condition>, Box<Code>),
    If(Vec<(Formula, Branch)>, Box<Branch>),
    Select(Vec<(Formula, Code)>, Option<Box<Code>>),
    Case(Formula, Vec<(Vec<Formula>, Branch)>, Box<Branch>),
    Var(Vec<Slot>, Box<Code>),
    While(Box<Loop>),
    /// What has no meaning here, such as a call of an operation that nothing defines.
    Undecided,
}

#[derive(Debug)]
pub struct Any {
    pub names: Vec<Slot>,
    pub conditions: Vec<Condition>,
    /// The values that the generated code picks, where the text leaves the choice to it.
    pub picked: Vec<Formula>,
    pub body: Code,
}

#[derive(Debug)]
pub struct Branch {
    pub body: Code,
    /// Its number among the points of coverage.
    pub point: Option<usize>,
}

#[derive(Debug)]
pub struct Loop {
    pub condition: Formula,
    pub body: Branch,
    pub invariant: Vec<Formula>,
    pub variant: Option<Formula>,
}

impl Term {
    pub fn as_op(&self) -> Option<(Op, &[Self])> {
        if let Kind::Op(op, operands) = &self.kind { Some((*op, operands)) } else { None }
    }

    pub fn as_slot(&self) -> Option<Slot> {
        if let Kind::Slot(slot) = self.kind { Some(slot) } else { None }
    }

    /// Whether it has an operator that is undefined for some operands.
    pub fn is_partial(&self) -> bool {
        match &self.kind {
            Kind::Op(op, parts) => {
                use Op::{
                    Apply, Divide, Drop, First, Front, InterOf, Last, Max, Min, Modulo, Power,
                    Tail, Take,
                };
                matches!(
                    op,
                    Apply
                        | Divide
                        | Modulo
                        | Power
                        | Min
                        | Max
                        | InterOf
                        | First
                        | Last
                        | Front
                        | Tail
                        | Take
                        | Drop
                ) || parts.iter().any(Self::is_partial)
            }
            Kind::Bind(binding) => binding.parts.iter().any(Self::is_partial),
            Kind::Field(record, _) => record.is_partial(),
            Kind::Record(fields) | Kind::Struct(fields) => {
                fields.iter().any(|(_, part)| part.is_partial())
            }
            _ => false,
        }
    }

    pub fn mentions(&self, test: impl Fn(Slot) -> bool) -> bool {
        let mut is_found = false;
        self.for_slots(&mut |slot| is_found |= test(slot));
        is_found
    }

    /// Visits each slot that it names, bound ones too.
    pub fn for_slots(&self, visit: &mut impl FnMut(Slot)) {
        match &self.kind {
            Kind::Slot(slot) => visit(*slot),
            Kind::Op(_, parts) => parts.iter().for_each(|part| part.for_slots(visit)),
            Kind::Bind(binding) => binding.parts.iter().for_each(|part| part.for_slots(visit)),
            Kind::Field(part, _) | Kind::Fixed { term: part, .. } => part.for_slots(visit),
            Kind::Record(fields) | Kind::Struct(fields) => {
                fields.iter().for_each(|(_, part)| part.for_slots(visit));
            }
            Kind::Value(_) | Kind::Universe(..) | Kind::Undecided => {}
        }
    }
}
