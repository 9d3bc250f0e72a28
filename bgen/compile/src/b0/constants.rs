//! Gives constants their values, from VALUES and from the equalities of PROPERTIES.

use std::collections::VecDeque;

use bgen_front::diagnostic::{Diagnostic, Span};
use bgen_front::eval::{Stuck, Value};
use bgen_front::shape::Shape;
use bgen_front::syntax::{ComponentKind, Op};
use bgen_front::typing::{Component, Expr, ExprKind, SymbolId, SymbolKind, Type};
use foldhash::{HashMap, HashSet};

use super::{Checker, build, codes, pointwise};

/// A value on offer for a constant.
struct Candidate {
    symbol: SymbolId,
    value: Expr,
    origin: Origin,
}

#[derive(Clone, Copy, PartialEq)]
enum Origin {
    Values,
    Properties,
    /// It is the constant of the same name in a linked machine.
    Gluing,
    /// PROPERTIES give only the size of the set, so its members are bgen's choice.
    Size,
}

impl<'a> Checker<'a> {
    pub(super) fn define_constants(&mut self) {
        let properties: Vec<&Expr> =
            self.components().flat_map(|part| &part.properties).flat_map(Expr::conjuncts).collect();
        let valued = self.valuations();
        let mut candidates = self.candidates(&properties, &valued);
        // What bgen chooses comes after all that the model says, which may then build on it.
        self.settle(candidates.iter().filter(|it| it.origin != Origin::Size));
        self.settle(&candidates);
        let defined = offered(&candidates, &[Origin::Values, Origin::Properties]);
        let mut natives = self.bind_natives(&properties, &defined);
        self.settle(&candidates);

        self.value_remaining_sets();
        // The size of a set that nothing values is not to be relied on.
        candidates.retain(|candidate| !mentions_op(&candidate.value, Op::Card));
        self.settle(&candidates);
        // An equality that never settles, such as `f(a, b) = f(b, a)`, defines nothing.
        natives.extend(self.bind_natives(&properties, &offered(&candidates, &[Origin::Values])));
        self.check_bindings(&natives);
        self.settle(&candidates);

        self.claim(&properties, &|symbol, checker| {
            checker.program.symbols[symbol].kind == SymbolKind::Constant
        });
        for symbol in self.development.symbols.ids() {
            if self.program.symbols[symbol].kind == SymbolKind::Constant {
                self.shape_constant(symbol);
            }
        }
        for property in properties {
            self.check_natives(property, &natives);
            self.check_unvalued_sets(property, false);
            self.check_property(property, &valued);
        }
        self.warn_of_unvalued();
    }

    fn components(&self) -> impl Iterator<Item = &'a Component> + use<'a> {
        self.development.modules.values().flat_map(|module| &module.components)
    }

    /// Where VALUES names each symbol.
    fn valuations(&mut self) -> HashMap<SymbolId, Span> {
        let mut first = HashMap::default();
        for entry in self.components().flat_map(|component| &component.values) {
            let earlier = *first.entry(entry.symbol).or_insert(entry);
            if earlier.value != entry.value {
                let name = &self.program.symbols[entry.symbol].name;
                let message = format!("`{name}` is given two values");
                let error = Diagnostic::error(codes::BROKEN_PROPERTY, entry.span, message);
                self.sink.push(error.related(earlier.span, "the other value"));
            }
        }
        first.into_iter().map(|(symbol, entry)| (symbol, entry.span)).collect()
    }

    fn candidates(
        &mut self,
        properties: &[&Expr],
        valued: &HashMap<SymbolId, Span>,
    ) -> Vec<Candidate> {
        let lambdas =
            properties.iter().flat_map(|property| pointwise::lambdas(property, properties));
        let lambdas: Vec<_> =
            lambdas.map(|(symbol, it)| (symbol, self.with_own_names(it))).collect();
        let entries = self.components().flat_map(|component| &component.values);
        let mut candidates: Vec<Candidate> = entries
            .map(|entry| Candidate {
                symbol: entry.symbol,
                value: entry.value.clone(),
                origin: Origin::Values,
            })
            .collect();
        let mut offer = |symbol: SymbolId, value: Expr, origin: Origin| {
            if !valued.contains_key(&symbol) && self.takes_a_value(symbol) {
                candidates.push(Candidate { symbol, value, origin });
            }
        };
        for link in self.components().flat_map(|component| &component.links) {
            for &(theirs, ours) in link.names.iter().filter(|(theirs, ours)| theirs != ours) {
                offer(ours, self.name(theirs, link.span), Origin::Gluing);
                offer(theirs, self.name(ours, link.span), Origin::Gluing);
            }
        }
        for property in properties {
            let Some((Op::Equal, [left, right])) = property.as_op() else { continue };
            for (side, other) in [(left, right), (right, left)] {
                match (&side.kind, side.as_op()) {
                    (ExprKind::Name(symbol), _) => {
                        offer(*symbol, other.clone(), Origin::Properties)
                    }
                    (_, Some((Op::Card, [set]))) => {
                        let is_set = |&&name: &&SymbolId| {
                            matches!(self.program.symbols[name].kind, SymbolKind::Set(_))
                        };
                        if let Some(&set) = set.as_name().filter(is_set) {
                            let members =
                                build::interval(build::integer(1, side.span), other.clone());
                            offer(set, members, Origin::Size);
                        }
                    }
                    _ => {}
                }
            }
        }
        lambdas.into_iter().for_each(|(symbol, lambda)| offer(symbol, lambda, Origin::Properties));
        candidates
    }

    fn takes_a_value(&self, symbol: SymbolId) -> bool {
        matches!(self.program.symbols[symbol].kind, SymbolKind::Constant | SymbolKind::Set(_))
            && !self.program.has_value(symbol)
    }

    /// Defines each constant by the first candidate whose own constants are defined, so that
    /// definitions form no cycle.
    fn settle<'c>(&mut self, candidates: impl IntoIterator<Item = &'c Candidate>) {
        let candidates: Vec<_> = candidates.into_iter().collect();
        let mut waiting: HashMap<SymbolId, Vec<usize>> = HashMap::default();
        let mut missing = Vec::with_capacity(candidates.len());
        for (index, candidate) in candidates.iter().enumerate() {
            let mut needed = HashSet::default();
            candidate.value.walk(&mut |part| needed.extend(part.as_name().copied()));
            needed.retain(|&symbol| {
                self.program.symbols[symbol].kind != SymbolKind::Bound
                    && !self.program.has_value(symbol)
            });
            missing.push(needed.len());
            needed.into_iter().for_each(|symbol| waiting.entry(symbol).or_default().push(index));
        }
        let mut ready: VecDeque<usize> =
            (0..missing.len()).filter(|&at| missing[at] == 0).collect();
        while let Some(index) = ready.pop_front() {
            let Candidate { symbol, value, .. } = candidates[index];
            if self.program.has_value(*symbol) {
                continue;
            }
            let value = self.program.piecewise(value).unwrap_or_else(|| value.clone());
            self.define(*symbol, value);
            for dependent in waiting.remove(symbol).unwrap_or_default() {
                missing[dependent] -= 1;
                ready.extend((missing[dependent] == 0).then_some(dependent));
            }
        }
    }

    /// Records a closed value. An integer is worked out at once, so chains of them stay cheap.
    pub(super) fn define(&mut self, symbol: SymbolId, mut value: Expr) {
        if value.ty == Type::Integer && !matches!(value.kind, ExprKind::Integer(_)) {
            match self.program.evaluate(&value) {
                Ok(Value::Int(number)) if number.bits() <= 256 => {
                    value.kind = ExprKind::Integer(number);
                }
                Err(Stuck::Undefined(span)) => {
                    let name = &self.program.symbols[symbol].name;
                    let message = format!("the value of `{name}` is undefined");
                    self.sink.push(Diagnostic::error(codes::UNDEFINED_VALUE, span, message));
                    self.reported.insert(symbol);
                }
                _ => {}
            }
        }
        let is_set = matches!(self.program.symbols[symbol].kind, SymbolKind::Set(_));
        if is_set && self.program.range(&value).is_none() && mentions_op(&value, Op::Interval) {
            let name = &self.program.symbols[symbol].name;
            let message = format!("`{name}` is valued by an empty interval");
            let error = Diagnostic::error(codes::BROKEN_PROPERTY, value.span, message);
            self.sink.push(error.help("a deferred set has at least one element"));
        }
        // A name for a name for a value goes straight to the first, so chains of them stay short.
        if let Some(first) = value
            .as_name()
            .and_then(|it| self.program.definitions.get(it))
            .filter(|it| it.as_name().is_some())
        {
            value.kind = first.kind.clone();
        }
        if value.mentions(&|name| self.unvalued_sets.contains(name)) {
            self.unvalued_sets.insert(symbol);
        }
        self.program.definitions.insert(symbol, value);
    }

    fn value_remaining_sets(&mut self) {
        for symbol in self.development.symbols.ids() {
            let is_set = matches!(self.program.symbols[symbol].kind, SymbolKind::Set(_));
            if is_set && !self.program.has_value(symbol) {
                self.stand_for_int(symbol);
            }
        }
    }

    /// Code can only copy and compare the elements of such a set, so any integers will do.
    pub(super) fn stand_for_int(&mut self, symbol: SymbolId) {
        let span = self.program.symbols[symbol].span;
        let int = build::node(Op::Int, Vec::new(), build::set_type(Type::Integer), span);
        self.program.definitions.insert(symbol, int);
        self.unvalued_sets.insert(symbol);
    }

    /// Gives a shape to a defined constant or parameter that is data, and not a set or a function.
    pub(super) fn shape_constant(&mut self, symbol: SymbolId) {
        let Some(value) = self.program.definitions.get(&symbol).cloned() else { return };
        if self.program.lambda(&value).is_some() || self.reported.contains(&symbol) {
            return;
        }
        let is_storable = |shape: &Shape| {
            each_fits_64_bits(shape) && self.program.cells(shape) <= super::limits::CELLS
        };
        let claimed = self.claims.get(&symbol).filter(|shape| is_storable(shape)).cloned();
        let Some(shape) = claimed.or_else(|| self.shape_of_constant(&value)) else { return };
        if each_fits_64_bits(&shape)
            && shape != Shape::String
            && self.program.cells(&shape) <= super::limits::CELLS
        {
            self.program.shapes.insert(symbol, shape);
        }
    }

    /// An implementation should value all that its module declares, used or not.
    fn warn_of_unvalued(&mut self) {
        for module in self.development.modules.values() {
            let implementation = module.most_concrete();
            if implementation.kind != ComponentKind::Implementation {
                continue;
            }
            for component in &module.components {
                for &set in &component.sets {
                    if self.unvalued_sets.contains(&set) {
                        let name = &self.program.symbols[set].name;
                        let message = format!("`{name}` has no value, so it stands for INT");
                        let span = implementation.name.span;
                        let warning = Diagnostic::warning(codes::ARBITRARY, span, message);
                        self.sink.push(warning.help(format!("add `VALUES {name} = 0..9`")));
                    }
                }
            }
        }
    }

    /// The error for a constant or parameter without a value that code needs at `span`.
    pub(super) fn unvalued(&self, id: SymbolId, span: Span) -> Diagnostic {
        let symbol = &self.program.symbols[id];
        let name = &symbol.name;
        let module = &self.development.modules[symbol.module];
        let last = module.most_concrete();
        let (place, cure) = if symbol.kind == SymbolKind::Parameter {
            (symbol.span, format!("import `{}` with its parameters", module.name))
        } else if let Some(entry) = last.values.iter().find(|entry| entry.symbol == id) {
            let cure = "this reads a constant that has no value, or leads back to itself";
            (entry.span, cure.to_owned())
        } else if last.kind == ComponentKind::Implementation {
            let mut constants = module.components.iter().flat_map(|it| &it.constants);
            match constants.any(|it| it.symbol == id && it.concrete) {
                true => (last.name.span, format!("add `VALUES {name} = ...`")),
                false => (span, format!("add `CONCRETE_CONSTANTS {name} VALUES {name} = ...`")),
            }
        } else {
            let cure =
                format!("value it in an implementation, or add `{name} = ...` to PROPERTIES");
            (symbol.span, cure)
        };
        let error = Diagnostic::error(codes::UNVALUED, place, format!("`{name}` has no value"));
        if place == span { error } else { error.related(span, "code needs it here") }.help(cure)
    }

    pub(super) fn name(&self, symbol: SymbolId, span: Span) -> Expr {
        build::name(symbol, self.program.symbols[symbol].ty.clone(), span)
    }
}

/// The constants with a candidate of one of these origins, and those that are glued to them.
fn offered(candidates: &[Candidate], origins: &[Origin]) -> HashSet<SymbolId> {
    let mut glued: HashMap<SymbolId, Vec<SymbolId>> = HashMap::default();
    for candidate in candidates.iter().filter(|it| it.origin == Origin::Gluing) {
        let other = candidate.value.as_name().copied();
        other.into_iter().for_each(|other| glued.entry(other).or_default().push(candidate.symbol));
    }
    let direct = candidates.iter().filter(|it| origins.contains(&it.origin));
    let (mut pending, mut found): (Vec<_>, _) =
        (direct.map(|it| it.symbol).collect(), HashSet::default());
    while let Some(symbol) = pending.pop() {
        found.insert(symbol);
        pending.extend(glued.remove(&symbol).unwrap_or_default());
    }
    found
}

pub fn mentions_op(expr: &Expr, op: Op) -> bool {
    expr.as_op().is_some_and(|(own, _)| own == op)
        || expr.children().any(|child| mentions_op(child, op))
}

/// One field may be unsigned and another signed, so the parts are judged one by one.
fn each_fits_64_bits(shape: &Shape) -> bool {
    shape.ranges().is_none_or(|(declared, _)| super::data::fits_64_bits(declared))
        && shape.parts().into_iter().all(each_fits_64_bits)
}
