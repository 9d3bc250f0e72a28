//! The rules about files.

use crate::diagnostic::Code;

pub const UNREADABLE: Code = Code("B0101");
pub const FILE_TOO_LARGE: Code = Code("B0102");
