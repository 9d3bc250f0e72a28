//! Everything around the applet: its clients, the manual of its protocol and its build file.

pub mod java;
mod lines;
mod manual;
mod names;
pub mod rust;
pub mod split;

use askama::Template;
use bgen_compile::generated::File;
use bgen_compile::ir::Program;

use super::protocol::Protocol;

/// All that goes into the output folder beside `card/`.
pub fn files(program: &Program, protocol: &Protocol) -> Vec<File> {
    let mut files = vec![
        file("apdu.json".into(), protocol.to_json()),
        file("APDU.md".into(), manual::apdu_md(program, protocol)),
        file("build.xml".into(), manual::build_xml(protocol)),
        rust::Client::new(program, protocol).file(),
    ];
    files.extend(java::Client::new(program, protocol).files());
    files
}

fn file(path: String, text: String) -> File {
    File { path, text, scaffold: false }
}

fn render(template: &impl Template) -> String {
    let text = template.render().expect("templates print plain text into a string");
    format!("{}\n", text.trim_end())
}
