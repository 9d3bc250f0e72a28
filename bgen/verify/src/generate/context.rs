//! The hypotheses that a unit starts from, and the obligations of a component's clauses.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use bgen_front::syntax::LinkKind;
use bgen_front::typing::{Expr, SymbolKind};

use super::obligation::Role;
use super::{Claim, Generator, Moment};
use crate::Topic;
use crate::encode::{Cell, Clause, ScopeId, Unknown};

impl<'a> Generator<'a> {
    /// The clauses of the component are well defined, the machines that it creates get good
    /// parameters, and its ASSERTIONS follow.
    pub(super) fn clauses(&mut self) {
        let (scope, component) = (self.scope(), self.component());
        let others = self.scopes_where(|other, _| other != scope);
        self.declare_constants();
        let constraints = self.given_constraints();
        self.assume_all(&constraints.into_iter().filter(|it| it.0 != scope).collect::<Vec<_>>());
        component.constraints.iter().for_each(|it| self.assume_own((scope, it), "the CONSTRAINTS"));
        self.assume_all(&self.properties(&others));
        component.properties.iter().for_each(|it| self.own_properties(it));
        self.check_actuals();
        self.assume_all(&self.clauses_of(&others, |it| &it.constraints));

        let all = self.state_scopes();
        self.declare_state(&all, &self.clauses_of(&all, |it| &it.invariant), &[]);
        self.start();
        self.assume_invariants(
            &all.into_iter().filter(|&other| other != scope).collect::<Vec<_>>(),
        );
        if let Some(invariant) = &component.invariant {
            self.condition = self.pattern.as_ref().map(|_| 5);
            self.assume_own((scope, invariant), "the INVARIANT");
            self.condition = None;
            self.forbid_seen_variables(invariant);
        }
        for assertion in component.assertions.iter().flat_map(Expr::conjuncts) {
            self.formula(scope, assertion, Role::Stated);
            let words = |text: &str| format!("the assertion {text} follows");
            self.check_conjuncts((scope, assertion), Topic::Assertion, None, &words);
        }
    }

    /// A conjunct that the values of the constants settle is an obligation of its own. It is kept from
    /// those after it, which would all pass for well defined if it were false.
    fn own_properties(&mut self, properties: &'a Expr) {
        let (scope, known) = (self.scope(), self.known);
        for conjunct in properties.conjuncts() {
            let holds = self.predicate(scope, conjunct, Role::Stated);
            if self.logic.has_variables(holds) {
                self.assume(holds);
            }
        }
        self.known = known;
        let holds = self.encoder.holds(scope, properties);
        self.assume_with_warning(holds, properties.span, "the PROPERTIES");
    }

    /// Declares the parameters and the constants, and assumes all that is said of them.
    pub(super) fn assume_constants(&mut self) {
        let all = self.scopes_where(|_, _| true);
        self.declare_constants();
        self.assume_all(&self.clauses_of(&all, |it| &it.constraints));
        self.assume_all(&self.properties(&all));
    }

    /// Also declares the state of some instances, and assumes their invariants.
    pub(super) fn assume_state(&mut self, scopes: &[ScopeId]) {
        self.declare_state(scopes, &self.clauses_of(scopes, |it| &it.invariant), &[]);
        self.assume_invariants(scopes);
    }

    pub(super) fn assume_invariants(&mut self, scopes: &[ScopeId]) {
        self.assume_all(&self.clauses_of(scopes, |it| &it.invariant));
        self.assume_all(&self.clauses_of(scopes, |it| &it.assertions));
    }

    /// The instances whose state matters to the component's own obligations.
    pub(super) fn state_scopes(&self) -> Vec<ScopeId> {
        self.scopes_where(|_, instance| Some(instance.top) != self.retrenched)
    }

    /// Takes the current state for the one that the unit starts in.
    pub(super) fn start(&mut self) {
        self.encoder.earlier = self.encoder.state.snapshot();
        let mut cells: Vec<_> = self.encoder.earlier.keys().copied().collect();
        // The names of the component itself come before those of the machines that it links to.
        let kind = |cell: &Cell| match self.encoder.symbols[cell.symbol].kind {
            SymbolKind::Input | SymbolKind::Output | SymbolKind::Local => 2,
            SymbolKind::Variable => 1,
            _ => 0,
        };
        cells.sort_by_key(|cell| (kind(cell), cell.scope != self.scope(), *cell));
        self.remember(cells, Moment::Start);
    }

    /// The CONSTRAINTS that nothing here has to establish.
    pub(super) fn given_constraints(&self) -> Vec<Clause<'a>> {
        self.clauses_of(&self.scopes_where(|_, it| it.creator.is_none()), |it| &it.constraints)
    }

    /// Constants are common to the instances of a machine, so one of them speaks for all.
    pub(super) fn properties(&self, scopes: &[ScopeId]) -> Vec<Clause<'a>> {
        let mut seen = HashSet::new();
        let mut properties = self.clauses_of(scopes, |it| &it.properties);
        properties.retain(|(_, predicate)| seen.insert(std::ptr::from_ref(*predicate)));
        properties
    }

    /// The deferred sets and constants that some instances declare, with their VALUES.
    pub(super) fn unknown_constants(&self, scopes: &[ScopeId]) -> Vec<Unknown<'a>> {
        let mut unknowns = BTreeMap::new();
        for &scope in scopes {
            let component = self.instances[&scope].component;
            let sets = component
                .sets
                .iter()
                .copied()
                .filter(|&it| self.encoder.abstract_set(it).is_some());
            for symbol in sets.chain(component.constants.iter().map(|it| it.symbol)) {
                let cell = self.encoder.cell(scope, symbol);
                let definition = self.native(cell.symbol).map(|native| (ScopeId::COMMON, native));
                unknowns.entry(cell).or_insert(Unknown { definition, ..Unknown::new(scope, cell) });
            }
        }
        for entry in &self.component().values {
            let unknown = unknowns.get_mut(&self.encoder.cell(self.scope(), entry.symbol));
            unknown.into_iter().for_each(|it| it.definition = Some((self.scope(), &entry.value)));
        }
        unknowns.into_values().collect()
    }

    pub(super) fn unknown_parameters(&self) -> Vec<Unknown<'a>> {
        let mut unknowns = Vec::new();
        for (&scope, instance) in
            self.instances.iter().filter(|(it, _)| !self.levels[1..].contains(it))
        {
            for (at, &symbol) in instance.component.parameters.iter().enumerate() {
                let actual = |(client, link): (ScopeId, &'a bgen_front::typing::Link)| {
                    Some((client, link.actuals.get(at)?))
                };
                let definition = instance.creator.and_then(actual);
                unknowns
                    .push(Unknown { definition, ..Unknown::new(scope, Cell { scope, symbol }) });
            }
        }
        unknowns
    }

    fn declare_constants(&mut self) {
        let all = self.scopes_where(|_, _| true);
        let mut unknowns = self.unknown_parameters();
        unknowns.extend(self.unknown_constants(&all));
        let declared = self
            .encoder
            .declare(unknowns, &[self.given_constraints(), self.properties(&all)].concat());
        self.assume(declared.constraint);
    }

    /// Gives values to the variables of some instances. Those that two levels share get the same.
    /// `shaped` are taken to be laid out as in the generated code.
    pub(super) fn declare_state(
        &mut self,
        scopes: &[ScopeId],
        hints: &[Clause<'a>],
        shaped: &[Cell],
    ) {
        let mut groups: BTreeMap<Cell, Vec<Cell>> = BTreeMap::new();
        groups.extend(
            scopes.iter().flat_map(|&scope| self.own_cells(scope)).map(|it| (it, vec![it])),
        );
        let retrenched = self.retrenched.map(|machine| (machine, self.levels[0]));
        for (above, scope) in
            retrenched.into_iter().chain(self.levels.windows(2).map(|it| (it[0], it[1])))
        {
            for (_, theirs, ours) in self.shared_variables(above, scope) {
                if groups.contains_key(&ours)
                    && let Some(twins) = groups.remove(&theirs)
                {
                    groups.entry(ours).or_default().extend(twins);
                }
            }
        }
        self.declare_groups(groups.into_values().collect(), hints, shaped);
    }

    pub(super) fn declare_groups(
        &mut self,
        groups: Vec<Vec<Cell>>,
        hints: &[Clause<'a>],
        shaped: &[Cell],
    ) {
        let mut unknowns = Vec::new();
        for cells in groups {
            let is_typed = |cell| hints.iter().any(|&hint| self.encoder.is_described(cell, hint));
            let first = cells[0];
            let needs_shape = shaped.contains(&first) && !cells.iter().copied().any(is_typed);
            let range = if needs_shape { self.layout(first) } else { None };
            unknowns.push(Unknown { cells, scope: first.scope, definition: None, range });
        }
        let declared = self.encoder.declare(unknowns, hints);
        self.assume(declared.constraint);
    }

    fn check_actuals(&mut self) {
        let scope = self.scope();
        for (link, target) in self.instances[&scope].links.clone() {
            if self.instances[&target].creator.is_none_or(|(creator, _)| creator != scope) {
                continue;
            }
            let machine = self.instances[&target].component;
            for (actual, &formal) in link.actuals.iter().zip(&machine.parameters) {
                let value = self.formula(scope, actual, Role::Stated);
                if self.encoder.abstract_set(formal).is_some() {
                    self.check_is_type(actual, &value);
                }
            }
            if let Some(constraints) = &machine.constraints {
                let words = |text: &str| {
                    format!("the parameters of `{}` satisfy {text}", machine.name.text)
                };
                self.check_conjuncts(
                    (target, constraints),
                    Topic::Constants,
                    Some(link.span),
                    &words,
                );
            }
        }
    }

    /// What is given for a deferred set or a set parameter has to be one.
    pub(super) fn check_is_type(&mut self, formula: &Expr, value: &crate::encode::Value) {
        let set = self.logic.set(value);
        let text = format!("{} is finite and not empty", self.quote(formula));
        let goal = self.logic.and([self.logic.non_empty(&set), self.logic.is_finite(&set)]);
        self.check(Claim::new(Topic::Constants, formula.span, text), goal);
    }

    /// Whoever imports the seen machine may change them at any time.
    fn forbid_seen_variables(&mut self, invariant: &'a Expr) {
        let scope = self.scope();
        let seen =
            self.instances[&scope].links.iter().filter(|(link, _)| link.kind == LinkKind::Sees);
        let cells: BTreeSet<_> =
            seen.flat_map(|(_, it)| &self.instances[it].variables).map(|it| it.cell).collect();
        for conjunct in invariant.conjuncts() {
            if conjunct.mentions(&|&name| cells.contains(&self.encoder.cell(scope, name))) {
                let text = format!("the operations of seen machines keep {}", self.quote(conjunct));
                let claim = Claim::new(Topic::Invariant, conjunct.span, text);
                self.leave_open(claim, "an INVARIANT may not name a variable of a seen machine");
            }
        }
    }

    /// The conjuncts of the invariants of some instances that read only their own state, and those
    /// that read that of a machine which they use. The includer has to keep the latter.
    pub(super) fn split_invariants(
        &self,
        scopes: &[ScopeId],
    ) -> (Vec<Clause<'a>>, Vec<Clause<'a>>) {
        let invariants = self.clauses_of(scopes, |it| &it.invariant).into_iter();
        let conjuncts = invariants
            .flat_map(|(scope, it)| it.conjuncts().into_iter().map(move |it| (scope, it)));
        conjuncts.partition(|&(scope, conjunct)| {
            let instance = &self.instances[&scope];
            instance.links.iter().all(|(link, _)| super::instances::creates(link))
                || !conjunct.mentions(&|&name| {
                    self.encoder.symbols[name].kind == SymbolKind::Variable
                        && instance.variables.iter().all(|variable| variable.symbol != name)
                })
        })
    }
}
