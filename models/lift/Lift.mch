/* A development of several files: this controller includes Cabin, and both see Building.
   The lift moves only towards a call, and opens its door only to answer one. */
MACHINE Lift
SEES Building
INCLUDES Cabin
PROMOTES shut_door
VARIABLES calls
INVARIANT
  calls <: ground..roof &
  (door = open => level /: calls)
INITIALISATION calls := {}
OPERATIONS
  call(at) = SELECT at : (ground..roof) - calls & (door = open => at /= level) THEN
    calls := calls \/ {at}
  END;

  up = SELECT door = shut & level /: calls & calls /\ (level..roof) /= {} THEN
    move(1)
  END;

  down = SELECT door = shut & level /: calls & calls /\ (ground..level) /= {} THEN
    move(-1)
  END;

  answer = SELECT door = shut & level : calls THEN
    open_door || calls := calls - {level}
  END
END
