//! Finds, among the user's functions, those that convert between two data.

use bgen_front::diagnostic::Diagnostic;
use bgen_front::shape::Shape;
use bgen_front::syntax::Op;
use bgen_front::typing::{Expr, SymbolId, Type};

use super::layout::{Conversion, Direction, Kind, Layout};
use super::represent::Part;
use super::{Study, codes, machine};

pub struct Conversions<'a> {
    study: &'a Study<'a>,
    /// The constant functions on offer.
    functions: Vec<SymbolId>,
    /// Set when an integer passes unconverted, though a function could have been meant for it.
    pub doubt: Option<SymbolId>,
}

/// Why two data have no conversion.
pub enum Lack {
    /// No function goes from the first type to the second.
    Missing(Type, Type),
    Ambiguous(Vec<SymbolId>),
}

impl<'a> Conversions<'a> {
    pub fn new(study: &'a Study<'a>, constants: impl IntoIterator<Item = SymbolId>) -> Self {
        let mut functions: Vec<_> = constants.into_iter().collect();
        functions.retain(|&it| machine::maplet(&study.development.symbols[it].ty).is_some());
        functions.sort();
        functions.dedup();
        Self { study, functions, doubt: None }
    }

    /// A layout that converts between the abstract and the concrete datum in `direction`: by one
    /// function, or else part by part. `depth` counts the axes around them.
    pub fn between(
        &mut self,
        [wide, card]: [Part<'a>; 2],
        direction: Direction,
        depth: usize,
    ) -> Result<Layout, Lack> {
        let study = self.study;
        let (from, to) = if direction == Direction::Down { (wide, card) } else { (card, wide) };
        let sets = [wide, card].map(|part| machine::whole_set(study.development, part.ty));
        if let Some(function) = self.function(from, to)? {
            let name = study.name(function);
            let kind =
                Kind::Converted(Conversion { up: name.clone(), down: name.clone(), range: None });
            let [wide, card] = sets;
            return Ok(Layout { wide, card, kind });
        }
        let missing = || Lack::Missing(from.ty.clone(), to.ty.clone());
        let arrays = [wide, card].map(|part| part.array(study, &study.names, depth));
        let items = wide.items(study).into_iter().zip(card.items(study));
        let labels = |fields: &[(bgen_front::Text, Type)]| {
            fields.iter().map(|it| it.0.clone()).collect::<Vec<_>>()
        };
        match (wide.ty, card.ty, arrays) {
            (_, _, [Some((axes, wide_cell)), Some((_, card_cell))])
                if have_one_index(wide, card) =>
            {
                let cell =
                    self.between([wide_cell, card_cell], direction, depth + axes.sets.len())?;
                Ok(Layout::array(axes, cell))
            }
            (Type::Record(own), Type::Record(theirs), _) if labels(own) == labels(theirs) => {
                let fields = items.map(|(wide, card)| self.between([wide, card], direction, depth));
                let fields: Vec<_> = fields.collect::<Result<_, _>>()?;
                Ok(Layout::record(labels(own).into_iter().zip(fields).collect()))
            }
            (Type::Pair(_), Type::Pair(_), _) => {
                let items = items.map(|(wide, card)| self.between([wide, card], direction, depth));
                let items: Vec<_> = items.collect::<Result<_, _>>()?;
                items.try_into().map(Layout::pair).map_err(|_| missing())
            }
            _ if wide.ty == card.ty && have_one_index(wide, card) => {
                let [set, _] = sets;
                Ok(Layout::same(set))
            }
            _ => Err(missing()),
        }
    }

    /// The function for a whole value. Between data of one type it is known by its domain alone.
    fn function(&mut self, from: Part<'a>, to: Part<'a>) -> Result<Option<SymbolId>, Lack> {
        let typed = self.of_type(from.ty, to.ty);
        let with_domain = |fits: fn(&Shape, &Shape) -> bool| -> Vec<SymbolId> {
            let fits =
                |it: &SymbolId| self.side(*it, 0).zip(from.shape).is_some_and(|(a, b)| fits(a, b));
            typed.iter().copied().filter(fits).collect()
        };
        let (exact, wider) = (with_domain(is_same_range), with_domain(covers));
        let lands_in = |it: &SymbolId| {
            self.side(*it, 1).zip(to.shape).is_some_and(|(a, b)| is_same_range(a, b))
        };
        let narrowed = |mut functions: Vec<SymbolId>| {
            if functions.len() > 1 && functions.iter().any(lands_in) {
                functions.retain(lands_in);
            }
            functions
        };
        let is_unchanged =
            from.shape.zip(to.shape).is_none_or(|(from, to)| is_same_range(from, to));
        let candidates = match from.ty == to.ty {
            true if is_unchanged => exact.into_iter().filter(lands_in).collect(),
            _ if !exact.is_empty() => narrowed(exact),
            _ if !wider.is_empty() => narrowed(wider),
            true => Vec::new(),
            false => narrowed(typed.clone()),
        };
        match candidates[..] {
            [only] => Ok(Some(only)),
            [] if typed.is_empty() => Ok(None),
            [] if is_unchanged => {
                let is_untold = from
                    .shape
                    .and_then(Shape::ranges)
                    .is_none_or(|(it, _)| it == self.study.program.int);
                self.doubt = self.doubt.or(typed.first().copied().filter(|_| is_untold));
                Ok(None)
            }
            [] => Err(Lack::Missing(from.ty.clone(), to.ty.clone())),
            _ => Err(Lack::Ambiguous(candidates)),
        }
    }

    fn of_type(&self, from: &Type, to: &Type) -> Vec<SymbolId> {
        let fits = |&function: &SymbolId| {
            let ty = &self.study.development.symbols[function].ty;
            machine::maplet(ty).is_some_and(|(first, second)| (first, second) == (from, to))
        };
        self.functions.iter().copied().filter(fits).collect()
    }

    /// The shape of a function's arguments (0) or of its results (1).
    fn side(&self, function: SymbolId, side: usize) -> Option<&'a Shape> {
        self.study.shapes.get(&function)?.parts().get(side).copied()
    }

    /// The function that PROPERTIES or ASSERTIONS call the inverse of `function`, or else the only
    /// one of the reverse type in the same machine.
    pub fn inverse(&self, function: SymbolId) -> Option<SymbolId> {
        let development = self.study.development;
        let machines = development.modules.values().map(|module| module.machine());
        let claims = machines.flat_map(|it| it.properties.iter().chain(&it.assertions));
        let stated = claims.flat_map(Expr::conjuncts).find_map(|claim| {
            let (Op::Equal, [left, right]) = claim.as_op()? else { return None };
            [(left, right), (right, left)].into_iter().find_map(|(inverted, other)| {
                let (Op::Inverse, [inverted]) = inverted.as_op()? else { return None };
                let names = [*inverted.as_name()?, *other.as_name()?];
                names.iter().position(|&it| it == function).map(|position| names[1 - position])
            })
        });
        let (from, to) = machine::maplet(&development.symbols[function].ty)?;
        let home = development.symbols[function].module;
        let mut reversed = self.of_type(to, from);
        reversed.retain(|&it| it != function && development.symbols[it].module == home);
        stated.or_else(|| reversed.pop().filter(|_| reversed.is_empty()))
    }
}

impl Lack {
    /// `what` says which data it is about, and `contexts` where the functions were sought.
    pub fn error(
        &self,
        study: &Study<'_>,
        datum: SymbolId,
        what: &str,
        contexts: &str,
    ) -> Diagnostic {
        let span = study.development.symbols[datum].span;
        match self {
            Self::Missing(from, to) => {
                let set = |ty| machine::whole_set(study.development, ty);
                let ty =
                    machine::show(&super::build::op(Op::PartialFunctions, [set(from), set(to)]));
                let message = format!("{contexts} has no conversion for {what}");
                Diagnostic::error(codes::NO_CONVERSION, span, message)
                    .help(format!("add a constant in `{ty}` whose domain holds its values"))
            }
            Self::Ambiguous(functions) => {
                let names: Vec<_> =
                    functions.iter().map(|&it| format!("`{}`", study.name(it))).collect();
                let message =
                    format!("several functions could convert {what}: {}", names.join(", "));
                Diagnostic::error(codes::NO_CONVERSION, span, message)
                    .help("give the right one, and no other, the datum's range as its domain")
            }
        }
    }
}

fn have_one_index(wide: Part<'_>, card: Part<'_>) -> bool {
    let index = |part: Part<'_>| machine::maplet(part.ty).map(|(index, _)| index.clone());
    let is_alike = match (wide.shape, card.shape) {
        (Some(wide @ Shape::Array { .. }), Some(card @ Shape::Array { .. })) => {
            wide.with_parts(vec![Shape::String]).same_layout(&card.with_parts(vec![Shape::String]))
        }
        _ => true,
    };
    is_alike && index(wide) == index(card)
}

fn covers(outer: &Shape, inner: &Shape) -> bool {
    let ranges = outer.ranges().zip(inner.ranges());
    ranges.is_none_or(|((_, outer), (_, inner))| outer.covers(inner))
        && outer.parts().into_iter().zip(inner.parts()).all(|(outer, inner)| covers(outer, inner))
}

fn is_same_range(first: &Shape, second: &Shape) -> bool {
    covers(first, second) && covers(second, first)
}
