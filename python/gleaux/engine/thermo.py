"""What the thermo output of a match's run says of equilibrium and temperature."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import EngineError

ROW = re.compile(r"^ *(\d+(?: +\S+){5,}) +\S+ gleaux *$", re.MULTILINE)
# Two means differ if they are so many standard errors apart, which blocks of a series give, and
# by more than this share of the kinetic energy, or of the volume.
_SIGNIFICANT, _BLOCKS, _ENERGY_SHARE, _VOLUME_SHARE = 4, 8, 0.02, 0.003
# Far above what the printed digits do to a temperature, and below any bias that matters.
_ROUNDING = 1e-3


def commands(union: str, groups: list[str], every: int) -> list[str]:
    """Return the commands that print our rows, for the target groups and their `union`."""
    names = {"gleaux_temp": union} | {f"gleaux_temp_{group}": group for group in groups}
    first, *others = (f"c_{name}" for name in names)
    # The pressure serves the script's own variables. The mark tells our rows from what fixes print.
    columns = ["step", first, "ke", "pe", "vol", *others, "press"]
    return [
        *(f"compute {name} {group} temp" for name, group in names.items()),
        *(f"compute_modify {name} extra/dof 0" for name in names),
        f"thermo_style custom {' '.join(columns)}",
        f'thermo_modify norm no flush yes format {len(columns)} "%g gleaux"',
        f"thermo {every}",
    ]


@dataclass(frozen=True, eq=False)
class Thermo:
    """Series over a run. `temperature` is that of all target groups, and `temperatures` has a
    column for each."""

    step: Array
    temperature: Array
    kinetic: Array
    potential: Array
    volume: Array
    temperatures: Array

    @classmethod
    def parse(cls, output: str) -> Self:
        """Read our rows in LAMMPS' output."""
        values = np.array([row.split() for row in ROW.findall(output)], dtype=float)
        if len(values) == 0 or not np.isfinite(values).all():
            raise EngineError("the energy is no longer finite: is the timestep too long?")
        return cls(*values.T[:5], values[:, 5:])  # type: ignore[call-arg]

    def part(self, start: float, stop: float) -> Self:
        """Return the rows between two fractions of the run."""
        rows = slice(int(start * len(self.step)), int(stop * len(self.step)))
        return type(self)(*(series[rows] for series in vars(self).values()))

    def is_beyond(self, others: list[Self]) -> bool:
        """Tell whether the mean energy or volume is one that the other series never reached."""
        seen = np.hstack([(one.potential, one.volume) for one in others])
        means = np.mean([self.potential, self.volume], axis=1)
        slack = _ROUNDING**2 * np.abs(means)
        return bool(np.any((means < seen.min(axis=1) - slack) | (means > seen.max(axis=1) + slack)))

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

    def is_left_by(self, later: Self) -> bool:
        """Tell whether a later run is in another state. Under a weak bath the energy wanders too
        slowly for one run to show its error, but it stays within that run's range."""
        return self.differs_from(later) and self.is_beyond([later])

    def own_temperatures(self) -> list[tuple[float, float]]:
        """Return each group's mean temperature and its standard error.

        LAMMPS counts a constraint only where a group holds all its atoms. If one joins two groups,
        their temperatures do not average to that of all, which then stands for each.
        """
        columns = self.temperatures.T
        weights = np.linalg.lstsq(self.temperatures, self.temperature)[0]
        if abs(weights.sum() - 1) > _ROUNDING:
            columns = np.tile(self.temperature, (len(columns), 1))
        return [(float(column.mean()), _error(column)) for column in columns]

    @property
    def force_strength(self) -> float:
        """From 0 without forces to 1 in a dense system, where both energies scatter alike."""
        return min(_scatter(self.potential) / (_scatter(self.kinetic) or np.inf), 1)


def _error(*series: Array) -> float:
    """Return the standard error of a mean, or of the difference between two."""
    means = ([block.mean() for block in np.array_split(values, _BLOCKS)] for values in series)
    return float(np.linalg.norm([_scatter(np.array(one)) for one in means]) / np.sqrt(_BLOCKS - 2))


def _scatter(values: Array) -> float:
    """Return the standard deviation about a straight line."""
    rows = np.arange(len(values))
    return float(np.std(values - np.polynomial.Polynomial.fit(rows, values, 1)(rows)))
