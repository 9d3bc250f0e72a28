//! Places in the decoded source text.

use crate::Text;
use crate::arena::{Arena, id};

id!(FileId);
id!(ExpansionId);

/// A run of bytes in a decoded file, as the user sees it: for text that a DEFINITION produced,
/// `start..end` is the outermost use, and `expansion` leads to the tokens in the body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Span {
    pub file: Option<FileId>,
    pub start: u32,
    pub end: u32,
    pub expansion: Option<ExpansionId>,
}

impl Span {
    /// For what no source text stands behind.
    pub const NOWHERE: Self = Self { file: None, start: 0, end: 0, expansion: None };

    pub fn new(file: FileId, bytes: std::ops::Range<usize>) -> Self {
        Self { file: Some(file), start: bytes.start as u32, end: bytes.end as u32, expansion: None }
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Self) -> Self {
        if self.file != last.file || last.end < self.end {
            return self;
        }
        let same_use = (self.start, self.end) == (last.start, last.end);
        Self { end: last.end, expansion: self.expansion.filter(|_| same_use), ..self }
    }
}

/// Where a token that came out of a DEFINITION was written.
#[derive(Clone, Debug)]
pub struct Expansion {
    pub definition: Text,
    pub written_at: Span,
}

#[derive(Debug)]
pub struct SourceFile {
    /// The path as diagnostics show it.
    pub path: String,
    /// Decoded, with `\n` for every line end.
    pub text: String,
    line_starts: Vec<u32>,
}

impl SourceFile {
    pub fn new(path: String, text: String) -> Self {
        let breaks = text.match_indices('\n').map(|(offset, _)| offset as u32 + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        Self { path, text, line_starts }
    }

    /// The last part of the path. Generated code cites this, so that it is the same wherever it is built.
    pub fn name(&self) -> &str {
        self.path.rsplit(['/', '\\']).next().unwrap_or_default()
    }

    /// The line of a byte offset, from 1.
    pub fn line(&self, offset: u32) -> usize {
        self.line_starts.partition_point(|&start| start <= offset)
    }

    /// The column of a byte offset, in characters from 1.
    pub fn column(&self, offset: u32) -> usize {
        let start = self.line_starts[self.line(offset) - 1];
        let before = self.text.get(start as usize..offset as usize).unwrap_or_default();
        before.chars().count() + 1
    }
}

/// Every file that a run has read.
#[derive(Debug, Default)]
pub struct Sources {
    pub files: Arena<FileId, SourceFile>,
    pub expansions: Arena<ExpansionId, Expansion>,
}

impl Sources {
    /// The name of a span's file and its line.
    pub fn place(&self, span: Span) -> (&str, usize) {
        span.file.map_or(("", 0), |file| {
            let file = &self.files[file];
            (file.name(), file.line(span.start))
        })
    }
}
