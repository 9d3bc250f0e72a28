/* A time of day and a bay, as the host and as the card count them. */
MACHINE Units

SETS
    VERDICT = {expired, valid}

CONSTANTS
    SECONDS, CLOCK, BAY, SLOT

PROPERTIES
    SECONDS = 0..86399 &
    CLOCK = struct(minute : 0..1439, second : 0..59) &
    BAY = 750000..750199 &
    SLOT = 0..199
END
