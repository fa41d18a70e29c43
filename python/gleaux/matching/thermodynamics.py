"""What the energy, volume and temperature of a run say of its equilibrium."""

import numpy as np

from gleaux.arrays import Array
from gleaux.engines.recording import Thermo

# Two means differ if they are so many standard errors apart, which blocks of a series give, and
# by more than this share of the kinetic energy, or of the volume.
_DISTINCT_ERRORS, _BLOCKS, _ENERGY_SHARE, _VOLUME_SHARE = 4, 8, 0.02, 0.003
# Under a weak bath, chance moves the mean potential energy by up to so many times the scatter
# of the kinetic energy.
_WANDERING = 2
# Above what the printed digits do to a mean.
_ROUNDING = 1e-6


def part(thermo: Thermo, start: float, stop: float) -> Thermo:
    """Return the rows between two fractions of a run."""
    rows = slice(int(start * len(thermo.volume)), int(stop * len(thermo.volume)))
    return Thermo(*(series[rows] for series in thermo))


def is_beyond(thermo: Thermo, others: list[Thermo]) -> bool:
    """Tell whether the mean energy or volume is one that the other series never reached."""
    seen = np.hstack([(one.potential, one.volume) for one in others])
    means = np.mean([thermo.potential, thermo.volume], axis=1)
    slack = _ROUNDING * np.abs(means)
    return bool(np.any((means < seen.min(axis=1) - slack) | (means > seen.max(axis=1) + slack)))


def differ(earlier: Thermo, later: Thermo, least_energy: float = 0.0) -> bool:
    """Tell whether energy or volume have moved beyond chance."""
    least_energy = max(least_energy, _ENERGY_SHARE * later.kinetic.mean())
    pairs = (
        (earlier.potential, later.potential, least_energy),
        (earlier.volume, later.volume, _VOLUME_SHARE * later.volume.mean()),
    )
    return any(
        abs(old.mean() - new.mean()) > max(_DISTINCT_ERRORS * block_error(old, new), floor)
        for old, new, floor in pairs
    )


def is_level(thermo: Thermo) -> bool:
    """Tell whether the last two thirds of a run under a weak bath are in one state. The energy then
    wanders more slowly than blocks can show, by about the scatter of the kinetic energy."""
    second, third = part(thermo, 1 / 3, 2 / 3), part(thermo, 2 / 3, 1)
    return not differ(second, third, _WANDERING * _scatter(third.kinetic))


def has_left(earlier: Thermo, later: Thermo) -> bool:
    """Tell whether a later run is in another state. Under a weak bath the energy wanders too
    slowly for one run to show its error, but it stays within that run's range."""
    return differ(earlier, later) and is_beyond(earlier, [later])


def force_strength(thermo: Thermo) -> float:
    """Return 0 without forces, and up to 1 in a dense system, where both energies scatter alike."""
    return min(_scatter(thermo.potential) / (_scatter(thermo.kinetic) or np.inf), 1)


def block_error(*series: Array) -> float:
    """Return the standard error of a mean, or of the difference between two."""
    means = ([block.mean() for block in np.array_split(values, _BLOCKS)] for values in series)
    return float(np.linalg.norm([_scatter(np.array(one)) for one in means]) / np.sqrt(_BLOCKS - 2))


def _scatter(values: Array) -> float:
    """Return the standard deviation about a straight line."""
    rows = np.arange(len(values))
    return float(np.std(values - np.polynomial.Polynomial.fit(rows, values, 1)(rows)))
