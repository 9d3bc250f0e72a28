/* Every kind of type, under names that the clients or their languages already use. */
MACHINE Link(size, flag)
CONSTRAINTS size : 1..300 & flag : BOOL
SETS Fault = {String, values, ALL, class}; Transport = {Ok, Self}
DEFINITIONS
  Refusal == struct(type : Fault, parts : 0..1 --> -128..127, this : Transport * (0..4294967295))
OPERATIONS
  /** Ends with \u002a/ and holds <b>, @throws, é and a doc test:

      ```
      panic!()
      ``` */
  link, data <-- select_applet(inputs, item) = PRE inputs : Refusal & item : 0..1 --> Refusal THEN
    link := item(1) || data := inputs
  END;
  outputs <-- toString(answer) = PRE answer : (0..1) * BOOL --> Fault * BOOL THEN outputs := answer END;
  array, self <-- new = BEGIN array := size || self := flag END;
  wait(text) = PRE text : STRING THEN skip END
END
