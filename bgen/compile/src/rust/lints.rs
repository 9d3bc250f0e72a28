//! The lints that an item must allow because of the names and types that the B chose.
//!
//! The output keeps the B's own names and structure, so a lint that objects to them is allowed on
//! the item concerned and nowhere else. `body::shape` does the same for code.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::names::{Name, snake};
use super::repr::Repr;

/// Lints that the oldest supported clippy does not know.
const RECENT: &[&str] = &["clippy::manual_is_multiple_of", "clippy::manual_checked_ops"];

/// The methods that `should_implement_trait` looks for.
#[rustfmt::skip]
const TRAIT_METHODS: &[&str] = &[
    "add", "as_mut", "as_ref", "bitand", "bitor", "bitxor", "borrow", "borrow_mut", "cmp",
    "default", "deref", "deref_mut", "div", "drop", "eq", "extend", "from_iter", "from_str", "hash",
    "index", "index_mut", "into_iter", "mul", "neg", "next", "not", "rem", "shl", "shr", "sub",
];

/// An `#[allow]`, or nothing.
#[derive(Clone, Default)]
pub struct Lints(BTreeSet<&'static str>);

impl Lints {
    /// For a part of the API, since a user may need only some of it.
    pub fn unused_item() -> Self {
        Self::default().when(true, "dead_code")
    }

    pub fn allow(&mut self, lints: &[&'static str]) {
        self.0.extend(lints);
    }

    pub fn when(mut self, provoked: bool, lint: &'static str) -> Self {
        self.0.extend(provoked.then_some(lint));
        self
    }

    pub fn type_name(self, name: &Name) -> Self {
        let name = name.as_str();
        let is_acronym = name.len() > 2 && name.bytes().all(|letter| letter.is_ascii_uppercase());
        self.when(is_acronym, "clippy::upper_case_acronyms")
    }

    pub fn variants(self, set: &Name, variants: &[&Name]) -> Self {
        let words: Vec<_> = variants.iter().map(|variant| snake(variant.as_str())).collect();
        let all_share =
            |word: fn(&String) -> Option<&str>| words.iter().all(|it| word(it) == word(&words[0]));
        let repeats_set = |variant: &&Name| variant.as_str().contains(set.as_str());
        let is_repetitive = variants.len() > 2
            && (all_share(|it| it.get(..1).filter(|_| it.contains('_')).or(Some(it)))
                || all_share(|it| it.rsplit('_').next())
                || variants.iter().any(repeats_set));
        let lints = variants.iter().fold(self, |lints, variant| lints.type_name(variant));
        lints.when(is_repetitive, "clippy::enum_variant_names")
    }

    pub fn constant(self, bytes: usize) -> Self {
        self.when(bytes > 16_000, "clippy::large_const_arrays")
    }

    pub fn types<'a>(self, types: impl IntoIterator<Item = &'a Repr>) -> Self {
        self.when(
            types.into_iter().any(|repr| complexity(repr, 1) > 200),
            "clippy::type_complexity",
        )
    }

    /// For a function that returns these, perhaps in a `Result`.
    pub fn outputs(self, outputs: &[Repr]) -> Self {
        let score: usize = outputs.iter().map(|repr| complexity(repr, 3)).sum();
        self.when(score > 190, "clippy::type_complexity")
    }

    pub fn parameters(self, count: usize) -> Self {
        self.when(count > 7, "clippy::too_many_arguments")
    }

    pub fn local(&mut self, name: &Name) {
        if matches!(name.as_str(), "foo" | "baz" | "quux") {
            self.allow(&["clippy::disallowed_names"]);
        }
    }

    pub fn constructor(self, name: &str, of: &Name) -> Self {
        self.when(of.as_str().eq_ignore_ascii_case(name), "clippy::self_named_constructors")
    }

    pub fn method(self, name: &Name) -> Self {
        let name = name.as_str();
        let has_convention = ["as_", "from_", "into_", "is_", "to_"];
        self.when(
            has_convention.iter().any(|it| name.starts_with(it)),
            "clippy::wrong_self_convention",
        )
        .when(TRAIT_METHODS.contains(&name), "clippy::should_implement_trait")
    }

    /// For the struct or the trait that has these methods.
    pub fn methods<'a>(self, mut names: impl Iterator<Item = &'a Name>) -> Self {
        self.when(names.any(|name| name.as_str() == "len"), "clippy::len_without_is_empty")
    }
}

/// At least the score that clippy gives a type.
fn complexity(repr: &Repr, depth: usize) -> usize {
    match repr {
        Repr::Array(cell, _) => 10 * depth + complexity(cell, depth + 1),
        Repr::Pair(items) => {
            10 * depth + items.iter().map(|item| complexity(item, depth + 1)).sum::<usize>()
        }
        _ => 10 * depth,
    }
}

impl ToTokens for Lints {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        if self.0.is_empty() {
            return;
        }
        let unknown = RECENT.iter().any(|lint| self.0.contains(lint)).then_some(&"unknown_lints");
        let lints = unknown.into_iter().chain(&self.0).map(|lint| {
            let segments = lint.split("::").map(Name::fixed);
            quote!(#(#segments)::*)
        });
        tokens.extend(quote!(#[allow(#(#lints),*)]));
    }
}
