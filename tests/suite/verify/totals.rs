//! Models that a solver settles only with lemmas: sizes, sums, products and quotients.

use super::models::check;
use super::verify_text;

#[test]
fn sizes_under_a_quantifier_and_of_subsets() {
    let model = "
MACHINE Library(most)
CONSTRAINTS most : NAT1
SETS BOOK; READER
VARIABLES loan, members, late
INVARIANT loan : BOOK +-> READER & !rr.(rr : READER => card(loan~[{rr}]) <= most) &
  members <: READER & late <: members & card(members) <= 60 & card(late) <= 60
INITIALISATION loan, members, late := {}, {}, {}
OPERATIONS
  lend(bb, pp) = PRE bb : BOOK & pp : READER & card(loan~[{pp}]) < most THEN loan(bb) := pp END;
  back(bb) = PRE bb : dom(loan) THEN loan := {bb} <<| loan END;
  remind(pp) = PRE pp : members THEN late := late \\/ {pp} END;
  ok <-- is_quiet = ok := bool(card(loan~) < 3)
END";
    check(model, &[]);
}

#[test]
fn a_sum_over_any_set_follows_its_terms() {
    let model = "
MACHINE Bank
SETS ACCOUNT
VARIABLES balance, total
INVARIANT balance : ACCOUNT +-> NATURAL & total : NATURAL &
  total = SIGMA(aa).(aa : dom(balance) | balance(aa))
INITIALISATION balance, total := {}, 0
OPERATIONS
  pay(to, nn) = PRE to : dom(balance) & nn : NAT THEN
    balance(to) := balance(to) + nn || total := total + nn
  END;
  close(one) = PRE one : dom(balance) THEN
    balance := {one} <<| balance || total := total - balance(one)
  END
END";
    check(model, &[("total + nn", "total + 1", "total = SIGMA")]);
}

#[test]
fn loops_that_count_multiply_and_divide() {
    let model = "
MACHINE Loops
OPERATIONS
  rr <-- zeros(tt) = PRE tt : 1..10 --> NAT THEN rr := card(tt |> {0}) END;
  rr <-- factorial(nn) = PRE nn : 0..5 THEN rr := PI(ii).(ii : 1..nn | ii) END;
  qq, rr <-- divide(aa, bb) = PRE aa : NAT & bb : NAT1 THEN qq, rr := aa / bb, aa mod bb END
END
IMPLEMENTATION Loops_i REFINES Loops
OPERATIONS
  rr <-- zeros(tt) = VAR kk IN kk := 0; rr := 0;
    WHILE kk < 10 DO kk := kk + 1; IF tt(kk) = 0 THEN rr := rr + 1 END
    INVARIANT kk : 0..10 & rr : 0..kk & rr = card({ii | ii : 1..kk & tt(ii) = 0}) VARIANT 10 - kk END
  END;
  rr <-- factorial(nn) = VAR kk IN kk := 0; rr := 1;
    WHILE kk < nn DO kk := kk + 1; rr := rr * kk
    INVARIANT kk : 0..nn & rr = PI(ii).(ii : 1..kk | ii) VARIANT nn - kk END
  END;
  qq, rr <-- divide(aa, bb) = BEGIN qq := 0; rr := aa;
    WHILE rr >= bb DO rr := rr - bb; qq := qq + 1
    INVARIANT qq : NAT & rr : NAT & aa = qq * bb + rr VARIANT rr END
  END
END";
    check(model, &[("IF tt(kk) = 0", "IF tt(kk) = 1", "rr = card(")]);
}

#[test]
fn a_counterexample_has_small_sets_and_shows_them_whole() {
    let model = "
MACHINE Club
SETS PERSON
VARIABLES members
INVARIANT members <: PERSON & card(PERSON) = 1 & members /= {}
INITIALISATION members := PERSON
OPERATIONS leave(pp) = PRE pp : members THEN members := members - {pp} END
END";
    verify_text(model, &[]).exits(1).says("members = {PERSON#1}, pp = PERSON#1");
}
