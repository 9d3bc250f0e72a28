//! The exact evaluator, on facts that hold, fail or have no value.

use bgen_front::arena::Arena;
use bgen_front::eval::{Evaluator, Names, Stuck, Value};
use bgen_front::interval::Interval;
use bgen_front::options::Options;
use bgen_front::pipeline::on_large_stack;
use bgen_front::syntax::Op;
use bgen_front::typing::{BaseSet, Development, Expr, SetId, Symbol, SymbolId};

use crate::common::in_memory;
use crate::spec::formulas::{Truth, all_are};

const CONTEXT: &str = "MACHINE Facts
    SETS COLOUR = {red, amber, green}; OPEN
    ABSTRACT_CONSTANTS free, double, square, adder, evens, graph
    PROPERTIES free : INTEGER &
        double = %xx.(xx : INTEGER | 2 * xx) &
        square = %xx.(xx : 0..4294967295 | xx * xx) &
        adder = %xx.(xx : NAT | %yy.(yy : NAT | xx + yy)) &
        evens = {xx | xx : INTEGER & xx = 2 * (xx / 2)} &
        graph = {1 |-> 2, 2 |-> 3, 2 |-> 4}";

struct Facts(std::sync::Arc<Development>);

impl Names for Facts {
    fn symbols(&self) -> &Arena<SymbolId, Symbol> {
        &self.0.symbols
    }

    fn sets(&self) -> &Arena<SetId, BaseSet> {
        &self.0.sets
    }

    fn int(&self) -> Interval {
        Options::default().int
    }

    fn value(&self, _: SymbolId) -> Option<Value> {
        None
    }

    fn definition(&self, symbol: SymbolId) -> Option<&Expr> {
        let properties = self.0.modules[self.0.root].machine().properties.as_ref()?;
        properties.conjuncts().into_iter().find_map(|conjunct| match conjunct.as_op()? {
            (Op::Equal, [name, value]) if name.as_name() == Some(&symbol) => Some(value),
            _ => None,
        })
    }
}

/// Gives each line of `predicates` to `check`, with what it comes to.
fn evaluate(predicates: &str, check: impl Fn(Result<bool, Stuck>) -> bool + Sync) {
    let lines: Vec<_> = predicates.lines().map(str::trim).filter(|it| !it.is_empty()).collect();
    let text = format!("{CONTEXT}\nASSERTIONS\n{}\nEND", lines.join(";\n"));
    on_large_stack(|| {
        let mut session = in_memory(&text);
        let development = session.development();
        let facts =
            Facts(development.unwrap_or_else(|| panic!("{}", session.finish().render(false))));
        let assertions = &facts.0.modules[facts.0.root].machine().assertions;
        assert_eq!(assertions.len(), lines.len());
        let mut evaluator = Evaluator::new(&facts, 200_000);
        let results = lines.iter().zip(assertions).map(|(line, it)| (line, evaluator.holds(it)));
        let wrong: Vec<_> = results.filter(|(_, result)| !check(*result)).collect();
        assert!(wrong.is_empty(), "{wrong:#?}");
    });
}

fn all_hold(predicates: &str) {
    evaluate(predicates, |result| result == Ok(true));
    // The interpreter takes every value of an open constant in turn, so these need no `free`.
    let closed: Vec<_> = predicates.lines().filter(|line| !line.contains("free")).collect();
    all_are(Truth::True, &CONTEXT.replace("free : INTEGER", "free = 0"), &closed.join("\n"));
}

#[test]
fn arithmetic_is_exact() {
    all_hold(
        "-7 / 2 = -3 & 7 / -2 = -3 & 7 mod 2 = 1
        2 ** 100 = 1267650600228229401496703205376
        0 ** 0 = 1 & 0 ** 5 = 0 & (-2) ** 3 = -8 & 5 ** 0 = 1
        (-1) ** 2147483647 = -1 & (-1) ** (2 ** 100) = 1
        MAXINT + 1 = 2147483648 & MININT = -MAXINT
        succ(1) = 2 & pred(0) = -1
        min({3, 1, 2}) = 1 & max(1..MAXINT) = MAXINT & min(NATURAL1) = 1
        SIGMA(ii).(ii : 1..100 | ii) = 5050 & PI(ii).(ii : 1..5 | ii) = 120
        SIGMA(ii).(ii : 1..4 | 1) = 4 & PI(ii).(ii : 1..0 | ii) = 1",
    );
}

#[test]
fn infinite_and_huge_sets_are_never_listed() {
    all_hold(
        "2 ** 80 : NATURAL & 2 ** 80 /: INT & -1 /: NATURAL
        NAT <: INTEGER & NAT1 <<: NAT & not(INTEGER <: NAT) & NAT /= {1}
        card(INT) = 4294967295 & card(INT * BOOL) = 8589934590 & card(NAT - {0, -1}) = MAXINT
        1..MAXINT <: INT - {0} & not(NAT <: INT - {0}) & NAT /\\ (-5..5) = 0..5
        {1, 2} : POW(NAT) & {} /: POW1(NAT) & NATURAL /: FIN(INTEGER) & NAT : FIN1(INTEGER)
        (1, TRUE) : NAT * BOOL & rec(aa : 1) : struct(aa : NAT) & rec(aa : -1) /: struct(aa : NAT)
        10 : evens & 11 /: evens & 4 : evens /\\ NAT & -4 : evens \\/ NAT
        double(2 ** 70) = 2 ** 71 & (3 |-> 6) : double & adder(2)(3) = 5
        dom(square) = 0..4294967295 & square(4294967295) = 18446744065119617025
        (NAT * {7})(5) = 7 & NAT * {7} : NAT --> 0..9 & NAT * {7} /: NAT --> 0..6
        (double <+ {1 |-> 0})(1) = 0 & (double <+ {1 |-> 0})(2) = 4 & (double ; double)(1) = 4
        id(INTEGER)(4) = 4 & prj2(NAT, BOOL)(1, TRUE) = TRUE & double[1..2] = {2, 4}
        \"text\" : STRING & [1, 2] : seq(NATURAL) & {2 |-> 1} /: seq(NATURAL)",
    );
}

#[test]
fn set_theory() {
    all_hold(
        "{1, 2} \\/ {2, 3} = 1..3 & {1, 2} /\\ {2, 3} = {2} & (1..3) - {2} = {3, 1}
        {1..2, {2, 1}} = {{1, 2}} & 1..0 = {} & card(COLOUR) = 3
        POW({1, 2}) = {{}, {1}, {2}, {1, 2}} & card(POW1(1..4)) = 15
        union({{1}, {2}}) = {1, 2} & inter({{1, 2}, {2}}) = {2}
        UNION(ii).(ii : 1..2 | {ii, -ii}) = {-2, -1, 1, 2} & INTER(ii).(ii : 1..2 | 0..ii) = 0..1
        card((1..2) <-> (1..2)) = 16 & card((1..2) +-> (1..3)) = 16 & card((1..2) --> (1..3)) = 9
        card((1..2) >-> (1..3)) = 6 & card((1..3) -->> (1..2)) = 6 & card((1..3) >->> (1..3)) = 6
        card((1..2) >+> (1..2)) = 7 & card((1..3) +->> (1..2)) = 12
        card(perm(1..3)) = 6 & card(iseq(1..2)) = 5 & card(iseq1(1..2)) = 4
        card(struct(aa : BOOL, bb : COLOUR)) = 6 & rec(aa : 1, bb : 2)'bb = 2
        dom(graph) = 1..2 & ran(graph) = 2..4 & graph[{2}] = {3, 4} & graph(1) = 2
        graph /: INTEGER +-> INTEGER & graph~ : 2..4 --> 1..2 & graph~ /: 2..4 >-> 1..2
        {1} <| graph = {1 |-> 2} & {2} <<| graph = {1 |-> 2} & NAT <| graph = graph
        graph |> {2} = {1 |-> 2} & graph |>> (3..9) = {1 |-> 2}
        graph <+ {2 |-> 0} = {1 |-> 2, 2 |-> 0} & (graph ; graph) = {1 |-> 3, 1 |-> 4}
        iterate(graph, 2) = (graph ; graph) & closure1(graph) = graph \\/ {1 |-> 3, 1 |-> 4}
        {1 |-> 2} >< {1 |-> 3} = {1 |-> (2 |-> 3)}
        ({1 |-> 2} || {3 |-> 4}) = {(1 |-> 3) |-> (2 |-> 4)}
        fnc(graph) = {1 |-> {2}, 2 |-> {3, 4}} & rel(fnc(graph)) = graph
        %ii.(ii : 1..2 | ii + 1) = [2, 3] & %(ii, bb).(ii : {1} & bb : BOOL | ii)(1, TRUE) = 1
        size([5, 6]) = 2 & first([5, 6]) = 5 & last([5, 6]) = 6 & rev([5, 6]) = [6, 5]
        front([5, 6]) = [5] & tail([5, 6]) = [6] & conc([[1], [], [2]]) = [1] ^ [2]
        1 -> [2] = [1] <- 2 & [1, 2, 3] /|\\ 2 = [1, 2] & [1, 2, 3] \\|/ 2 = [3]",
    );
}

#[test]
fn quantifiers_find_their_ranges() {
    all_hold(
        "!ii.(ii : NATURAL & ii < 10 => ii * ii < 82) & not(!ii.(ii : NATURAL & ii <= 10 => ii * ii < 82))
        #ii.(ii : INTEGER & 3 < ii & 5 > ii) & not(#ii.(ii : INTEGER & 3 < ii & 4 > ii))
        #ii.(ii : NAT & ii * ii = 49) & not(!ii.(ii : NAT => ii < 5))
        !(ii, jj).(ii : 1..5 & jj : 1..ii => jj <= ii)
        card({ii, jj | ii : INTEGER & jj : 1..3 & ii : 1..jj}) = 6
        {ii, jj | ii |-> jj : graph & jj > 2} = {2 |-> 3, 2 |-> 4}
        #cc.(cc : COLOUR & cc /= red & cc /= green) & #ss.(ss <: 1..3 & card(ss) = 2)
        {ii, jj | ii : INTEGER & jj = ii + 1}(41) = 42
        !ii.(ii : -1..1 & ii /= 0 => 1 / ii = ii)",
    );
}

#[test]
fn connectives_go_from_left_to_right() {
    all_hold(
        "1 = 1 or 1 / 0 = 1
        not(1 = 2 & 1 / 0 = 1)
        1 = 2 => 1 / 0 = 1
        not(free = 1 & 1 = 2) & (free = 1 or 1 = 1)",
    );
}

#[test]
fn what_is_ill_defined_has_a_place() {
    let predicates = "1 / 0 = 1 or 1 = 1
        -1 mod 2 = 1
        1 mod -2 = 1
        2 ** -1 = 0
        graph(2) = 3
        graph(9) = 3
        square(-1) = 1
        min(1..0) = 0
        max(NATURAL) = 0
        card(NATURAL) = 0
        first([1] /|\\ 0) = 0
        [1] /|\\ 2 = [1]
        size({2 |-> 1}) = 1
        !ii.(ii : 0..3 & 1 / (3 - ii) >= 0 & ii < 2 => ii < 9)";
    evaluate(predicates, |result| matches!(result, Err(Stuck::Undefined(at)) if at.file.is_some()));
}

#[test]
fn what_cannot_be_decided_is_not() {
    let predicates = "free = 1
        free = 1 & 1 / 0 = 1
        card(OPEN) = 1
        !ii.(ii : NATURAL => ii >= 0)
        card(evens) = 0";
    evaluate(predicates, |result| result == Err(Stuck::Unknown));
}

#[test]
fn nothing_outruns_the_budget() {
    let predicates = "2 ** 2147483647 > 0
        9 ** 9 ** 9 ** 9 > 0
        !ii.(ii : INT => ii <= MAXINT)
        card({ii | ii : INT & ii mod 2 = 0}) > 0
        card(POW1(1..100)) > 0
        card((1..50) >-> (1..50)) > 0
        PI(ii).(ii : 1..20000 | ii) > 0
        square : 0..4294967295 --> NATURAL
        iterate(graph, 2147483647) = {}";
    evaluate(predicates, |result| result == Err(Stuck::TooCostly));
}
