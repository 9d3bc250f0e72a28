//! A glance at a file: which components it holds, and which others they name. It reports nothing,
//! so a broken file does no harm until it is needed.

use std::ops::Range;

use super::lexer::{Kind, Lexer};
use super::{ComponentKind, LinkKind, keywords};
use crate::Text;

#[derive(Clone, Debug)]
pub struct Outline {
    pub kind: ComponentKind,
    pub name: Text,
    /// Its text, from the end of the component before it.
    pub range: Range<usize>,
    pub refines: Option<Text>,
    /// The machines that it links to or retrenches.
    pub links: Vec<Text>,
    /// Whether CHOICE, ANY or SELECT stands in its OPERATIONS.
    pub chooses: bool,
}

pub fn outline(text: &str) -> Vec<Outline> {
    let mut outlines: Vec<Outline> = Vec::new();
    let mut header = None;
    let mut clause = "";
    let (mut previous, mut previous_end) = ("END", 0);
    for lexeme in Lexer::new(text, 0..text.len()).filter(|lexeme| lexeme.kind != Kind::Comment) {
        let is_word = matches!(lexeme.kind, Kind::Word | Kind::Quoted);
        let word =
            if lexeme.kind == Kind::Quoted { lexeme.text.trim_matches('`') } else { lexeme.text };
        let is_plain_code =
            clause == "OPERATIONS" && !word.ends_with(|last: char| last.is_ascii_uppercase());
        if let Some((kind, start)) = header.take().filter(|_| is_word) {
            let start = outlines.last_mut().map_or(0, |last| {
                last.range.end = start;
                start
            });
            let (name, range) = (word.into(), start..text.len());
            outlines.push(Outline {
                kind,
                name,
                range,
                refines: None,
                links: Vec::new(),
                chooses: false,
            });
            clause = "";
        } else if is_plain_code {
            // Most of a file, and no keyword is among it.
        } else if let Some(kind) = ComponentKind::opened_by(word)
            && (previous == "END" || keywords::is_reserved(word))
        {
            header = Some((kind, previous_end));
        } else if is_word && let Some(current) = outlines.last_mut() {
            let opened = keywords::clause(word);
            match (clause, word) {
                ("OPERATIONS", "INVARIANT") => {}
                _ if opened.is_some() => clause = opened.unwrap_or(clause),
                ("REFINES", _) if current.refines.is_none() => current.refines = Some(word.into()),
                ("OPERATIONS", "CHOICE" | "ANY" | "SELECT") => current.chooses = true,
                _ if clause == "RETRENCHES" || LinkKind::opened_by(clause).is_some() => {
                    current.links.extend(word.rsplit('.').next().map(Text::from));
                }
                _ => {}
            }
        }
        (previous, previous_end) = (lexeme.text, lexeme.range.end);
    }
    outlines
}
