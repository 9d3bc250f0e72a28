//! Typed text back to trees, in which the converted data have the card's representation.
//!
//! A formula keeps its meaning: where it reads a converted datum, it converts that up. Only what
//! is stored is converted down.

mod formula;
mod predicate;
mod substitution;

use std::collections::{BTreeSet, HashMap};

use bgen_front::Text;
use bgen_front::syntax::{self, Declaration, Ident, SetDeclaration};
use bgen_front::typing::{Component, Expr, Operation, SymbolId, SymbolKind};

use super::layout::Layout;
use super::{Study, build, machine};

/// A variable, an input or an output on the card.
#[derive(Clone)]
pub struct Datum {
    pub name: Text,
    pub layout: Layout,
    /// Sets that its values are checked against, though its conversion takes more.
    pub also: Vec<Expr>,
}

pub struct Rewriter<'a> {
    study: &'a Study<'a>,
    /// The converted data.
    pub data: HashMap<SymbolId, Datum>,
    /// The other symbols that change their name.
    pub renamed: HashMap<SymbolId, Text>,
    /// The data with an array that was converted up as a whole, and not cell by cell.
    read_whole: BTreeSet<SymbolId>,
    /// Whether the formula at hand is a precondition, whose arithmetic cannot overflow.
    is_exact: bool,
}

impl<'a> Rewriter<'a> {
    /// One that converts nothing.
    pub fn plain(study: &'a Study<'a>) -> Self {
        let (data, renamed, read_whole) = Default::default();
        Self { study, data, renamed, read_whole, is_exact: false }
    }

    pub fn ident(&self, symbol: SymbolId) -> Ident {
        let new = self.data.get(&symbol).map(|datum| &datum.name).or(self.renamed.get(&symbol));
        build::ident(new.unwrap_or(&self.study.program.symbols[symbol].name))
    }

    pub fn idents(&self, symbols: &[SymbolId]) -> Vec<Ident> {
        symbols.iter().map(|&symbol| self.ident(symbol)).collect()
    }

    /// Gives `copy` the clauses of `machine`, but for its operations and what makes it a retrenchment.
    pub fn machine(
        &mut self,
        machine: &Component,
        mut copy: syntax::Component,
    ) -> syntax::Component {
        let development = self.study.development;
        copy.parameters = self.idents(&machine.parameters);
        copy.constraints = machine.constraints.as_ref().map(|it| self.wide(it));
        for link in &machine.links {
            let actuals = link.actuals.iter().map(|actual| self.wide(actual)).collect();
            let kind = match link.kind {
                syntax::LinkKind::Extends => syntax::LinkKind::Includes,
                kind => kind,
            };
            copy.links.push(build::link(kind, &machine::link_name(development, link), actuals));
        }
        copy.promotes = machine.promoted.iter().map(|&(symbol, _)| self.ident(symbol)).collect();
        copy.sets = machine.sets.iter().map(|&set| self.set(set)).collect();
        let declare = |it: &bgen_front::typing::Declaration| Declaration {
            name: self.ident(it.symbol),
            concrete: it.concrete,
        };
        copy.constants = machine.constants.iter().map(declare).collect();
        copy.variables = machine.variables.iter().map(declare).collect();
        copy.properties = machine.properties.as_ref().map(|it| self.wide(it));
        let variables: Vec<_> = machine.variables.iter().map(|it| it.symbol).collect();
        copy.invariant = machine.invariant.as_ref().map(|it| self.typing(it, &variables));
        copy.assertions = machine.assertions.iter().map(|it| self.wide(it)).collect();
        copy.initialisation = machine.initialisation.as_ref().map(|it| self.subst(it));
        copy
    }

    fn set(&self, symbol: SymbolId) -> SetDeclaration {
        let elements = match self.study.program.symbols[symbol].kind {
            SymbolKind::Set(set) => build::idents(self.study.program.elements(set)),
            _ => Vec::new(),
        };
        SetDeclaration { name: self.ident(symbol), elements }
    }

    pub fn operation(&mut self, operation: &Operation) -> syntax::Operation {
        syntax::Operation {
            name: self.ident(operation.symbol),
            doc: operation.doc.clone(),
            inputs: self.idents(&operation.inputs),
            outputs: self.idents(&operation.outputs),
            body: self.guarded(&operation.body, &operation.inputs, &operation.inputs),
            ramification: None,
        }
    }
}
