"""B and Event-B: reading, typing, evaluating and animating machines."""
