"""The sampled curves from which a model can be fitted."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from typing import ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from gleaux.arguments import positive_if_given, require_type
from gleaux.arrays import Array, frozen_copy
from gleaux.curves.facts import Fact, Facts
from gleaux.errors import InputError
from gleaux.presentation import Presentable
from gleaux.quantities import Estimate, Scalar, UnitName, factor_to, in_unit, split, time_unit_of
from gleaux.units import Dimension, time_name
from gleaux.value_units import AREA, SQUARED_RATE, SQUARED_SPEED, in_lag_unit


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Curve(Presentable):
    """Samples `c` at increasing lags `t` from 0, in any units. The lags may be uneven.

    `error` holds standard errors of `c`. `notes` say how a file was read, and `facts` what that
    rests on. Quantities of OpenMM or pint are converted to `time_unit`, which is that of `t` by
    default, and keep their unit of length.
    """

    name: ClassVar[str]
    _dimensions: ClassVar[tuple[Dimension, ...]]  # that `c` may have
    t: Array
    c: Array
    error: Array | None
    time_unit: str | None
    notes: tuple[str, ...]
    facts: Facts

    def __init__(
        self,
        t: ArrayLike,
        c: ArrayLike,
        error: ArrayLike | None = None,
        time_unit: UnitName | None = None,
        notes: tuple[str, ...] = (),
    ) -> None:
        require_type(notes, "notes", tuple | list, "a tuple of texts")
        time_unit = time_unit_of(time_unit, t=t)
        vars(self).update(t=frozen_copy(in_unit(t, "t", time_unit), "t"), time_unit=time_unit)
        vars(self).update(notes=tuple(notes), facts=Facts())
        self._take_values(c, error)
        self._check_arrays()
        self._check_start()

    def __repr__(self) -> str:
        lags = f"{len(self.t)} lags up to {self.t[-1]:.4g} {time_name(self.time_unit or '')}"
        unit = f", in {self.value_unit}" if self.value_unit else ""
        errors = "" if self.error is None else ", with errors"
        return f"<{type(self).__name__}: {lags.strip()}{unit}{errors}>"

    @property
    def value_unit(self) -> str | None:
        """The unit of `c`, such as ``nm^2/ps^2``, if it is known."""
        return self.facts["value_unit"].value if "value_unit" in self.facts else None

    def diffusion_coefficient(
        self, *, variance: Scalar | None = None, axes: int | None = None
    ) -> Estimate:
        """Fit the curve, and return D as `FitResult.diffusion_coefficient` does."""
        result = Presentable._presenter().fitted(self)
        found: Estimate = result.diffusion_coefficient(variance=variance, axes=axes)
        return found

    def _take_values(self, c: ArrayLike, error: ArrayLike | None) -> None:
        """Plain errors beside a quantity are in its unit."""
        (values, stated), factor, unit = split(c, "c"), 1.0, None
        if stated and stated.dimension == Dimension() and isinstance(self, Vacf):  # normalised
            factor, unit = stated.size, ""
        elif stated:
            factor, unit = in_lag_unit(stated, "c", self.time_unit, *self._dimensions)
            is_spin = stated.dimension == SQUARED_RATE and isinstance(self, Vacf)
            name, value = ("motion", "spin") if is_spin else ("value_unit", unit)
            self.facts[name] = Fact(value, "data", "the unit of c")
        errors = None
        if error is not None:
            errors, own = split(error, "error")
            scale = factor_to(unit, own, "error") if own else factor
            errors = frozen_copy(scale * errors, "error")
        vars(self).update(c=frozen_copy(factor * values, "c"), error=errors)

    def _check_arrays(self) -> None:
        for name, values in (("t", self.t), ("c", self.c), ("error", self.error)):
            if values is not None and (values.ndim != 1 or values.shape != self.t.shape):
                raise InputError("t, c and error must be one-dimensional and equally long")
            if values is not None and not np.isfinite(values).all():
                raise InputError(f"{name} holds NaN or infinite values")
        if len(self.t) < 2:
            raise InputError(f"the {self.name} is too short: it has {len(self.t)} sample(s)")
        if self.error is not None and (self.error < 0).any():
            raise InputError("standard errors cannot be negative")

    def _check_start(self) -> None:
        if self.t[0] != 0 or (np.diff(self.t) <= 0).any():
            raise InputError("the lags must start at 0 and increase")


class Correlation(Curve):
    """A curve that is largest at lag 0. Messages call it `name`, and that value `first`."""

    first: ClassVar[str]

    @property
    def normalised(self) -> Array:
        """The samples scaled to start at 1."""
        return np.asarray(self.c / self.c[0])


class Vacf(Correlation):
    """A velocity autocorrelation function: samples `c` at increasing lags `t` from 0.

    The units are free, and the lags may be uneven. `error` holds standard errors of `c`. For a
    curve from a file, `notes` say how it was read, and `facts` give the source of each choice.
    """

    name = "VACF"
    first = "C(0)"
    _dimensions = SQUARED_SPEED, SQUARED_RATE

    def _check_start(self) -> None:
        super()._check_start()
        if self.c[0] <= 0:
            hint = ". If it is an MSD, use `kind='msd'`" if self.c[0] == 0 < self.c[1] else ""
            raise InputError(
                f"this is no autocorrelation function: it starts at {self.c[0]:g}, "
                f"and a VACF starts at a positive variance{hint}"
            )


class Kernel(Correlation):
    """A memory kernel per mass, in units of 1 / time^2, at increasing lags `t` from 0.

    A spike in the first sample stands for instantaneous friction, as the trapezoid rule counts it.
    """

    name = "kernel"
    first = "K(0)"
    _dimensions = (SQUARED_RATE,)

    @property
    def value_unit(self) -> str | None:
        """The unit of `c`, such as ``1/ps^2``, whatever that of its file."""
        return self.time_unit and f"1/{time_name(self.time_unit)}^2"

    def _check_start(self) -> None:
        super()._check_start()
        if self.c[0] <= 0:
            raise InputError(f"a memory kernel starts above 0, and this one at {self.c[0]:g}")


class Msd(Curve):
    """A mean squared displacement along one axis, at increasing lags `t`, with or without 0.

    `variance` is kT/m in the same units. It is needed if the lags miss the ballistic start.
    """

    name = "MSD"
    _dimensions = (AREA,)
    variance: float | None

    def __init__(
        self,
        t: ArrayLike,
        c: ArrayLike,
        error: ArrayLike | None = None,
        time_unit: UnitName | None = None,
        notes: tuple[str, ...] = (),
        *,
        variance: Scalar | None = None,
    ) -> None:
        super().__init__(t, c, error, time_unit, notes)
        unit = self.value_unit and self.time_unit and f"{self.value_unit}/{self.time_unit}^2"
        vars(self).update(variance=positive_if_given(variance, "variance", unit))

    def _check_start(self) -> None:
        if self.t[0] < 0 or (np.diff(self.t) <= 0).any():
            raise InputError("the lags must not be negative, and must increase")
        if (self.c[self.t > 0] <= 0).any():
            lag = self.t[(self.t > 0) & (self.c <= 0)][0]
            raise InputError(f"this is no MSD: it is not positive at the lag {lag:g}")


AnyCurve = TypeVar("AnyCurve", bound=Curve)


def mean_curve(curves: Sequence[AnyCurve]) -> AnyCurve:
    """Return the mean of independent curves on the same lags, with the facts of the first."""
    mean, errors = copy(curves[0]), [curve.error for curve in curves if curve.error is not None]
    error = None
    if len(errors) == len(curves):
        error = frozen_copy(np.linalg.norm(errors, axis=0) / len(curves), "error")
    values = frozen_copy(np.mean([curve.c for curve in curves], axis=0), "c")
    vars(mean).update(c=values, error=error, facts=Facts(mean.facts))
    return mean
