//! From paths to modules: finds the root, its refinement chain and everything that it links to, and
//! parses just those components.

mod catalog;
mod choose;
pub mod codes;
mod load;
mod order;
#[cfg(feature = "cli")]
mod survey;

pub use load::link;
#[cfg(feature = "cli")]
pub use survey::{End, survey};

use foldhash::HashMap;

use crate::Text;
use crate::syntax::Component;

/// The modules of a development. They are numbered by their position, and the root is the first.
pub struct Linked {
    pub modules: Vec<Module>,
    /// Holds every machine that a link or a RETRENCHES clause names.
    pub by_name: HashMap<Text, usize>,
    /// Each module comes after those that its MACHINE links to.
    pub order: Vec<usize>,
}

pub struct Module {
    /// The MACHINE, then the chosen refinements in order.
    pub components: Vec<Component>,
    pub built_in: bool,
}
