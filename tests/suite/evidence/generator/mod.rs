//! Random well-typed developments, as text.
//!
//! They are not correct: a fault is one more behaviour that the engines must agree on. Each term
//! carries an estimate of its range, which keeps most of them clear of faults and some just past
//! the edge.

mod context;
mod modules;
mod predicates;
mod statements;
mod terms;
mod types;

use bgen_front::interval::Interval;
use fastrand::Rng;

use types::{Datum, Signature, Type};

/// One file that holds a whole development. Its root is `Root`.
pub fn development(seed: u64) -> String {
    let mut generator = Generator::new(seed);
    generator.context();
    generator.root();
    generator.components.join("\n")
}

struct Generator {
    rng: Rng,
    /// The number in the last name that was made up.
    names: usize,
    components: Vec<String>,
    /// What every component sees: the types in use, and the constants.
    types: Vec<Type>,
    constants: Vec<Datum>,
    functions: Vec<Function>,
    /// What the code being written can use.
    data: Vec<Datum>,
    callable: Vec<Signature>,
    /// Whether arithmetic is exact here, so that nothing need keep it small.
    exact: bool,
    /// One in this many precautions against a fault is left out.
    care: u32,
}

/// A lambda constant or a bit operation.
#[derive(Clone)]
struct Function {
    name: String,
    inputs: Vec<Type>,
    output: Type,
}

/// A formula, with a range that holds its value if it is an integer and nothing has gone wrong.
#[derive(Clone)]
struct Term {
    text: String,
    range: Interval,
}

impl Generator {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        Self {
            care: [6, 20, 20, 200][rng.usize(..4)],
            rng,
            names: 0,
            components: Vec::new(),
            types: Vec::new(),
            constants: Vec::new(),
            functions: Vec::new(),
            data: Vec::new(),
            callable: Vec::new(),
            exact: false,
        }
    }

    fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    fn one_in(&mut self, chances: u32) -> bool {
        self.rng.u32(..chances) == 0
    }

    fn is_careless(&mut self) -> bool {
        self.one_in(self.care)
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())].clone()
    }

    fn pick_where<T: Clone>(&mut self, items: &[T], test: impl Fn(&T) -> bool) -> Option<T> {
        let passing: Vec<_> = items.iter().filter(|item| test(item)).collect();
        (!passing.is_empty()).then(|| self.pick(&passing).clone())
    }

    fn several<T>(
        &mut self,
        least: usize,
        most: usize,
        mut make: impl FnMut(&mut Self) -> T,
    ) -> Vec<T> {
        (0..self.rng.usize(least..=most)).map(|_| make(self)).collect()
    }

    /// Runs `work` with `data` in sight as well.
    fn with<T>(&mut self, data: &[Datum], work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.data.len();
        self.data.extend_from_slice(data);
        let result = work(self);
        self.data.truncate(outer);
        result
    }

    fn exactly<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let was = std::mem::replace(&mut self.exact, true);
        let result = work(self);
        self.exact = was;
        result
    }
}

/// A clause, or nothing if it has no entry.
fn clause(keyword: &str, entries: &[String], separator: &str) -> String {
    match entries {
        [] => String::new(),
        _ => format!("{keyword}\n{}\n", indent(&entries.join(separator))),
    }
}

fn indent(text: &str) -> String {
    format!("  {}", text.replace('\n', "\n  "))
}

/// An integer that can stand anywhere.
fn number(value: i128) -> String {
    if value < 0 { format!("({value})") } else { value.to_string() }
}
