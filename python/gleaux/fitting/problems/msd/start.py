"""What the first lags of an MSD show: free flight and with it kT/m, or only what comes after."""

from dataclasses import dataclass

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError

# An MSD is ballistic where it grows at least with this power: friction has then taken about a
# quarter of it. From the second on, it leaves no room for another kT/m than its own.
_BALLISTIC = 1.7
_CLEAN = 1.9
# None grows faster than t^2, and noise does not add this much at the first lags.
_STEEPEST = 2.3
# At this power, free flight is twice the constant. Rounding adds a steady constant only from there.
_ABOVE_CONSTANT = 4 / 3
# Free flight is sought up to this share of the last lag. Later, one track's noise can look like it.
_EARLY = 0.02
# A given kT/m agrees with the data's to within this factor, whatever their noise.
_AGREEMENT = 1.5
# It is refused if it is off by this share, and by so many standard errors. Those are themselves
# known only roughly, and chance must not stop a fit.
_DOUBT = 0.1
_DOUBT_OVER_NOISE = 5


@dataclass(frozen=True)
class Start:
    """The first row to fit, and the range of kT/m that the MSD allows.

    Attributes:
        ballistic: Whether free flight is to be seen, perhaps above a constant.
        variance: The kT/m to hold the model to; None if it is to be fitted.
    """

    row: int
    ballistic: bool
    variance: float | None
    lowest: float
    highest: float


def read_start(t: Array, msd: Array, variance: float | None) -> Start:
    """Refuse an MSD whose start no particle has, or that leaves kT/m open."""
    powers = np.diff(np.log(msd)) / np.diff(np.log(t))
    if powers[0] > _STEEPEST:
        raise InputError(
            f"this is no MSD, or its lags are shifted: it starts as t^{powers[0]:.2g}, "
            "and none grows faster than t^2"
        )
    peak = int(powers[: max(np.sum(t < _EARLY * t[-1]), 2)].argmax())
    lowest = float(msd[peak] / t[peak] ** 2)
    # Friction lowers both the power and the value, the value by at most twice as much.
    highest = lowest * np.exp(2 * max(2 - powers[peak], 0))
    # A constant may be a fast vibration, which makes up the rest of a larger kT/m.
    vibrates = variance is not None and variance > (1 + _DOUBT) * highest and powers[0] < _CLEAN
    if powers[peak] > _BALLISTIC and not vibrates:
        row = int(np.argmax(powers > _ABOVE_CONSTANT))
        # Held to another kT/m than the start's, even by noise, a model would need a stiff mode.
        held = None if powers[peak] > _CLEAN or peak > 0 else variance
        # Unless the start is clean, a fast part of the VACF may have decayed before the first lag.
        start = Start(row, True, held, lowest, np.inf if held else float(highest))
    elif variance is None:
        raise InputError(
            f"the MSD starts as t^{powers[0]:.2g}, after the ballistic regime, so it does not show "
            "kT/m. Give that as `variance`, in the file's units of length and time. "
            "If the MSD is a sum over axes, see `axes` too"
        )
    else:
        start = Start(0, False, variance, float(msd[0] / t[0] ** 2), np.inf)
    if variance and start.lowest > _AGREEMENT * variance:
        raise InputError(
            "the MSD starts above kT/m times the squared lag, which no particle can: "
            "check `variance`, and give `axes` if the MSD is a sum over axes"
        )
    return start


def require_variance(start: Start, given: float | None, used: float, noise: float) -> None:
    """Refuse a given kT/m that a start with this relative noise contradicts."""
    margin = 1 + max(_DOUBT, _DOUBT_OVER_NOISE * noise)
    if given and not start.lowest / margin < given < start.highest * margin:
        raise InputError(
            f"`variance={given:.3g}` contradicts the MSD, whose start shows kT/m near "
            f"{start.lowest if start.variance else used:.3g}. Check its units, and give `axes` if "
            "the MSD is a sum over axes. Without `variance`, the start gives kT/m"
        )
