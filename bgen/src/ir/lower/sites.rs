//! Where checks come from. Most are removed again, so their text is written last.

use super::Lowerer;
use crate::Text;
use crate::arena::Arena;
use crate::b0;
use crate::diagnostic::{Sources, Span};
use crate::interval::Interval;
use crate::ir::{Failure, Program, RoutineId, Site, SiteId, effects, walk};
use crate::typing::{self, SymbolId};

#[derive(Clone)]
pub enum Subject<'p> {
    Formula(&'p typing::Expr),
    Datum(SymbolId, Span),
    Text(Text, Span),
}

/// What must be true of the subject.
#[derive(Clone, Copy)]
pub enum Demand {
    Holds,
    Within(Interval),
    Words(&'static str),
}

#[derive(Default)]
pub struct Sites<'p>(Arena<SiteId, (Failure, Subject<'p>, Demand)>);

impl Sites<'_> {
    pub fn kind(&self, site: SiteId) -> Failure {
        self.0[site].0
    }

    /// Fills in the sites that these routines still use.
    pub fn describe(
        &self,
        program: &mut Program,
        routines: &[RoutineId],
        checked: &b0::Program,
        sources: &Sources,
    ) {
        let blank: Text = "".into();
        let sites = self.0.values().map(|&(kind, ..)| Site {
            kind,
            file: blank.clone(),
            line: 0,
            condition: blank.clone(),
        });
        let mut sites: Arena<SiteId, Site> = sites.collect();
        for &routine in routines {
            let routine = &program.routines[routine];
            for block in [&routine.guard, &routine.body] {
                walk(block, &mut |node| {
                    if let Some(site) = effects::site_of(node) {
                        sites[site] = self.site(site, checked, sources);
                    }
                });
            }
        }
        program.sites = sites;
    }

    fn site(&self, site: SiteId, checked: &b0::Program, sources: &Sources) -> Site {
        let (kind, subject, demand) = &self.0[site];
        let (text, span) = match subject {
            Subject::Formula(formula) => (checked.describe(formula), formula.span),
            Subject::Datum(symbol, span) => (checked.symbols[*symbol].name.clone(), *span),
            Subject::Text(text, span) => (text.clone(), *span),
        };
        let condition = match *demand {
            Demand::Holds => text,
            Demand::Words(words) => format!("{text} {words}").into(),
            Demand::Within(range) if range == checked.int => format!("{text} : INT").into(),
            Demand::Within(range) if range == Interval::new(0, checked.int.high) => {
                format!("{text} : NAT").into()
            }
            Demand::Within(range) if range.high == i128::MAX => {
                format!("{text} >= {}", range.low).into()
            }
            Demand::Within(range) => format!("{text} : {range}").into(),
        };
        let (file, line) = sources.place(span);
        Site { kind: *kind, file: file.into(), line, condition }
    }
}

impl<'p> Lowerer<'p, '_> {
    pub(super) fn site(&mut self, kind: Failure, subject: Subject<'p>, demand: Demand) -> SiteId {
        self.context.failure.unwrap_or_else(|| self.sites.0.push((kind, subject, demand)))
    }

    /// The site for a datum that must have its `shape`.
    pub(super) fn shape_site(
        &mut self,
        kind: Failure,
        subject: Subject<'p>,
        shape: &b0::Shape,
    ) -> SiteId {
        let demand = match (shape, shape.ranges()) {
            (b0::Shape::Scalar(scalar), Some((_, allowed))) if scalar.also.is_empty() => {
                Demand::Within(allowed)
            }
            _ => Demand::Words("is of its declared type"),
        };
        self.site(kind, subject, demand)
    }
}
