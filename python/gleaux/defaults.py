"""What the command line must know before it imports anything slow."""

KINDS = ("vacf", "kernel", "msd")
DEFAULT_MAX_AUX = 20
DEFAULT_MAX_RUNS = 8
DEFAULT_TOLERANCE = 1e-3
# The largest lag of a VACF from a trajectory, in frames.
DEFAULT_MAX_LAG = 1000
