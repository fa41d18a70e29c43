"""From trajectory files to their VACF or MSD. Start at measurement.py; formats/ has the readers."""
