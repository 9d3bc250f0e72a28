//! The rules of scenarios and runs.

use bgen_front::diagnostic::Code;

pub const SYNTAX: Code = Code("B1101");
pub const UNKNOWN_NAME: Code = Code("B1102");
pub const WRONG_VALUE: Code = Code("B1103");
pub const NO_ANSWER: Code = Code("B1104");
pub const UNEXPECTED: Code = Code("B1105");
pub const ENDLESS: Code = Code("B1106");
pub const FALSE_CLAIM: Code = Code("B1107");
pub const UNUSED_ANSWER: Code = Code("B1108");
pub const UNDECIDED: Code = Code("B1109");
