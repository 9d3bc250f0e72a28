//! DEFINITIONS: takes the clause out of a component's tokens, and replaces each use by the tokens
//! of its body, as Atelier B does.

mod brackets;
mod expand;

use std::ops::Range;

use foldhash::{HashMap, HashSet};

use super::lexer::Kind;
use super::token::{Token, WordId, Words, past_limit};
use super::{Context, codes, keywords};
use crate::diagnostic::{Diagnostic, Expansion, FileId, Span};
use crate::limits;

struct Definition {
    name: Token,
    /// The position of each.
    parameters: HashMap<WordId, usize>,
    body: Vec<Token>,
    /// How many definition files lie between the component and this entry.
    depth: usize,
    /// A `;` after the last entry, which Atelier B would take for part of the body.
    spare_semicolon: Option<Span>,
}

type Table = HashMap<WordId, Definition>;

/// The tokens of a component without its DEFINITIONS, or `None` after an error.
pub fn apply(cx: &mut Context, mut tokens: Vec<Token>) -> Option<Vec<Token>> {
    let errors = cx.sink.errors();
    let mut collector = Collector { cx, table: Table::default(), included: HashSet::default() };
    if let Some(clause) = find_clause(collector.cx.words, &tokens) {
        collector.entries(&tokens[clause.start + 1..clause.end], 0);
        tokens.drain(clause);
    }
    let table = collector.table;
    if cx.sink.errors() > errors {
        return None;
    }
    if table.is_empty() { Some(tokens) } else { expand::expand(cx, &table, &tokens) }
}

/// From the keyword to the next clause or the final END.
pub fn find_clause(words: &Words, tokens: &[Token]) -> Option<Range<usize>> {
    let text = |index| words.text_at(tokens, index);
    let start = (0..tokens.len()).find(|&index| text(index) == "DEFINITIONS")?;
    let last = tokens.len() - usize::from(text(tokens.len() - 1) == "END");
    let mut open_loops = 0_usize;
    let end = (start + 1..last).find(|&index| match text(index) {
        "WHILE" => {
            open_loops += 1;
            false
        }
        "INVARIANT" if open_loops > 0 => {
            open_loops -= 1;
            false
        }
        // An unreserved word opens a clause only between a complete body and an operand.
        word if keywords::clause(word).is_some() => {
            let ends_body = tokens[index - 1].kind != Kind::Symbol
                || matches!(text(index - 1), ")" | "]" | "}" | ";" | ">" | "~");
            let starts_clause = tokens.get(index + 1).is_some_and(|next| next.kind == Kind::Word);
            words[tokens[index].word].reserved || (ends_body && starts_clause)
        }
        _ => false,
    });
    Some(start..end.unwrap_or(last))
}

struct Collector<'a, 'b> {
    cx: &'a mut Context<'b>,
    table: Table,
    included: HashSet<FileId>,
}

/// How an entry starts.
enum Head {
    /// The parameters, and the index of the first token of the body.
    Named(HashMap<WordId, usize>, usize),
    /// `"file"` or `<file>`, with the name.
    File(String),
}

impl Collector<'_, '_> {
    fn entries(&mut self, mut tokens: &[Token], depth: usize) {
        while let Some(first) = tokens.first() {
            let words = &*self.cx.words;
            let is_boundary = |index: usize| {
                words.text_at(tokens, index) == ";"
                    && (index + 1 == tokens.len() || head(words, &tokens[index + 1..]).is_some())
            };
            let end = (0..tokens.len()).find(|&index| is_boundary(index)).unwrap_or(tokens.len());
            let spare_semicolon = (end + 1 == tokens.len()).then(|| tokens[end].span);
            match head(words, &tokens[..end]) {
                Some(Head::Named(parameters, start)) => {
                    let body = self.body(*first, &tokens[start..end]);
                    self.add(Definition { name: *first, parameters, body, depth, spare_semicolon });
                }
                Some(Head::File(name)) => {
                    self.include(&name, first.span.to(tokens[end - 1].span), depth)
                }
                None if end == 0 => {}
                None => self.cx.sink.push(
                    Diagnostic::error(codes::BAD_DEFINITION, first.span, "expected a definition")
                        .help("write `Name == text`, `Name(a, b) == text` or `\"file.def\"`"),
                ),
            }
            tokens = tokens.get(end + 1..).unwrap_or_default();
        }
    }

    /// Marks each token with the place where it is written.
    fn body(&mut self, name: Token, tokens: &[Token]) -> Vec<Token> {
        let definition = &self.cx.words[name.word].text;
        let mark = |token: &Token| {
            let expansion = Expansion { definition: definition.clone(), written_at: token.span };
            let expansion = Some(self.cx.sources.expansions.push(expansion));
            Token { span: Span { expansion, ..token.span }, ..*token }
        };
        tokens.iter().map(mark).collect()
    }

    fn add(&mut self, definition: Definition) {
        if let Some(earlier) = self.table.get(&definition.name.word) {
            let name = &self.cx.words[definition.name.word].text;
            let message = format!("`{name}` is defined twice");
            let twice = Diagnostic::error(codes::BAD_DEFINITION, definition.name.span, message)
                .related(earlier.name.span, "first defined here");
            if earlier.depth == definition.depth {
                return self.cx.sink.push(twice);
            }
            // As in ProB, a text overrides the files that it includes.
            self.cx.sink.push_if_strict(|| twice);
            if earlier.depth < definition.depth {
                return;
            }
        }
        self.table.insert(definition.name.word, definition);
    }

    fn include(&mut self, name: &str, span: Span, depth: usize) {
        if depth == limits::NESTING {
            let subject = "definition files include one another to";
            return self.cx.sink.push(past_limit(span, subject, limits::NESTING, "levels"));
        }
        let file = match self.cx.definition_files.find(name, span.file, self.cx.sources) {
            Ok(Some(file)) => file,
            Ok(None) => return self.missing(name, span),
            Err(unreadable) => return self.cx.sink.push(Diagnostic { span, ..unreadable }),
        };
        if !self.included.insert(file) {
            let message = format!("`{name}` is included twice");
            return self
                .cx
                .sink
                .push_if_strict(|| Diagnostic::error(codes::DIALECT, span, message));
        }
        let whole = 0..self.cx.sources.files[file].text.len();
        match self.cx.words.tokenize(self.cx.sources, file, whole) {
            Ok(found) => {
                let has_keyword = self.cx.words.text_at(&found.tokens, 0) == "DEFINITIONS";
                self.entries(&found.tokens[usize::from(has_keyword)..], depth + 1);
            }
            Err(error) => self.cx.sink.push(error),
        }
    }

    fn missing(&mut self, name: &str, span: Span) {
        let message = format!("cannot find the definition file `{name}`");
        let missing = Diagnostic::error(codes::DEFINITION_FILE, span, message)
            .help("put it beside this file, or name its folder with `-I`");
        // ProB ships these. What a model uses of them is then reported as an unknown name.
        if name.starts_with("Library") || matches!(&*name.to_lowercase(), "choose.def" | "sort.def")
        {
            self.cx.sink.push_if_strict(|| missing);
        } else {
            self.cx.sink.push(missing);
        }
    }
}

fn head(words: &Words, tokens: &[Token]) -> Option<Head> {
    let text = |index| words.text_at(tokens, index);
    let ends_at = |index| matches!(text(index), ";" | "");
    match (tokens.first()?.kind, text(1)) {
        (Kind::String, _) if ends_at(1) => Some(Head::File(text(0).trim_matches('"').to_owned())),
        (Kind::Symbol, _) if text(0) == "<" => {
            let is_part = |&index: &usize| !matches!(text(index), ">" | "<" | ";" | "");
            let end = 1 + (1..).take_while(is_part).count();
            (text(end) == ">" && ends_at(end + 1)).then(|| Head::File((1..end).map(text).collect()))
        }
        (Kind::Word | Kind::Quoted, "==") => Some(Head::Named(HashMap::default(), 2)),
        (Kind::Word | Kind::Quoted, "(") => {
            let mut parameters = HashMap::default();
            for index in (2..).step_by(2) {
                let name = tokens.get(index).filter(|name| name.kind == Kind::Word)?;
                if parameters.insert(name.word, parameters.len()).is_some() {
                    break;
                }
                match (text(index + 1), text(index + 2)) {
                    (",", _) => {}
                    (")", "==") => return Some(Head::Named(parameters, index + 3)),
                    _ => break,
                }
            }
            None
        }
        _ => None,
    }
}
