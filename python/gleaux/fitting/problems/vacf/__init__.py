"""A model from a VACF. procedure.py calls the steps in order."""
