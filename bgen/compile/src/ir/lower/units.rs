//! Groups the instances that can share their code, and declares their state.

use bgen_front::Text;
use bgen_front::arena::Arena;
use bgen_front::diagnostic::Sources;
use foldhash::HashMap;

use super::Lowerer;
use crate::ir::{Getter, Instance, InstanceId, InstanceKind, Program, Unit, UnitId};

impl Lowerer<'_, '_> {
    pub(super) fn declare_units(&mut self, sources: &Sources) {
        let checked = self.checked;
        let firsts = self.firsts();
        let mut units: HashMap<InstanceId, UnitId> = HashMap::default();
        for (id, instance) in checked.instances.iter().filter(|(id, _)| firsts[*id] == *id) {
            let is_translated = instance.kind == InstanceKind::Translated;
            let stored = instance.variables.iter().filter(|_| is_translated);
            let variables = stored
                .map(|&variable| self.state_variable(variable, instance.arithmetic))
                .collect();
            let unit = self.program.units.push(Unit {
                name: instance.module.clone(),
                component: instance.component.clone(),
                file: sources.place(instance.span).0.into(),
                doc: instance.doc.clone(),
                kind: instance.kind,
                built_in: instance.built_in,
                first: id,
                variables,
                routines: Vec::new(),
            });
            units.insert(id, unit);
        }
        for (id, instance) in checked.instances.iter() {
            self.program.instances.push(Instance {
                unit: units[&firsts[id]],
                prefix: instance.prefix.clone(),
                parent: instance.parent,
                children: instance.children.clone(),
            });
            let first = &checked.instances[firsts[id]];
            let own = instance.variables.iter().chain(&instance.operations);
            let originals = first.variables.iter().chain(&first.operations);
            self.known.originals.extend(own.copied().zip(originals.copied()));
        }
        for (name, symbol) in &checked.instances[Program::ROOT].visible {
            let variable = self.known.variables[&self.known.originals[symbol]];
            let (name, instance) = (name.clone(), checked.owners[symbol]);
            self.program.getters.push(Getter { name, instance, variable });
        }
    }

    /// For each instance, the first one that has the same code.
    fn firsts(&self) -> Arena<InstanceId, InstanceId> {
        let instances = &self.checked.instances;
        let mut firsts: Arena<InstanceId, InstanceId> = instances.ids().collect();
        let mut by_component: HashMap<&Text, Vec<InstanceId>> = HashMap::default();
        for &id in &self.checked.order {
            let earlier = by_component.entry(&instances[id].component).or_default();
            match earlier.iter().find(|&&first| self.is_twin(first, id, &firsts)) {
                Some(&first) => firsts[id] = first,
                None => earlier.push(id),
            }
        }
        firsts
    }

    fn is_twin(
        &self,
        first: InstanceId,
        other: InstanceId,
        firsts: &Arena<InstanceId, InstanceId>,
    ) -> bool {
        let checked = self.checked;
        let traits = |id: InstanceId| {
            let instance = &checked.instances[id];
            let actuals: Vec<_> =
                instance.actuals.iter().map(|actual| checked.resolve(actual)).collect();
            let children: Vec<_> = instance.children.iter().map(|&child| firsts[child]).collect();
            (instance.kind, actuals, children, self.seen_at_run_time(id))
        };
        traits(first) == traits(other) && !self.sees_under(other, first)
    }

    /// What an instance sees, less the machines that only hold constants.
    fn seen_at_run_time(&self, id: InstanceId) -> Vec<InstanceId> {
        let has_content = |&seen: &InstanceId| {
            let seen = &self.checked.instances[seen];
            !(seen.variables.is_empty() && seen.operations.is_empty() && seen.children.is_empty())
        };
        self.checked.instances[id].seen.iter().copied().filter(has_content).collect()
    }

    /// Whether `viewer`, or an instance under it, sees `top` or an instance under that.
    fn sees_under(&self, viewer: InstanceId, top: InstanceId) -> bool {
        let instances = &self.checked.instances;
        let is_under = |seen| {
            std::iter::successors(Some(seen), |&at| instances[at].parent).any(|at| at == top)
        };
        self.seen_at_run_time(viewer).into_iter().any(is_under)
            || instances[viewer].children.iter().any(|&child| self.sees_under(child, top))
    }
}
