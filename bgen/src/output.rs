//! Writes generated files, so that a failure leaves the earlier ones whole.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use bgen_compile::generated::{File, MARK};
use walkdir::WalkDir;

/// A machine called Main must not replace a crate's own `main.rs`.
const CRATE_FILES: [&str; 4] = ["main.rs", "lib.rs", "mod.rs", "build.rs"];

/// Writes the files that changed, and removes from `own_folders` what an earlier run generated and
/// this one did not. All are written aside before the first takes its place.
pub fn write(folder: &Path, files: &[File], own_folders: &[&str]) -> Result<(), String> {
    let mut staged = Staged(Vec::new());
    for file in files {
        let path = folder.join(&file.path);
        staged.add(&path, file).map_err(|error| cannot("write", &path, &error))?;
    }
    while let Some((aside, path)) = staged.0.last() {
        fs::rename(aside, path).map_err(|error| cannot("write", path, &error))?;
        staged.0.pop();
    }
    let is_current = |path: &Path| files.iter().any(|file| folder.join(&file.path) == path);
    for own in own_folders {
        remove_stale(&folder.join(own), &is_current)?;
    }
    Ok(())
}

/// Files written aside, each with its destination. Those that never get there are removed.
struct Staged(Vec<(PathBuf, PathBuf)>);

impl Staged {
    fn add(&mut self, path: &Path, file: &File) -> io::Result<()> {
        match fs::metadata(path) {
            Ok(_) if file.scaffold => return Ok(()),
            Ok(found) if !found.is_file() => {
                return Err(io::Error::other("it is not a plain file"));
            }
            Ok(found)
                if found.len() == file.text.len() as u64
                    && fs::read(path)? == file.text.as_bytes() =>
            {
                return Ok(());
            }
            Ok(_) if CRATE_FILES.contains(&file.path.as_str()) && !is_generated(path) => {
                return Err(io::Error::other("bgen did not generate it; choose another folder"));
            }
            _ => {}
        }
        let folder = path.parent().unwrap_or(Path::new(""));
        fs::create_dir_all(folder)?;
        let aside = folder.join(format!(".bgen-{}-{}.tmp", std::process::id(), self.0.len()));
        self.0.push((aside.clone(), path.to_owned()));
        fs::write(aside, &file.text)
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        for (aside, _) in &self.0 {
            // The error that led here is the one to report.
            let _ = fs::remove_file(aside);
        }
    }
}

fn remove_stale(folder: &Path, is_current: &dyn Fn(&Path) -> bool) -> Result<(), String> {
    for entry in WalkDir::new(folder).into_iter().flatten() {
        let path = entry.path();
        let is_source = path.extension().is_some_and(|it| it == "java" || it == "rs");
        if is_source && entry.file_type().is_file() && !is_current(path) && is_generated(path) {
            fs::remove_file(path).map_err(|error| cannot("remove", path, &error))?;
            // This succeeds for as long as the folders have become empty.
            let above = path.ancestors().skip(1).take_while(|above| *above != folder);
            let _ = above.into_iter().try_for_each(fs::remove_dir);
        }
    }
    Ok(())
}

fn is_generated(path: &Path) -> bool {
    let mut start = [0; MARK.len()];
    let read = fs::File::open(path).and_then(|mut file| file.read_exact(&mut start));
    read.is_ok() && start == MARK.as_bytes()
}

fn cannot(verb: &str, path: &Path, error: &io::Error) -> String {
    format!("cannot {verb} `{}`: {error}", path.display())
}
