//! Reads and decodes files, and remembers which, so that a build knows when to run again.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};

use super::decode::{decode, unify_line_ends};
use super::{Files, Inline, codes};
use crate::diagnostic::{Diagnostic, Span};
use crate::limits;

const COMPONENT_EXTENSIONS: [&str; 5] = ["mch", "ref", "imp", "mod", "sys"];
/// How much of an oversized file is searched for a header.
const HEAD_BYTES: usize = 1 << 16;

pub struct Reader {
    files: Box<dyn Files>,
    pub files_read: BTreeSet<PathBuf>,
    pub folders_read: BTreeSet<PathBuf>,
}

impl Reader {
    pub fn new(files: Box<dyn Files>) -> Self {
        Self { files, files_read: BTreeSet::new(), folders_read: BTreeSet::new() }
    }

    pub fn files(&self) -> &dyn Files {
        &*self.files
    }

    /// The text of a file that the development needs.
    pub fn read(&mut self, path: &Path) -> Result<String, Diagnostic> {
        let bytes = self.bytes(path).map_err(|error| unreadable(path, &error))?;
        if bytes.len() > limits::FILE_BYTES {
            return Err(too_large(&path.to_string_lossy()));
        }
        Ok(decode(&bytes))
    }

    /// The text of a file that may turn out not to be needed, or the start of an oversized one.
    pub fn peek(&mut self, path: &Path) -> Option<String> {
        let bytes = self.bytes(path).ok()?;
        Some(decode(if bytes.len() > limits::FILE_BYTES { &bytes[..HEAD_BYTES] } else { &bytes }))
    }

    /// The files up to `depth` levels under `folder`.
    pub fn list(
        &mut self,
        folder: &Path,
        depth: usize,
        skip: &[PathBuf],
    ) -> Result<Vec<PathBuf>, Diagnostic> {
        let listing = self.files.list(folder, depth, skip);
        let listing = listing.map_err(|error| unreadable(folder, &error))?;
        self.folders_read.extend(listing.folders);
        Ok(listing.files)
    }

    /// Whether the name of a file says that it holds components. Mail and Notepad add `.txt`.
    pub fn holds_components(path: &Path) -> bool {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let parts = name.trim_end_matches(".txt").rsplit_once('.');
        parts.is_some_and(|(_, extension)| COMPONENT_EXTENSIONS.contains(&extension))
    }

    fn bytes(&mut self, path: &Path) -> io::Result<Vec<u8>> {
        let bytes = self.files.read(path, limits::FILE_BYTES + 1)?;
        self.files_read.insert(path.to_owned());
        Ok(bytes)
    }
}

impl Inline {
    /// The text as if it had been read from a file.
    pub fn read(&self) -> Result<String, Diagnostic> {
        if self.text.len() > limits::FILE_BYTES {
            return Err(too_large(&self.name));
        }
        Ok(unify_line_ends(self.text.clone()))
    }
}

fn unreadable(path: &Path, error: &io::Error) -> Diagnostic {
    let message = format!("cannot read `{}`: {error}", path.display());
    Diagnostic::error(codes::UNREADABLE, Span::NOWHERE, message)
}

fn too_large(name: &str) -> Diagnostic {
    let message = format!("`{name}` is larger than the limit of {} MB", limits::FILE_BYTES >> 20);
    Diagnostic::error(codes::FILE_TOO_LARGE, Span::NOWHERE, message)
        .help("split the model into several files")
}
