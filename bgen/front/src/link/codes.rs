//! The rules about how components fit together.

use crate::diagnostic::Code;

pub const NO_ROOT: Code = Code("B0301");
pub const SEVERAL_ROOTS: Code = Code("B0302");
pub const MISSING_COMPONENT: Code = Code("B0303");
pub const AMBIGUOUS_COMPONENT: Code = Code("B0304");
pub const SEVERAL_IMPLEMENTATIONS: Code = Code("B0305");
pub const BAD_LINK: Code = Code("B0306");
pub const LINK_CYCLE: Code = Code("B0307");
pub const TOO_MANY_COMPONENTS: Code = Code("B0308");
pub const BAD_VALUE: Code = Code("B0309");
