//! The Java that runs on a host.

/// A class that is the same for every machine: its name and its text.
macro_rules! support {
    ($class:literal) => {
        (
            $class,
            include_str!(concat!(
                env!("CARGO_MANIFEST_DIR"),
                "/templates/host/java/",
                $class,
                ".java"
            )),
        )
    };
}

mod client;
pub mod code;
mod text;
mod types;

use askama::Template;
pub use client::Client;

use super::lines::Lines;
use super::{file, render};
use crate::card::protocol::Protocol;
use bgen_compile::generated::File;

const THROWS: &str = "throws Refusal, Fault, CardException";
/// The methods that every object has.
const INHERITED: &str = "clone equals finalize getClass hashCode notify notifyAll toString wait";

struct Method {
    doc: Vec<String>,
    signature: String,
    body: Lines,
}

#[derive(Template)]
#[template(path = "host/java/source.java", escape = "none")]
struct Source<'a> {
    protocol: &'a Protocol,
    text: &'a str,
}

/// The package of the host's classes. The applet's own may be on the same class path, in tests.
pub fn package(protocol: &Protocol) -> String {
    format!("{}.host", protocol.package)
}

fn source(protocol: &Protocol, (class, text): (&str, &str)) -> File {
    let path = format!("host/java/{}/{class}.java", package(protocol).replace('.', "/"));
    file(path, render(&Source { protocol, text }))
}
