/* A deep deadlock, 766 steps from the start.
   A sender numbers its frames with one byte and waits for each to be acknowledged. The receiver
   takes only numbers above the last one, and so never takes the 0 that follows 255. */
MACHINE Wraparound
SETS LINE = {free, frame, ack}
DEFINITIONS Numbers == 256
VARIABLES line, sent, received
INVARIANT
  line : LINE &
  sent : 0..Numbers - 1 &
  received : 0..Numbers - 1 &
  (line /= frame => received = sent)
INITIALISATION
  line := free || sent := 0 || received := 0
OPERATIONS
  send = SELECT line = free THEN
    line := frame || sent := (sent + 1) mod Numbers
  END;

  // The cure is to test sent /= received.
  receive = SELECT line = frame & sent > received THEN
    line := ack || received := sent
  END;

  confirm = SELECT line = ack THEN
    line := free
  END
END
