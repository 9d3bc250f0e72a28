//! Turns B names into distinct identifiers of Java or Rust.

use std::collections::HashSet;

use heck::{ToLowerCamelCase, ToShoutySnakeCase, ToSnakeCase, ToUpperCamelCase};

use crate::card::protocol::is_java_keyword;

const RUST_KEYWORDS: &str = "Self abstract as async await become box break const continue crate \
    do dyn else enum extern false final fn for gen if impl in let loop macro match mod move mut \
    override priv pub ref return self static struct super trait true try type typeof unsafe \
    unsized use virtual where while yield";

#[derive(Clone, Copy)]
pub enum Case {
    Type,
    Member,
    Snake,
    Constant,
    /// As it is spelt in B.
    Kept,
}

/// The identifiers in use in one place. A keyword, or one that is taken, gets trailing `_`.
#[derive(Clone)]
pub struct Scope {
    is_keyword: fn(&str) -> bool,
    taken: HashSet<String>,
}

impl Scope {
    /// `reserved` has spaces between its words.
    pub fn java(reserved: &str) -> Self {
        Self::new(|word| is_java_keyword(word) || word == "yield", reserved)
    }

    pub fn rust(reserved: &str) -> Self {
        Self::new(|word| RUST_KEYWORDS.split(' ').any(|keyword| keyword == word), reserved)
    }

    fn new(is_keyword: fn(&str) -> bool, reserved: &str) -> Self {
        Self { is_keyword, taken: reserved.split(' ').map(String::from).collect() }
    }

    pub fn claim(&mut self, name: &str, case: Case) -> String {
        let mut name = cased(name, case);
        while (self.is_keyword)(&name) || !self.taken.insert(name.clone()) {
            name.push('_');
        }
        name
    }

    pub fn release(&mut self, name: &str) {
        self.taken.remove(name);
    }

    /// For a temporary: `stem`, or failing that `stem2`, `stem3`...
    pub fn numbered(&mut self, stem: &str) -> String {
        let (mut name, mut number) = (stem.to_owned(), 1);
        while (self.is_keyword)(&name) || !self.taken.insert(name.clone()) {
            number += 1;
            name = format!("{stem}{number}");
        }
        name
    }
}

/// In ASCII, which every compiler reads whatever its encoding.
pub fn cased(name: &str, case: Case) -> String {
    let mut name: String =
        name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
    if !name.trim_start_matches('_').starts_with(|c: char| c.is_ascii_alphabetic()) {
        name.insert(0, 'x');
    }
    match case {
        Case::Type => name.to_upper_camel_case(),
        Case::Member => name.to_lower_camel_case(),
        Case::Snake => name.to_snake_case(),
        Case::Constant => name.to_shouty_snake_case(),
        Case::Kept => name,
    }
}
