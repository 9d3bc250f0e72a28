//! The text of a scenario.

use std::fmt;

use bgen_front::diagnostic::{Diagnostic, FileId, Sink, Span};

use super::codes;

/// Deeper than any type of a real model.
const MAX_NESTING: usize = 200;

#[derive(Clone, Debug)]
pub struct Line {
    pub span: Span,
    pub verb: Verb,
    pub name: Word,
    /// The arguments, or what is given.
    pub values: Vec<Literal>,
    pub expected: Expected<Vec<Literal>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    Machine,
    Given,
    Call,
}

#[derive(Clone, Debug)]
pub enum Expected<T> {
    /// With any outputs.
    Success,
    Outputs(T),
    Refused,
    Fault,
}

#[derive(Clone, Debug)]
pub struct Word {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Literal {
    pub kind: LiteralKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum LiteralKind {
    /// One that no engine could carry is held at the nearest end of `i128`.
    Integer(i128),
    Name(String),
    /// With its escapes as written.
    String(String),
    Array(Vec<Literal>),
    Set(Vec<Literal>),
    Range(i128, i128),
    Record(Vec<(Word, Literal)>),
    Pair(Box<[Literal; 2]>),
}

impl fmt::Display for Literal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list =
            |items: &[Self]| items.iter().map(Self::to_string).collect::<Vec<_>>().join(", ");
        match &self.kind {
            LiteralKind::Integer(number) => write!(formatter, "{number}"),
            LiteralKind::Name(name) => write!(formatter, "{name}"),
            LiteralKind::String(text) => write!(formatter, "\"{text}\""),
            LiteralKind::Array(items) => write!(formatter, "[{}]", list(items)),
            LiteralKind::Set(items) => write!(formatter, "{{{}}}", list(items)),
            LiteralKind::Range(low, high) => write!(formatter, "{low}..{high}"),
            LiteralKind::Pair(items) => write!(formatter, "({})", list(&items[..])),
            LiteralKind::Record(fields) => {
                let fields = fields.iter().map(|(label, field)| format!("{}: {field}", label.text));
                write!(formatter, "rec({})", fields.collect::<Vec<_>>().join(", "))
            }
        }
    }
}

/// Reports each line that is malformed, and gives the others.
pub fn parse(text: &str, file: FileId, sink: &mut Sink) -> Vec<Line> {
    let (mut lines, mut start) = (Vec::new(), 0);
    for line in text.split('\n') {
        let mut parser = Parser { text: &text[..start + line.len()], file, at: start, depth: 0 };
        start += line.len() + 1;
        if !parser.at_end() {
            match parser.line() {
                Ok(line) => lines.push(line),
                Err(error) => sink.push(*error),
            }
        }
    }
    lines
}

type Parsed<T> = Result<T, Box<Diagnostic>>;

struct Parser<'t> {
    /// Up to the end of the line.
    text: &'t str,
    file: FileId,
    /// The end of the last token.
    at: usize,
    depth: usize,
}

impl<'t> Parser<'t> {
    fn line(&mut self) -> Parsed<Line> {
        let start = self.next_start();
        let mut name = self.word("the name of an operation, `machine` or `given`")?;
        // An operation may be called `machine` or `given`: no name follows it.
        let verb = match (name.text.as_str(), self.rest().starts_with(char::is_alphabetic)) {
            ("machine", true) => Verb::Machine,
            ("given", true) => Verb::Given,
            _ => Verb::Call,
        };
        if verb != Verb::Call {
            name = self.word("a name")?;
        }
        let (mut values, mut expected) = (Vec::new(), Expected::Success);
        if verb == Verb::Given {
            self.expect("->")?;
            values = self.separated(Self::literal)?;
        } else {
            if self.eat("(") {
                values = self.enclosed(")", Self::literal)?;
            }
            if self.eat("->") {
                expected = self.expectation()?;
            }
        }
        if !self.at_end() {
            let arrow_is_missing = verb != Verb::Given && matches!(expected, Expected::Success);
            let arrow = if arrow_is_missing { "`->` or " } else { "" };
            return Err(self.unexpected(&format!("{arrow}the end of the line")));
        }
        Ok(Line { span: self.since(start), verb, name, values, expected })
    }

    fn expectation(&mut self) -> Parsed<Expected<Vec<Literal>>> {
        let is_bare = !self.rest().starts_with('(');
        let outputs = self.separated(Self::literal)?;
        Ok(match outputs.as_slice() {
            [Literal { kind: LiteralKind::Name(name), .. }] if is_bare => match name.as_str() {
                "refused" => Expected::Refused,
                "fault" => Expected::Fault,
                _ => Expected::Outputs(outputs),
            },
            _ => Expected::Outputs(outputs),
        })
    }

    fn literal(&mut self) -> Parsed<Literal> {
        let start = self.next_start();
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(self.unexpected(&format!("a value nested at most {MAX_NESTING} deep")));
        }
        let kind = if self.eat("[") {
            LiteralKind::Array(self.enclosed("]", Self::literal)?)
        } else if self.eat("{") {
            LiteralKind::Set(self.enclosed("}", Self::literal)?)
        } else if self.eat("(") {
            self.tuple(start)?
        } else if self.eat("\"") {
            self.string()?
        } else if self.rest().starts_with(|c: char| c == '-' || c.is_ascii_digit()) {
            match self.integer()? {
                low if self.eat("..") => LiteralKind::Range(low, self.integer()?),
                number => LiteralKind::Integer(number),
            }
        } else {
            match self.word("a value")?.text {
                name if name == "rec" && self.eat("(") => {
                    LiteralKind::Record(self.enclosed(")", Self::field)?)
                }
                name => LiteralKind::Name(name),
            }
        };
        self.depth -= 1;
        Ok(Literal { kind, span: self.since(start) })
    }

    /// `(a, b, c)` is `((a, b), c)`, as in B.
    fn tuple(&mut self, start: usize) -> Parsed<LiteralKind> {
        let (mut tuple, depth) = (self.literal()?, self.depth);
        while self.eat(",") {
            self.depth += 1;
            let kind = LiteralKind::Pair(Box::new([tuple, self.literal()?]));
            tuple = Literal { kind, span: self.since(start) };
        }
        self.depth = depth;
        self.expect(")").map(|()| tuple.kind)
    }

    fn field(&mut self) -> Parsed<(Word, Literal)> {
        let label = self.word("the label of a field")?;
        self.expect(":")?;
        Ok((label, self.literal()?))
    }

    fn string(&mut self) -> Parsed<LiteralKind> {
        let mut escaped = false;
        let closes = |letter| {
            let closes = letter == '"' && !escaped;
            escaped = letter == '\\' && !escaped;
            closes
        };
        let rest = &self.text[self.at..];
        let Some(length) = rest.find(closes) else {
            self.at = self.text.len();
            return Err(self.unexpected("`\"`"));
        };
        self.at += length + 1;
        Ok(LiteralKind::String(rest[..length].to_owned()))
    }

    fn integer(&mut self) -> Parsed<i128> {
        let sign = if self.eat("-") { -1 } else { 1 };
        let token = self.token().split("..").next().unwrap_or_default();
        let (digits, radix) = token.strip_prefix("0x").map_or((token, 10), |digits| (digits, 16));
        let push = |number: i128, digit: char| {
            Some(number.saturating_mul(radix.into()).saturating_add(digit.to_digit(radix)?.into()))
        };
        let number = digits.chars().try_fold(0, push).filter(|_| !digits.is_empty());
        let number = number.ok_or_else(|| self.unexpected("an integer"))?;
        self.at = self.next_start() + token.len();
        Ok(sign * number)
    }

    fn word(&mut self, what: &str) -> Parsed<Word> {
        let (start, token) = (self.next_start(), self.token());
        if !token.starts_with(char::is_alphabetic) {
            return Err(self.unexpected(what));
        }
        self.at = start + token.len();
        Ok(Word { text: token.to_owned(), span: self.since(start) })
    }

    fn separated<T>(&mut self, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn enclosed<T>(&mut self, close: &str, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        if self.eat(close) {
            return Ok(Vec::new());
        }
        let items = self.separated(item)?;
        if self.eat(close) { Ok(items) } else { Err(self.unexpected(&format!("`,` or `{close}`"))) }
    }

    fn rest(&self) -> &'t str {
        self.text[self.at..].trim_start()
    }

    fn next_start(&self) -> usize {
        self.text.len() - self.rest().len()
    }

    /// The run of letters and digits that comes next.
    fn token(&self) -> &'t str {
        let ends = |letter: char| !letter.is_alphanumeric() && letter != '_' && letter != '.';
        self.rest().split(ends).next().unwrap_or_default()
    }

    fn at_end(&self) -> bool {
        self.rest().is_empty() || self.rest().starts_with('#')
    }

    fn eat(&mut self, mark: &str) -> bool {
        let found = self.rest().starts_with(mark);
        if found {
            self.at = self.next_start() + mark.len();
        }
        found
    }

    fn expect(&mut self, mark: &str) -> Parsed<()> {
        if self.eat(mark) { Ok(()) } else { Err(self.unexpected(&format!("`{mark}`"))) }
    }

    fn since(&self, start: usize) -> Span {
        Span { file: Some(self.file), start: start as u32, end: self.at as u32, expansion: None }
    }

    fn unexpected(&mut self, expected: &str) -> Box<Diagnostic> {
        let first = self.rest().chars().next().map_or(0, char::len_utf8);
        let (start, text) = (self.next_start(), &self.rest()[..self.token().len().max(first)]);
        let found = match self.at_end() {
            true => "the end of the line".to_owned(),
            false => format!("`{}`", text.escape_debug()),
        };
        self.at = start + text.len();
        let message = format!("expected {expected}, found {found}");
        Box::new(Diagnostic::error(codes::SYNTAX, self.since(start), message))
    }
}
