//! How each operator is written, and how tightly Atelier B binds it.

use super::{Binder, Op};

/// Atelier B's priorities. A higher one binds tighter.
pub mod priority {
    pub const IMPLIES: u8 = 30;
    pub const CONNECTIVE: u8 = 40;
    pub const EQUAL: u8 = 60;
    pub const SUBSET: u8 = 110;
    pub const COMMA: u8 = 115;
    pub const ARROW: u8 = 125;
    pub const SET: u8 = 160;
    pub const INTERVAL: u8 = 170;
    pub const SUM: u8 = 180;
    pub const PRODUCT: u8 = 190;
    pub const POWER: u8 = 200;
    pub const MINUS: u8 = 210;
    pub const BINDER: u8 = 220;
    pub const POSTFIX: u8 = 230;
    pub const ATOM: u8 = 250;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// A word on its own.
    Constant,
    /// A word and this many operands in brackets.
    Function(usize),
    /// Between its operands, with a priority.
    Infix(u8),
    /// A form of its own.
    Special,
}

impl Op {
    /// The ASCII spelling.
    pub fn spelling(self) -> &'static str {
        self.written().0
    }

    pub fn notation(self) -> Notation {
        self.written().1
    }

    /// Whether a node with this operator is a predicate.
    pub fn is_predicate(self) -> bool {
        self.is_comparison()
            || matches!(
                self,
                Op::Truth | Op::Falsity | Op::And | Op::Or | Op::Not | Op::Implies | Op::Equivalent
            )
    }

    /// Whether it makes a predicate of two expressions.
    pub fn is_comparison(self) -> bool {
        use Op::*;
        matches!(self, Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual | In | NotIn)
            || matches!(self, Subset | StrictSubset | NotSubset | NotStrictSubset)
    }
}

/// Declares the table of operators once, to be read in both directions.
macro_rules! operators {
    ($($notation:expr => { $($op:ident $text:literal),+ $(,)? })+) => {
        impl Op {
            fn written(self) -> (&'static str, Notation) {
                use Notation::*;
                match self {
                    $($(Op::$op => ($text, $notation),)+)+
                    Op::Difference => Op::Subtract.written(),
                    Op::Product => Op::Multiply.written(),
                    Op::Tree(word) => (word.spelling(), Function(1)),
                    Op::BitAnd => ("bit_and", Function(2)),
                    Op::BitOr => ("bit_or", Function(2)),
                    Op::BitXor => ("bit_xor", Function(2)),
                    Op::ShiftLeft => ("shift_left", Function(4)),
                    Op::ShiftRight => ("shift_right", Function(2)),
                    Op::Conditional => ("IF", Special),
                    Op::Negate => ("-", Special),
                    Op::SetOf => ("{ }", Special),
                    Op::SequenceOf => ("[ ]", Special),
                    Op::Apply => ("( )", Special),
                    Op::Image => ("[ ]", Special),
                    Op::Inverse => ("~", Special),
                    Op::Compose => (";", Special),
                    Op::ParallelProduct => ("||", Special),
                }
            }

            /// The constant, function or infix operator with this ASCII spelling.
            pub fn spelt(text: &str) -> Option<Op> {
                match text {
                    $($($text => Some(Op::$op),)+)+
                    _ => None,
                }
            }
        }
    };
}

operators! {
    Constant => {
        Truth "btrue", Falsity "bfalse", True "TRUE", False "FALSE", MaxInt "MAXINT",
        MinInt "MININT", BoolSet "BOOL", Int "INT", Nat "NAT", Nat1 "NAT1", Integer "INTEGER",
        Natural "NATURAL", Natural1 "NATURAL1", StringSet "STRING", RealSet "REAL",
        FloatSet "FLOAT",
    }
    Function(1) => {
        Not "not", Bool "bool", Succ "succ", Pred "pred", Min "min", Max "max", Card "card",
        ToReal "real", Floor "floor", Ceiling "ceiling", Pow "POW", Pow1 "POW1", Fin "FIN",
        Fin1 "FIN1", UnionOf "union", InterOf "inter", Dom "dom", Ran "ran", Identity "id",
        Closure "closure", Closure1 "closure1", Fnc "fnc", Rel "rel", Seq "seq", Seq1 "seq1",
        Iseq "iseq", Iseq1 "iseq1", Perm "perm", Size "size", First "first", Last "last",
        Front "front", Tail "tail", Rev "rev", Conc "conc",
    }
    Function(2) => { Prj1 "prj1", Prj2 "prj2", Iterate "iterate" }
    Infix(priority::IMPLIES) => { Implies "=>" }
    Infix(priority::CONNECTIVE) => { And "&", Or "or" }
    Infix(priority::EQUAL) => { Equivalent "<=>", Equal "=", In ":" }
    Infix(priority::SUBSET) => {
        Subset "<:", StrictSubset "<<:", NotSubset "/<:", NotStrictSubset "/<<:",
    }
    Infix(priority::ARROW) => {
        Relations "<->", TotalRelations "<<->", SurjectiveRelations "<->>",
        TotalSurjectiveRelations "<<->>", PartialFunctions "+->", TotalFunctions "-->",
        PartialInjections ">+>", TotalInjections ">->", PartialSurjections "+->>",
        TotalSurjections "-->>", PartialBijections ">+>>", Bijections ">->>",
    }
    Infix(priority::SET) => {
        NotEqual "/=", Less "<", LessEqual "<=", Greater ">", GreaterEqual ">=", NotIn "/:",
        Pair "|->", Union "\\/", Intersection "/\\", Override "<+", DirectProduct "><",
        DomainRestriction "<|", DomainSubtraction "<<|", RangeRestriction "|>",
        RangeSubtraction "|>>", Concatenate "^", Prepend "->", Append "<-", Take "/|\\",
        Drop "\\|/",
    }
    Infix(priority::INTERVAL) => { Interval ".." }
    Infix(priority::SUM) => { Add "+", Subtract "-" }
    Infix(priority::PRODUCT) => { Multiply "*", Divide "/", Modulo "mod" }
    Infix(priority::POWER) => { Power "**" }
}

impl Binder {
    /// What stands before the bound names.
    pub fn spelling(self) -> &'static str {
        match self {
            Binder::ForAll => "!",
            Binder::Exists => "#",
            Binder::Comprehension => "{",
            Binder::Lambda => "%",
            Binder::Sigma => "SIGMA",
            Binder::Pi => "PI",
            Binder::Union => "UNION",
            Binder::Inter => "INTER",
            Binder::Let => "LET",
        }
    }
}
