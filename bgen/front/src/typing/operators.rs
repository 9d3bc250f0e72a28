//! The type of each operator.

use super::unify::{Node, Ty, Types};
use crate::syntax::Op;

/// A type with slots, each of which stands for one type throughout a signature.
#[derive(Clone, Copy)]
pub enum Pattern {
    Is(Ty),
    Slot(usize),
    Set(&'static Pattern),
    Pair(&'static Pattern, &'static Pattern),
}

use Pattern::{Is, Pair, Set, Slot};

/// What the slots stand for so far.
pub type Slots = [Option<Ty>; 5];

/// The slot that is filled in advance: with REAL or FLOAT if an operand is one, else with INTEGER.
pub const NUMBER_SLOT: usize = 4;

const PREDICATE: Pattern = Is(Ty::PREDICATE);
const INTEGER: Pattern = Is(Ty::INTEGER);
const REAL: Pattern = Is(Ty::REAL);
const NUMBER: Pattern = Slot(NUMBER_SLOT);
const A: Pattern = Slot(0);
const B: Pattern = Slot(1);
const C: Pattern = Slot(2);
const D: Pattern = Slot(3);
const SET_A: Pattern = Set(&A);
const SET_B: Pattern = Set(&B);
const A_TO_A: Pattern = Set(&Pair(&A, &A));
const A_TO_B: Pattern = Set(&Pair(&A, &B));
const SEQUENCE: Pattern = Set(&Pair(&INTEGER, &A));
const PATH: Pattern = Set(&Pair(&INTEGER, &INTEGER));
const TREE: Pattern = Set(&Pair(&PATH, &A));
const FOREST: Pattern = Set(&Pair(&INTEGER, &TREE));

/// The operands and the result.
pub type Signature = (&'static [Pattern], Pattern);

/// The signature of `op` when it is given `count` operands. Where it takes any number, the one
/// pattern holds for each. Whether `-` and `*` work on numbers or sets is settled elsewhere.
pub fn signature(op: Op, count: usize) -> Signature {
    use Op::*;
    match op {
        Truth | Falsity => (&[], PREDICATE),
        And | Or | Not => (&[PREDICATE], PREDICATE),
        Implies | Equivalent => (&[PREDICATE, PREDICATE], PREDICATE),
        Equal | NotEqual => (&[A, A], PREDICATE),
        Less | LessEqual | Greater | GreaterEqual => (&[NUMBER, NUMBER], PREDICATE),
        In | NotIn => (&[A, SET_A], PREDICATE),
        Subset | StrictSubset | NotSubset | NotStrictSubset => (&[SET_A, SET_A], PREDICATE),

        True | False => (&[], Is(Ty::BOOL)),
        MaxInt | MinInt => (&[], INTEGER),
        BoolSet => (&[], Set(&Is(Ty::BOOL))),
        Int | Nat | Nat1 | Integer | Natural | Natural1 => (&[], Set(&INTEGER)),
        StringSet => (&[], Set(&Is(Ty::STRING))),
        RealSet => (&[], Set(&REAL)),
        FloatSet => (&[], Set(&Is(Ty::FLOAT))),
        Bool => (&[PREDICATE], Is(Ty::BOOL)),
        Conditional => (&[PREDICATE, A, A], A),

        Negate => (&[NUMBER], NUMBER),
        Add | Subtract | Multiply | Divide => (&[NUMBER, NUMBER], NUMBER),
        Power => (&[NUMBER, INTEGER], NUMBER),
        Modulo | BitAnd | BitOr | BitXor | ShiftRight => (&[INTEGER, INTEGER], INTEGER),
        ShiftLeft => (&[INTEGER; 4], INTEGER),
        Succ | Pred if count == 0 => (&[], PATH),
        Succ | Pred => (&[INTEGER], INTEGER),
        Min | Max => (&[Set(&NUMBER)], NUMBER),
        Card => (&[SET_A], INTEGER),
        ToReal => (&[INTEGER], REAL),
        Floor | Ceiling => (&[REAL], INTEGER),

        Op::Pair => (&[A, B], Pattern::Pair(&A, &B)),
        SetOf => (&[A], SET_A),
        Interval => (&[INTEGER, INTEGER], Set(&INTEGER)),
        Union | Intersection | Difference => (&[SET_A, SET_A], SET_A),
        Product => (&[SET_A, SET_B], A_TO_B),
        Pow | Pow1 | Fin | Fin1 => (&[SET_A], Set(&SET_A)),
        UnionOf | InterOf => (&[Set(&SET_A)], SET_A),

        Relations
        | TotalRelations
        | SurjectiveRelations
        | TotalSurjectiveRelations
        | PartialFunctions
        | TotalFunctions
        | PartialInjections
        | TotalInjections
        | PartialSurjections
        | TotalSurjections
        | PartialBijections
        | Bijections => (&[SET_A, SET_B], Set(&A_TO_B)),
        Apply => (&[A_TO_B, A], B),
        Image => (&[A_TO_B, SET_A], SET_B),
        Inverse => (&[A_TO_B], Set(&Pattern::Pair(&B, &A))),
        Dom => (&[A_TO_B], SET_A),
        Ran => (&[A_TO_B], SET_B),
        Identity => (&[SET_A], A_TO_A),
        Prj1 | Prj2 | Compose | DirectProduct | ParallelProduct | Fnc | Rel => of_products(op),
        Override => (&[A_TO_B, A_TO_B], A_TO_B),
        DomainRestriction | DomainSubtraction => (&[SET_A, A_TO_B], A_TO_B),
        RangeRestriction | RangeSubtraction => (&[A_TO_B, SET_B], A_TO_B),
        Iterate => (&[A_TO_A, INTEGER], A_TO_A),
        Closure | Closure1 => (&[A_TO_A], A_TO_A),

        SequenceOf => (&[A], SEQUENCE),
        Seq | Seq1 | Iseq | Iseq1 | Perm => (&[SET_A], Set(&SEQUENCE)),
        Size => (&[SEQUENCE], INTEGER),
        First | Last => (&[SEQUENCE], A),
        Front | Tail | Rev => (&[SEQUENCE], SEQUENCE),
        Conc => (&[Set(&Pattern::Pair(&INTEGER, &SEQUENCE))], SEQUENCE),
        Concatenate => (&[SEQUENCE, SEQUENCE], SEQUENCE),
        Prepend => (&[A, SEQUENCE], SEQUENCE),
        Append => (&[SEQUENCE, A], SEQUENCE),
        Take | Drop => (&[SEQUENCE, INTEGER], SEQUENCE),
        Tree(word) => of_trees(word.spelling(), count),
    }
}

fn of_products(op: Op) -> Signature {
    const A_TO_SETS: Pattern = Set(&Pair(&A, &SET_B));
    match op {
        Op::Prj1 => (&[SET_A, SET_B], Set(&Pair(&Pair(&A, &B), &A))),
        Op::Prj2 => (&[SET_A, SET_B], Set(&Pair(&Pair(&A, &B), &B))),
        Op::Compose => (&[A_TO_B, Set(&Pair(&B, &C))], Set(&Pair(&A, &C))),
        Op::DirectProduct => (&[A_TO_B, Set(&Pair(&A, &C))], Set(&Pair(&A, &Pair(&B, &C)))),
        Op::Fnc => (&[A_TO_B], A_TO_SETS),
        Op::Rel => (&[A_TO_SETS], A_TO_B),
        _ => (&[A_TO_B, Set(&Pair(&C, &D))], Set(&Pair(&Pair(&A, &C), &Pair(&B, &D)))),
    }
}

fn of_trees(word: &str, count: usize) -> Signature {
    match word {
        "tree" | "btree" => (&[SET_A], Set(&TREE)),
        "const" => (&[A, FOREST], TREE),
        "top" => (&[TREE], A),
        "sons" => (&[TREE], FOREST),
        "prefix" | "postfix" | "infix" => (&[TREE], SEQUENCE),
        "sizet" => (&[TREE], INTEGER),
        "rank" | "arity" => (&[TREE, PATH], INTEGER),
        "father" => (&[TREE, PATH], PATH),
        "son" => (&[TREE, PATH, INTEGER], PATH),
        "subtree" => (&[TREE, PATH], TREE),
        "bin" if count == 1 => (&[A], TREE),
        "bin" => (&[TREE, A, TREE], TREE),
        _ => (&[TREE], TREE),
    }
}

impl Types {
    /// Unifies `ty` with `pattern`, and makes no new type where `ty` has the right form already.
    pub fn fit(&mut self, pattern: Pattern, ty: Ty, slots: &mut Slots) -> bool {
        match (pattern, self.node(ty)) {
            (Slot(slot), _) if slots[slot].is_none() => {
                slots[slot] = Some(ty);
                true
            }
            (Set(pattern), Node::Set(element)) => self.fit(*pattern, element, slots),
            (Pair(first, second), Node::Pair(left, right)) => {
                self.fit(*first, left, slots) && self.fit(*second, right, slots)
            }
            _ => {
                let expected = self.fill(pattern, slots);
                self.unify(expected, ty)
            }
        }
    }

    /// The type that `pattern` stands for, with unknowns in the empty slots.
    pub fn fill(&mut self, pattern: Pattern, slots: &mut Slots) -> Ty {
        match pattern {
            Is(ty) => ty,
            Slot(slot) => *slots[slot].get_or_insert_with(|| self.unknown()),
            Set(element) => {
                let element = self.fill(*element, slots);
                self.set_of(element)
            }
            Pair(left, right) => {
                let (left, right) = (self.fill(*left, slots), self.fill(*right, slots));
                self.pair(left, right)
            }
        }
    }
}
