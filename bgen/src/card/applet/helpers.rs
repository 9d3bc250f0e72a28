//! Finds the helper methods that an applet's code calls, so that it carries no others.

use std::collections::BTreeSet;

use crate::card::java::{Expr, Method};

/// The methods of one helper class that are needed.
#[derive(Default)]
pub struct Uses(BTreeSet<String>);

#[derive(Default)]
pub struct Helpers {
    pub pairs: Uses,
    pub cells: Uses,
    pub wide: Uses,
    pub receive: bool,
    pub expect_no_data: bool,
}

/// A helper method, the bytes of code that it takes at most, and the helpers that it calls.
type Helper = (&'static str, usize, &'static [&'static str]);

const PAIRS: &[Helper] = &[
    ("below", 25, &[]),
    ("less", 30, &["below"]),
    ("lessUnsigned", 25, &["below"]),
    ("addHigh", 35, &["below"]),
    ("subtractHigh", 35, &["below"]),
    ("addHighExact", 40, &["addHigh"]),
    ("subtractHighExact", 40, &["subtractHigh"]),
    ("multiplyHigh", 25, &["upperProduct"]),
    ("multiplyHighExact", 170, &["below", "negateHigh", "upperProduct"]),
    ("power", 55, &["multiplyHighExact"]),
    ("divide", 90, &["divideUnsigned", "negateHigh"]),
    ("divideUnsigned", 180, &["lessUnsigned", "subtractHigh"]),
    ("negateHigh", 20, &[]),
    ("upperProduct", 90, &[]),
];

const WIDE: &[Helper] = &[
    ("push", 170, &[]),
    ("fits", 50, &[]),
    ("multiply", 140, &[]),
    ("power", 40, &["multiply", "fits"]),
    ("divide", 120, &["modulo"]),
    ("modulo", 160, &["twice"]),
    ("shiftLeft", 25, &["twice"]),
    ("twice", 50, &[]),
    ("shiftRight", 60, &[]),
];

const CELLS: &[Helper] = &[("repeat", 45, &[]), ("update", 75, &[])];

impl Uses {
    pub fn has(&self, method: &str) -> bool {
        self.0.contains(method)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn add(&mut self, method: &str, class: &[Helper]) {
        if !self.has(method) {
            self.0.insert(method.to_owned());
            let callees =
                class.iter().filter(|helper| helper.0 == method).flat_map(|helper| helper.2);
            callees.for_each(|callee| self.add(callee, class));
        }
    }

    fn size(&self, class: &[Helper]) -> usize {
        class.iter().filter(|helper| self.has(helper.0)).map(|helper| helper.1).sum()
    }
}

impl Helpers {
    pub fn of<'a>(methods: impl Iterator<Item = &'a Method>) -> Self {
        let mut helpers = Self::default();
        methods.for_each(|method| method.walk(&mut |expr| helpers.note(expr)));
        helpers
    }

    fn note(&mut self, expr: &Expr) {
        match expr {
            Expr::Send(_, method, _) => self.wide.add(method, WIDE),
            Expr::Call(path, _) => match path.split_once('.') {
                Some(("Pairs", method)) => self.pairs.add(method, PAIRS),
                Some(("Cells", method)) => self.cells.add(method, CELLS),
                _ => {
                    self.receive |= path == "receive";
                    self.expect_no_data |= path == "expectNoData";
                }
            },
            _ => {}
        }
    }

    pub fn bytecode_size(&self) -> usize {
        self.pairs.size(PAIRS) + self.wide.size(WIDE) + self.cells.size(CELLS)
    }
}
