//! What only the interpreter does. The meaning of code is tested on all engines at once.

use bgen::engines::Subject;
use bgen_compile::Compile;
use bgen_front::pipeline::on_large_stack;
use bgen_oracle::code::{Machine, Nothing};
use bgen_oracle::{Allowance, Stop, Value};

use crate::common::in_memory;

const WALKER: &str = "
MACHINE Walker
ABSTRACT_VARIABLES left
CONCRETE_VARIABLES steps
INVARIANT steps : 0..100 & left : INTEGER & left >= 0
INITIALISATION steps, left := 0, 10
OPERATIONS
    walk(count) = PRE count : 0..20 THEN steps := steps + count || left := left - count END
END

IMPLEMENTATION Walker_i
REFINES Walker
INVARIANT left = 10 - steps
INITIALISATION steps := 0
OPERATIONS
    walk(count) = VAR done IN
        done := 0;
        WHILE done < count DO
            done := done + 1;
            steps := steps + 1
        INVARIANT steps = steps$0 + done & done /= 4
        VARIANT 5 - done
        END
    END
END";

/// For each call of `walk`, the text of each claim that is found false, or `None` if it is stopped.
fn walks(counts: &[i128], passes: u64) -> Vec<Option<Vec<String>>> {
    on_large_stack(|| {
        let mut session = in_memory(WALKER);
        let program = session.checked().unwrap();
        let subject = Subject::new(&program, &session.sources);
        let (walk, time) = (subject.routine(0), Allowance::Passes(passes));
        let mut machine = Machine::new(&subject.open);
        machine.start(&mut Nothing, time).unwrap();
        let call =
            |count: &i128| match machine.call(walk, vec![Value::int(*count)], &mut Nothing, time) {
                Ok(_) => {
                    let spans = machine.warnings().iter().map(|warning| warning.span);
                    Some(
                        spans
                            .map(|at| WALKER[at.start as usize..at.end as usize].to_owned())
                            .collect(),
                    )
                }
                Err(Stop::Endless) => None,
                Err(other) => panic!("{other:?}"),
            };
        counts.iter().map(call).collect()
    })
}

#[test]
fn loop_annotations_are_checked_against_the_state_on_entry() {
    let found: Vec<_> = walks(&[3, 0, 6], 100).into_iter().flatten().collect();
    assert_eq!(found, [&[][..], &[], &["done /= 4", "5 - done"]]);
}

#[test]
fn an_abstract_invariant_is_checked_through_its_gluing() {
    let found: Vec<_> = walks(&[3, 3, 3, 1, 1], 100).into_iter().flatten().collect();
    assert_eq!(found, [&[][..], &[], &[], &[], &["left >= 0"]]);
}

#[test]
fn a_call_that_is_stopped_changes_nothing() {
    let fine = Some(Vec::new());
    assert_eq!(
        walks(&[20, 20, 20, 3, 3, 3], 3),
        [None, None, None, fine.clone(), fine.clone(), fine]
    );
}
