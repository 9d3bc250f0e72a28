//! BASIC_IO over a stream of bytes, and the macro that joins it to a terminal.
//!
//! Only the macro's expansion mentions `std`, so the file stays `no_std` for whoever leaves it be.

use proc_macro2::TokenStream;
use quote::quote;

use super::format::Output;
use super::plan::Plan;
use super::repr::{Prim, Repr};
use crate::ir::{InstanceKind, RoutineId};

/// Writes nothing unless there is a BASIC_IO whose operations are all the usual ones.
pub fn implementation(plan: &Plan, output: &mut Output) {
    let mut units = plan.units.iter().map(|id| (&plan.program.units[*id], &plan.layouts[id]));
    let Some((_, layout)) =
        units.find(|(unit, _)| &*unit.name == "BASIC_IO" && unit.kind == InstanceKind::Basic)
    else {
        return;
    };
    let methods = layout.routines.iter().map(|&routine| method(plan, routine));
    let Some(methods) = methods.collect::<Option<Vec<_>>>() else { return };
    let (console, interface) = (&plan.support.console, &layout.name);
    let (input, sink) = (&plan.support.console_input, &plan.support.console_output);
    let header =
        quote!(impl<#input: core::iter::Iterator<Item = u8>, #sink: core::ops::FnMut(&[u8])>);
    let ty = quote!(#console<#input, #sink>);

    output.item(quote! {
        /// `BASIC_IO` over bytes. In a program with `std`, `Console::new(stdio!())` is the terminal.
        ///
        /// Integers and BOOLs are read a line at a time, until one is right. Past the end of the
        /// input an integer is outside its range, which is a fault; a BOOL is FALSE, a character 0.
        #[derive(Clone, Debug)]
        #[allow(dead_code)]
        pub struct #ty { input: #input, output: #sink }
    });
    output.open(quote!(#[allow(dead_code)] #header #ty));
    output.member(quote! {
        /// Takes the bytes to read, and what to do with those that are written.
        pub fn new((input, output): (#input, #sink)) -> Self {
            Self { input, output }
        }
    });
    output.member(quote! {
        /// What `parse` makes of the first line that it takes.
        fn read<T>(&mut self, parse: impl core::ops::Fn(&str) -> Option<T>) -> Option<T> {
            loop {
                let (mut line, mut length) = ([b' '; 64], 0);
                let mut next = Some(self.input.next()?);
                while let Some(byte) = next.filter(|byte| *byte != b'\n') {
                    if let Some(cell) = line.get_mut(length) {
                        *cell = byte;
                    }
                    length = length.saturating_add(1);
                    next = self.input.next();
                }
                let text = line.get(..length).and_then(|line| core::str::from_utf8(line).ok());
                if let Some(value) = text.and_then(|text| parse(text.trim())) {
                    return Some(value);
                }
            }
        }
    });
    output.close();
    output.item(quote! {
        #header core::fmt::Write for #ty {
            fn write_str(&mut self, text: &str) -> core::fmt::Result {
                (self.output)(text.as_bytes());
                Ok(())
            }
        }
    });
    output.open(quote!(#header #interface for #ty));
    methods.into_iter().for_each(|method| output.member(method));
    output.close();
    output.text.push_str(STDIO);
}

/// As text, since prettyplease does not lay out the body of a macro.
const STDIO: &str = r"
/// Standard input and output, for `Console::new`.
#[allow(unused_macros)]
macro_rules! stdio {
    () => {
        (
            ::std::iter::from_fn(|| {
                let mut byte = [0];
                let read = ::std::io::Read::read_exact(&mut ::std::io::stdin(), &mut byte);
                read.ok().map(|()| byte[0])
            }),
            |bytes: &[u8]| {
                let mut output = ::std::io::stdout();
                let _ = ::std::io::Write::write_all(&mut output, bytes);
                let _ = ::std::io::Write::flush(&mut output);
            },
        )
    };
}

#[allow(unused_imports)]
pub(crate) use stdio;
";

fn method(plan: &Plan, id: RoutineId) -> Option<TokenStream> {
    let routine = &plan.program.routines[id];
    let types = |variables: &[_]| variables.iter().map(|&id| plan.declared(id)).collect::<Vec<_>>();
    let name = &plan.routines[&id];
    const BYTE: Prim = Prim::new(8, false);
    Some(match (&*routine.name, &types(&routine.inputs)[..], &types(&routine.outputs)[..]) {
        ("INTERVAL_READ", [Repr::Int(low), Repr::Int(high)], [Repr::Int(int)])
            if low == int && high == int && int.signed =>
        {
            quote! {
                fn #name(&mut self, low: #int, high: #int) -> #int {
                    let parse = |text: &str| text.parse().ok().filter(|it| (low..=high).contains(it));
                    self.read(parse).unwrap_or(#int::MIN)
                }
            }
        }
        ("INT_WRITE", [Repr::Int(int)], []) => quote! {
            fn #name(&mut self, value: #int) {
                let _ = core::fmt::Write::write_fmt(self, format_args!("{value}"));
            }
        },
        ("BOOL_READ", [], [Repr::Bool]) => quote! {
            fn #name(&mut self) -> bool {
                let parse = |text: &str| match text {
                    "TRUE" => Some(true),
                    "FALSE" => Some(false),
                    _ => None,
                };
                self.read(parse).unwrap_or(false)
            }
        },
        ("BOOL_WRITE", [Repr::Bool], []) => quote! {
            fn #name(&mut self, value: bool) {
                (self.output)(if value { b"TRUE" } else { b"FALSE" });
            }
        },
        ("CHAR_READ", [], [Repr::Int(int)]) if int.holds(BYTE.range()) => {
            let read = match *int {
                BYTE => quote!(unwrap_or(0)),
                _ => quote!(map_or(0, #int::from)),
            };
            quote!(fn #name(&mut self) -> #int { self.input.next().#read })
        }
        ("CHAR_WRITE", [Repr::Int(int)], []) => {
            let cast = (*int != BYTE).then(|| quote!(as u8));
            quote!(fn #name(&mut self, value: #int) { (self.output)(&[value #cast]); })
        }
        ("STRING_WRITE", [Repr::Str], []) => {
            quote!(fn #name(&mut self, text: &str) { (self.output)(text.as_bytes()); })
        }
        _ => return None,
    })
}
