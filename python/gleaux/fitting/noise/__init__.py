"""The statistical errors of measured curves."""
