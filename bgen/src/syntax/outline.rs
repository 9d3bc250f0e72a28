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
}

pub fn outline(text: &str) -> Vec<Outline> {
    let mut outlines: Vec<Outline> = Vec::new();
    let mut header = None;
    let mut in_links = false;
    let (mut previous, mut previous_end) = ("END", 0);
    for lexeme in Lexer::new(text, 0..text.len()).filter(|lexeme| lexeme.kind != Kind::Comment) {
        let word = lexeme.text.trim_matches('`');
        let is_word = matches!(lexeme.kind, Kind::Word | Kind::Quoted);
        if let Some((kind, start)) = header.take().filter(|_| is_word) {
            let start = outlines.last_mut().map_or(0, |last| {
                last.range.end = start;
                start
            });
            let (name, range) = (word.into(), start..text.len());
            outlines.push(Outline { kind, name, range, refines: None, links: Vec::new() });
            in_links = false;
        } else if let Some(kind) = ComponentKind::opened_by(word)
            && (previous == "END" || keywords::is_reserved(word))
        {
            header = Some((kind, previous_end));
        } else if is_word && let Some(current) = outlines.last_mut() {
            if previous == "REFINES" {
                current.refines.get_or_insert_with(|| word.into());
            } else if word == "RETRENCHES" || LinkKind::opened_by(word).is_some() {
                in_links = true;
            } else if in_links && keywords::clause(word).is_none() {
                current.links.extend(word.rsplit('.').next().map(Text::from));
            } else {
                in_links = false;
            }
        }
        (previous, previous_end) = (lexeme.text, lexeme.range.end);
    }
    outlines
}
