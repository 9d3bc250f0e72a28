//! B text from Rust's tokens, so that the one lexer serves, and the way back from text to token.
//!
//! The text keeps the lines of the Rust file. So errors at run time cite the right line too.

use std::ops::Range;

use bgen_compile::embed::{self, Message};
use proc_macro::{Delimiter, Group, Literal, Spacing, Span, TokenTree};

/// Where diagnostics go.
pub enum Origin {
    /// All on one literal.
    Whole(Span),
    /// Each token's bytes in the text, in order.
    Tokens(Vec<(Range<usize>, Span)>),
}

impl Origin {
    /// The text of a message, and its first and last token.
    pub fn locate<'a>(&self, message: &'a Message) -> (&'a str, Span, Span) {
        match (self, &message.range) {
            (Self::Tokens(places), Some(range)) if !places.is_empty() => {
                let first = places.partition_point(|place| place.0.end <= range.start);
                let first = first.min(places.len() - 1);
                let after = places.partition_point(|place| place.0.start < range.end);
                (&message.brief, places[first].1, places[after.saturating_sub(1).max(first)].1)
            }
            (Self::Tokens(_), _) => (&message.full, Span::call_site(), Span::call_site()),
            (Self::Whole(span), _) => (&message.full, *span, *span),
        }
    }
}

/// A name and a text for the B in a string. Where escapes move nothing, its lines and columns are
/// those of the Rust file.
pub fn from_string(literal: &Literal, value: &str) -> (String, String) {
    let (written, span) = (literal.to_string(), literal.span());
    let opening = written.find('"').map_or(0, |quote| quote + 1);
    if !written[opening..].starts_with(value) {
        return ("<string>".to_owned(), value.to_owned());
    }
    let (lines, columns) = (span.line().saturating_sub(1), span.column().saturating_sub(1));
    (span.file(), "\n".repeat(lines) + &" ".repeat(columns + opening) + value)
}

pub fn from_tokens(tokens: &[TokenTree]) -> (String, Vec<(Range<usize>, Span)>) {
    let mut text = Text { text: String::new(), places: Vec::new(), line: 1, is_joined: false };
    text.tokens(tokens);
    (text.text, text.places)
}

struct Text {
    text: String,
    places: Vec<(Range<usize>, Span)>,
    line: usize,
    /// Whether the next token continues the last one's operator or name.
    is_joined: bool,
}

impl Text {
    fn tokens(&mut self, mut tokens: &[TokenTree]) {
        while let [token, rest @ ..] = tokens {
            tokens = rest;
            match (token, rest) {
                (TokenTree::Punct(mark), [TokenTree::Group(group), after @ ..])
                | (
                    TokenTree::Punct(mark),
                    [TokenTree::Punct(_), TokenTree::Group(group), after @ ..],
                ) if *mark == '#' && self.documentation(group) => {
                    tokens = after;
                }
                // `aa.put` is one name to B, even when a macro supplied its parts.
                (TokenTree::Ident(_), [TokenTree::Punct(dot), TokenTree::Ident(_), ..])
                    if *dot == '.' =>
                {
                    self.token(token);
                    self.is_joined = true;
                    self.token(&rest[0]);
                    self.is_joined = true;
                    tokens = &rest[1..];
                }
                _ => self.token(token),
            }
        }
    }

    fn token(&mut self, token: &TokenTree) {
        match token {
            TokenTree::Group(group) => self.group(group),
            TokenTree::Ident(name) => {
                self.push(name.to_string().trim_start_matches("r#"), name.span())
            }
            TokenTree::Literal(literal) => self.push(&literal.to_string(), literal.span()),
            TokenTree::Punct(mark) => {
                self.push(&mark.to_string(), mark.span());
                self.is_joined = mark.spacing() == Spacing::Joint;
            }
        }
    }

    fn group(&mut self, group: &Group) {
        let inside: Vec<_> = group.stream().into_iter().collect();
        let (open, close) = match group.delimiter() {
            Delimiter::Brace => ("{", "}"),
            Delimiter::Bracket => ("[", "]"),
            Delimiter::None if inside.len() < 2 => return self.tokens(&inside),
            // An `$expression` of `macro_rules!` keeps its parts together.
            Delimiter::None | Delimiter::Parenthesis => ("(", ")"),
        };
        self.push(open, group.span_open());
        self.tokens(&inside);
        self.push(close, group.span_close());
    }

    /// Writes `[doc = "..."]`, which rustc made of a doc comment, as a comment again.
    fn documentation(&mut self, attribute: &Group) -> bool {
        let inside: Vec<_> = attribute.stream().into_iter().collect();
        let [name, _, value] = &inside[..] else { return false };
        let is_doc = attribute.delimiter() == Delimiter::Bracket && name.to_string() == "doc";
        let Some(doc) = is_doc.then(|| embed::unquote(&value.to_string())).flatten() else {
            return false;
        };
        let doc = doc.replace("*/", "* /").replace('\r', "");
        self.push(&format!("/** {doc} */"), attribute.span());
        true
    }

    fn push(&mut self, token: &str, span: Span) {
        let place = |span: Span| (span.line(), span.column());
        let last = self.places.last().map(|last| last.1);
        let touches =
            last.is_some_and(|last| place(last.end()) == place(span) && place(last) != place(span));
        if !std::mem::take(&mut self.is_joined) && !touches {
            let breaks = span.line().saturating_sub(self.line);
            self.line += breaks;
            self.text += &"\n".repeat(breaks);
            self.text.push(' ');
        }
        self.places.push((self.text.len()..self.text.len() + token.len(), span));
        self.line += token.matches('\n').count();
        self.text += token;
    }
}
