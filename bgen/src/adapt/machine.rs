//! Questions about a typed MACHINE.

use std::collections::HashMap;

use bgen_front::syntax::{self, LinkKind, Op};
use bgen_front::typing::{
    Component, Development, Expr, Link, Operation, Subst, SubstKind, SymbolId, SymbolKind, Type,
};

use super::build;

/// An operation that a machine offers.
pub struct Public<'d> {
    pub symbol: SymbolId,
    /// Its specification, which stands in an included machine if it is promoted.
    pub text: &'d Operation,
    /// For a promoted one: the variables that `text` may name, each with this machine's symbol.
    pub variables: Vec<(SymbolId, SymbolId)>,
}

impl Public<'_> {
    pub fn is_promoted(&self) -> bool {
        self.symbol != self.text.symbol
    }

    pub fn formals(&self) -> impl Iterator<Item = SymbolId> {
        self.text.inputs.iter().chain(&self.text.outputs).copied()
    }
}

/// The machine's own operations, then the promoted ones.
pub fn operations<'d>(development: &'d Development, machine: &'d Component) -> Vec<Public<'d>> {
    let own = machine.operations.iter();
    let mut all: Vec<_> =
        own.map(|text| Public { symbol: text.symbol, text, variables: Vec::new() }).collect();
    let promotes = |link: &&Link| link.kind.creates_instance() && !machine.promoted.is_empty();
    for link in machine.links.iter().filter(promotes) {
        let ours: HashMap<_, _> = link.names.iter().copied().collect();
        let included = development.modules[link.module].machine();
        for mut offered in operations(development, included) {
            let Some(&symbol) = ours.get(&offered.symbol) else { continue };
            if !machine.promoted.iter().any(|&(promoted, _)| promoted == symbol) {
                continue;
            }
            if !offered.is_promoted() {
                offered.variables =
                    link.names.iter().map(|&(theirs, _)| (theirs, theirs)).collect();
            }
            let variables = offered.variables.into_iter();
            let variables = variables.filter_map(|(first, it)| Some((first, *ours.get(&it)?)));
            all.push(Public { symbol, text: offered.text, variables: variables.collect() });
        }
    }
    all
}

/// The machine's variables, then those that it includes.
pub fn variables(development: &Development, machine: &Component) -> Vec<SymbolId> {
    let links = machine.links.iter().filter(|link| link.kind.creates_instance());
    let included = links.flat_map(|link| &link.names).map(|&(_, ours)| ours);
    let own = machine.variables.iter().map(|variable| variable.symbol);
    own.chain(included.filter(|&it| development.symbols[it].kind == SymbolKind::Variable)).collect()
}

/// The SEES clause, which every refinement must repeat.
pub fn seen(development: &Development, machine: &Component) -> Vec<syntax::Link> {
    let links = machine.links.iter().filter(|link| link.kind == LinkKind::Sees);
    links.map(|it| build::link(it.kind, &link_name(development, it), Vec::new())).collect()
}

pub fn link_name(development: &Development, link: &Link) -> String {
    let machine = &development.modules[link.module].name;
    link.prefix.as_ref().map_or(machine.to_string(), |prefix| format!("{prefix}.{machine}"))
}

pub fn bodies(machine: &Component) -> impl Iterator<Item = &Subst> {
    machine.operations.iter().map(|operation| &operation.body).chain(&machine.initialisation)
}

/// The first set that `datum` is said to lie in, by the invariant or else in `body`.
pub fn typing_set<'m>(
    machine: &'m Component,
    body: Option<&'m Subst>,
    datum: SymbolId,
) -> Option<&'m Expr> {
    let in_predicate = |predicate: &'m Expr, datum| {
        predicate.conjuncts().into_iter().find_map(|conjunct| match conjunct.as_op()? {
            (Op::In, [item, set]) if item.as_name() == Some(&datum) => Some(set),
            _ => None,
        })
    };
    let declared = |datum| {
        let mut found = machine.invariant.as_ref().and_then(|it| in_predicate(it, datum));
        body.into_iter().for_each(|body| {
            body.walk(&mut |subst| {
                found = found.or_else(|| match &subst.kind {
                    SubstKind::BecomesIn { targets, set } => {
                        matches!(&targets[..], [it] if it.as_name() == Some(&datum)).then(|| &**set)
                    }
                    SubstKind::If { .. } | SubstKind::Case { .. } => None,
                    _ => subst.parts().0.into_iter().find_map(|it| in_predicate(it, datum)),
                });
            });
        });
        found
    };
    let mut found = declared(datum);
    let Some(body) = body else { return found };
    body.walk(&mut |subst| {
        if let SubstKind::Assign { targets, values } = &subst.kind {
            let copied = targets.iter().zip(values).find(|(it, _)| it.as_name() == Some(&datum));
            found = found.or_else(|| declared(*copied?.1.as_name()?));
        }
    });
    found
}

/// The set of all values of a type.
pub fn whole_set(development: &Development, ty: &Type) -> syntax::Expr {
    let of = |part| whole_set(development, part);
    match ty {
        Type::Bool => build::op(Op::BoolSet, []),
        Type::String => build::op(Op::StringSet, []),
        Type::Real => build::op(Op::RealSet, []),
        Type::Float => build::op(Op::FloatSet, []),
        Type::Element(set) => build::name(&development.sets[*set].name),
        Type::Set(member) => build::op(Op::Pow, [of(member)]),
        Type::Pair(items) => build::op(Op::Product, [of(&items.0), of(&items.1)]),
        Type::Record(fields) => {
            let fields = fields.iter().map(|(label, ty)| (label.clone(), of(ty)));
            build::node(syntax::ExprKind::Struct(fields.collect()))
        }
        Type::Integer | Type::Predicate | Type::Unknown => build::op(Op::Integer, []),
    }
}

/// The two types of a relation's maplets.
pub fn maplet(ty: &Type) -> Option<&(Type, Type)> {
    match ty {
        Type::Set(member) => match &**member {
            Type::Pair(items) => Some(items),
            _ => None,
        },
        _ => None,
    }
}

pub fn show(formula: &syntax::Expr) -> String {
    syntax::print::expr(formula, &|name| name.text.to_string())
}

/// The sets and constants of the machine and of those that it includes.
pub fn constants(development: &Development, machine: &Component) -> Vec<SymbolId> {
    let mut all = machine.sets.clone();
    all.extend(machine.constants.iter().map(|constant| constant.symbol));
    for link in machine.links.iter().filter(|link| link.kind.creates_instance()) {
        all.extend(constants(development, development.modules[link.module].machine()));
    }
    all
}

/// The targets that take the outputs of calls.
pub fn call_results(body: &Subst) -> Vec<&Expr> {
    let mut results = Vec::new();
    body.walk(&mut |subst| {
        if let SubstKind::Call { outputs, .. } = &subst.kind {
            results.extend(outputs);
        }
    });
    results
}
