//! The rules of the applet.

use bgen_front::diagnostic::Code;

pub const TOO_WIDE: Code = Code("B0801");
pub const ARRAY_TOO_LARGE: Code = Code("B0802");
pub const CODE_TOO_LARGE: Code = Code("B0803");
pub const TOO_MANY_MEMBERS: Code = Code("B0804");
pub const LITERAL_TOO_LARGE: Code = Code("B0805");
pub const MUCH_RAM: Code = Code("B0810");
pub const DEEP_STACK: Code = Code("B0811");
