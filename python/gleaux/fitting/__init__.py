"""From a sampled curve to a model."""

from collections.abc import Callable

from threadpoolctl import threadpool_limits

from gleaux.arguments import positive_if_given, require_callable, require_flags, require_type, whole
from gleaux.curves.kinds import Kernel, Msd, Vacf
from gleaux.defaults import DEFAULT_MAX_AUX
from gleaux.errors import InputError, note, warn
from gleaux.fitting.paper.prony import fit_on_grid
from gleaux.fitting.problems.kernel.procedure import fit_kernel
from gleaux.fitting.problems.msd.procedure import fit_msd
from gleaux.fitting.problems.vacf.procedure import fit_vacf
from gleaux.fitting.provenance import with_provenance
from gleaux.fitting.result import FitResult
from gleaux.fitting.screening import require_autocorrelation, without_close_lags
from gleaux.model import MAX_AUX
from gleaux.progress import progress_bar, show_bar
from gleaux.quantities import Scalar

_CURVE = "a curve, as from gleaux.read_curve(path) or gleaux.Vacf(t, c)"


def require_aux_limit(max_aux: int) -> None:
    """Refuse a limit on N that no model can have."""
    if not 0 <= whole(max_aux, "max_aux") <= MAX_AUX:
        raise InputError(f"`max_aux` must lie between 0 and {MAX_AUX}, not {max_aux}")


def fit(
    data: Vacf | Kernel | Msd,
    *,
    tau: Scalar | None = None,
    n: int | None = None,
    unconstrained: bool | None = None,
    max_aux: int | None = None,
    window: Scalar | None = None,
    progress: Callable[[float], None] = show_bar,
) -> FitResult:
    """Fit a model to a curve: automatically, or to a VACF by the paper's algorithm on a grid.

    Args:
        data: A `Vacf`, a `Kernel` or an `Msd`.
        tau: For the paper's method, the time between its samples.
        n: The paper's method takes twice this many samples.
        unconstrained: True allows a slope at t = 0 (instantaneous friction), and False forbids
            it. By default the automatic fit decides from the data, and the paper's forbids it.
        max_aux: The most auxiliary variables that the automatic fit may use; 20 by default.
        window: The largest lag that it may use.
        progress: Is called with the fraction done. By default a terminal or a notebook shows it.

    Raises `InputError` for data that cannot be fitted, and `FitError` if no model is found that
    describes them and agrees with their plain estimate of D.
    """
    require_type(data, "data", Vacf | Kernel | Msd, _CURVE)
    require_callable(progress, "progress")
    tau = positive_if_given(tau, "tau", data.time_unit)
    window = positive_if_given(window, "window", data.time_unit)
    n = None if n is None else whole(n, "n")
    max_aux = None if max_aux is None else whole(max_aux, "max_aux")
    _check_settings(tau, n, unconstrained, max_aux, window)
    if isinstance(data, Vacf):
        require_autocorrelation(data)
    elif tau is not None:
        raise InputError(f"the paper's method needs a VACF, and this is read as {data.name}")
    read = len(data.notes)
    zero_slope = None if unconstrained is None else not unconstrained
    largest = DEFAULT_MAX_AUX if max_aux is None else max_aux
    if isinstance(data, Vacf | Kernel) and tau is None:
        data = without_close_lags(data)
    # The matrices are small: threads would only cost time, and change the round-off.
    with threadpool_limits(1), progress_bar("Fitting", progress) as progress:
        if isinstance(data, Kernel):
            result = fit_kernel(data, zero_slope, largest, window, progress)
        elif isinstance(data, Msd):
            result = fit_msd(data, zero_slope, largest, window, progress)
        elif tau is not None and n is not None:
            result = fit_on_grid(data, tau, n, zero_slope=not unconstrained)
        else:
            result = fit_vacf(data, zero_slope, largest, window, progress)
    for message in (*result.data.notes[read:], *result.notes):
        note(message)
    for message in result.warnings:
        warn(message)
    return with_provenance(result)


def _check_settings(
    tau: float | None,
    n: int | None,
    unconstrained: bool | None,
    max_aux: int | None,
    window: float | None,
) -> None:
    if unconstrained is not None:
        require_flags(unconstrained=unconstrained)
    if (tau is None) != (n is None):
        raise InputError("`tau` and `n` go together: give both, or neither for the automatic fit")
    if tau is not None and (max_aux is not None or window is not None):
        raise InputError(
            "`max_aux` and `window` bound the automatic fit, not that of `tau` and `n`"
        )
    require_aux_limit(max_aux or 0)
    if unconstrained is not None and not unconstrained and max_aux == 0:
        raise InputError("zero slope at t = 0 needs at least one auxiliary variable")
