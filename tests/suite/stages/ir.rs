//! Which checks the analysis removes, and which it must leave.

use bgen_compile::Compile;
use bgen_compile::ir::{Failure, Program, Target, calls};
use bgen_front::interval::Interval;

use crate::common::in_memory;

fn lowered(source: &str, proved: bool) -> Program {
    let mut session = in_memory(source);
    session.options.proved = proved;
    let target = Target { carrier: Interval::machine };
    let program = session.checked().and_then(|checked| session.lower(&checked, target));
    program.unwrap_or_else(|| panic!("{}", session.finish().render(false)))
}

/// The conditions of the faults that are still checked for.
fn faults(program: &Program) -> Vec<String> {
    let routines = calls::layers(program).into_iter().flatten();
    let sites = routines.flat_map(|id| &program.routines[id].checks).map(|&it| &program.sites[it]);
    sites
        .filter(|site| site.kind != Failure::Precondition)
        .map(|site| site.condition.to_string())
        .collect()
}

/// An operation `rr <-- run(nn)` over a digit `vv`, a number `big` and a table `tt` of percentages.
fn module(precondition: &str, body: &str) -> String {
    format!(
        "MACHINE Top CONCRETE_VARIABLES vv, big, tt
         INVARIANT vv : 0..9 & big : NAT & tt : 0..63 --> 0..100 & big <= 5
         INITIALISATION vv := 0 || big := 0 || tt := (0..63) * {{0}}
         OPERATIONS
           set(aa, bb, cc) = PRE aa : 0..9 & bb : NAT & cc : 0..63 --> 0..100 THEN skip END;
           rr <-- run(nn) = PRE nn : NAT & {precondition} THEN rr :: INT END
         END
         IMPLEMENTATION Top_i REFINES Top INITIALISATION vv := 0; big := 0; tt := (0..63) * {{0}}
         OPERATIONS
           set(aa, bb, cc) = BEGIN vv := aa; big := bb; tt := cc END;
           rr <-- run(nn) = VAR ii, jj IN rr := 0; ii := 0; jj := 0; {body} END
         END"
    )
}

#[track_caller]
fn leaves(precondition: &str, body: &str, expected: &[&str]) {
    assert_eq!(faults(&lowered(&module(precondition, body), false)), expected);
}

fn repeat(condition: &str, body: &str) -> String {
    format!("WHILE {condition} DO {body} INVARIANT ii : NAT VARIANT 0 END")
}

const SUM_OVERFLOWS: &str = "big + nn : -2147483648..2147483647";

#[test]
fn an_invariant_is_no_fact() {
    leaves("nn < 9", "rr := big + nn", &[SUM_OVERFLOWS]);
    leaves("nn < 9", "rr := tt(big)", &["big : 0..63"]);
}

#[test]
fn a_precondition_is_one() {
    leaves("nn < 64", "rr := tt(nn)", &[]);
    leaves("nn <= 64", "rr := tt(nn)", &["nn : 0..63"]);
    leaves("big + nn <= MAXINT", "big := big + nn", &[]);
    leaves("nn <= big", "big := big - nn", &[]);
    leaves("nn <= big", "big := big - nn; big := big - nn", &["big : NAT"]);
}

#[test]
fn branches_narrow_and_join() {
    leaves("nn >= 0", "IF nn > 9 THEN vv := 9 ELSE vv := nn END", &[]);
    leaves("nn >= 0", "IF nn > 10 THEN vv := 9 ELSE vv := nn END", &["vv : 0..9"]);
    leaves("nn >= 0", "IF nn /= 0 THEN rr := 7 / nn END", &[]);
    leaves("nn >= 0", "IF nn < 64 or vv = 1 THEN rr := tt(nn) END", &["nn : 0..63"]);
}

#[test]
fn counters_and_sums_over_a_known_number_of_passes_need_no_check() {
    leaves("nn >= 0", &repeat("ii < 64", "rr := rr + tt(ii) * tt(63 - ii); ii := ii + 1"), &[]);
    leaves("nn >= 0", &repeat("ii /= 64", "rr := rr + tt(ii); ii := ii + 1"), &[]);
    let inner = repeat("jj < 64", "rr := rr + tt(jj); jj := jj + 1");
    leaves("nn >= 0", &repeat("ii < 64", &format!("jj := 0; {inner}; ii := ii + 1")), &[]);
}

#[test]
fn loops_that_may_run_longer_keep_theirs() {
    let overflow = "rr + 100 : -2147483648..2147483647";
    leaves("nn >= 0", &repeat("ii <= 64", "rr := tt(ii); ii := ii + 1"), &["ii : 0..63"]);
    leaves("nn >= 0", &repeat("ii < nn", "rr := rr + 100; ii := ii + 1"), &[overflow]);
    leaves(
        "nn >= 0",
        &repeat("ii < 64", "rr := rr + 100; IF tt(ii) > 0 THEN ii := ii + 1 END"),
        &[overflow],
    );
}

#[test]
fn an_inner_precondition_goes_when_every_caller_meets_it() {
    let program = |argument: &str| {
        let source = format!(
            "MACHINE Half OPERATIONS rr <-- part(nn) = PRE nn : INT & nn > 0 THEN rr := 100 / nn END END
             MACHINE Top INCLUDES Half OPERATIONS
               rr <-- fixed = rr <-- part(4);
               rr <-- run(nn) = PRE nn : 0..9 THEN rr <-- part({argument}) END END"
        );
        faults(&lowered(&source, false))
    };
    assert_eq!(program("nn + 1"), [""; 0]);
    assert_eq!(program("nn"), ["nn > 0"]);
}

#[test]
fn a_value_that_is_never_read_is_still_checked() {
    leaves("nn >= 0", "ii := big + nn", &[SUM_OVERFLOWS]);
}

#[test]
fn proved_code_keeps_only_its_preconditions() {
    let program = lowered(&module("100 / nn > 2", "big := big + nn; rr := tt(nn) / vv"), true);
    assert_eq!(faults(&program), [""; 0]);
    assert!(program.interface().all(|routine| program.routines[routine].effects.guard_fails));
}

#[test]
fn storage_is_as_narrow_as_what_is_stored() {
    let program = lowered(&module("nn <= 200", "vv := vv + nn; vv := vv mod 10"), false);
    let stored = program.variables.values().find(|variable| &*variable.name == "vv").unwrap();
    assert_eq!(stored.ty.range(), Some(Interval::new(0, 209)));
}

#[test]
fn instances_share_their_code_unless_their_parameters_differ() {
    let units = |second: u8| {
        let source = format!(
            "MACHINE Cell(top) CONSTRAINTS top : NAT VARIABLES vv INVARIANT vv : 0..top INITIALISATION vv := 0 END
             MACHINE Pair INCLUDES aa.Cell(1), bb.Cell({second}) END"
        );
        lowered(&source, false).units.len()
    };
    assert_eq!((units(1), units(2)), (2, 3));
}
