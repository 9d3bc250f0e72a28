/* An electronic purse behind a PIN.

   Any reader can send any command to a card, so the preconditions are the access control: money
   moves only while the purse is unlocked, and three wrong PINs in a row block it for good.

   The purse stays unlocked until `lock`, also when the card loses power. */
MACHINE Purse

SETS STAGE = {blank, locked, unlocked, blocked}

DEFINITIONS
    CAPACITY == 500000;
    TRIES == 3;
    PIN == 0..9999

CONCRETE_VARIABLES stage, tries, balance

ABSTRACT_VARIABLES secret

INVARIANT
    stage : STAGE &
    tries : 0..TRIES &
    balance : 0..CAPACITY &
    secret : PIN &
    ((stage = blocked) <=> (tries = 0)) &
    (stage = unlocked => tries = TRIES) &
    (stage = blank => balance = 0)

INITIALISATION
    stage := blank || tries := TRIES || balance := 0 || secret := 0

OPERATIONS
    /* Gives a new purse its PIN. This can be done once. */
    personalise(pin) =
    PRE pin : PIN & stage = blank THEN
        secret := pin || stage := locked
    END;

    /* Tries a PIN. A wrong one is an answer and not a refusal, since it must cost a try. */
    accepted <-- unlock(pin) =
    PRE pin : PIN & stage = locked THEN
        IF pin = secret THEN
            accepted := TRUE || stage := unlocked || tries := TRIES
        ELSIF tries > 1 THEN
            accepted := FALSE || tries := tries - 1
        ELSE
            accepted := FALSE || stage := blocked || tries := 0
        END
    END;

    /* Ends a session. */
    lock =
    PRE stage = unlocked THEN
        stage := locked
    END;

    /* Replaces the PIN. */
    change_pin(pin) =
    PRE pin : PIN & stage = unlocked THEN
        secret := pin
    END;

    /* Loads an amount in cents. */
    credit(amount) =
    PRE amount : 1..CAPACITY & stage = unlocked & balance + amount <= CAPACITY THEN
        balance := balance + amount
    END;

    /* Pays an amount in cents. */
    debit(amount) =
    PRE amount : 1..CAPACITY & stage = unlocked & amount <= balance THEN
        balance := balance - amount
    END;

    /* Gives the balance in cents. */
    amount <-- get_balance =
    PRE stage = unlocked THEN
        amount := balance
    END;

    /* Tells anyone what the purse is waiting for, and how many tries are left. */
    current, remaining <-- status =
    BEGIN
        current := stage || remaining := tries
    END
END
