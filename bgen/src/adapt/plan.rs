//! Decides what the card's machine has for each datum and operation of the original.

use std::collections::HashMap;

use bgen_front::Text;
use bgen_front::diagnostic::Diagnostic;
use bgen_front::shape::Shape;
use bgen_front::syntax::{self, Op};
use bgen_front::typing::{Declaration, Expr, SubstKind, SymbolId, Type};

use super::context::Context;
use super::layout::Direction;
use super::machine::{self, Public};
use super::relay::{self, Relay};
use super::represent::{self, Representer};
use super::rewrite::Datum;
use super::{Study, build, codes, names};

pub struct Plan<'a> {
    pub study: &'a Study<'a>,
    pub card: Text,
    pub context: Context,
    /// The converted variables, inputs and outputs.
    pub data: HashMap<SymbolId, Datum>,
    /// Those that the card has under a new name. It promotes the rest, as the original does.
    pub operations: Vec<(Public<'a>, Text)>,
    pub warnings: Vec<Diagnostic>,
}

impl<'a> Plan<'a> {
    /// A plan that leaves the variables of `kept` as they are.
    pub fn new(study: &'a Study<'a>, kept: &[SymbolId]) -> Result<Self, Vec<Diagnostic>> {
        let machine = study.module().machine();
        let mut representer = Representer::new(study);
        let (mut data, warnings) = convert_variables(study, &mut representer, kept);
        let (mut operations, mut errors) = (Vec::new(), Vec::new());
        for operation in machine::operations(study.development, machine) {
            for formal in operation.formals() {
                let set = machine::typing_set(machine, Some(&operation.text.body), formal);
                match representer.layout(formal, set) {
                    Some(layout) if layout.is_same() => {}
                    Some(layout) => {
                        let name = study.name(formal).clone();
                        data.insert(formal, Datum { name, layout, also: Vec::new() });
                    }
                    None => errors.extend(without_layout(study, formal)),
                }
            }
            if !operation.is_promoted() || operation.formals().any(|it| data.contains_key(&it)) {
                let name = study.names.for_card(study.name(operation.symbol));
                operations.push((operation, name));
            }
        }
        if errors.is_empty() && data.is_empty() && warnings.is_empty() && !has_wide_state(study) {
            let message = format!("`{}` has no integer wider than 16 bits", machine.name.text);
            let error = Diagnostic::error(codes::NOTHING_TO_ADAPT, machine.name.span, message);
            errors.push(error.help("it fits a card as it is: use `bgen --target javacard`"));
        }
        let card = study.components.unused(&names::card_machine(&machine.name.text));
        let plan = Self { study, card, context: representer.context, data, operations, warnings };
        if errors.is_empty() { Ok(plan) } else { Err(errors) }
    }

    /// The promoted operations that stay as they are.
    pub fn promoted(&self) -> Vec<syntax::Ident> {
        let promoted = self.study.module().machine().promoted.iter().map(|&(symbol, _)| symbol);
        let kept = promoted.filter(|&it| !self.operations.iter().any(|(own, _)| own.symbol == it));
        kept.map(|symbol| build::ident(self.study.name(symbol))).collect()
    }

    /// Gives the variables of one side in terms of the other's. The rest are glued by their names.
    pub fn gluing(&self, direction: Direction) -> Option<syntax::Expr> {
        let variables = self.study.module().machine().variables.iter();
        build::conjunction(variables.filter_map(|variable| {
            let datum = self.data.get(&variable.symbol)?;
            let (wide, card) =
                (build::name(self.study.name(variable.symbol)), build::name(&datum.name));
            let (term, value) =
                if direction == Direction::Up { (wide, card) } else { (card, wide) };
            Some(build::op(Op::Equal, [term, datum.layout.convert(direction, value)]))
        }))
    }

    /// Calls `callee` for `operation`, converting the inputs in `direction` and the outputs back.
    pub fn relay(&self, operation: &Public<'_>, callee: &Text, direction: Direction) -> Relay {
        let back = if direction == Direction::Up { Direction::Down } else { Direction::Up };
        let convert = |formal: &SymbolId, direction, value| match self.data.get(formal) {
            Some(datum) => datum.layout.convert(direction, value),
            None => value,
        };
        let argument = |input: &SymbolId| {
            let name = self.study.name(*input);
            (name.clone(), convert(input, direction, build::name(name)))
        };
        let outputs = &operation.text.outputs;
        Relay {
            callee: callee.clone(),
            names_arguments: direction == Direction::Down,
            arguments: operation.text.inputs.iter().map(argument).collect(),
            results: outputs.iter().map(|&output| self.study.name(output).clone()).collect(),
            outputs: outputs
                .iter()
                .enumerate()
                .map(|(at, it)| convert(it, back, relay::result(at)))
                .collect(),
        }
    }
}

/// Also gives a warning for each wide variable that stays as it is.
fn convert_variables<'a>(
    study: &'a Study<'a>,
    representer: &mut Representer<'a>,
    kept: &[SymbolId],
) -> (HashMap<SymbolId, Datum>, Vec<Diagnostic>) {
    let machine = study.module().machine();
    let (mut data, mut warnings) = (HashMap::new(), Vec::new());
    // What is only tried must leave no conversions in the context.
    let mut trial = Representer::new(study);
    for variable in &machine.variables {
        let (symbol, name) = (variable.symbol, study.name(variable.symbol));
        let set = machine::typing_set(machine, None, symbol);
        if trial.layout(symbol, set).is_none_or(|layout| layout.is_same()) {
            continue;
        }
        let is_kept = kept
            .contains(&symbol)
            .then_some("code could not use it as it does if it were converted");
        if let Some(reason) = reason_to_keep(study, variable).or(is_kept) {
            let message = format!("`{name}` keeps its type on the card, since {reason}");
            let warning = Diagnostic::warning(codes::LEFT_AS_IT_IS, variable.span, message);
            warnings.push(warning.help("the applet still stores it in shorts"));
        } else if let Some(layout) = representer.layout(symbol, set) {
            let also = match study.shapes.get(&symbol) {
                Some(Shape::Scalar(scalar)) if !study.is_implemented() => scalar.also.clone(),
                _ => Vec::new(),
            };
            data.insert(symbol, Datum { name: study.names.for_card(name), layout, also });
        }
    }
    (data, warnings)
}

fn reason_to_keep(study: &Study<'_>, variable: &Declaration) -> Option<&'static str> {
    fn has_further_sets(shape: &Shape) -> bool {
        matches!(shape, Shape::Scalar(scalar) if !scalar.also.is_empty())
            || shape.parts().into_iter().any(has_further_sets)
    }
    let is_it = |target: &Expr| target.base() == Some(&variable.symbol);
    let (mut is_received, mut is_only_assigned) = (false, true);
    for body in machine::bodies(study.module().machine()) {
        is_received |= machine::call_results(body).into_iter().any(is_it);
        body.walk(&mut |subst| {
            let is_assignment = matches!(subst.kind, SubstKind::Assign { .. });
            is_only_assigned &= is_assignment || !subst.targets().iter().any(is_it);
        });
    }
    let shape = study.shapes.get(&variable.symbol);
    let checked = shape.filter(|shape| has_further_sets(shape) && !study.is_implemented());
    if variable.concrete {
        Some("no refinement can change a concrete variable")
    } else if is_received {
        Some("it takes the result of a call")
    } else if checked.is_some_and(|shape| !is_only_assigned || !shape.parts().is_empty()) {
        Some("it is checked against a set that is no fixed interval")
    } else {
        None
    }
}

/// Whether the code keeps a wide integer anywhere, which the MACHINE need not show.
fn has_wide_state(study: &Study<'_>) -> bool {
    fn is_wide(shape: &Shape) -> bool {
        shape.ranges().is_some_and(|(declared, _)| represent::is_wide(declared))
            || shape.parts().into_iter().any(is_wide)
    }
    let mut variables = study.program.instances.values().flat_map(|instance| &instance.variables);
    variables.any(|variable| study.program.shapes.get(variable).is_some_and(is_wide))
}

/// The error for an input or output with no layout, unless it has no integer to convert anyway.
fn without_layout(study: &Study<'_>, formal: SymbolId) -> Option<Diagnostic> {
    fn has_integer(ty: &Type) -> bool {
        match ty {
            Type::Set(member) => has_integer(member),
            Type::Pair(items) => has_integer(&items.0) || has_integer(&items.1),
            Type::Record(fields) => fields.iter().any(|(_, field)| has_integer(field)),
            _ => *ty == Type::Integer,
        }
    }
    let symbol = &study.development.symbols[formal];
    let message = format!("`{}` has no type that a card could be sent", symbol.name);
    let error = Diagnostic::error(codes::NOT_CONVERTIBLE, symbol.span, message).help(
        "type it by a range of at most 64 bits, or by a struct or an array such as `0..9 --> INT`",
    );
    has_integer(&symbol.ty).then_some(error)
}
