//! B written inside Rust, as bare tokens and as a string.

use bgen_macros::b_machine;

b_machine! {
    MACHINE Ticket
    // This one is in the file beside us.
    SEES Fares
    CONCRETE_VARIABLES card_data
    INVARIANT card_data : struct(credit : 0..99, zone : ZONE)
    INITIALISATION card_data := rec(credit : 5, zone : centre)
    OPERATIONS
      /// Pays for a ride, if the credit allows.
      left <-- ride(to) =
      PRE to : ZONE & fare(to) <= card_data 'credit THEN
        card_data := rec(credit : card_data 'credit - fare(to), zone : to) ||
        left := card_data 'credit - fare(to)
      END
    END
}

// Rust cannot tokenise `\/`, so this machine is a string.
b_machine!(
    r"MACHINE Calendar
    OPERATIONS
      open <-- opens(day) = PRE day : 1..7 THEN open := bool(day : (1..3) \/ {5}) END
    END"
);

#[test]
fn a_ticket_runs_out() -> Result<(), ticket::Error> {
    let mut ticket = Ticket::new()?;
    assert_eq!(ticket.ride(ticket::Zone::Suburb)?, 2);
    let refusal = ticket.ride(ticket::Zone::Suburb).unwrap_err();
    assert_eq!((refusal.file(), refusal.line()), ("lib.rs", 15));
    Ok(())
}

#[test]
fn thursday_is_closed() -> Result<(), calendar::Error> {
    let calendar = Calendar::new()?;
    assert_eq!([calendar.opens(4)?, calendar.opens(5)?], [false, true]);
    Ok(())
}
