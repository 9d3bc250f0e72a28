MACHINE Step OPERATIONS out <-- next(nn) = PRE nn : 0..9 THEN out := nn + 1 END END
