//! Cuts text into lexemes, and gives each Unicode operator its ASCII spelling.

use std::ops::Range;

use super::Op;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A keyword or a name, with any renaming prefixes.
    Word,
    /// A name between back quotes.
    Quoted,
    Symbol,
    Integer,
    Real,
    String,
    Comment,
    /// A stray character, or the opening mark of a comment or string that is never closed.
    Invalid,
    /// After the last token.
    End,
}

pub struct Lexeme<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub range: Range<usize>,
}

pub struct Lexer<'a> {
    text: &'a str,
    offset: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, range: Range<usize>) -> Self {
        // ProB can run a file as a script.
        let script_line =
            text.lines().next().filter(|_| range.start == 0 && text.starts_with("#!"));
        let offset = script_line.map_or(range.start, str::len);
        Self { text: text.get(..range.end).unwrap_or_default(), offset }
    }
}

impl<'a> Iterator for Lexer<'a> {
    type Item = Lexeme<'a>;

    fn next(&mut self) -> Option<Lexeme<'a>> {
        let rest = self.text.get(self.offset..)?.trim_ascii_start();
        let is_plain = rest.as_bytes().first().is_some_and(u8::is_ascii_graphic);
        let rest = if is_plain { rest } else { rest.trim_start_matches(is_blank) };
        let start = self.text.len() - rest.len();
        let first = rest.chars().next()?;
        let (kind, length, text) = respelt(rest, first).unwrap_or_else(|| {
            let (kind, length) = measure(rest, first);
            (kind, length, &rest[..length])
        });
        let swallows_rest = kind == Kind::Invalid && matches!(text, "/*" | "'''");
        self.offset = if swallows_rest { self.text.len() } else { start + length };
        Some(Lexeme { kind, text, range: start..start + length })
    }
}

/// Besides white space: marks of zero width, and the end-of-file marks of old editors.
fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}' | '\u{1a}' | '\0')
}

fn measure(rest: &str, first: char) -> (Kind, usize) {
    match rest.as_bytes() {
        [b'(' | b')' | b',' | b';' | b'{' | b'}' | b'[' | b']', ..] => (Kind::Symbol, 1),
        [b'/', b'/', ..] => (Kind::Comment, rest.find('\n').unwrap_or(rest.len())),
        [b'/', b'*', ..] => enclosed(Kind::Comment, rest, 2, "*/"),
        [b'\'', b'\'', b'\'', ..] => enclosed(Kind::String, rest, 3, "'''"),
        [b'"', ..] => string(rest),
        [b'`', ..] => match word_length(&rest[1..]) {
            length @ 1.. if rest[1 + length..].starts_with('`') => (Kind::Quoted, length + 2),
            _ => (Kind::Invalid, 1),
        },
        [b'0'..=b'9', ..] => number(rest),
        _ if first.is_alphabetic() || first == '_' => (Kind::Word, word_length(rest)),
        _ => {
            let longest = rest.bytes().take(5).take_while(u8::is_ascii_punctuation).count();
            match (1..=longest).rfind(|&length| is_symbol(&rest[..length])) {
                Some(length) => (Kind::Symbol, length),
                None => (Kind::Invalid, first.len_utf8()),
            }
        }
    }
}

fn is_symbol(text: &str) -> bool {
    matches!(text, ":=" | "::" | "<--" | "==" | "||" | "<>" | "|" | "!" | "#" | "%" | "." | "'")
        || matches!(text, "~" | "$" | "\\")
        || Op::spelt(text).is_some()
}

fn enclosed(kind: Kind, rest: &str, opening: usize, closing: &str) -> (Kind, usize) {
    match rest[opening..].find(closing) {
        Some(inside) => (kind, opening + inside + closing.len()),
        None => (Kind::Invalid, opening),
    }
}

fn string(rest: &str) -> (Kind, usize) {
    let mut bytes = rest.bytes().enumerate().skip(1);
    while let Some((index, byte)) = bytes.next() {
        match byte {
            b'"' => return (Kind::String, index + 1),
            b'\n' => return (Kind::Invalid, index),
            b'\\' => drop(bytes.next()),
            _ => {}
        }
    }
    (Kind::Invalid, rest.len())
}

fn number(rest: &str) -> (Kind, usize) {
    let digits = |from: usize, radix: u32| {
        from + rest[from..].chars().take_while(|digit| digit.is_digit(radix)).count()
    };
    let whole = digits(0, 10);
    match (&rest[..whole], &rest.as_bytes()[whole..]) {
        ("0", [b'x' | b'X', digit, ..]) if digit.is_ascii_hexdigit() => {
            (Kind::Integer, digits(2, 16))
        }
        ("0", [b'b', b'0' | b'1', ..]) => (Kind::Integer, digits(2, 2)),
        (_, [b'.', b'0'..=b'9', ..]) => (Kind::Real, digits(whole + 1, 10)),
        _ => (Kind::Integer, whole),
    }
}

fn word_length(text: &str) -> usize {
    let plain =
        text.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_').count();
    let rest = &text[plain..];
    let ends_word = |&(index, character): &(usize, char)| match character {
        '_' | '\u{300}'..='\u{36f}' => false,
        '.' => !rest[index + 1..].starts_with(char::is_alphabetic),
        _ => !character.is_alphanumeric(),
    };
    plain + rest.char_indices().find(ends_word).map_or(rest.len(), |(index, _)| index)
}

/// The kind, length and ASCII spelling of an operator that is written in Unicode.
fn respelt(rest: &str, first: char) -> Option<(Kind, usize, &'static str)> {
    if first.is_ascii() && !rest.starts_with(":∈") && !rest.starts_with("=\u{338}") {
        return None;
    }
    let (written, ascii) = UNICODE.iter().find(|(written, _)| rest.starts_with(written))?;
    let kind = if ascii.starts_with(char::is_alphabetic) { Kind::Word } else { Kind::Symbol };
    Some((kind, written.len(), ascii))
}

/// The spellings of Atelier B, Rodin and ProB. A longer one stands before its prefix.
#[rustfmt::skip]
const UNICODE: &[(&str, &str)] = &[
    // Decomposed text has a stroke of its own after the operator that it denies.
    ("=\u{338}", "/="), ("∈\u{338}", "/:"), ("⊆\u{338}", "/<:"), ("⊂\u{338}", "/<<:"),
    (":∈", "::"), ("≔", ":="), ("←", "<--"), ("⟵", "<--"), ("≙", "=="), ("≜", "=="), ("∥", "||"),
    ("‖", "||"), ("¬", "not"), ("∧", "&"), ("∨", "or"), ("⇒", "=>"), ("⟹", "=>"), ("⇔", "<=>"),
    ("⟺", "<=>"), ("∀", "!"), ("∃", "#"), ("λ", "%"), ("·", "."), ("∣", "|"), ("⊤", "btrue"),
    ("⊥", "bfalse"), ("∑", "SIGMA"), ("∏", "PI"), ("⋃", "UNION"), ("⋂", "INTER"), ("≠", "/="),
    ("≤", "<="), ("⩽", "<="), ("≥", ">="), ("⩾", ">="), ("∈", ":"), ("∉", "/:"), ("⊆", "<:"),
    ("⊂", "<<:"), ("⊈", "/<:"), ("⊄", "/<<:"), ("×", "*"), ("∗", "*"), ("÷", "/"), ("−", "-"),
    ("∖", "-"), ("‥", ".."), ("↦", "|->"), ("∪", "\\/"), ("∩", "/\\"), ("⋖", "<+"),
    ("\u{e103}", "<+"), ("⊗", "><"), ("◁", "<|"), ("⩤", "<<|"), ("◀", "<<|"), ("▷", "|>"),
    ("⩥", "|>>"), ("▶", "|>>"), ("⌒", "^"), ("⇾", "->"), ("⇽", "<-"), ("↑", "/|\\"), ("↓", "\\|/"),
    ("⁻¹", "~"), ("∼", "~"), ("↔", "<->"), ("\u{e100}", "<<->"), ("\u{e101}", "<->>"),
    ("\u{e102}", "<<->>"), ("⇸", "+->"), ("→", "-->"), ("⟶", "-->"), ("⤔", ">+>"), ("↣", ">->"),
    ("⤀", "+->>"), ("↠", "-->>"), ("⤖", ">->>"), ("⤗", ">+>>"), ("∅", "∅"), ("ℤ", "INTEGER"),
    ("ℕ₁", "NATURAL1"), ("ℕ1", "NATURAL1"), ("ℕ", "NATURAL"), ("ℙ₁", "POW1"), ("ℙ1", "POW1"),
    ("ℙ", "POW"), ("ℝ", "REAL"), ("’", "'"), ("⨾", ";"),
];
