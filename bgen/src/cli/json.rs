//! Diagnostics as JSON, for editors. `docs/diagnostics.md` describes the format.

use bgen_front::diagnostic::{Diagnostic, Severity, Sources, Span, render};
use serde_json::{Value, json};

/// An array with an object for each diagnostic.
pub fn diagnostics(diagnostics: &[Diagnostic], sources: &Sources) -> Value {
    diagnostics.iter().map(|diagnostic| object(diagnostic, sources)).collect()
}

fn object(diagnostic: &Diagnostic, sources: &Sources) -> Value {
    let severity = match diagnostic.severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
    };
    let places = diagnostic.other_places(sources).into_iter();
    let related: Value =
        places.map(|(span, label)| located(json!({ "message": label }), span, sources)).collect();
    let head =
        json!({ "severity": severity, "code": diagnostic.code.0, "message": diagnostic.message });
    let mut object = located(head, diagnostic.span, sources);
    object["help"] = json!(diagnostic.help);
    object["related"] = related;
    object["rendered"] = json!(render(std::slice::from_ref(diagnostic), sources, false));
    object
}

fn located(mut object: Value, span: Span, sources: &Sources) -> Value {
    let file = span.file.map(|file| &sources.files[file]);
    object["file"] = json!(file.map(|file| &file.path));
    object["line"] = json!(file.map(|file| file.line(span.start)));
    object["column"] = json!(file.map(|file| file.column(span.start)));
    object["end_line"] = json!(file.map(|file| file.line(span.end)));
    object["end_column"] = json!(file.map(|file| file.column(span.end)));
    object
}
