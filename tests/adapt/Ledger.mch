/* Ranges of every width, arrays, records and pairs, with faults at the edges of each. */
MACHINE Ledger(cap)
CONSTRAINTS cap : NAT1
SEES JInt
SETS KIND = {cash, credit}
CONSTANTS limit, first_row
PROPERTIES limit = 1000000 & first_row : 1..3 --> NAT & first_row = [70000, 0, 5]
DEFINITIONS ENTRY == struct(kind : KIND, amount : 0..limit, marks : BOOL --> 0..9, parts : 1..2 --> INT)
VARIABLES balance, serial, total, row, grid, entry, mode, capped, spot, raw
INVARIANT
    balance : INT & balance : -5..limit & serial : 0..4294967295 &
    total : -100000000000..100000000000 & row : 1..3 --> NAT & grid : KIND * (0..1) --> 100000..200000 &
    entry : ENTRY & mode : KIND & capped : 0..cap & spot : NAT * BOOL & raw : JINT
INITIALISATION
    balance, serial, total := 0, 4294967290, 0 || row := first_row || grid := KIND * (0..1) * {100000} ||
    entry := rec(kind : cash, amount : 0, marks : BOOL * {0}, parts : [1, -1]) ||
    mode := cash || capped := 0 || spot := 0 |-> FALSE || raw := jint_of(-1)
OPERATIONS
    /* Faults past the limit. */
    add(nn) = PRE nn : -70000..70000 THEN balance := balance + nn END;
    ss <-- issue(step) = PRE step : 0..4294967295 THEN serial := serial + step || ss := serial END;
    tt <-- scale(aa, bb) = PRE aa : INT & bb : -99..99 THEN total := total + aa * bb || tt := total END;
    big(nn) = PRE nn : 0..18446744073709551615 & nn /= 7 THEN total := nn / 1000000000 END;
    put(at, nn) = PRE at : 0..4 & nn : INT & nn /: ran(row) THEN row(at) := nn END;
    load(values) = PRE values : 1..3 --> INT & values /= row THEN row := values END;
    distinct(values) = PRE values : 1..3 >-> 69999..70003 THEN row := row <+ {2 |-> values(1)} END;
    most <-- greatest(values) = PRE values : 0..2 --> NAT & ran(values) <: 1..MAXINT THEN most := max(ran(values)) END;
    mark(kk, nn) = PRE kk : KIND & nn : 0..300000 THEN grid(kk, nn mod 2) := nn || mode := kk END;
    keep(given) = PRE given : ENTRY & given /= entry THEN entry := given END;
    tip(nn) = PRE nn : NAT THEN entry :(entry = rec(kind : mode, amount : nn, marks : entry$0'marks, parts : entry$0'parts)) END;
    bump(nn) = PRE nn : NAT THEN SELECT nn /= 5 THEN capped := capped + nn END END;
    move(given) = PRE given : INT * BOOL THEN spot := given END;
    shift(nn) = PRE nn : JINT THEN raw := subt_jint(sum_jint(raw, nn), 1) END;
    flat <-- is_flat = flat := bool(row = (1..3) * {0} or !ii.(ii : dom(row) => row(ii) < 9));
    bb, rr, gg, ee, mm, cc, pp, ww <-- show =
    BEGIN bb, rr, gg, ee := balance, row, grid, entry || mm, cc, pp, ww := mode, capped, spot, raw END
END
