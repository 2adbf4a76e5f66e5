/* Peterson's lock for two processes. Nothing goes wrong here.
   Try it: take "turn = pp or" out of the guard of enter, and a search finds a deadlock. */
MACHINE Mutex
SETS
  PROCESS = {ping, pong};
  PHASE = {idle, asking, waiting, critical}
DEFINITIONS
  other(p) == {ping |-> pong, pong |-> ping}(p)
VARIABLES phase, flags, turn
INVARIANT
  phase : PROCESS --> PHASE &
  flags <: PROCESS &
  turn : PROCESS &
  // A flag is up from the request to the release.
  flags = dom(phase |>> {idle}) &
  // Mutual exclusion.
  card(phase |> {critical}) <= 1
INITIALISATION
  phase := PROCESS * {idle} || flags := {} || turn := ping
OPERATIONS
  request(pp) = SELECT pp : PROCESS & phase(pp) = idle THEN
    phase(pp) := asking || flags := flags \/ {pp}
  END;

  give_way(pp) = SELECT pp : PROCESS & phase(pp) = asking THEN
    phase(pp) := waiting || turn := other(pp)
  END;

  enter(pp) = SELECT
    pp : PROCESS & phase(pp) = waiting & (turn = pp or other(pp) /: flags)
  THEN
    phase(pp) := critical
  END;

  release(pp) = SELECT pp : PROCESS & phase(pp) = critical THEN
    phase(pp) := idle || flags := flags - {pp}
  END
END
