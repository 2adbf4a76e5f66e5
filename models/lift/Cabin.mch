/* A cabin that does as it is told. Its preconditions are for Lift.mch to meet. */
MACHINE Cabin
SEES Building
SETS DOOR = {open, shut}
VARIABLES level, door
INVARIANT level : ground..roof & door : DOOR
INITIALISATION level := ground || door := shut
OPERATIONS
  move(step) = PRE step : {-1, 1} & level + step : ground..roof & door = shut THEN
    level := level + step
  END;

  open_door = PRE door = shut THEN door := open END;

  shut_door = PRE door = open THEN door := shut END
END
