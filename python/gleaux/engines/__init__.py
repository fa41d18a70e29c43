"""The simulation programs that a match or a verification runs, behind one interface."""
