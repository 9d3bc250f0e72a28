//! `APDU.md` and `build.xml`, and the words that all documentation of an operation shares.

use askama::Template;
use bgen_compile::ir::{Program, Routine};

use super::render;
use crate::card::protocol::{BLOCK, Command, Datum, Protocol, RESPONSE, Wire};

#[derive(Template)]
#[template(path = "host/build.xml", escape = "none")]
struct Build<'a> {
    protocol: &'a Protocol,
}

#[derive(Template)]
#[template(path = "host/APDU.md", escape = "none")]
struct Manual<'a> {
    protocol: &'a Protocol,
    select: String,
    parameters: Vec<Row>,
    sections: Vec<Section>,
}

struct Section {
    name: String,
    ins: String,
    /// The bytes to send, with the data left out.
    outline: String,
    paragraphs: Vec<String>,
    tables: Vec<(&'static str, Vec<Row>)>,
}

struct Row {
    offset: String,
    size: String,
    name: String,
    meaning: String,
}

/// Every name in it has been validated as a Java name or an AID, so none needs escaping.
pub fn build_xml(protocol: &Protocol) -> String {
    render(&Build { protocol })
}

pub fn apdu_md(program: &Program, protocol: &Protocol) -> String {
    let aid = protocol.aid.bytes();
    let sections = protocol.commands.iter().map(|command| section(program, command));
    render(&Manual {
        protocol,
        select: format!("00 A4 04 00 {:02X} {}", aid.len(), protocol.aid),
        parameters: rows(&protocol.parameters),
        sections: sections.collect(),
    })
}

/// What to tell a caller about an operation, as paragraphs of one line. `prose` and `code` put
/// plain text and B into the markup of the page.
pub fn describe(
    routine: &Routine,
    prose: fn(&str) -> String,
    code: fn(&str) -> String,
) -> Vec<String> {
    let one_line = |text: &str| {
        let words = text.split(|c: char| c.is_whitespace() || c.is_control() || is_bidi(c));
        words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
    };
    let listed = |conjuncts: &[bgen_front::Text]| {
        conjuncts.iter().map(|text| code(&one_line(text))).collect::<Vec<_>>().join(" and ")
    };
    let comment = routine.doc.iter().flat_map(|doc| doc.split("\n\n")).map(one_line);
    let mut paragraphs: Vec<_> =
        comment.filter(|text| !text.is_empty()).map(|text| prose(&text)).collect();
    if paragraphs.is_empty() {
        paragraphs.push(format!("The operation {}.", code(&routine.name)));
    }
    if !routine.requires.is_empty() {
        paragraphs.push(format!("Refused unless {}.", listed(&routine.requires)));
    }
    if !routine.unchecked.is_empty() {
        paragraphs
            .push(format!("Not checked, so left to the caller: {}.", listed(&routine.unchecked)));
    }
    paragraphs
}

/// rustc refuses these in comments, since they can make code read otherwise than it runs.
fn is_bidi(c: char) -> bool {
    matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// Text that Markdown shows as it is: never a list, a link, HTML or a doc test.
pub fn markdown_prose(text: &str) -> String {
    let digits = text.chars().take_while(char::is_ascii_digit).count();
    let mut escaped = String::new();
    for (position, c) in text.chars().enumerate() {
        let opens_block = position == digits && c.is_ascii_punctuation();
        if opens_block || "\\`*[]<>|~&".contains(c) {
            escaped.push('\\');
        }
        escaped.push(c);
    }
    escaped
}

pub fn markdown_code(text: &str) -> String {
    format!("`{}`", text.replace('`', "'"))
}

fn section(program: &Program, command: &Command) -> Section {
    let mut paragraphs =
        describe(&program.routines[command.routine], markdown_prose, markdown_code);
    if command.is_chained() {
        paragraphs.push(format!("The inputs may pass {BLOCK} bytes, so they may be chained."));
    }
    if command.has_long_response() {
        paragraphs.push(format!("The outputs pass {RESPONSE} bytes, so GET RESPONSE follows."));
    }
    let mut outline = format!("80 {:02X} 00 00", command.ins);
    match command.input_size() {
        0 => {}
        size @ ..=BLOCK => outline += &format!(" {size:02X} inputs"),
        _ => outline += " Lc inputs",
    }
    if command.output_size() > 0 {
        outline += &format!(" {:02X}", command.output_size().min(RESPONSE) % RESPONSE);
    }
    let tables = [("Input", rows(&command.inputs)), ("Output", rows(&command.outputs))];
    Section {
        name: command.name.to_string(),
        ins: format!("{:02X}", command.ins),
        outline,
        paragraphs,
        tables: tables.into_iter().filter(|(_, rows)| !rows.is_empty()).collect(),
    }
}

fn rows(data: &[Datum]) -> Vec<Row> {
    let mut offset = Some(0);
    let row = |datum: &Datum| {
        let size = Some(datum.wire.size()).filter(|_| datum.wire != Wire::String);
        let here: Option<usize> = offset;
        offset = here.zip(size).map(|(here, size)| here + size);
        Row {
            offset: here.map_or("next".into(), |here| here.to_string()),
            size: size.map_or("1 to 256".into(), |size| size.to_string()),
            name: datum.name.to_string(),
            meaning: meaning(&datum.wire),
        }
    };
    data.iter().map(row).collect()
}

fn meaning(wire: &Wire) -> String {
    let part = |wire: &Wire| match wire.size() {
        1 => format!("(1 byte: {})", meaning(wire)),
        size => format!("({size} bytes: {})", meaning(wire)),
    };
    match wire {
        Wire::Int(int) => {
            format!("{}, {}", int.declared, if int.signed { "signed" } else { "unsigned" })
        }
        Wire::Bool => "0 = FALSE, 1 = TRUE".into(),
        Wire::Enum { values, .. } => {
            let values = values.iter().enumerate().map(|(at, value)| format!("{at} = `{value}`"));
            values.collect::<Vec<_>>().join(", ")
        }
        Wire::Array { length, of } => format!("{length} times {}", part(of)),
        Wire::Record { fields, .. } => {
            let fields = fields.iter().map(|(name, field)| format!("`{name}` {}", part(field)));
            fields.collect::<Vec<_>>().join(", then ")
        }
        Wire::Pair(items) => format!("{}, then {}", part(&items[0]), part(&items[1])),
        Wire::String => "a length byte, then that many bytes of UTF-8".into(),
    }
}
