"""The fit of an MSD: its steps in order. docs/explanation/fitting.md explains them."""

from dataclasses import replace

import numpy as np

from gleaux.arrays import at_most
from gleaux.curves.kinds import Msd
from gleaux.errors import InputError
from gleaux.fitting.plain import checked
from gleaux.fitting.problems.correlated import CorrelatedProblem
from gleaux.fitting.problems.msd.search import MsdSearch, spread_rows
from gleaux.fitting.problems.msd.solution import VISIBLE, MsdSolution
from gleaux.fitting.problems.msd.start import read_start, require_variance
from gleaux.fitting.result import FitResult
from gleaux.fitting.screening import MIN_SAMPLES, with_samples
from gleaux.fitting.search.growth import Progress
from gleaux.fitting.verdict import EXTRAPOLATED_SHARE, approximation_note

# A drift is clear if it gains as much as a further variable must.
_CLEAR_GAIN = 2 * CorrelatedProblem.penalty
# It stands apart from the memory if that has faded at this share of the last lag.
_LONG_BEFORE = 0.2
# The MSD is not yet diffusive if this share of D depends on later lags.
_NOT_DIFFUSIVE = 0.1
# A particle whose MSD ends with a lower power is still caged, and its D may be as low as 0.
_CAGED_POWER = 0.5
# Only an MSD that ends with a smaller relative error can show a trap before it has levelled off.
_PRECISE_END = 0.2
# A particle is trapped if diffusion makes up less than this share of its last MSD.
_TRAPPED = 0.1
# A spoilt tail begins after one of these shares of the last lag.
_TAIL_STARTS = (1 / 2, 1 / 4)

_TRAP = (
    "the MSD levels off, as that of a particle in a trap does, and no bath gives that. If the "
    "particle leaves its cage later, compute the MSD to longer lags. If only some axes are "
    "confined, choose the others with `columns`"
)


def fit_msd(
    data: Msd, zero_slope: bool | None, max_aux: int, window: float | None, progress: Progress
) -> FitResult:
    """Fit the MSD as it stands, in relative error: its second derivative would be mere noise."""
    rows = spread_rows(data, 0, window)
    start = read_start(data.t[rows], data.c[rows], data.variance)
    search = MsdSearch(data, start, data.t[rows[start.row]], window, zero_slope, max_aux, progress)
    search = search.without_noisy_lags()
    if search.levels_off():
        raise InputError(_TRAP)
    solution, rival = search.solve(), None
    if solution.excess_slope() < -EXTRAPOLATED_SHARE or solution.miss:
        solution, rival = _weigh_drift(search.solve(drifting=True), solution)
    if not solution.is_valid and (shorter := _without_spoilt_tail(search)):
        note = (
            f"left out the lags beyond {shorter.end:.4g}, where the MSD leaves its straight line, "
            "as it does when few time origins remain"
        )
        result = _result(search, shorter)
        return replace(result, notes=(*result.notes, note))
    is_bending = solution.power < 1 and solution.extrapolated_share > _NOT_DIFFUSIVE
    if (is_bending and solution.band[-1] < _PRECISE_END) or not solution.is_valid:
        lasting = search.solve(lasting=True)
        # A few lags leave the noise uncertain, so the gain must hold with that of either fit.
        gain = min(lasting.gain_over(solution), -solution.gain_over(lasting))
        if gain > CorrelatedProblem.penalty:
            solution = lasting
        # Noise alone can take the D of a gel to near 0. So the data must call for a lasting memory,
        # or the curve must have nearly levelled off.
        is_clear = solution is lasting or solution.power < _CAGED_POWER / 2
        if is_clear and solution.diffusive_share < _TRAPPED:
            raise InputError(_TRAP)
    return _result(search, solution, rival)


def _weigh_drift(
    drifting: MsdSolution, steady: MsdSolution
) -> tuple[MsdSolution, MsdSolution | None]:
    """Return the fit to believe, and the `drifting` one as its rival if the data leave that open.

    The slowest part of a long tail in the VACF looks like a drift. So a small gain is enough only
    where the rest of the motion is plain diffusion long before the last lag.
    """
    if not drifting.is_valid or abs(drifting.excess_slope()) > _NOT_DIFFUSIVE:
        return steady, None
    gain = drifting.gain_over(steady)
    is_apart = abs(drifting.excess_slope(_LONG_BEFORE)) < EXTRAPOLATED_SHARE
    if gain > (0 if is_apart else _CLEAR_GAIN) or not steady.is_valid:
        return drifting, None
    return steady, drifting if gain > 0 else None


def _without_spoilt_tail(search: MsdSearch) -> MsdSolution | None:
    """Return the fit of the earlier lags, if those settle D. Real memory would bend them too."""
    for last in search.first * search.samples.t[-1] * np.array(_TAIL_STARTS):
        if np.sum((search.data.t >= search.first) & (search.data.t < last)) < 2 * MIN_SAMPLES:
            break
        part = replace(search, last=last, pilot=None).without_noisy_lags().solve()
        if part.is_valid and part.extrapolated_share < EXTRAPOLATED_SHARE:
            return part
    return None


def _result(
    search: MsdSearch, solution: MsdSolution, rival: MsdSolution | None = None
) -> FitResult:
    """A `rival` with a drift fits about as well, so the interval for D must hold its D too."""
    samples, model, start = solution.samples, solution.found.model, search.start
    variance, error = model.variance or 0, solution.relative_error
    require_variance(start, search.data.variance, variance, solution.band[0])
    notes, warnings = [], []
    if search.data.variance and not start.variance:
        notes.append(
            f"kT/m = {variance:.4g} is that of the ballistic start, in place of `variance`"
        )
    if solution.miss:
        notes.append(approximation_note(search.data, solution.miss, search.max_aux))
    if rival:
        error = float(np.hypot(error, rival.particle.diffusion / solution.particle.diffusion - 1))
        warnings.append(
            "the MSD is too noisy to tell a slow motion from a drift, and the interval for D "
            "allows for both. Use more data, or `compute_msd`, which takes a drift out"
        )
    elif solution.extrapolated_share > _NOT_DIFFUSIVE:
        if solution.power < _CAGED_POWER:
            error = max(error, 1 / 1.96)
        warnings.append(
            "the MSD ends before it grows in proportion to time, so D is an extrapolation, with "
            "an interval to match. Use longer lags if D matters"
        )
    data = _corrected(search, solution)
    lags = data.t[at_most(data.t, solution.end)]
    measured = np.where(lags > 0, data.c[: len(lags)], 1)
    result = FitResult(
        model,
        data,
        window=solution.end,
        zero_slope=solution.particle.limits.zero_slope,
        warnings=tuple(warnings),
        notes=tuple(notes),
        noise=float(solution.band[-1]),
        noise_band=np.interp(lags / samples.units[0], samples.t, solution.band),
        diffusion_error=error * model.diffusion,
        _residual=np.where(lags > 0, variance * model.msd(lags) / measured - 1, 0),
    )
    return checked(result, "the MSD's slope", *solution.plain_diffusion())


def _corrected(search: MsdSearch, solution: MsdSolution) -> Msd:
    """Return the data less the constant and the drift that were fitted, with a note for each."""
    data, particle, (time, square) = search.data, solution.particle, solution.samples.units
    if abs(particle.constant) > VISIBLE:
        constant, kept = square * particle.constant, (data.t >= time) | (data.t == 0)
        note = _constant_note(constant, time if search.start.row else None)
        data = with_samples(data, kept, note, data.c - constant * (data.t > 0))
    if particle.free_speed:
        speed = abs(particle.speed) * np.sqrt(square) / time
        note = f"a drift with the speed {speed:.3g} along one axis was taken out of the MSD"
        less = data.c - (speed * data.t) ** 2
        data = with_samples(data, at_most(data.t, solution.end), note, less)
    return data


def _constant_note(constant: float, first_lag: float | None) -> str:
    if constant < 0:
        return f"the MSD had an offset of {constant:.3g}, as motion blur gives; it was taken out"
    note = (
        f"a constant of {constant:.3g} was taken out of the MSD. It comes from rounding, from a "
        f"localisation error of {np.sqrt(constant / 2):.2g}, or from motion faster than the lags"
    )
    return (
        f"{note}. It drowns the lags below {first_lag:g}, which were left out"
        if first_lag
        else note
    )
