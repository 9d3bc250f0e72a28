//! The conversion context: for each range of wide integers, the shorts that stand for it and a
//! bijection between the two.
//!
//! A conversion is defined on its range only. So the card machine faults where it would store a
//! value outside the declared range, as the original does.

use bgen_front::Text;
use bgen_front::interval::Interval;
use bgen_front::syntax::{Binder, Component, ComponentKind, Declaration, Expr, LinkKind, Op};

use super::build::{self, apply, equal, member, name, op};
use super::layout::{Conversion, Kind, Layout, shorts};
use super::names::Names;
use super::{Study, relay};

const UP: &str = "jint_of_jcint";
const DOWN: &str = "jcint_of_jint";

/// The built-in machines that derived text may see, each with the names that call for it.
pub const LIBRARY: [(&str, &[&str]); 3] = [
    ("JInt", &["JINT"]),
    ("JCInt", &["JCINT", "jcint_of", "sum_jcint", "subt_jcint"]),
    ("InterfaceContext", &[UP, DOWN]),
];

pub struct Context {
    pub name: Text,
    /// Each is `Kind::Converted`.
    layouts: Vec<Layout>,
}

impl Context {
    pub fn new(study: &Study<'_>) -> Self {
        let name = study.components.unused(&format!("{}_conv", study.module().name));
        Self { name, layouts: Vec::new() }
    }

    /// The layout that the integers of `range` have so far.
    pub fn known(&self, range: Interval) -> Option<&Layout> {
        self.layouts.iter().find(|it| conversion(it).is_some_and(|(_, own)| own == range))
    }

    /// The layout of the integers of `range`, which `set` spells. `label` names it if it is new.
    pub fn layout(&mut self, range: Interval, set: Expr, label: &str, names: &mut Names) -> Layout {
        if let Some(known) = self.known(range) {
            return known.clone();
        }
        let (wide, card, up, down) = if range == Interval::I32 {
            (name("JINT"), name("JCINT"), UP.into(), DOWN.into())
        } else {
            let (upper, lower) = (label.to_uppercase(), label.to_lowercase());
            let card = name(&names.take(&format!("JC_{upper}")));
            let up = names.take(&format!("{lower}_of_jc"));
            (set, card, up, names.take(&format!("jc_of_{lower}")))
        };
        let kind = Kind::Converted(Conversion { up, down, range: Some(range) });
        let layout = Layout { wide, card, kind };
        self.layouts.push(layout.clone());
        layout
    }

    pub fn machine(&self, study: &Study<'_>) -> Component {
        let (original, names) = (&study.module().name, &Names::of_constants(study.development));
        let doc = format!(
            "The conversions between the integers of {original} and the shorts of a card, which hold\n\
             their two's complement with the highest bits first."
        );
        let mut machine = build::component(ComponentKind::Machine, &self.name, doc);
        let mut properties = Vec::new();
        for layout in &self.layouts {
            let Some((Conversion { up, down, .. }, range)) = conversion(layout) else { continue };
            machine.assertions.push(equal(op(Op::Inverse, [name(up)]), name(down)));
            if range != Interval::I32 {
                let declared = layout.card.as_name().map(|it| &it.text).into_iter();
                let declare = |it: &Text| Declaration { name: build::ident(it), concrete: true };
                machine.constants.extend(declared.chain([up, down]).map(declare));
                properties.extend(definitions(layout, [up, down], range, names));
            }
        }
        machine.properties = build::conjunction(properties);
        // A range may be spelt with the constants of a machine that the original sees.
        let seen = study.module().machine().links.iter().filter(|link| link.kind == LinkKind::Sees);
        let seen = seen.map(|link| &study.development.modules[link.module]);
        relay::see_what_is_used(study, &mut machine, seen);
        see_library(&mut machine);
        machine
    }

    /// Makes `component` see the machines whose conversions it uses.
    pub fn show_to(&self, component: &mut Component) {
        see_library(component);
        let is_declared = |text: &str| {
            self.layouts.iter().any(|layout| match conversion(layout) {
                Some((own, range)) if range != Interval::I32 => {
                    [&*own.up, &*own.down].contains(&text) || layout.card == name(text)
                }
                _ => false,
            })
        };
        if build::mentions(component, &is_declared) {
            build::see(component, &self.name);
        }
    }
}

fn see_library(component: &mut Component) {
    for (machine, names) in LIBRARY {
        if build::mentions(component, &|name| names.contains(&name)) {
            build::see(component, machine);
        }
    }
}

fn conversion(layout: &Layout) -> Option<(&Conversion, Interval)> {
    match &layout.kind {
        Kind::Converted(conversion) => Some((conversion, conversion.range?)),
        _ => None,
    }
}

/// The smallest range of a machine type that covers `range`.
pub fn machine_range(range: Interval) -> Option<Interval> {
    let types = [Interval::I32, Interval::U32, Interval::I64, Interval::U64];
    types.into_iter().find(|whole| whole.covers(range))
}

fn definitions(
    layout: &Layout,
    [up, down]: [&Text; 2],
    range: Interval,
    names: &Names,
) -> [Expr; 5] {
    let Layout { wide, card, .. } = layout;
    let whole = machine_range(range).unwrap_or(range);
    let words: &[&str] = if shorts(range) == 2 { &["cc"] } else { &["hi", "lo"] };
    let words: Vec<Text> = words.iter().map(|word| names.unused(word)).collect();
    let number = [names.unused("nn")];
    let (decoded, encoded) = (decode(whole, &words), encode(whole, name(&number[0])));
    let members = if range == whole {
        build::chain(Op::Product, words.iter().map(|_| name("JCINT")))
    } else {
        let typings = words.iter().map(|word| member(name(word), name("JCINT")));
        let claim = build::all(typings.chain([member(decoded.clone(), wide.clone())]));
        build::bind(Binder::Comprehension, &words, [claim])
    };
    let lambda = |names: &[Text], set: &Expr, result| {
        build::bind(Binder::Lambda, names, [member(build::tuple(names), set.clone()), result])
    };
    [
        equal(card.clone(), members),
        member(name(up), op(Op::TotalFunctions, [card.clone(), wide.clone()])),
        equal(name(up), lambda(&words, card, decoded)),
        member(name(down), op(Op::TotalFunctions, [wide.clone(), card.clone()])),
        equal(name(down), lambda(&number, wide, encoded)),
    ]
}

fn two_to(exponent: i128) -> Expr {
    op(Op::Power, [build::integer(2), build::integer(exponent)])
}

fn plus(number: Expr, exponent: i128) -> Expr {
    op(Op::Add, [number, two_to(exponent)])
}

/// The integer of `whole` that one or two JCINT stand for.
fn decode(whole: Interval, words: &[Text]) -> Expr {
    let word = |(position, word): (usize, &Text)| {
        let signed = apply(UP, name(word));
        let has_sign = position == 0 && whole.low < 0;
        if has_sign { signed } else { op(Op::Modulo, [plus(signed, 32), two_to(32)]) }
    };
    let append = |high, low| op(Op::Add, [op(Op::Multiply, [high, two_to(32)]), low]);
    words.iter().enumerate().map(word).reduce(append).unwrap_or_else(|| build::integer(0))
}

fn encode(whole: Interval, number: Expr) -> Expr {
    let less_half = |natural| apply(DOWN, op(Op::Subtract, [natural, two_to(31)]));
    let low_word = |natural| less_half(op(Op::Modulo, [plus(natural, 31), two_to(32)]));
    let high_part = |natural| op(Op::Divide, [natural, two_to(32)]);
    match whole {
        Interval::I32 => apply(DOWN, number),
        Interval::U32 => low_word(number),
        Interval::U64 => op(Op::Pair, [low_word(high_part(number.clone())), low_word(number)]),
        _ => {
            let natural = plus(number, 63);
            op(Op::Pair, [less_half(high_part(natural.clone())), low_word(natural)])
        }
    }
}
