//! What Atelier B asks of all text, translated or not: each name typed before it is used, and each
//! substitution at its level.

use foldhash::HashSet;

use super::terms::flatten;
use super::{Strict, codes};
use crate::diagnostic::Span;
use crate::syntax::{Binder, ComponentKind, LinkKind, Op};
use crate::typing::{
    BaseSetKind, Component, Declaration, Expr, ExprKind, Module, Subst, SubstKind, SymbolId,
    SymbolKind, Type,
};

impl<'a> Strict<'a> {
    /// Notes the conjunct that types each datum of a component.
    pub(super) fn find_typings(&mut self, component: &'a Component, reports: bool) {
        let linked: HashSet<_> =
            component.links.iter().flat_map(|link| &link.names).map(|pair| pair.1).collect();
        let is_new = |symbol: &SymbolId| {
            !linked.contains(symbol)
                && !self.typings.contains_key(symbol)
                && self.development.symbols[*symbol].module == self.module
        };
        let fresh = |declarations: &[Declaration]| -> Vec<_> {
            let own = declarations.iter().filter(|declaration| {
                declaration.span == self.development.symbols[declaration.symbol].span
            });
            own.map(|declaration| declaration.symbol).filter(is_new).collect()
        };
        let scalars =
            component.parameters.iter().filter(|_| component.kind == ComponentKind::Machine);
        let scalars = scalars.copied().filter(|&symbol| !self.is_set_parameter(symbol)).collect();
        let mut groups = vec![
            (scalars, component.constraints.as_ref()),
            (fresh(&component.constants), component.properties.as_ref()),
            (fresh(&component.variables), component.invariant.as_ref()),
        ];
        let specified = if component.kind == ComponentKind::Machine {
            &component.operations
        } else {
            &component.local_operations
        };
        for operation in specified {
            let condition = match &operation.body.kind {
                SubstKind::Pre { condition, .. } => Some(&**condition),
                _ => None,
            };
            let is_mentioned = |&output: &SymbolId| {
                condition.is_some_and(|it| it.mentions(&|&symbol| symbol == output))
            };
            let outputs = operation.outputs.iter().copied().filter(is_mentioned);
            groups.push((operation.inputs.iter().copied().chain(outputs).collect(), condition));
            operation.body.walk(&mut |subst| self.note_first_assignment(subst));
        }
        for (symbols, predicate) in groups {
            self.type_in_order(&symbols, predicate, reports);
        }
    }

    pub(super) fn is_set_parameter(&self, symbol: SymbolId) -> bool {
        matches!(&self.development.symbols[symbol].ty, Type::Set(member) if matches!(**member, Type::Element(set)
            if self.development.sets[set].kind == BaseSetKind::Parameter && *self.development.sets[set].name == *self.name(symbol)))
    }

    /// Each of `symbols` must first appear on the left of `:`, `<:` or `=` in a top-level conjunct.
    fn type_in_order(&mut self, symbols: &[SymbolId], predicate: Option<&'a Expr>, reports: bool) {
        let mut untyped: HashSet<_> = symbols.iter().copied().collect();
        let mut early = Vec::new();
        for conjunct in predicate.into_iter().flat_map(Expr::conjuncts) {
            if untyped.is_empty() {
                break;
            }
            if let Some((Op::In | Op::Subset | Op::StrictSubset | Op::Equal, [left, right])) =
                conjunct.as_op()
                && !matches!(right.as_op(), Some((Op::SetOf | Op::SequenceOf, [])))
                && !right.mentions(&|symbol| untyped.contains(symbol))
            {
                for &symbol in flatten(left, Op::Pair).into_iter().filter_map(Expr::as_name) {
                    self.typings.extend(untyped.remove(&symbol).then_some((symbol, conjunct)));
                }
            }
            conjunct.walk(&mut |part| {
                early.extend(
                    part.as_name()
                        .filter(|symbol| untyped.remove(symbol))
                        .map(|&symbol| (symbol, part.span)),
                );
            });
        }
        let never = symbols.iter().filter(|symbol| untyped.contains(symbol));
        early.extend(never.map(|&symbol| (symbol, self.development.symbols[symbol].span)));
        for (symbol, span) in early.into_iter().filter(|_| reports) {
            let name = self.name(symbol);
            let place = if self.kind(symbol) == SymbolKind::Input {
                "a PRE around the whole operation"
            } else {
                "its predicate"
            };
            let message = format!("`{name}` is not typed before it is used");
            self.refuse(
                codes::TYPING_ORDER,
                span,
                message,
                format!("start {place} with `{name} : ...`"),
            );
        }
    }

    pub(super) fn specifications(&mut self, module: &'a Module) {
        for pair in module.components.windows(2) {
            self.check_sees_repeated(&pair[0], &pair[1]);
        }
        for component in &module.components {
            let clauses = [&component.constraints, &component.properties, &component.invariant];
            clauses
                .into_iter()
                .flatten()
                .chain(&component.assertions)
                .for_each(|formula| self.binders(formula));
            let bodies = component.operations.iter().map(|operation| &operation.body);
            for body in bodies.chain(&component.initialisation) {
                body.walk(&mut |subst| self.specified(subst, component.kind));
            }
            for local in &component.local_operations {
                local.body.walk(&mut |subst| self.specified(subst, ComponentKind::Machine));
            }
            self.check_uses(component);
        }
    }

    fn check_sees_repeated(&mut self, above: &Component, below: &Component) {
        let seen = |component: &Component| -> Vec<_> {
            let links = component.links.iter().filter(|link| link.kind == LinkKind::Sees);
            links.map(|link| (link.module, link.prefix.clone())).collect()
        };
        let repeated: HashSet<_> = seen(below).into_iter().collect();
        for (module, _) in seen(above).into_iter().filter(|link| !repeated.contains(link)) {
            let name = &self.development.modules[module].name;
            let message =
                format!("`{}` does not see `{name}`, as its abstraction does", below.name.text);
            self.refuse(codes::LINK, below.name.span, message, format!("add `{name}` to SEES"));
        }
    }

    fn check_uses(&mut self, component: &Component) {
        let uses = |module| {
            self.development.modules[module]
                .machine()
                .links
                .iter()
                .any(|link| link.kind == LinkKind::Uses)
        };
        let is_inclusion = |kind| {
            matches!(kind, LinkKind::Includes | LinkKind::Extends | LinkKind::Uses)
                && component.kind != ComponentKind::Implementation
        };
        let mut spans: Vec<Span> = component
            .links
            .iter()
            .filter(|link| uses(link.module) && !is_inclusion(link.kind))
            .map(|link| link.span)
            .collect();
        spans.extend(component.refines.iter().filter(|_| uses(self.module)).map(|name| name.span));
        for span in spans {
            self.refuse(
                codes::LINK,
                span,
                "a machine with USES can only be included",
                "write SEES for its USES",
            );
        }
    }

    /// One node of a substitution that stands in a component of this `level`.
    fn specified(&mut self, subst: &'a Subst, level: ComponentKind) {
        subst.parts().0.into_iter().for_each(|formula| self.binders(formula));
        let (form, cure) = match (&subst.kind, level) {
            (
                SubstKind::Any { names, predicate, .. } | SubstKind::Let { names, predicate, .. },
                _,
            ) => {
                return self.type_in_order(names, Some(predicate), true);
            }
            (SubstKind::Assign { targets, .. }, _) if targets.len() == 1 => return,
            _ if !matches!(subst.kind, SubstKind::Call { .. })
                && subst.targets().iter().any(|target| target.as_name().is_none()) =>
            {
                ("an element or a field as such a target", "assign it alone, with `:=`")
            }
            (SubstKind::Sequence(_), ComponentKind::Machine) => {
                ("`;`", "write `||`, or move this to a refinement")
            }
            (SubstKind::Var { .. }, ComponentKind::Machine) => {
                ("VAR", "write ANY or LET, or move this to a refinement")
            }
            (SubstKind::While { .. }, ComponentKind::Machine | ComponentKind::Refinement) => {
                ("WHILE", "move the loop to an IMPLEMENTATION")
            }
            _ => return,
        };
        self.refuse(
            codes::SUBSTITUTION,
            subst.span,
            format!("Atelier B does not accept {form} here"),
            cure,
        );
    }

    fn binders(&mut self, formula: &'a Expr) {
        formula.walk(&mut |part| match &part.kind {
            ExprKind::Bind(Binder::ForAll, names, body) => match body[0].as_op() {
                Some((Op::Implies, [range, _])) => self.type_in_order(names, Some(range), true),
                _ => self.refuse(
                    codes::TYPING_ORDER,
                    part.span,
                    "the body of `!` is no implication",
                    "write `!x.(x : S => P)`",
                ),
            },
            ExprKind::Op(op @ (Op::Truth | Op::Falsity), _) => {
                let message = format!("Atelier B does not accept `{}`", op.spelling());
                self.refuse(
                    codes::CONDITION,
                    part.span,
                    message,
                    "write `TRUE = TRUE` or `TRUE = FALSE`",
                );
            }
            ExprKind::Bind(_, names, parts) => self.type_in_order(names, parts.first(), true),
            _ => {}
        });
    }
}
