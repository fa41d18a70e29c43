"""A model from a memory kernel. procedure.py calls the steps in order."""
