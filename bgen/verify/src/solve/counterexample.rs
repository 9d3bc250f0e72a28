//! A model, in the terms of B.
//!
//! Before the solver is asked, each value to show is sketched: its form, with a probe for every term
//! in it. A large set is probed at its first members and wherever the obligation looks at it.

use std::collections::HashSet;

use bgen_front::typing::{BaseSetKind, SetId, Type};

use super::Inquiry;
use super::reply::Datum;
use crate::encode::{Form, Kind, Set, Value};
use crate::generate::{Moment, Shown};
use crate::logic::{Head, Script, Sort, Term};

/// How many members of a large set are looked at, from its start and again from the obligation.
const WINDOW: usize = 6;
const MAX_PROBES: usize = 2000;

/// Names with their values.
#[derive(Clone, Debug, Default)]
pub struct Counterexample {
    /// Before the operation.
    pub start: Vec<(String, String)>,
    /// What was chosen on the way, and the state at the head of a loop.
    pub chosen: Vec<(String, String)>,
    /// Where the obligation fails.
    pub end: Vec<(String, String)>,
}

/// The position of a probe.
type Probe = usize;

enum Figure {
    Scalar(Probe, Option<SetId>, Type),
    Tuple(Vec<Figure>, Type),
    Interval(Box<[Figure; 2]>),
    /// The values that may be members, each with whether it is; and whether there are no others.
    Members(Vec<(Probe, Figure)>, Probe),
}

struct Line {
    name: String,
    figure: Figure,
    moment: Moment,
    /// Whether it is to be shown.
    applies: Probe,
}

/// What would make a counterexample easier to read. A solver left to itself numbers the elements of
/// a set from anywhere, and fills it where nobody looks.
#[derive(Default)]
pub struct Wishes {
    /// Each deferred set has a few elements, from 1.
    pub small_types: Vec<Term>,
    /// Each set has no members but those that are shown.
    pub few_members: Vec<Term>,
}

pub struct Sketch<'a> {
    inquiry: &'a Inquiry<'a>,
    script: &'a Script<'a>,
    /// Each map that the obligation applies, with the arguments.
    applications: Vec<(Term, Vec<Term>)>,
    pub probes: Vec<String>,
    lines: Vec<Line>,
    pub wishes: Wishes,
    /// The wishes that the script asserts.
    granted: &'a [Term],
}

impl<'a> Sketch<'a> {
    pub fn new(
        inquiry: &'a Inquiry<'a>,
        script: &'a Script<'a>,
        formulas: &[Term],
        witnesses: &[(Term, Term)],
        granted: &'a [Term],
    ) -> Self {
        let logic = inquiry.logic;
        let mut applications = Vec::new();
        logic.walk(formulas, |term, node| {
            if node.head == Head::Select && !node.sort.is_map() && logic.is_closed(term) {
                applications.push(logic.spine(term));
            }
            true
        });
        let (probes, lines, wishes) = Default::default();
        let mut sketch = Self { inquiry, script, applications, probes, lines, wishes, granted };
        let obligation = inquiry.obligation;
        let is_open =
            |it: &&Shown| logic.leaves(&it.value).into_iter().any(|leaf| logic.has_variables(leaf));
        let history = inquiry.batch.history[..obligation.history].iter().filter(is_open);
        let mut seen: Vec<&Shown> = Vec::new();
        for shown in history.chain(&obligation.claim.shown) {
            let is_known = seen
                .iter()
                .rev()
                .find(|it| it.name == shown.name)
                .is_some_and(|it| it.value == shown.value);
            let applies =
                if let Moment::Chosen(path) = shown.moment { path } else { logic.bool(true) };
            if !is_known && sketch.add(shown, applies) {
                seen.push(shown);
            }
        }
        for &(variable, falsified) in witnesses {
            let name = logic.label(variable).map_or("element".into(), |label| label.to_string());
            let shown =
                Shown { name, ty: Type::Unknown, value: variable.into(), moment: Moment::End };
            if !logic.sort(variable).is_map() && !sketch.add(&shown, logic.not(falsified)) {
                sketch.add(&shown, logic.bool(true));
            }
        }
        sketch
    }

    fn add(&mut self, shown: &Shown, applies: Term) -> bool {
        let mark = self.probes.len();
        let Some((figure, applies)) = self.figure(&shown.value, &shown.ty).zip(self.probe(applies))
        else {
            self.probes.truncate(mark);
            return false;
        };
        let logic = self.inquiry.logic;
        let sets = &self.inquiry.subject.development.sets;
        if let (Value::Set(set), &Type::Element(id)) = (&shown.value, part_type(&shown.ty, 0))
            && let Form::Interval(low, high) = *set.form
            && *sets[id].name == *shown.name
        {
            let wish = [logic.equal(low, logic.int(1)), logic.at_most(high, logic.int(WINDOW))];
            self.wishes.small_types.push(logic.and(wish));
        }
        self.lines.push(Line { name: shown.name.clone(), figure, moment: shown.moment, applies });
        true
    }

    fn probe(&mut self, term: Term) -> Option<Probe> {
        let text = self.script.probe(term).filter(|_| self.probes.len() < MAX_PROBES)?;
        self.probes.push(text);
        Some(self.probes.len() - 1)
    }

    /// `None` if the value has no bearing on the obligation, so that the model says nothing of it.
    fn figure(&mut self, value: &Value, ty: &Type) -> Option<Figure> {
        match value {
            &Value::Scalar(term) => {
                let set = match self.inquiry.logic.sort(term) {
                    Sort::Enum(set, _) => Some(set),
                    _ => None,
                };
                Some(Figure::Scalar(self.probe(term)?, set, ty.clone()))
            }
            Value::Tuple(parts) => {
                let parts =
                    parts.iter().enumerate().map(|(at, part)| self.figure(part, part_type(ty, at)));
                let parts: Vec<_> = parts.collect();
                let or_blank =
                    |part: Option<Figure>| part.unwrap_or(Figure::Tuple(Vec::new(), Type::Unknown));
                let is_record = matches!(ty, Type::Record(_));
                let is_shown = parts.iter().all(Option::is_some)
                    || is_record && parts.iter().any(Option::is_some);
                is_shown
                    .then(|| Figure::Tuple(parts.into_iter().map(or_blank).collect(), ty.clone()))
            }
            Value::Set(set) => self.set_figure(set, part_type(ty, 0)),
        }
    }

    fn set_figure(&mut self, set: &Set, element: &Type) -> Option<Figure> {
        let logic = self.inquiry.logic;
        if let Form::Interval(low, high) = *set.form {
            return Some(Figure::Interval(Box::new([
                self.figure(&low.into(), element)?,
                self.figure(&high.into(), element)?,
            ])));
        }
        let (candidates, mut is_whole) = match logic.candidates(set) {
            Some(candidates) => (candidates, logic.bool(true)),
            None => self.sample(set),
        };
        let (count, mut members) = (candidates.len(), Vec::new());
        for (guard, member) in candidates {
            match self.probe(guard).zip(self.figure(&member, element)) {
                Some(member) => members.push(member),
                None => is_whole = logic.bool(false),
            }
        }
        let is_shown = !members.is_empty() || count == 0 && logic.is_true(is_whole);
        is_shown.then_some(Figure::Members(
            members,
            self.probe(is_whole).or_else(|| self.probe(logic.bool(false)))?,
        ))
    }

    /// Some values that may be in a set, and when no others are.
    fn sample(&mut self, set: &Set) -> (Vec<(Term, Value)>, Term) {
        let logic = self.inquiry.logic;
        let function = logic.as_function(set);
        let points = function.as_ref().map_or(set, |function| &function.domain);
        let (mut sampled, mut is_whole) = (Vec::new(), logic.bool(false));
        if let Some(&Form::Interval(low, high)) =
            logic.cover(points).as_ref().map(|cover| &*cover.form)
        {
            sampled.extend((0..WINDOW).map(|at| Value::from(logic.offset(low, at))));
            is_whole = logic.less(high, logic.offset(low, WINDOW));
        }
        let start = logic.start_of_run(points);
        if self.script.probe(start).is_some() {
            sampled.extend((0..WINDOW).map(|at| Value::from(logic.offset(start, at))));
        }
        sampled.extend(self.looked_at(set, &points.element).take(WINDOW));
        let is_probed = |it| self.script.probe(logic.contains(points, it)).is_some();
        let is_open = match *points.form {
            Form::Where { test, .. } => logic.has_variables(test),
            Form::Interval(_, high) => !logic.is_literal(high),
            _ => false,
        };
        if is_open && !sampled.is_empty() && sampled.iter().all(is_probed) {
            let wish =
                logic.includes(&logic.listed(points.element.clone(), sampled.clone()), points);
            self.wishes.few_members.push(wish);
            is_whole = logic.or([is_whole, logic.bool(self.granted.contains(&wish))]);
        }
        let member = |point: Value| match &function {
            Some(function) => Value::pair(point.clone(), logic.call(function, &point)),
            None => point,
        };
        (
            sampled
                .into_iter()
                .map(|point| (logic.contains(points, &point), member(point)))
                .collect(),
            is_whole,
        )
    }

    /// The values of a kind at which the obligation looks at a set.
    fn looked_at(&self, set: &Set, kind: &Kind) -> impl Iterator<Item = Value> {
        let logic = self.inquiry.logic;
        let (symbols, sorts) = (logic.symbols(logic.test(set)), kind.sorts());
        self.applications.iter().filter_map(move |(map, arguments)| {
            let leaves = arguments.get(..sorts.len()).filter(|_| symbols.contains(map))?;
            let fits = leaves.iter().map(|&leaf| logic.sort(leaf)).eq(sorts.iter().cloned());
            let mut leaves = leaves.iter().copied();
            fits.then(|| kind.assemble(&mut |_| leaves.next().unwrap_or(*map)))
        })
    }

    pub fn fill(&self, values: &[Datum]) -> Counterexample {
        let mut counterexample = Counterexample::default();
        for line in self.lines.iter().filter(|line| values[line.applies] == Datum::Bool(true)) {
            let list = match line.moment {
                Moment::Start => &mut counterexample.start,
                Moment::Chosen(_) => &mut counterexample.chosen,
                Moment::End => &mut counterexample.end,
            };
            let entry = (line.name.clone(), self.text(&line.figure, values));
            if !list.contains(&entry) {
                list.push(entry);
            }
        }
        counterexample
    }

    fn text(&self, figure: &Figure, values: &[Datum]) -> String {
        let text = |figure| self.text(figure, values);
        match figure {
            Figure::Scalar(probe, set, ty) => self.scalar_text(&values[*probe], *set, ty),
            Figure::Interval(ends) => format!("{}..{}", text(&ends[0]), text(&ends[1])),
            Figure::Tuple(parts, Type::Record(fields)) => {
                let fields = fields
                    .iter()
                    .zip(parts)
                    .map(|((label, _), part)| format!("{label}: {}", text(part)));
                format!("rec({})", fields.collect::<Vec<_>>().join(", "))
            }
            Figure::Tuple(parts, _) => match &parts[..] {
                [] => "_".into(),
                [left, right @ Figure::Tuple(inner, Type::Pair(_))] if !inner.is_empty() => {
                    format!("{} |-> ({})", text(left), text(right))
                }
                _ => parts.iter().map(text).collect::<Vec<_>>().join(" |-> "),
            },
            Figure::Members(candidates, is_whole) => {
                let members =
                    candidates.iter().filter(|(guard, _)| values[*guard] == Datum::Bool(true));
                let mut seen = HashSet::new();
                let mut texts: Vec<_> =
                    members.map(|(_, it)| text(it)).filter(|it| seen.insert(it.clone())).collect();
                texts.extend((values[*is_whole] != Datum::Bool(true)).then(|| "...".into()));
                format!("{{{}}}", texts.join(", "))
            }
        }
    }

    fn scalar_text(&self, datum: &Datum, enumeration: Option<SetId>, ty: &Type) -> String {
        let sets = &self.inquiry.subject.development.sets;
        match (datum, enumeration.map(|set| &sets[set].kind), ty) {
            (Datum::Bool(value), ..) => if *value { "TRUE" } else { "FALSE" }.into(),
            (&Datum::Element(at), Some(BaseSetKind::Enumerated(names)), _) if at < names.len() => {
                names[at].to_string()
            }
            (Datum::Int(number), _, Type::Element(set)) => format!("{}#{number}", sets[*set].name),
            (Datum::Int(number), _, Type::String) => {
                let literal =
                    usize::try_from(number).ok().and_then(|at| self.inquiry.batch.strings.get(at));
                literal.map_or_else(|| format!("STRING#{number}"), |text| format!("\"{text}\""))
            }
            (Datum::Int(number), ..) => number.to_string(),
            _ => "_".into(),
        }
    }
}

fn part_type(ty: &Type, at: usize) -> &Type {
    match ty {
        Type::Set(element) => element,
        Type::Pair(sides) => {
            if at == 0 {
                &sides.0
            } else {
                &sides.1
            }
        }
        Type::Record(fields) => fields.get(at).map_or(&Type::Unknown, |(_, ty)| ty),
        _ => &Type::Unknown,
    }
}
