"""Friction with memory in OpenMM."""

from gleaux.engines.openmm.integrator import GLEIntegrator

__all__ = ["GLEIntegrator"]
