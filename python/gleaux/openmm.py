"""Friction with memory in OpenMM."""

from gleaux.engines.openmm.arguments import plain_friction
from gleaux.engines.openmm.integrator import GLEIntegrator
from gleaux.engines.openmm.reporter import VacfReporter

__all__ = ["GLEIntegrator", "VacfReporter", "plain_friction"]
