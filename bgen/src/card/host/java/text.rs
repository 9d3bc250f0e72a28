//! Puts the user's text into Java source, where it must stay text.

use bgen_compile::ir::Routine;

use crate::card::host::manual::describe;

/// The lines of an operation's Javadoc.
pub fn javadoc(routine: &Routine) -> Vec<String> {
    let mut paragraphs = describe(routine, html, |code| format!("<code>{}</code>", html(code)));
    paragraphs.iter_mut().skip(1).for_each(|paragraph| paragraph.insert_str(0, "<p>"));
    paragraphs
}

/// javac reads `\u` even in comments, and the encoding of a source file is the platform's.
pub fn html(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        match c {
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '&' => escaped += "&amp;",
            '/' if escaped.ends_with('*') => escaped += "&#47;",
            ' '..='~' if !matches!(c, '\\' | '@') => escaped.push(c),
            _ => escaped += &format!("&#{};", u32::from(c)),
        }
    }
    escaped
}

pub fn string_literal(text: &str) -> String {
    let mut literal = String::from('"');
    for unit in text.encode_utf16() {
        match u8::try_from(unit) {
            Ok(byte @ (b'"' | b'\\')) => literal.extend(['\\', byte.into()]),
            Ok(byte @ b' '..=b'~') => literal.push(byte.into()),
            // A `\u` escape of a line end would end the line.
            Ok(byte) => literal += &format!("\\{byte:03o}"),
            Err(_) => literal += &format!("\\u{unit:04X}"),
        }
    }
    literal + "\""
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_cannot_leave_its_comment_or_its_string() {
        assert_eq!(html("*/ \\u002a/ @deprecated é"), "*&#47; &#92;u002a/ &#64;deprecated &#233;");
        assert_eq!(string_literal("\"\\u0022\n€"), r#""\"\\u0022\012\u20AC""#);
    }
}
