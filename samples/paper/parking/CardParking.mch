/* The ticket as a card keeps it. No number in it is wider than a short. */
MACHINE CardParking

SEES
    Units

VARIABLES
    card_bay, card_expiry

INVARIANT
    card_bay : SLOT & card_expiry : CLOCK

INITIALISATION
    card_bay := 0 || card_expiry := rec(minute : 0, second : 0)

OPERATIONS
    card_park(place, until) =
    PRE place : SLOT & until : CLOCK THEN
        card_bay := place || card_expiry := until
    END;

    card_extend(minutes) =
    PRE minutes : 1..120 & card_expiry'minute + minutes <= 1439 THEN
        card_expiry := rec(minute : card_expiry'minute + minutes, second : card_expiry'second)
    END;

    paid <-- card_inspect(now) =
    PRE now : CLOCK THEN
        IF
            now'minute < card_expiry'minute or
            (now'minute = card_expiry'minute & now'second < card_expiry'second)
        THEN
            paid := valid
        ELSE
            paid := expired
        END
    END;

    place, until <-- card_ticket =
    BEGIN
        place := card_bay || until := card_expiry
    END
END
