MACHINE Stairs
CONSTANTS top
PROPERTIES top = MAXINT
VARIABLES step, seen
INVARIANT step : 0..top & seen <: 0..top & card(seen) < 4
INITIALISATION step := 0 || seen := {}
OPERATIONS
  left <-- climb(by) = SELECT by : 1..2 & step + by <= top THEN
    step := step + by || seen := seen \/ {step} || left := step
  END
END
