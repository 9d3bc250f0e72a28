//! The code that joins one generated machine to the driver's runtime.

use bgen_compile::ir::{InstanceId, Program};
use bgen_compile::rust::{self, Api, Basic, Method, Repr};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};

/// The items of a module that has the generated file as `generated`. They define `start`.
pub fn glue(program: &Program) -> TokenStream {
    let api = rust::api(program);
    let machine = &api.machine;
    let stubs: Vec<_> = (0..api.basics.len()).map(|at| format_ident!("Stub{at}")).collect();
    let stub_items = api.basics.iter().zip(&stubs).map(|(basic, name)| stub(program, basic, name));
    let parameters = api.parameters.iter().map(argument);
    let generics = (!stubs.is_empty()).then(|| quote!(<#(#stubs),*>));
    let creation = quote!(generated::#machine::new(#(#parameters,)* #(#stubs),*));
    let running = running(&api, &quote!(generated::#machine #generics), &creation);
    quote! {
        #(#stub_items)*
        #running

        fn failure(error: generated::Error) -> Failure {
            match error.kind() {
                generated::ErrorKind::Precondition => Failure::Refused(error.to_string()),
                generated::ErrorKind::Halted => Failure::Crashed(error.to_string()),
                _ => Failure::Fault(error.to_string()),
            }
        }
    }
}

/// `start`, for the machine of type `ty` that `creation` makes. The module must define `failure`.
pub fn running(api: &Api, ty: &TokenStream, creation: &TokenStream) -> TokenStream {
    let arms = api.operations.iter().enumerate().map(|(at, method)| arm(at, method));
    let mutable = api.operations.iter().map(|method| method.mutable);
    let (count, wires) = (api.operations.len(), wires(api));
    quote! {
        use crate::runtime::{self, Failure, Input, Wire};

        #(#wires)*

        struct Running(#ty);

        pub fn start(input: &mut Input) -> Result<Box<dyn runtime::Machine>, Failure> {
            Ok(Box::new(Running(#creation.map_err(failure)?)))
        }

        impl runtime::Machine for Running {
            fn call(&mut self, operation: usize, input: &mut Input) -> Result<Vec<i128>, Failure> {
                let mut output = Vec::new();
                match operation {
                    #(#arms)*
                    _ => unreachable!(),
                }
                Ok(output)
            }

            fn saved(&self, operation: usize) -> Option<Box<dyn runtime::Machine>> {
                const MUTABLE: [bool; #count] = [#(#mutable),*];
                if MUTABLE[operation] { Some(Box::new(Running(Clone::clone(&self.0)))) } else { None }
            }
        }
    }
}

/// The receiver's exact type makes an operation called `clone` or `into` win over the traits.
fn arm(at: usize, method: &Method) -> TokenStream {
    let (name, inputs) = (&method.name, method.inputs.iter().map(argument));
    let outputs: Vec<_> = (0..method.outputs.len()).map(|at| format_ident!("output{at}")).collect();
    let mutability = method.mutable.then(|| quote!(mut));
    quote! {
        #at => {
            let (#(#outputs),*) = (&#mutability self.0).#name(#(#inputs),*).map_err(failure)?;
            #(Wire::put(&#outputs, &mut output);)*
        }
    }
}

pub fn stub(program: &Program, basic: &Basic, name: &Ident) -> TokenStream {
    let (trait_name, prefixes) = (&basic.trait_name, prefixes(program, basic.instance));
    let methods = basic.methods.iter().map(|method| {
        let (name, channel) = (&method.name, format!("{prefixes}{}", method.b_name));
        let is_operation = method.mutable;
        let inputs: Vec<_> =
            (0..method.inputs.len()).map(|at| format_ident!("input{at}")).collect();
        let types = method.inputs.iter().map(input_type);
        let request = is_operation.then(|| quote!(runtime::request(#channel, &scalars);));
        let ask = (!method.outputs.is_empty())
            .then(|| quote!(let mut answer = runtime::given(#channel, #is_operation);));
        let outputs: Vec<_> = method.outputs.iter().map(owned_type).collect();
        let result = quote!((#(#outputs),*));
        let value = quote!((#(runtime::answered::<#outputs>(&mut answer)),*));
        let mutability = is_operation.then(|| quote!(mut));
        quote! {
            fn #name(&#mutability self, #(#inputs: #types),*) -> #result {
                let mut scalars: Vec<i128> = Vec::new();
                #(Wire::put(&#inputs.to_owned(), &mut scalars);)*
                #request
                #ask
                #value
            }
        }
    });
    quote! {
        #[derive(Clone)]
        struct #name;

        impl generated::#trait_name for #name {
            #(#methods)*
        }
    }
}

pub fn prefixes(program: &Program, instance: InstanceId) -> String {
    let steps = program.path(Program::ROOT, instance).unwrap_or_default();
    let prefixes = steps.iter().filter_map(|step| program.instances[*step].prefix.as_ref());
    prefixes.map(|prefix| format!("{prefix}.")).collect()
}

/// `Wire` for each enumeration and record of the interface.
fn wires(api: &Api) -> Vec<TokenStream> {
    let methods = api.operations.iter().chain(api.basics.iter().flat_map(|basic| &basic.methods));
    let data = methods.flat_map(|method| method.inputs.iter().chain(&method.outputs));
    let mut pending: Vec<&Repr> = data.chain(&api.parameters).collect();
    let (mut done, mut items) = (std::collections::HashSet::new(), Vec::new());
    while let Some(repr) = pending.pop() {
        let (take, put) = match repr {
            Repr::Enum(enumeration) if done.insert(repr.to_string()) => {
                let variants: Vec<_> = enumeration.variants.iter().map(|(_, name)| name).collect();
                let positions: Vec<_> = (0..variants.len() as i128).collect();
                (
                    quote!(match input.next()? { #(#positions => Some(Self::#variants),)* _ => None }),
                    quote!(output.push(match self { #(Self::#variants => #positions),* })),
                )
            }
            Repr::Record(record) if done.insert(repr.to_string()) => {
                pending.extend(record.fields.iter().map(|(.., field)| field));
                let fields: Vec<_> = record.fields.iter().map(|(_, name, _)| name).collect();
                (
                    quote!(Some(Self { #(#fields: Wire::take(input)?),* })),
                    quote!(#(Wire::put(&self.#fields, output);)*),
                )
            }
            Repr::Array(cell, _) => {
                pending.push(cell);
                continue;
            }
            Repr::Pair(parts) => {
                pending.extend(parts.iter());
                continue;
            }
            _ => continue,
        };
        let ty = owned_type(repr);
        items.push(quote! {
            impl Wire for #ty {
                fn take(input: &mut Input) -> Option<Self> { #take }
                fn put(&self, output: &mut Vec<i128>) { #put }
            }
        });
    }
    items
}

pub fn argument(repr: &Repr) -> TokenStream {
    let (ty, borrow) =
        (owned_type(repr), matches!(repr, Repr::Array(..) | Repr::Str).then(|| quote!(&)));
    quote!(#borrow runtime::argument::<#ty>(input)?)
}

fn input_type(repr: &Repr) -> TokenStream {
    match (repr, owned_type(repr)) {
        (Repr::Str, _) => quote!(&str),
        (Repr::Array(..), ty) => quote!(&#ty),
        (_, ty) => ty,
    }
}

/// With full paths, since a model may have a type called `Option` or `Vec`.
fn owned_type(repr: &Repr) -> TokenStream {
    match repr {
        Repr::Bool | Repr::Int(_) => repr.to_token_stream(),
        Repr::Enum(_) | Repr::Record(_) => quote!(generated::#repr),
        Repr::Array(cell, length) => {
            let cell = owned_type(cell);
            quote!([#cell; #length])
        }
        Repr::Pair(parts) => {
            let parts = parts.iter().map(owned_type);
            quote!((#(#parts),*))
        }
        Repr::Str => quote!(String),
    }
}
