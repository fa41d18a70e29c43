"""The warnings about the fit of a VACF or a kernel."""

import numpy as np

from gleaux.curves.kinds import Correlation, Vacf
from gleaux.errors import InputError
from gleaux.fitting.result import FitResult
from gleaux.fitting.screening import ACCURACY, MIN_SAMPLES

# No rms or remainder below this is worth a warning, nor a single miss below ten times that.
_NEGLIGIBLE = 10 * ACCURACY
# The noise is estimated to a factor of about 2, so an rms within this many times it is no finding.
_RMS_OVER_NOISE = 3
# The largest of thousands of errors is about 4 standard errors, times that factor.
_MISS_OVER_NOISE = 8
# Noise alone makes a spectrum negative by less than this share of its peak.
_NEGATIVE_SHARE = 0.03
# A curve has decayed once it is within two standard errors of 0, and at most this share of its
# integral is still to come.
_EXTRAPOLATED_SHARE = 0.03
# A plateau changes by less than this share of itself, which a hydrodynamic tail does not ...
_PLATEAU_SLOPE = 0.15
# ... in a curve that lasts so many of its first decays.
_PLATEAU_DECAYS = 12


def misfit_warnings(data: Correlation, result: FitResult, max_aux: int) -> list[str]:
    """A search that ran out of variables may have taken the signal that it missed for noise."""
    noise, at_limit = result.noise or 0, result.model.n_aux >= max_aux - 1
    typical = max(_RMS_OVER_NOISE * noise / (2 if at_limit else 1), _NEGLIGIBLE)
    if result.rms_error < typical and result.max_error < max(
        _MISS_OVER_NOISE * noise, 10 * _NEGLIGIBLE
    ):
        return []
    if result.rms_error > 10 * _NEGLIGIBLE:
        _require_positive_spectrum(data, len(result.residual))
    return [
        f"the model does not describe the data: it misses it by up to {result.max_error:.2g} of "
        f"{data.first}, more than its noise explains. A larger `max_aux` may help, "
        "unless the curve is not quite an autocorrelation function"
    ]


def _require_positive_spectrum(data: Correlation, samples: int) -> None:
    """Refuse a curve whose spectrum is clearly negative. The taper keeps a true one positive."""
    t, c = data.t[:samples], data.normalised[:samples]
    even = np.linspace(0, t[-1], min(round(t[-1] / t[1]), 2**16) + 1)
    tapered = np.interp(even, t, c) * (1 - even / t[-1])
    spectrum = np.fft.rfft(tapered, 8 * len(tapered)).real - tapered[0] / 2
    if spectrum.min() < -_NEGATIVE_SHARE * spectrum.max():
        raise InputError(
            "this is no autocorrelation function: its spectrum falls to "
            f"{spectrum.min() / spectrum.max():.0%} of its peak, and that of a {data.name} is "
            "never negative. Was an offset subtracted?"
        )


def cut_off_warning(data: Correlation, noise: float, left: float, share: float) -> list[str]:
    """Judge what is `left` of the curve at its end, and the `share` of its integral beyond."""
    if left < max(2 * noise, _NEGLIGIBLE) and share < _EXTRAPOLATED_SHARE:
        return []
    part = f"{share:.0%}" if share < 1 else "most"
    whole = "it" if isinstance(data, Vacf) else "its integral"
    return [
        f"the {data.name} is cut off before it has decayed ({left:.2g} of {data.first} is left), "
        f"so D is an extrapolation: {part} of {whole} lies beyond the last lag. "
        "Use longer lags if D matters"
    ]


def plateau_warning(data: Correlation) -> list[str]:
    """Warn if a curve decays, but to a level above 0."""
    t, c = data.t, data.normalised
    late = c[t > t[-1] / 2]
    level, halves = float(late.mean()), [half.mean() for half in np.array_split(late, 2)]
    if len(late) < MIN_SAMPLES or level < max(2 * _NEGLIGIBLE, _RMS_OVER_NOISE * late.std()):
        return []
    decayed = t[np.argmax(c < (1 + level) / 2)]
    if abs(halves[0] - halves[1]) > _PLATEAU_SLOPE * level or t[-1] < _PLATEAU_DECAYS * decayed:
        return []
    finding = f"the {data.name} levels off at {level:.2g} of {data.first}"
    if not isinstance(data, Vacf):
        return [
            f"{finding}, as that of a trapped particle does, so D depends on where it is cut off"
        ]
    return [
        f"{finding}, as it does if the centre of mass drifts. "
        f"That alone adds {level * t[-1]:.3g} to D up to the last lag. Compute the VACF from "
        "the trajectory again, with `remove_drift=True`"
    ]
