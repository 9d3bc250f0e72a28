//! What a user may choose about a translation, whichever way they come in.

use crate::interval::Interval;

#[derive(Clone, Debug)]
pub struct Options {
    /// The root module or one of its components, where the input leaves a choice.
    pub root: Option<String>,
    /// Accept Atelier B's B0 only.
    pub strict: bool,
    /// Take the model's claims as facts and leave out the fault checks.
    pub proved: bool,
    /// Machines to translate from their specification instead of leaving them to the user.
    pub from_spec: Vec<String>,
    /// `MININT..MAXINT`.
    pub int: Interval,
    /// Function constants that stand for native operations: the constant, then the operation.
    pub bindings: Vec<(String, String)>,
    /// The module that runs on a card, when the development is split in two.
    pub card: Option<String>,
    /// `NAME = FORMULA` for each deferred set or constant that the user values.
    pub values: Vec<String>,
    /// Read each MACHINE without its refinements.
    pub machines_only: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            root: None,
            strict: false,
            proved: false,
            from_spec: Vec::new(),
            int: Interval::new(-2_147_483_647, 2_147_483_647),
            bindings: Vec::new(),
            card: None,
            values: Vec::new(),
            machines_only: false,
        }
    }
}

/// `MININT..MAXINT`, with the default for a limit that is not given.
pub fn int_limits(minint: Option<i64>, maxint: Option<i64>) -> Result<Interval, String> {
    let default = Options::default().int;
    match (minint.map_or(default.low, i128::from), maxint.map_or(default.high, i128::from)) {
        (low @ 1.., _) => Err(format!("MININT must be at most 0, and is {low}")),
        (_, high @ ..=0) => Err(format!("MAXINT must be at least 1, and is {high}")),
        (low, high) => Ok(Interval::new(low, high)),
    }
}
