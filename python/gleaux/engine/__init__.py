"""Driving LAMMPS."""
