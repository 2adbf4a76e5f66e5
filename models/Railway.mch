/* Too many states to list: 12,586,269,025, the 50th Fibonacci number.
   Trains run one way through 48 blocks, and signals keep a free block between any two.
   Watch the states grow by billions while the diagram that holds them stays small. */
MACHINE Railway
DEFINITIONS
  Last == 48;
  Blocks == 1..Last
VARIABLES occupied
INVARIANT
  occupied <: Blocks &
  // No train runs right behind another.
  !block.(block : occupied => block + 1 /: occupied)
INITIALISATION
  occupied := {}
OPERATIONS
  arrive = SELECT 1 /: occupied & 2 /: occupied THEN
    occupied := occupied \/ {1}
  END;

  advance(block) = SELECT block : 1..Last - 1 & block : occupied & block + 2 /: occupied THEN
    occupied := (occupied - {block}) \/ {block + 1}
  END;

  depart = SELECT Last : occupied THEN
    occupied := occupied - {Last}
  END
END
