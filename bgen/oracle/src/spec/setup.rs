//! The valuations of the sets, the parameters and the constants.

use std::rc::Rc;

use bgen_front::diagnostic::Span;
use bgen_front::syntax::Op;
use bgen_front::typing::Type;

use crate::eval::{Evaluator, STEPS, Stuck};
use crate::model::Model;
use crate::run::{Choices, Solutions, Stop, explain_among};
use crate::solve::{Goal, Problem};
use crate::term::{Formula, Kind, Slot, Term};
use crate::value::Value;

/// The size of a deferred set of which the model says nothing.
const USUAL_SIZE: i128 = 3;
/// The largest size that is tried.
const LARGEST_SIZE: i128 = 100_000;

/// What the caller has settled beforehand.
#[derive(Clone, Default)]
pub struct Given {
    /// Values of parameters and constants.
    pub values: Vec<(Slot, Value)>,
    /// Whether a deferred set stands for INT if the model allows that, as it does in generated code.
    pub prefers_int: bool,
    /// Values worth trying where a choice is too wide to list.
    pub hints: Vec<Value>,
}

#[derive(Clone, Copy)]
pub struct Thoroughness {
    /// About so many are found at most.
    pub setups: usize,
    /// What one conjunct may take before it is taken to hold.
    pub steps: u64,
}

#[derive(Default)]
pub struct Setups {
    /// The slots that a setup fills.
    pub(super) slots: Vec<Slot>,
    pub(super) rows: Vec<Vec<Value>>,
    /// The deferred sets that nothing values, with the members that they were given.
    pub sized: Vec<(Slot, Value)>,
    /// The conjuncts that could not be decided, and are taken to hold.
    pub assumed: Vec<Span>,
    /// Where there are more valuations than were listed.
    pub sampled: Option<Span>,
    /// Where what is said of the constants is undefined for some other values.
    pub(super) fault: Option<Stop>,
}

impl Setups {
    /// There being none is a refusal.
    pub(super) fn find(
        model: &Rc<Model>,
        given: &Given,
        thoroughness: Thoroughness,
    ) -> Result<Self, Stop> {
        let (mut failure, all) = (None, sizings(model, given.prefers_int));
        let has_choice = all.len() > 1;
        for sized in all {
            match Self::with_sets(model, given, sized, thoroughness) {
                Ok(setups) if given.prefers_int && setups.rests_on_int(model) => {}
                Ok(setups) => return Ok(setups),
                Err(stop) => failure = failure.filter(|_| !given.prefers_int).or(Some(stop)),
            }
        }
        let is_about_sets = |span: Span| {
            let mut formulas =
                model.constraints.iter().map(|it| &it.formula).chain(&model.properties);
            let is_typed_by_one = |slot: Slot| {
                model.open_sets.iter().any(|set| {
                    model.data[*set]
                        .ty
                        .element()
                        .is_some_and(|it| has_part(&model.data[slot].ty, it))
                })
            };
            formulas.any(|it| it.written.span == span && it.term.mentions(is_typed_by_one))
        };
        Err(match failure {
            Some(Stop::Refused(span, _)) if has_choice && is_about_sets(span) => {
                Stop::Unsized(span)
            }
            failure => failure.unwrap_or(Stop::Undecided(Span::NOWHERE)),
        })
    }

    /// Whether a conjunct that could not be decided speaks of a set that stands for INT.
    fn rests_on_int(&self, model: &Model) -> bool {
        let mut rests = false;
        let is_int = |slot: Slot| {
            self.sized
                .iter()
                .any(|(set, it)| *set == slot && it.length() > Some(LARGEST_SIZE as u128))
        };
        for formula in model.properties.iter().filter(|it| self.assumed.contains(&it.term.span)) {
            if let Some((Op::Equal, sides)) = formula.term.as_op() {
                rests |= sides.iter().filter_map(Term::as_slot).any(is_int);
            }
        }
        rests
    }

    fn with_sets(
        model: &Rc<Model>,
        given: &Given,
        sized: Vec<(Slot, Value)>,
        thoroughness: Thoroughness,
    ) -> Result<Self, Stop> {
        let mut evaluator = Evaluator::new(Rc::clone(model));
        evaluator.hints.clone_from(&given.hints);
        evaluator.steps = if model.open_sets.is_empty() { 8 * STEPS } else { STEPS };
        let fixed: Vec<_> = sized.iter().chain(&given.values).cloned().collect();
        fixed.iter().for_each(|(slot, value)| evaluator.slots[*slot] = Some(value.clone()));
        let open = model
            .parameters
            .iter()
            .chain(&model.constants)
            .filter(|slot| evaluator.slots[**slot].is_none());
        let mut slots: Vec<Slot> = open.copied().collect();
        let formulas = || model.constraints.iter().map(|it| &it.formula).chain(&model.properties);
        let span = formulas().next().map_or(model.instances[0].span, |it| it.written.span);
        let (mut choices, mut assumed) = (Choices::of_at_most(thoroughness.setups), Vec::new());
        let goals = formulas().map(|it| Goal::holds(&it.term, true)).collect();
        let problem = Problem {
            assumed: Some((thoroughness.steps, &mut assumed)),
            ..Problem::new(&slots, goals)
        };
        let rows = choices.solutions(&mut evaluator, problem, slots.len(), span);
        let explained = |stuck| explain_among(model, stuck, formulas(), span);
        let Solutions { mut rows, undefined } = rows.map_err(explained)?;
        let fault = undefined.map(|place| explained(Stuck::Undefined(place)));
        if rows.is_empty() {
            return Err(match fault.or(choices.sampled.map(Stop::Undecided)) {
                Some(stop) => stop,
                None => contradiction(model, &mut evaluator, &slots, formulas().collect(), span),
            });
        }
        rows.iter_mut().for_each(|row| row.extend(fixed.iter().map(|(_, value)| value.clone())));
        slots.extend(fixed.iter().map(|(slot, _)| slot));
        Ok(Self { slots, rows, sized, assumed, sampled: choices.sampled, fault })
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn value(&self, setup: usize, slot: Slot) -> Option<&Value> {
        self.rows.get(setup)?.get(self.slots.iter().position(|it| *it == slot)?)
    }
}

fn has_part(ty: &Type, part: &Type) -> bool {
    match ty {
        Type::Set(member) => has_part(member, part),
        Type::Pair(items) => has_part(&items.0, part) || has_part(&items.1, part),
        Type::Record(fields) => fields.iter().any(|(_, field)| has_part(field, part)),
        _ => ty == part,
    }
}

/// Names the first conjunct that cannot hold together with those before it.
fn contradiction(
    model: &Model,
    evaluator: &mut Evaluator,
    slots: &[Slot],
    formulas: Vec<&Formula>,
    span: Span,
) -> Stop {
    let counts: Vec<usize> = (1..=formulas.len()).collect();
    let last = counts.partition_point(|count| {
        let (goals, mut is_found) =
            (formulas[..*count].iter().map(|it| Goal::holds(&it.term, true)), false);
        let mut mentioned = Vec::new();
        formulas[..*count]
            .iter()
            .for_each(|it| it.term.for_slots(&mut |slot| mentioned.push(slot)));
        let unknowns: Vec<Slot> =
            slots.iter().copied().filter(|slot| mentioned.contains(slot)).collect();
        evaluator.steps = STEPS;
        let searched = evaluator.solve(Problem::sampling(&unknowns, goals.collect()), &mut |_| {
            is_found = true;
            Ok(false)
        });
        is_found || searched != Ok(true)
    });
    let Some(formula) = formulas.get(last) else {
        return Stop::Refused(
            span,
            "no values of the constants satisfy all that is said of them".to_owned(),
        );
    };
    let text = model.text(&formula.written);
    let reason = match last < model.constraints.len() {
        true => format!("the constraint `{text}` does not hold"),
        false => format!("no values of the constants satisfy `{text}` and what comes before it"),
    };
    Stop::Refused(formula.written.span, reason)
}

/// The values to try for the deferred sets, the likeliest first.
fn sizings(model: &Model, prefers_int: bool) -> Vec<Vec<(Slot, Value)>> {
    let terms = || {
        model.constraints.iter().map(|it| &it.formula).chain(&model.properties).map(|it| &it.term)
    };
    let mut sizes = vec![USUAL_SIZE, 2, 1, 4, 5, 6, 8];
    for (_, sides) in terms().filter_map(Term::as_op) {
        let numbers = sides.iter().filter_map(literal).flat_map(|number| [number, number + 1]);
        sizes.extend(
            numbers.filter(|size| (1..=LARGEST_SIZE).contains(size)).take(24 - sizes.len().min(24)),
        );
    }
    let alike = sizes.into_iter().map(|size| vec![Value::range(1, size); model.open_sets.len()]);
    let int = prefers_int
        .then(|| vec![Value::range(model.int.low, model.int.high); model.open_sets.len()]);
    let rising: Vec<_> =
        (2..).take(model.open_sets.len()).map(|size| Value::range(1, size)).collect();
    let unlike = [rising.iter().rev().cloned().collect(), rising];
    let mut sizings = Vec::new();
    for members in int.into_iter().chain(alike).chain(unlike) {
        let of_set = |(set, members): (&Slot, Value)| {
            let stated = terms()
                .find_map(|term| stated_size(term, *set, &mut terms()))
                .filter(|size| *size > 0);
            (*set, stated.map_or(members, |size| Value::range(1, size)))
        };
        let sizing: Vec<_> = model.open_sets.iter().zip(members).map(of_set).collect();
        sizings.extend((!sizings.contains(&sizing)).then_some(sizing));
    }
    sizings
}

/// The `n` of `card(set) = n`, or the number of members in `set = {a, b}`.
fn stated_size(term: &Term, set: Slot, others: &mut dyn Iterator<Item = &Term>) -> Option<i128> {
    sides(term).into_iter().find_map(|(side, other)| match (side.as_op(), other.as_op()) {
        (Some((Op::Card, [counted])), _) if counted.as_slot() == Some(set) => literal(other)
            .or_else(|| {
                let name = other.as_slot()?;
                others.flat_map(sides).find_map(|(side, value)| {
                    literal(value).filter(|_| side.as_slot() == Some(name))
                })
            }),
        (_, Some((Op::SetOf, members))) if side.as_slot() == Some(set) => {
            Some(members.len() as i128)
        }
        _ => None,
    })
}

fn sides(term: &Term) -> Vec<(&Term, &Term)> {
    match term.as_op() {
        Some((Op::Equal, [left, right])) => vec![(left, right), (right, left)],
        _ => Vec::new(),
    }
}

fn literal(term: &Term) -> Option<i128> {
    if let Kind::Value(Value::Int(number)) = term.kind { Some(number.into()) } else { None }
}
