//! Random formulas: the interpreter against the evaluator of constants, with which it shares no
//! code, and its solver against trying every value.

use bgen_front::eval::Stuck;
use bgen_front::pipeline::on_large_stack;
use bgen_oracle::Value;
use fastrand::Rng;

use super::formulas::{Truth, output, started};
use crate::verify::soundness::formulas::{data, evaluate, formula};
use crate::verify::soundness::seeds;

/// Each unknown, with the predicate that bounds it and the set of those values. All but the integers
/// have enough values to be built member by member.
const UNKNOWNS: [(&str, &str, &str); 9] = [
    ("aa", "aa : INTEGER & aa > -3 & 2 * aa <= 5", "-2..2"),
    ("bb", "bb : NATURAL & bb < 4", "0..3"),
    ("ss", "ss <: -1..7", "POW(-1..7)"),
    ("ss", "ss <: -1..7 & card(ss) : 2..3", "{it | it <: -1..7 & card(it) * card(it) : {4, 9}}"),
    ("ff", "ff : 0..3 +-> 0..3 & card(ff) < 3", "{it | it : 0..3 +-> 0..3 & card(it) / 3 = 0}"),
    ("rr", "rr : 0..2 <-> 0..2", "0..2 <-> 0..2"),
    ("ff", "ff : 0..3 +-> 0..3", "0..3 +-> 0..3"),
    ("ff", "ff : 0..4 -->> 0..3", "0..4 -->> 0..3"),
    ("qq", "qq : seq(0..3) & size(qq) <= 4", "UNION(nn).(nn : 0..4 | 1..nn --> 0..3)"),
];

/// A machine whose constants are the data, but for `unknowns`.
fn machine(data: &[(&str, String, &str)], unknowns: &[&str], operations: &str) -> String {
    let known: Vec<_> = data.iter().filter(|(name, ..)| !unknowns.contains(name)).collect();
    let names: Vec<_> = known.iter().map(|(name, ..)| *name).collect();
    let facts: Vec<_> = known
        .iter()
        .map(|(name, value, set)| format!("{name} : {set} & {name} = {value}"))
        .collect();
    format!(
        "MACHINE Probe CONSTANTS {} PROPERTIES {} OPERATIONS {operations} END",
        names.join(", "),
        facts.join(" & ")
    )
}

#[test]
fn formulas_have_the_values_that_the_evaluator_gives() {
    let (mut compared, mut wrong) = (0, Vec::new());
    for seed in seeds("BGEN_FORMULAS", 1500) {
        let mut rng = Rng::with_seed(seed);
        let (kind, depth) = (['I', 'P', 'P', 'S', 'R', 'Q'][rng.usize(..6)], rng.u32(1..4));
        let formula = formula(&mut rng, kind, depth);
        let formula = if kind == 'P' { format!("bool({formula})") } else { formula };
        let data = data(&mut rng);
        on_large_stack(|| {
            let (other, expected) = match evaluate(&data, &formula) {
                Ok(value) => (value, Ok(Value::Bool(true))),
                Err(Stuck::Undefined(_)) => (formula.clone(), Err(Truth::Undefined)),
                Err(_) => return,
            };
            let text = machine(
                &data,
                &[],
                &format!(
                    "out <-- op = VAR own IN own := {formula}; out := bool(own = {other}) END"
                ),
            );
            let found = output(started(&text).call(0, &[], &[]));
            compared += 1;
            // Either may leave out a part of a lambda or a comprehension that it does not need.
            let is_lazy = (formula.contains('%') || formula.contains("{xx"))
                && [&found, &expected].contains(&&Err(Truth::Undefined));
            if found != expected && !is_lazy {
                wrong.push(format!("seed {seed}: {found:?}, and not {expected:?}, from\n{text}"));
            }
        });
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    assert!(compared > 0);
}

#[test]
fn the_solver_finds_what_trying_every_value_finds() {
    let (mut compared, mut wrong) = (0, Vec::new());
    for seed in seeds("BGEN_PROBLEMS", 150) {
        let mut rng = Rng::with_seed(seed);
        let conjuncts: Vec<_> = (0..rng.usize(1..4))
            .map(|at| format!("({})", formula(&mut rng, 'P', 1 + at as u32 % 2)))
            .collect();
        let (predicate, data) = (conjuncts.join(" & "), data(&mut rng));
        let first = UNKNOWNS[rng.usize(..2)];
        let others = UNKNOWNS.into_iter().filter(|it| it.0 != first.0 && predicate.contains(it.0));
        let Some(second) = rng.choice(others.collect::<Vec<_>>()) else { continue };
        let names = format!("{}, {}", first.0, second.0);
        let operations = format!(
            "out <-- solved = out := {{{names} | {} & {} & {predicate}}};
            out <-- all = out := ({}) * ({});
            out <-- one({names}) = PRE {} & {} THEN out := bool({predicate}) END",
            first.1, second.1, first.2, second.2, first.1, second.1,
        );
        let text = machine(&data, &[first.0, second.0], &operations);
        on_large_stack(|| {
            let mut follower = started(&text);
            let inputs = follower.model().routines[2].inputs.clone();
            let (solved, all) =
                (output(follower.call(0, &[], &[])), output(follower.call(1, &[], &[])).unwrap());
            let (mut expected, mut is_defined) = (Vec::new(), true);
            for candidate in all.members() {
                let (left, right) = candidate.as_pair().unwrap();
                match output(follower.call(
                    2,
                    &[(inputs[0], left.clone()), (inputs[1], right.clone())],
                    &[],
                )) {
                    Ok(truth) => {
                        expected.extend((truth == Value::Bool(true)).then(|| candidate.clone()))
                    }
                    Err(_) => is_defined = false,
                }
            }
            compared += usize::from(is_defined);
            if solved != Ok(Value::set(expected)) && (is_defined || solved.is_ok()) {
                wrong.push(format!(
                    "seed {seed}: `solved` gives {:?} in\n{text}",
                    solved.map(|it| it.length())
                ));
            }
        });
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    assert!(compared > 0);
}
