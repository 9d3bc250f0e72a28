//! Tokens to text. Each item and each method is formatted alone, so that a blank line can follow it
//! and only one syntax tree is in memory at a time.

use proc_macro2::TokenStream;
use quote::quote;

#[derive(Default)]
pub struct Output {
    pub text: String,
}

impl Output {
    pub fn item(&mut self, item: TokenStream) {
        self.separate();
        self.text.push_str(&pretty(item));
    }

    /// Begins an `impl` or a `trait`.
    pub fn open(&mut self, header: TokenStream) {
        self.separate();
        let empty = pretty(quote!(#header {}));
        self.text.push_str(empty.trim_end().trim_end_matches('}'));
        self.text.push('\n');
    }

    pub fn member(&mut self, member: TokenStream) {
        self.members([member]);
    }

    /// With no blank line between them.
    pub fn members(&mut self, members: impl IntoIterator<Item = TokenStream>) {
        self.separate();
        for member in members {
            self.unwrapped(quote!(impl X { #member }));
        }
    }

    pub fn trait_member(&mut self, member: TokenStream) {
        self.separate();
        self.unwrapped(quote!(trait X { #member }));
    }

    pub fn close(&mut self) {
        if self.text.ends_with("{\n") {
            self.text.pop();
        }
        self.text.push_str("}\n");
    }

    /// Adds what was formatted apart, as if it had been written here.
    pub fn append(&mut self, other: &Self) {
        if !other.text.is_empty() {
            self.separate();
            self.text.push_str(&other.text);
        }
    }

    fn unwrapped(&mut self, wrapped: TokenStream) {
        let text = pretty(wrapped);
        let inside = text.split_once('\n').and_then(|(_, rest)| rest.strip_suffix("}\n"));
        self.text.push_str(inside.unwrap_or(&text));
    }

    fn separate(&mut self) {
        if !self.text.is_empty() && !self.text.ends_with("{\n") {
            self.text.push('\n');
        }
    }
}

fn pretty(items: TokenStream) -> String {
    match syn::parse2(items) {
        Ok(file) => prettyplease::unparse(&file),
        Err(error) => {
            let message = format!("bgen wrote Rust that does not parse, which is a bug: {error}");
            format!("compile_error!({message:?});\n")
        }
    }
}
