//! Replaces the uses of definitions.

use super::brackets::{self, Group};
use super::{Definition, Table};
use crate::diagnostic::{Diagnostic, Span};
use crate::limits;
use crate::syntax::token::{Token, bracket_step, past_limit};
use crate::syntax::{Context, codes};

/// The keyword and the name in the header, which stay as they are.
const HEADER: usize = 2;

pub fn expand(cx: &mut Context, table: &Table, tokens: &[Token]) -> Option<Vec<Token>> {
    let (header, rest) = tokens.split_at(HEADER.min(tokens.len()));
    let mut expander = Expander { cx, table, output: header.to_vec(), groups: Vec::new() };
    if let Err(error) = expander.run(rest, None, 0) {
        cx.sink.push(error);
        return None;
    }
    let Expander { output, groups, .. } = expander;
    Some(brackets::check(cx, output, groups))
}

struct Expander<'a, 'b> {
    cx: &'a mut Context<'b>,
    table: &'a Table,
    output: Vec<Token>,
    groups: Vec<Group>,
}

/// A use whose body is being read. Its arguments are read where the body names them, in the
/// frame of the caller, so `Twice(Twice(1))` is no cycle.
struct Frame<'a> {
    definition: &'a Definition,
    arguments: Vec<&'a [Token]>,
    caller: Option<&'a Frame<'a>>,
    /// The outermost use.
    place: Span,
}

impl Expander<'_, '_> {
    fn run(
        &mut self,
        tokens: &[Token],
        frame: Option<&Frame>,
        depth: usize,
    ) -> Result<(), Diagnostic> {
        let mut index = 0;
        while let Some(&token) = tokens.get(index) {
            let span = placed(token.span, frame);
            self.spend(usize::from(depth > 0), depth, span)?;
            let parameter = frame.and_then(|frame| {
                let position = *frame.definition.parameters.get(&token.word)?;
                Some((frame.arguments[position], frame))
            });
            if let Some((argument, frame)) = parameter {
                let start = self.output.len();
                self.run(argument, frame.caller, depth + 1)?;
                self.group(start, frame, true);
                index += 1;
            } else if let Some(definition) = self.table.get(&token.word)
                && (definition.parameters.is_empty()
                    || self.cx.words.text_at(tokens, index + 1) == "(")
            {
                index += self.replace(definition, &tokens[index..], frame, depth)?;
            } else {
                self.output.push(Token { span, ..token });
                index += 1;
            }
        }
        Ok(())
    }

    /// Replaces the use at the start of `tokens`, and returns its length.
    fn replace(
        &mut self,
        definition: &Definition,
        tokens: &[Token],
        caller: Option<&Frame>,
        depth: usize,
    ) -> Result<usize, Diagnostic> {
        let name = self.cx.words[definition.name.word].text.clone();
        let mut active = std::iter::successors(caller, |frame| frame.caller);
        if let Some(again) = active.find(|frame| frame.definition.name.word == definition.name.word)
        {
            let message = format!("the definition of `{name}` uses itself");
            return Err(Diagnostic::error(codes::DEFINITION_CYCLE, definition.name.span, message)
                .related(Span { expansion: None, ..tokens[0].span }, "it comes back here")
                .related(again.place, "while this is replaced"));
        }
        let wanted = definition.parameters.len();
        let (arguments, length) =
            if wanted == 0 { (Vec::new(), 1) } else { self.arguments(tokens) };
        let span = placed(tokens[0].span, caller).to(placed(tokens[length - 1].span, caller));
        if arguments.len() != wanted {
            let message =
                format!("`{name}` has {wanted} parameter(s), and is given {}", arguments.len());
            return Err(Diagnostic::error(codes::BAD_DEFINITION, span, message)
                .related(definition.name.span, "defined here"));
        }
        if let Some(semicolon) = definition.spare_semicolon {
            self.cx.sink.push_if_strict(|| {
                let message = format!("Atelier B takes this `;` for a part of `{name}`");
                Diagnostic::error(codes::DIALECT, semicolon, message).help("remove it")
            });
        }
        self.spend(if depth > 0 { length - 1 } else { 0 }, depth, span)?;
        let frame =
            Frame { definition, arguments, caller, place: Span { expansion: None, ..span } };
        let start = self.output.len();
        self.run(&definition.body, Some(&frame), depth + 1)?;
        self.group(start, &frame, false);
        Ok(length)
    }

    /// The arguments after the name that `tokens` starts with, and the length of the whole use.
    fn arguments<'t>(&self, tokens: &'t [Token]) -> (Vec<&'t [Token]>, usize) {
        let (mut arguments, mut start, mut depth) = (Vec::new(), 2, 0);
        for index in 1..tokens.len() {
            let text = self.cx.words.text_at(tokens, index);
            depth += bracket_step(text);
            if depth == 0 || (depth == 1 && text == ",") {
                arguments.push(&tokens[start..index]);
                start = index + 1;
            }
            if depth == 0 {
                return (arguments, start);
            }
        }
        (Vec::new(), 1)
    }

    fn spend(&mut self, tokens: usize, depth: usize, span: Span) -> Result<(), Diagnostic> {
        self.cx.words.expanded += tokens;
        if tokens > 0 && self.cx.words.expanded > limits::EXPANDED_TOKENS {
            return Err(past_limit(span, "DEFINITIONS produce", limits::EXPANDED_TOKENS, "tokens"));
        }
        if depth > limits::NESTING {
            return Err(past_limit(span, "DEFINITIONS nest to", limits::NESTING, "levels"));
        }
        Ok(())
    }

    fn group(&mut self, start: usize, frame: &Frame, is_argument: bool) {
        let tokens = start..self.output.len();
        if brackets::LENGTHS.contains(&tokens.len()) {
            let (name, place) = (frame.definition.name, frame.place);
            self.groups.push(Group { tokens, name, place, is_argument });
        }
    }
}

/// Where the user sees a token that is read in `frame`.
fn placed(span: Span, frame: Option<&Frame>) -> Span {
    frame.map_or(span, |frame| Span { expansion: span.expansion, ..frame.place })
}
