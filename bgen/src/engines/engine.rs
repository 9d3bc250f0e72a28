//! What it takes to run calls on a machine. Engines know nothing of scenarios or expected results.

use std::fmt;
use std::mem::discriminant;

use bgen_front::Text;

/// Values, flattened: an integer is itself, a BOOL or an enumerated element its position, a string
/// its length and then its UTF-8 bytes, and anything else its parts in order. An array has all the
/// cells of its IR type.
///
/// Positions and lengths are always right. An integer may be any.
pub type Scalars = Vec<i128>;

/// A call that makes more requests of basic machines counts as endless, before they fill the memory.
pub const MOST_REQUESTS: usize = 2_000_000;

/// Runs scripts on the programs that it was built with. Building is slow and running is cheap.
pub trait Engine {
    /// For each job, one reply for each `Start` and `Call`, up to the first that
    /// [ends the script](Outcome::ends_script). Jobs do not affect each other.
    fn run(&mut self, jobs: &[Job<'_>]) -> Result<Vec<Vec<Reply>>, Trouble>;
}

#[derive(Clone, Copy)]
pub struct Job<'a> {
    /// A position among the engine's programs.
    pub program: usize,
    /// It has one `Start`, before any `Call`.
    pub script: &'a [Step],
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    /// Creates the machine with these parameters.
    Start(Scalars),
    /// `operation` is a position in the program's `interface()`. Inputs that the engine's types
    /// cannot carry are refused. After a fault, the machine is as it was before the call.
    Call { operation: usize, inputs: Scalars },
    /// Queues the outputs of one call of a basic machine's operation. Each channel has its queue.
    /// An answer leaves it when it is asked for, however the call then ends. One that the engine's
    /// types cannot carry is a fault. An operation without outputs asks for none.
    Answer { channel: Channel, outputs: Scalars },
    /// Sets what a basic machine's variable reads as from now on. Each is set before `Start`.
    Reading { channel: Channel, value: Scalars },
}

/// The B name of a basic machine's operation or variable, after the prefixes of the instances on
/// the way down from the root: `aa.bb.op`.
pub type Channel = Text;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reply {
    pub outcome: Outcome,
    /// The operations of basic machines that were called, in order, with their inputs.
    pub requests: Vec<(Channel, Scalars)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The outputs; none for `Start`.
    Success(Scalars),
    /// With whatever the engine can tell of the reason, perhaps nothing; so is `Fault`.
    Refused(String),
    Fault(String),
    /// The queue of this channel was empty.
    Unanswered(Channel),
    /// The call was stopped, since it took too long.
    Endless,
    /// What generated code must never do: a panic, a stray exception, a broken rule of the card.
    Crashed(String),
}

impl Step {
    pub fn has_reply(&self) -> bool {
        matches!(self, Self::Start(_) | Self::Call { .. })
    }

    pub fn scalars(&self) -> &[i128] {
        match self {
            Self::Start(scalars)
            | Self::Call { inputs: scalars, .. }
            | Self::Answer { outputs: scalars, .. }
            | Self::Reading { value: scalars, .. } => scalars,
        }
    }

    pub fn parameters(&self) -> Option<&[i128]> {
        match self {
            Self::Start(parameters) => Some(parameters),
            _ => None,
        }
    }

    pub fn operation(&self) -> Option<usize> {
        match self {
            Self::Call { operation, .. } => Some(*operation),
            _ => None,
        }
    }
}

impl Reply {
    /// The reason for a failure does not count, nor do the requests that came before it: the order
    /// of two checks is free.
    pub fn agrees_with(&self, other: &Self) -> bool {
        match self.outcome {
            Outcome::Success(_) => self == other,
            Outcome::Crashed(_) => false,
            _ => discriminant(&self.outcome) == discriminant(&other.outcome),
        }
    }

    /// Whether the script stops with this reply to `step`.
    pub fn is_last(&self, step: &Step) -> bool {
        let succeeded = matches!(self.outcome, Outcome::Success(_));
        self.outcome.ends_script() || (step.parameters().is_some() && !succeeded)
    }
}

impl Outcome {
    /// Whether the rest of the script is left out. So it is after a `Start` that does not succeed.
    pub fn ends_script(&self) -> bool {
        matches!(self, Self::Unanswered(_) | Self::Endless | Self::Crashed(_))
    }
}

/// Why an engine cannot be built or run.
#[derive(Clone, Debug)]
pub enum Trouble {
    /// A tool is missing or I/O failed. The text says what to do.
    Environment(String),
    /// A compiler rejected generated code. The text is the compiler's.
    Rejected(String),
}

impl From<std::io::Error> for Trouble {
    fn from(error: std::io::Error) -> Self {
        Self::Environment(error.to_string())
    }
}

impl fmt::Display for Trouble {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Environment(text) => formatter.write_str(text),
            Self::Rejected(text) => {
                write!(formatter, "the generated code does not compile, a fault in bgen:\n{text}")
            }
        }
    }
}
