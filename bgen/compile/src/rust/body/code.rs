//! Rust expressions that know when they need brackets.

use bgen_front::interval::Interval;
use proc_macro2::{Literal, TokenStream, TokenTree};
use quote::{ToTokens, quote};

use crate::rust::repr::Prim;

/// How tightly an expression holds together, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Binding {
    /// An `if`, a block or a struct literal.
    Braces,
    /// `&&` and `||`, which are never mixed without brackets.
    Logic,
    Comparison,
    /// The bit operations and shifts, likewise.
    Bits,
    Sum,
    Product,
    Cast,
    Prefix,
    /// Ends in `?`.
    Try,
    Atom,
}

#[derive(Clone)]
pub struct Code {
    pub tokens: TokenStream,
    pub binding: Binding,
    /// A `<` after a type would open its arguments.
    ends_in_type: bool,
}

impl Code {
    pub fn new(tokens: TokenStream, binding: Binding) -> Self {
        Self { tokens, binding, ends_in_type: binding == Binding::Cast }
    }

    pub fn atom(tokens: impl ToTokens) -> Self {
        Self::new(tokens.into_token_stream(), Binding::Atom)
    }

    /// Unwraps a `Result`.
    pub fn tried(mut result: TokenStream) -> Self {
        result.extend(quote!(?));
        Self::new(result, Binding::Try)
    }

    /// The value in a `Result`.
    pub fn into_ok(self) -> TokenStream {
        if self.binding != Binding::Try {
            return quote!(Ok(#self));
        }
        let mut tokens: Vec<TokenTree> = self.tokens.into_iter().collect();
        tokens.pop();
        tokens.into_iter().collect()
    }

    /// Whether it is a variable or a field of one, and so can be repeated.
    pub fn is_path(&self) -> bool {
        let has_brackets =
            self.tokens.clone().into_iter().any(|it| matches!(it, TokenTree::Group(_)));
        self.binding == Binding::Atom && !has_brackets
    }

    pub fn starts_with(&self, word: &str) -> bool {
        matches!(self.tokens.clone().into_iter().next(), Some(TokenTree::Ident(first)) if first == word)
    }

    /// In brackets unless it binds at least so tightly.
    pub fn at_least(self, binding: Binding) -> Self {
        if self.binding >= binding { self } else { Self::atom(quote!((#self))) }
    }

    /// Followed by a field, an index or a method call.
    pub fn then(self, suffix: TokenStream) -> Self {
        let mut tokens = self.at_least(Binding::Try).tokens;
        tokens.extend(suffix);
        Self::new(tokens, Binding::Atom)
    }

    pub fn prefixed(self, mut operator: TokenStream) -> Self {
        operator.extend(self.at_least(Binding::Try).tokens);
        Self::new(operator, Binding::Prefix)
    }

    pub fn cast(self, ty: impl ToTokens) -> Self {
        let mut tokens = self.at_least(Binding::Cast).tokens;
        tokens.extend(quote!(as #ty));
        Self::new(tokens, Binding::Cast)
    }

    pub fn infix(self, operator: Operator, right: Self) -> Self {
        let binding = operator.binding();
        let (left_needs, right_needs) = match binding {
            Binding::Sum => (Binding::Sum, Binding::Product),
            Binding::Product => (Binding::Product, Binding::Cast),
            Binding::Comparison => (Binding::Sum, Binding::Sum),
            _ => (Binding::Cast, Binding::Cast),
        };
        let mut left = self.at_least(left_needs);
        if left.ends_in_type && matches!(operator, Operator::Less | Operator::ShiftLeft) {
            left = left.at_least(Binding::Atom);
        }
        let right = right.at_least(right_needs);
        left.tokens.extend(operator.tokens());
        left.tokens.extend(right.tokens);
        Self { tokens: left.tokens, binding, ends_in_type: right.ends_in_type }
    }
}

impl ToTokens for Code {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        self.tokens.to_tokens(tokens);
    }

    fn into_token_stream(self) -> TokenStream {
        self.tokens
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
}

impl Operator {
    fn binding(self) -> Binding {
        use Operator::*;
        match self {
            Add | Subtract => Binding::Sum,
            Multiply | Divide | Remainder => Binding::Product,
            BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight => Binding::Bits,
            Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual => Binding::Comparison,
        }
    }

    fn tokens(self) -> TokenStream {
        match self {
            Self::Add => quote!(+),
            Self::Subtract => quote!(-),
            Self::Multiply => quote!(*),
            Self::Divide => quote!(/),
            Self::Remainder => quote!(%),
            Self::BitAnd => quote!(&),
            Self::BitOr => quote!(|),
            Self::BitXor => quote!(^),
            Self::ShiftLeft => quote!(<<),
            Self::ShiftRight => quote!(>>),
            Self::Equal => quote!(==),
            Self::NotEqual => quote!(!=),
            Self::Less => quote!(<),
            Self::LessEqual => quote!(<=),
            Self::Greater => quote!(>),
            Self::GreaterEqual => quote!(>=),
        }
    }

    /// The operator that also assigns, if there is one.
    pub fn compound(self) -> Option<TokenStream> {
        Some(match self {
            Self::Add => quote!(+=),
            Self::Subtract => quote!(-=),
            Self::Multiply => quote!(*=),
            Self::Divide => quote!(/=),
            Self::Remainder => quote!(%=),
            Self::BitAnd => quote!(&=),
            Self::BitOr => quote!(|=),
            Self::BitXor => quote!(^=),
            Self::ShiftLeft => quote!(<<=),
            Self::ShiftRight => quote!(>>=),
            _ => return None,
        })
    }

    pub fn commutes(self) -> bool {
        matches!(self, Self::Add | Self::Multiply | Self::BitAnd | Self::BitOr | Self::BitXor)
    }
}

/// An integer expression. A literal takes whatever type is asked of it.
#[derive(Clone)]
pub enum Int {
    Literal(i128),
    Typed(Code, Prim),
}

impl Int {
    pub fn prim(&self) -> Option<Prim> {
        match self {
            Self::Literal(_) => None,
            Self::Typed(_, prim) => Some(*prim),
        }
    }

    /// For where the context has the type `to`. A value that does not fit wraps.
    pub fn to(self, to: Prim) -> Code {
        match self {
            Self::Literal(value) => {
                named_limit(value, to).unwrap_or_else(|| number(to.wrap(value)))
            }
            Self::Typed(code, from) if from == to => code,
            Self::Typed(code, from) if from != Prim::USIZE && to.holds(from.range()) => {
                Code::atom(quote!(#to::from(#code)))
            }
            Self::Typed(code, _) => code.cast(to),
        }
    }

    /// For where nothing else gives the type.
    pub fn pinned(self, to: Prim) -> Code {
        match self {
            Self::Literal(value) => {
                named_limit(value, to).unwrap_or_else(|| digits(to.wrap(value), Some(to)))
            }
            typed => typed.to(to),
        }
    }
}

/// `low..=high`.
pub fn range(range: Interval, prim: Prim) -> TokenStream {
    let [low, high] = [range.low, range.high].map(|end| Int::Literal(end).to(prim));
    quote!(#low..=#high)
}

pub fn number(value: i128) -> Code {
    digits(value, None)
}

fn named_limit(value: i128, prim: Prim) -> Option<Code> {
    let Interval { low, high } = prim.range();
    match value {
        _ if prim.bits < 32 || value == 0 => None,
        _ if value == high => Some(Code::atom(quote!(#prim::MAX))),
        _ if value == low => Some(Code::atom(quote!(#prim::MIN))),
        _ if value == -high && prim.signed => Some(Code::new(quote!(-#prim::MAX), Binding::Prefix)),
        _ => None,
    }
}

fn digits(value: i128, suffix: Option<Prim>) -> Code {
    let magnitude = value.unsigned_abs();
    let mut literal = Literal::u128_unsuffixed(magnitude);
    if magnitude >= 100_000 || suffix.is_some() {
        let mut text = magnitude.to_string();
        if magnitude >= 100_000 {
            for group in (1..text.len()).rev().skip(2).step_by(3) {
                text.insert(group, '_');
            }
        }
        text.extend(suffix.iter().flat_map(|prim| ["_", prim.name()]));
        literal = text.parse().unwrap_or(literal);
    }
    if value < 0 { Code::new(quote!(-#literal), Binding::Prefix) } else { Code::atom(literal) }
}
