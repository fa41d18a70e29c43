"""Whether a model describes its curve, and whether the curve is long enough for D."""

import numpy as np

from gleaux.curves.kinds import Correlation, Curve, Vacf
from gleaux.defaults import DEFAULT_MAX_AUX
from gleaux.errors import FitError, InputError
from gleaux.fitting.result import FitResult
from gleaux.fitting.screening import ACCURACY

# No rms or remainder below this is worth a word, nor a single miss below ten times that.
_NEGLIGIBLE = 10 * ACCURACY
# The noise is estimated to a factor of about 2, so an rms within this many times it is no finding.
_RMS_OVER_NOISE = 3
# The largest of thousands of errors is about 4 standard errors, times that factor.
MISS_OVER_NOISE = 8
# Noise alone makes a spectrum negative by less than this share of its peak.
_NEGATIVE_SHARE = 0.03
# A curve has decayed once it is within two standard errors of 0, and at most this share of its
# integral is still to come.
EXTRAPOLATED_SHARE = 0.03
# A model that misses its curve by more than this, and beyond the noise, is no model of it. For an
# MSD the share is of the value at that lag, not of the largest.
POOR_FIT, POOR_MSD_FIT = 0.03, 0.1


def misfit_notes(data: Correlation, result: FitResult, max_aux: int) -> list[str]:
    """Judge a miss beyond the noise. A search that ran out of variables may have taken the signal
    that it missed for noise."""
    noise, at_limit = result.noise or 0, result.model.n_aux >= max_aux - 1
    typical = max(_RMS_OVER_NOISE * noise / (2 if at_limit else 1), _NEGLIGIBLE)
    if result.rms_error < typical and result.max_error < max(
        MISS_OVER_NOISE * noise, 10 * _NEGLIGIBLE
    ):
        return []
    if result.rms_error > 10 * _NEGLIGIBLE:
        _require_positive_spectrum(data, len(result.residual))
    return [approximation_note(data, result.max_error, max_aux)]


def approximation_note(data: Curve, miss: float, max_aux: int) -> str:
    """Say by what share a model misses its curve. Refuse a poor model, unless another
    limit on its size shows that the caller has weighed size against accuracy."""
    scale, poor = (data.first, POOR_FIT) if isinstance(data, Correlation) else ("it", POOR_MSD_FIT)
    finding = (
        f"the model misses the {data.name} by up to {miss:.2g} of {scale}, more than the noise "
        "explains"
    )
    if miss > poor and max_aux == DEFAULT_MAX_AUX:
        raise FitError(
            f"{finding}. Shorten `window` if the last lags are spoilt, or give another `max_aux` "
            "to get the best model within that size"
        )
    return f"{finding}; it is the best with at most {max_aux} auxiliary variables (`max_aux`)"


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
    if left < max(2 * noise, _NEGLIGIBLE) and share < EXTRAPOLATED_SHARE:
        return []
    part = f"{share:.0%}" if share < 1 else "most"
    whole = "it" if isinstance(data, Vacf) else "its integral"
    return [
        f"the {data.name} is cut off before it has decayed ({left:.2g} of {data.first} is left), "
        f"so D is an extrapolation: {part} of {whole} lies beyond the last lag. "
        "Use longer lags if D matters"
    ]
