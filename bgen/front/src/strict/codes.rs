//! The rules that only `--strict` enforces.

use crate::diagnostic::Code;

pub const SUBSTITUTION: Code = Code("B0601");
pub const TERM: Code = Code("B0602");
pub const CONDITION: Code = Code("B0603");
pub const CONCRETE_TYPE: Code = Code("B0604");
pub const TYPING_ORDER: Code = Code("B0605");
pub const VALUATION: Code = Code("B0606");
pub const UNINITIALISED: Code = Code("B0607");
pub const INDEX_SETS: Code = Code("B0608");
pub const ABSTRACT_DATA: Code = Code("B0609");
pub const LINK: Code = Code("B0610");
pub const UNDEFINED: Code = Code("B0611");
