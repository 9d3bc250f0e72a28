//! Diagnostics as text for a terminal, in the look of rustc's.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::{Diagnostic, Severity, SourceFile, Sources, Span};

/// How many bytes of a line are quoted on each side of the start of a span.
const CONTEXT: usize = 400;

/// Each diagnostic with its quoted source, and a blank line after it.
pub fn render(diagnostics: &[Diagnostic], sources: &Sources, color: bool) -> String {
    let renderer = if color { Renderer::styled() } else { Renderer::plain() };
    let texts = diagnostics.iter().map(|diagnostic| renderer.render(&[group(diagnostic, sources)]));
    texts.map(|text| text + "\n\n").collect()
}

fn group<'a>(diagnostic: &'a Diagnostic, sources: &'a Sources) -> Group<'a> {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
    };
    let mut group =
        Group::with_title(level.primary_title(&diagnostic.message).id(diagnostic.code.0));
    group = quote(group, sources, diagnostic.span, None);
    for (span, label) in diagnostic.other_places(sources) {
        group = quote(group, sources, span, Some(label));
    }
    match &diagnostic.help {
        Some(help) => group.element(Level::HELP.message(help)),
        None => group,
    }
}

/// Adds the first line of `span`. The primary span is the one without a label.
fn quote<'a>(
    group: Group<'a>,
    sources: &'a Sources,
    span: Span,
    label: Option<String>,
) -> Group<'a> {
    let Some(file) = span.file.map(|file| &sources.files[file]) else {
        return group.elements(label.map(|label| Level::NOTE.message(label)));
    };
    let start = boundary(&file.text, span.start as usize);
    let shown = window(file, start);
    let end = boundary(&file.text, span.end as usize).clamp(start, shown.end);
    let kind = if label.is_some() { AnnotationKind::Context } else { AnnotationKind::Primary };
    let mark = kind.span(start - shown.start..end - shown.start).label(label);
    let line = file.line(span.start);
    let starts_line = shown.start == 0 || file.text[..shown.start].ends_with('\n');
    let snippet = Snippet::source(&file.text[shown]).line_start(line).annotation(mark);
    if starts_line {
        return group.element(snippet.path(&file.path));
    }
    let origin = Origin::path(&file.path).line(line).char_column(file.column(span.start));
    group.element(origin).element(snippet)
}

/// The line around `offset`, or a part of it if it is very long.
fn window(file: &SourceFile, offset: usize) -> Range<usize> {
    let text = &file.text;
    let from = boundary(text, offset.saturating_sub(CONTEXT));
    let to = boundary(text, offset + CONTEXT);
    let start = text[from..offset].rfind('\n').map_or(from, |at| from + at + 1);
    start..text[offset..to].find('\n').map_or(to, |at| offset + at)
}

/// The start of the character at `offset`.
fn boundary(text: &str, offset: usize) -> usize {
    (0..=offset.min(text.len())).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0)
}
