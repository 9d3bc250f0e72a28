//! Calls: the receiver, the arguments, what is lent, and where the outputs go.

use proc_macro2::TokenStream;
use quote::quote;

use super::Writer;
use super::code::{Binding, Code};
use super::expr::{Place, is_stored};
use crate::ir::{Expr, ExprKind, InstanceId, RoutineId, Stmt, VariableId};
use crate::rust::access::{Access, Loan, Mode, is_idle, lies_under};
use crate::rust::names::snake;
use crate::rust::repr::Repr;

impl Writer<'_> {
    pub(super) fn apply(&mut self, function: RoutineId, arguments: &[Expr]) -> (Code, Repr) {
        let output = self.program.routines[function].outputs[0];
        (self.call(None, function, arguments), self.plan.declared(output))
    }

    /// The one output of a call, as `repr`.
    pub(super) fn call_value(&mut self, call: &Stmt, repr: &Repr) -> Code {
        let Stmt::Call { instance, routine, inputs, .. } = call else { unreachable!("not a call") };
        let returned = self.plan.declared(self.program.routines[*routine].outputs[0]);
        let call = self.call(Some(*instance), *routine, inputs);
        self.convert(Place::owned(call), &returned, repr)
    }

    /// `new` are the outputs that this statement declares.
    pub(super) fn call_statement(&mut self, call: &Stmt, new: &[VariableId]) -> TokenStream {
        let Stmt::Call { instance, routine, inputs, outputs } = call else {
            unreachable!("not a call")
        };
        if is_idle(self.program, *routine) {
            return TokenStream::new();
        }
        if let [Some(output)] = &outputs[..] {
            let (target, repr, is_new) = self.target(output, new);
            let value = self.call_value(call, &repr);
            return if is_new { quote!(let #target = #value;) } else { quote!(#target = #value;) };
        }
        let call = self.call(Some(*instance), *routine, inputs);
        if outputs.iter().all(Option::is_none) {
            return quote!(#call;);
        }
        let formals = &self.program.routines[*routine].outputs;
        let targets: Vec<_> =
            outputs.iter().map(|it| it.as_ref().map(|it| self.target(it, new))).collect();
        let fits = |(target, formal): (&Option<(_, Repr, _)>, &VariableId)| {
            target.as_ref().is_none_or(|target| target.1 == self.plan.declared(*formal))
        };
        if new.is_empty() && targets.iter().zip(formals).all(fits) {
            let places = targets.into_iter().map(|it| it.map_or(quote!(_), |target| target.0));
            return quote!((#(#places),*) = #call;);
        }
        let (mut patterns, mut stores) = (Vec::new(), TokenStream::new());
        for (target, &formal) in targets.into_iter().zip(formals) {
            let returned = self.plan.declared(formal);
            patterns.push(match target {
                None => quote!(_),
                Some((binding, repr, true)) if repr == returned => binding,
                Some((target, repr, is_new)) => {
                    let name = self.fresh(snake(&self.program.variables[formal].name));
                    let value = self.convert(Place::owned(Code::atom(&name)), &returned, &repr);
                    let keyword = is_new.then(|| quote!(let));
                    stores.extend(quote!(#keyword #target = #value;));
                    quote!(#name)
                }
            });
        }
        quote!(let (#(#patterns),*) = #call; #stores)
    }

    /// A pattern if the variable is new, and otherwise a place.
    fn target(&mut self, output: &Expr, new: &[VariableId]) -> (TokenStream, Repr, bool) {
        let (place, repr) = self.place(output);
        match output.kind {
            ExprKind::Local(id) if new.contains(&id) => (self.binding(id), repr, true),
            _ => (place.value().tokens, repr, false),
        }
    }

    fn call(&mut self, on: Option<InstanceId>, id: RoutineId, inputs: &[Expr]) -> Code {
        let plan = self.plan;
        let (callee, name) = (&plan.access[&id], &plan.routines[&id]);
        let mut copies = TokenStream::new();
        let mut arguments = Vec::new();
        for (input, &formal) in inputs.iter().zip(&self.program.routines[id].inputs) {
            let repr = plan.input(on, formal);
            arguments.push(if !repr.is_array() {
                self.value(input, &repr)
            } else if self.is_lent_uniquely(input, on, callee) {
                let copy = self.fresh(snake(&self.program.variables[formal].name));
                let value = self.value(input, &repr);
                copies.extend(quote!(let #copy = #value;));
                Code::atom(copy).prefixed(quote!(&))
            } else {
                self.array_argument(input, &repr)
            });
        }
        // Loans come last, since the other arguments may read what is lent.
        arguments.extend(callee.loans.iter().map(|(&loan, &mode)| self.lend(loan, mode)));
        let call = match on {
            None => quote!(#name(#(#arguments),*)),
            Some(instance) if callee.receiver.is_some() => {
                self.instance(instance).base().then(quote!(.#name(#(#arguments),*))).tokens
            }
            Some(_) if callee.home == self.access.home => quote!(Self::#name(#(#arguments),*)),
            Some(instance) => {
                let ty = &plan.layout(instance).name;
                quote!(#ty::#name(#(#arguments),*))
            }
        };
        let call = if copies.is_empty() {
            Code::atom(call)
        } else {
            Code::new(quote!({ #copies #call }), Binding::Braces)
        };
        if callee.fails() { Code::tried(call.at_least(Binding::Try).tokens) } else { call }
    }

    fn array_argument(&mut self, input: &Expr, repr: &Repr) -> Code {
        if !is_stored(input) {
            return self.value(input, repr).prefixed(quote!(&));
        }
        match self.place(input) {
            (place, held) if held == *repr => place.borrowed(Mode::Shared),
            (place, held) => self.convert(place, &held, repr).prefixed(quote!(&)),
        }
    }

    /// Whether the callee gets `&mut` to something that holds the argument.
    fn is_lent_uniquely(&self, input: &Expr, on: Option<InstanceId>, callee: &Access) -> bool {
        let ExprKind::State(owner, variable) = input.base().kind else { return false };
        let receiver = on.map(Loan::Instance).zip(callee.receiver);
        let mut loans = receiver.into_iter().chain(callee.loans.iter().map(|(a, b)| (*a, *b)));
        loans.any(|(loan, mode)| {
            mode == Mode::Unique
                && match loan {
                    Loan::Instance(top) => lies_under(self.program, top, owner),
                    Loan::Variable(..) => loan == Loan::Variable(owner, variable),
                }
        })
    }

    fn lend(&self, loan: Loan, mode: Mode) -> Code {
        match loan {
            Loan::Instance(instance) => self.instance(instance).borrowed(mode),
            Loan::Variable(instance, variable) if self.lends_by_reference(variable, mode) => {
                self.state(instance, variable).borrowed(mode)
            }
            Loan::Variable(instance, variable) => self.state(instance, variable).value(),
        }
    }
}
