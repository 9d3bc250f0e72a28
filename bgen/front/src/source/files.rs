//! The one interface through which input arrives.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

/// A file system. The empty path is the current folder.
pub trait Files: Send {
    /// The first `limit` bytes of a file.
    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>>;

    fn is_folder(&self, path: &Path) -> bool;

    /// What lies up to `depth` levels under `folder`, in order of name, without the folders of `skip`.
    fn list(&self, folder: &Path, depth: usize, skip: &[PathBuf]) -> io::Result<Listing>;

    /// A path that is the same for all the ways to reach one file.
    fn identity(&self, path: &Path) -> PathBuf;
}

#[derive(Debug, Default)]
pub struct Listing {
    pub files: Vec<PathBuf>,
    /// The folders that were looked into.
    pub folders: Vec<PathBuf>,
}

pub struct Disk;

impl Files for Disk {
    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        let file = File::open(path)?;
        let size = file.metadata()?.len().min(limit as u64);
        let mut bytes = Vec::with_capacity(size as usize);
        file.take(limit as u64).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn is_folder(&self, path: &Path) -> bool {
        path.is_dir()
    }

    fn list(&self, folder: &Path, depth: usize, skip: &[PathBuf]) -> io::Result<Listing> {
        let start = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
        // The walk passes over what it cannot read, which would hide a mistyped folder.
        start.read_dir()?;
        let skip: Vec<_> = skip.iter().map(|path| self.identity(path)).collect();
        let is_wanted = |entry: &DirEntry| {
            let is_output = || {
                entry.path().join("CACHEDIR.TAG").exists()
                    || skip.contains(&self.identity(entry.path()))
            };
            let name = entry.file_name().to_string_lossy();
            let is_tool_folder = entry.file_type().is_dir() && (name == "bdp" || is_output());
            entry.depth() == 0 || !(name.starts_with('.') || is_tool_folder)
        };
        let walk = WalkDir::new(start).max_depth(depth).follow_links(true).sort_by_file_name();
        let mut listing = Listing::default();
        for entry in walk.into_iter().filter_entry(is_wanted).flatten() {
            if entry.file_type().is_file() {
                let inside = entry.path().strip_prefix(start).unwrap_or(entry.path());
                listing.files.push(folder.join(inside));
            } else if entry.file_type().is_dir() && entry.depth() < depth {
                listing.folders.push(entry.into_path());
            }
        }
        Ok(listing)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.to_owned())
    }
}
