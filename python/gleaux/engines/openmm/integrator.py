"""`GLEIntegrator` runs models in OpenMM as ``fix gle/aux`` does in LAMMPS."""

import warnings
from collections.abc import Iterable, Sequence
from copy import deepcopy
from typing import Any, Self

import numpy as np
from openmm import CustomIntegrator, System, unit

from gleaux.arguments import require_flags
from gleaux.engines.openmm import hooks
from gleaux.engines.openmm.arguments import BOLTZMANN, Integers, kelvin, picoseconds
from gleaux.engines.openmm.checks import model_objections, system_objections
from gleaux.engines.openmm.groups import Groups
from gleaux.engines.openmm.particles import Particles
from gleaux.engines.openmm.program import (
    BATH_NUMBER,
    HAS_GROUPS,
    MODEL,
    Constraints,
    Program,
    set_constraints,
)
from gleaux.errors import GleauxNote, InputError, note
from gleaux.model import Model
from gleaux.model.extended import TOLERATED_VACF_ERROR
from gleaux.model.schemes import largest_every, largest_timestep
from gleaux.output import FilePath
from gleaux.quantities import Scalar

Bath = tuple[Iterable[int], Model | FilePath] | tuple[Iterable[int], Model | FilePath, str]


class GLEIntegrator(CustomIntegrator, hooks.Hooked):  # type: ignore[misc]
    """Langevin dynamics with the memory of a model, in place of ``LangevinMiddleIntegrator``.

    The bath takes the implicit midpoint step between two half drifts. As in
    ``LangevinMiddleIntegrator``, velocities are half a step behind positions. The auxiliary
    variables are drawn from equilibrium at the first step, and are part of checkpoints and
    states. The temperature and the step size are not: they belong to the integrator.

    Args:
        model: A `gleaux.Model` or the path of a model file, for all atoms. Or a list of
            ``(atoms, model)``, with a sequence of indices each; other atoms then have no bath. A
            third item, such as ``"xy"``, limits a bath to those axes. Each model must have a
            physical time unit.
        temperature: A quantity, or a number in kelvin.
        step_size: A quantity, or a number in picoseconds.
        pinned: Whether to keep the centre of mass of all atoms from wandering, as a match may ask.
        check: Whether making a ``Context`` raises `InputError` if the result would be wrong.
    """

    def __init__(
        self,
        model: Model | FilePath | Sequence[Bath],
        temperature: Scalar,
        step_size: Scalar,
        *,
        pinned: bool = False,
        check: bool = True,
    ) -> None:
        require_flags(pinned=pinned, check=check)
        self._groups, self._pinned, self._check = Groups(model), bool(pinned), bool(check)
        self._temperature = kelvin(temperature)
        self._longest_steps = [largest_timestep(one, "midpoint") for one in self._groups.models]
        self._build(picoseconds(step_size))
        if advice := self._step_advice():
            note(advice)

    def __repr__(self) -> str:
        # It asks OpenMM nothing, since a deleted CompoundIntegrator takes its members along.
        baths = (
            f"N = {one.model.n_aux} on {'all' if one.atoms is None else len(one.atoms)} atoms"
            for one in self._groups.all
        )
        return f"<GLEIntegrator: {self._temperature:g} K, {', '.join(baths)}>"

    def getTemperature(self) -> "unit.Quantity":
        """Return the temperature of the bath."""
        return self._temperature * unit.kelvin

    def setTemperature(self, temperature: Scalar) -> None:
        """Set the temperature of the bath. The auxiliary variables follow at the next step."""
        self._temperature = kelvin(temperature)
        self.setGlobalVariableByName("gle_kT", BOLTZMANN * self._temperature)

    def setStepSize(self, size: Scalar) -> None:
        """Set the step size. The auxiliary variables keep their values."""
        super().setStepSize(picoseconds(size))
        if advice := self._step_advice():
            note(advice)

    def step(self, steps: int) -> None:
        """Advance the context by a number of steps."""
        self._prepare_steps(steps)
        super().step(steps)

    def __getstate__(self) -> dict[str, Any]:
        """Return the settings. As with OpenMM's own integrators, a copy has no context's state."""
        return {
            "attributes": {name: value for name, value in vars(self).items() if name != "this"},
            "step": self.getStepSize().value_in_unit(unit.picosecond),
            "seed": self.getRandomNumberSeed(),
            "tolerance": self.getConstraintTolerance(),
            "groups": self.getIntegrationForceGroups(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state["attributes"])
        self._build(state["step"])
        self.setRandomNumberSeed(state["seed"])
        self.setConstraintTolerance(state["tolerance"])
        self.setIntegrationForceGroups(state["groups"])

    def __copy__(self) -> Self:
        duplicate = type(self).__new__(type(self))
        duplicate.__setstate__(deepcopy(self.__getstate__()))
        return duplicate

    def _build(self, step_size: float) -> None:
        hooks.install()
        super().__init__(step_size)
        groups = self._groups
        self._fingerprint = groups.fingerprint(self._pinned)
        self._bath_numbers: Integers | None = None  # in the system, once there is one
        program = Program(self, groups.models, not groups.cover_any_system, self._pinned)
        program.write(self._fingerprint, BOLTZMANN * self._temperature)

    def _meet(self, system: System) -> None:
        particles, is_first = Particles(system), self._bath_numbers is None
        if self._bath_numbers is not None and len(self._bath_numbers) != particles.count:
            raise InputError(
                f"this integrator has the memory of {len(self._bath_numbers)} particles, and the "
                f"system has {particles.count}. Make a new one, or use copy.copy(integrator)"
            )
        numbers = self._groups.bath_numbers(particles.count)
        # Later on, a temperature other than the model's is one that the user has set on purpose.
        self._require_right(particles, numbers, self._temperature if is_first else None)
        set_constraints(self, self._constraints_of(particles, numbers))
        self._bath_numbers = numbers
        if is_first and not self._groups.cover_any_system:
            self.addGlobalVariable(HAS_GROUPS, 1)
            self.setPerDofVariableByName(BATH_NUMBER, numbers.astype(float))

    def _require_right(
        self, particles: Particles, numbers: Integers, temperature: float | None
    ) -> None:
        objections: list[str] = []
        for group in self._groups.all:
            atoms = np.arange(particles.count) if group.atoms is None else group.atoms
            if not len(atoms := atoms[particles.masses[atoms] > 0]):
                raise InputError(f"{group.name} has no atom with a mass, on which a bath could act")
            objections += model_objections(group, atoms, particles, temperature)
        times = np.abs([0, *(model.diffusion for model in self._groups.models)])[numbers]
        step = self.getStepSize().value_in_unit(unit.picosecond)
        objections += system_objections(particles, times.max(axis=1), step)
        if objections and self._check:
            raise InputError(f"{objections[0]}. `check=False` runs it as it is")

    def _constraints_of(self, particles: Particles, numbers: Integers) -> Constraints:
        if not particles.system.getNumConstraints():
            return Constraints.NONE
        if self._groups.cover_any_system:
            return Constraints.WITHIN_BATHS
        is_across = np.ptp(numbers[particles.constraints], axis=(1, 2)).any()
        return Constraints.ACROSS_BATHS if is_across else Constraints.WITHIN_BATHS

    def _prepare_steps(self, steps: int) -> None:
        # Since the last call, the context may have loaded a state or been reinitialized.
        if steps > 0 and self.getGlobalVariableByName(MODEL) != self._fingerprint:
            warnings.warn(
                "the state that was loaded is from another model or integrator, "
                "so the auxiliary variables are drawn anew",
                GleauxNote,
                stacklevel=3,
            )
            if self._bath_numbers is not None and not self._groups.cover_any_system:
                self.setPerDofVariableByName(BATH_NUMBER, self._bath_numbers.astype(float))
        self.setGlobalVariableByName("gle_kT", BOLTZMANN * self._temperature)
        self.setGlobalVariableByName("gle_in_doubt", 1)

    def _step_advice(self) -> str:
        """Return a note if the step is too long for a model, and else nothing."""
        step = self.getStepSize().value_in_unit(unit.picosecond)
        pairs = zip(self._groups.models, self._longest_steps, strict=True)
        if all(step <= longest or largest_every(model, step) > 0 for model, longest in pairs):
            return ""
        return (
            f"a step of {step:g} ps moves the model's VACF by more than "
            f"{TOLERATED_VACF_ERROR:.0%} of C(0). Use {min(self._longest_steps):g} ps or less"
        )
