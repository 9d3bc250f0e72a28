//! Finds the specification of an operation, and the shapes that it gives its inputs and outputs.

use bgen_front::shape::Shape;
use bgen_front::typing::{self, Expr, Subst, SubstKind, SymbolId, SymbolKind};

use super::Checker;
use super::declared::hull;
use super::deterministic::split_precondition;
use super::frames::{FrameId, Scope};

/// What a specification assigns to one output.
#[derive(Default)]
struct Given {
    shape: Option<Shape>,
    /// Whether a range was declared for any of it, or it is all literals.
    declared: bool,
    unknown: bool,
}

impl<'a> Checker<'a> {
    /// The operation that the frame's MACHINE has or promotes as `symbol`, and the frame that it
    /// is written in.
    pub(super) fn specification(
        &self,
        frame: FrameId,
        symbol: SymbolId,
    ) -> Option<(FrameId, &'a typing::Operation)> {
        let machine = &self.frames[frame].chain[0];
        if let Some(own) = machine.operations.iter().find(|it| it.symbol == symbol) {
            return Some((frame, own));
        }
        self.frames[frame].parts.iter().find_map(|(link, part)| {
            let (theirs, _) = link.names.iter().find(|(_, ours)| *ours == symbol)?;
            self.specification(*part, *theirs)
        })
    }

    /// A copy of an operation's body that speaks of the given inputs and outputs.
    pub(super) fn copy_operation(
        &mut self,
        frame: FrameId,
        operation: &typing::Operation,
        inputs: &[SymbolId],
        outputs: &[SymbolId],
    ) -> Subst {
        let formals =
            operation.inputs.iter().zip(inputs).chain(operation.outputs.iter().zip(outputs));
        let mut scope: Scope = formals.map(|(formal, own)| (*formal, *own)).collect();
        self.copy_subst(frame, &mut scope, &operation.body)
    }

    /// Claims a shape for each input and output that `body` says enough about.
    pub(super) fn claim_signature(
        &mut self,
        frame: FrameId,
        body: &Subst,
        inputs: &[SymbolId],
        outputs: &[SymbolId],
    ) {
        let (precondition, rest) = split_precondition(body, true);
        let formals = inputs.iter().chain(outputs).copied();
        let open: Vec<SymbolId> = formals.filter(|it| !self.claims.contains_key(it)).collect();
        self.claim(&precondition, &|symbol, _| open.contains(&symbol));
        for &output in outputs {
            if self.claims.contains_key(&output) {
                continue;
            }
            let given = self.given(frame, rest, output);
            if let Some(shape) = given.shape.filter(|_| !given.unknown) {
                let shape = if given.declared { shape } else { self.widened(&shape) };
                self.claims.insert(output, self.named_after(shape, output));
            }
        }
    }

    /// For the outputs that no specification types: the layout that the code gives them, with
    /// integers of at least INT, so that the API does not hang on how the code is written.
    pub(super) fn claim_from_code(&mut self, frame: FrameId, body: &Subst, outputs: &[SymbolId]) {
        for &output in outputs {
            if !self.claims.contains_key(&output)
                && let Some(shape) = self.given(frame, body, output).shape
            {
                self.claims.insert(output, self.named_after(self.widened(&shape), output));
            }
        }
    }

    /// A local operation may run while a scalar variable is outside its range, so an output that
    /// is specified as a copy of one does not take that range.
    pub(super) fn widen_copies_of_state(&mut self, specification: &Subst, outputs: &[SymbolId]) {
        let (precondition, body) = split_precondition(specification, true);
        body.walk(&mut |subst| {
            let SubstKind::Assign { targets, values } = &subst.kind else { return };
            let is_state = |name: &SymbolId| {
                self.program.symbols[*name].kind == SymbolKind::Variable
                    && matches!(self.claims.get(name), Some(Shape::Scalar(_)))
            };
            let copies = targets.iter().zip(values).filter(|(_, value)| value.mentions(&is_state));
            let copies: Vec<_> = copies.filter_map(|(target, _)| target.as_name()).collect();
            for output in copies.into_iter().filter(|it| outputs.contains(it)) {
                if let Some(shape @ Shape::Scalar(_)) = self.claims.get(output)
                    && !precondition.iter().any(|it| it.mentions(&|name| name == output))
                {
                    self.claims.insert(*output, self.widened(shape));
                }
            }
        });
    }

    fn given(&mut self, frame: FrameId, body: &Subst, output: SymbolId) -> Given {
        let mut given = Given::default();
        body.walk(&mut |subst| self.add_given(frame, subst, output, &mut given));
        given
    }

    /// A record literal has no name of its own to give its type.
    pub(super) fn named_after(&self, shape: Shape, owner: SymbolId) -> Shape {
        match shape {
            Shape::Record { name, fields } if &*name == "record" => {
                Shape::Record { name: self.program.symbols[owner].name.clone(), fields }
            }
            other => other,
        }
    }

    fn add_given(&mut self, frame: FrameId, subst: &Subst, output: SymbolId, given: &mut Given) {
        if let SubstKind::Any { names, predicate, .. } | SubstKind::Let { names, predicate, .. } =
            &subst.kind
        {
            self.claim_bound(names, predicate);
        }
        for (position, target) in subst.targets().iter().enumerate() {
            let Some(&name) = target.base() else { continue };
            let is_local = self.program.symbols[name].kind == SymbolKind::Local;
            if name != output && !is_local {
                continue;
            }
            let shape = target.as_name().and_then(|_| self.assigned_shape(frame, subst, position));
            let is_literal = matches!(&subst.kind, SubstKind::Assign { values, .. }
                if values.get(position).is_some_and(|value| !self.has_declared_part(value)));
            match shape {
                // A local may be read before its last assignment is met, so only its layout is sure.
                Some(shape) if is_local => {
                    let widened = self.widened(&shape);
                    self.claims.entry(name).or_insert(widened);
                }
                Some(shape) => {
                    given.declared |= !is_literal;
                    given.shape =
                        Some(given.shape.as_ref().map_or(shape.clone(), |it| hull(it, &shape)));
                }
                None => given.unknown |= !is_local,
            }
        }
    }

    /// The shape of what `subst` gives its target at `position`.
    fn assigned_shape(&mut self, frame: FrameId, subst: &Subst, position: usize) -> Option<Shape> {
        let targets = subst.targets();
        let &name = targets[position].as_name()?;
        match &subst.kind {
            SubstKind::Assign { values, .. } => {
                let shape = self.value_shape(values.get(position)?)?;
                // What is copied keeps its declared range; the sets around it were never checked here.
                Some(shape.map_ranges(|declared| declared))
            }
            SubstKind::BecomesIn { set, .. } => {
                let mut shape = self.set_shape(set, name)?;
                for _ in position + 1..targets.len() {
                    shape = Shape::clone(shape.parts().first()?);
                }
                if position == 0 { Some(shape) } else { shape.parts().get(1).copied().cloned() }
            }
            SubstKind::BecomesSuchThat { predicate, .. } => {
                let conjuncts: Vec<&Expr> = predicate.conjuncts();
                let earlier = self.claims.remove(&name);
                self.claim(&conjuncts, &|symbol, _| symbol == name);
                let shape = self.claims.remove(&name);
                self.claims.extend(earlier.map(|earlier| (name, earlier)));
                shape
            }
            SubstKind::Call { operation, .. } => self.called_output(frame, *operation, position),
            _ => None,
        }
    }

    fn called_output(
        &mut self,
        frame: FrameId,
        called: SymbolId,
        position: usize,
    ) -> Option<Shape> {
        if let Some(operation) = self.program.operations.get(&called) {
            return self.program.shapes.get(operation.outputs.get(position)?).cloned();
        }
        let (&symbol, _) = self.frames[frame].names.iter().find(|(_, own)| **own == called)?;
        let (frame, operation) = self.specification(frame, symbol)?;
        let inputs: Vec<SymbolId> = operation.inputs.iter().map(|&it| self.fresh(it)).collect();
        let outputs: Vec<SymbolId> = operation.outputs.iter().map(|&it| self.fresh(it)).collect();
        let body = self.copy_operation(frame, operation, &inputs, &outputs);
        self.claim_signature(frame, &body, &inputs, &outputs);
        self.claims.get(outputs.get(position)?).cloned()
    }
}
