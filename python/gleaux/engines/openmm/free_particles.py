"""An OpenMM with particles that feel no force."""

from collections.abc import Callable

import numpy as np
import openmm
from openmm import app

from gleaux.engines.openmm.arguments import BOLTZMANN
from gleaux.engines.openmm.engine import OpenMMEngine
from gleaux.errors import EngineError, InputError


def free_particles(
    count: int, timestep: float, seed: int, platform: str | None, progress: Callable[[float], None]
) -> OpenMMEngine:
    """Return an engine whose group ``all`` has kT/m = 1. By default OpenMM picks the platform."""
    platforms = map(openmm.Platform.getPlatform, range(openmm.Platform.getNumPlatforms()))
    known = {one.getName(): one for one in platforms}
    if platform is not None and platform not in known:
        raise InputError(f"`platform` must be one of {', '.join(known)} here, not {platform}")
    system, temperature = openmm.System(), 1 / BOLTZMANN
    for _ in range(count):
        system.addParticle(1)
    integrator = openmm.VerletIntegrator(timestep)
    try:
        simulation = app.Simulation(app.Topology(), system, integrator, known.get(platform))
    except openmm.OpenMMException as fault:
        raise EngineError(f"OpenMM cannot start: {fault}") from None
    # All start at the origin, where even the shortest path keeps its digits.
    simulation.context.setPositions(np.zeros((count, 3)))
    simulation.context.setVelocities(np.random.default_rng(seed).standard_normal((count, 3)))
    return OpenMMEngine(simulation, {"all": np.arange(count)}, temperature, progress=progress)
