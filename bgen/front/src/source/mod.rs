//! Finding and decoding files: the only input I/O.

pub mod codes;
mod decode;
mod files;
mod library;
mod reader;

use std::path::PathBuf;

pub use decode::decode;
pub use files::{Disk, Files, Listing};
pub use library::LIBRARY;
pub use reader::Reader;

/// Where a development is to be found.
#[derive(Clone, Debug, Default)]
pub struct Input {
    /// Files, beside which the rest is sought, and folders to walk.
    pub paths: Vec<PathBuf>,
    /// Folders to walk for what `paths` lack.
    pub include: Vec<PathBuf>,
    /// Folders that a walk leaves out, because they hold output.
    pub skip: Vec<PathBuf>,
    pub inline: Option<Inline>,
}

/// B text that stands in no file of its own. It counts as the first of the named files.
#[derive(Clone, Debug)]
pub struct Inline {
    /// What diagnostics call it.
    pub name: String,
    pub text: String,
    /// The folder that counts as being beside it.
    pub folder: Option<PathBuf>,
}
