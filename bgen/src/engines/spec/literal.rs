//! The values of a scenario, read by the types of a specification.

use bgen_front::diagnostic::Diagnostic;
use bgen_front::syntax::Op;
use bgen_front::typing::{BaseSetKind, SetId, Type};
use bgen_oracle::spec::Follower;
use bgen_oracle::{Model, Slot, Value};

use crate::engines::codes;
use crate::engines::parse::{Literal, LiteralKind};

pub type Read<T> = Result<T, Box<Diagnostic>>;

pub struct Reader<'a> {
    pub model: &'a Model,
    /// It knows the members of deferred sets and the indices of arrays, once there is one.
    pub follower: Option<&'a mut Follower>,
}

impl Reader<'_> {
    pub fn datum(&mut self, slot: Slot, literal: &Literal) -> Read<Value> {
        let declared = self
            .follower
            .as_mut()
            .filter(|_| has_array(literal))
            .and_then(|it| it.declared_set(slot));
        self.value(&self.model.data[slot].ty, declared.as_ref(), literal)
    }

    /// Whether the literal stands for one value. An array does not until its indices are known.
    pub fn is_exact(&mut self, slot: Slot, literal: &Literal) -> bool {
        !has_array(literal)
            || self.follower.as_mut().is_some_and(|it| it.declared_set(slot).is_some())
    }

    /// Whether the literal can be read as `value`. Brackets stand for a sequence, or for an array over
    /// indices that the text declares; with `is_array`, over any.
    pub fn matches(&mut self, ty: &Type, literal: &Literal, value: &Value, is_array: bool) -> bool {
        match (&literal.kind, ty, value) {
            (LiteralKind::Array(items), Type::Set(member), _) => {
                let Type::Pair(sides) = &**member else {
                    return items.is_empty() && value.length() == Some(0);
                };
                let mut readings = rows(&sides.0, literal)
                    .into_iter()
                    .filter(|cells| Some(cells.len() as u128) == value.length());
                let has_cells = readings.any(|cells| {
                    let mut pairs = cells.iter().zip(value.members());
                    pairs.all(|(cell, pair)| {
                        pair.as_pair()
                            .is_some_and(|(_, it)| self.matches(&sides.1, cell, it, is_array))
                    })
                });
                has_cells && self.are_indices(&sides.0, value, is_array)
            }
            (LiteralKind::Pair(items), Type::Pair(types), Value::Pair(pair)) => {
                self.matches(&types.0, &items[0], &pair.0, is_array)
                    && self.matches(&types.1, &items[1], &pair.1, is_array)
            }
            (LiteralKind::Record(given), Type::Record(fields), _) => {
                given.len() == fields.len()
                    && fields.iter().all(|(label, ty)| {
                        let literal = given.iter().find(|(word, _)| word.text == **label);
                        literal
                            .zip(value.field(label))
                            .is_some_and(|((_, it), field)| self.matches(ty, it, field, is_array))
                    })
            }
            _ => self.value(ty, None, literal).is_ok_and(|read| read == *value),
        }
    }

    fn are_indices(&mut self, index: &Type, function: &Value, is_array: bool) -> bool {
        let keys =
            Value::set(function.members().filter_map(|it| Some(it.as_pair()?.0.clone())).collect());
        let count = function.length().unwrap_or(0);
        keys.length() == Some(count)
            && (is_array
                || keys == Value::range(1, count as i128)
                || self.all_of(index).is_some_and(|all| Value::set(all) == keys)
                || self.follower.as_mut().is_some_and(|it| it.has_array_over(&keys)))
    }

    /// `declared` is a set that the value is meant to be in.
    fn value(&mut self, ty: &Type, declared: Option<&Value>, literal: &Literal) -> Read<Value> {
        let operand =
            |at: usize| declared.and_then(Value::as_op).and_then(|(_, operands)| operands.get(at));
        let name = if let LiteralKind::Name(name) = &literal.kind { name.as_str() } else { "" };
        let expected = match (ty, &literal.kind) {
            (Type::Integer, LiteralKind::Integer(number))
                if number.unsigned_abs() < i128::MAX as u128 =>
            {
                return Ok(Value::int(*number));
            }
            (Type::Integer, _) if name == "MAXINT" => return Ok(Value::int(self.model.int.high)),
            (Type::Integer, _) if name == "MININT" => return Ok(Value::int(self.model.int.low)),
            (Type::Integer, _) => "an integer of at most 127 bits".to_owned(),
            (Type::Bool, _) if matches!(name, "TRUE" | "FALSE") => {
                return Ok(Value::Bool(name == "TRUE"));
            }
            (Type::Bool, _) => "`TRUE` or `FALSE`".to_owned(),
            (Type::String, LiteralKind::String(text)) => {
                return Ok(Value::String(text.as_str().into()));
            }
            (Type::String, _) => "a string in quotes".to_owned(),
            (Type::Element(set), kind) => match self.element(*set, kind) {
                Ok(element) => return Ok(element),
                Err(expected) => expected,
            },
            (Type::Pair(types), LiteralKind::Pair(items)) => {
                return Ok(Value::pair(
                    self.value(&types.0, operand(0), &items[0])?,
                    self.value(&types.1, operand(1), &items[1])?,
                ));
            }
            (Type::Pair(_), _) => "a pair, `(a, b)`".to_owned(),
            (Type::Record(fields), kind) => {
                let given = if let LiteralKind::Record(given) = kind { &given[..] } else { &[] };
                let literals = fields
                    .iter()
                    .map(|(label, _)| given.iter().find(|(word, _)| word.text == **label));
                if let Some(literals) =
                    literals.collect::<Option<Vec<_>>>().filter(|_| given.len() == fields.len())
                {
                    let values = fields.iter().zip(literals).map(|((label, ty), (_, literal))| {
                        Ok((
                            label.clone(),
                            self.value(ty, declared.and_then(|it| it.field_set(label)), literal)?,
                        ))
                    });
                    return values.collect::<Read<_>>().map(Value::Record);
                }
                let labels: Vec<_> =
                    fields.iter().map(|(label, _)| format!("{label}: _")).collect();
                format!("a record, `rec({})`", labels.join(", "))
            }
            (Type::Set(member), LiteralKind::Range(low, high))
                if matches!(**member, Type::Integer | Type::Element(_)) =>
            {
                return Ok(Value::range(*low, *high));
            }
            (Type::Set(member), LiteralKind::Set(items)) => {
                return items
                    .iter()
                    .map(|item| self.value(member, None, item))
                    .collect::<Read<_>>()
                    .map(Value::set);
            }
            (Type::Set(member), LiteralKind::Array(items)) => match &**member {
                Type::Pair(sides) => return self.array(sides, declared, literal),
                _ if items.is_empty() => return Ok(Value::empty()),
                _ => "a set, `{a, b, ...}`".to_owned(),
            },
            (Type::Set(_), _) => "a set, `{a, b, ...}`, or a sequence, `[a, b, ...]`".to_owned(),
            _ => "a value of a type that scenarios can write".to_owned(),
        };
        Err(wrong(literal, &expected))
    }

    /// Over the declared indices if it has as many cells, and otherwise a sequence.
    fn array(
        &mut self,
        (index, cell): &(Type, Type),
        declared: Option<&Value>,
        literal: &Literal,
    ) -> Read<Value> {
        let (indices, cells) = match declared.and_then(Value::as_op) {
            Some((
                Op::TotalFunctions | Op::TotalInjections | Op::TotalSurjections | Op::Bijections,
                [from, to],
            )) => (Some(from), Some(to)),
            Some((_, [.., last])) => (None, Some(last)),
            _ => (None, None),
        };
        let indices = indices
            .zip(self.follower.as_mut())
            .and_then(|(indices, follower)| follower.list(indices));
        let mut readings = rows(index, literal);
        let fitting = readings
            .iter()
            .rposition(|items| Some(items.len()) == indices.as_ref().map(|it| it.len()));
        let items = readings.swap_remove(fitting.unwrap_or(0));
        let values = items
            .into_iter()
            .map(|item| self.value(cell, cells, item))
            .collect::<Read<Vec<_>>>()?;
        let indices = indices
            .map(|it| it.to_vec())
            .or_else(|| self.all_of(index))
            .filter(|it| it.len() == values.len());
        match indices {
            Some(indices) => Ok(Value::set(
                indices.into_iter().zip(values).map(|(key, it)| Value::pair(key, it)).collect(),
            )),
            None if *index == Type::Integer || values.is_empty() => Ok(Value::sequence(values)),
            None => {
                Err(wrong(literal, "an item for each index, or a set of pairs, `{(a, b), ...}`"))
            }
        }
    }

    fn all_of(&self, ty: &Type) -> Option<Vec<Value>> {
        match ty {
            Type::Bool => Some(vec![Value::Bool(false), Value::Bool(true)]),
            Type::Element(set) => match &self.model.sets[*set].kind {
                BaseSetKind::Enumerated(names) => {
                    Some((0..names.len() as u32).map(|at| Value::Element(*set, at)).collect())
                }
                _ => None,
            },
            _ => None,
        }
    }

    /// Or else what was expected.
    fn element(&self, set: SetId, literal: &LiteralKind) -> Result<Value, String> {
        let carrier = self.follower.as_ref().and_then(|follower| follower.carrier(set));
        // A deferred set may be valued by an enumerated one.
        let set = if let Some(Value::Element(other, _)) = carrier.and_then(|it| it.members().next())
        {
            other
        } else {
            set
        };
        let name = &self.model.sets[set].name;
        match (&self.model.sets[set].kind, literal) {
            (BaseSetKind::Enumerated(elements), _) => {
                let position = elements
                    .iter()
                    .position(|it| matches!(literal, LiteralKind::Name(name) if **name == **it));
                position
                    .map(|at| Value::Element(set, at as u32))
                    .ok_or_else(|| crate::engines::bind::an_element(name, elements))
            }
            (_, LiteralKind::Integer(number)) => Ok(Value::int(*number)),
            _ => Err(format!("an integer, for an element of the deferred set `{name}`")),
        }
    }
}

fn wrong(literal: &Literal, expected: &str) -> Box<Diagnostic> {
    Diagnostic::error(codes::WRONG_VALUE, literal.span, format!("expected {expected}")).into()
}

/// The ways to read the cells of an array: its items, and those of its rows where an index is a pair.
fn rows<'l>(mut index: &Type, array: &'l Literal) -> Vec<Vec<&'l Literal>> {
    let (mut readings, mut level) = (Vec::new(), vec![array]);
    loop {
        let items = level
            .iter()
            .map(|it| if let LiteralKind::Array(items) = &it.kind { Some(items) } else { None });
        let Some(items) = items.collect::<Option<Vec<_>>>() else { return readings };
        level = items.into_iter().flatten().collect();
        readings.push(level.clone());
        let Type::Pair(sides) = index else { return readings };
        index = &sides.0;
    }
}

fn has_array(literal: &Literal) -> bool {
    match &literal.kind {
        LiteralKind::Array(items) => !items.is_empty(),
        LiteralKind::Pair(items) => items.iter().any(has_array),
        LiteralKind::Record(fields) => fields.iter().any(|(_, field)| has_array(field)),
        _ => false,
    }
}

/// The integers in a literal.
pub fn numbers(literal: &Literal, found: &mut Vec<Value>) {
    match &literal.kind {
        LiteralKind::Integer(number) => found.push(Value::int(*number)),
        LiteralKind::Array(items) | LiteralKind::Set(items) => {
            items.iter().for_each(|it| numbers(it, found))
        }
        LiteralKind::Pair(items) => items.iter().for_each(|it| numbers(it, found)),
        LiteralKind::Record(fields) => fields.iter().for_each(|(_, it)| numbers(it, found)),
        LiteralKind::Name(_) | LiteralKind::String(_) | LiteralKind::Range(..) => {}
    }
}
