//! Substitutions.

use bgen_front::interval::Interval;

use super::types::{Datum, INT, Signature, Type, call, names};
use super::{Generator, indent, number};

impl Generator {
    pub fn block(&mut self, depth: u32) -> String {
        self.several(1, 3, |this| this.statement(depth)).join(";\n")
    }

    fn statement(&mut self, depth: u32) -> String {
        let below = depth.saturating_sub(1);
        let statement = match self.rng.u8(..24) {
            0..=2 if depth > 0 => Some(self.conditional(|this| this.block(below))),
            3 | 4 if depth > 0 => self.guarded(below),
            5 if depth > 0 => self.case(below),
            6..=8 if depth > 0 => Some(self.repetition(below)),
            9 | 10 if depth > 0 => Some(self.local(below)),
            11 if self.is_careless() || self.one_in(4) => {
                let claim = self.exactly(|this| this.likely_predicate());
                Some(format!("ASSERT {claim} THEN\n{}\nEND", indent(&self.block(below))))
            }
            12 | 13 => Some(self.simultaneous()),
            14 => self.excursion(),
            15..=19 => self.pick_where(&self.callable.clone(), |_| true).map(|it| self.call(&it)),
            _ => None,
        };
        statement.unwrap_or_else(|| self.assignment())
    }

    /// One that holds more often than not.
    pub fn likely_predicate(&mut self) -> String {
        format!("(({}) or ({}) or ({}))", self.predicate(2), self.predicate(1), self.predicate(0))
    }

    fn assignment(&mut self) -> String {
        match self.place(&|_| true, true, 1) {
            Some((target, ty)) => format!("{target} := {}", self.value(&ty, 2)),
            None => "skip".to_owned(),
        }
    }

    fn conditional(&mut self, mut body: impl FnMut(&mut Self) -> String) -> String {
        let branches = self
            .several(1, 2, |this| format!("{} THEN\n{}\n", this.predicate(1), indent(&body(this))));
        let otherwise =
            if self.one_in(2) { format!("ELSE\n{}\n", indent(&body(self))) } else { String::new() };
        format!("IF {}{otherwise}END", branches.join("ELSIF "))
    }

    fn guarded(&mut self, depth: u32) -> Option<String> {
        let (test, datum) = self.narrowing()?;
        let body = indent(&self.narrowed(&datum, |this| this.block(depth)));
        Some(match self.one_in(3) {
            true => {
                format!("IF not({test}) THEN\n{}\nELSE\n{body}\nEND", indent(&self.assignment()))
            }
            false => format!("IF {test} THEN\n{body}\nEND"),
        })
    }

    fn case(&mut self, depth: u32) -> Option<String> {
        let is_selector = |ty: &Type| ty.range().is_some() || ty.members().is_some();
        let (selector, ty) = self.place(&is_selector, false, 1)?;
        let mut labels = self.several(1, 5, |this| this.literal(&ty).replace(['(', ')'], ""));
        labels.sort();
        labels.dedup();
        self.rng.shuffle(&mut labels);
        let arms = labels.chunks(self.rng.usize(1..=2));
        let arms = arms
            .map(|labels| format!("{} THEN\n{}\n", labels.join(", "), indent(&self.block(depth))));
        let arms = arms.collect::<Vec<_>>().join("OR ");
        let otherwise = if self.one_in(2) {
            format!("ELSE\n{}\n", indent(&self.block(depth)))
        } else {
            String::new()
        };
        Some(format!("CASE {selector} OF\nEITHER {arms}{otherwise}END END"))
    }

    /// A counted loop, up or down, with annotations that are true.
    fn repetition(&mut self, depth: u32) -> String {
        let range = self.index_type().range().filter(|range| range.high < INT.high);
        let range = range.unwrap_or(Interval::new(0, 4));
        let counter = self.datum("kk", Type::int(range), false);
        let (name, low, high) =
            (&counter.name, range.low, range.high + i128::from(self.is_careless()));
        let (high, step) = (high.min(INT.high - 2), self.pick(&[1, 1, 1, 2]));
        let (first, mut test, next, variant) = match self.rng.u8(..4) {
            0 => (
                high,
                format!("{name} >= {}", number(low)),
                '-',
                format!("{name} + 2 - {}", number(low)),
            ),
            1 if step == 1 => (
                low,
                format!("{name} /= {}", number(high.max(low - 1) + 1)),
                '+',
                format!("{} - {name}", number(high + 2)),
            ),
            2 => (
                low,
                format!("{name} < {}", self.int_within(range, 1).text),
                '+',
                format!("{} - {name}", number(high + 2)),
            ),
            _ => (
                low,
                format!("{name} <= {}", number(high)),
                '+',
                format!("{} - {name}", number(high + 2)),
            ),
        };
        if test.contains(" < ") {
            test = format!("{name} <= {} & {test}", number(high));
        }
        let body = self.narrowed(&counter, |this| {
            if this.one_in(4) {
                test += &format!(" & ({})", this.predicate(0));
            }
            let body = this.block(if range.count() > 8 { 0 } else { depth });
            this.accumulation().map_or(body.clone(), |sum| format!("{sum};\n{body}"))
        });
        let body = indent(&format!("{body};\n{name} := {name} {next} {step}"));
        let invariant = format!("{name} : {}..{}", number(low - 2), number(high + 2));
        let text = format!(
            "{name} := {};\nWHILE {test} DO\n{body}\nINVARIANT {invariant}\nVARIANT {variant}\nEND",
            number(first)
        );
        format!("VAR {name} IN\n{}\nEND", indent(&text))
    }

    /// Grows a local or an output with nothing to bound it but the number of passes.
    fn accumulation(&mut self) -> Option<String> {
        let is_free = |it: &Datum| {
            it.writable && it.name.starts_with("ll") && matches!(it.ty, Type::Int { .. })
        };
        let name = self.pick_where(&self.data.clone(), is_free)?.name;
        let limit = self.pick(&[3, 100, 20_000]);
        let range = Interval::new(self.pick(&[0, -limit]), limit);
        let (term, sign) = (self.int_within(range, 1).text, self.pick(&["+", "+", "-", "* 2 +"]));
        Some(format!("{name} := {name} {sign} {term}"))
    }

    fn local(&mut self, depth: u32) -> String {
        let ty = self.any_type();
        let local = self.datum("ll", ty, true);
        let (name, value) = (&local.name, self.value(&local.ty, 2));
        let start = match self.rng.u8(..3) {
            0 if local.ty.is_scalar() => format!("{name} :: {}", local.ty.set()),
            _ if local.ty.is_scalar() => format!("{name} := {value}"),
            _ => format!("{name} :: {};\n{name} := {value}", local.ty.set()),
        };
        let (body, last) = self
            .with(&[local.clone(), local.clone()], |this| (this.block(depth), this.assignment()));
        format!("VAR {name} IN\n{}\nEND", indent(&format!("{start};\n{body};\n{last}")))
    }

    /// `||` or a multiple assignment, on data that the right sides may read.
    fn simultaneous(&mut self) -> String {
        let mut targets =
            self.several(2, 3, |this| this.pick_where(&this.data.clone(), |it| it.writable));
        targets.sort_by_key(|target| target.as_ref().map(|it| it.name.clone()));
        targets.dedup_by_key(|target| target.as_ref().map(|it| it.name.clone()));
        let targets: Vec<_> = targets.into_iter().flatten().collect();
        self.in_parallel(&targets)
    }

    /// Gives each of `targets` a value, or changes part of it, all at once.
    pub fn in_parallel(&mut self, targets: &[Datum]) -> String {
        let readable: Vec<_> =
            targets.iter().filter(|it| !it.name.starts_with("oo")).map(Datum::read_only).collect();
        self.with(&readable, |this| match targets {
            [] => "skip".to_owned(),
            _ if this.one_in(3) => {
                let values: Vec<_> =
                    targets.iter().map(|target| this.value(&target.ty, 1)).collect();
                format!("{} := {}", names(targets), values.join(", "))
            }
            _ => {
                let parts: Vec<_> = targets.iter().map(|target| this.change(target)).collect();
                format!("BEGIN\n{}\nEND", indent(&parts.join(" ||\n")))
            }
        })
    }

    /// Writes `target` and nothing else.
    fn change(&mut self, target: &Datum) -> String {
        if target.name.starts_with("oo") {
            return format!("{} := {}", target.name, self.value(&target.ty, 2));
        }
        if let Type::Record(fields) = &target.ty
            && self.one_in(2)
        {
            let field =
                |(label, ty): &(_, _)| format!("{}'{label} := {}", target.name, self.value(ty, 1));
            return format!(
                "BEGIN {} END",
                fields.iter().map(field).collect::<Vec<_>>().join(" || ")
            );
        }
        let all = self.data.clone();
        self.data = all.iter().map(Datum::read_only).chain([target.clone()]).collect();
        let text =
            if self.one_in(4) { self.conditional(Self::assignment) } else { self.assignment() };
        self.data = all;
        text
    }

    /// A scalar leaves its range and comes back.
    fn excursion(&mut self) -> Option<String> {
        let is_small = |it: &Datum| {
            it.writable && it.ty.range().is_some_and(|it| Interval::signed(30).covers(it))
        };
        let name = self.pick_where(&self.data.clone(), is_small)?.name;
        let offset = number(self.pick(&[1, 200, -200, 40_000, -70_000, 1 << 30]));
        Some(format!(
            "{name} := {name} + {offset};\n{};\n{name} := {name} - {offset}",
            self.change_other(&name)
        ))
    }

    fn change_other(&mut self, name: &str) -> String {
        let other = self.pick_where(&self.data.clone(), |it| it.writable && it.name != name);
        other.map_or("skip".to_owned(), |other| self.change(&other))
    }

    /// Outputs go to whatever is at hand, which is often an input of the same call.
    pub fn call(&mut self, signature: &Signature) -> String {
        let mut inputs: Vec<_> =
            signature.inputs.iter().map(|input| self.value(&input.ty, 1)).collect();
        let (mut targets, mut fresh): (Vec<String>, Vec<Datum>) = Default::default();
        for output in &signature.outputs {
            let is_loose = self.is_careless();
            let fits = |ty: &Type| *ty == output.ty || (is_loose && ty.is_like(&output.ty));
            let base = |text: &str| text.split(['(', '\'']).next().map(str::to_owned);
            let place = self.place(&fits, true, 0).map(|(text, _)| text);
            let place = place.filter(|text| targets.iter().all(|other| base(other) != base(text)));
            let target = place.clone().unwrap_or_else(|| {
                fresh.push(self.datum("ll", output.ty.clone(), true));
                fresh[fresh.len() - 1].name.clone()
            });
            let twin = signature.inputs.iter().position(|input| input.ty == output.ty);
            if let (Some(at), Some(place), true) = (twin, place, self.rng.bool()) {
                inputs[at] = place;
            }
            targets.push(target);
        }
        let text = call(&targets.join(", "), &signature.name, &inputs.join(", "));
        if fresh.is_empty() {
            return text;
        }
        let rest = self.with(&fresh, Self::assignment);
        format!("VAR {} IN\n{}\nEND", names(&fresh), indent(&format!("{text};\n{rest}")))
    }
}
