"""The step of `GLEIntegrator`, as a program for OpenMM's ``CustomIntegrator``.

On the CPU each per-DOF line is a pass over all atoms, whose cost hardly depends on the expression.
On a GPU consecutive lines are one kernel, which ends with the first line that sets x, and which
reads and writes all per-DOF variables if it sets one. So the groups share their variables and
lines, x is set last, and a system without constraints has a step of its own, which is one kernel.

The program derives its coefficients from ``dt`` by itself, and so stays right when OpenMM changes
the step or restores variables. A checkpoint holds the variables by position, so their number and
order are a file format.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from functools import reduce
from operator import methodcaller

from openmm import CustomIntegrator, Discrete1DFunction

from gleaux.engines.openmm.midpoint import MidpointRule
from gleaux.model import Model

# The variable that holds the fingerprint. A state is loaded in the order of the names, and up to
# the first unknown one, so this must sort before all others.
MODEL = "gle_0_model"
# For each degree of freedom, the number of its bath from 1 on, or 0 for none.
BATH_NUMBER = "gle_bath"
# The program sets this variable, which is declared once the groups are known to fit a system. So a
# copy from before then, which has no groups, is refused with these words.
HAS_GROUPS = "gle_groups_are_missing_so_serialize_the_integrator_after_its_Context_is_made"
# A pinned box is stopped at random times, whose mean distance is this share of the time 1 / B(0).
# That leaves it twice the square of this share of its D.
_PINNING_SHARE = 0.05
# The share of the temperature that a constraint between two baths may lose.
_CONSTRAINT_BIAS = 1e-3
_NOISE = "sqrt(gle_kT*dt)*gaussian"


class Constraints(IntEnum):
    """What a system has. The step for a higher value serves the lower ones too."""

    NONE = 0
    WITHIN_BATHS = 1
    ACROSS_BATHS = 2


def set_constraints(integrator: CustomIntegrator, kind: Constraints) -> None:
    """Choose the step for the next context. Unlike a variable, a table is in no checkpoint."""
    integrator.getTabulatedFunction(0).setFunctionParameters([float(kind)])


class Program:
    """Writes the variables and the lines of one step into a ``CustomIntegrator``.

    Without `has_groups`, the one model acts on all atoms.
    """

    def __init__(
        self, integrator: CustomIntegrator, models: list[Model], has_groups: bool, pinned: bool
    ) -> None:
        self._integrator, self._has_groups = integrator, has_groups
        self._pinning_time = None
        if pinned:
            self._pinning_time = _PINNING_SHARE * min(abs(model.diffusion) for model in models)
        if has_groups:
            shared = [f"gle_z{k}" for k in range(max(model.n_aux for model in models))]
            self._rules = [
                MidpointRule(integrator, model, f"gle_bath{number}_", shared)
                for number, model in enumerate(models, 1)
            ]
        else:
            self._rules = [MidpointRule(integrator, models[0], "gle_")]
        self._auxiliaries = max((rule.auxiliaries for rule in self._rules), key=len)

    def write(self, fingerprint: int, kT: float) -> None:
        """Write all of it."""
        integrator = self._integrator
        # A checkpoint is read by position, so these come first whatever the model's size.
        integrator.addGlobalVariable(MODEL, fingerprint)
        integrator.addGlobalVariable("gle_kT", kT)
        integrator.addGlobalVariable("gle_z_kT", -1)  # which Z is in equilibrium with; -1 for no Z
        # Minus the step that the coefficients hold for. A positive one comes from a checkpoint of
        # gleaux 0.2, whose coefficients have other meanings.
        integrator.addGlobalVariable("gle_dt", 0)
        integrator.addGlobalVariable("gle_in_doubt", 0)
        for name in ["gle_before", "gle_work", *self._auxiliaries]:
            integrator.addPerDofVariable(name, 0)
        if self._has_groups:
            integrator.addPerDofVariable(BATH_NUMBER, 0)
        integrator.addTabulatedFunction("gle_constraints", Discrete1DFunction([0.0]))
        set_constraints(integrator, Constraints.ACROSS_BATHS)

        with self._if(f"{MODEL} != {fingerprint}"):
            integrator.addComputeGlobal(MODEL, str(fingerprint))
            integrator.addComputeGlobal("gle_z_kT", "-1")
            integrator.addComputeGlobal("gle_dt", "0")
            if self._has_groups:
                integrator.addComputeGlobal(HAS_GROUPS, "1")
        if self._auxiliaries:
            self._find_lost_auxiliaries()
            self._equilibrate_auxiliaries()
        with self._if("gle_dt != -dt"):
            integrator.addComputeGlobal("gle_dt", "-dt")
            for rule in self._rules:
                rule.define_coefficients()
            if self._has_groups:
                inertias = (rule.inertia for rule in self._rules)
                self._define("gle_inertia", reduce("max({}, {})".format, inertias))
        integrator.addUpdateContextState()
        if self._pinning_time:
            self._pin_box()
        with self._if(f"gle_constraints(0) > {Constraints.NONE}"):
            self._constrained_step()
        with self._if(f"gle_constraints(0) = {Constraints.NONE}"):
            self._free_step()

    @contextmanager
    def _if(self, condition: str) -> Iterator[None]:
        self._integrator.beginIfBlock(condition)
        yield
        self._integrator.endBlock()

    def _define(self, name: str, expression: str) -> None:
        """Add a global variable and the line that computes it."""
        self._integrator.addGlobalVariable(name, 0)
        self._integrator.addComputeGlobal(name, expression)

    def _by_bath(self, expression: Callable[[MidpointRule], str], without: str) -> str:
        """Return what has each bath's `expression` on its atoms, and `without` on the rest."""
        if not self._has_groups:
            return expression(self._rules[0])
        chosen = without
        for number, own in enumerate(map(expression, self._rules), 1):
            if own != without:
                chosen = f"select({BATH_NUMBER} - {number}, {chosen}, {own})"
        return chosen

    def _find_lost_auxiliaries(self) -> None:
        """Mark Z as missing if it is all zero, or not a number after a run that blew up.

        ``Context.reinitialize`` zeroes per-DOF variables but can keep global ones, so only Z
        itself can tell. A sum makes a GPU wait, so it is taken once for each call of ``step``.
        """
        integrator = self._integrator
        integrator.addGlobalVariable("gle_sum", 0)
        with self._if("gle_in_doubt != 0"):
            integrator.addComputeSum("gle_sum", f"{self._auxiliaries[0]}^2")
            with self._if("gle_sum > 0"):
                integrator.addComputeGlobal("gle_in_doubt", "0")
            integrator.addComputeGlobal("gle_z_kT", "select(gle_in_doubt, -1, gle_z_kT)")
            integrator.addComputeGlobal("gle_in_doubt", "0")

    def _equilibrate_auxiliaries(self) -> None:
        """Draw Z, or take it from one temperature's equilibrium to another's.

        Cooling scales Z. Heating adds noise instead: near 0 K, Z holds mostly the friction of
        atoms that are warmer than the bath, and a ratio of temperatures would blow that up.
        """
        with self._if("gle_z_kT != gle_kT"):
            self._define("gle_keep", "step(gle_z_kT)*sqrt(min(1, gle_kT/max(gle_z_kT, 1e-300)))")
            self._define("gle_fresh", "sqrt(max(0, gle_kT - max(0, gle_z_kT)))")
            self._integrator.addComputeGlobal("gle_z_kT", "gle_kT")
            for z in self._auxiliaries:
                self._integrator.addComputePerDof(
                    z, f"select(gle_keep, gle_keep*{z}, 0) + gle_fresh*gaussian"
                )

    def _pin_box(self) -> None:
        """Stop the centre of mass. Sums make a GPU wait, and so would a counter of steps."""
        integrator = self._integrator
        sums = {f"gle_momentum_{axis}": f"m*_{axis}(v)" for axis in "xyz"} | {"gle_mass": "m"}
        with self._if(f"uniform*{self._pinning_time!r} < dt"):
            for name, summand in sums.items():
                integrator.addGlobalVariable(name, 0)
                integrator.addComputeSum(name, summand)
            momentum = "vector(gle_momentum_x, gle_momentum_y, gle_momentum_z)"
            integrator.addComputePerDof("v", f"v - {momentum}/gle_mass")

    def _free_step(self) -> None:
        """Write the step of `_constrained_step` without its corrections. The two half drifts are
        then one with the mean velocity, which takes the place of the velocity before the bath."""
        integrator, kicked, noise = self._integrator, "(v + dt*f/m)", _NOISE
        if self._auxiliaries:
            integrator.addComputePerDof("gle_work", noise)
            noise = "gle_work"
        integrator.addComputePerDof("gle_before", self._mean_velocity(kicked, noise))
        self._advance_auxiliaries("gle_before")
        integrator.addComputePerDof("v", f"2*gle_before - {kicked}")
        integrator.addComputePerDof("x", "x + dt*gle_before")
        integrator.addConstrainPositions()  # on a GPU, only this places the virtual sites

    def _constrained_step(self) -> None:
        """Write a kick, half a drift, the bath and half a drift.

        Each half drift ends on the constraints, and the bath acts in the plane that they leave
        there. With the plane of the step's start, as in ``LangevinMiddleIntegrator``, memory can
        heat the rotation of molecules by several per cent.
        """
        integrator = self._integrator
        integrator.addComputePerDof("v", "v + dt*f/m")
        self._half_drift("v", into="gle_before")
        # Each line draws its own `gaussian`, but all variables share one number.
        integrator.addComputePerDof("gle_work", _NOISE)
        mean = self._mean_velocity("gle_before", "gle_work")
        integrator.addComputePerDof("v", mean)
        integrator.addConstrainVelocities()  # Z must not feel a motion that cannot take place
        if self._has_groups:
            self._reconcile_baths(mean)
        self._advance_auxiliaries("v")
        self._half_drift("(2*v - gle_before)", into="v")

    def _half_drift(self, velocity: str, into: str) -> None:
        """Move the atoms, and store their velocity with the impulse of the constraints added."""
        integrator = self._integrator
        # Taking v from the whole displacement would save a pass, but in single precision the
        # round-off of x would then heat even atoms without constraints.
        integrator.addComputePerDof("gle_work", f"x + dt/2*{velocity}")
        integrator.addComputePerDof("x", "gle_work")
        integrator.addConstrainPositions()
        integrator.addComputePerDof(into, f"{velocity} + (x - gle_work)*2/dt")

    def _reconcile_baths(self, mean: str) -> None:
        """Correct the mean velocity where a constraint joins atoms with different baths.

        OpenMM shares the constraint's impulse by the masses, but a bath adds to an atom's inertia.
        That would cool the constrained motion by up to the largest inertia less 1. Each round of
        Richardson's iteration multiplies the error by at most (inertia - 1) / (inertia + 1).
        """
        integrator, inertia = self._integrator, self._by_bath(lambda rule: rule.inertia, "1")
        is_across = f"step(gle_constraints(0) - {Constraints.ACROSS_BATHS})"
        with self._if(f"{is_across}*(gle_inertia - 1) > {_CONSTRAINT_BIAS}"):
            self._define("gle_bias", "gle_inertia - 1")
            integrator.beginWhileBlock(f"gle_bias > {_CONSTRAINT_BIAS}")
            integrator.addComputePerDof("v", f"v + 2*{inertia}/(gle_inertia + 1)*({mean} - v)")
            integrator.addConstrainVelocities()
            integrator.addComputeGlobal("gle_bias", "gle_bias*(gle_inertia - 1)/(gle_inertia + 1)")
            integrator.endBlock()

    def _mean_velocity(self, before: str, noise: str) -> str:
        return self._by_bath(lambda rule: rule.mean_velocity(before, noise), before)

    def _advance_auxiliaries(self, mean_velocity: str) -> None:
        """Overwrite Z from its last variable to its first, with the noise in ``gle_work``."""
        for z in reversed(self._auxiliaries):
            new = self._by_bath(methodcaller("advanced", z, "gle_work"), z)
            self._integrator.addComputePerDof(z, f"{new}; u = sqrt(m)*{mean_velocity}")
