"""A VACF as a target. Start at target.py."""
