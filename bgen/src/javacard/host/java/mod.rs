//! The Java that runs on a host.

mod client;
mod text;
mod types;

use askama::Template;
pub use client::Client;

use super::lines::Lines;
use super::{file, render};
use crate::javacard::File;
use crate::javacard::protocol::Protocol;

const THROWS: &str = "throws Refusal, Fault, CardException";
/// The methods that every object has.
const INHERITED: &str = "clone equals finalize getClass hashCode notify notifyAll toString wait";

/// Classes that are the same for every machine.
const REFUSAL: (&str, &str) =
    ("Refusal", include_str!("../../../../../templates/host/java/Refusal.java"));
const FAULT: (&str, &str) =
    ("Fault", include_str!("../../../../../templates/host/java/Fault.java"));
const LINK: (&str, &str) = ("Link", include_str!("../../../../../templates/host/java/Link.java"));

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
