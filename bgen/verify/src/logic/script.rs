//! Terms as SMT-LIB text.
//!
//! SMT-LIB has no lambda, so one that remains becomes an array with an axiom. A map that is only
//! ever applied becomes a function, which solvers handle far better under quantifiers. No name in a
//! script comes from the user, but for a label reduced to ASCII letters.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::fmt::Write;

use bgen_front::arena::Id;
use num_traits::Signed;

use super::{Head, Logic, Sort, Term};

/// What comes before a script.
pub const PREAMBLE: &str = "(set-option :produce-models true)\n(set-logic ALL)\n";

/// Whether to assert the pins of the notes as well as their facts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pins {
    Omit,
    Assert,
}

/// Declarations and assertions, ready for a `check-sat`.
pub struct Script<'a> {
    logic: &'a Logic,
    /// The symbols, each with the number of arguments that all its uses have.
    arities: BTreeMap<Term, usize>,
    /// The terms that have a `define-fun`.
    defined: HashSet<Term>,
    /// Names count from 0 in each script, so that equal questions have equal texts.
    numbers: HashMap<Term, usize>,
    pub text: String,
    /// Why a model of this script may be no model of what it stands for.
    pub inexact: Option<&'static str>,
    pub is_quantified: bool,
    pub is_nonlinear: bool,
    pub divides: bool,
}

/// What a script has to declare and to assert besides its roots.
#[derive(Default)]
struct Survey {
    /// How many terms refer to each.
    uses: BTreeMap<Term, u32>,
    notes: BTreeSet<Term>,
    enumerations: BTreeSet<(usize, u32)>,
}

impl<'a> Script<'a> {
    pub fn new(logic: &'a Logic, assertions: &[Term], pins: Pins) -> Self {
        let mut script = Self {
            logic,
            arities: BTreeMap::new(),
            defined: HashSet::new(),
            numbers: HashMap::new(),
            text: String::new(),
            inexact: None,
            is_quantified: false,
            is_nonlinear: false,
            divides: false,
        };
        let survey = script.survey(assertions, pins);
        let named = script.arities.keys().chain(survey.uses.keys()).copied().collect::<Vec<_>>();
        for term in named {
            let next = script.numbers.len();
            script.numbers.entry(term).or_insert(next);
        }
        script.declare(&survey);
        for (&term, &uses) in &survey.uses {
            script.define(term, uses);
        }
        let lambdas = script.arities.keys().copied();
        let lambdas = lambdas.filter(|&term| matches!(logic.node(term).head, Head::Lambda(_)));
        for lambda in lambdas.collect::<Vec<_>>() {
            script.describe(lambda);
        }
        for &fact in survey.notes.iter().chain(assertions) {
            script.assert(fact);
        }
        script
    }

    /// The text of a term for `get-value`, if the script says all that there is to say of it.
    pub fn probe(&self, term: Term) -> Option<String> {
        let (mut seen, mut pending) = (HashSet::new(), vec![term]);
        while let Some(term) = pending.pop() {
            let (function, parts) = self.logic.spine(term);
            match self.logic.node(function).head {
                Head::ForAll(_) | Head::Lambda(_) => return None,
                Head::Element(_) if !self.declares(&self.logic.sort(function)) => return None,
                Head::Variable(_) | Head::Unspecified(_)
                    if self.arities.get(&function).is_none_or(|&arity| arity > parts.len()) =>
                {
                    return None;
                }
                _ => pending
                    .extend(self.operands(term).into_iter().filter(|&part| seen.insert(part))),
            }
        }
        Some(self.scoped(term, &mut Vec::new()))
    }

    fn declares(&self, sort: &Sort) -> bool {
        self.text.contains(&format!("(declare-datatypes (({} 0))", sort_text(sort)))
    }

    fn is_symbol(&self, term: Term) -> bool {
        let head = &self.logic.node(term).head;
        matches!(head, Head::Variable(_) | Head::Unspecified(_) | Head::Lambda(_))
    }

    /// The terms that are written inside this one.
    fn operands(&self, term: Term) -> Vec<Term> {
        let (function, mut arguments) = self.logic.spine(term);
        let node = self.logic.node(term);
        match node.head {
            _ if self.is_symbol(function) => arguments,
            Head::Select => {
                arguments.insert(0, function);
                arguments
            }
            Head::Noted(_) | Head::Total => vec![node.parts[0]],
            _ => node.parts.to_vec(),
        }
    }

    fn survey(&mut self, assertions: &[Term], pins: Pins) -> Survey {
        let logic = self.logic;
        let (mut survey, mut pending) = (Survey::default(), assertions.to_vec());
        while let Some(term) = pending.pop() {
            let uses = survey.uses.entry(term).or_default();
            *uses += 1;
            if *uses > 1 {
                continue;
            }
            pending.extend(self.operands(term));
            let (function, arguments) = self.logic.spine(term);
            let node = logic.node(function);
            survey.mention(&node.sort);
            if self.is_symbol(function) {
                let arity = self.arities.entry(function).or_insert(arguments.len());
                *arity = arguments.len().min(*arity);
                self.loose(function).values().for_each(|sort| self.quantify(sort, &mut survey));
            }
            match (&node.head, &*node.parts) {
                (Head::ForAll(sort), _) => self.quantify(sort, &mut survey),
                (Head::Lambda(sort), &[body]) => {
                    self.quantify(sort, &mut survey);
                    pending.push(body);
                }
                (Head::Noted(about), &[_, fact, pin]) if function == term => {
                    let asserted = pins == Pins::Assert && logic.as_bool(pin).is_none();
                    if !asserted && !logic.is_true(pin) {
                        self.inexact = self.inexact.or(Some(about));
                    }
                    for note in [Some(fact), asserted.then_some(pin)].into_iter().flatten() {
                        self.loose(note).values().for_each(|sort| self.quantify(sort, &mut survey));
                        survey.notes.insert(note);
                        pending.push(note);
                    }
                }
                (Head::Multiply, &[left, right]) => {
                    self.is_nonlinear |= !logic.is_literal(left) && !logic.is_literal(right);
                }
                (Head::Div | Head::Mod, &[_, right]) => {
                    self.divides = true;
                    self.is_nonlinear |= !logic.is_literal(right)
                }
                _ => {}
            }
        }
        survey
    }

    fn quantify(&mut self, sort: &Sort, survey: &mut Survey) {
        survey.mention(sort);
        self.is_quantified = true;
        // The arrays of a model need not be all the functions that there are.
        if sort.is_map() {
            self.inexact = Some("a quantifier over sets");
        }
    }

    /// The bound variables that a term refers to, by index.
    fn loose(&self, term: Term) -> BTreeMap<u32, Sort> {
        let (mut found, mut seen, mut pending) = (BTreeMap::new(), HashSet::new(), vec![(term, 0)]);
        while let Some((term, depth)) = pending.pop() {
            if self.logic.summary(term).loose > depth && seen.insert((term, depth)) {
                let node = self.logic.node(term);
                let binds = matches!(node.head, Head::ForAll(_) | Head::Lambda(_));
                if let Head::Bound(index) = node.head {
                    found.insert(index - depth, node.sort.clone());
                }
                pending.extend(node.parts.iter().map(|&part| (part, depth + u32::from(binds))));
            }
        }
        found
    }

    fn declare(&mut self, survey: &Survey) {
        let mut text = String::new();
        for (set, count) in &survey.enumerations {
            let elements: String = (0..*count).map(|at| format!("(e{set}_{at})")).collect();
            _ = writeln!(text, "(declare-datatypes ((E{set}_{count} 0)) (({elements})))");
        }
        for (&symbol, &arity) in &self.arities {
            let mut arguments: Vec<_> = self.loose(symbol).values().map(sort_text).collect();
            let mut result = self.logic.sort(symbol);
            for _ in 0..arity {
                if let Sort::Map(sorts) = result {
                    arguments.push(sort_text(&sorts.0));
                    result = sorts.1.clone();
                }
            }
            let (name, arguments) = (self.name(symbol), arguments.join(" "));
            _ = writeln!(text, "(declare-fun {name} ({arguments}) {})", sort_text(&result));
        }
        self.text = text;
    }

    fn name(&self, term: Term) -> String {
        let label = match &self.logic.node(term).head {
            Head::Unspecified(tag) => Some(tag.clone()),
            Head::Variable(_) => self.logic.label(term),
            _ => None,
        };
        let label = label.as_deref().unwrap_or_default().chars();
        let letters: String = label.filter(|&c| c.is_ascii_alphabetic() || c == '_').collect();
        match self.numbers.get(&term) {
            Some(number) => format!("{}!{number}", if letters.is_empty() { "t" } else { &letters }),
            None => format!("p!!{}", term.0),
        }
    }

    fn define(&mut self, term: Term, uses: u32) {
        if uses > 1 && self.logic.is_closed(term) && !self.operands(term).is_empty() {
            let (name, sort) = (self.name(term), sort_text(&self.logic.sort(term)));
            let body = self.scoped(term, &mut Vec::new());
            _ = writeln!(self.text, "(define-fun {name} () {sort} {body})");
            self.defined.insert(term);
        }
    }

    /// Asserts a formula for all values of the bound variables that it refers to.
    fn assert(&mut self, formula: Term) {
        if !self.logic.is_true(formula) {
            let (declared, mut bound) = self.enclosing(formula);
            let body = self.scoped(formula, &mut bound);
            match declared.is_empty() {
                true => _ = writeln!(self.text, "(assert {body})"),
                false => _ = writeln!(self.text, "(assert (forall ({declared}) {body}))"),
            }
        }
    }

    /// The axiom of the array that stands for a lambda.
    fn describe(&mut self, lambda: Term) {
        let node = self.logic.node(lambda);
        let Head::Lambda(sort) = &node.head else { return };
        let (declared, mut bound) = self.enclosing(lambda);
        let array = self.scoped(lambda, &mut bound);
        let variable = format!("x{}", bound.len());
        let declared = format!("{declared}({variable} {})", sort_text(sort));
        bound.push(variable.clone());
        let body = self.scoped(node.parts[0], &mut bound);
        let equation = format!("(= (select {array} {variable}) {body})");
        _ = writeln!(self.text, "(assert (forall ({declared}) {equation}))");
    }

    /// Declarations and names for the bound variables that a term refers to, innermost last.
    fn enclosing(&self, term: Term) -> (String, Vec<String>) {
        let depth = self.logic.summary(term).loose;
        let declare = |(index, sort)| format!("(x{} {})", depth - 1 - index, sort_text(&sort));
        let declared = self.loose(term).into_iter().map(declare).collect();
        (declared, (0..depth).map(|level| format!("x{level}")).collect())
    }

    /// Writes a term, with a `let` for each part that it has more than once outside quantifiers.
    fn scoped(&self, term: Term, bound: &mut Vec<String>) -> String {
        let (mut uses, mut pending) = (BTreeMap::<Term, u32>::new(), vec![term]);
        while let Some(term) = pending.pop() {
            let operands = self.operands(term);
            if !operands.is_empty() && !self.defined.contains(&term) {
                let count = uses.entry(term).or_default();
                *count += 1;
                if *count == 1 && !matches!(self.logic.node(term).head, Head::ForAll(_)) {
                    pending.extend(operands);
                }
            }
        }
        let (mut text, mut named) = (String::new(), HashMap::new());
        for (shared, _) in uses.into_iter().filter(|&(_, count)| count > 1) {
            let name = self.name(shared);
            _ = write!(text, "(let (({name} ");
            self.write(shared, bound, &named, &mut text);
            text.push_str(")) ");
            named.insert(shared, name);
        }
        self.write(term, bound, &named, &mut text);
        text + &")".repeat(named.len())
    }

    fn write(
        &self,
        term: Term,
        bound: &mut Vec<String>,
        named: &HashMap<Term, String>,
        text: &mut String,
    ) {
        if self.defined.contains(&term) || named.contains_key(&term) {
            return text.push_str(&self.name(term));
        }
        let node = self.logic.node(term);
        let operator = match (&node.head, &node.sort) {
            (Head::Bool(value), _) => return text.push_str(&value.to_string()),
            (Head::Int(value), _) if value.is_negative() => {
                return text.push_str(&format!("(- {})", -value));
            }
            (Head::Int(value), _) => return text.push_str(&value.to_string()),
            (Head::Element(at), Sort::Enum(set, _)) => {
                return text.push_str(&format!("e{}_{at}", set.index()));
            }
            (Head::Bound(index), _) => return text.push_str(variable(bound, *index)),
            (Head::Noted(_) | Head::Total, _) => {
                return self.write(node.parts[0], bound, named, text);
            }
            (Head::ForAll(_), _) => return self.write_quantifier(term, bound, text),
            (Head::Not, _) => "not",
            (Head::And, _) => "and",
            (Head::Or, _) => "or",
            (Head::Ite, _) => "ite",
            (Head::Equal, _) => "=",
            (Head::LessEqual, _) => "<=",
            (Head::Add, _) => "+",
            (Head::Subtract, _) => "-",
            (Head::Multiply, _) => "*",
            (Head::Div, _) => "div",
            (Head::Mod, _) => "mod",
            _ => return self.write_application(term, bound, named, text),
        };
        _ = write!(text, "({operator}");
        for &part in &node.parts {
            text.push(' ');
            self.write(part, bound, named, text);
        }
        text.push(')');
    }

    fn write_quantifier(&self, mut term: Term, bound: &mut Vec<String>, text: &mut String) {
        let outer = bound.len();
        text.push_str("(forall (");
        while let Head::ForAll(sort) = &self.logic.node(term).head {
            _ = write!(text, "(x{} {})", bound.len(), sort_text(sort));
            bound.push(format!("x{}", bound.len()));
            term = self.logic.node(term).parts[0];
        }
        _ = write!(text, ") {})", self.scoped(term, bound));
        bound.truncate(outer);
    }

    fn write_application(
        &self,
        term: Term,
        bound: &mut Vec<String>,
        named: &HashMap<Term, String>,
        text: &mut String,
    ) {
        let (function, arguments) = self.logic.spine(term);
        let arity = self.arities.get(&function).copied();
        let (direct, selected) = arguments.split_at(arity.unwrap_or(0).min(arguments.len()));
        text.push_str(&"(select ".repeat(selected.len()));
        if self.is_symbol(function) {
            let mut call = self.name(function);
            let plain = call.len();
            for index in self.loose(function).into_keys() {
                _ = write!(call, " {}", variable(bound, index));
            }
            for &argument in direct {
                call.push(' ');
                self.write(argument, bound, named, &mut call);
            }
            _ = if call.len() == plain { write!(text, "{call}") } else { write!(text, "({call})") };
        } else if function != term {
            self.write(function, bound, named, text);
        }
        for &argument in selected {
            text.push(' ');
            self.write(argument, bound, named, text);
            text.push(')');
        }
    }
}

/// An index that nothing binds gives a name that the solver refuses.
fn variable(bound: &[String], index: u32) -> &str {
    bound.iter().rev().nth(index as usize).map_or("unbound", String::as_str)
}

impl Survey {
    fn mention(&mut self, sort: &Sort) {
        match sort {
            Sort::Bool | Sort::Int => {}
            Sort::Enum(set, count) => _ = self.enumerations.insert((set.index(), *count)),
            Sort::Map(sorts) => {
                [&sorts.0, &sorts.1].into_iter().for_each(|sort| self.mention(sort))
            }
        }
    }
}

fn sort_text(sort: &Sort) -> String {
    match sort {
        Sort::Bool => "Bool".into(),
        Sort::Int => "Int".into(),
        Sort::Enum(set, count) => format!("E{}_{count}", set.index()),
        Sort::Map(sorts) => format!("(Array {} {})", sort_text(&sorts.0), sort_text(&sorts.1)),
    }
}
