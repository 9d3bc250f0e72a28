//! Source code as indented lines.

#[derive(Clone, Debug, Default)]
pub struct Lines {
    lines: Vec<String>,
    depth: usize,
}

impl Lines {
    pub fn push(&mut self, line: impl AsRef<str>) {
        self.lines.push("    ".repeat(self.depth) + line.as_ref());
    }

    /// `head {`
    pub fn open(&mut self, head: impl AsRef<str>) {
        self.push(format!("{} {{", head.as_ref()).trim_start());
        self.depth += 1;
    }

    /// `} head {`
    pub fn reopen(&mut self, head: impl AsRef<str>) {
        self.depth -= 1;
        self.open(format!("}} {}", head.as_ref()));
    }

    pub fn close(&mut self) {
        self.depth -= 1;
        self.push("}");
    }

    pub fn append(&mut self, other: Self) {
        other.lines.into_iter().for_each(|line| self.push(line));
    }

    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = &String> {
        self.lines.iter()
    }
}
