//! What stops a machine from being adapted.

use bgen_front::diagnostic::Code;

pub const NOTHING_TO_ADAPT: Code = Code("B0901");
pub const NOT_CONVERTIBLE: Code = Code("B0902");
pub const UNMATCHED: Code = Code("B0903");
pub const NO_CONVERSION: Code = Code("B0904");
pub const MORE_THAN_CONVERSION: Code = Code("B0905");
pub const WOULD_DIFFER: Code = Code("B0906");

pub const LEFT_AS_IT_IS: Code = Code("B0950");
pub const NOT_CARRIED_OVER: Code = Code("B0951");
