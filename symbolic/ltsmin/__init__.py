"""The protocol between LTSmin's prob2lts-sym and ProB, in either one's place."""
