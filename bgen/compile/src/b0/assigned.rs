//! Finds the outputs, locals and variables that may be used before they are given a value.

use std::collections::BTreeMap;

use bgen_front::diagnostic::{Diagnostic, Span};
use bgen_front::shape::Shape;
use bgen_front::typing::{Expr, Subst, SubstKind, SymbolId, SymbolKind};
use foldhash::HashSet;

use super::deterministic::split_precondition;
use super::operations::Draft;
use super::{Checker, InstanceId, Program, codes};

/// What one body does with its outputs and locals.
#[derive(Default)]
struct Flow {
    /// Assigned whole on every path so far.
    sure: HashSet<SymbolId>,
    /// The order in which they joined `sure`, so that a branch can be taken back.
    trail: Vec<SymbolId>,
    /// Assigned, whole or in part, on some path.
    touched: HashSet<SymbolId>,
    /// Those that are assigned cell by cell, which may well be all of them.
    piecewise: HashSet<SymbolId>,
    /// Where each is first read while not yet sure.
    read_early: BTreeMap<SymbolId, Span>,
    /// The variables that start without a value too, as they do in INITIALISATION.
    unset: HashSet<SymbolId>,
}

impl Flow {
    fn of(program: &Program, body: &Subst) -> Self {
        let mut flow = Self::default();
        flow.run(program, body);
        flow
    }

    /// Whether the old contents of `output` may show.
    fn keeps(&self, output: SymbolId) -> bool {
        !self.sure.contains(&output) || self.read_early.contains_key(&output)
    }

    fn read(&mut self, program: &Program, formula: &Expr) {
        formula.walk(&mut |part| {
            if let Some(&name) = part.as_name()
                && (matches!(program.symbols[name].kind, SymbolKind::Output | SymbolKind::Local)
                    || self.unset.contains(&name))
                && !self.sure.contains(&name)
            {
                self.read_early.entry(name).or_insert(part.span);
            }
        });
    }

    fn assure(&mut self, name: SymbolId) {
        if self.sure.insert(name) {
            self.trail.push(name);
        }
    }

    fn run(&mut self, program: &Program, subst: &Subst) {
        let (formulas, bodies) = subst.parts();
        let targets = subst.targets();
        match &subst.kind {
            SubstKind::Any { names, .. } | SubstKind::Let { names, .. } => {
                names.iter().for_each(|&name| self.assure(name));
            }
            SubstKind::While { condition, .. } => self.read(program, condition),
            SubstKind::BecomesSuchThat { .. } | SubstKind::Pre { .. } => {}
            _ => formulas[targets.len()..].iter().for_each(|formula| self.read(program, formula)),
        }
        for (position, target) in targets.iter().enumerate() {
            let Some(&name) = target.base() else { continue };
            self.touched.insert(name);
            let callee = match &subst.kind {
                SubstKind::Call { operation, .. } => program.operations.get(operation),
                _ => None,
            };
            let is_carried = callee.is_some_and(|callee| {
                callee.outputs.get(position).is_some_and(|output| callee.carried.contains(output))
            });
            if target.as_name().is_some() && !is_carried {
                self.assure(name);
            } else {
                self.piecewise.insert(name);
            }
        }
        match &subst.kind {
            SubstKind::If { otherwise, .. } => self.branch(program, &bodies, otherwise.is_some()),
            SubstKind::Case { selector, arms, otherwise } => {
                let labels = arms.iter().map(|(labels, _)| labels.len() as u128).sum();
                let covers = matches!(program.stored_shape(selector), Some(Shape::Scalar(scalar))
                    if program.positions(scalar).count() == labels);
                self.branch(program, &bodies, otherwise.is_some() || covers);
            }
            SubstKind::Select { .. } | SubstKind::Choice(_) => self.branch(program, &bodies, true),
            SubstKind::While { .. } => self.branch(program, &bodies, false),
            SubstKind::Parallel(_) => {
                let gained: Vec<_> = bodies.iter().flat_map(|it| self.aside(program, it)).collect();
                gained.into_iter().for_each(|name| self.assure(name));
            }
            _ => bodies.into_iter().for_each(|body| self.run(program, body)),
        }
    }

    /// Runs `body`, and takes back and returns what it makes sure.
    fn aside(&mut self, program: &Program, body: &Subst) -> Vec<SymbolId> {
        let start = self.trail.len();
        self.run(program, body);
        let gained = self.trail.split_off(start);
        gained.iter().for_each(|name| _ = self.sure.remove(name));
        gained
    }

    /// Runs alternatives, of which one is sure to run if they are `exhaustive`.
    fn branch(&mut self, program: &Program, bodies: &[&Subst], exhaustive: bool) {
        let mut common: Option<Vec<SymbolId>> = None;
        for body in bodies {
            let gained = self.aside(program, body);
            let own: HashSet<SymbolId> = gained.iter().copied().collect();
            common.get_or_insert(gained).retain(|name| own.contains(name));
        }
        common.into_iter().flatten().filter(|_| exhaustive).for_each(|name| self.assure(name));
    }
}

impl Checker<'_> {
    pub(super) fn check_assignments(
        &mut self,
        instance: InstanceId,
        drafts: &[Draft],
        initialisation: Option<&Subst>,
    ) {
        // Local operations come last, and the others need to know what they carry.
        for draft in drafts.iter().rev().filter(|draft| !draft.is_damaged) {
            if let Some(body) = &draft.body {
                self.check_outputs(instance, draft, &Flow::of(&self.program, body));
            }
        }
        let mut calls_local = false;
        initialisation.iter().for_each(|body| {
            body.walk(&mut |subst| {
                calls_local |= matches!(&subst.kind, SubstKind::Call { operation, .. }
                    if self.program.operations.get(operation).is_some_and(|it| it.local));
            });
        });
        let mut flow = Flow::default();
        if !calls_local {
            flow.unset.extend(&self.program.instances[instance].variables);
        }
        initialisation.iter().for_each(|body| flow.run(&self.program, body));
        self.warn_of_early_reads(&flow, &[]);
        if calls_local {
            for body in drafts.iter().filter(|it| self.program.operations[&it.symbol].local) {
                body.body
                    .iter()
                    .for_each(|body| flow.touched.extend(Flow::of(&self.program, body).touched));
            }
        }
        let instance = &self.program.instances[instance];
        for variable in instance.variables.iter().filter(|it| !flow.touched.contains(it)) {
            if !self.sink.has_errors() {
                let name = &self.program.symbols[*variable].name;
                let message = format!("`{name}` is not initialised, so it starts at its default");
                let warning = Diagnostic::warning(codes::UNASSIGNED, instance.span, message);
                self.sink.push(warning.help("assign it in INITIALISATION"));
            }
        }
    }

    fn check_outputs(&mut self, instance: InstanceId, draft: &Draft, flow: &Flow) {
        let operation = &self.program.operations[&draft.symbol];
        let (precondition, specified) = split_precondition(&draft.specification, true);
        let specified = Flow::of(&self.program, specified);
        let is_inner = instance != Program::ROOT || operation.local;
        let mut carried = Vec::new();
        for &output in operation.outputs.iter().filter(|&&output| flow.keeps(output)) {
            let (name, operation_name) = (&self.program.symbols[output].name, &operation.name);
            let is_in_precondition =
                precondition.iter().any(|it| it.mentions(&|&name| name == output));
            if is_inner && specified.keeps(output) {
                carried.push(output);
            } else if !flow.touched.contains(&output) && !is_in_precondition {
                let message = format!("`{operation_name}` never assigns its output `{name}`");
                self.sink.push(Diagnostic::error(codes::UNWRITTEN_OUTPUT, operation.span, message));
            } else if !flow.sure.contains(&output)
                && (!flow.piecewise.contains(&output) || specified.keeps(output))
            {
                let message = format!(
                    "`{operation_name}` may end without assigning all of its output `{name}`"
                );
                let warning = Diagnostic::warning(codes::UNASSIGNED, operation.span, message);
                self.sink.push(
                    warning.help("what is not assigned has its default; assign it on every path"),
                );
            }
        }
        self.warn_of_early_reads(flow, &carried);
        if let Some(operation) = self.program.operations.get_mut(&draft.symbol) {
            operation.carried = carried;
        }
    }

    fn warn_of_early_reads(&mut self, flow: &Flow, carried: &[SymbolId]) {
        for (name, &span) in &flow.read_early {
            if !carried.contains(name) && !flow.piecewise.contains(name) {
                let name = &self.program.symbols[*name].name;
                let message = format!("`{name}` may be read before it is assigned");
                let warning = Diagnostic::warning(codes::UNASSIGNED, span, message);
                self.sink.push(warning.help("it then has its default; assign it first"));
            }
        }
    }
}
