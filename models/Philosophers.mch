/* Five philosophers share five forks, and each picks up the left one first.
   A search finds the deadlock after five steps: everyone holds one fork and waits. */
MACHINE Philosophers
SETS
  PHILOSOPHER = {plato, hypatia, hume, kant, arendt};
  FORK = {f1, f2, f3, f4, f5}
CONSTANTS on_left, on_right
PROPERTIES
  on_left = {plato |-> f1, hypatia |-> f2, hume |-> f3, kant |-> f4, arendt |-> f5} &
  on_right = {plato |-> f2, hypatia |-> f3, hume |-> f4, kant |-> f5, arendt |-> f1}
VARIABLES holder, eating
INVARIANT
  holder : FORK +-> PHILOSOPHER &
  eating <: PHILOSOPHER &
  // Whoever eats holds both forks.
  !pp.(pp : eating => on_left(pp) |-> pp : holder & on_right(pp) |-> pp : holder)
INITIALISATION
  holder := {} || eating := {}
OPERATIONS
  take_left(pp) = SELECT pp : PHILOSOPHER & on_left(pp) /: dom(holder) THEN
    holder(on_left(pp)) := pp
  END;

  take_right(pp) = SELECT
    pp : PHILOSOPHER & on_left(pp) |-> pp : holder & on_right(pp) /: dom(holder)
  THEN
    holder(on_right(pp)) := pp || eating := eating \/ {pp}
  END;

  put_down(pp) = SELECT pp : eating THEN
    holder := {on_left(pp), on_right(pp)} <<| holder || eating := eating - {pp}
  END
END
