//! What the interpreter makes of single formulas.

use std::time::Duration;

use bgen_front::pipeline::on_large_stack;
use bgen_oracle::spec::{Follower, Given, Outcomes};
use bgen_oracle::{Model, Value};

use crate::common::in_memory;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Truth {
    True,
    False,
    Undefined,
    Undecided,
}

/// The machine of `text`, started.
pub fn started(text: &str) -> Follower {
    let mut session = in_memory(text);
    let (development, int) = (session.development(), session.options.int);
    let development = development.unwrap_or_else(|| panic!("{}", session.finish().render(false)));
    let model = Model::of_specification(&development, int, None).unwrap();
    let mut follower = Follower::new(&model, &Given::default(), Duration::from_secs(600)).unwrap();
    let outcomes = follower.start(&[]);
    assert!(follower.succeed(outcomes));
    follower
}

/// The one output of a call, or else why it has none.
pub fn output(outcomes: Outcomes) -> Result<Value, Truth> {
    match (outcomes.successes.as_slice(), outcomes.faults.is_empty()) {
        ([(outputs, _)], true) => Ok(outputs[0].clone().unwrap()),
        ([], false) => Err(Truth::Undefined),
        ([], true) if outcomes.doubt.is_some() => Err(Truth::Undecided),
        _ => panic!("a call has several outcomes, or is refused"),
    }
}

/// `context` is a machine without its END.
#[track_caller]
pub fn all_are(expected: Truth, context: &str, predicates: &str) {
    let lines: Vec<_> = predicates.lines().map(str::trim).filter(|it| !it.is_empty()).collect();
    let operations =
        lines.iter().enumerate().map(|(at, line)| format!("out <-- op{at} = out := bool({line})"));
    let text =
        format!("{context}\nOPERATIONS\n{}\nEND", operations.collect::<Vec<_>>().join(";\n"));
    let found: Vec<_> = on_large_stack(|| {
        let mut follower = started(&text);
        let truth = |at| match output(follower.call(at, &[], &[])) {
            Ok(value) => [Truth::False, Truth::True][usize::from(value == Value::Bool(true))],
            Err(truth) => truth,
        };
        (0..lines.len()).map(truth).collect()
    });
    let wrong: Vec<_> = lines.iter().zip(found).filter(|(_, truth)| *truth != expected).collect();
    assert!(wrong.is_empty(), "these are not {expected:?}: {wrong:#?}");
}

const CONTEXT: &str = "MACHINE Facts SETS COLOUR = {red, amber, green}
    ABSTRACT_CONSTANTS fact, deep, oak PROPERTIES deep <: NATURAL &
        deep = {nn | nn : NATURAL & (nn = 0 or #mm.(mm : NATURAL & mm + 1 = nn & !kk.(kk : {mm} => kk : deep)))} &
        fact : NATURAL --> NATURAL &
        fact = %nn.(nn : NATURAL | IF nn = 0 THEN 1 ELSE nn * fact(nn - 1) END) &
        oak = bin(bin(1), 2, bin(bin(3), 4, bin(5)))";

#[test]
fn a_set_equals_itself_in_every_form() {
    all_are(
        Truth::True,
        CONTEXT,
        "card({1..300, {xx | xx : 1..300}, dom((1..300) * {0})}) = 1
        card({(1..300) * {0}, %xx.(xx : 1..300 | 0)}) = 1
        (1..300) * {0} <+ {7 |-> 1} = %xx.(xx : 1..300 | IF xx = 7 THEN 1 ELSE 0 END)
        size((1..300) * {0}) = 300 & (0..300) * {0} /: seq(NAT)
        ((0..19) * (0..19)) * {red} : (0..19) * (0..19) --> COLOUR
        %qq.(qq : seq(BOOL) | rev(qq)) : (INTEGER <-> BOOL) <-> (INTEGER <-> BOOL)
        NATURAL1 \\/ {0} = NATURAL & NATURAL * {1} /: NATURAL >-> NATURAL
        %xx.(xx : NATURAL | 2 * xx + 1) : NATURAL --> NATURAL1 & #xx.(xx : INTEGER & xx > 10 ** 30)",
    );
}

#[test]
fn closures_recursion_and_trees() {
    all_are(
        Truth::True,
        CONTEXT,
        "closure({red |-> amber}) = id(COLOUR) \\/ {red |-> amber} & iterate({red |-> amber}, 0) = id(COLOUR)
        closure({1 |-> 2, 2 |-> 3})[{2, 9}] = {2, 3, 9} & iterate({1 |-> 2, 2 |-> 1}, 2147483647) = {1 |-> 2, 2 |-> 1}
        fact(20) = 2432902008176640000 & fact(25) / fact(24) = 25 & 100 : deep
        card(POW1(1..100)) = 2 ** 100 - 1 & card(perm(1..20)) = fact(20) & card((1..40) +-> BOOL) = 3 ** 40
        oak : btree(1..5) & oak /: tree(1..4) & {[1] |-> 1} /: tree(NAT) & const(1, [bin(2)]) /: btree(NAT)
        prefix(oak) = [2, 1, 4, 3, 5] & infix(oak) = [1, 2, 3, 4, 5] & postfix(oak) = [1, 3, 5, 4, 2]
        top(oak) = 2 & sizet(oak) = 5 & infix(mirror(oak)) = [5, 4, 3, 2, 1] & sons(oak) = [left(oak), right(oak)]
        subtree(oak, [2, 1]) = bin(3) & father(oak, [2, 1]) = [2] & son(oak, [2], 2) = [2, 2]
        rank(oak, [2, 1]) = 1 & arity(oak, [2]) = 2",
    );
}

#[test]
fn conjuncts_are_used_where_the_type_is_too_wide_to_try() {
    all_are(
        Truth::True,
        CONTEXT,
        "{xx | xx : INTEGER & 3 * xx + 1 = 22} = {7} & {xx | xx : INTEGER & 3 * xx = 22} = {}
        card({xx, yy | xx : NATURAL & yy : NATURAL & xx + 2 * yy <= 4}) = 9
        {xx | xx : INTEGER & (xx = 1 or xx = 1000000 or xx - 5 : 0..1)} = {1, 5, 6, 1000000}
        max({xx | xx : NAT & xx * xx <= 1000000007}) = 31622 & {xx | xx ** 2 = 49} = {-7, 7}
        {xx | #yy.(yy : 1..3 & xx = yy * yy)} = {1, 4, 9}
        card({aa, bb | aa : seq(NAT) & bb : seq(NAT) & aa ^ bb = [1, 2, 3]}) = 4
        card({ss | ss <: 1..40 & card(ss) = 2}) = 780 & card({aa, bb | {aa, bb} <: 7..9}) = 9
        card({ss | ss <: 1..40 & !xx.(xx : ss => xx mod 10 = 0)}) = 16
        card({ff | ff : 1..30 --> BOOL & !xx.(xx : 1..29 => ff[{xx, xx + 1}] = BOOL)}) = 2
        card({ff | ff : 1..4 --> NATURAL & SIGMA(xx).(xx : 1..4 | ff(xx)) = 5}) = 56
        card({aa, bb, cc | {aa, bb, cc} <: 1..4 & card({aa, bb, cc}) = 3}) = 24
        card({qq | qq : seq(COLOUR) & size(qq) <= 2}) = 13
        card({ff | ff : INTEGER +-> BOOL & dom(ff) = 1..3}) = 8
        card({aa, bb | aa <: INTEGER & bb <: INTEGER & aa \\/ bb = {1, 2}}) = 9
        card({ff | ff : 1..6 >-> 1..6 & !(ii, jj).(ii : 1..6 & jj : 1..6 & ii < jj => ff(ii) + ii /= ff(jj) + jj & ff(ii) - ii /= ff(jj) - jj)}) = 4
        card({ff | ff : 1..20 --> 0..9 & ff(1) = 0 & !ii.(ii : 2..20 => ff(ii) = (ff(ii - 1) + 3) mod 10)}) = 1
        {rr | rr : struct(aa : NAT, bb : BOOL) & rr = rec(aa : 4, bb : TRUE)} /= {}
        !xx.(xx : NATURAL => xx + 1 > 0) & not(!xx.(xx : INTEGER => xx * xx > 0))",
    );
}

#[test]
fn what_is_ill_defined_is_neither_true_nor_false() {
    all_are(
        Truth::Undefined,
        CONTEXT,
        "1 / 0 = 1 or 1 = 1
        -1 mod 2 = 1
        2 ** -1 = 0
        {1 |-> 2, 1 |-> 3}(1) = 2
        fact(-1) = 1
        min(1..0) = 0
        max(NATURAL) = 0
        card(NATURAL) = 0
        first([1] /|\\ 0) = 0
        size({2 |-> 1}) = 1
        inter({xx | xx <: 1..2 & card(xx) = 3}) = {}
        left(bin(1)) = oak
        !ii.(ii : 0..3 => 6 / (3 - ii) > 0)
        card({ii | ii : 0..3 & 6 / ii > 1}) = 3",
    );
}

#[test]
fn what_cannot_be_decided_is_neither_true_nor_false() {
    all_are(
        Truth::Undecided,
        CONTEXT,
        "!xx.(xx : NATURAL => xx * xx >= xx)
        #xx.(xx : NATURAL & xx * xx * xx = 1881676371789154860897069)
        card({xx | xx : NATURAL & xx mod 2 = 0}) = 0
        {xx | xx : NATURAL & xx mod 2 = 0} = {xx | xx : NATURAL & xx mod 4 : {0, 2}}
        card((1..50) >-> (1..50)) > 0
        9 ** 9 ** 9 ** 9 > 0
        fact(1000000) > 0
        1000000 : deep
        1.5 < 2.5",
    );
}
