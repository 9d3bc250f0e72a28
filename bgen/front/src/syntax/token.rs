//! Tokens: lexemes with their text interned and their place attached.

use std::ops::{Index, Range};

use foldhash::HashMap;

use super::lexer::{Kind, Lexer};
use super::{Op, codes, keywords};
use crate::arena::{Arena, id};
use crate::diagnostic::{Diagnostic, FileId, Sources, Span};
use crate::{Text, limits};

id!(WordId);

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub word: WordId,
    pub span: Span,
}

/// The text of a token, with what the parser asks about it.
pub struct Word {
    pub text: Text,
    pub op: Option<Op>,
    pub reserved: bool,
}

/// Every text that a token has had, once, and what else the components of a development share.
#[derive(Default)]
pub struct Words {
    words: Arena<WordId, Word>,
    ids: HashMap<Text, WordId>,
    /// How many tokens DEFINITIONS have produced so far.
    pub(super) expanded: usize,
    /// Whether to read DEFINITIONS as ProB does, with brackets around bodies and arguments.
    pub(super) brackets_definitions: bool,
    /// Whether that makes a difference to what has been read so far.
    pub has_split_definitions: bool,
}

/// The tokens of a stretch of a file.
pub struct Tokens {
    pub tokens: Vec<Token>,
    pub comments: Vec<Range<usize>>,
}

impl Words {
    pub fn bracketing_definitions() -> Self {
        Self { brackets_definitions: true, ..Self::default() }
    }

    pub fn intern(&mut self, text: &str) -> WordId {
        if let Some(&id) = self.ids.get(text) {
            return id;
        }
        let (op, reserved) = (keywords::operator(text), keywords::is_reserved(text));
        let text = Text::from(text);
        let id = self.words.push(Word { text: text.clone(), op, reserved });
        self.ids.insert(text, id);
        id
    }

    pub fn tokenize(
        &mut self,
        sources: &Sources,
        file: FileId,
        range: Range<usize>,
    ) -> Result<Tokens, Diagnostic> {
        let (mut tokens, mut comments) = (Vec::new(), Vec::new());
        for lexeme in Lexer::new(&sources.files[file].text, range) {
            let span = Span::new(file, lexeme.range.clone());
            if lexeme.kind == Kind::Comment {
                comments.push(lexeme.range);
            } else if tokens.len() == limits::TOKENS {
                return Err(past_limit(span, "this component has", limits::TOKENS, "tokens"));
            } else if !matches!(lexeme.kind, Kind::String | Kind::Invalid)
                && lexeme.text.len() > limits::WORD_LENGTH
                && lexeme.text.chars().nth(limits::WORD_LENGTH).is_some()
            {
                let subject = "this name or number has";
                return Err(past_limit(span, subject, limits::WORD_LENGTH, "characters"));
            } else {
                tokens.push(Token { kind: lexeme.kind, word: self.intern(lexeme.text), span });
            }
        }
        Ok(Tokens { tokens, comments })
    }

    /// The text of a token; empty past the end of `tokens`.
    pub fn text_at(&self, tokens: &[Token], index: usize) -> &str {
        tokens.get(index).map_or("", |token| &self[token.word].text)
    }
}

impl Index<WordId> for Words {
    type Output = Word;

    fn index(&self, id: WordId) -> &Word {
        &self.words[id]
    }
}

pub fn past_limit(span: Span, subject: &str, limit: usize, unit: &str) -> Diagnostic {
    let message = format!("{subject} more than the limit of {limit} {unit}");
    Diagnostic::error(codes::PAST_LIMIT, span, message)
}

/// How a token changes the depth of brackets.
pub fn bracket_step(text: &str) -> isize {
    match text {
        "(" | "[" | "{" => 1,
        ")" | "]" | "}" => -1,
        _ => 0,
    }
}
