"""Algorithms 1 and 2 of the paper, one step a file. `prony` calls them in order."""
