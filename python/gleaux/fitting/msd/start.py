"""What the first lags of an MSD show: kT/m, and any constant that errors of the positions add."""

from dataclasses import dataclass

import numpy as np

from gleaux.arrays import Array, log_spaced_rows
from gleaux.curves.kinds import Msd
from gleaux.errors import InputError

# An MSD starts ballistic if it first grows at least with this power. None grows faster than t^2.
BALLISTIC, _STEEPEST = 1.7, 2.3
# A given kT/m agrees with the data's to within this factor, whatever their noise.
_AGREEMENT = 1.5
# From this power on, the first lags leave no room for another kT/m than their own.
_CLEAN = 1.9
# A given kT/m is doubted if it is off by this share, and by so many standard errors.
_DOUBT, _DOUBT_OVER_NOISE = 0.1, 3
# Friction only lowers the power. A rise by this much matters if as large a share of kT/m is gone.
_RISE = 0.02

# A short power series describes the start over about this factor in the lag. It is fitted to a
# number of samples within these bounds.
_SPAN, _MIN_SERIES, _MAX_SERIES = 8, 8, 16
# Series with a constant, each with its rivals: one more term of smooth motion, or the linear term
# that a fast decay or the integrator's step adds.
_SERIES = (
    ((0, 2, 3), ((2, 3, 4), (1, 2, 3))),
    ((0, 2, 3, 4), ((2, 3, 4, 5), (1, 2, 3, 4))),
    ((0, 2, 3, 4, 5), ((2, 3, 4, 5, 6), (1, 2, 3, 4, 5))),
)
# The constant must leave this many times less than any rival, and be this share of the first value.
_BETTER, _RELEVANT = 4, 1e-3
# Rounding adds a constant only to displacements that span a digit: this many times that constant.
_ABOVE_OFFSET = 2
# Before that it adds less, give or take its noise. A vibration reaches twice its mean.
_OVERSHOOT = 1.1
# Where the constant drowns the first lags, the start is sought up to this many times the first.
_LATEST_START = 100


@dataclass(frozen=True)
class _Start:
    """An MSD's constant, and the kT/m of what is left."""

    offset: float
    variance: float


def without_offset(data: Msd) -> Msd:
    """Subtract a constant under which the MSD starts ballistic, and drop the lags that it drowns.

    Under any other start, a constant cannot be told from the cage of an elastic medium.
    """
    moved = data.t > 0
    t, c = data.t[moved], data.c[moved]
    if len(t) < _MIN_SERIES:
        return data
    drowned = _power(t, c) < BALLISTIC
    lags = t[0] * np.geomspace(1, _LATEST_START, 15 if drowned else 1)
    for first in np.unique(np.searchsorted(t, lags)):
        start = _find_offset(t[first:], c[first:])
        if start is None or not _fits_earlier_lags(start, t[:first], c[:first]):
            continue
        if data.variance and data.variance > _AGREEMENT * start.variance:
            return data  # the constant may be the motion that makes up the rest of kT/m
        return _subtracted(data, start.offset, float(t[first]))
    return data


def _power(t: Array, c: Array) -> float:
    return float(np.log(c[1] / c[0]) / np.log(t[1] / t[0]))


def _find_offset(t: Array, c: Array) -> _Start | None:
    if len(t) < _MIN_SERIES:
        return None
    count = int(np.searchsorted(t, _SPAN * t[0]))
    rows = log_spaced_rows(t[:count], _MAX_SERIES)
    rows = rows if len(rows) >= _MIN_SERIES else np.arange(_MIN_SERIES)
    lags, values = t[rows] / t[0], c[rows]
    found = []
    for powers, rivals in _SERIES:
        miss, terms = _series(lags, values, powers)
        if _BETTER * miss < min(_series(lags, values, rival)[0] for rival in rivals):
            found.append((miss, terms[0], terms[1]))
    if not found:
        return None
    _, offset, square = min(found)
    rest = values - offset
    if offset < _RELEVANT * c[0] or rest.min() < _ABOVE_OFFSET * offset:
        return None
    return _Start(offset, square / t[0] ** 2) if _power(lags, rest) > BALLISTIC else None


def _series(t: Array, c: Array, powers: tuple[int, ...]) -> tuple[float, Array]:
    """Return the relative rms miss of the best sum of these powers, and its coefficients."""
    basis = t[:, None] ** np.array(powers) / c[:, None]
    lengths = np.linalg.norm(basis, axis=0)
    terms = np.linalg.lstsq(basis / lengths, np.ones(len(t)))[0] / lengths
    return float(np.linalg.norm(basis @ terms - 1) / np.sqrt(len(t) - len(powers))), terms


def _fits_earlier_lags(start: _Start, t: Array, c: Array) -> bool:
    """Errors of the positions add no more than their constant. A vibration overshoots it."""
    return bool((c - start.variance * t**2 < _OVERSHOOT * start.offset).all())


def _subtracted(data: Msd, offset: float, first: float) -> Msd:
    kept = (data.t >= first) | (data.t == 0)
    note = (
        f"a constant of {offset:.3g} was subtracted from the MSD, as rounding or noise of "
        f"{np.sqrt(offset / 2):.2g} in the positions adds; any vibration faster than the lags "
        "goes with it"
    )
    if not kept.all():
        note += f". It drowns the lags below {first:g}, which were left out"
    return Msd(
        data.t[kept],
        np.where(data.t > 0, data.c - offset, 0)[kept],
        None if data.error is None else data.error[kept],
        data.time_unit,
        (*data.notes, note),
        variance=data.variance,
    )


def require_start(data: Msd, power: float) -> None:
    """Refuse an MSD whose start, with this power, no particle has or leaves kT/m open."""
    if power > _STEEPEST:
        raise InputError(
            f"this is no MSD, or its lags are shifted: it starts as t^{power:.2g}, "
            "and none grows faster than t^2"
        )
    if power < BALLISTIC and data.variance is None:
        raise InputError(
            f"the MSD starts as t^{power:.2g}, after the ballistic regime, so it does not show "
            "kT/m. Give that with --variance, in the file's units of length and time. "
            "If the MSD is a sum over axes, see --axes too"
        )
    if data.variance and _first_variance(data) > _AGREEMENT * data.variance:
        raise InputError(
            "the MSD starts above kT/m times the squared lag, which no particle can: "
            "check --variance, and give --axes if the MSD is a sum over axes"
        )


def shows_variance(powers: Array) -> bool:
    """Tell from the MSD's powers between its lags whether it starts as plain free flight."""
    return bool(powers[0] > _CLEAN and powers[1] < powers[0] + _RISE)


def variance_warnings(data: Msd, used: float, power: float, noise: float) -> tuple[str, ...]:
    """Warn of a given kT/m that a start with this power and relative noise contradicts.

    `used` is the model's kT/m.
    """
    if data.variance is None:
        return ()
    # Friction lowers both the power and the first value, the value by at most twice as much.
    lowest = _first_variance(data)
    highest = lowest * np.exp(2 * max(2 - power, 0)) if power > BALLISTIC else np.inf
    margin = 1 + max(_DOUBT, _DOUBT_OVER_NOISE * noise)
    if lowest / margin < data.variance < highest * margin:
        return ()
    outcome = (
        f"kT/m near {lowest:.3g}, so the kernel is off"
        if np.isclose(used, data.variance, atol=0)
        else f"kT/m = {used:.3g}, which the model has"
    )
    return (
        f"--variance {data.variance:.3g} contradicts the MSD, whose start shows {outcome}. "
        "Check the units, and that both are for one axis",
    )


def fast_motion_warnings(t: Array, log_msd: Array) -> tuple[str, ...]:
    """Warn if a model, with this log MSD for kT/m = 1, has motion that ends before the lags."""
    powers = np.diff(log_msd) / np.diff(np.log(t))
    lost = -np.expm1(log_msd[0] - 2 * np.log(t[0]))
    if powers.max() < powers[0] + _RISE or lost < _RISE:
        return ()
    return (
        "the MSD's power rises after its first lag, so the model has motion as fast as the "
        "sampling, and kT/m and the kernel are uncertain. If the positions are rounded or noisy, "
        "save more digits or give --variance; if not, sample more often",
    )


def _first_variance(data: Msd) -> float:
    moved = data.t > 0
    return float(data.c[moved][0] / data.t[moved][0] ** 2)
