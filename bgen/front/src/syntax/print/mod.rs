//! Trees back to ASCII text, bracketed so that bgen and Atelier B both read the same tree.

mod component;
mod formula;
mod substitution;

use super::{Component, Expr, Ident};

/// A formula on one line. `name` spells the names.
pub fn expr<N, T>(expr: &Expr<N, T>, name: &dyn Fn(&N) -> String) -> String {
    let mut printer = Printer::new(name);
    printer.expr(expr);
    printer.text
}

/// The text of a file that holds `component`.
pub fn component(component: &Component) -> String {
    let spelling = |name: &Ident| name.text.to_string();
    let mut printer = Printer::new(&spelling);
    printer.component(component);
    printer.text
}

struct Printer<'a, N> {
    text: String,
    depth: usize,
    name: &'a dyn Fn(&N) -> String,
}

impl<'a, N> Printer<'a, N> {
    fn new(name: &'a dyn Fn(&N) -> String) -> Self {
        Self { text: String::new(), depth: 0, name }
    }

    fn put(&mut self, text: &str) {
        self.text.push_str(text);
    }

    /// Starts a line at the current depth.
    fn line(&mut self, text: &str) {
        self.text.push('\n');
        self.text.extend(std::iter::repeat_n("    ", self.depth));
        self.put(text);
    }

    fn name(&mut self, name: &N) {
        let text = (self.name)(name);
        self.put(&text);
    }

    fn names(&mut self, names: &[N]) {
        for (index, name) in names.iter().enumerate() {
            self.put(if index > 0 { ", " } else { "" });
            self.name(name);
        }
    }
}
