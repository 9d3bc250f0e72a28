//! Doc comments. What users wrote stays text: never a doc test, a link or HTML.

use bgen_front::Text;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use crate::ir::Routine;

/// Paragraphs of Markdown.
#[derive(Default)]
pub struct Doc {
    lines: Vec<String>,
}

impl Doc {
    /// `markdown` is the generator's own, and may have several lines.
    pub fn new(markdown: &str) -> Self {
        Self::default().and(markdown)
    }

    /// A B comment, or `fallback` if there is none with words in it.
    pub fn comment_or(comment: Option<&Text>, fallback: &str) -> Self {
        let doc = Self::comment(comment);
        if doc.lines.is_empty() { Self::new(fallback) } else { doc }
    }

    pub fn comment(comment: Option<&Text>) -> Self {
        let mut lines: Vec<_> = comment.iter().flat_map(|text| text.lines()).map(escape).collect();
        lines.dedup_by(|line, before| line.is_empty() && before.is_empty());
        Self::new(lines.join("\n").trim())
    }

    pub fn and(mut self, markdown: &str) -> Self {
        if !self.lines.is_empty() {
            self.lines.push(String::new());
        }
        self.lines.extend(markdown.lines().map(String::from));
        self
    }

    /// Lists the conjuncts of a precondition, the checked ones after `checked`.
    pub fn precondition(self, routine: &Routine, checked: &str) -> Self {
        self.list(checked, &routine.requires)
            .list("**Not checked**, so the caller must make sure that:", &routine.unchecked)
    }

    fn list(self, lead: &str, items: &[Text]) -> Self {
        if items.is_empty() {
            return self;
        }
        let mut doc = self.and(lead);
        doc.lines.extend(items.iter().map(|item| format!("- {}", code(item))));
        doc
    }
}

impl ToTokens for Doc {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        for line in &self.lines {
            let line = format!(" {line}");
            tokens.extend(quote!(#[doc = #line]));
        }
    }
}

/// B text as a code span.
pub fn code(text: &str) -> String {
    format!("`{}`", one_line(text).replace('`', "'"))
}

/// The words of `text`, without the control and invisible characters that rustc warns of.
pub fn one_line(text: &str) -> String {
    let is_hidden = |letter: char| {
        letter.is_control()
            || matches!(letter, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}')
            || matches!(letter, '\u{2060}'..='\u{2069}' | '\u{feff}')
    };
    let words = text.split_whitespace().map(|word| word.replace(is_hidden, ""));
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

fn escape(line: &str) -> String {
    let line = one_line(line);
    let words = line.split(' ').enumerate().map(|(index, word)| escape_word(word, index == 0));
    words.collect::<Vec<_>>().join(" ")
}

fn escape_word(word: &str, opens_line: bool) -> String {
    if word.contains("://") {
        return code(word);
    }
    let letters: Vec<char> = word.chars().collect();
    let mut escaped = String::new();
    for (index, &letter) in letters.iter().enumerate() {
        let before = &letters[..index];
        let is_alphanumeric = |at: Option<&char>| at.is_some_and(|it| it.is_alphanumeric());
        let next = letters.get(index + 1);
        let is_markup = match letter {
            '\\' | '`' | '*' | '[' | ']' | '~' | '|' => true,
            '_' => !(is_alphanumeric(before.last()) && is_alphanumeric(next)),
            '<' | '&' => next.is_some_and(|next| next.is_alphabetic() || "/!?#".contains(*next)),
            '#' | '>' | '-' | '+' | '=' => opens_line && index == 0,
            '.' | ')' => {
                opens_line && next.is_none() && index > 0 && before.iter().all(char::is_ascii_digit)
            }
            _ => false,
        };
        if is_markup {
            escaped.push('\\');
        }
        escaped.push(letter);
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_is_escaped_and_prose_is_not() {
        assert_eq!(
            escape("Adds my_value, if aa < bb & cc > 1."),
            "Adds my_value, if aa < bb & cc > 1."
        );
        assert_eq!(escape("\t    ```rust"), r"\`\`\`rust");
        assert_eq!(escape("1. see [this] <b>"), r"1\. see \[this\] \<b>");
        assert_eq!(escape("- at http://a.b\u{202e}"), r"\- at `http://a.b`");
    }
}
