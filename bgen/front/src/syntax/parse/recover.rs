//! Reporting syntax errors, and finding a place to go on from.

use super::{Failed, Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::syntax::lexer::Kind;
use crate::syntax::{codes, keywords};

impl Parser<'_> {
    pub(super) fn fail<T>(&mut self, error: Diagnostic) -> Parsed<T> {
        if self.failed_at.is_none_or(|position| position < self.position) {
            self.failed_at = Some(self.position);
            self.sink.push(error);
        }
        Err(Failed)
    }

    /// Fails, and reads no further in this component.
    pub(super) fn give_up<T>(&mut self, error: Diagnostic) -> Parsed<T> {
        self.position = self.tokens.len() - 1;
        self.fail(error)
    }

    pub(super) fn unexpected<T>(&mut self, expected: &str) -> Parsed<T> {
        let error = self.describe_unexpected(expected);
        self.fail(error)
    }

    pub(super) fn describe_unexpected(&self, expected: &str) -> Diagnostic {
        let (token, text) = (self.token(), self.peek(0));
        let found = match token.kind {
            Kind::Invalid => return self.describe_invalid(),
            Kind::End => "the end of the text".to_owned(),
            Kind::String => "a string".to_owned(),
            Kind::Word if self.word().reserved => format!("the keyword `{text}`"),
            _ => format!("`{text}`"),
        };
        let message = format!("expected {expected}, found {found}");
        let error = Diagnostic::error(codes::UNEXPECTED_TOKEN, token.span, message);
        let capitals = text.to_uppercase();
        match (text, self.peek(1)) {
            ("==", _) => error.help("equality is written `=`"),
            ("!", "=") => error.help("inequality is written `/=`"),
            ("<>", _) => error.help("inequality is written `/=`"),
            ("ELSEIF" | "ELIF", _) => error.help("the keyword is written `ELSIF`"),
            ("<-", _) => error.help("the results of an operation stand before `<--`"),
            ("%", _) => error.help("the remainder is written `mod`"),
            ("&" | "and" | "AND", _) => error.help("predicates are joined by one `&`"),
            _ if capitals != text && keywords::is_reserved(&capitals) => {
                error.help(format!("the keyword is written `{capitals}`"))
            }
            _ => error,
        }
    }

    fn describe_invalid(&self) -> Diagnostic {
        let error = |message: &str| Diagnostic::error(codes::BAD_TOKEN, self.token().span, message);
        match self.peek(0).chars().next().unwrap_or_default() {
            '/' => error("this comment is never closed").help("close it with `*/`"),
            '"' | '\'' => error("this string is never closed").help("close it on the same line"),
            stray => {
                let code = u32::from(stray);
                let error = error(&format!("{stray:?} (U+{code:04X}) has no meaning in B"));
                match stray {
                    '–' | '—' | '‐' | '‑' => error.help("a minus is written `-`"),
                    '“' | '”' | '„' => error.help("a string stands between plain `\"` marks"),
                    '…' => error.help("an interval is written with two dots, `..`"),
                    _ => error,
                }
            }
        }
    }

    /// After a failure in the statement or operation that began at `start`, moves to the `;` or
    /// keyword that follows it. Fails if its blocks do not close.
    pub(super) fn skip_statement(&mut self, start: usize) -> Parsed<()> {
        if self.token().kind == Kind::End {
            return Err(Failed);
        }
        let mut depth = 0_usize;
        // The last two tokens are the END of the component and the end of the text.
        for index in start..self.tokens.len().saturating_sub(2).max(start) {
            let text = self.words.text_at(self.tokens, index);
            let ends = matches!(text, ";" | "END" | "ELSE" | "ELSIF" | "OR" | "WHEN" | "INVARIANT");
            if depth == 0 && ends && index >= self.position {
                self.position = index;
                // What follows may be out of step, and is not blamed for that.
                self.failed_at = Some(index);
                return Ok(());
            }
            if self.sink.is_full() || (text != "INVARIANT" && self.opens_clause(index)) {
                break;
            }
            depth += usize::from(keywords::opens_block(text));
            depth = depth.checked_sub(usize::from(text == "END")).ok_or(Failed)?;
        }
        Err(Failed)
    }

    /// Moves to the next clause that is not the INVARIANT of a loop, or to the end of the text.
    pub(super) fn skip_clause(&mut self, in_code: bool) {
        while self.token().kind != Kind::End
            && (!self.opens_clause(self.position) || (in_code && self.at("INVARIANT")))
        {
            self.advance();
        }
        self.failed_at = Some(self.position);
    }

    pub(super) fn opens_clause(&self, index: usize) -> bool {
        let word = &self.words[self.tokens[index].word];
        word.reserved && keywords::clause(&word.text).is_some()
    }
}
