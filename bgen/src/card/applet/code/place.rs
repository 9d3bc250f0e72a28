//! Where data lies, and how scalars are read and written there.

use bgen_compile::ir::{self, ExprKind, InstanceId, Type, VariableId};
use bgen_front::interval::Interval;

use super::Coder;
use super::number::{Number, Value};
use crate::card::applet::layout;
use crate::card::applet::structure::Home;
use crate::card::java::{Expr, Lifetime, Operator, Primitive, Stmt};

/// A method has 255 locals at most. This leaves room for its parameters and temporaries.
const MOST_LOCALS: usize = 160;

#[derive(Clone, Debug)]
pub enum Place {
    /// Java locals or fields, the lowest word first, and the values that they can hold.
    Variables(Primitive, Vec<Expr>, Interval),
    Memory(Memory),
}

/// A value of some type in a `byte[]`.
#[derive(Clone, Debug)]
pub struct Memory {
    pub array: Expr,
    pub offset: Expr,
    pub ty: Type,
    /// Whether it may be state, which a transaction has to see written.
    pub may_be_state: bool,
}

impl Memory {
    pub fn temporary(array: Expr, offset: Expr, ty: &Type) -> Self {
        Self { array, offset, ty: ty.clone(), may_be_state: false }
    }

    /// What lies some bytes further on.
    pub fn at(&self, bytes: Expr, ty: &Type) -> Self {
        Self { offset: self.offset.clone().plus(bytes), ty: ty.clone(), ..self.clone() }
    }

    pub fn arguments(&self) -> Vec<Expr> {
        vec![self.array.clone(), self.offset.clone()]
    }
}

impl Coder<'_> {
    /// Java locals for a scalar, named after it.
    pub(super) fn scalar_local(
        &mut self,
        name: &str,
        ty: &Type,
        lifetime: Option<Lifetime>,
    ) -> Place {
        let range = layout::range(self.program, ty);
        let primitive = local_primitive(ty);
        let names = self.scope.claim_words(name, layout::words(range));
        if let Some(lifetime) = lifetime {
            self.locals.extend(names.iter().map(|name| (name.clone(), (primitive, lifetime))));
        }
        Place::Variables(primitive, names.into_iter().map(Expr::Local).collect(), range)
    }

    /// Temporaries for a scalar, which hold nothing yet.
    pub(super) fn scalar_temporary(&mut self, ty: &Type) -> Place {
        let (range, primitive) = (layout::range(self.program, ty), local_primitive(ty));
        let mut words: Vec<_> =
            (0..layout::words(range)).map(|_| self.temporary(primitive)).collect();
        words.reverse();
        Place::Variables(primitive, words, range)
    }

    /// Bytes among the temporaries. With a name, their offset is a constant called after it.
    pub(super) fn room(&mut self, size: usize, name: Option<&str>) -> (Expr, Expr) {
        let (array, offset) = self.in_use.bytes.take(size);
        self.needs.temporaries = self.needs.temporaries.max(self.in_use.bytes);
        let offset = match name {
            Some(name) => self.pool.constant(&format!("{} {name}", self.name), offset as i16),
            None => Expr::count(offset),
        };
        (self.shared(array), offset)
    }

    pub(super) fn room_for(&mut self, ty: &Type, name: Option<&str>) -> Memory {
        let (array, offset) = self.room(layout::size(self.program, ty), name);
        Memory::temporary(array, offset, ty)
    }

    /// Gives a local or an output its place.
    pub(super) fn introduce(&mut self, id: VariableId) {
        let variable = &self.program.variables[id];
        let place = if layout::by_reference(&variable.ty) || self.locals.len() >= MOST_LOCALS {
            Place::Memory(self.room_for(&variable.ty, Some(&variable.name)))
        } else {
            self.scalar_local(&variable.name, &variable.ty, Some(Lifetime::Method))
        };
        self.places.insert(id, place);
    }

    pub(super) fn state(&mut self, instance: InstanceId, id: VariableId) -> Place {
        let (variable, structure) = (&self.program.variables[id], self.structure);
        let path = structure.path(self.here, instance);
        let field = |name: &str| Expr::Field(format!("{path}{name}"));
        let (array, offset) = match &structure.homes[&id] {
            Home::Fields(primitive, names) => {
                let words = names.iter().map(|name| field(name)).collect();
                return Place::Variables(
                    *primitive,
                    words,
                    layout::range(self.program, &variable.ty),
                );
            }
            Home::Array(name) => (field(name), Expr::Short(0)),
            Home::More(offset) => {
                (field("more"), self.pool.constant(&variable.name, *offset as i16))
            }
        };
        Place::Memory(Memory { array, offset, ty: variable.ty.clone(), may_be_state: true })
    }

    /// Where a variable or a part of one lies. Any other aggregate is first put somewhere.
    pub(super) fn place(&mut self, expr: &ir::Expr) -> Place {
        match &expr.kind {
            ExprKind::Local(id) => self.places[id].clone(),
            ExprKind::State(instance, id) => self.state(*instance, *id),
            ExprKind::Cell(array, position) => {
                let array = self.memory(array);
                let position = self.number(position).word(0);
                Place::Memory(self.cell(&array, position))
            }
            ExprKind::Field(whole, position) => {
                let whole = self.memory(whole);
                Place::Memory(self.part(&whole, *position))
            }
            _ => Place::Memory(self.materialise(expr)),
        }
    }

    pub(super) fn memory(&mut self, expr: &ir::Expr) -> Memory {
        match self.place(expr) {
            Place::Memory(memory) => memory,
            Place::Variables(..) => unreachable!("only scalars are kept in Java variables"),
        }
    }

    pub(super) fn cell(&self, array: &Memory, position: Expr) -> Memory {
        let ty = layout::part(&array.ty, 0);
        let size = Expr::count(layout::size(self.program, ty));
        array.at(position.binary(Operator::Multiply, size), ty)
    }

    pub(super) fn part(&mut self, whole: &Memory, position: usize) -> Memory {
        if let Type::Array(_) = whole.ty {
            return self.cell(whole, Expr::count(position));
        }
        let before = whole.ty.parts().into_iter().take(position);
        let offset: usize = before.map(|part| layout::size(self.program, part)).sum();
        let offset = match &whole.ty {
            Type::Record(record) => {
                let name = format!("{} {}", record.name, record.fields[position].0);
                self.pool.constant(&name, offset as i16)
            }
            _ => Expr::count(offset),
        };
        whole.at(offset, layout::part(&whole.ty, position))
    }

    /// Evaluates an offset now, if it is worth keeping or could change under a write.
    pub(super) fn settled(&mut self, mut memory: Memory) -> Memory {
        let mut reads_memory = false;
        memory
            .offset
            .walk(&mut |expr| reads_memory |= matches!(expr, Expr::Index(..) | Expr::Call(..)));
        if reads_memory {
            memory.offset = self.pin(memory.offset);
        }
        memory
    }

    /// Reads a scalar that is known to be of type `known`.
    pub(super) fn load(&mut self, place: &Place, known: &Type) -> Value {
        let known_range = layout::range(self.program, known);
        let number = match place {
            Place::Variables(Primitive::Boolean, words, _) => {
                return Value::Truth(words[0].clone());
            }
            Place::Variables(_, words, range) => {
                Number::from_words(*range, |position| words[position].clone())
            }
            Place::Memory(memory) => {
                let stored = layout::range(self.program, &memory.ty);
                self.read(memory, stored.meet(known_range).unwrap_or(stored))
            }
        };
        let value = Value::Number(number.narrowed(known_range));
        if *known == Type::Bool { Value::Truth(value.truth()) } else { value }
    }

    pub(super) fn read(&mut self, memory: &Memory, range: Interval) -> Number {
        let size = layout::size(self.program, &memory.ty);
        if size == 1 {
            let byte = memory.array.clone().index(memory.offset.clone());
            let mask = if Interval::signed(8).covers(range) { -1 } else { 0xFF };
            return Number::from_words(range, |_| {
                byte.clone().binary(Operator::And, Expr::Bits(mask))
            });
        }
        let is_one_word = layout::words(range) == 1;
        let memory = if is_one_word { memory.clone() } else { self.settled(memory.clone()) };
        Number::from_words(range, |position| {
            let word = memory.at(Expr::count(size - 2 - 2 * position), &memory.ty);
            Expr::call("Util.getShort", word.arguments())
        })
    }

    /// This is the last use of `value`, which may read the place.
    pub(super) fn store(&mut self, place: &Place, value: Value) {
        match place {
            Place::Variables(Primitive::Boolean, words, _) => {
                let value = self.unkept(value.truth());
                self.emit(Stmt::Assign(words[0].clone(), value));
            }
            Place::Variables(primitive, words, _) if words.len() == 1 => {
                let word = self.unkept(value.number().word(0));
                let word = if *primitive == Primitive::Byte { as_byte(word) } else { word };
                self.emit(Stmt::Assign(words[0].clone(), word));
            }
            Place::Variables(_, targets, _) => {
                let targets: Vec<_> = targets.iter().rev().cloned().collect();
                let number = self.unkept_words(value.number(), targets.len());
                let words = self.safe_from(&targets, number);
                let changed =
                    targets.into_iter().zip(words).filter(|(target, word)| target != word);
                self.out.extend(changed.map(|(target, word)| Stmt::Assign(target, word)));
            }
            Place::Memory(memory) => self.write(memory, value.number()),
        }
    }

    fn write(&mut self, memory: &Memory, number: Number) {
        let size = layout::size(self.program, &memory.ty);
        let number = self.unkept_words(number, size.div_ceil(2));
        if size == 1 {
            let target = memory.array.clone().index(memory.offset.clone());
            return self.emit(Stmt::Assign(target, as_byte(number.word(0))));
        }
        let memory = if size == 2 { memory.clone() } else { self.settled(memory.clone()) };
        let words = self.safe_from(&vec![memory.array.clone(); size / 2], number);
        for (position, word) in words.into_iter().enumerate() {
            let target = memory.at(Expr::count(2 * position), &memory.ty);
            self.perform("Util.setShort", [target.arguments(), vec![word]].concat());
        }
    }

    /// A word for each of `targets`, the highest first, that no earlier store can change.
    fn safe_from(&mut self, targets: &[Expr], number: Number) -> Vec<Expr> {
        let words = self.widenable(number, targets.len()).high_first(targets.len());
        let safe = words.into_iter().enumerate().map(|(position, word)| {
            // An operation may read or write the very variable that takes its result.
            let is_at_risk = targets[..position].iter().any(|target| word.mentions(target))
                || position > 0 && calls_routine(&word);
            if is_at_risk { self.keep(Primitive::Short, word) } else { word }
        });
        safe.collect()
    }

    /// Takes back the temporaries of those low words that will each be evaluated once.
    fn unkept_words(&mut self, mut number: Number, count: usize) -> Number {
        for position in 0..count.min(number.len()) {
            let word = number.word(position);
            if (0..count).filter(|&other| number.word(other).mentions(&word)).count() == 1 {
                let original = self.unkept(word);
                number.set_word(position, original);
            }
        }
        number
    }

    /// Takes back a temporary that has just been assigned, in favour of its value.
    pub(super) fn unkept(&mut self, value: Expr) -> Expr {
        let is_temporary = matches!(&value, Expr::Local(name)
            if self.locals.get(name).is_some_and(|(_, lifetime)| *lifetime == Lifetime::Block));
        let is_just_assigned =
            |stmt: &mut Stmt| matches!(stmt, Stmt::Assign(target, _) if *target == value);
        match self.out.pop_if(|stmt| is_temporary && is_just_assigned(stmt)) {
            Some(Stmt::Assign(_, original)) => original,
            _ => value,
        }
    }
}

fn calls_routine(word: &Expr) -> bool {
    let mut found = false;
    word.walk(&mut |expr| {
        found |= matches!(expr, Expr::Call(..))
            && !["Pairs", "Util"].iter().any(|helper| expr.goes_through(helper));
    });
    found
}

pub(super) fn local_primitive(ty: &Type) -> Primitive {
    if *ty == Type::Bool { Primitive::Boolean } else { Primitive::Short }
}

fn as_byte(word: Expr) -> Expr {
    match &word {
        Expr::Short(-128..=127) | Expr::Named(_, -128..=127) => word,
        // Of all the arrays, only `results` holds shorts.
        Expr::Index(array, _) if !array.to_string().ends_with("results") => word,
        _ => word.byte(),
    }
}
