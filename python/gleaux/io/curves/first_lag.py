"""The lag of a curve's first row, whose time may be a lag, a count from 1, or a clock's reading."""

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError, note
from gleaux.io.curves.table import CurveTable

# An MSD grows at most as the square of its lag. Noise may add this factor.
_OVER_BALLISTIC = 1.25
# So its first value is at least a quarter of its second. One ten times below that is a 0.
_ROUND_OFF = 0.025
# From lag 0 a smooth curve falls in steps of 1 : 3, and from lag 1 of 3 : 5. This lies between.
_FROM_LAG_0 = 2.2
# A first lag of this share of the half-life, if taken as 0, moves D by less than that share.
_NEGLIGIBLE = 0.003


def require_lag_0(table: CurveTable, given: float | None, times: Array, curve: Array) -> None:
    """Stop unless the first row of a VACF or a kernel, whose time is not 0, is lag 0."""
    if given:
        raise InputError("a VACF or a kernel must hold lag 0, which sets its scale and its slope")
    drops = -np.diff(curve[:3])
    counted_from_one = curve[0] == 1 and times[0] % 1 == 0
    is_flat = len(drops) > 1 and drops[1] > _FROM_LAG_0 * drops[0] > 0
    # No one leaves out the lags in which a curve loses half of its height, and keeps the rest.
    halved = np.flatnonzero(curve < curve[0] / 2)
    half_life = times[max(halved[0], 2) if len(halved) and len(times) > 2 else -1] - times[0]
    shown = counted_from_one or is_flat
    is_late, is_negligible = times[0] > half_life, times[0] < _NEGLIGIBLE * half_life
    stated = {"the first rows": 0.0 if shown or is_late or is_negligible else None}
    doubt = (
        f"the lags start at {times[0]:g}, so the curve seems to lack lag 0, which a fit needs. "
        "If the first row is lag 0, say so"
    )
    table.facts.settle("first_lag", "first_lag=0", given, stated, 0.0, doubt=doubt)
    table.notes.append(f"the first row, at {times[0]:g}, is lag 0")
    if given is None and not shown:
        cause = "too late for a lag" if is_late else "next to 0"
        note(f"the times start at {times[0]:g}, {cause}: the first row is lag 0")


def first_lag_of_msd(
    table: CurveTable, given: float | None, times: Array, t: Array, curve: Array
) -> float:
    """Return it in the unit of `t`, the lags from the first row."""
    stated = 0.0 if curve[0] <= _ROUND_OFF * curve[1] else None
    if _OVER_BALLISTIC * curve[0] >= (times[0] / times[1]) ** 2 * curve[1]:
        stated = float(times[0] * t[-1] / (times[-1] - times[0]))
    doubt = (
        f"the MSD is above 0 in its first row, and rises too fast for {times[0]:g} to be the lag "
        f"of that row. That is {t[1]:g} if the origin lies one row earlier"
    )
    said = {"the first rows": stated} if given is None else {}
    return table.facts.settle("first_lag", "first_lag", given, said, 0.0, doubt=doubt)
