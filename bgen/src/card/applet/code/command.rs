//! The method of an operation of the root: receive, check, run atomically, answer.

use std::collections::HashMap;

use bgen_compile::ir::{self, ExprKind, Routine, Type, VariableId};

use super::place::{Memory, Place};
use super::routine::documentation;
use super::{Coder, Journal, iso};
use crate::card::applet::atomicity::{Atomicity, Counter};
use crate::card::applet::layout;
use crate::card::applet::pool::Needs;
use crate::card::java::{Block, Expr, Method, Operator, Primitive, Relation, Stmt};
use crate::card::protocol::{BLOCK, Command};

const HEADER: usize = 5;
/// The smallest APDU buffer.
const BUFFER: usize = HEADER + BLOCK;

/// A command and the method that serves it.
pub struct Served {
    /// The name of the constant for its INS.
    pub ins: String,
    pub method: Method,
    /// What `process` passes to it.
    pub arguments: Vec<&'static str>,
    pub atomicity: Atomicity,
    pub needs: Needs,
}

/// Bytes in an array, from an offset on.
type Area = (Expr, Expr);
/// The inputs or the outputs of a command, as they lie in a message.
type Parts = Vec<(VariableId, Memory)>;

impl Coder<'_> {
    pub fn command(
        mut self,
        command: &Command,
        counter: &mut Counter,
        journal: &mut Journal,
    ) -> Served {
        let routine = &self.program.routines[command.routine];
        let input = self.receive(command);
        let (inputs, length) = self.lay_out(&routine.inputs, &input);
        if command.is_chained() {
            let is_wrong = Expr::local("length").equals(length).negated();
            self.throw_if(is_wrong, iso("SW_WRONG_LENGTH", 0x6700));
        }
        self.read_inputs(routine, inputs);
        let in_place = self.answer_in_place(routine);
        let output = in_place.clone().unwrap_or_else(|| self.output_area(command, routine));
        let (outputs, _) = self.lay_out(&routine.outputs, &output);
        // A scalar that is only assigned, once, goes straight into the response, unless that
        // lies over inputs which are read from the APDU buffer.
        let is_free = !self.has_aggregate(&routine.inputs)
            || self.has_aggregate(&routine.outputs)
            || command.is_chained();
        let mentions = mentions(routine);
        let (direct, late): (Parts, Parts) = outputs.into_iter().partition(|(id, memory)| {
            memory.ty.is_aggregate() || is_free && mentions.get(id) == Some(&1)
        });
        self.places.extend(direct.into_iter().map(|(id, memory)| (id, Place::Memory(memory))));
        late.iter().for_each(|&(id, _)| self.introduce(id));
        routine.locals.iter().for_each(|&id| self.introduce(id));
        self.block(&routine.guard);

        let body = if in_place.is_some() {
            Vec::new()
        } else {
            self.nested(|coder| coder.block(&routine.body))
        };
        let atomicity = counter.choose(command.routine, self.needs.temporaries.spacious > 0);
        self.atomically(atomicity, body, routine, journal);
        for (id, memory) in late {
            let place = self.places[&id].clone();
            self.scoped(|coder| {
                let value = coder.load(&place, &memory.ty);
                coder.store(&Place::Memory(memory), value);
            });
        }
        self.send(command, output);

        let is_used = |name: &str| {
            let mut found = false;
            let mut look =
                |expr: &Expr| found |= expr.goes_through(name) || *expr == Expr::local(name);
            self.out.iter().for_each(|stmt| stmt.walk(&mut look));
            found
        };
        let used =
            [("APDU", "apdu"), ("byte[]", "buffer")].into_iter().filter(|(_, name)| is_used(name));
        let (parameters, arguments) = used.map(|(ty, name)| (format!("{ty} {name}"), name)).unzip();
        let (method, needs) = self.finish(Method {
            doc: documentation(routine),
            modifiers: "private void ".into(),
            name: self.structure.methods[&command.routine].clone(),
            parameters,
            body: Vec::new(),
        });
        let ins =
            self.pool.constant(&format!("ins {}", routine.name), command.ins.into()).to_string();
        Served { ins, method, arguments, atomicity, needs }
    }

    fn receive(&mut self, command: &Command) -> Area {
        let (apdu, buffer, size) =
            (Expr::local("apdu"), Expr::local("buffer"), command.input_size());
        if !command.is_chained() {
            if size > 0 {
                self.perform("receive", [apdu, Expr::count(size)]);
            } else if command.outputs.is_empty() {
                // With outputs the byte after the header may be Le, and only the terminal knows.
                self.perform("expectNoData", [buffer.clone()]);
            }
            return (buffer, iso("OFFSET_CDATA", HEADER as i16));
        }
        let (array, offset) = self.room(size, Some("input"));
        let arguments = [apdu, array.clone(), offset.clone(), Expr::count(size)];
        self.emit(Stmt::Declare(
            "short",
            "length".into(),
            Expr::call("transport.receive", arguments),
        ));
        self.emit(Stmt::Comment("More of the chain is to come.".into()));
        let is_open = Expr::local("length").compare(Relation::Less, Expr::Short(0));
        self.emit(Stmt::when(is_open, vec![Stmt::Return(None)]));
        (array, offset)
    }

    /// Checks the BOOLs and elements of the inputs, and gives each its place.
    pub(super) fn read_inputs(&mut self, routine: &Routine, inputs: Parts) {
        let wrong_data = iso("SW_WRONG_DATA", 0x6A80);
        inputs.iter().for_each(|(_, memory)| self.validate(memory, &wrong_data));
        let used = mentions(routine);
        for (id, memory) in inputs {
            let ty = &self.program.variables[id].ty;
            let arrived = Place::Memory(Memory { ty: ty.clone(), ..memory });
            if layout::by_reference(ty) {
                self.places.insert(id, arrived);
            } else if used.contains_key(&id) {
                self.introduce(id);
                let (place, value) = (self.places[&id].clone(), self.load(&arrived, ty));
                self.store(&place, value);
            }
        }
    }

    /// Where each part of a message lies, and the length of the whole.
    pub(super) fn lay_out(
        &mut self,
        variables: &[VariableId],
        (array, start): &Area,
    ) -> (Parts, Expr) {
        let (mut base, mut distance, mut parts) = (start.clone(), 0, Vec::new());
        for &id in variables {
            let ty = match &self.program.variables[id].ty {
                Type::Int(ints) => Type::int(ints.declared()),
                other => other.clone(),
            };
            let offset = base.clone().plus(Expr::count(distance));
            parts.push((id, Memory::temporary(array.clone(), offset.clone(), &ty)));
            if ty == Type::String {
                let length =
                    array.clone().index(offset.clone()).binary(Operator::And, Expr::Bits(0xFF));
                (base, distance) = (self.keep(Primitive::Short, offset.plus(length)), 1);
            } else {
                distance += layout::size(self.program, &ty);
            }
        }
        (parts, base.plus(Expr::count(distance)).binary(Operator::Subtract, start.clone()))
    }

    /// An operation that only gives out a variable sends it from where it is kept.
    fn answer_in_place(&mut self, routine: &Routine) -> Option<Area> {
        let ([ir::Stmt::Assign { target, value }], [output]) =
            (&routine.body[..], &routine.outputs[..])
        else {
            return None;
        };
        let is_whole_variable = target.kind == ExprKind::Local(*output)
            && matches!(value.kind, ExprKind::State(..))
            && layout::size(self.program, &target.ty) > BUFFER
            && layout::alike(self.program, &target.ty, &value.ty);
        is_whole_variable.then(|| self.memory(value)).map(|memory| (memory.array, memory.offset))
    }

    fn has_aggregate(&self, variables: &[VariableId]) -> bool {
        variables.iter().any(|&id| self.program.variables[id].ty.is_aggregate())
    }

    /// Aggregates are built where they will be sent from, so they must not cover inputs still in use.
    fn output_area(&mut self, command: &Command, routine: &Routine) -> Area {
        let overlaps = !command.is_chained()
            && self.has_aggregate(&routine.inputs)
            && self.has_aggregate(&routine.outputs);
        let start = if overlaps { HEADER + command.input_size() } else { 0 };
        if start + command.output_size() <= BUFFER {
            return (Expr::local("buffer"), Expr::count(start));
        }
        self.room(command.output_size(), Some("output"))
    }

    fn atomically(
        &mut self,
        atomicity: Atomicity,
        body: Block,
        routine: &Routine,
        journal: &mut Journal,
    ) {
        let mark = |number| Stmt::Assign(Expr::Field("interrupted".into()), Expr::Short(number));
        match atomicity {
            Atomicity::ReadOnly | Atomicity::SingleWrite => self.out.extend(body),
            Atomicity::Transaction(_) => {
                self.perform("JCSystem.beginTransaction", []);
                self.out.extend(body);
                self.perform("JCSystem.commitTransaction", []);
            }
            Atomicity::Backup => {
                let backup = self.backup(journal, routine);
                self.perform(&backup.save.name, []);
                self.emit(mark(backup.number));
                self.out.extend(body);
                self.emit(mark(0));
            }
        }
    }

    fn send(&mut self, command: &Command, (array, offset): Area) {
        let (apdu, size) = (Expr::local("apdu"), Expr::count(command.output_size()));
        if command.has_long_response() {
            self.perform("transport.send", [apdu, array, offset, size]);
        } else if array != Expr::local("buffer") {
            self.perform("apdu.setOutgoing", []);
            self.perform("apdu.setOutgoingLength", [size.clone()]);
            self.perform("apdu.sendBytesLong", [array, offset, size]);
        } else if !command.outputs.is_empty() {
            self.perform("apdu.setOutgoingAndSend", [offset, size]);
        }
    }
}

/// How often the code names each input, output and local.
fn mentions(routine: &Routine) -> HashMap<VariableId, usize> {
    let mut found = HashMap::new();
    for block in [&routine.guard, &routine.body] {
        ir::walk(block, &mut |node| {
            if let ir::Node::Expr(ir::Expr { kind: ExprKind::Local(id), .. }) = node {
                *found.entry(*id).or_default() += 1;
            }
        });
    }
    found
}
