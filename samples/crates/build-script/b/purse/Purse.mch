/* A purse that counts its payments. */
MACHINE Purse
CONCRETE_CONSTANTS ceiling_amount
PROPERTIES ceiling_amount = 20000
CONCRETE_VARIABLES funds, payments
INVARIANT funds : 0..ceiling_amount & payments : 0..65535
INITIALISATION funds, payments := 0, 0
OPERATIONS
  /* Loads the purse. */
  credit(amount) =
  PRE amount : NAT1 & funds + amount <= ceiling_amount THEN funds := funds + amount END;

  /* Pays from the purse. */
  debit(amount) =
  PRE amount : NAT1 & amount <= funds & payments < 65535 THEN
    funds, payments := funds - amount, payments + 1
  END;

  balance, count <-- status = balance, count := funds, payments
END
