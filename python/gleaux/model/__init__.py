"""The model, its file, and what follows from T and G."""

from gleaux.model.extended import MAX_AUX, Model, Trajectory, load

__all__ = ["MAX_AUX", "Model", "Trajectory", "load"]
