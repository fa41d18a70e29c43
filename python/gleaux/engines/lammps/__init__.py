"""All that knows LAMMPS. Start at engine.py; script.py runs the user's script."""
