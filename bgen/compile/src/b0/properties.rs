//! Checks the values of constants against what PROPERTIES and CONSTRAINTS say of them.

use bgen_front::diagnostic::{Diagnostic, Span};
use bgen_front::eval::Evaluator;
use bgen_front::syntax::Op;
use bgen_front::typing::{Expr, SymbolId, SymbolKind};
use foldhash::HashMap;

use super::constants::mentions_op;
use super::limits::PROPERTY_STEPS;
use super::{Checker, Program, codes};

impl Checker<'_> {
    pub(super) fn check_property(&mut self, property: &Expr, valued: &HashMap<SymbolId, Span>) {
        // Libraries of functions hold slips in those that a model never calls, and a call checks
        // the domain anyway.
        let is_exempt = |&symbol: &SymbolId| {
            let definition = self.program.definitions.get(&symbol);
            self.unvalued_sets.contains(&symbol)
                || self.reported.contains(&symbol)
                || !valued.contains_key(&symbol)
                    && definition.is_some_and(|value| self.program.lambda(value).is_some())
        };
        if property.mentions(&is_exempt) || !self.is_false(property) {
            return;
        }
        let mut culprit = None;
        property.walk(&mut |part| {
            let entry = part.as_name().and_then(|name| Some((*name, *valued.get(name)?)));
            culprit = culprit.or(entry);
        });
        let text = self.program.describe(property);
        self.sink.push(match culprit {
            Some((symbol, span)) => {
                self.reported.insert(symbol);
                let name = &self.program.symbols[symbol].name;
                let message = format!("the value of `{name}` breaks the property `{text}`");
                Diagnostic::error(codes::BROKEN_PROPERTY, span, message)
                    .related(property.span, "this does not hold")
            }
            None => {
                let message = format!("`{text}` contradicts the other PROPERTIES");
                Diagnostic::error(codes::BROKEN_PROPERTY, property.span, message)
            }
        });
    }

    /// INT is no model of a bound on the size of a set, nor of a size that `is_open` until run time.
    pub(super) fn check_unvalued_sets(&mut self, property: &Expr, is_open: bool) {
        let is_size_equation =
            matches!(property.as_op(), Some((Op::Equal, _))) && mentions_op(property, Op::Card);
        let is_unvalued = |symbol| {
            self.unvalued_sets.contains(&symbol)
                && self.program.symbols[symbol].kind != SymbolKind::Constant
        };
        if let Some(set) = Program::find_free(property, &is_unvalued)
            && self.cheap_truth(property).map_or(is_open && is_size_equation, |holds| !holds)
        {
            let (set, text) = (self.program.describe(set), self.program.describe(property));
            let message = format!("`{set}` has no value, and as INT it does not fit `{text}`");
            let warning = Diagnostic::warning(codes::ARBITRARY, property.span, message);
            self.sink.push(warning.help(format!("give it a constant size: `card({set}) = 10`")));
        }
    }

    /// Whether a predicate is closed and is cheaply found to be false.
    pub(super) fn is_false(&self, predicate: &Expr) -> bool {
        self.cheap_truth(predicate) == Some(false)
    }

    pub(super) fn cheap_truth(&self, predicate: &Expr) -> Option<bool> {
        let truth = || Evaluator::new(&self.program, PROPERTY_STEPS).holds(predicate).ok();
        self.program.is_closed(predicate).then(truth)?
    }
}
