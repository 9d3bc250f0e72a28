/* A parking ticket: a bay, and the second of the day up to which it is paid for. */
MACHINE Parking

SEES
    Units

VARIABLES
    bay, expiry

INVARIANT
    bay : BAY & expiry : SECONDS

INITIALISATION
    bay := 750000 || expiry := 0

OPERATIONS
    park(place, until) =
    PRE place : BAY & until : SECONDS THEN
        bay := place || expiry := until
    END;

    /* A ticket ends with the day. */
    extend(minutes) =
    PRE minutes : 1..120 & expiry + 60 * minutes : SECONDS THEN
        expiry := expiry + 60 * minutes
    END;

    paid <-- inspect(now) =
    PRE now : SECONDS THEN
        paid := bool(now < expiry)
    END;

    place, until <-- ticket =
    BEGIN
        place := bay || until := expiry
    END
END
