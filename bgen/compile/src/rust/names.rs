//! Rust names for B names: case, reserved words, and keeping them apart.

use std::fmt::{self, Write};

use bgen_front::Text;
use foldhash::{HashMap, HashSet};
use heck::{ToShoutySnakeCase, ToSnakeCase, ToUpperCamelCase};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, TokenStreamExt};

/// A valid Rust identifier. Unlike an `Ident`, it may cross threads.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Name(Text);

impl Name {
    /// `identifier` is one that the generator spelt itself.
    pub fn fixed(identifier: &str) -> Self {
        Self(identifier.into())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The name of a parameter that is not read.
    pub fn unused(&self) -> Self {
        Self(format!("_{self}").into())
    }
}

impl fmt::Display for Name {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl ToTokens for Name {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.append(Ident::new(&self.0, Span::call_site()));
    }
}

pub fn snake(name: &str) -> String {
    with_initial(ascii(name).to_snake_case(), "n")
}

pub fn camel(name: &str) -> String {
    with_initial(ascii(name).to_upper_camel_case(), "N")
}

pub fn shouty(name: &str) -> String {
    with_initial(ascii(name).to_shouty_snake_case(), "N")
}

fn with_initial(name: String, initial: &str) -> String {
    if name.starts_with(char::is_alphabetic) { name } else { format!("{initial}{name}") }
}

/// rustc's lints on other identifiers can only be allowed for a whole crate.
fn ascii(name: &str) -> String {
    const ACCENTED: &str = "ÀÁÂÃÄÅÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝàáâãäåçèéêëìíîïñòóôõöøùúûüýÿ";
    const PLAIN: &str = "AAAAAACEEEEIIIINOOOOOOUUUUYaaaaaaceeeeiiiinoooooouuuuyy";
    let mut spelt = String::with_capacity(name.len());
    for letter in name.chars() {
        if letter.is_ascii() {
            spelt.push(letter);
        } else if let Some((_, plain)) = ACCENTED.chars().zip(PLAIN.chars()).find(|p| p.0 == letter)
        {
            spelt.push(plain);
        } else {
            let _ = write!(spelt, "_u{:x}_", u32::from(letter));
        }
    }
    spelt
}

/// In any edition.
#[rustfmt::skip]
fn is_keyword(name: &str) -> bool {
    matches!(
        name,
        "Self" | "abstract" | "as" | "async" | "await" | "become" | "box" | "break" | "const"
            | "continue" | "crate" | "do" | "dyn" | "else" | "enum" | "extern" | "false" | "final"
            | "fn" | "for" | "gen" | "if" | "impl" | "in" | "let" | "loop" | "macro" | "match"
            | "mod" | "move" | "mut" | "override" | "priv" | "pub" | "ref" | "return" | "self"
            | "static" | "struct" | "super" | "trait" | "true" | "try" | "type" | "typeof"
            | "unsafe" | "unsized" | "use" | "virtual" | "where" | "while" | "yield"
    )
}

/// What generated code means by these must stay in sight.
pub const TAKEN_TYPES: &[&str] =
    &["Error", "ErrorKind", "Result", "Option", "Ok", "Err", "Some", "None"];

/// `new`, and the methods of the prelude's traits that would be found before a machine's own.
pub const TAKEN_METHODS: &[&str] =
    &["new", "clone", "clone_from", "clone_into", "to_owned", "into", "try_into"];

/// A module of one of these names would hide a crate that every user needs.
pub const TAKEN_MODULES: &[&str] = &["core", "std", "alloc"];

/// One of Rust's namespaces. Whoever asks first gets the plain name.
#[derive(Default)]
pub struct Scope<'a> {
    outer: Option<&'a Scope<'a>>,
    taken: HashSet<Text>,
    last_numbers: HashMap<String, usize>,
}

impl<'a> Scope<'a> {
    pub fn without(taken: &[&str]) -> Self {
        Self { taken: taken.iter().map(|&name| name.into()).collect(), ..Self::default() }
    }

    /// A scope whose names hide none of `outer`.
    pub fn inside(outer: &'a Scope<'a>) -> Self {
        Self { outer: Some(outer), ..Self::default() }
    }

    /// A name that users write: it gets underscores until it is free.
    pub fn public(&mut self, mut wanted: String) -> Name {
        while is_keyword(&wanted) || self.has(&wanted) {
            wanted.push('_');
        }
        self.take(&wanted)
    }

    /// A name of the file's own. Thousands may want the same one, so they are numbered.
    pub fn private(&mut self, wanted: String) -> Name {
        if !self.has(&wanted) {
            return self.public(wanted);
        }
        let is_camel = wanted.starts_with(char::is_uppercase) && !wanted.contains('_');
        let joint = if is_camel { "" } else { "_" };
        let mut number = self.last_numbers.get(&wanted).copied().unwrap_or(1);
        loop {
            number += 1;
            let numbered = format!("{wanted}{joint}{number}");
            if !self.has(&numbered) {
                self.last_numbers.insert(wanted, number);
                return self.take(&numbered);
            }
        }
    }

    fn has(&self, name: &str) -> bool {
        self.taken.contains(name) || self.outer.is_some_and(|outer| outer.has(name))
    }

    fn take(&mut self, name: &str) -> Name {
        let name = Text::from(name);
        self.taken.insert(name.clone());
        Name(name)
    }
}
