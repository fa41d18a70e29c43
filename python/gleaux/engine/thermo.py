"""What the thermo output of a match's run says of equilibrium."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import EngineError

# The pressure serves the script's own variables. The mark tells our rows from what fixes print.
COLUMNS, MARK = "step c_gleaux_temp ke pe vol press", 'format 6 "%g gleaux"'
ROW = re.compile(r"^ *(\d+(?: +\S+){4}) +\S+ gleaux *$", re.MULTILINE)
# Two means differ if they are so many standard errors apart, which blocks of a series give, and
# by more than this share of the kinetic energy, or of the volume.
_SIGNIFICANT, _BLOCKS, _ENERGY_SHARE, _VOLUME_SHARE = 4, 8, 0.02, 0.003


@dataclass(frozen=True, eq=False)
class Thermo:
    """Series over a run. The temperature is that of the target groups."""

    step: Array
    temperature: Array
    kinetic: Array
    potential: Array
    volume: Array

    @classmethod
    def parse(cls, output: str) -> Self:
        """Read our rows in LAMMPS' output."""
        values = np.array([row.split() for row in ROW.findall(output)], dtype=float)
        if len(values) == 0 or not np.isfinite(values).all():
            raise EngineError("the energy is no longer finite: is the timestep too long?")
        return cls(*values.T)

    def part(self, start: float, stop: float) -> Self:
        """Return the rows between two fractions of the run."""
        rows = slice(int(start * len(self.step)), int(stop * len(self.step)))
        return type(self)(*(series[rows] for series in vars(self).values()))

    def differs_from(self, later: Self) -> bool:
        """Tell whether energy or volume have moved beyond chance."""
        pairs = (
            (self.potential, later.potential, _ENERGY_SHARE * later.kinetic.mean()),
            (self.volume, later.volume, _VOLUME_SHARE * later.volume.mean()),
        )
        return any(
            abs(old.mean() - new.mean()) > max(_SIGNIFICANT * _error(old, new), floor)
            for old, new, floor in pairs
        )

    @property
    def force_strength(self) -> float:
        """From 0 without forces to 1 in a dense system, where both energies scatter alike."""
        return min(_scatter(self.potential) / (_scatter(self.kinetic) or np.inf), 1)


def _error(*series: Array) -> float:
    """Return the standard error of the difference between two means."""
    means = ([block.mean() for block in np.array_split(values, _BLOCKS)] for values in series)
    return float(np.linalg.norm([_scatter(np.array(one)) for one in means]) / np.sqrt(_BLOCKS - 2))


def _scatter(values: Array) -> float:
    """Return the standard deviation about a straight line."""
    rows = np.arange(len(values))
    return float(np.std(values - np.polynomial.Polynomial.fit(rows, values, 1)(rows)))
