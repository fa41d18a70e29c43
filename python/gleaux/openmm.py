"""Friction with memory in OpenMM."""

from gleaux.engines.openmm.arguments import plain_friction
from gleaux.engines.openmm.integrator import GLEIntegrator

__all__ = ["GLEIntegrator", "plain_friction"]
