"""Which model acts on which atoms."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from gleaux.engines.openmm.arguments import Integers, atom_indices, model_in_picoseconds
from gleaux.engines.openmm.midpoint import fingerprint_of, short_hash
from gleaux.errors import InputError
from gleaux.model import Model

_AXES = "xyz"


class Group(NamedTuple):
    """A model in picoseconds on some `atoms`, or on all if that is None. Messages use `name`."""

    name: str
    atoms: Integers | None
    model: Model
    axes: str = _AXES


class Groups:
    """The first argument of `GLEIntegrator`.

    Attributes:
        models: The different ones. A bath's number counts these from 1 on.
    """

    def __init__(self, source: object) -> None:
        if isinstance(source, zip | Sequence) and not isinstance(source, str | bytes):
            self.all = [_read_group(f"group {k}", one) for k, one in enumerate(source)]
        else:
            self.all = [Group("the model", None, model_in_picoseconds(source))]
        if not self.all:
            raise InputError("`model` is empty: give at least one pair of atoms and their model")
        for one, other in combinations(self.all, 2):
            if one.atoms is not None and other.atoms is not None and {*one.axes} & {*other.axes}:
                require_apart(f"{one.name} and {other.name}", one.atoms, other.atoms)
        self._prints = [fingerprint_of(group.model) for group in self.all]
        self.models = list(
            dict(zip(self._prints, (g.model for g in self.all), strict=True)).values()
        )

    @property
    def cover_any_system(self) -> bool:
        """Whether there is just one model, for whatever atoms a system has."""
        return self.all[0].atoms is None

    def fingerprint(self, pinned: bool) -> int:
        """Return a hash of all that gives the integrator's variables their meaning."""
        if self.cover_any_system and not pinned:
            return self._prints[0]
        atoms = (b"" if g.atoms is None else g.atoms.astype("<i8").tobytes() for g in self.all)
        settings = [self._prints, [g.axes for g in self.all], [*map(short_hash, atoms)], pinned]
        return short_hash(repr(settings).encode())

    def bath_numbers(self, atoms: int) -> Integers:
        """Return that of each of so many atoms along each axis, or 0 where there is no bath."""
        numbers, order = np.zeros((atoms, 3), dtype=np.intp), list(dict.fromkeys(self._prints))
        for group, fingerprint in zip(self.all, self._prints, strict=True):
            own = np.arange(atoms) if group.atoms is None else group.atoms
            require_within(group.name, own, atoms)
            for axis in group.axes:
                numbers[own, _AXES.index(axis)] = order.index(fingerprint) + 1
        return numbers


def require_within(name: str, indices: Integers, atoms: int) -> None:
    """Refuse a group that was made for a larger system."""
    if indices[-1] >= atoms:
        raise InputError(
            f"{name} has atom {indices[-1]}, and the system's are 0 to {atoms - 1}. "
            "OpenMM counts atoms from 0"
        )


def require_apart(names: str, one: Integers, other: Integers) -> None:
    """Refuse two baths on one atom."""
    if len(shared := np.intersect1d(one, other)):
        raise InputError(
            f"{names} share {len(shared)} atom(s), such as {shared[0]}, and an atom can have only "
            "one bath"
        )


def _read_group(name: str, entry: Any) -> Group:  # noqa: ANN401
    if not isinstance(entry, tuple | list) or len(entry) not in (2, 3):
        raise InputError(f"{name} of `model` must be (atoms, model) or (atoms, model, axes)")
    atoms, model, axes = (*entry, _AXES)[:3]
    if not isinstance(axes, str) or not axes or not set(axes) <= set(_AXES):
        raise InputError(f"the axes of {name} must be some of 'xyz', not {axes!r}")
    indices = atom_indices(atoms, name)
    try:
        return Group(name, indices, model_in_picoseconds(model), "".join(sorted(set(axes))))
    except InputError as fault:
        raise InputError(f"{name}: {fault}") from None
