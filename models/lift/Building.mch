/* What the parts of the lift know about the building. Open Lift.mch to run them together. */
MACHINE Building
CONSTANTS ground, roof
PROPERTIES ground = 0 & roof = 5
END
