/* Includes and promotes, with a concrete variable and a set of ranges in a seen machine. */
MACHINE Sizes
CONSTANTS WEIGHT
PROPERTIES WEIGHT = 0..500000
END

MACHINE Bin
SEES Sizes
VARIABLES load
INVARIANT load : WEIGHT
INITIALISATION load := 0
OPERATIONS
    fill(ww) = PRE ww : WEIGHT & load + ww : WEIGHT THEN load := load + ww END;
    empty = load := 0;
    ww <-- weigh = ww := load
END

MACHINE Depot
SEES Sizes
EXTENDS north.Bin
INCLUDES south.Bin
VARIABLES history, peaks
CONCRETE_VARIABLES visits
INVARIANT history : WEIGHT & peaks : 0..1 --> WEIGHT & visits : NAT
INITIALISATION history := 0 || peaks := (0..1) * {0} || visits := 0
OPERATIONS
    deliver(ww) =
    PRE ww : WEIGHT & south.load + ww <= 400000 THEN
        south.fill(ww) || history := ww || peaks(visits mod 2) := south.load || visits := visits + ww * 40000
    END;
    clear = PRE max(ran(peaks)) > history THEN south.empty END;
    hh, vv, pp <-- report = BEGIN hh := history || vv := visits || pp := peaks END
END
