/* A till with a printer and a count of its own, over a wallet on a card. */
MACHINE Money
SETS CURRENCY = {euro, peso}
END

MACHINE Wallet(limit)
CONSTRAINTS limit : 1..30000
SEES Money
VARIABLES balance
INVARIANT balance : CURRENCY --> 0..30000
INITIALISATION balance := CURRENCY * {0}
OPERATIONS
  credit(currency, amount) =
  PRE currency : CURRENCY & amount : 0..30000 & balance(currency) + amount <= limit THEN
    balance(currency) := balance(currency) + amount
  END;
  debit(currency, amount) =
  PRE currency : CURRENCY & amount : 0..30000 & amount <= balance(currency) THEN
    balance(currency) := balance(currency) - amount
  END;
  share <-- divide(parts) = PRE parts : 0..255 THEN share :: 0..30000 END;
  all, top <-- report = BEGIN all := balance || top :: struct(currency : CURRENCY, amount : 0..30000) END
END

IMPLEMENTATION Wallet_i(limit)
REFINES Wallet
SEES Money
CONCRETE_VARIABLES balance
INITIALISATION balance := CURRENCY * {0}
OPERATIONS
  credit(currency, amount) = balance(currency) := balance(currency) + amount;
  debit(currency, amount) = balance(currency) := balance(currency) - amount;
  share <-- divide(parts) = share := balance(euro) / parts;
  all, top <-- report =
  BEGIN
    all := balance;
    IF balance(euro) >= balance(peso) THEN top := rec(currency : euro, amount : balance(euro))
    ELSE top := rec(currency : peso, amount : balance(peso))
    END
  END
END

MACHINE Printer
OPERATIONS
  ok <-- print(amount) = PRE amount : 0..30000 THEN ok :: BOOL END
END

MACHINE Till
SEES Money
OPERATIONS
  load(currency, amount) = PRE currency : CURRENCY & amount : 0..30000 THEN skip END;
  ok <-- pay(amount) = PRE amount : 0..30000 THEN ok :: BOOL END;
  change(amount) = PRE amount : 0..5000 THEN skip END;
  share <-- divide(parts) = PRE parts : 0..255 THEN share :: 0..30000 END;
  all, top, count <-- report =
  BEGIN
    all :: CURRENCY --> 0..30000 || top :: struct(currency : CURRENCY, amount : 0..30000) || count :: NAT
  END
END

IMPLEMENTATION Till_i
REFINES Till
SEES Money
IMPORTS chip.Wallet(20000), Printer
CONCRETE_VARIABLES sales
INVARIANT sales : NAT
INITIALISATION sales := 0
OPERATIONS
  load(currency, amount) = chip.credit(currency, amount);
  ok <-- pay(amount) = BEGIN sales := sales + 1; chip.debit(euro, amount); ok <-- print(amount) END;
  change(amount) = BEGIN chip.debit(euro, amount); chip.credit(peso, 6 * amount) END;
  share <-- divide(parts) = share <-- chip.divide(parts);
  all, top, count <-- report = BEGIN all, top <-- chip.report; count := sales END
END
