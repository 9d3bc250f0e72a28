//! The rules about the text.

use crate::diagnostic::Code;

pub const BAD_TOKEN: Code = Code("B0201");
pub const UNEXPECTED_TOKEN: Code = Code("B0202");
pub const MISPLACED_CLAUSE: Code = Code("B0203");
pub const BAD_DEFINITION: Code = Code("B0204");
pub const DEFINITION_CYCLE: Code = Code("B0205");
pub const DEFINITION_FILE: Code = Code("B0206");
pub const UNBRACKETED: Code = Code("B0207");
pub const PAST_LIMIT: Code = Code("B0208");
pub const DIALECT: Code = Code("B0209");
