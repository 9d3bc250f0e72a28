//! What is proved in full does not fault on the interpreter, and breaks none of its claims there.
//!
//! The programs here are small, and keep close to the ends of their ranges. So a good part of them
//! can be proved, and most of the others are wrong by very little.

use bgen::engines::{Explorer, Subject, Symptom};
use bgen_compile::Compile;
use bgen_front::pipeline::on_large_stack;
use bgen_verify::codes;
use fastrand::Rng;

use super::{is_proved, note, prove, seeds, solver};
use crate::common::in_memory;
use crate::evidence::development;

const RANGES: [&str; 7] = ["0..3", "0..3", "0..255", "-2..2", "NAT", "INT", "INTEGER"];

/// `$E` is an integer, `$C` a condition, `$S` a statement, `$X` an index, `$V` a scalar variable
/// and `$N` a small number.
const FORMS: [(char, &[&str], &[&str]); 6] = [
    (
        'E',
        &["xx", "yy", "ii", "cc", "$N", "$N", "pair'low", "held"],
        &[
            "($E + $E)",
            "($E - $E)",
            "($E * $E)",
            "($E / $E)",
            "($E mod 4)",
            "(-($E))",
            "row($X)",
            "twice($X)",
            "max({0, min({$E, 3})})",
            "max({0, min({$E, 3})})",
            "min({$E, $E})",
            "$E",
        ],
    ),
    ('X', &["ii", "$N", "0", "cc"], &["max({0, min({$E, 3})})", "$X", "$X", "$E"]),
    (
        'C',
        &["$E < $E", "$E = $E", "$E : 0..2"],
        &["$E <= $E", "($C & $C)", "($C or $C)", "not($C)"],
    ),
    (
        'S',
        &["$V := $E", "skip"],
        &[
            "$V := $E",
            "$V := $X",
            "row($X) := $E",
            "row($X) := $X",
            "pair'low := $X",
            "$S; $S",
            "IF $C THEN $S ELSE $S END",
            "IF xx < $N THEN xx := xx + 1 END",
            "IF yy > $N THEN yy := yy - 1 END",
            "xx := $E; xx := $X",
            "row := (0..3) * {$X}",
            "put($X)",
            "$V <-- take",
            "other.put($X)",
            "ASSERT $C THEN $S END",
            "$V <-- helper($X)",
            "VAR tt IN tt := $E; $V := tt END",
            "VAR tt IN tt := row; tt($X) := $E; $V := tt($X) END",
            "CASE ii OF EITHER 0, 1 THEN $S OR 2 THEN $S END END",
            "VAR kk IN kk := 0; WHILE kk < $N DO row(kk) := $X; kk := kk + 1
         INVARIANT kk : 0..4 & row : 0..3 --> CELL VARIANT $N + 2 - kk END END",
            "VAR kk IN kk := 0; WHILE kk < 3 DO put(kk); kk := kk + 1 INVARIANT kk : 0..$N VARIANT 3 - kk END END",
        ],
    ),
    ('V', &["xx", "yy", "rr"], &["xx", "yy", "rr"]),
    ('N', &["0", "1", "2", "3", "3", "4"], &["0", "1", "2", "3", "3", "4"]),
];

const TEMPLATE: &str = "
MACHINE Box(most)
CONSTRAINTS most : 0..9
CONCRETE_VARIABLES held
INVARIANT held : 0..most
INITIALISATION held := 0
OPERATIONS
  put(vv) = PRE vv : 0..most THEN held := vv END;
  vv <-- take = BEGIN vv := held || held := 0 END
END
IMPLEMENTATION Box_i(most) REFINES Box
INITIALISATION held := 0
OPERATIONS
  put(vv) = held := vv;
  vv <-- take = BEGIN vv := held; held := 0 END
END
MACHINE Root
CONCRETE_CONSTANTS cc, twice
PROPERTIES cc : 0..3 & twice = %nn.(nn : 0..3 | 2 * nn)
OPERATIONS
  rr <-- one(ii) = PRE ii : INDEX THEN rr :: RESULT END;
  rr <-- two(ii) = PRE ii : INDEX THEN rr :: RESULT END
END
IMPLEMENTATION Root_i REFINES Root
IMPORTS Box(3), other.Box(2)
VALUES cc = $X0
CONCRETE_VARIABLES xx, yy, row, pair
INVARIANT xx : FIRST & yy : SECOND & row : 0..3 --> CELL & pair : struct(low : 0..3, high : BOOL)
INITIALISATION xx := 0; yy := 1; row := (0..3) * {1}; pair := rec(low : 0, high : TRUE)
LOCAL_OPERATIONS
  rr <-- helper(ii) = PRE ii : 0..3 THEN rr :: 0..3 END
OPERATIONS
  rr <-- helper(ii) = rr := $X;
  rr <-- one(ii) = BEGIN rr := 0; $S END;
  rr <-- two(ii) = BEGIN rr := 0; $S END
END";

fn expand(rng: &mut Rng, form: &str, depth: u32) -> String {
    let mut parts = form.split('$');
    let mut text = parts.next().unwrap().to_string();
    for part in parts {
        let (_, leaves, forms) = FORMS.iter().find(|(kind, ..)| part.starts_with(*kind)).unwrap();
        let forms = if depth == 0 { leaves } else { forms };
        let (form, below) = (forms[rng.usize(..forms.len())], rng.u32(..depth.max(1)));
        text += &expand(rng, form, below);
        text += &part[1..];
    }
    text
}

fn program(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let template = TEMPLATE.replace("$X0", &rng.u8(..4).to_string());
    let mut text = expand(&mut rng, &template, 3)
        .replace("INDEX", ["0..3", "0..3", "0..2", "0..4"][rng.usize(..4)]);
    for name in ["RESULT", "FIRST", "SECOND", "CELL"] {
        text = text.replace(name, RANGES[rng.usize(..RANGES.len())]);
    }
    text
}

/// What the interpreter finds wrong in random calls. `None` if there is no code to run.
fn symptom(text: &str, seed: u64) -> Option<Option<String>> {
    let mut session = in_memory(text);
    let program = session.checked()?;
    let subject = Subject::new(&program, &session.sources);
    let mut explorer = Explorer::new(&subject, seed, false).in_a_hurry();
    (0..3).for_each(|_| drop(explorer.explore(100)));
    Some(explorer.symptoms.iter().find_map(|(symptom, _)| match symptom {
        Symptom::Fault(place) => Some(place.clone()),
        Symptom::Claim(warning) => {
            Some(format!("line {}: {}", session.sources.place(warning.span).1, warning.message))
        }
        Symptom::Endless | Symptom::Undecided(_) => None,
    }))
}

/// How many developments were proved in full, and how many went wrong on the interpreter.
fn hold_against_interpreter(
    seeds: impl IntoIterator<Item = u64>,
    make: fn(u64) -> String,
) -> (usize, usize) {
    let solver = solver();
    let (mut tried, mut proved, mut faulty) = (0, 0, 0);
    for seed in seeds {
        let text = make(seed);
        let Some(symptom) = on_large_stack(|| symptom(&text, seed)) else { continue };
        let (tally, report) = on_large_stack(|| prove(in_memory(&text), &solver, true)).unwrap();
        let is_safe = is_proved(tally) && !report.contains(codes::MAY_OVERFLOW.0);
        assert!(!is_safe || symptom.is_none(), "seed {seed} is proved, but {symptom:?}:\n{text}");
        tried += 1;
        proved += usize::from(is_safe);
        faulty += usize::from(symptom.is_some());
    }
    note(&format!(
        "of {tried} random developments, {proved} were proved in full and {faulty} others went wrong when run"
    ));
    (proved, faulty)
}

#[test]
fn small_programs_that_are_proved_do_not_fault() {
    let (proved, faulty) = hold_against_interpreter(seeds("BGEN_PROGRAMS", 30), program);
    assert!(proved >= 3 && faulty >= 3, "the programs no longer test both sides");
}

/// Only the shortest eighth: the others take many seconds each, and are never proved in full.
#[test]
fn large_developments_that_are_proved_do_not_fault() {
    let mut seeds: Vec<_> = seeds("BGEN_DEVELOPMENTS", 40).collect();
    seeds.sort_by_cached_key(|&seed| development(seed).len());
    seeds.truncate(seeds.len() / 8);
    let (proved, faulty) = hold_against_interpreter(seeds, development);
    assert!(proved + faulty > 0, "none of these developments tests anything");
}
