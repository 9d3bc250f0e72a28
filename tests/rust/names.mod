/* Names that Rust has, or that meet once their case is converted. */
MACHINE Error
SETS Option = {Some, None, Self, Err, ALL_, a_l_l}; Vec = {KIND_A, KIND_B, KIND_C}; ErrorSite = {alone}
CONCRETE_CONSTANTS xx_, value
PROPERTIES xx_ = 3 & value = 4
CONCRETE_VARIABLES ready, myValue, my_value, débit, len
INVARIANT ready : BOOL & myValue : NAT & my_value : NAT & débit : NAT & len : 0..9
INITIALISATION ready, myValue, my_value, débit, len := FALSE, 1, 2, 3, 4
OPERATIONS
  /* Not a test, a link or a tag:

         assert!(false);

     ```
     panic!();
     ```
     - [missing] <b> http://example.org
     and more */
  core <-- match(self, within, foo) =
  PRE self : INT & within : INT & foo : INT THEN core := self * within + foo + value END;
  type <-- new = type := myValue + 10 * my_value;
  clone = myValue := myValue + 1;
  into = ready := TRUE;
  to_next(αβ) = PRE αβ : NAT THEN débit := débit + αβ END;
  out <-- add(unused) = PRE unused : Option THEN out := Self END
END
