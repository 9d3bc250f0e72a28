//! Concrete data: how it is typed, valued and initialised.

use foldhash::HashSet;

use super::layout::is_total;
use super::terms::{Verdict, flatten, is_array, is_storable, small_integer};
use super::{Strict, codes, declarations};
use crate::syntax::Op;
use crate::typing::{BaseSetKind, Expr, ExprKind, Module, SymbolId, SymbolKind, Type, Valuation};

impl Strict<'_> {
    pub(super) fn concrete_data(&mut self, module: &Module) {
        let declared = module
            .components
            .iter()
            .flat_map(declarations)
            .filter(|declaration| declaration.concrete);
        let operations =
            module.machine().operations.iter().chain(&module.most_concrete().local_operations);
        let mut symbols: Vec<_> = declared.map(|declaration| declaration.symbol).collect();
        symbols.extend(&module.machine().parameters);
        for operation in operations {
            symbols.extend(&operation.inputs);
            operation.outputs.iter().for_each(|&output| self.check_storable(output));
        }
        for symbol in symbols {
            let Some(&typing) = self.typings.get(&symbol) else { continue };
            if let Err(part) = self.typing(symbol, typing) {
                let message = format!("this does not give `{}` a type of B0", self.name(symbol));
                let cure = "type it first by INT, NAT, BOOL, an interval, a set of SETS, a total function between these, or a struct; state the rest in a later conjunct";
                self.refuse(codes::CONCRETE_TYPE, part.span, message, cure);
            }
        }
    }

    pub(super) fn check_storable(&mut self, symbol: SymbolId) {
        let symbol = &self.development.symbols[symbol];
        if !is_storable(&symbol.ty) {
            let message = format!("`{}` is no scalar, array or record of B0", symbol.name);
            self.refuse(
                codes::CONCRETE_TYPE,
                symbol.span,
                message,
                "use an integer, a BOOL, an element of a set, an array of these, or a record",
            );
        }
    }

    fn typing<'e>(&self, symbol: SymbolId, conjunct: &'e Expr) -> Verdict<'e> {
        let Some((op, [left, right])) = conjunct.as_op() else { return Err(conjunct) };
        let right = component_for(symbol, left, right).ok_or(right)?;
        match (op, self.kind(symbol), right.as_op()) {
            (Op::In, SymbolKind::Input, Some((Op::StringSet, _))) => Ok(()),
            (
                Op::In,
                SymbolKind::Parameter,
                Some((Op::Integer | Op::Natural | Op::Natural1, _)),
            ) => Ok(()),
            (Op::In, SymbolKind::Parameter, Some((Op::SetOf, _))) => Err(right),
            (Op::In, ..) => self.type_set(right),
            (
                Op::Equal,
                SymbolKind::Constant,
                Some((Op::Integer | Op::Natural | Op::Natural1, _)),
            ) => Ok(()),
            (_, SymbolKind::Constant, _) if self.is_no_constant(right) => Err(right),
            (Op::Subset | Op::StrictSubset, SymbolKind::Constant, _) => self.range(right),
            (Op::Equal, SymbolKind::Constant, _) => {
                self.range(right).or_else(|_| self.value(right))
            }
            (Op::Equal, ..)
                if is_storable(&right.ty) && !right.mentions(&|&name| !self.is_concrete(name)) =>
            {
                self.term(right)
            }
            _ => Err(conjunct),
        }
    }

    /// Whether B0 has no constant like this: a real, or a set of enumerated elements.
    fn is_no_constant(&self, value: &Expr) -> bool {
        value.ty == Type::Real || self.is_enumerated(&value.ty)
    }

    fn is_enumerated(&self, ty: &Type) -> bool {
        matches!(ty, Type::Set(member) if matches!(**member, Type::Element(set)
            if matches!(self.development.sets[set].kind, BaseSetKind::Enumerated(_))))
    }

    fn type_set<'e>(&self, set: &'e Expr) -> Verdict<'e> {
        match &set.kind {
            ExprKind::Struct(fields) => fields.iter().try_for_each(|field| self.type_set(&field.1)),
            ExprKind::Op(Op::SetOf, members) => {
                members.iter().find(|member| !self.is_simple(member)).map_or(Ok(()), Err)
            }
            _ => self.range_or_arrays(set),
        }
    }

    fn range_or_arrays<'e>(&self, set: &'e Expr) -> Verdict<'e> {
        match set.as_op() {
            Some((op, [indices, elements])) if is_total(op) => {
                for range in flatten(indices, Op::Product) {
                    self.range(range)?;
                    self.fixed(range)?;
                }
                self.range_or_arrays(elements)
            }
            _ => self.range(set),
        }
    }

    pub(super) fn valuations(&mut self, module: &Module) {
        let implementation = module.most_concrete();
        let constants = module
            .components
            .iter()
            .flat_map(|component| &component.constants)
            .filter(|constant| constant.concrete);
        let sets = module.components.iter().flat_map(|component| component.sets.iter().copied());
        let sets = sets.filter(|&set| matches!(self.kind(set), SymbolKind::Set(id) if self.development.sets[id].kind == BaseSetKind::Deferred));
        let mut later: HashSet<_> =
            implementation.values.iter().map(|entry| entry.symbol).collect();
        let owed = sets.chain(constants.map(|constant| constant.symbol));
        let unvalued: Vec<_> = owed
            .filter(|symbol| !later.contains(symbol) && !self.originals.contains_key(symbol))
            .collect();
        for name in unvalued.into_iter().map(|symbol| &self.development.symbols[symbol].name) {
            let cure = format!(
                "add `{name} = ...` to VALUES: for Atelier B, an equation in PROPERTIES is not enough"
            );
            self.refuse(
                codes::VALUATION,
                implementation.name.span,
                format!("`{name}` has no entry in VALUES"),
                cure,
            );
        }
        for entry in &implementation.values {
            if entry.value.mentions(&|symbol| later.contains(symbol)) {
                self.refuse(
                    codes::VALUATION,
                    entry.value.span,
                    "this reads a name before its entry",
                    "move that entry up",
                );
            }
            later.remove(&entry.symbol);
            self.valuation(entry);
        }
        for actual in implementation.links.iter().flat_map(|link| &link.actuals) {
            match self.range(actual).or_else(|_| self.term(actual)) {
                Ok(()) => self.inspect(actual),
                Err(part) => self.refuse(
                    codes::TERM,
                    part.span,
                    "this is no argument for a machine in B0",
                    "give a constant, arithmetic on constants, an interval or the name of a set",
                ),
            }
        }
    }

    fn valuation(&mut self, Valuation { symbol, value, .. }: &Valuation) {
        if !matches!(value.ty, Type::Set(_)) || is_array(&value.ty) {
            self.check_value(value);
            return self.check_alike(&self.layout_of(*symbol), value);
        }
        let is_set = matches!(self.kind(*symbol), SymbolKind::Set(_));
        let is_listed = self.is_enumerated(&value.ty) || value.ty == Type::Set(Type::Bool.into());
        let is_empty = matches!(value.as_op(), Some((Op::Interval, [low, high])) if small_integer(low).zip(small_integer(high)).is_some_and(|(low, high)| low > high));
        if self.range(value).is_err() || (is_set && (is_listed || is_empty)) {
            self.refuse(
                codes::VALUATION,
                value.span,
                "this is no value for a set in B0",
                "give an interval that is not empty, or a deferred set",
            );
        } else {
            self.inspect(value);
        }
    }

    pub(super) fn initialisation(&mut self, module: &Module) {
        let implementation = module.most_concrete();
        let mut done: HashSet<_> =
            implementation.links.iter().flat_map(|link| &link.names).map(|pair| pair.1).collect();
        if let Some(initialisation) = &implementation.initialisation {
            initialisation
                .walk(&mut |subst| done.extend(subst.targets().iter().filter_map(Expr::base)));
        }
        let variables = module.components.iter().flat_map(|component| &component.variables);
        for variable in
            variables.filter(|variable| variable.concrete && done.insert(variable.symbol))
        {
            let name = self.name(variable.symbol);
            let span = implementation
                .initialisation
                .as_ref()
                .map_or(implementation.name.span, |it| it.span);
            let cure = format!(
                "add `{name} := ...` to INITIALISATION itself, not to an operation that it calls"
            );
            self.refuse(codes::UNINITIALISED, span, format!("`{name}` is not initialised"), cure);
        }
    }
}

/// What `a, b : S * T` or `a, b = c, d` says of one of its names.
fn component_for<'e>(symbol: SymbolId, left: &Expr, right: &'e Expr) -> Option<&'e Expr> {
    match (left.as_op(), right.as_op()) {
        (Some((Op::Pair, names)), Some((Op::Pair | Op::Product, parts))) => {
            names.iter().zip(parts).find_map(|(name, part)| component_for(symbol, name, part))
        }
        _ => (left.as_name() == Some(&symbol)).then_some(right),
    }
}
