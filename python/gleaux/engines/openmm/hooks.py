"""Lets an integrator written in Python learn of its system, and of steps that others take.

OpenMM tells a ``CustomIntegrator`` nothing of its context, and a ``CompoundIntegrator`` steps its
members in C++. So the first `GLEIntegrator` wraps five of OpenMM's Python methods. They pass all
other integrators straight through.
"""

from collections.abc import Iterator
from functools import cache, wraps
from typing import Any

import openmm

# The attribute in which a CompoundIntegrator keeps its members' Python objects, by their index.
_MEMBERS = "_gleaux_members"


class Hooked:
    """An integrator that is told of these events."""

    def _meet(self, system: openmm.System) -> None:
        """A context for this system is about to be made or reinitialized."""
        raise NotImplementedError

    def _prepare_steps(self, steps: int) -> None:
        """A ``CompoundIntegrator`` is about to take steps with this one."""
        raise NotImplementedError


def _hooked_within(integrator: object) -> Iterator[Hooked]:
    if isinstance(integrator, Hooked):
        yield integrator
    for member in getattr(integrator, _MEMBERS, {}).values():
        yield from _hooked_within(member)


def _stepping(integrator: Any) -> object:  # noqa: ANN401
    while members := getattr(integrator, _MEMBERS, None):
        integrator = members.get(integrator.getCurrentIntegrator())
    return integrator


@cache
def install() -> None:
    """Wrap the methods, once."""
    _hook_context()
    _hook_compound()


def _hook_context() -> None:
    create, reinitialize = openmm.Context.__init__, openmm.Context.reinitialize

    @wraps(create)
    def hooked_create(self: openmm.Context, *args: Any) -> None:  # noqa: ANN401
        if len(args) > 1 and isinstance(args[0], openmm.System):
            for integrator in _hooked_within(args[1]):
                integrator._meet(args[0])
        create(self, *args)

    @wraps(reinitialize)
    def hooked_reinitialize(self: openmm.Context, preserveState: bool = False) -> None:
        for integrator in _hooked_within(getattr(self, "_integrator", None)):
            integrator._meet(self.getSystem())
        reinitialize(self, preserveState)

    openmm.Context.__init__, openmm.Context.reinitialize = hooked_create, hooked_reinitialize


def _hook_compound() -> None:
    compound = openmm.CompoundIntegrator
    add, get, step = compound.addIntegrator, compound.getIntegrator, compound.step

    @wraps(add)
    def hooked_add(self: openmm.CompoundIntegrator, integrator: openmm.Integrator) -> int:
        index: int = add(self, integrator)
        if isinstance(integrator, Hooked | compound):
            vars(self).setdefault(_MEMBERS, {})[index] = integrator
        return index

    @wraps(get)
    def hooked_get(self: openmm.CompoundIntegrator, index: int) -> openmm.Integrator:
        return getattr(self, _MEMBERS, {}).get(index) or get(self, index)

    @wraps(step)
    def hooked_step(self: openmm.CompoundIntegrator, steps: int) -> None:
        if isinstance(member := _stepping(self), Hooked):
            member._prepare_steps(steps)
        step(self, steps)

    compound.addIntegrator, compound.getIntegrator = hooked_add, hooked_get
    compound.step = hooked_step
