"""A model from an MSD. procedure.py calls the steps in order."""
