//! A call into a cell, as in `table(count) <-- next`, means the cell that the index names before it.

use bgen_front::syntax::Op;
use bgen_front::typing::{Expr, ExprKind, Subst, SubstKind, Symbol, SymbolId, SymbolKind};

use super::{Checker, build};

/// Each new local with the assignment that gives it an index.
type Saved = Vec<(SymbolId, Subst)>;

impl Checker<'_> {
    /// Puts into locals the indices that the callee, or another output, might change.
    pub(super) fn fix_targets(&mut self, call: &mut Subst) {
        let SubstKind::Call { outputs, .. } = &mut call.kind else { return };
        if outputs.iter().all(|output| output.as_name().is_some()) {
            return;
        }
        let assigned: Vec<SymbolId> = outputs.iter().filter_map(Expr::base).copied().collect();
        let mut saved = Saved::new();
        outputs.iter_mut().for_each(|output| self.fix_place(output, &assigned, &mut saved));
        if !saved.is_empty() {
            let (names, mut steps): (Vec<_>, Vec<_>) = saved.into_iter().unzip();
            steps.push(call.clone());
            let body = Box::new(Subst { kind: SubstKind::Sequence(steps), span: call.span });
            call.kind = SubstKind::Var { names, body };
        }
    }

    fn fix_place(&mut self, place: &mut Expr, assigned: &[SymbolId], saved: &mut Saved) {
        let mut parts = place.children_mut();
        parts.next().into_iter().for_each(|whole| self.fix_place(whole, assigned, saved));
        parts.for_each(|index| self.fix_index(index, assigned, saved));
    }

    fn fix_index(&mut self, index: &mut Expr, assigned: &[SymbolId], saved: &mut Saved) {
        if let ExprKind::Op(Op::Pair, items) = &mut index.kind {
            return items.iter_mut().for_each(|item| self.fix_index(item, assigned, saved));
        }
        let may_change = |name: &SymbolId| {
            self.program.symbols[*name].kind == SymbolKind::Variable || assigned.contains(name)
        };
        if index.mentions(&may_change) {
            let (ty, span, module) = (index.ty.clone(), index.span, self.development.root);
            let symbol = Symbol { name: "index".into(), kind: SymbolKind::Local, ty, span, module };
            let local = self.program.symbols.push(symbol);
            let value = std::mem::replace(index, self.name(local, span));
            saved.push((local, build::assign(index.clone(), value, span)));
        }
    }
}
