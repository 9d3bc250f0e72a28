//! The rules of the protocol.

use bgen_compile::ir::Variable;
use bgen_front::diagnostic::{Code, Diagnostic};
use bgen_front::interval::Interval;

const TOO_WIDE: Code = Code("B0850");
pub const TOO_LONG: Code = Code("B0851");
pub const TOO_MANY_COMMANDS: Code = Code("B0852");
pub const FORMAT_CHANGED: Code = Code("B0853");
pub const COMMAND_RETIRED: Code = Code("B0854");
pub const AID_CHANGED: Code = Code("B0855");

pub fn too_wide(variable: &Variable, range: Interval) -> Diagnostic {
    let message = format!(
        "`{}` needs 64 bits for {range}, and a Java Card applet exchanges at most 32 bits",
        variable.name
    );
    Diagnostic::error(TOO_WIDE, variable.span, message)
        .help("type it with INT, NAT or an interval that fits 32 bits")
}
