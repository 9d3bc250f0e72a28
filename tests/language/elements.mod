/* Sets, functions and sequences that are glued to arrays, and scalars that are glued case by case. */
MACHINE Yard
SETS SIGNAL = {stop, caution, clear}; POINT = {normal, reverse}
ABSTRACT_CONSTANTS code, reach
PROPERTIES
  code = {normal |-> 7, reverse |-> 9} &
  reach : SIGNAL --> NAT & !ss.(ss : SIGNAL => reach(ss) = 2)
VARIABLES occupied, locked, load, limit, queue, aspect, lit, point, axles, routes
INVARIANT
  occupied <: 1..3 & locked <: 1..3 & load : 1..3 +-> 0..99 & limit : 1..3 --> 0..99 &
  queue : seq(0..9) & aspect : SIGNAL & lit : BOOL & point : POINT & axles : NAT &
  routes : SIGNAL <-> 1..3
INITIALISATION
  occupied, locked, load, routes, queue := {}, {}, {}, {}, [] || limit := (1..3) * {20} ||
  aspect, lit, point, axles := stop, FALSE, normal, 0
OPERATIONS
  enter(tt) = PRE tt : (1..3) - occupied & card(occupied) < 2 THEN occupied := occupied \/ {tt} END;
  sweep = PRE occupied /= {} & occupied <: locked THEN occupied := {} END;
  lock(tt) = PRE tt : 1..3 & tt /: locked THEN locked := locked \/ {tt} END;
  open(tt) = PRE tt : 1..3 & tt /: dom(load) THEN load(tt) := 0 END;
  add(tt, kg) =
  PRE
    tt : dom(load) & kg : 0..99 & load(tt) + kg <= limit(tt) &
    SIGMA(ii).(ii : dom(load) | load(ii)) + kg <= 30
  THEN
    load(tt) := load(tt) + kg
  END;
  push(nn) =
  PRE nn : 0..9 & size(queue) < 3 & (queue /= [] => nn > last(queue)) THEN queue := queue <- nn END;
  peek(ii) = PRE ii : 1..3 & queue(ii) >= first(queue) THEN skip END;
  show(ss) = PRE ss : SIGNAL & ss /= aspect & lit = FALSE THEN aspect := ss END;
  light = PRE aspect : {caution, clear} THEN lit := TRUE END;
  throw = PRE point /= reverse & axles < 1 THEN point := reverse END;
  beyond(tt) = PRE tt : 1..3 & tt > max(occupied) THEN skip END;
  owner(kg, tt) = PRE kg : 0..99 & tt : 1..3 & load~(kg) = tt & card(ran(load)) > 1 THEN skip END;
  join(ss, tt) =
  PRE ss : SIGNAL & tt : (1..3) - ran(routes) & card(routes[{ss}]) < reach(ss) THEN
    routes := routes \/ {ss |-> tt}
  END;
  count = PRE axles < 2 THEN axles := axles + 1 END
END

IMPLEMENTATION Yard_i
REFINES Yard
CONCRETE_VARIABLES busy, bolt, used, weight, most, cells, depth, lamp, power, motor, wheels, grid
INVARIANT
  busy : 1..3 --> BOOL & occupied = busy~[{TRUE}] &
  bolt : 1..3 --> BOOL & !ii.(ii : 1..3 => bolt(ii) = bool(ii : locked)) &
  used : 1..3 --> BOOL & weight : 1..3 --> 0..99 & load = dom(used |> {TRUE}) <| weight &
  most : 0..2 --> 0..99 & !ii.(ii : 1..3 => limit(ii) = most(ii - 1)) &
  cells : 0..2 --> 0..9 & depth : 0..3 & depth = size(queue) &
  !ii.(ii : 1..depth => queue(ii) = cells(ii - 1)) &
  lamp : 0..9 & (aspect = stop => lamp = 4) & (aspect = caution => lamp = 2) & (aspect = clear => lamp = 1) &
  power : 0..1 & (lit = TRUE <=> (power = 1)) &
  motor : 0..9 & motor = code(point) &
  wheels : NAT & wheels = 2 * axles &
  grid : SIGNAL * (1..3) --> BOOL & routes = grid~[{TRUE}]
INITIALISATION
  busy := (1..3) * {FALSE}; bolt := busy; used := busy; weight := (1..3) * {0}; most := (0..2) * {20};
  cells := (0..2) * {9}; depth := 0; lamp := 4; power := 0; motor := 7; wheels := 0;
  grid := SIGNAL * (1..3) * {FALSE}
OPERATIONS
  enter(tt) = busy(tt) := TRUE;
  sweep = busy := (1..3) * {FALSE};
  lock(tt) = bolt(tt) := TRUE;
  open(tt) = used(tt) := TRUE;
  add(tt, kg) = weight(tt) := weight(tt) + kg;
  push(nn) = BEGIN cells(depth) := nn; depth := depth + 1 END;
  peek(ii) = skip;
  show(ss) = CASE ss OF EITHER stop THEN lamp := 4 OR caution THEN lamp := 2 ELSE lamp := 1 END END;
  light = power := 1;
  throw = motor := 9;
  beyond(tt) = skip;
  owner(kg, tt) = skip;
  join(ss, tt) = grid(ss, tt) := TRUE;
  count = wheels := wheels + 2
END
