/* Constants with many valuations: Chang and Roberts's election on a ring of four nodes.
   Each node sends its grade round the ring, and passes on only grades above its own.
   One search covers all 24 ways to grade the nodes. */
MACHINE Election
DEFINITIONS
  Size == 4;
  Nodes == 1..Size;
  after(n) == (n mod Size) + 1
CONSTANTS grade
PROPERTIES grade : Nodes >->> 1..Size
VARIABLES asleep, ballot, leaders
INVARIANT
  asleep <: Nodes &
  // Where the ballot of each candidate has got to.
  ballot : Nodes +-> Nodes &
  leaders <: Nodes &
  // Only the highest grade wins.
  grade[leaders] <: {Size}
ASSERTIONS
  card(leaders) <= 1
INITIALISATION
  asleep := Nodes || ballot := {} || leaders := {}
OPERATIONS
  stand(node) = SELECT node : asleep THEN
    asleep := asleep - {node} || ballot(node) := after(node)
  END;

  pass_on(node) = SELECT node : dom(ballot) & grade(node) > grade(ballot(node)) THEN
    ballot(node) := after(ballot(node))
  END;

  discard(node) = SELECT node : dom(ballot) & grade(node) < grade(ballot(node)) THEN
    ballot := {node} <<| ballot
  END;

  win(node) = SELECT node : dom(ballot) & ballot(node) = node THEN
    ballot := {node} <<| ballot || leaders := leaders \/ {node}
  END;

  // Without this query, the end of the election would count as a deadlock.
  node <-- leader = SELECT leaders /= {} THEN
    node :: leaders
  END
END
