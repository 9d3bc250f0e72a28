//! The state and the parameters of each instance.

use bgen_front::diagnostic::{Diagnostic, Span};
use bgen_front::interval::Interval;
use bgen_front::shape::{Scalar, ScalarKind, Shape};
use bgen_front::syntax::{ComponentKind, Op};
use bgen_front::typing::{
    BaseSetKind, Component, Expr, Subst, SubstKind, SymbolId, SymbolKind, Type,
};
use foldhash::{HashMap, HashSet};

use super::frames::FrameId;
use super::instances::creates;
use super::limits::CELLS;
use super::{Checker, InstanceId, InstanceKind, Program, build, codes};

pub fn fits_64_bits(range: Interval) -> bool {
    Interval::I64.covers(range) || Interval::U64.covers(range)
}

impl Checker<'_> {
    pub(super) fn declare_root_parameters(&mut self, frame: FrameId) {
        let machine = &self.frames[frame].chain[0];
        let parameters: Vec<_> =
            machine.parameters.iter().map(|&it| self.symbol_in(frame, it)).collect();
        let constraints = machine.constraints.as_ref().map(|it| self.copy_expr(frame, it));
        let conjuncts = constraints.as_ref().map(Expr::conjuncts).unwrap_or_default();
        let (mut sets, scalars): (Vec<_>, _) =
            parameters.into_iter().partition(|&it| self.is_set_parameter(it));
        self.program.parameters = scalars;
        // The size of one may follow from that of another.
        while let Some((set, members)) = conjuncts.iter().find_map(|it| self.sized(&sets, it)) {
            self.define(set, members);
            sets.retain(|&other| other != set);
        }
        sets.into_iter().for_each(|set| self.stand_for_int(set));
        conjuncts.iter().for_each(|conjunct| self.check_unvalued_sets(conjunct, true));
        self.claim(&conjuncts, &|symbol, checker| checker.program.parameters.contains(&symbol));
        for conjunct in &conjuncts {
            self.narrow_parameter(conjunct);
        }
        for parameter in self.program.parameters.clone() {
            self.store(parameter, &conjuncts);
            self.drop_checks_of_guard(parameter);
        }
        self.program.constraints = self.guard(Program::ROOT, &conjuncts, false);
    }

    /// One of the `sets` with `1..size`, if `constraint` is `card(set) = size` for a positive constant.
    fn sized(&self, sets: &[SymbolId], constraint: &Expr) -> Option<(SymbolId, Expr)> {
        let (Op::Equal, [left, right]) = constraint.as_op()? else { return None };
        [(left, right), (right, left)].into_iter().find_map(|(count, size)| {
            let (Op::Card, [counted]) = count.as_op()? else { return None };
            let set = *counted.as_name().filter(|name| sets.contains(name))?;
            let size = self.program.ordinal(size).filter(|&size| size > 0)?;
            Some((
                set,
                build::interval(build::integer(1, count.span), build::integer(size, count.span)),
            ))
        })
    }

    fn is_set_parameter(&self, parameter: SymbolId) -> bool {
        let symbol = &self.program.symbols[parameter];
        let Type::Set(element) = &symbol.ty else { return false };
        let Type::Element(set) = **element else { return false };
        let set = &self.program.sets[set];
        set.kind == BaseSetKind::Parameter && set.name == symbol.name
    }

    /// CONSTRAINTS are checked, so `size <= 10` is a fact that can bound an array.
    fn narrow_parameter(&mut self, conjunct: &Expr) {
        let Some((op, [left, right])) = conjunct.as_op() else { return };
        let (name, limit, slack) = match op {
            Op::LessEqual => (left, right, 0),
            Op::Less => (left, right, 1),
            Op::GreaterEqual => (right, left, 0),
            Op::Greater => (right, left, 1),
            _ => return,
        };
        if let (Some(name), Some(limit)) = (name.as_name(), self.program.ordinal(limit))
            && self.program.parameters.contains(name)
            && let Some(Shape::Scalar(scalar)) = self.claims.get_mut(name)
            && let ScalarKind::Int { allowed, .. } = &mut scalar.kind
        {
            let below = Interval::new(i128::MIN, limit.saturating_sub(slack));
            *allowed = allowed.meet(below).unwrap_or(*allowed);
        }
    }

    /// An input's guard has the memberships themselves, so its shape need not repeat them.
    pub(super) fn drop_checks_of_guard(&mut self, input: SymbolId) {
        if let Some(shape) = self.program.shapes.get_mut(&input) {
            *shape = shape.map_scalars(&mut |it| Scalar { kind: it.kind, also: Vec::new() });
        }
    }

    pub(super) fn declare_data(&mut self, instance: InstanceId) -> Option<()> {
        let own = self.frame_of[instance];
        let frames = self.complete_frame(own)?;
        if instance != Program::ROOT {
            self.check_actuals(instance);
        }
        let mut invariant = Vec::new();
        let mut stored = Vec::new();
        let code = self.code_of(instance);
        let is_translated = self.program.instances[instance].kind == InstanceKind::Translated;
        for &frame in &frames {
            for component in self.frames[frame].chain {
                if let Some(claimed) = &component.invariant {
                    let conjuncts = claimed.conjuncts().into_iter();
                    invariant.extend(conjuncts.map(|conjunct| self.copy_expr(frame, conjunct)));
                }
                let is_code = is_translated && frame == own && std::ptr::eq(component, code);
                let variables = component.variables.iter().filter(|it| it.concrete || is_code);
                stored.extend(variables.map(|variable| self.symbol_in(frame, variable.symbol)));
            }
        }
        let conjuncts: Vec<&Expr> = invariant.iter().collect();
        let foreign = self.foreign_variables(own);
        self.claim(&conjuncts, &|symbol, checker| {
            checker.program.symbols[symbol].kind == SymbolKind::Variable
                && !foreign.contains(&symbol)
        });
        if self.program.instances[instance].kind == InstanceKind::Basic {
            stored.extend(self.take_open_constants(own));
        }
        let mut met = foreign;
        stored.retain(|&variable| met.insert(variable));
        for variable in stored {
            // What nobody reads of a basic machine need not have a layout.
            let is_wanted = is_translated
                || self.claims.get(&variable).is_some_and(|it| self.program.cells(it) <= CELLS);
            if is_wanted && self.store(variable, &conjuncts) {
                self.program.owners.insert(variable, instance);
                self.program.instances[instance].variables.push(variable);
            }
        }
        if is_translated {
            self.note_equations(instance, &invariant);
        }
        self.program.instances[instance].invariant = invariant;
        Some(())
    }

    /// Constants are common to a machine's instances, so the first one supplies them.
    fn take_open_constants(&mut self, frame: FrameId) -> Vec<SymbolId> {
        let module = self.frames[frame].module;
        let mut constants = self.open_constants(module);
        constants.retain(|constant| !self.program.owners.contains_key(constant));
        for &constant in &constants {
            let (symbol, module) =
                (&self.program.symbols[constant], &self.development.modules[module].name);
            let message = format!(
                "`{}` has no value, so it is asked of the basic machine `{module}`",
                symbol.name
            );
            let cure =
                format!("to fix it here, implement `{module}` with `VALUES {} = ...`", symbol.name);
            self.sink.push(
                Diagnostic::warning(codes::SUPPLIED_CONSTANT, symbol.span, message).help(cure),
            );
        }
        constants
    }

    /// The variables that belong to the instances that `frame` imports or sees.
    fn foreign_variables(&mut self, frame: FrameId) -> HashSet<SymbolId> {
        let mut foreign = HashSet::default();
        for (link, part) in self.frames[frame].parts.clone() {
            if self.frames[part].instance.is_some() {
                foreign.extend(link.names.iter().map(|&(theirs, _)| self.symbol_in(part, theirs)));
            }
        }
        foreign
    }

    /// Checks an inner instance's CONSTRAINTS now, or at its start if they depend on the root's.
    fn check_actuals(&mut self, instance: InstanceId) {
        let frame = self.frame_of[instance];
        let machine = &self.frames[frame].chain[0];
        let formals: Vec<SymbolId> =
            machine.parameters.iter().map(|&formal| self.symbol_in(frame, formal)).collect();
        let constraints = machine.constraints.as_ref().map(|it| self.copy_expr(frame, it));
        let conjuncts = constraints.as_ref().map(Expr::conjuncts).unwrap_or_default();
        self.claim(&conjuncts, &|symbol, _| formals.contains(&symbol));
        formals.iter().for_each(|&formal| self.shape_constant(formal));
        let mut at_start = Vec::new();
        for conjunct in conjuncts {
            let actuals = &self.program.instances[instance].actuals;
            if conjunct.mentions(&|name| self.program.parameters.contains(name)) {
                at_start.push(conjunct.clone());
            } else if let Some(actual) = actuals.first().filter(|_| self.is_false(conjunct)) {
                let text = self.program.describe(conjunct);
                let message = format!("these parameters break the constraint `{text}`");
                let error = Diagnostic::error(codes::BROKEN_PROPERTY, actual.span, message);
                self.sink.push(error.related(conjunct.span, "this does not hold"));
            }
        }
        let is_translated = self.program.instances[instance].kind == InstanceKind::Translated;
        if let Some(span) = at_start.first().map(|first| first.span).filter(|_| is_translated) {
            let check = build::asserting(at_start, Subst { kind: SubstKind::Skip, span }, span);
            self.program.instances[instance].initialisation = Some(check);
        }
    }

    /// Turns what has been claimed of a datum into its storage, or reports why it has none.
    pub(super) fn store(&mut self, symbol: SymbolId, typings: &[&Expr]) -> bool {
        let name = self.program.symbols[symbol].name.clone();
        let error = match self.claims.get(&symbol).cloned() {
            None => self.untyped(symbol, typing_of(symbol, typings)),
            Some(shape) if self.program.cells(&shape) > CELLS => {
                let message = format!("`{name}` would hold more than {CELLS} values");
                Diagnostic::error(codes::TOO_LARGE, self.typed_at(symbol, typings), message)
                    .help("give its index set an end, as in `0..99 --> INT`; a parameter in it needs a bound in CONSTRAINTS")
            }
            Some(shape) if holds_string(&shape, self.program.symbols[symbol].kind) => {
                let message = format!("`{name}` would store a STRING");
                Diagnostic::error(codes::NO_CONCRETE_TYPE, self.typed_at(symbol, typings), message)
                    .help("only an operation's input can be a STRING; store an array of 0..255")
            }
            Some(shape) => match within_64_bits(&shape) {
                Some(stored) => {
                    if stored != shape {
                        let message = format!("`{name}` has no bounds, so it is given 64 bits");
                        let span = self.typed_at(symbol, typings);
                        let warning = Diagnostic::warning(codes::UNBOUNDED, span, message);
                        self.sink.push(warning.help("type it by INT, NAT or an interval"));
                    }
                    self.program.shapes.insert(symbol, stored);
                    return true;
                }
                None => {
                    let message = format!("the range of `{name}` needs more than 64 bits");
                    Diagnostic::error(codes::TOO_LARGE, self.typed_at(symbol, typings), message)
                }
            },
        };
        self.sink.push(error);
        self.reported.insert(symbol);
        false
    }

    fn typed_at(&self, symbol: SymbolId, typings: &[&Expr]) -> Span {
        typing_of(symbol, typings).map_or(self.program.symbols[symbol].span, |it| it.span)
    }

    fn untyped(&self, symbol: SymbolId, typing: Option<&Expr>) -> Diagnostic {
        let lacks_value = |name| {
            let kind = self.program.symbols[name].kind;
            matches!(kind, SymbolKind::Constant | SymbolKind::Parameter)
                && !self.program.has_value(name)
                && !self.program.parameters.contains(&name)
        };
        if let Some(name) = typing.and_then(|typing| Program::find_free(typing, &lacks_value))
            && let Some(&unvalued) = name.as_name()
        {
            return self.unvalued(unvalued, name.span);
        }
        let symbol = &self.program.symbols[symbol];
        let message = format!("`{}` has no type that code can store", symbol.name);
        let span = typing.map_or(symbol.span, |typing| typing.span);
        Diagnostic::error(codes::NO_CONCRETE_TYPE, span, message).help(match symbol.ty {
            Type::Real | Type::Float => "code has no REAL or FLOAT: count in a smaller unit, with integers",
            _ => "type it by a non-empty interval, BOOL, an enumeration, a struct, or an array such as \
             `0..9 --> INT`; refine a set or a sequence by an array",
        })
    }

    /// Lists the root's concrete variables and constants, which its API shows.
    pub(super) fn publish_root(&mut self) {
        let frame = self.frame_of[Program::ROOT];
        let code = self.code_of(Program::ROOT);
        let mut met = HashSet::default();
        for component in self.frames[frame].chain {
            let is_spec =
                std::ptr::eq(component, code) && code.kind != ComponentKind::Implementation;
            let own = component.variables.iter().filter(|it| it.concrete || is_spec);
            let own = own.chain(component.constants.iter().filter(|it| it.concrete));
            for declared in own.map(|it| it.symbol).chain(self.included_data(component)) {
                let symbol = self.symbol_in(frame, declared);
                let name = self.name(symbol, self.program.symbols[symbol].span);
                let owner = self.program.owners.get(&symbol);
                let kind = owner.map(|&owner| self.program.instances[owner].kind);
                if kind == Some(InstanceKind::Translated) && met.insert(symbol) {
                    let name = self.program.symbols[declared].name.clone();
                    self.program.instances[Program::ROOT].visible.push((name, symbol));
                } else if self.program.symbols[symbol].kind == SymbolKind::Constant
                    && self.program.has_value(symbol)
                    && self.program.shapes.contains_key(&symbol)
                    && self.computable().term(&name).is_ok()
                    && met.insert(symbol)
                {
                    self.program.constants.push(symbol);
                }
            }
        }
    }

    /// The concrete variables and constants that a specification makes its own by inclusion.
    fn included_data(&self, component: &Component) -> Vec<SymbolId> {
        let is_spec = component.kind != ComponentKind::Implementation;
        let mut data = Vec::new();
        for link in component.links.iter().filter(|link| is_spec && creates(link)) {
            let machine = self.development.modules[link.module].machine();
            let own = machine.variables.iter().chain(&machine.constants).filter(|it| it.concrete);
            let ours: HashMap<SymbolId, SymbolId> = link.names.iter().copied().collect();
            let theirs = own.map(|it| it.symbol).chain(self.included_data(machine));
            // A constant keeps its symbol.
            data.extend(theirs.map(|symbol| ours.get(&symbol).copied().unwrap_or(symbol)));
        }
        data
    }
}

fn typing_of<'e>(symbol: SymbolId, typings: &[&'e Expr]) -> Option<&'e Expr> {
    typings.iter().copied().find(|conjunct| match conjunct.as_op() {
        Some((Op::In | Op::Subset | Op::Equal, [item, _])) => item.as_name() == Some(&symbol),
        _ => false,
    })
}

fn holds_string(shape: &Shape, kind: SymbolKind) -> bool {
    match shape {
        Shape::String => kind != SymbolKind::Input,
        _ => shape.parts().into_iter().any(|part| holds_string(part, SymbolKind::Local)),
    }
}

/// Cuts the endless ranges to 64 bits. `None` if a range with two ends does not fit.
fn within_64_bits(shape: &Shape) -> Option<Shape> {
    let mut fits = true;
    let cut = shape.map_scalars(&mut |scalar| {
        let mut scalar = scalar.clone();
        if let ScalarKind::Int { declared, allowed } = &mut scalar.kind
            && !fits_64_bits(*declared)
        {
            match (declared.meet(Interval::I64), allowed.meet(Interval::I64)) {
                (Some(wide), Some(narrow)) if !declared.is_finite() => {
                    (*declared, *allowed) = (wide, narrow);
                }
                _ => fits = false,
            }
        }
        scalar
    });
    fits.then_some(cut)
}
