/* Inputs and outputs of several APDUs, and more writes than a commit buffer holds. */
MACHINE Archive
CONCRETE_VARIABLES page, version
INVARIANT page : 1..150 --> -40000..40000 & version : NAT
INITIALISATION page := (1..150) * {0} || version := 65535
OPERATIONS
  store(cells) = PRE cells : 1..150 --> -40000..40000 & cells(1) /= 7 THEN
    page := cells || version := version + 1
  END;
  poke(index, value) = PRE index : 1..150 & value : -40000..40000 THEN
    page(index) := value || version := version + 1
  END;
  cells, number <-- load = BEGIN cells := page || number := version END;
  first, last <-- ends(text) = PRE text : 0..139 --> 0..255 THEN
    first := text(0) || last := text(139)
  END;
  on <-- echo(flag) = PRE flag : BOOL THEN on := flag END
END
