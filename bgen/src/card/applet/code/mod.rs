//! Translates routines into Java methods.
//!
//! An IR expression becomes Java expressions that have no effect and cannot fail. Its checks, its
//! calls and whatever would be computed twice go into statements before them.

mod aggregate;
mod arith;
mod command;
mod compare;
mod construct;
mod convention;
mod expr;
mod heavy;
mod journal;
mod number;
mod place;
mod routine;
mod stmt;

pub use command::Served;
pub use convention::{Handover, Passed, Signature};
pub use journal::{Backup, Journal};
pub use routine::documentation;

use std::collections::HashMap;

use bgen_compile::ir::{Failure, InstanceId, Program, RoutineId, SiteId, VariableId};
use bgen_front::diagnostic::Span;

use super::names::Scope;
use super::pool::{Needs, Pool, Temporaries};
use super::structure::Structure;
use crate::card::java::{self, Block, Expr, Lifetime, Method, Primitive, Stmt};
use number::Number;
use place::Place;

/// The deepest chain of calls inside the arithmetic helpers, and the stack that it takes.
const HELPER_DEPTH: usize = 3;
const HELPER_WORDS: usize = 40;
/// What a virtual machine keeps for each call, besides locals and operands.
const FRAME_WORDS: usize = 3;
/// Of the B that a comment quotes.
const LONGEST_QUOTE: usize = 160;
/// In the condition of one `if` that throws.
const MOST_REASONS: usize = 6;

/// Writes one method.
pub struct Coder<'a> {
    program: &'a Program,
    structure: &'a Structure<'a>,
    pool: &'a mut Pool,
    /// The instance that `this` is, or none in a function.
    here: Option<InstanceId>,
    /// What the method's constants are named after, and where its errors point.
    name: &'a str,
    span: Span,
    out: Block,
    scope: Scope,
    locals: HashMap<String, (Primitive, Lifetime)>,
    places: HashMap<VariableId, Place>,
    in_use: InUse,
    /// Those of the callees, until the method adds its own.
    needs: Needs,
    labels: usize,
}

/// How many temporaries of each kind hold a value that is still wanted.
#[derive(Clone, Copy, Default)]
struct InUse {
    shorts: usize,
    booleans: usize,
    counters: usize,
    bytes: Temporaries,
}

impl<'a> Coder<'a> {
    /// For the code of `routine`, whose callees have been translated.
    pub fn new(
        structure: &'a Structure<'a>,
        pool: &'a mut Pool,
        here: Option<InstanceId>,
        routine: RoutineId,
    ) -> Self {
        let routine = &structure.program.routines[routine];
        let needs = routine.calls.iter().filter_map(|callee| pool.needs.get(callee));
        let needs = needs.copied().fold(Needs::default(), Needs::max);
        let mut coder = Self::plain(structure, pool, here);
        (coder.name, coder.span, coder.needs) = (&routine.name, routine.span, needs);
        coder.in_use.bytes = needs.temporaries;
        coder
    }

    /// For code that stands for no routine and calls none.
    pub fn plain(
        structure: &'a Structure<'a>,
        pool: &'a mut Pool,
        here: Option<InstanceId>,
    ) -> Self {
        let fields = here.map(|instance| structure.class_of(instance).fields.clone());
        Self {
            program: structure.program,
            structure,
            pool,
            here,
            name: "initial",
            span: Span::NOWHERE,
            out: Vec::new(),
            scope: fields.unwrap_or_else(Scope::variables),
            locals: HashMap::new(),
            places: HashMap::new(),
            in_use: InUse::default(),
            needs: Needs::default(),
            labels: 0,
        }
    }

    /// Gives `head` the code that has been written.
    fn finish(&mut self, head: Method) -> (Method, Needs) {
        let body = java::declare(std::mem::take(&mut self.out), &self.locals);
        let method = Method { body, ..head };
        let mut needs = Needs { root: method.goes_through("root"), ..self.needs };
        let mut has_helpers = false;
        method.walk(&mut |expr| {
            has_helpers |= matches!(expr, Expr::Send(..))
                || ["Pairs", "Cells", "transport"].iter().any(|helper| expr.goes_through(helper));
        });
        if has_helpers {
            needs = needs.max(Needs { depth: HELPER_DEPTH, stack_words: HELPER_WORDS, ..needs });
        }
        needs.depth += 1;
        needs.stack_words += FRAME_WORDS + method.local_words() + method.stack_words();
        (method, needs)
    }

    fn emit(&mut self, stmt: Stmt) {
        self.out.push(stmt);
    }

    fn perform(&mut self, method: impl Into<String>, arguments: impl Into<Vec<Expr>>) {
        self.emit(Stmt::Call(Expr::call(method, arguments)));
    }

    /// Keeps aside the statements that `write` emits.
    fn aside<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> (Block, T) {
        let outer = std::mem::take(&mut self.out);
        let result = write(self);
        (std::mem::replace(&mut self.out, outer), result)
    }

    /// Frees the temporaries that `write` takes.
    fn scoped<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.in_use;
        let result = write(self);
        self.in_use = before;
        result
    }

    fn nested(&mut self, write: impl FnOnce(&mut Self)) -> Block {
        self.aside(|coder| coder.scoped(write)).0
    }

    /// A local that the caller must assign before anything reads it.
    fn temporary(&mut self, primitive: Primitive) -> Expr {
        let (stem, count) = match primitive {
            Primitive::Boolean => ("test", &mut self.in_use.booleans),
            _ => ("tmp", &mut self.in_use.shorts),
        };
        *count += 1;
        let name = format!("{stem}{count}");
        self.locals.insert(name.clone(), (primitive, Lifetime::Block));
        Expr::Local(name)
    }

    /// Evaluates `value` here and now.
    fn keep(&mut self, primitive: Primitive, value: Expr) -> Expr {
        let temporary = self.temporary(primitive);
        self.emit(Stmt::Assign(temporary.clone(), value));
        temporary
    }

    /// Makes a short cheap to mention again.
    fn pin(&mut self, word: Expr) -> Expr {
        if word.is_atom() { word } else { self.keep(Primitive::Short, word) }
    }

    fn pin_number(&mut self, number: Number) -> Number {
        number.map(|word| self.pin(word))
    }

    /// A field of the applet.
    fn shared(&self, name: &str) -> Expr {
        Expr::Field(self.structure.path(self.here, Program::ROOT) + name)
    }

    fn status(kind: Failure) -> Expr {
        let name = match kind {
            Failure::Precondition => return iso("SW_CONDITIONS_NOT_SATISFIED", 0x6985),
            Failure::Overflow => "SW_OVERFLOW",
            Failure::Undefined => "SW_UNDEFINED",
            Failure::Index => "SW_INDEX",
            Failure::Assertion => "SW_ASSERTION",
            Failure::InnerPrecondition => "SW_INNER_PRECONDITION",
            Failure::Range => "SW_RANGE",
            Failure::BasicMachine => "SW_BASIC_MACHINE",
        };
        Expr::Named(name.into(), 0x6F00 + kind as i16)
    }

    fn throw_if(&mut self, condition: Expr, status: Expr) {
        let throw = throw(status);
        match condition {
            Expr::Boolean(false) => {}
            Expr::Boolean(true) => self.emit(throw),
            _ => self.emit(Stmt::when(condition, vec![throw])),
        }
    }

    /// Quotes the B that a check stands for, and gives its status word.
    fn cite(&mut self, site: SiteId) -> Expr {
        let site = &self.program.sites[site];
        let mut quote: String = site.condition.chars().take(LONGEST_QUOTE).collect();
        if quote.len() < site.condition.len() {
            quote.push_str(" ...");
        }
        let comment = Stmt::Comment(format!("{}:{}: {quote}", site.file, site.line));
        if self.out.last() != Some(&comment) {
            self.emit(comment);
        }
        Self::status(site.kind)
    }

    /// Checks that follow one another with the same status share one `if`, which takes less code.
    fn fail_if(&mut self, mut condition: Expr, site: SiteId) {
        if condition == Expr::Boolean(false) {
            return;
        }
        let status = Self::status(self.program.sites[site].kind);
        if let [.., Stmt::Comment(_), Stmt::If(branches, otherwise)] = &self.out[..]
            && let ([(earlier, action)], []) = (&branches[..], &otherwise[..])
            && *action == [throw(status.clone())]
            && !matches!(earlier, Expr::Any(reasons) if reasons.len() >= MOST_REASONS)
        {
            condition = Expr::junction(false, [earlier.clone(), condition]);
            self.out.pop();
        }
        self.cite(site);
        self.throw_if(condition, status);
    }
}

fn throw(status: Expr) -> Stmt {
    Stmt::Call(Expr::call("ISOException.throwIt", [status]))
}

fn iso(name: &str, value: i16) -> Expr {
    Expr::Named(format!("ISO7816.{name}"), value)
}
