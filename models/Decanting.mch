/* A puzzle as a GOAL: halve eight litres of wine, with jugs of eight, five and three litres.
   A breadth-first search finds the shortest answer, of seven pourings. */
MACHINE Decanting
SETS JUG = {large, medium, small}
CONSTANTS capacity
PROPERTIES capacity = {large |-> 8, medium |-> 5, small |-> 3}
DEFINITIONS
  GOAL == wine(large) = 4 & wine(medium) = 4
VARIABLES wine
INVARIANT
  wine : JUG --> 0..8 &
  !jug.(jug : JUG => wine(jug) <= capacity(jug)) &
  // Not a drop is spilt.
  SIGMA(jug).(jug : JUG | wine(jug)) = 8
INITIALISATION
  wine := {large |-> 8, medium |-> 0, small |-> 0}
OPERATIONS
  // The jugs have no marks, so pouring stops when one is empty or the other is full.
  pour(source, target) = SELECT
    source : JUG & target : JUG - {source} & wine(source) > 0 & wine(target) < capacity(target)
  THEN
    LET litres BE litres = min({wine(source), capacity(target) - wine(target)}) IN
      wine := wine <+ {source |-> wine(source) - litres, target |-> wine(target) + litres}
    END
  END
END
