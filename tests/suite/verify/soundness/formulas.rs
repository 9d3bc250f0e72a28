//! The encoding of each operator, against the exact evaluator.
//!
//! A random formula is evaluated on random data. The verifier is then told the data in a roundabout
//! way, so that it has to reason, and is asked whether the formula has that value.

use bgen_front::arena::Arena;
use bgen_front::eval::{Evaluator, Names, Stuck, Value};
use bgen_front::interval::Interval;
use bgen_front::pipeline::on_large_stack;
use bgen_front::typing::{BaseSet, Development, Expr, SetId, Symbol, SymbolId};
use fastrand::Rng;

use super::{is_proved, note, prove, seeds, solver};
use crate::common::in_memory;

/// The forms of each kind of formula. A capital after `$` is a formula of that kind: an integer, a
/// predicate, a set, a relation, a sequence or a set of sets. `@` is a new bound name.
const FORMS: [(char, &[&str], &[&str]); 6] = [
    (
        'I',
        &["aa", "bb", "0", "1", "2", "3", "(-2)"],
        &[
            "($I + $I)",
            "($I - $I)",
            "($I * $I)",
            "($I / $I)",
            "($I mod $I)",
            "((($I * 4 + $I + 13) mod 8) mod 4)",
            "(($I - 7) / 3)",
            "(($I) ** bb)",
            "(-($I))",
            "succ($I)",
            "pred($I)",
            "card($S)",
            "card($R)",
            "card($W)",
            "min($S)",
            "max($S)",
            "($R)($I)",
            "($Q)($I)",
            "size($Q)",
            "first($Q)",
            "last($Q)",
            "(rec(one : $I, two : $S)'one)",
            "SIGMA(@).(@ : $S | @ + $I)",
            "SIGMA(@).(@ : aa..$I & @ /= $I | @)",
            "PI(@).(@ : $S | @)",
            "PI(@).(@ : aa..$I | @)",
            "(card($S) - card($S))",
        ],
    ),
    (
        'P',
        &["aa < bb", "aa : ss", "ss <: tt"],
        &[
            "$I = $I",
            "$I <= $I",
            "$I > $I",
            "$I : $S",
            "$I /: $S",
            "$S <: $S",
            "$S <<: $S",
            "$S /<: $S",
            "$S /<<: $S",
            "$S = $S",
            "$R = $R",
            "$Q = $Q",
            "$S : $W",
            "($I |-> $I) : $R",
            "($P & $P)",
            "($P or $P)",
            "($P => $P)",
            "(($P) <=> ($P))",
            "not($P)",
            "!@.(@ : $S => @ < $I)",
            "#@.(@ : $S & @ : $S)",
            "!@.(@ <: $S => @ <: $S)",
            "#@.(@ = $I & $P)",
            "$R : ($S <-> $S)",
            "$R : ($S +-> $S)",
            "$R : ($S --> $S)",
            "$R : (dom(ff) --> NATURAL)",
            "$R : ($S >+> INTEGER)",
            "ff : (dom(ff) >-> $S)",
            "$R : (INTEGER +->> $S)",
            "ff : ($S -->> ran(ff))",
            "ff : (dom(ff) >->> ran(ff))",
            "$R : seq($S)",
            "$Q : seq1(NATURAL)",
            "$Q : iseq(INTEGER)",
            "$Q : iseq1($S)",
            "$Q : perm(ran(qq))",
            "$S : FIN1(INTEGER)",
            "$S : POW1($S)",
            "rec(one : $I, two : $S) : struct(one : $S, two : POW($S))",
            "($R >< $R) <: ($S * (INTEGER * INTEGER))",
            "(($I |-> $I) |-> ($I |-> $I)) : ($R || $R)",
        ],
    ),
    (
        'S',
        &["ss", "tt", "{aa, bb}", "(0..2)"],
        &[
            "($I..$I)",
            "{$I}",
            "{$I, $I, $I}",
            "($S \\/ $S)",
            "($S /\\ $S)",
            "($S - $S)",
            "dom($R)",
            "ran($R)",
            "ran($Q)",
            "($R)[$S]",
            "($R)~[$S]",
            "{@ | @ : $S & @ > $I}",
            "union($W)",
            "inter($W)",
            "UNION(@).(@ : $S | {@, $I})",
            "INTER(@).(@ : $S | @..$I)",
            "fnc($R)($I)",
            "prj1($S, $S)[$R]",
            "prj2($S, $S)[$R]",
        ],
    ),
    (
        'R',
        &["rr", "ff", "qq", "{aa |-> bb}"],
        &[
            "{$I |-> $I, $I |-> $I}",
            "{1 |-> $I, 0 |-> $I}",
            "($S * $S)",
            "($S * {$I})",
            "($R)~",
            "id($S)",
            "($R <+ $R)",
            "($R ; $R)",
            "($S <| $R)",
            "($S <<| $R)",
            "($R |> $S)",
            "($R |>> $S)",
            "($R \\/ $R)",
            "($R /\\ $R)",
            "($R - $R)",
            "%@.(@ : $S | @ * $I)",
            "%@.(@ : $S & @ /= $I | 6 / @)",
            "iterate($R, 2)",
            "rel(fnc($R))",
            "($S <| succ)",
            "$Q",
        ],
    ),
    (
        'Q',
        &["qq", "[aa, bb]", "[1]"],
        &[
            "($Q ^ $Q)",
            "($Q <- $I)",
            "($I -> $Q)",
            "front($Q)",
            "tail($Q)",
            "rev($Q)",
            "($Q /|\\ $I)",
            "($Q \\|/ $I)",
            "conc([$Q, $Q])",
            "($Q <+ {$I |-> $I})",
            "($Q ; $R)",
            "$R",
        ],
    ),
    ('W', &["{ss, tt}"], &["{$S}", "{$S, $S}", "POW($S)", "($W \\/ $W)", "($W - $W)"]),
];

pub fn formula(rng: &mut Rng, kind: char, depth: u32) -> String {
    let (_, leaves, forms) = FORMS.iter().find(|(own, ..)| *own == kind).unwrap();
    let forms = if depth == 0 { leaves } else { forms };
    let form = forms[rng.usize(..forms.len())].replace('@', &format!("xx{depth}"));
    let mut parts = form.split('$');
    let mut text = parts.next().unwrap().to_string();
    for part in parts {
        let below = rng.u32(..depth);
        text += &formula(rng, part.chars().next().unwrap(), below);
        text += &part[1..];
    }
    text
}

/// The names of the data, each with its value and a set that types it.
pub fn data(rng: &mut Rng) -> [(&'static str, String, &'static str); 7] {
    let mut list = |item: &mut dyn FnMut(&mut Rng, i32) -> Option<String>| {
        let items: Vec<_> = (-1..4).filter_map(|at| item(rng, at)).collect();
        if items.is_empty() { "{}".to_string() } else { format!("{{{}}}", items.join(", ")) }
    };
    let mut subset = |rng: &mut Rng, at: i32| rng.bool().then(|| at.to_string());
    let (ss, tt) = (list(&mut subset), list(&mut subset));
    let rr =
        list(&mut |rng, _| rng.bool().then(|| format!("{} |-> {}", rng.i32(0..3), rng.i32(0..4))));
    let ff = list(&mut |rng, at| rng.bool().then(|| format!("{at} |-> {}", rng.i32(0..4))));
    let mut length = None;
    let qq = list(&mut |rng, at| {
        (at >= 1 && at <= *length.get_or_insert(rng.i32(0..4)))
            .then(|| format!("{at} |-> {}", rng.i32(0..4)))
    });
    let mut pick = |sets: &[&'static str]| sets[rng.usize(..sets.len())];
    let types = (
        pick(&["POW(INTEGER)", "POW(-1..3)", "FIN(INTEGER)"]),
        pick(&["INTEGER +-> INTEGER", "-1..3 +-> NAT"]),
    );
    let relations = pick(&["INTEGER <-> INTEGER", "0..2 <-> 0..3"]);
    [
        ("aa", rng.i32(-3..4).to_string(), "INTEGER"),
        ("bb", rng.i32(-1..4).to_string(), "INTEGER"),
        ("ss", ss, types.0),
        ("tt", tt, "POW(-1..30)"),
        ("rr", rr, relations),
        ("ff", ff, types.1),
        ("qq", qq, "seq(INTEGER)"),
    ]
}

/// A machine whose constants are defined by the equations of its PROPERTIES.
struct Oracle(std::sync::Arc<Development>);

impl Names for Oracle {
    fn symbols(&self) -> &Arena<SymbolId, Symbol> {
        &self.0.symbols
    }

    fn sets(&self) -> &Arena<SetId, BaseSet> {
        &self.0.sets
    }

    fn int(&self) -> Interval {
        bgen_front::options::Options::default().int
    }

    fn value(&self, _: SymbolId) -> Option<Value> {
        None
    }

    fn definition(&self, symbol: SymbolId) -> Option<&Expr> {
        let conjuncts = self.0.modules[self.0.root].machine().properties.as_ref()?.conjuncts();
        conjuncts.into_iter().find_map(|conjunct| match conjunct.as_op()? {
            (bgen_front::syntax::Op::Equal, [name, value]) if name.as_name() == Some(&symbol) => {
                Some(value)
            }
            _ => None,
        })
    }
}

fn literal(evaluator: &mut Evaluator, value: &Value) -> Result<String, Stuck> {
    Ok(match value {
        Value::Int(number) => format!("({number})"),
        Value::Bool(truth) => truth.to_string().to_uppercase(),
        Value::Pair(pair) => {
            format!("({} |-> {})", literal(evaluator, &pair.0)?, literal(evaluator, &pair.1)?)
        }
        set => {
            let members = evaluator.members(set)?;
            let members: Result<Vec<_>, _> =
                members.iter().map(|it| literal(evaluator, it)).collect();
            format!("{{{}}}", members?.join(", "))
        }
    })
}

pub fn evaluate(data: &[(&str, String, &str)], formula: &str) -> Result<String, Stuck> {
    let equations: String = data
        .iter()
        .map(|(name, value, set)| format!("{name} : {set} & {name} = {value} & "))
        .collect();
    let text = format!(
        "MACHINE Oracle CONSTANTS aa, bb, ss, tt, rr, ff, qq, probe PROPERTIES {equations} probe = {formula} END"
    );
    let mut session = in_memory(&text);
    let oracle = Oracle(
        session.development().unwrap_or_else(|| panic!("{}", session.finish().render(false))),
    );
    let (probe, _) = oracle.0.symbols.iter().find(|(_, symbol)| &*symbol.name == "probe").unwrap();
    let mut evaluator = Evaluator::new(&oracle, 100_000);
    let value = evaluator.value(oracle.definition(probe).unwrap())?;
    literal(&mut evaluator, &value)
}

/// Fixes the data that a formula names, most of them without an equation.
fn hypotheses(rng: &mut Rng, data: &[(&str, String, &str)], formula: &str) -> String {
    let fix = |(name, value, set): &(&str, String, &str)| match *set {
        _ if rng.u8(..4) == 0 || !formula.contains(name) => {
            format!("{name} : {set} & {name} = {value}")
        }
        "INTEGER" => format!("{name} <= {value} & {name} >= {value}"),
        _ => format!("{name} : {set} & {name} <: {value} & {value} <: {name}"),
    };
    data.iter().map(fix).collect::<Vec<_>>().join(" & ")
}

#[test]
fn formulas_mean_what_the_evaluator_says() {
    let (solver, seeds) = (solver(), seeds("BGEN_FORMULAS", 80));
    let (mut asked, mut settled, mut wrong) = (0, 0, Vec::new());
    for seed in seeds {
        let mut rng = Rng::with_seed(seed);
        let kind = ['I', 'P', 'P', 'S', 'R', 'Q'][rng.usize(..6)];
        let depth = rng.u32(1..4);
        let formula = formula(&mut rng, kind, depth);
        let formula = if kind == 'P' { format!("bool({formula})") } else { formula };
        let data = data(&mut rng);
        let claims = match on_large_stack(|| evaluate(&data, &formula)) {
            Ok(value) => vec![
                (format!("{formula} = {value}"), true),
                (format!("not({formula} = {value})"), false),
            ],
            Err(Stuck::Undefined(_)) => vec![(format!("{formula} = {formula}"), false)],
            Err(_) => continue,
        };
        let given = hypotheses(&mut rng, &data, &formula);
        for (claim, is_true) in claims {
            let text = format!(
                "MACHINE Claim OPERATIONS op(aa, bb, ss, tt, rr, ff, qq) = PRE {given} THEN\nASSERT {claim} THEN skip END END END"
            );
            let (tally, report) =
                on_large_stack(|| prove(in_memory(&text), &solver, false)).unwrap();
            asked += 1;
            settled += usize::from(tally.refuted > 0 || is_proved(tally));
            if if is_true { tally.refuted > 0 } else { is_proved(tally) } {
                wrong.push(format!("seed {seed}: this is {is_true}:\n{text}\n{report}"));
            }
        }
    }
    note(&format!(
        "of {asked} claims about random formulas, {settled} were settled and {} wrongly",
        wrong.len()
    ));
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    assert!(settled * 10 >= asked * 8, "only {settled} of {asked} claims were settled");
}
