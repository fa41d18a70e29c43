"""`GLEIntegrator` runs a model in OpenMM as ``fix gle/aux`` does in LAMMPS."""

from copy import deepcopy
from typing import Any, Self

from openmm import CustomIntegrator, unit

from gleaux.engines.openmm.arguments import BOLTZMANN, kelvin, model_in_picoseconds, picoseconds
from gleaux.engines.openmm.program import MODEL, Program, fingerprint_of
from gleaux.errors import note
from gleaux.model import Model
from gleaux.model.extended import TOLERATED_VACF_ERROR
from gleaux.model.schemes import largest_every, largest_timestep
from gleaux.model.sections import in_sections
from gleaux.output import FilePath


class GLEIntegrator(CustomIntegrator):  # type: ignore[misc]
    """Langevin dynamics with the memory of a model, in place of ``LangevinMiddleIntegrator``.

    `model` is a `gleaux.Model` or the path of a model file, and must have a physical time unit.
    `temperature` and `step_size` are quantities, or numbers in kelvin and picoseconds.

    The bath takes the implicit midpoint step between two half drifts. As in
    ``LangevinMiddleIntegrator``, velocities are half a step behind positions. The auxiliary
    variables are drawn from equilibrium at the first step, and are part of checkpoints and
    states. The temperature and the step size are not: they belong to the integrator.
    """

    def __init__(
        self,
        model: Model | FilePath,
        temperature: "float | unit.Quantity",
        step_size: "float | unit.Quantity",
    ) -> None:
        self._model = model_in_picoseconds(model)
        self._temperature = kelvin(temperature)
        self._longest_step = largest_timestep(self._model, "midpoint")
        self._build(picoseconds(step_size))
        if advice := self._step_advice():
            note(advice)

    def getTemperature(self) -> "unit.Quantity":
        """Return the temperature of the bath."""
        return self._temperature * unit.kelvin

    def setTemperature(self, temperature: "float | unit.Quantity") -> None:
        """Set the temperature of the bath. The auxiliary variables follow at the next step."""
        self._temperature = kelvin(temperature)
        self.setGlobalVariableByName("gle_kT", BOLTZMANN * self._temperature)

    def setStepSize(self, size: "float | unit.Quantity") -> None:
        """Set the step size. The auxiliary variables keep their values."""
        super().setStepSize(picoseconds(size))
        if advice := self._step_advice():
            note(advice)

    def step(self, steps: int) -> None:
        """Advance the context by a number of steps."""
        # Since the last call, the context may have loaded a state or been reinitialized.
        if steps > 0 and self.getGlobalVariableByName(MODEL) != self._fingerprint:
            note(
                "the state that was loaded is from another model or integrator, "
                "so the auxiliary variables are drawn anew"
            )
        self.setGlobalVariableByName("gle_kT", BOLTZMANN * self._temperature)
        self.setGlobalVariableByName("gle_in_doubt", 1)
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
        super().__init__(step_size)
        direct_noise, sections = in_sections(self._model)
        self._fingerprint = fingerprint_of(direct_noise, sections)
        program = Program(self, direct_noise, sections)
        program.write(self._fingerprint, BOLTZMANN * self._temperature)

    def _step_advice(self) -> str:
        """Return a note if the step is too long for the model, and else nothing."""
        step = self.getStepSize().value_in_unit(unit.picosecond)
        if step <= self._longest_step or largest_every(self._model, step) > 0:
            return ""
        return (
            f"a step of {step:g} ps moves the model's VACF by more than "
            f"{TOLERATED_VACF_ERROR:.0%} of C(0). Use {self._longest_step:g} ps or less"
        )
