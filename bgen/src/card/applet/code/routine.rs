//! The methods of inner operations and functions, and the calls to them.

use bgen_compile::ir::{self, Failure, InstanceId, Program, Routine, RoutineId, RoutineKind, Type};
use bgen_front::interval::Interval;

use super::number::{Number, Value};
use super::place::{Memory, Place, local_primitive};
use super::{Coder, Handover, Passed, Signature};
use crate::card::applet::layout;
use crate::card::applet::limits::MOST_METHODS;
use crate::card::java::{self, Expr, Method, Primitive, Stmt};

impl Coder<'_> {
    /// The method of a routine that other generated code calls. An idle initialisation needs none.
    pub fn routine(mut self, id: RoutineId) -> Option<Method> {
        let routine = &self.program.routines[id];
        let signature = Signature::of(self.program, routine, false);
        let parameters = self.parameters(&signature);
        let by_value =
            signature.outputs.iter().filter(|output| output.handover != Handover::Reference);
        let by_value = by_value.map(|output| output.variable);
        by_value.chain(routine.locals.iter().copied()).for_each(|id| self.introduce(id));
        self.block(&routine.guard);
        if routine.kind == RoutineKind::Initialisation && routine.inputs.is_empty() {
            self.initialise(&routine.body);
            if self.out.is_empty() {
                return None;
            }
        } else {
            self.block(&routine.body);
        }
        self.hand_back(&signature);

        let access = match self.here {
            None => "static ",
            Some(_) if routine.kind == RoutineKind::Local => "private ",
            Some(Program::ROOT) => "private ",
            Some(here) => {
                let routines = self.program.unit_of(here).routines.iter();
                let visible = routines
                    .filter(|&&other| self.program.routines[other].kind != RoutineKind::Local);
                if visible.take(MOST_METHODS).any(|&other| other == id) { "" } else { "public " }
            }
        };
        let (mut method, needs) = self.finish(Method {
            doc: documentation(routine),
            modifiers: format!("{access}{} ", signature.result()),
            name: self.structure.methods[&id].clone(),
            parameters,
            body: Vec::new(),
        });
        if needs.root && self.here.is_none() {
            let applet = &self.structure.class_of(Program::ROOT).name;
            method.parameters.insert(0, format!("{applet} root"));
        }
        self.pool.needs.insert(id, needs);
        Some(method)
    }

    /// The Java parameters of a signature, and for each of its inputs and outputs their names.
    pub fn declaration(mut self, signature: &Signature) -> (Vec<String>, Vec<Vec<String>>) {
        let parameters = self.parameters(signature);
        let names = signature.inputs.iter().chain(&signature.outputs).map(|passed| {
            let words = match self.places.get(&passed.variable) {
                Some(Place::Memory(memory)) => memory.arguments(),
                Some(Place::Variables(_, words, _)) => words.iter().rev().cloned().collect(),
                None => Vec::new(),
            };
            words.iter().map(Expr::to_string).collect()
        });
        (parameters, names.collect())
    }

    fn parameters(&mut self, signature: &Signature) -> Vec<String> {
        let mut parameters = Vec::new();
        for passed in signature.inputs.iter().chain(&signature.outputs) {
            let name = &self.program.variables[passed.variable].name;
            let place = match passed.handover {
                Handover::Value => self.scalar_local(name, &passed.ty, None),
                Handover::Reference => {
                    let array = Expr::Local(self.scope.claim(name));
                    let offset = Expr::Local(self.scope.claim(&format!("{name} offset")));
                    Place::Memory(Memory {
                        array,
                        offset,
                        ty: passed.ty.clone(),
                        may_be_state: true,
                    })
                }
                Handover::Returned | Handover::Results(_) => continue,
            };
            match &place {
                Place::Variables(primitive, words, _) => {
                    let words = words.iter().rev();
                    parameters.extend(words.map(|word| format!("{} {word}", primitive.name())));
                }
                Place::Memory(Memory { array, offset, .. }) => {
                    parameters.extend([format!("byte[] {array}"), format!("short {offset}")]);
                }
            }
            self.places.insert(passed.variable, place);
        }
        parameters
    }

    fn hand_back(&mut self, signature: &Signature) {
        for output in
            signature.outputs.iter().filter(|output| output.handover != Handover::Reference)
        {
            let place = self.places[&output.variable].clone();
            let value = self.load(&place, &output.ty);
            if let Handover::Results(first) = output.handover {
                let results = self.in_results(first, &output.ty);
                self.store(&results, value);
            } else {
                let result =
                    if output.ty == Type::Bool { value.truth() } else { value.number().word(0) };
                let is_just_assigned =
                    |stmt: &mut Stmt| matches!(stmt, Stmt::Assign(target, _) if *target == result);
                let mentions = self.out.iter().filter(|stmt| stmt.mentions(&result)).count();
                let result = match self.out.pop_if(|stmt| mentions == 1 && is_just_assigned(stmt)) {
                    Some(Stmt::Assign(_, value)) => value,
                    _ => result,
                };
                self.emit(Stmt::Return(Some(result)));
            }
        }
    }

    fn in_results(&mut self, first: usize, ty: &Type) -> Place {
        let range = layout::range(self.program, ty);
        let end = first + layout::words(range);
        let results = self.results(end);
        let words = (first..end).rev().map(|position| results.clone().index(Expr::count(position)));
        Place::Variables(Primitive::Short, words.collect(), range)
    }

    pub(super) fn call(
        &mut self,
        instance: InstanceId,
        id: RoutineId,
        inputs: &[ir::Expr],
        outputs: &[Option<ir::Expr>],
    ) {
        if !self.structure.is_basic(instance) && !self.pool.needs.contains_key(&id) {
            return;
        }
        let method = self.structure.path(self.here, instance) + &self.structure.methods[&id];
        let targets = outputs.iter().map(|output| output.as_ref().map(|target| self.place(target)));
        let targets = targets.collect();
        self.invoke(
            Callee { id, method, root: None, is_basic: self.structure.is_basic(instance) },
            inputs,
            targets,
        );
    }

    pub(super) fn apply(&mut self, id: RoutineId, arguments: &[ir::Expr], result: Place) {
        let class = if self.here.is_some() { "Functions." } else { "" };
        let method = format!("{class}{}", self.structure.methods[&id]);
        let root = if self.here == Some(Program::ROOT) { "this" } else { "root" };
        let root = self.pool.needs[&id].root.then(|| Expr::Field(root.into()));
        let callee = Callee { id, method, root, is_basic: false };
        self.scoped(|coder| coder.invoke(callee, arguments, vec![Some(result)]));
    }

    fn invoke(&mut self, callee: Callee, inputs: &[ir::Expr], targets: Vec<Option<Place>>) {
        let signature =
            Signature::of(self.program, &self.program.routines[callee.id], callee.is_basic);
        let mut arguments = Vec::from_iter(callee.root);
        for (input, passed) in inputs.iter().zip(&signature.inputs) {
            arguments.extend(self.argument(input, passed));
        }
        let mut answers = Vec::new();
        for (output, target) in signature.outputs.iter().zip(&targets) {
            let answer = self.answer_place(output, target.as_ref());
            if let Place::Memory(memory) = &answer {
                arguments.extend(memory.arguments());
            }
            answers.push(answer);
        }
        let call = Expr::Call(callee.method, arguments);
        let returned =
            signature.outputs.iter().position(|output| output.handover == Handover::Returned);
        match returned.map(|position| (&answers[position], &targets[position])) {
            Some((Place::Variables(_, words, _), target))
                if target.is_some() || callee.is_basic =>
            {
                self.emit(Stmt::Assign(words[0].clone(), call));
            }
            _ => self.emit(Stmt::Call(call)),
        }
        if callee.is_basic {
            let outputs = signature.outputs.iter().zip(&answers);
            outputs.for_each(|(output, answer)| self.distrust(answer, &output.ty));
        }
        for ((output, answer), target) in signature.outputs.iter().zip(answers).zip(targets) {
            match (target, answer) {
                (None, _) => {}
                (Some(Place::Memory(target)), Place::Memory(answer)) => {
                    if target.arguments() != answer.arguments() {
                        self.copy(&target, &answer);
                    }
                }
                (Some(target), answer) => {
                    let value = self.load(&answer, &output.ty);
                    self.store(&target, value);
                }
            }
        }
    }

    fn argument(&mut self, input: &ir::Expr, passed: &Passed) -> Vec<Expr> {
        if passed.handover == Handover::Reference {
            let memory = self.memory(input);
            return self.converted(memory, &passed.ty).arguments();
        }
        let count = layout::words(layout::range(self.program, &passed.ty));
        match self.scalar(input) {
            Value::Truth(truth) => vec![truth],
            Value::Number(number) => self.widenable(number, count).high_first(count),
        }
    }

    /// Where an output lies right after the call.
    fn answer_place(&mut self, output: &Passed, target: Option<&Place>) -> Place {
        match (output.handover, target) {
            (Handover::Results(first), _) => self.in_results(first, &output.ty),
            (Handover::Reference, Some(Place::Memory(target)))
                if output.ty.is_aggregate()
                    && layout::alike(self.program, &target.ty, &output.ty) =>
            {
                Place::Memory(target.clone())
            }
            (Handover::Reference, _) => Place::Memory(self.room_for(&output.ty, None)),
            _ => self.scalar_temporary(&output.ty),
        }
    }

    /// Checks what the IR takes for granted in the answer of a basic machine: that it is one of
    /// the values that the wire could carry.
    fn distrust(&mut self, answer: &Place, ty: &Type) {
        let status = Self::status(Failure::BasicMachine);
        match answer {
            Place::Memory(memory) => self.validate(memory, &status),
            Place::Variables(_, words, range) if local_primitive(ty) == Primitive::Short => {
                let is_signed = Interval::signed(16).covers(*range);
                let any = if is_signed { Interval::signed(16) } else { Interval::unsigned(16) };
                let is_valid = self.within(Number::from_words(any, |_| words[0].clone()), *range);
                self.throw_if(is_valid.negated(), status);
            }
            Place::Variables(..) => {}
        }
    }
}

struct Callee {
    id: RoutineId,
    /// With the path that leads to it.
    method: String,
    /// The applet, for a function that needs it.
    root: Option<Expr>,
    is_basic: bool,
}

/// The comment on a routine, and the part of its precondition that the caller has to see to.
pub fn documentation(routine: &Routine) -> Vec<String> {
    let mut lines = routine.doc.as_deref().map(java::javadoc).unwrap_or_default();
    for conjunct in &routine.unchecked {
        let lead = if lines.is_empty() { "" } else { "<p>" };
        lines.push(format!(
            "{lead}Required, and not checked: {}",
            java::javadoc(conjunct).join(" ")
        ));
    }
    lines
}
