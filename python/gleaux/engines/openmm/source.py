"""What an engine copies from a user's ``Simulation``, which it never changes."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import openmm
from openmm import app, unit

from gleaux.engines.openmm.arguments import BOLTZMANN
from gleaux.errors import InputError

# Integrators whose step size is not one at which all forces are evaluated, by a part of their name.
_OTHER_STEPS = {
    "Variable": "has no fixed step size",
    "MTS": "has several step sizes",
    "RPMD": "moves several copies of the system",
}
# Two contexts hold the same system if their energies agree to this share of the thermal energy,
# and of their own size. Single precision is well within that.
_SAME, _SAME_SHARE = 1e-3, 1e-4


class Source:
    """A copy of a simulation's system, state and settings.

    Attributes:
        bonds: Those of the topology, as pairs of indices.
        state: The positions, velocities, box and parameters.
    """

    def __init__(self, simulation: app.Simulation) -> None:
        context, integrator = simulation.context, simulation.integrator
        name = type(integrator).__name__
        for mark, fault in _OTHER_STEPS.items():
            if mark in name:
                raise InputError(
                    f"the simulation's {name} {fault}, and the baths take its step. Give it a "
                    "LangevinMiddleIntegrator with the step size of your production"
                )
        self.timestep: float = integrator.getStepSize().value_in_unit(unit.picosecond)
        self.constraint_tolerance: float = integrator.getConstraintTolerance()
        self.force_groups: int = integrator.getIntegrationForceGroups()
        self.platform = context.getPlatform()
        names = self.platform.getPropertyNames()
        self._properties = {name: self.platform.getPropertyValue(context, name) for name in names}
        try:
            self.system = openmm.XmlSerializer.clone(simulation.system)
            self._energy = self._potential_energy(context)
        except openmm.OpenMMException as fault:
            raise InputError(f"the simulation cannot be used: {fault}") from None
        if not math.isfinite(self._energy):
            raise InputError("the simulation's energy is not finite. Set its positions anew")
        self.state = state_of(context)
        self.bonds, topology = [], simulation.topology
        if topology and topology.getNumAtoms() == self.system.getNumParticles():
            self.bonds = [(one.index, other.index) for one, other in topology.bonds()]

    def context(self, integrator: openmm.Integrator, state: openmm.State) -> openmm.Context:
        """Return a new one on the simulation's platform."""
        context = openmm.Context(self.system, integrator, self.platform, self._properties)
        context.setState(state)
        return context

    def require_consistent(self, temperature: float) -> None:
        """Refuse a barostat at another temperature, and a system that its context does not run."""
        held = dict(self.state.getParameters()).get("MonteCarloTemperature", temperature)
        if not math.isclose(held, temperature, rel_tol=1e-3):
            raise InputError(
                f"the simulation's barostat is at {held:g} K, and `temperature` is "
                f"{temperature:g} K. Give both the same"
            )
        advice = "Call simulation.context.reinitialize(preserveState=True) after you change it"
        try:
            own = self._potential_energy(self.context(openmm.VerletIntegrator(1), self.state))
        except openmm.OpenMMException as fault:
            raise InputError(f"the System does not fit its Context: {fault}. {advice}") from None
        room = _SAME * BOLTZMANN * temperature * self.system.getNumParticles()
        if not math.isclose(own, self._energy, rel_tol=_SAME_SHARE, abs_tol=room):
            raise InputError(
                f"the System has the potential energy {own:.6g} kJ/mol, and its Context "
                f"{self._energy:.6g}. {advice}"
            )

    def _potential_energy(self, context: openmm.Context) -> float:
        energy = context.getState(energy=True, groups=self.force_groups).getPotentialEnergy()
        return float(energy.value_in_unit(unit.kilojoule_per_mole))


def state_of(context: openmm.Context) -> openmm.State:
    """Return all that a run needs to go on under another integrator."""
    return context.getState(positions=True, velocities=True, parameters=True)


@contextmanager
def keeping_random_numbers() -> Iterator[None]:
    """Leave the noise of other simulations as it was.

    On the CPU, all contexts of a process share one generator, which each new one seeds. A
    checkpoint holds that generator, so that of any context restores it.
    """
    system = openmm.System()
    system.addParticle(1)
    platform = openmm.Platform.getPlatformByName("Reference")
    keeper = openmm.Context(system, openmm.VerletIntegrator(1), platform)
    checkpoint = keeper.createCheckpoint()
    try:
        yield
    finally:
        keeper.loadCheckpoint(checkpoint)
