"""Follows each species of a selection apart, to tell whether one curve may stand for all."""

from collections.abc import Callable, Mapping
from contextlib import suppress

from gleaux.arrays import Array
from gleaux.curves.frame_stream import FrameStream
from gleaux.curves.likeness import Spread, difference
from gleaux.errors import InputError
from gleaux.io.trajectory.frames import Integers

# So many particles show a difference of 20% within a few dozen frames, and cost little.
_SAMPLE = 512


class Mixture:
    """An estimator for a sample of each species. `means` says how a user selects one."""

    def __init__(
        self, species: Mapping[str, Integers], estimator: Callable[[], FrameStream], means: str
    ) -> None:
        self._advice = f"Select one with {means}, or average them by `mix_species=True`"
        self._samples = {
            name: (rows[:: 1 + len(rows) // _SAMPLE], estimator()) for name, rows in species.items()
        }

    def add(self, values: Array) -> None:
        """Take the next frames of all particles."""
        for rows, estimator in self._samples.values():
            estimator.add(values.take(rows, axis=1))

    def require_alike(self, axes: list[int], allow_drift: bool) -> None:
        """Refuse species that differ in their motion, or that drift through each other."""
        spreads: dict[str, Spread] = {}
        for name, (_, estimator) in self._samples.items():
            with suppress(InputError):  # frozen atoms have no curve, and were kept on purpose
                estimator.finish()
                spreads[name] = estimator.spread(axes)
            if not allow_drift and estimator.drift(axes):
                raise InputError(f"{name} drifts through the other species. {self._advice}")
        if cause := difference(spreads):
            raise InputError(f"the species do not move alike: {cause}. {self._advice}")
