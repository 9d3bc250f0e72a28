//! A file system for tests.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use bgen_front::options::Options;
use bgen_front::pipeline::Session;
use bgen_front::source::{Files, Inline, Input, Listing};

/// A session over one text, which can reach nothing but the built-in library.
pub fn in_memory(text: &str) -> Session {
    let inline = Inline { name: "model.mod".to_owned(), text: text.to_owned(), folder: None };
    let input = Input { inline: Some(inline), ..Input::default() };
    Session::new(Box::new(Memory::default()), input, Options::default())
}

/// Files by their path.
#[derive(Clone, Debug, Default)]
struct Memory(BTreeMap<PathBuf, Vec<u8>>);

impl Files for Memory {
    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        let bytes = self.0.get(path).ok_or(io::ErrorKind::NotFound)?;
        Ok(bytes[..bytes.len().min(limit)].to_vec())
    }

    fn is_folder(&self, path: &Path) -> bool {
        self.0.keys().any(|file| file != path && file.starts_with(path))
    }

    fn list(&self, folder: &Path, depth: usize, skip: &[PathBuf]) -> io::Result<Listing> {
        let is_wanted = |file: &&PathBuf| {
            file.strip_prefix(folder).is_ok_and(|inside| inside.iter().count() <= depth)
                && !skip.iter().any(|output| output != folder && file.starts_with(output))
        };
        let files = self.0.keys().filter(is_wanted).cloned().collect();
        Ok(Listing { files, folders: vec![folder.to_owned()] })
    }

    fn identity(&self, path: &Path) -> PathBuf {
        path.to_owned()
    }
}
