"""Figures, one a file. Importing any of them imports Matplotlib."""
