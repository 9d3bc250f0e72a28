//! The constants of a module have their PROPERTIES.
//!
//! Everything else assumes the PROPERTIES, so this is where they are earned. An implementation
//! earns them all. Without one, a conjunct is an obligation when the values that bgen gives the
//! constants settle it, and otherwise remains an assumption.

use std::collections::HashSet;

use bgen_front::syntax::ComponentKind;

use super::obligation::Role;
use super::simulation::Goal;
use super::{Claim, Generator};
use crate::Topic;
use crate::encode::{Clause, ScopeId, Unknown};

impl<'a> Generator<'a> {
    pub(super) fn constants(&mut self) {
        let is_implementation = self.component().kind == ComponentKind::Implementation;
        let (own, given) = self.split_by_duty();
        let mut unknowns = self.unknown_parameters();
        unknowns.iter_mut().for_each(|parameter| parameter.definition = None);
        unknowns.extend(self.unknown_constants(&given));
        if !is_implementation {
            self.define_as_in_code(&mut unknowns);
        }
        let taken: HashSet<_> = unknowns.iter().map(|unknown| unknown.cells[0]).collect();
        let hypotheses = [self.given_constraints(), self.properties(&given)].concat();
        let declared = self.encoder.declare(unknowns, &hypotheses);
        self.assume(declared.constraint);
        if is_implementation {
            self.assume_all(&hypotheses);
        }
        self.start();

        let properties = self.properties(&own);
        let mut unknowns = self.unknown_constants(&own);
        unknowns.retain(|unknown| !taken.contains(&unknown.cells[0]));
        self.define_as_in_code(&mut unknowns);
        let declared = self.encoder.declare(unknowns, &properties);
        self.check_values();
        let mut goals = self.property_goals(&properties);
        if !is_implementation {
            goals.retain(|goal| !self.logic.has_variables(goal.term));
        } else if !self.logic.is_true(declared.constraint) {
            let claim =
                Claim::new(Topic::Constants, self.site, "the constants have their types".into());
            goals.insert(0, Goal { claim, term: declared.constraint, condition: None });
        }
        self.oblige_some(&declared.variables, goals);
    }

    /// The instances whose constants the module has to value, and those whose constants others do.
    fn split_by_duty(&self) -> (Vec<ScopeId>, Vec<ScopeId>) {
        let is_linked = |scope: ScopeId| {
            let top = self.instances[&scope].top;
            !self.levels.contains(&top) || top == self.scope() && scope != top
        };
        let linked = self.instances.iter().filter(|(scope, _)| is_linked(**scope));
        let modules: HashSet<_> = linked.map(|(_, instance)| instance.module).collect();
        let is_implementation = self.component().kind == ComponentKind::Implementation;
        self.instances.keys().partition(|scope| {
            self.levels.contains(scope)
                || is_implementation && !modules.contains(&self.instances[scope].module)
        })
    }

    /// Gives the constants that VALUES leaves out the values that they have in the generated code.
    /// One that is fixed by an equation gets the same from that, and stays as general.
    fn define_as_in_code(&mut self, unknowns: &mut Vec<Unknown<'a>>) {
        let is_implementation = self.component().kind == ComponentKind::Implementation;
        let properties = self.properties(&self.scopes_where(|_, _| true));
        let mut open = Vec::new();
        for unknown in std::mem::take(unknowns) {
            let cell = unknown.cells[0];
            let is_fixed = unknown.definition.is_some()
                || is_implementation && self.is_equated(cell, &properties);
            match self.constant_in_code(cell).filter(|_| !is_fixed) {
                Some(value) => self.encoder.state.set(cell, value),
                None => open.push(unknown),
            }
        }
        *unknowns = open;
    }

    fn is_equated(&self, cell: crate::encode::Cell, properties: &[Clause<'a>]) -> bool {
        properties.iter().any(|&(scope, predicate)| {
            predicate.conjuncts().into_iter().any(|conjunct| {
                matches!(conjunct.as_op(), Some((bgen_front::syntax::Op::Equal, _)))
                    && self.encoder.is_described(cell, (scope, conjunct))
            })
        })
    }

    fn check_values(&mut self) {
        let scope = self.scope();
        for entry in &self.component().values {
            let value = self.formula(scope, &entry.value, Role::Stated);
            if self.encoder.abstract_set(entry.symbol).is_some() {
                self.check_is_type(&entry.value, &value);
            }
        }
    }

    fn property_goals(&mut self, properties: &[Clause<'a>]) -> Vec<Goal> {
        let mut goals = Vec::new();
        for &(scope, predicate) in properties {
            let words = |text: &str| format!("the values of the constants satisfy {text}");
            let conjuncts = self.goals((scope, predicate), Topic::Constants, None, &words);
            for ((mut claim, term), conjunct) in conjuncts.into_iter().zip(predicate.conjuncts()) {
                let mut entries = self.component().values.iter();
                if let Some(entry) =
                    entries.find(|it| conjunct.mentions(&|&name| name == it.symbol))
                {
                    (claim.span, claim.source) = (entry.span, Some(conjunct.span));
                }
                goals.push(Goal { claim, term, condition: None });
            }
        }
        goals
    }
}
