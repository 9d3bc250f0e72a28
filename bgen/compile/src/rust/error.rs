//! `Error` and `ErrorKind`, the constant for each check, and the functions that make checks.

use std::collections::BTreeSet;

use proc_macro2::Literal;
use quote::quote;

use super::doc::{Doc, one_line};
use super::format::Output;
use super::names::Name;
use super::plan::Plan;
use crate::ir::{ConstantId, Failure, SiteId};

/// What the code written so far refers to.
#[derive(Default)]
pub struct Used {
    pub sites: BTreeSet<SiteId>,
    pub constants: BTreeSet<ConstantId>,
    pub helpers: BTreeSet<Helper>,
}

impl Used {
    pub fn extend(&mut self, other: Self) {
        self.sites.extend(other.sites);
        self.constants.extend(other.constants);
        self.helpers.extend(other.helpers);
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Helper {
    Within,
    Exact,
    NonZero,
    Exponent,
}

impl Helper {
    pub fn name<'a>(self, plan: &'a Plan) -> &'a Name {
        match self {
            Self::Within => &plan.support.within,
            Self::Exact => &plan.support.exact,
            Self::NonZero => &plan.support.nonzero,
            Self::Exponent => &plan.support.exponent,
        }
    }
}

/// A variant of `ErrorKind`: its name, what it displays, and its documentation.
type Kind = (&'static str, &'static str, &'static str);

/// In the order of [`Failure`].
const FAILURES: [Kind; 8] = [
    ("Precondition", "precondition not met", "The call was refused, and nothing has changed."),
    ("Overflow", "arithmetic overflow", "An arithmetic result is too large."),
    ("Undefined", "undefined operation", "A `/`, `mod`, `**` or application is undefined."),
    ("Index", "index out of range", "An index lies outside its set."),
    ("Assertion", "assertion failed", "An ASSERT is false."),
    (
        "InnerPrecondition",
        "precondition of an inner call not met",
        "The model called one of its own operations outside its precondition.",
    ),
    ("Range", "value out of range", "A value lies outside its declared range."),
    (
        "BasicMachine",
        "a basic machine answered outside its type",
        "A basic machine answered outside its type.",
    ),
];
const HALTED: Kind =
    ("Halted", "the machine is halted", "An earlier fault has halted the machine.");
const TRANSPORT: Kind = (
    "Transport",
    "the card could not be reached",
    "The card could not be reached, or its answer made no sense.",
);

pub fn kind_name(failure: Failure) -> &'static str {
    FAILURES[failure as usize].0
}

pub fn types(plan: &Plan, output: &mut Output) {
    let site = &plan.support.site;
    output.item(quote! {
        /// Why a call did not succeed. It displays the place in the B source.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub struct Error(&'static #site);
    });
    output.open(quote!(#[allow(dead_code)] impl Error));
    let accessors = [
        ("kind", quote!(ErrorKind), "Whether the call was refused, or how it failed."),
        ("file", quote!(&'static str), "The B file with the check that failed, or nothing."),
        ("line", quote!(u32), "The line of that check, or 0."),
        ("condition", quote!(&'static str), "The B condition that does not hold, or nothing."),
    ];
    for (position, (name, ty, doc)) in accessors.into_iter().enumerate() {
        let (name, doc) = (Name::fixed(name), Doc::new(doc));
        let position = Literal::usize_unsuffixed(position);
        output.member(quote!(#doc pub const fn #name(&self) -> #ty { self.0.#position }));
    }
    output.close();
    output.item(quote! {
        impl core::fmt::Display for Error {
            fn fmt(&self, formatter: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                let #site(kind, file, line, condition) = *self.0;
                if condition.is_empty() {
                    return core::fmt::Display::fmt(&kind, formatter);
                }
                write!(formatter, "{file}:{line}: {kind}: {condition}")
            }
        }
    });
    output.item(quote!(impl core::error::Error for Error {}));
    kinds(plan, output);
}

fn kinds(plan: &Plan, output: &mut Output) {
    let transport = plan.has_remote().then_some(&TRANSPORT);
    let kinds: Vec<_> = FAILURES.iter().chain([&HALTED]).chain(transport).collect();
    let names: Vec<_> = kinds.iter().map(|kind| Name::fixed(kind.0)).collect();
    let texts = kinds.iter().map(|kind| kind.1);
    let docs = kinds.iter().map(|kind| Doc::new(kind.2));
    output.item(quote! {
        /// A refusal, or one of the faults that show the model to be wrong.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        #[allow(dead_code)]
        pub enum ErrorKind { #(#docs #names,)* }
    });
    output.item(quote! {
        impl core::fmt::Display for ErrorKind {
            fn fmt(&self, formatter: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                let text = match self { #(Self::#names => #texts,)* };
                formatter.pad(text)
            }
        }
    });
    if transport.is_some() {
        let site = &plan.support.site;
        output.item(quote! {
            /// An error that the card reported, or that came from the way to it.
            impl core::convert::From<ErrorKind> for Error {
                fn from(kind: ErrorKind) -> Self {
                    match kind {
                        #(ErrorKind::#names => Self(&#site(ErrorKind::#names, "", 0, "")),)*
                    }
                }
            }
        });
    }
}

/// The end of the file.
pub fn support(plan: &Plan, used: &Used, output: &mut Output) {
    let site_type = &plan.support.site;
    output.item(quote! {
        /// A check in the B source: its kind, file, line and condition.
        #[derive(Debug, PartialEq, Eq)]
        struct #site_type(ErrorKind, &'static str, u32, &'static str);
    });
    let halted = Name::fixed("HALTED");
    let can_answer = plan.root.ready.is_some() && plan.program.interface().next().is_some();
    let halted = can_answer.then(|| (&halted, HALTED.0, "", 0, String::new()));
    let mut sites: Vec<_> = used.sites.iter().map(|id| (&plan.sites[id], *id)).collect();
    sites.sort_by_key(|&(name, id)| {
        (plan.program.sites[id].kind, name.as_str().len(), name.as_str())
    });
    let sites = sites.into_iter().map(|(name, id)| {
        let site = &plan.program.sites[id];
        (name, kind_name(site.kind), &*site.file, site.line, one_line(&site.condition))
    });
    let mut errors = halted.into_iter().chain(sites).peekable();
    if errors.peek().is_some() {
        output.open(quote!(impl Error));
        output.members(errors.map(|(name, kind, file, line, condition)| {
            let (kind, line) = (Name::fixed(kind), Literal::usize_unsuffixed(line));
            quote!(const #name: Self = Self(&#site_type(ErrorKind::#kind, #file, #line, #condition));)
        }));
        output.close();
    }
    for &helper in &used.helpers {
        output.item(helper_function(helper, helper.name(plan)));
    }
}

fn helper_function(helper: Helper, name: &Name) -> proc_macro2::TokenStream {
    match helper {
        Helper::Within => quote! {
            /// The value, if it lies in the range.
            #[inline]
            fn #name<T: core::cmp::PartialOrd>(
                value: T, range: core::ops::RangeInclusive<T>, error: Error,
            ) -> Result<T, Error> {
                if range.contains(&value) { Ok(value) } else { Err(error) }
            }
        },
        Helper::Exact => quote! {
            /// The result of a checked operation, if there is one and it lies in the range.
            #[inline]
            fn #name<T: core::cmp::PartialOrd>(
                result: Option<T>, range: core::ops::RangeInclusive<T>, error: Error,
            ) -> Result<T, Error> {
                result.filter(|value| range.contains(value)).ok_or(error)
            }
        },
        Helper::NonZero => quote! {
            /// The value, unless it is zero.
            #[inline]
            fn #name<T: core::cmp::PartialEq + core::default::Default>(
                value: T, error: Error,
            ) -> Result<T, Error> {
                if value == T::default() { Err(error) } else { Ok(value) }
            }
        },
        Helper::Exponent => quote! {
            /// An exponent with the same effect: from 128 on, only its parity matters.
            #[inline]
            fn #name(exponent: i128) -> u32 {
                exponent.min(128 + exponent % 2) as u32
            }
        },
    }
}
