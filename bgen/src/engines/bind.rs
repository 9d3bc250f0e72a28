//! From the lines of a scenario to scripts: names are looked up, and values take their types.

use std::mem::take;
use std::rc::Rc;

use bgen_compile::b0::Program;
use bgen_front::Text;
use bgen_front::diagnostic::{Diagnostic, Sink, Span, nearest};
use bgen_front::shape::ScalarKind;
use bgen_front::typing::{BaseSetKind, SymbolId};
use bgen_oracle::Value;

use super::parse::{Expected, Line, Literal, LiteralKind, Verb, Word};
use super::subject::{Port, arguments};
use super::{Scalars, Step, Subject, codes};
use bgen_oracle::code::{Context, Layout};

/// The life of one machine.
pub struct Script {
    pub context: Rc<Context>,
    pub steps: Vec<Step>,
    /// For each step, its line and what that expects.
    pub lines: Vec<(Span, Expected<Scalars>)>,
}

/// Builds scripts a line at a time. Each `machine` line begins another.
pub struct Binder<'s, 'p> {
    subject: &'s Subject<'p>,
    finished: Vec<Script>,
    current: Option<Script>,
    /// Held back until the first call, so that `given` lines can answer the initialisation.
    start: Option<(Step, Span, Expected<Scalars>)>,
}

enum Wrong {
    /// B can write an array of any length, and only the precondition is false.
    Length(Box<Diagnostic>),
    Other(Box<Diagnostic>),
}

impl From<Diagnostic> for Wrong {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Other(Box::new(diagnostic))
    }
}

pub fn bind(subject: &Subject<'_>, lines: &[Line], sink: &mut Sink) -> Vec<Script> {
    let mut binder = Binder::new(subject);
    let mut lines: Vec<_> = lines.iter().collect();
    if let Some(first) = lines.iter().position(|line| line.verb != Verb::Given)
        && lines[first].verb == Verb::Machine
    {
        lines[..=first].rotate_right(1);
    }
    for line in lines {
        binder.add(line, sink);
    }
    binder.release_start();
    binder.finished.extend(binder.current);
    binder.finished
}

impl<'s, 'p> Binder<'s, 'p> {
    pub fn new(subject: &'s Subject<'p>) -> Self {
        Self { subject, finished: Vec::new(), current: None, start: None }
    }

    pub fn add(&mut self, line: &Line, sink: &mut Sink) {
        let result = match line.verb {
            Verb::Machine => self.machine(line),
            Verb::Given => self.given(line),
            Verb::Call => self.call(line),
        };
        match result {
            Err(Wrong::Length(_))
                if line.verb == Verb::Call && matches!(line.expected, Expected::Refused) => {}
            Err(Wrong::Length(error) | Wrong::Other(error)) => sink.push(*error),
            Ok(()) => {}
        }
    }

    /// The steps that were added since the last time, a `Start` that is held back included.
    pub fn take(&mut self) -> Option<Script> {
        self.release_start();
        self.finished.clear();
        let Script { context, steps, lines } = self.current.as_mut()?;
        Some(Script { context: Rc::clone(context), steps: take(steps), lines: take(lines) })
    }

    fn machine(&mut self, line: &Line) -> Result<(), Wrong> {
        let (subject, program) = (self.subject, self.subject.program);
        // What follows a faulty line is still checked, against a machine of unknown parameters.
        self.begin(Vec::new(), line.span, Expected::Success);
        let root = &program.instances[Program::ROOT];
        if line.name.text != *root.module && line.name.text != *root.component {
            let message = format!("the root is `{}`, not `{}`", subject.name(), line.name.text);
            return Err(Diagnostic::error(codes::UNKNOWN_NAME, line.name.span, message).into());
        }
        let reader = Reader { program, context: &subject.open };
        let parameters = reader.scalars(&program.parameters, &line.values, line, "parameter")?;
        let expected = reader.expectation(&[], line)?;
        (self.current, self.start) = (None, None);
        self.begin(parameters, line.span, expected);
        Ok(())
    }

    fn begin(&mut self, parameters: Scalars, span: Span, expected: Expected<Scalars>) {
        self.release_start();
        let context = self.subject.context(&parameters);
        let steps = self.subject.default_readings(&context);
        let lines = vec![(span, Expected::Success); steps.len()];
        self.finished.extend(self.current.replace(Script { context, steps, lines }));
        self.start = Some((Step::Start(parameters), span, expected));
    }

    /// The context of the current script, which begins here if no `machine` line came first.
    fn context(&mut self, span: Span) -> Result<Rc<Context>, Wrong> {
        if let Some(script) = &self.current {
            return Ok(Rc::clone(&script.context));
        }
        self.begin(Vec::new(), span, Expected::Success);
        let program = self.subject.program;
        if program.parameters.is_empty() {
            return Ok(Rc::clone(&self.subject.open));
        }
        let names: Vec<_> =
            program.parameters.iter().map(|it| &*program.symbols[*it].name).collect();
        Err(no_parameters(self.subject.name(), &names, span).into())
    }

    fn release_start(&mut self) {
        if let Some((step, span, expected)) = self.start.take() {
            self.push(step, span, expected);
        }
    }

    fn push(&mut self, step: Step, span: Span, expected: Expected<Scalars>) {
        if let Some(script) = &mut self.current {
            script.steps.push(step);
            script.lines.push((span, expected));
        }
    }

    fn call(&mut self, line: &Line) -> Result<(), Wrong> {
        let (context, operations) = (self.context(line.span)?, &self.subject.operations);
        let Some(operation) = operations.iter().position(|it| *it.name == line.name.text) else {
            let message =
                format!("`{}` has no operation `{}`", self.subject.name(), line.name.text);
            return Err(
                unknown_name(&line.name, message, operations.iter().map(|it| &*it.name)).into()
            );
        };
        let (reader, called) =
            (Reader { program: self.subject.program, context: &context }, operations[operation]);
        // An output that carries its old contents in starts from its default, unless the line says.
        let all = arguments(called);
        let (given, left_out) =
            all.split_at(line.values.len().clamp(called.inputs.len(), all.len()));
        let mut inputs = reader.scalars(given, &line.values, line, "input")?;
        for layout in left_out.iter().filter_map(|output| context.layout(*output)) {
            layout.flatten(&layout.default(), &mut inputs);
        }
        let expected = reader.expectation(&called.outputs, line)?;
        self.release_start();
        self.push(Step::Call { operation, inputs }, line.span, expected);
        Ok(())
    }

    fn given(&mut self, line: &Line) -> Result<(), Wrong> {
        let context = self.context(line.span)?;
        let ports = self.ports(&line.name)?;
        let read = |port: &Port<'_>| {
            let what = if port.operation.is_some() { "output" } else { "value" };
            let scalars = Reader { program: self.subject.program, context: &context }.scalars(
                &port.given,
                &line.values,
                line,
                what,
            )?;
            let channel = port.channel.clone();
            Ok(match port.operation {
                Some(_) => Step::Answer { channel, outputs: scalars },
                None => Step::Reading { channel, value: scalars },
            })
        };
        let step = ports[1..].iter().fold(read(ports[0]), |step: Result<_, Wrong>, port| {
            step.or_else(|wrong| read(port).map_err(|_| wrong))
        });
        self.push(step?, line.span, Expected::Success);
        Ok(())
    }

    /// Those of one channel, and never none. Prefixes may be left out where that is unambiguous.
    fn ports(&self, name: &Word) -> Result<Vec<&'s Port<'p>>, Wrong> {
        let (all, suffix) = (&self.subject.ports, format!(".{}", name.text));
        let mut ports: Vec<_> = all.iter().filter(|port| *port.channel == name.text).collect();
        if ports.is_empty() {
            ports.extend(all.iter().filter(|port| port.channel.ends_with(&suffix)));
        }
        let Some(first) = ports.first() else {
            let message =
                format!("no basic machine has an operation or a variable `{}`", name.text);
            return Err(unknown_name(name, message, all.iter().map(|port| &*port.channel)).into());
        };
        if ports.iter().any(|port| port.channel != first.channel) {
            let channels: Vec<_> = ports.iter().map(|port| format!("`{}`", port.channel)).collect();
            let message = format!("several instances have `{}`", name.text);
            let error = Diagnostic::error(codes::UNKNOWN_NAME, name.span, message);
            return Err(error.help(format!("write {}", channels.join(" or "))).into());
        }
        Ok(ports)
    }
}

pub fn unknown_name<'a>(
    name: &Word,
    message: String,
    known: impl Iterator<Item = &'a str>,
) -> Diagnostic {
    let error = Diagnostic::error(codes::UNKNOWN_NAME, name.span, message);
    match nearest(&name.text, known) {
        Some(near) => error.help(format!("did you mean `{near}`?")),
        None => error,
    }
}

pub fn no_parameters(machine: &str, names: &[&str], span: Span) -> Diagnostic {
    let message = format!("`{machine}` has parameters, and none were given");
    let cure = format!("begin with `machine {machine}({})`", names.join(", "));
    Diagnostic::error(codes::WRONG_VALUE, span, message).help(cure)
}

/// The line gives another number of values than there are `names`.
pub fn miscount(line: &Line, what: &str, names: &[&str], given: usize) -> Diagnostic {
    let has = match names {
        [] => format!("no {what}"),
        [only] => format!("1 {what} ({only})"),
        _ => format!("{} {what}s ({})", names.len(), names.join(", ")),
    };
    let message = format!("`{}` has {has}, and this line gives {given}", line.name.text);
    Diagnostic::error(codes::WRONG_VALUE, line.span, message)
}

/// What is expected of a value of an enumerated set.
pub fn an_element(set: &str, elements: &[Text]) -> String {
    let more = if elements.len() > 12 { ", ..." } else { "" };
    format!("an element of `{set}`: {}{more}", elements[..elements.len().min(12)].join(", "))
}

/// Gives literals their types. Ranges are for the engines to check.
struct Reader<'c, 'p> {
    program: &'p Program,
    context: &'c Context,
}

impl Reader<'_, '_> {
    fn expectation(&self, outputs: &[SymbolId], line: &Line) -> Result<Expected<Scalars>, Wrong> {
        Ok(match &line.expected {
            Expected::Success => Expected::Success,
            Expected::Outputs(values) => {
                Expected::Outputs(self.scalars(outputs, values, line, "output")?)
            }
            Expected::Refused => Expected::Refused,
            Expected::Fault => Expected::Fault,
        })
    }

    fn scalars(
        &self,
        symbols: &[SymbolId],
        literals: &[Literal],
        line: &Line,
        what: &str,
    ) -> Result<Scalars, Wrong> {
        if symbols.len() != literals.len() {
            let names: Vec<_> = symbols.iter().map(|it| &*self.program.symbols[*it].name).collect();
            return Err(miscount(line, what, &names, literals.len()).into());
        }
        let layouts = symbols.iter().filter_map(|symbol| self.context.layout(*symbol));
        let values = layouts.zip(literals).map(|(layout, literal)| self.value(layout, literal));
        Ok(self.context.flatten(symbols, &values.collect::<Result<Vec<_>, _>>()?))
    }

    fn value(&self, layout: &Layout, literal: &Literal) -> Result<Value, Wrong> {
        let expected = match (layout, &literal.kind) {
            (Layout::Scalar(domain), kind) => match self.ordinal(domain.kind, kind) {
                Ok(ordinal) => return Ok(domain.value(ordinal)),
                Err(expected) => expected,
            },
            (Layout::Array(array), _) => {
                let mut cells = vec![literal];
                for size in array.blank.sizes() {
                    let rows = cells.into_iter().map(|row| items(row, size));
                    cells = rows.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect();
                }
                let mut table = array.blank.clone();
                for (at, cell) in cells.into_iter().enumerate() {
                    *table.cell_mut(at) = self.value(&array.cell, cell)?;
                }
                return Ok(table.into());
            }
            (Layout::Record(fields), LiteralKind::Record(given))
                if given.len() == fields.len()
                    && fields
                        .iter()
                        .all(|(label, _)| given.iter().any(|it| it.0.text == **label)) =>
            {
                let mut values = Vec::new();
                for (label, layout) in fields {
                    for (_, literal) in given.iter().filter(|it| it.0.text == **label) {
                        values.push((label.clone(), self.value(layout, literal)?));
                    }
                }
                return Ok(Value::Record(values.into()));
            }
            (Layout::Record(fields), _) => {
                let fields: Vec<_> =
                    fields.iter().map(|(label, _)| format!("{label}: _")).collect();
                format!("a record, `rec({})`", fields.join(", "))
            }
            (Layout::Pair(items), LiteralKind::Pair(given)) => {
                return Ok(Value::pair(
                    self.value(&items[0], &given[0])?,
                    self.value(&items[1], &given[1])?,
                ));
            }
            (Layout::Pair(_), _) => "a pair, `(a, b)`".to_owned(),
            (Layout::String, LiteralKind::String(text)) => {
                return Ok(Value::String(text.as_str().into()));
            }
            (Layout::String, _) => "a string in quotes".to_owned(),
        };
        Err(Diagnostic::error(codes::WRONG_VALUE, literal.span, format!("expected {expected}"))
            .into())
    }

    /// Or else what was expected.
    fn ordinal(&self, kind: ScalarKind, literal: &LiteralKind) -> Result<i128, String> {
        let int = self.program.int;
        let name = if let LiteralKind::Name(name) = literal { name.as_str() } else { "" };
        match (kind, literal, name) {
            (ScalarKind::Int { .. }, LiteralKind::Integer(number), _) => Ok(*number),
            (ScalarKind::Int { .. }, _, "MAXINT") => Ok(int.high),
            (ScalarKind::Int { .. }, _, "MININT") => Ok(int.low),
            (ScalarKind::Int { .. }, ..) => Err("an integer".to_owned()),
            (ScalarKind::Bool, _, "FALSE" | "TRUE") => Ok((name == "TRUE").into()),
            (ScalarKind::Bool, ..) => Err("`TRUE` or `FALSE`".to_owned()),
            (ScalarKind::Enum(set), ..) => {
                let set = &self.program.sets[set];
                let elements =
                    if let BaseSetKind::Enumerated(all) = &set.kind { &all[..] } else { &[] };
                let position = elements.iter().position(|element| **element == *name);
                position.map(|at| at as i128).ok_or_else(|| an_element(&set.name, elements))
            }
        }
    }
}

fn items(array: &Literal, size: usize) -> Result<&[Literal], Wrong> {
    let error = |message| Diagnostic::error(codes::WRONG_VALUE, array.span, message);
    match &array.kind {
        LiteralKind::Array(items) if items.len() == size => Ok(items),
        LiteralKind::Array(items) => Err(Wrong::Length(
            error(format!("expected {size} items, found {}", items.len())).into(),
        )),
        _ => Err(error(format!("expected an array of {size} items, `[a, b, ...]`")).into()),
    }
}
