"""Grows, refines and chooses a model for any problem."""
